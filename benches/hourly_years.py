"""Writes the hours of 2018 for so many accounts as Parquet, account after account.

python -m hourly_years ACCOUNTS FILE
"""

import sys

import duckdb

# Means of 20 to 300 kW, with a working day and noise.
LOAD = """
SELECT
    printf('%07d', row // 8760) AS account_id,
    TIMESTAMP '2018-01-01' + to_hours(row % 8760) AS start,
    (
        (20 + hash(row // 8760) % 280)
        * (1 + 0.5 * cos((row % 24 - 15) * pi() / 12))
        * (0.7 + hash(row) % 600 / 1000)
    )::DECIMAL(9, 3) AS kwh
FROM range($accounts * 8760) AS rows(row)
"""

if __name__ == "__main__":
    parameters = {"accounts": int(sys.argv[1]), "file": sys.argv[2]}
    duckdb.execute(f"COPY ({LOAD}) TO $file (FORMAT parquet)", parameters)
