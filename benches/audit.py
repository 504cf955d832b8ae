"""A second opinion on a reconciliation, in DuckDB.

python benches/audit.py score OUT PLANTED   how many planted mistakes were found and named
python benches/audit.py found OUT           the findings' count and sum, by status
python benches/audit.py expected RUN DIR    the same, by a join of RUN and DIR/issued.parquet
python benches/audit.py convert DIR         DIR/issued.csv as Parquet, in order and shuffled
"""

import json
import sys
from collections.abc import Callable

import duckdb

ISSUED = """
FROM read_csv($text, types = {
    'account_id': 'VARCHAR', 'kwh': 'DECIMAL(18, 3)',
    'net': 'DECIMAL(18, 2)', 'total': 'DECIMAL(18, 2)'
})
"""

JOINED = """
WITH issued AS (
    SELECT account_id, period_start, period_end, min(total) AS total, count(*) AS copies
    FROM read_parquet($issued) GROUP BY ALL
), pairs AS (
    SELECT issued.total AS issued, bills.total AS billed, copies
    FROM issued FULL JOIN read_parquet($bills) bills USING (account_id, period_start, period_end)
)
SELECT coalesce(issued, 0) - coalesce(billed, 0) AS difference, CASE
    WHEN issued IS NULL THEN 'missing_invoice'
    WHEN billed IS NULL THEN 'unexpected_invoice'
    WHEN issued > billed + 0.01 THEN 'overcharged'
    WHEN issued < billed - 0.01 THEN 'undercharged'
END AS status FROM pairs
UNION ALL SELECT issued, 'duplicate_invoice' FROM pairs WHERE copies = 2
"""

SCORE = """
SELECT
    coalesce(planted, 'nothing: a correct invoice was flagged') AS planted,
    count(*) AS invoices,
    count(status) AS found,
    count(*) FILTER (status = planted OR list_contains(split(cause, '|'), planted)) AS named,
    count(*) FILTER (status = planted OR cause = planted) AS "named alone"
FROM read_csv($planted, types = {'account_id': 'VARCHAR'})
FULL JOIN read_parquet($found) USING (account_id, period_start)
GROUP BY ALL
"""


def score(out: str, planted: str) -> None:
    files = {"planted": planted, "found": f"{out}/differences.parquet"}
    scores = _relation(SCORE, files)
    total = scores.aggregate("'all', sum(COLUMNS(* EXCLUDE planted))")
    scores.order("planted").union(total).show()


def found(out: str) -> None:
    _print_by_status("FROM read_parquet($found)", {"found": f"{out}/differences.parquet"})


def expected(run: str, folder: str) -> None:
    files = {"issued": f"{folder}/issued.parquet", "bills": f"{run}/bills/*.parquet"}
    _print_by_status(JOINED, files)


def convert(folder: str) -> None:
    issued = _relation(ISSUED, {"text": f"{folder}/issued.csv"})
    issued.write_parquet(f"{folder}/issued.parquet")
    issued.order("hash(account_id, period_start)").write_parquet(f"{folder}/shuffled.parquet")


def _relation(query: str, files: dict[str, str]) -> duckdb.DuckDBPyRelation:
    relation = duckdb.sql(query, params=files)
    assert relation is not None, "only a statement that is no query has no rows"
    return relation


def _print_by_status(findings: str, files: dict[str, str]) -> None:
    sums = f"SELECT status, count(*), sum(difference) FROM ({findings}) WHERE status NOT NULL"
    rows = duckdb.execute(f"{sums} GROUP BY ALL ORDER BY ALL", files).fetchall()
    print(json.dumps({status: f"{count} for {amount}" for status, count, amount in rows}))


if __name__ == "__main__":
    tasks: list[Callable[..., None]] = [score, found, expected, convert]
    task = {task.__name__: task for task in tasks}.get(sys.argv[1] if sys.argv[1:] else "")
    sys.exit(task(*sys.argv[2:]) if task else __doc__)
