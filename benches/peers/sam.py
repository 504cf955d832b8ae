"""NREL SAM's Utilityrate5, set up to bill one year of hourly load and nothing else."""

import contextlib
import copy
import io
from collections.abc import Sequence
from typing import Any

from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

HOURS = 8760

Record = dict[str, Any]
Charges = dict[str, list[float]]


def inputs_of(record: Record) -> dict[str, Any]:
    """SAM's own reading of a URDB record. It prints advice, and alters what it is given."""
    with contextlib.redirect_stdout(io.StringIO()):
        return dict(URDBv8_to_ElectricityRates(copy.deepcopy(record)))


class Sam:
    def __init__(self, inputs: dict[str, Any]) -> None:
        self._model = model = Utilityrate5.new()
        model.Lifetime.assign(
            {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
        )
        model.SystemOutput.assign({"gen": [0] * HOURS, "degradation": [0]})
        no_history = {"rate_escalation": [0], "ur_yearzero_usage_peaks": [0] * 12}
        model.ElectricityRates.assign(no_history | inputs)

    def bill(self, load_kw: Sequence[float]) -> Charges:
        """Twelve months of each kind of charge."""
        self._model.Load.load = load_kw
        self._model.execute()
        out = self._model.Outputs
        flat, timed = (
            out.year1_monthly_dc_fixed_without_system,
            out.year1_monthly_dc_tou_without_system,
        )
        return {
            "energy": list(out.year1_monthly_ec_charge_without_system),
            "demand": [sum(pair) for pair in zip(flat, timed, strict=True)],
            "fixed": list(out.year1_monthly_fixed_without_system),
            "minimum": list(out.year1_monthly_minimum_without_system),
        }
