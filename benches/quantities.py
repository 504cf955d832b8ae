"""Prints the control totals of the quantities in a folder's `bills/`, as a JSON object."""

import json
import sys
from pathlib import Path

from totals import totals

QUANTITIES = ["kwh", "kwh_peak", "kwh_rest", "kwh_valley", "kvarh", "kw"]
EXACT = [f"{name}::DECIMAL(18, 3)" for name in QUANTITIES]
SUMS = [f"sum({exact}) AS {name}" for exact, name in zip(EXACT, QUANTITIES, strict=True)]
QUERY = f"""
SELECT
    count(*) AS periods,
    {", ".join(SUMS)},
    sum(hash(account_id, period_start::DATE, {", ".join(EXACT)})) AS "hash of quantities"
FROM t
"""

if __name__ == "__main__":
    print(json.dumps(totals(Path(sys.argv[1]) / "bills", QUERY)))
