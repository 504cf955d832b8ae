"""A year of hourly load for each account under one URDB rate, billed by tarifa and by NREL SAM."""

import shutil
from pathlib import Path

from harness import BENCHES, Command, Contender, Settings, output_of, python_module

HOURS = 8760
ROWS = 4000 * HOURS
RATE = BENCHES.parent / "data/samples/urdb/business.json"


def prepare(settings: Settings) -> list[Contender]:
    intervals, book = _generated(settings), settings.work / "book"
    shutil.rmtree(book, ignore_errors=True)
    output_of([settings.tarifa, "book", "import-urdb", RATE, "--out", book])
    ours, theirs = settings.work / "tarifa", settings.work / "sam"
    flags: Command = ["--intervals", intervals, "--out", ours, "--threads", settings.threads]
    peer = python_module("peers.intervals_sam", RATE, intervals, theirs, settings.threads)
    return [
        _contender(ours, [settings.tarifa, "bill", "--book", book, *flags]),
        _contender(theirs, ["env", "POLARS_MAX_THREADS=1", *peer]),
    ]


def _generated(settings: Settings) -> Path:
    """SAM bills only whole years, so the rows are rounded to those."""
    accounts = max(1, round(settings.rows / HOURS))
    path = settings.work / f"{accounts}-years.parquet"
    if not path.exists():
        partial = path.with_suffix(".partial")
        output_of(python_module("hourly_years", accounts, partial))
        partial.replace(path)
    return path


def _contender(out: Path, command: Command) -> Contender:
    return Contender(out.name, command, out, totals=python_module("charges", out))
