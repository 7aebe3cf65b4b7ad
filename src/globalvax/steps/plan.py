"""Turn scenario names into courses for each region and day."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalvax.allocate.own_policies import PolicyFile
from globalvax.allocate.planning import Planning, make_plans
from globalvax.allocate.situation import Situation
from globalvax.arrays import Floats
from globalvax.store.hdf5 import read_array, read_arrays, write_arrays


@dataclass(frozen=True)
class Known:
    """The situation, and by scenario the user's own plans (by region and week) and policies."""

    situation: Situation
    own_plans: dict[str, Floats]
    own_policies: dict[str, PolicyFile]


def plan(
    settings: Planning, known: Known, forecast: Path | None, responses: list[Path], output: Path
) -> None:
    """Make every scenario's plan, from the baseline forecast and the responses where needed."""
    cases = read_array(forecast, "projection", "cases", 0).mean(axis=0) if forecast else None
    stored = [read_arrays(path, "response") for path in responses]
    stacked = {name: np.array([one[name] for one in stored]) for name in next(iter(stored), {})}
    plans = make_plans(
        settings, known.situation, known.own_plans, known.own_policies, cases, stacked
    )
    write_arrays(output, "plan", plans)
