"""Two of EDESUR's monthly tables, laid out for a dataframe engine to join.

- `blocks.csv`: a row for each block of T1-R and T1-G, with both tables side by side. These are 95%
  of the readings, so their bills are computed in one row, with no grouping.
- `charges.csv`: a row for each charge of each table of the other tariffs.
- `figures.json`: limits, percentages and the day on which the table changes.

Every number is an integer: rates and percentages in hundred-thousandths, energy in Wh.
"""

import csv
import json
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

Table = dict[str, Decimal]
Row = dict[str, str | int]

RATE_PLACES, QUANTITY_PLACES = 5, 3
OPEN_LIMIT_WH = 10**15
BLOCKS = {"R": 6, "G": 3}
SECTIONS = {
    "T1-R": "B.1",
    "T1-G": "B.2",
    "T2": "B.4",
    "T3-BT": "B.5",
    "T3-MT": "B.6",
    "T3-AT": "B.7",
}
BAND_ITEMS = {"energy_peak": 4, "energy_valley": 5, "energy_rest": 6}


def parse(text: str) -> Table:
    """Reads what `tarifa rates --format csv` prints."""
    return {row["rate"]: Decimal(row["value"]) for row in csv.DictReader(text.splitlines())}


def write(folder: Path, first: Table, second: Table, change: str) -> None:
    folder.mkdir(exist_ok=True)
    figures = _figures(first)
    if figures != _figures(second):
        raise ValueError("the peers need limits and percentages that are the same in both tables")
    (folder / "figures.json").write_text(json.dumps({"change": change, **figures}))
    _write_csv(folder / "blocks.csv", list(_blocks(first, second)))
    charges = [{"segment": n} | row for n, t in ((1, first), (2, second)) for row in _charges(t)]
    _write_csv(folder / "charges.csv", charges)


def _figures(table: Table) -> dict[str, int]:
    limits = [f"P{code}{block}" for code, count in BLOCKS.items() for block in range(1, count)]
    shares = [name for name in table if name.startswith(("tax.", "power_factor."))]
    return (
        {name.lower(): _scaled(table[name], QUANTITY_PLACES) for name in limits}
        | {name.replace(".", "_"): _scaled(table[name], RATE_PLACES) for name in shares}
        | {"allowance": _scaled(table["T1-R.subsidised_kwh"], QUANTITY_PLACES)}
    )


def _blocks(first: Table, second: Table) -> Iterator[Row]:
    """`block` counts on from T1-R's into T1-G's, so that one small integer is the key."""
    names = [(f"T1-{code}", n) for code, count in BLOCKS.items() for n in range(1, count + 1)]
    for key, (tariff, block) in enumerate(names):
        rates = {
            f"{rate}_{n}": _scaled(table.get(f"{tariff}.{block}.{rate}", Decimal(0)), RATE_PLACES)
            for n, table in ((1, first), (2, second))
            for rate in ("fixed", "energy", "energy_subsidised")
        }
        yield {"block": key, **rates}


def _charges(table: Table) -> Iterator[Row]:
    yield _charge("T1-AP", "energy", "energy", "B.3", table["T1-AP.energy"])
    for code, charge in (("R", "energy"), ("R", "energy_subsidised"), ("G", "energy")):
        yield from _prepaid_steps(table, code, charge)
    for name in table:
        if name.endswith(".contracted"):
            yield from _demand_charges(table, name.removesuffix(".contracted"))


def _prepaid_steps(table: Table, code: str, charge: str) -> Iterator[Row]:
    tariff, clause = f"T1-{code}-PRE", SECTIONS[f"T1-{code}"] + ".2"
    edges = [_scaled(table[f"P{code}{n + 1}"], QUANTITY_PLACES) for n in range(BLOCKS[code])]
    for step, (low, high) in enumerate(pairwise([0, *edges, OPEN_LIMIT_WH]), 1):
        rate = table[f"{tariff}.{step}.{charge}"]
        yield _charge(tariff, "energy", charge, clause, rate) | {"low": low, "high": high}


def _demand_charges(table: Table, tariff: str) -> Iterator[Row]:
    full_service = tariff.removesuffix("-PEAJE")
    section = SECTIONS[full_service.removesuffix("-300")] + (
        ".1" if tariff == full_service else ".2"
    )
    contracted = table[f"{tariff}.contracted"]
    yield _charge(tariff, "fixed", "fixed", f"{section}.1", table[f"{tariff}.fixed"])
    yield _charge(tariff, "capacity", "contracted", f"{section}.2", contracted)
    yield _charge(tariff, "excess", "excess", f"{section}.2", contracted * table["excess_factor"])
    yield _charge(tariff, "demand", "acquired", f"{section}.3", table[f"{tariff}.acquired"])
    for charge, item in ({"energy": 4} if full_service == "T2" else BAND_ITEMS).items():
        yield _charge(tariff, "energy", charge, f"{section}.{item}", table[f"{tariff}.{charge}"])


def _charge(tariff: str, kind: str, charge: str, clause: str, rate: Decimal) -> Row:
    unit = {"fixed": "month", "energy": "kWh"}.get(kind, "kW")
    heading: Row = {"kind": kind, "charge": charge, "clause": clause, "unit": unit}
    step: Row = {"rate": _scaled(rate, RATE_PLACES), "low": 0, "high": OPEN_LIMIT_WH}
    return {"tariff": tariff} | heading | step


def _scaled(value: Decimal, places: int) -> int:
    scaled = value.scaleb(places)
    if scaled != int(scaled):
        raise ValueError(f"{value} has more than the {places} decimals that the peers carry")
    return int(scaled)


def _write_csv(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, fieldnames=list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
