"""How to read files where they do not say, and how much is too much."""

from dataclasses import dataclass
from typing import Literal

MOST_FILE_BYTES = 1_000_000_000
"""Unpacked. The largest public file of the pandemic is a tenth of this."""
MOST_REGIONS = 5_000
MOST_DAYS = 7_305


@dataclass(frozen=True)
class DataOptions:
    """The settings under `data`, which docs/settings.md explains."""

    prefer: tuple[str, ...] = ()
    extra_files: tuple[str, ...] = ()
    date_order: Literal["auto", "day-first", "month-first"] = "auto"
    decimal: Literal["auto", "point", "comma"] = "auto"
    counts: Literal["auto", "cumulative", "daily", "weekly"] = "auto"
    courses: Literal["people", "half-doses"] = "people"
    encoding: str = "auto"
    territories: bool = True
    minority_susceptibility: float = 1.2
    minority_fatality: float = 1.9
