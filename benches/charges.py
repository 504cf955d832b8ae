"""Prints the sums by kind of the `lines/` in a folder, as a JSON object.

SAM does not round its lines, so sums are compared at five significant digits.
"""

import json
import sys
from pathlib import Path

import duckdb

SUMS = """
SELECT kind::VARCHAR AS name, sum(amount)::DOUBLE FROM read_parquet(?)
WHERE amount <> 0 GROUP BY name ORDER BY name
"""

if __name__ == "__main__":
    sums = duckdb.execute(SUMS, [str(Path(sys.argv[1], "lines/*.parquet"))]).fetchall()
    print(json.dumps({f"{kind}, to five digits": f"{amount:.4e}" for kind, amount in sums}))
