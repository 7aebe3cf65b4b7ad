"""Turn scenario names into courses for each region and day."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.allocate.own_policies import PolicyFile
from globalvax.allocate.planning import Planning, make_plans
from globalvax.allocate.response import Responses
from globalvax.allocate.situation import Situation
from globalvax.model.arrays import Floats
from globalvax.store.hdf5 import COMPRESSED, create, put_arrays, read_array, read_arrays

_KEPT = ("amounts", "baseline", "weekly_cases", "chance_cases")
_OUTCOMES = ("cases", "deaths", "true_deaths")


@dataclass(frozen=True)
class PlanInputs:
    """What the policies know, and the user's own plans and policies by scenario name.

    Each of `own_plans` has extra courses by region and week. `drawn` has the value of each
    uncertain setting in each replicate, and is only passed on to the results. `later_takers` is as
    in `make_plans`.
    """

    situation: Situation
    own_plans: dict[str, Floats]
    policy_files: dict[str, PolicyFile]
    policy_functions: dict[str, Any]
    drawn: dict[str, list[float]] = field(default_factory=dict)
    later_takers: Floats | None = None


def read_responses(settings: Planning, files: list[Path]) -> Responses | None:
    """Read the regions' benefit curves, and sum them over ages and outcomes for each objective."""
    if not files:
        return None
    aims = {"objective": settings.objective}
    aims |= {name: {name: (1.0,)} for name in _OUTCOMES}
    regions = []
    for stored in (read_arrays(path, "response") for path in files):
        summed = {
            aim: sum(
                (stored[name] * np.array(one, np.float32)).sum(axis=-1)
                for name, one in weights.items()
            )
            for aim, weights in aims.items()
        }
        kept = (*_KEPT, *(f"total_{name}" for name in _OUTCOMES))
        regions.append({name: stored[name] for name in kept} | summed)
    found = {name: np.array([one.pop(name) for one in regions]) for name in [*regions[0]]}

    def rows(name: str) -> Floats:
        """Return the rows of all regions' courses, followed by any of their other doses."""
        return np.concatenate(found.pop(name).swapaxes(0, 1))

    found["amounts"][:, 1:] *= settings.booster
    averted = {aim: rows(aim) for aim in aims}
    baseline, weekly_cases, chance_cases = (found[name] for name in _KEPT[1:])
    totals = {name: found[f"total_{name}"] for name in _OUTCOMES}
    return Responses(
        settings.calendar, rows("amounts"), averted, baseline, weekly_cases, chance_cases, totals
    )


def plan(
    settings: Planning,
    known: PlanInputs,
    forecast: Path | None,
    responses: list[Path],
    in_hindsight: list[Path],
    output: Path,
) -> None:
    """Make every scenario's plan, from the baseline forecast and the responses where needed."""
    cases = read_array(forecast, "projection", "cases", 0).mean(axis=0) if forecast else None
    expected, judged = (read_responses(settings, files) for files in (responses, in_hindsight))
    own = known.own_plans, known.policy_files | known.policy_functions
    plans = make_plans(settings, known.situation, *own, expected, judged, cases, known.later_takers)
    if known.drawn:
        drawn = np.array([*known.drawn.values()])
        plans |= {"drawn": drawn, "setting": [*known.drawn], "replicate": range(drawn.shape[1])}
    with create(output, "plan") as file:
        put_arrays(file, plans, **COMPRESSED)
