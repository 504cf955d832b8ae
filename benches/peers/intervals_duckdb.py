"""Sums quarter-hours by account, month and band in DuckDB. Usage: INTERVALS OUT THREADS

It assumes what tarifa has to check: a fixed offset from UTC, and no gaps or repeated rows.
"""

import sys
from pathlib import Path

import duckdb

CSV = """read_csv($intervals, header = true, auto_detect = false, columns = {
    account_id: 'VARCHAR', start: 'TIMESTAMP', kwh: 'DECIMAL(9, 3)', kvarh: 'DECIMAL(9, 3)'})"""

# The fastest of the forms that were tried: integer arithmetic on stamps, and a first grouping by
# day and band, so that months and filters are worked out for few rows.
QUERY = """
COPY (
    WITH hours AS (
        SELECT *, (epoch_us(start) // 3600000000 - 3)::INTEGER AS hour FROM {source}
    ), bands AS (
        SELECT
            account_id,
            hour // 24 AS day,
            CASE WHEN (hour + 1) % 24 < 6 THEN 0 WHEN hour % 24 < 18 THEN 1 ELSE 2 END AS band,
            sum(kwh) AS kwh, sum(kvarh) AS kvarh, 4 * max(kwh) AS kw
        FROM hours GROUP BY ALL
    )
    SELECT
        account_id, date_trunc('month', DATE '1970-01-01' + day) AS period_start,
        sum(kwh) AS kwh, sum(kvarh) AS kvarh, max(kw) AS kw,
        sum(kwh) FILTER (band = 0) AS kwh_valley, max(kw) FILTER (band = 0) AS kw_valley,
        sum(kwh) FILTER (band = 1) AS kwh_rest, max(kw) FILTER (band = 1) AS kw_rest,
        sum(kwh) FILTER (band = 2) AS kwh_peak, max(kw) FILTER (band = 2) AS kw_peak
    FROM bands GROUP BY ALL
) TO $out
"""


def sum_up(intervals: Path, out: Path, threads: int) -> None:
    (out / "bills").mkdir(parents=True)
    source = CSV if intervals.suffix == ".csv" else "read_parquet($intervals)"
    paths = {"intervals": str(intervals), "out": str(out / "bills" / "sums.parquet")}
    duckdb.connect(config={"threads": threads}).execute(QUERY.format(source=source), paths)


if __name__ == "__main__":
    sum_up(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
