"""NREL SAM on whole years of hourly intervals, one process for each core.

    python -m peers.intervals_sam RATE.json INTERVALS.parquet OUT PROCESSES

It is told that the rows are in order and complete, so it reads `kwh` alone and checks nothing.
"""

import json
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import polars as pl

from peers.sam import HOURS, Sam, inputs_of

ACCOUNTS_A_TASK = 200


def bill(rate: Path, intervals: Path, lines: Path, first: int) -> None:
    sam = Sam(inputs_of(json.loads(rate.read_text())))
    rows = pl.scan_parquet(intervals).slice(first * HOURS, ACCOUNTS_A_TASK * HOURS)
    kwh = rows.select(pl.col("kwh").cast(pl.Float64)).collect().to_series()
    charges = [
        (first + account, month, kind, amount)
        for account in range(len(kwh) // HOURS)
        for kind, months in sam.bill(kwh.slice(account * HOURS, HOURS).to_list()).items()
        for month, amount in enumerate(months, start=1)
    ]
    table = pl.DataFrame(charges, ["account", "month", "kind", "amount"], orient="row")
    table.write_parquet(lines / f"{first}.parquet")


def main(rate: Path, intervals: Path, out: Path, processes: int) -> None:
    (lines := out / "lines").mkdir(parents=True)
    accounts = pl.scan_parquet(intervals).select(pl.len()).collect().item() // HOURS
    # Polars' threads do not survive a fork.
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        list(pool.map(partial(bill, rate, intervals, lines), range(0, accounts, ACCOUNTS_A_TASK)))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]), int(sys.argv[4]))
