"""Scenarios by name, and the plan that each rule's name stands for."""

import re
from dataclasses import dataclass

import numpy as np

from globalvax.allocate import rules
from globalvax.allocate.situation import Situation
from globalvax.arrays import Floats

BASELINE, OPTIMAL, ADAPTIVE, REDISTRIBUTE = "baseline", "optimal", "adaptive", "redistribute"
PRIORITY = ("recent-cases", "recent-prevalence", "projected-cases", "projected-prevalence")
PAPER_SCENARIOS = (
    BASELINE,
    *(f"minimum-{percent}{twin}" for percent in (10, 20, 26) for twin in ("", "-comparator")),
    *PRIORITY,
)
NAMES = (*PAPER_SCENARIOS, "population", "seniors", "covax", REDISTRIBUTE, OPTIMAL, ADAPTIVE)
PERCENT = r"(100|[1-9]?\d(?:\.\d+)?)"


@dataclass(frozen=True)
class Sharing:
    """`budget` is extra courses a day, or the `minimum-T` scenario whose total it equals.

    `weekly_budget` replaces it with courses by week, of which the last holds from then on.
    """

    budget: float | str
    priority_countries: int
    weekly_budget: tuple[float, ...] = ()

    def daily(self, situation: Situation) -> Floats:
        if not self.weekly_budget:
            return np.full(situation.days, budget_of(situation, self.budget))
        weeks = np.minimum(np.arange(situation.days) // 7, len(self.weekly_budget) - 1)
        return np.take(np.array(self.weekly_budget) / 7, weeks)

    def mean(self, situation: Situation) -> float:
        return float(self.daily(situation).mean())


def minimum_of(name: str) -> float | None:
    """The coverage that `minimum-T` or its comparator is sized for."""
    match = re.fullmatch(f"minimum-{PERCENT}(-comparator)?", name)
    return float(match[1]) / 100 if match else None


def floor_of(name: str) -> float | None:
    """The coverage that `optimal-T` guarantees."""
    match = re.fullmatch(f"{OPTIMAL}-{PERCENT}", name)
    return float(match[1]) / 100 if match else None


def is_scenario(name: str) -> bool:
    return name in NAMES or minimum_of(name) is not None or floor_of(name) is not None


def needs_responses(name: str) -> bool:
    return name in (OPTIMAL, ADAPTIVE) or floor_of(name) is not None


def needs_outlook(name: str) -> bool:
    """Whether the plan may rest on a projection of the baseline."""
    return name.startswith("projected-") or needs_responses(name)


def comparator_of(name: str, sharing: Sharing) -> str:
    """The scenario that shares out the same total as today's supply is; empty if there is none."""
    if name in (BASELINE, REDISTRIBUTE) or name.endswith("-comparator"):
        return ""
    if minimum_of(name) is not None:
        return f"{name}-comparator"
    named = isinstance(sharing.budget, str) and not sharing.weekly_budget
    return f"{sharing.budget}-comparator" if named else ""


def _to_minimum(situation: Situation, name: str) -> Floats:
    return np.minimum(situation.room, situation.shortfall(minimum_of(name) or 0.0))


def budget_of(situation: Situation, budget: float | str) -> float:
    return float(_to_minimum(situation, budget).sum()) if isinstance(budget, str) else budget


def extra_courses(name: str, situation: Situation, sharing: Sharing) -> Floats:
    """A rule's mean courses a day, by region, on top of its own supply."""
    if name == BASELINE:
        return np.zeros_like(situation.supply)
    if name == REDISTRIBUTE:
        return rules.redistribute(situation)
    if name.endswith("-comparator"):
        return situation.share_out(budget_of(situation, name), situation.supply)
    if minimum_of(name) is not None:
        return _to_minimum(situation, name)
    budget = sharing.mean(situation)
    if name in ("population", "seniors"):
        return situation.share_out(budget, getattr(situation, name))
    if name == "covax":
        return rules.two_phases(situation, budget)
    cases = situation.projected_cases if needs_outlook(name) else situation.recent_cases
    if cases is None:
        raise ValueError(f"{name} needs the baseline's projected cases")
    per_person = name.endswith("-prevalence")
    return rules.by_priority(situation, budget, cases, per_person, sharing.priority_countries)


def over_days(name: str, rates: Floats, situation: Situation, sharing: Sharing) -> Floats:
    """By region and day. A rule that shares out the budget follows its ups and downs."""
    daily = sharing.daily(situation)
    follows = (
        sharing.weekly_budget and daily.any() and minimum_of(name) is None and name != REDISTRIBUTE
    )
    return np.outer(rates, daily / daily.mean() if follows else np.ones(situation.days))
