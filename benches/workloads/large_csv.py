"""The month of quarter-hours as one CSV file, which every engine has to parse."""

from harness import Contender, Settings
from workloads import intervals

ROWS = 20_000_000


def prepare(settings: Settings) -> list[Contender]:
    text = intervals.generated(settings, f"{settings.rows}.csv")
    return [intervals.tarifa("tarifa", text, settings), intervals.peer("duckdb", text, settings)]
