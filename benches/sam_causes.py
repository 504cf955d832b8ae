"""The known reasons why SAM's bill differs from tarifa's.

Each is a change to what SAM is given for one month. It explains a difference only if SAM, given
that change, then agrees.
"""

import calendar
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from peers.sam import Record

YEAR = 2018
OPEN = 1e38
STRUCTURES = ["energyratestructure", "demandratestructure", "flatdemandstructure"]


@dataclass
class Case:
    """`month` counts from 0. `inputs` are laid over SAM's own reading of the record."""

    record: Record
    month: int
    peaks_kw: list[float]
    inputs: dict[str, Any] = field(default_factory=dict)

    def tiers(self, *structures: str) -> Iterator[Record]:
        for name in structures:
            for period in self.record.get(name, []):
                yield from period


def lower_case(case: Case) -> None:
    case.record = {name.lower(): value for name, value in case.record.items()}


def older_names(case: Case) -> None:
    for old, new in [
        ("fixedmonthlycharge", "ur_monthly_fixed_charge"),
        ("minmonthlycharge", "ur_monthly_min_charge"),
        ("annualmincharge", "ur_annual_min_charge"),
    ]:
        if case.record.get(old):
            case.inputs[new] = case.record[old]


def days_of_month(case: Case) -> None:
    days = calendar.monthrange(YEAR, case.month + 1)[1]
    for amount, units, new in [
        ("fixedchargefirstmeter", "fixedchargeunits", "ur_monthly_fixed_charge"),
        ("mincharge", "minchargeunits", "ur_monthly_min_charge"),
    ]:
        if case.record.get(units) == "$/day":
            case.inputs[new] = case.record.get(amount, 0) * days


def open_tiers(case: Case) -> None:
    for tier in case.tiers(*STRUCTURES):
        if tier.get("max") == 0:
            tier["max"] = OPEN


def shared_limits(case: Case) -> None:
    """Cutting every period at the limits of all leaves each kWh and kW its price."""
    record = case.record
    for kind in ("energy", "demand"):
        if periods := record.get(name := f"{kind}ratestructure"):
            days = (record[f"{kind}{day}schedule"][case.month] for day in ("weekday", "weekend"))
            used = {int(period) for hours in days for period in hours}
            limits = sorted({tier.get("max", OPEN) for at in used for tier in periods[at]})
            record[name] = [[_cut(tiers, top) for top in limits] for tiers in periods]


def _cut(tiers: list[Record], top: float) -> Record:
    return next((tier for tier in tiers if tier.get("max", OPEN) >= top), tiers[-1]) | {"max": top}


def fuel(case: Case) -> None:
    if adjustments := case.record.get("fueladjustmentsmonthly"):
        for tier in case.tiers("energyratestructure"):
            tier["adj"] = tier.get("adj", 0) + adjustments[case.month]


def ratchet(case: Case) -> None:
    """Billing `factor` times the peak is billing the peak at `factor` times the prices, in tiers
    that are as much narrower."""
    factor = max(1, _take_floor_kw(case) / case.peaks_kw[case.month])
    for tier in case.tiers("flatdemandstructure") if factor > 1 else []:
        tier |= {key: tier[key] * factor for key in ("rate", "adj") if key in tier}
        if tier.get("max", OPEN) < OPEN / 10:
            tier["max"] /= factor


def _take_floor_kw(case: Case) -> float:
    """Takes the look-back out of the record, and gives the least demand that it bills."""
    record, month = case.record, case.month
    monthly = record.get("demandratchetpercentage") or [0] * 12
    share: float = record.pop("lookbackpercent", 0) or monthly[month]
    span, counted = record.pop("lookbackrange", 0) or 11, record.pop("lookbackmonths", [])
    earlier = range(max(0, month - span), month)
    peaks = [case.peaks_kw[at] for at in earlier if not any(counted) or counted[at]]
    return round(share * max(peaks, default=0), 3)


CAUSES: dict[str, Callable[[Case], None]] = {
    "SAM reads only lower-case field names": lower_case,
    "SAM ignores the older names of fixed and minimum charges": older_names,
    "SAM charges $/day for 365/12 days in every month": days_of_month,
    "SAM takes a max of 0 as a limit, and bills nothing above it": open_tiers,
    "SAM refuses periods whose tiers differ": shared_limits,
    "SAM ignores fueladjustmentsmonthly": fuel,
    "SAM ignores a ratchet, or applies it to the month's own peak and to kWh/kW limits": ratchet,
}
