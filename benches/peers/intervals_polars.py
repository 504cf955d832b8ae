"""Sums quarter-hours by account, month and band in Polars. Usage: INTERVALS OUT

It assumes what tarifa has to check: a fixed offset from UTC, and no gaps or repeated rows.
"""

import sys
from pathlib import Path

import polars as pl

BANDS = ["valley", "rest", "peak"]
HOUR_MICROSECONDS = 3_600_000_000


def by_band(intervals: pl.LazyFrame) -> pl.LazyFrame:
    hour = (pl.col("start").to_physical() // HOUR_MICROSECONDS - 3).cast(pl.Int32)
    since_valley = (hour + 1) % 24
    band = (since_valley >= 6).cast(pl.Int8) + (since_valley >= 19).cast(pl.Int8)
    month = (hour // 24).cast(pl.Date).dt.truncate("1mo")
    return intervals.group_by("account_id", period_start=month, band=band).agg(
        pl.col("kwh").sum(),
        pl.col("kvarh").sum(),
        kw=pl.col("kwh").max(),
        kvarh_max=pl.col("kvarh").max(),
    )


def by_month(bands: pl.LazyFrame) -> pl.LazyFrame:
    kwh, kw = pl.col("kwh"), pl.col("kw").cast(pl.Decimal(18, 3)) * 4
    within = {name: pl.col("band") == band for band, name in enumerate(BANDS)}
    return bands.group_by("account_id", "period_start").agg(
        kwh.sum(),
        kw.max(),
        pl.when(pl.col("kvarh_max").count() > 0).then(pl.col("kvarh").sum()).alias("kvarh"),
        *(kwh.filter(rows).sum().alias(f"kwh_{name}") for name, rows in within.items()),
        *(kw.filter(rows).max().alias(f"kw_{name}") for name, rows in within.items()),
    )


if __name__ == "__main__":
    folder = Path(sys.argv[2]) / "bills"
    folder.mkdir(parents=True)
    sums = by_month(by_band(pl.scan_parquet(sys.argv[1])))
    sums.collect(engine="streaming").write_parquet(folder / "sums.parquet")
