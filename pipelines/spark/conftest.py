"""A standalone Spark master and two workers on loopback."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pyspark
import pytest

SPARK_HOME = Path(pyspark.__file__).parent
LOOPBACK = "127.0.0.1"
ENVIRONMENT = os.environ | {
    "SPARK_HOME": str(SPARK_HOME),
    "SPARK_LOCAL_IP": LOOPBACK,
    "SPARK_LOCAL_HOSTNAME": LOOPBACK,
    "SPARK_DAEMON_JAVA_OPTS": "-Dspark.master.rest.enabled=false",
    "PYSPARK_PYTHON": sys.executable,
}


def wait_for(pattern, log, process):
    while not (found := re.search(pattern, log.read_text())):
        assert process.poll() is None, log.read_text()
        time.sleep(0.2)
    return found


@pytest.fixture(scope="session")
def spark_submit(tmp_path_factory):
    """The command that submits a job to the cluster, and its environment."""
    folder, daemons = tmp_path_factory.mktemp("cluster"), []

    def start(name, main, flags, ready):
        log = folder / f"{name}.log"
        ports = ["--host", LOOPBACK, "--port", "0", "--webui-port", "0"]
        command = [SPARK_HOME / "bin/spark-class", f"org.apache.spark.deploy.{main}", *ports]
        with log.open("w") as file:
            streams = {"stdout": file, "stderr": file, "start_new_session": True}
            daemons.append(subprocess.Popen([*command, *flags], env=ENVIRONMENT, **streams))
        return wait_for(ready, log, daemons[-1])

    try:
        url = start("master", "master.Master", [], r"Starting Spark master at (\S+)")[1]
        for name in ["worker-1", "worker-2"]:
            flags = ["--cores", "1", "--memory", "1g", "--work-dir", folder / name, url]
            start(name, "worker.Worker", flags, "Successfully registered")
        quiet = ["--conf", "spark.ui.enabled=false", "--conf", "spark.log.level=WARN"]
        yield [SPARK_HOME / "bin/spark-submit", "--master", url, *quiet], ENVIRONMENT
    finally:
        for daemon in daemons:
            os.killpg(daemon.pid, signal.SIGKILL)
            daemon.wait()
