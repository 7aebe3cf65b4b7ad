"""Fill Numba's cache once, so that later jobs neither compile nor race each other to."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalvax import engine
from globalvax.model import DEFAULT_VACCINES, Mixing
from globalvax.store.receipts import write_receipt


@dataclass(frozen=True)
class Task:
    source_digest: str
    cache: str
    local_study: str


def _compile_engine() -> None:
    region = engine.Region(1000, Mixing(10, 0.5, 0.5), seed=0)
    region.start_outbreak()
    region.advance(1, 0.01, courses=1)
    region.sample_meetings(region.meetings_tomorrow() + 1)
    engine.Region.restore(region.save())


def _compile_venues() -> None:
    from globalvax.local.venues.model import run_venues
    from globalvax.local.venues.people import PAPERS_COUNTRIES
    from globalvax.local.venues.settings import VenuesSettings

    country = PAPERS_COUNTRIES["France"]
    run_venues(VenuesSettings(), country, 100, "none", DEFAULT_VACCINES, 1, np.zeros(1), 0)


def run(task: Task, out: Path) -> None:
    """The survey compiles the one kernel of `trajectories`, and `districts` has none."""
    if task.local_study == "venues":
        _compile_venues()
    elif not task.local_study:
        _compile_engine()
    write_receipt(out)
