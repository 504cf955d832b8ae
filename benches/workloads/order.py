"""The nightly run in the order of accounts and shuffled, without the peers, for any size."""

from harness import Contender, Settings
from workloads import readings

ROWS = 20_000_000


def prepare(settings: Settings) -> list[Contender]:
    return readings.in_either_order(settings)
