"""Scenarios by name, and the plan that each name stands for."""

import re
from dataclasses import dataclass

import numpy as np

from globalvax.allocate.rules import by_priority, in_proportion
from globalvax.allocate.situation import Situation
from globalvax.arrays import Floats

BASELINE = "baseline"
PRIORITY = ("recent-cases", "recent-prevalence", "projected-cases", "projected-prevalence")
PAPER_SCENARIOS = (
    BASELINE,
    *(f"minimum-{percent}{twin}" for percent in (10, 20, 26) for twin in ("", "-comparator")),
    *PRIORITY,
)
_MINIMUM = re.compile(r"minimum-(100|[1-9]?[0-9](?:\.[0-9]+)?)(-comparator)?")


@dataclass(frozen=True)
class Sharing:
    """`budget` is extra courses a day, or the `minimum-T` scenario whose total it equals."""

    budget: float | str
    priority_countries: int


def minimum_of(name: str) -> float | None:
    """The coverage that `minimum-T` or its comparator is sized for."""
    match = _MINIMUM.fullmatch(name)
    return float(match[1]) / 100 if match else None


def is_scenario(name: str) -> bool:
    return name in (BASELINE, *PRIORITY) or minimum_of(name) is not None


def needs_outlook(name: str) -> bool:
    """Whether the plan rests on a projection of the baseline."""
    return name.startswith("projected-")


def comparator_of(name: str, sharing: Sharing) -> str:
    """The scenario that shares out the same total as today's supply is; empty if there is none."""
    if name == BASELINE or name.endswith("-comparator"):
        return ""
    sized_by = name if minimum_of(name) is not None else sharing.budget
    return f"{sized_by}-comparator" if isinstance(sized_by, str) else ""


def budget_of(situation: Situation, budget: float | str) -> float:
    if isinstance(budget, str):
        return float(situation.shortfall(minimum_of(budget) or 0.0).sum())
    return budget


def extra_courses(name: str, situation: Situation, sharing: Sharing) -> Floats:
    """Courses a day, by region, on top of its own supply."""
    if name == BASELINE:
        return np.zeros_like(situation.supply)
    if name.endswith("-comparator"):
        return in_proportion(situation, budget_of(situation, name), situation.supply)
    if (minimum := minimum_of(name)) is not None:
        return situation.shortfall(minimum)
    cases = situation.projected_cases if needs_outlook(name) else situation.recent_cases
    if cases is None:
        raise ValueError(f"{name} needs the baseline's projected cases")
    budget = budget_of(situation, sharing.budget)
    per_person = name.endswith("-prevalence")
    return by_priority(situation, budget, cases, per_person, sharing.priority_countries)
