"""Bills a year of hourly load under URDB rates with tarifa and with NREL SAM, month by month.

    python benches/sam_check.py [FOLDER_OR_FILE]...

Every difference beyond the rounding of tarifa's lines must vanish under the causes of
`sam_causes`. A file whose name begins with `bad_` must be refused, and any other must import.
Exit status: 0 all is explained, 1 something is not, 2 usage.
"""

import argparse
import copy
import json
import math
import random
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import chain
from pathlib import Path

import duckdb

from harness import BenchError, output_of
from peers.sam import HOURS, Record, Sam, inputs_of
from sam_causes import CAUSES, YEAR, Case

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = [ROOT / "data/samples/urdb", ROOT.parent / "shared/urdb"]
KINDS = ["energy", "demand", "fixed", "minimum"]
STAMPS = [datetime(YEAR, 1, 1) + timedelta(hours=hour) for hour in range(HOURS)]
# From one that pays minimums to one that passes every tier.
MEAN_KW = {"vacant": 0.02, "home": 1.1, "shop": 90.0, "plant": 700.0}
# SAM bills neither of these, and tarifa must be told to leave them out.
WAIVED = "demandreactivepowercharge,coincidentratestructure"

# A line is rounded to the cent, and a tier's share of a band to the Wh at each of its two edges.
LINES = """
SELECT account_id, month(period_start) - 1, kind::VARCHAR,
    sum(amount)::DOUBLE, sum(0.005 + if(kind = 'energy', 0.001 * abs(rate), 0))::DOUBLE
FROM read_parquet($run || '/lines/*.parquet') JOIN read_parquet($run || '/bills/*.parquet')
USING (bill_id) GROUP BY ALL
"""


@dataclass
class Billed:
    """One of tarifa's bills by kind of charge, and how far rounding may have moved each."""

    amounts: dict[str, float] = field(default_factory=lambda: dict.fromkeys(KINDS, 0.0))
    slack: dict[str, float] = field(default_factory=lambda: dict.fromkeys(KINDS, 1e-6))

    def differing(self, theirs: dict[str, float]) -> list[str]:
        return [k for k in KINDS if not abs(self.amounts[k] - theirs[k]) <= self.slack[k]]


@dataclass
class Tally:
    """Counts of monthly charges."""

    agreed: int = 0
    traced: int = 0
    causes: Counter[str] = field(default_factory=Counter)
    unexplained: list[str] = field(default_factory=list)


def load_kw(account: str) -> list[float]:
    """A summer peak high enough to set off ratchets, a working day and noise, to the watt."""
    noise = random.Random(account)

    def shape(at: datetime) -> float:
        season = 1 + 0.7 * math.cos((at.month - 7) * math.pi / 6)
        day = 1 + 0.5 * math.cos((at.hour - 15) * math.pi / 12)
        return season * day * (0.7 if at.weekday() > 4 else 1) * noise.uniform(0.7, 1.3)

    return [round(MEAN_KW[account] * shape(at), 3) for at in STAMPS]


def write_intervals(loads: dict[str, list[float]], path: Path) -> None:
    rows = (
        f"{account},{at.isoformat()}Z,{kw:.3f}\n"
        for account, load in loads.items()
        for at, kw in zip(STAMPS, load, strict=True)
    )
    path.write_text("account_id,start,kwh\n" + "".join(rows))


def bills_of(run: Path) -> dict[str, list[Billed]]:
    years = {account: [Billed() for _ in range(12)] for account in MEAN_KW}
    for account, month, kind, amount, slack in duckdb.execute(LINES, {"run": str(run)}).fetchall():
        years[account][month].amounts[kind] = amount
        years[account][month].slack[kind] += slack
    # A minimum tops up its month's rounded lines.
    for bill in chain.from_iterable(years.values()):
        if bill.amounts["minimum"]:
            bill.slack["minimum"] = sum(bill.slack.values())
    return years


class Referee:
    """SAM on one load. Most changes leave its inputs as they were, so results are kept."""

    def __init__(self, load: list[float]) -> None:
        self._load = load
        self._years: dict[str, dict[str, list[float]]] = {}
        self.peaks_kw = [0.0] * 12
        for at, kw in zip(STAMPS, load, strict=True):
            self.peaks_kw[at.month - 1] = max(self.peaks_kw[at.month - 1], kw)

    def month(self, case: Case) -> dict[str, float]:
        return {kind: months[case.month] for kind, months in self.year(case).items()}

    def year(self, case: Case) -> dict[str, list[float]]:
        key = repr((case.record, case.inputs))
        if key not in self._years:
            self._years[key] = self._bill(case)
        return self._years[key]

    def _bill(self, case: Case) -> dict[str, list[float]]:
        try:
            return Sam(inputs_of(case.record) | case.inputs).bill(self._load)
        except Exception:  # PySAM raises nothing narrower. NaN agrees with no amount.
            return {kind: [math.nan] * 12 for kind in KINDS}


def carry_into_december(case: Case, earlier: list[Billed], referee: Referee) -> None:
    """December's changes are wrong for the months before it, which a yearly minimum counts too."""
    least = case.inputs.get("ur_annual_min_charge", 0)
    if case.record.get("minchargeunits") == "$/year":
        least = case.record.get("mincharge", least)
    if least:
        theirs = sum(sum(months[:11]) for months in referee.year(case).values())
        checked = sum(sum(bill.amounts.values()) for bill in earlier)
        case.inputs["ur_annual_min_charge"] = least + theirs - checked


def trace(case: Case, year: list[Billed], referee: Referee, tally: Tally) -> list[str]:
    """Applies each cause in turn, counts those that move SAM, and gives what still differs."""
    bill, theirs = year[case.month], referee.month(case)
    differing = bill.differing(theirs)
    tally.agreed += len(KINDS) - len(differing)
    if not differing:
        return []
    for cause, change in CAUSES.items():
        before = Billed(theirs)
        change(case)
        theirs = referee.month(case)
        moved = [kind for kind in before.differing(theirs) if not math.isnan(theirs[kind])]
        tally.causes.update(cause for kind in moved if kind in differing)
    if case.month == 11:
        carry_into_december(case, year[:11], referee)
        theirs = referee.month(case)
    left = bill.differing(theirs)
    tally.traced += len(set(differing) - set(left))
    return [f"{kind}: tarifa {bill.amounts[kind]:.2f}, SAM {theirs[kind]:.4f}" for kind in left]


def compare(record: Record, run: Path, loads: dict[str, list[float]]) -> Tally:
    tally = Tally()
    for account, year in bills_of(run).items():
        referee = Referee(loads[account])
        for month in range(12):
            left = trace(Case(copy.deepcopy(record), month, referee.peaks_kw), year, referee, tally)
            tally.unexplained += [f"{account}, {YEAR}-{month + 1:02}, {it}" for it in left]
    return tally


def check(rate: Path, tarifa: Path, intervals: Path, loads: dict[str, list[float]]) -> Tally:
    with tempfile.TemporaryDirectory() as work:
        book, run = Path(work, "book"), Path(work, "run")
        flags = ["--out", str(book), "--from", f"{YEAR}-01-01", "--waive", WAIVED]
        command = [str(tarifa), "book", "import-urdb", str(rate), *flags]
        imported = subprocess.run(command, capture_output=True, text=True)
        if (imported.returncode == 1) != rate.name.startswith("bad_"):
            return Tally(unexplained=[imported.stderr or "it was not refused"])
        if imported.returncode == 1:
            return Tally()
        output_of([tarifa, "bill", "--book", book, "--intervals", intervals, "--out", run])
        document = json.loads(rate.read_text())
        return compare(document.get("items", [document])[0], run, loads)


def report(name: str, tally: Tally) -> None:
    counts = f"{tally.agreed} agree, {tally.traced} traced, {len(tally.unexplained)} unexplained"
    print(f"{name}: {'refused, as it should be' if tally == Tally() else counts}")
    for cause, count in tally.causes.items():
        print(f"  {count:3} {cause}")
    for difference in tally.unexplained:
        print(f"  UNEXPLAINED {difference}")


def rates_in(paths: list[Path]) -> list[Path]:
    for absent in [] if paths else [folder for folder in FOLDERS if not folder.is_dir()]:
        print(f"skipped {absent}, which is absent")
    found = [
        rate.resolve()
        for path in paths or filter(Path.is_dir, FOLDERS)
        for rate in (sorted(path.glob("*.json")) if path.is_dir() else [path])
    ]
    if not found:
        raise BenchError("there is no .json file to check")
    return found


def main() -> bool:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rates", nargs="*", type=Path, help="default: samples and ../shared/urdb")
    parser.add_argument("--tarifa", type=Path, default=ROOT / "target/release/tarifa")
    args = parser.parse_args()
    if not args.tarifa.is_file():
        raise BenchError(f"there is no {args.tarifa}; run `make build`, or pass --tarifa")
    loads, total = {account: load_kw(account) for account in MEAN_KW}, Tally()
    with tempfile.TemporaryDirectory() as work:
        write_intervals(loads, intervals := Path(work, "intervals.csv"))
        for rate in rates_in(args.rates):
            report(rate.name, tally := check(rate, args.tarifa.resolve(), intervals, loads))
            total.agreed += tally.agreed
            total.traced += tally.traced
            total.unexplained += tally.unexplained
    left = len(total.unexplained)
    print(f"\nMonthly charges: {total.agreed} agree, {total.traced} traced, {left} unexplained")
    return not left


if __name__ == "__main__":
    try:
        sys.exit(0 if main() else 1)
    except BenchError as error:
        sys.exit(f"error: {error}")
