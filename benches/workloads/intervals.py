"""A month of quarter-hours in Parquet. tarifa bills them; the peers find only sums and maxima."""

import shutil
from pathlib import Path

from harness import Command, Contender, Settings, output_of, python_module

ROWS = 100_000_000
BOOK = "ar-edesur"
MAY = "2026-05-01"


def prepare(settings: Settings) -> list[Contender]:
    grouped = generated(settings, f"{settings.rows}.parquet")
    by_day = generated(settings, f"{settings.rows}-days", "--by-day")
    return [
        tarifa("tarifa", grouped, settings),
        tarifa("tarifa-by-day", by_day, settings),
        peer("duckdb", grouped, settings),
        peer("polars", grouped, settings),
    ]


def generated(settings: Settings, name: str, *flags: str) -> Path:
    """Seeded intervals. They are kept until the binary, which holds the book, is rebuilt."""
    path = settings.work / name
    if not path.exists() or path.stat().st_mtime < settings.tarifa.stat().st_mtime:
        partial = path.with_name(f"partial-{name}")
        base: Command = ["--book", BOOK, "--rows", settings.rows, "--seed", 1, "--from", MAY]
        outputs: Command = ["--out", partial, "--accounts-out", _accounts(settings)]
        output_of([settings.tarifa, "generate", "--intervals", *base, *flags, *outputs])
        shutil.rmtree(path, ignore_errors=True)
        partial.replace(path)
    return path


def tarifa(name: str, intervals: Path, settings: Settings) -> Contender:
    out = settings.work / name
    inputs: Command = ["--book", BOOK, "--intervals", intervals, "--accounts", _accounts(settings)]
    command: Command = [settings.tarifa, "bill", *inputs, "--out", out]
    return _contender(out, [*command, "--threads", settings.threads])


def peer(name: str, intervals: Path, settings: Settings) -> Contender:
    out = settings.work / name
    script = python_module(f"peers.intervals_{name}", intervals, out, settings.threads)
    return _contender(out, ["env", f"POLARS_MAX_THREADS={settings.threads}", *script])


def _accounts(settings: Settings) -> Path:
    return settings.work / f"{settings.rows}-accounts.parquet"


def _contender(out: Path, command: Command) -> Contender:
    return Contender(out.name, command, out, totals=python_module("quantities", out))
