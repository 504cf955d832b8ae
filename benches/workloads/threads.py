"""The nightly run on all the threads, and on one."""

from dataclasses import replace

from harness import Contender, Settings
from workloads import readings

ROWS = readings.ROWS


def prepare(settings: Settings) -> list[Contender]:
    source = readings.generated(settings)
    return [
        readings.tarifa("all-threads", source, settings),
        readings.tarifa("one-thread", source, replace(settings, threads=1)),
    ]
