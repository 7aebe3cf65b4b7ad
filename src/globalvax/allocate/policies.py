"""The built-in allocation policies. To add a rule, write a function here under `@policy`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from globalvax.allocate.adaptive import ADAPTIVE
from globalvax.allocate.given import BASELINE, FORESIGHT, NO_VACCINE, OPTIMAL
from globalvax.allocate.situation import Situation, fill
from globalvax.allocate.stockpile.queues import QUEUES
from globalvax.model.arrays import Floats


@dataclass(frozen=True)
class Terms:
    """The supply and options with which a rule is called.

    Attributes:
        budget: The mean extra courses a day, over the days of supply.
        coverage: The T of a scenario name like `minimum-T`, as a share.
        priority_countries: How many of the neediest places the priority rules serve.
        daily: The extra courses available on each day of supply.
        producers: Each producing country's relative share of production.
    """

    budget: float
    coverage: float
    priority_countries: int
    daily: Floats
    producers: dict[str, float]


Rule = Callable[[Situation, Terms], Floats]
"""A rule returns extra courses a day, with the axes (region) or (region, day of supply)."""


@dataclass(frozen=True)
class Policy:
    """A way to allocate courses, and what it needs from the rest of the study.

    Attributes:
        rule: The function that allocates, or None if the optimiser or a queue does.
        needs_forecast: Whether it reads `Situation.projected_cases`, so that the baseline forecast
            must run first.
        spends_budget: Whether it allocates the study's budget, and so follows the budget's changes
            over time. Otherwise it sets its own total.
        comparator: The scenario with which a policy that sets its own total is compared, if any.
        needs_cases: Whether it may read `Situation.recent_cases`. A new outbreak has no reports, so
            it must then be simulated beforehand.
        is_queue: Whether it is one of `stockpile.queues`, which react to the reports every week.
    """

    rule: Rule | None
    needs_forecast: bool = False
    spends_budget: bool = True
    comparator: str = ""
    needs_cases: bool = True
    is_queue: bool = False

    @property
    def is_optimised(self) -> bool:
        return self.rule is None and not self.is_queue


POLICIES: dict[str, Policy] = {}
"""The policies by scenario name. A capital T in a name stands for a coverage in percent."""


def policy(name: str, **options: Any) -> Callable[[Rule], Rule]:
    """Register a rule as the scenario `name`. `Policy` explains the options."""

    def register(rule: Rule) -> Rule:
        POLICIES[name] = Policy(rule, **options)
        return rule

    return register


@policy(BASELINE, spends_budget=False, needs_cases=False)
def baseline(situation: Situation, terms: Terms) -> Floats:
    return np.zeros_like(situation.supply)


@policy(NO_VACCINE, spends_budget=False)
def no_vaccine(situation: Situation, terms: Terms) -> Floats:
    """Withhold all doses after `fit_until`, as in the counterfactual of Watson et al. (2022)."""
    return -situation.supply


@policy("minimum-T", spends_budget=False, comparator="minimum-T-comparator")
def minimum(situation: Situation, terms: Terms) -> Floats:
    """Give each region what it needs to end at the target coverage, as far as it has room."""
    return np.minimum(situation.room, situation.shortfall(terms.coverage))


@policy("minimum-T-comparator", spends_budget=False)
def minimum_comparator(situation: Situation, terms: Terms) -> Floats:
    """Share the total of `minimum-T` in proportion to own supply (Li and Huang's CAM)."""
    return situation.share_out(float(minimum(situation, terms).sum()), situation.supply)


def _register_priority(when: Literal["recent", "projected"], what: str) -> None:
    """Register one of Li and Huang's four priority rules.

    Need is `recent` or `projected` cases, in total (`cases`) or per person (`prevalence`). Among
    the neediest places, courses go first to those with the least own supply per unit of need.
    """

    @policy(f"{when}-{what}", needs_forecast=when == "projected")
    def by_priority(situation: Situation, terms: Terms) -> Floats:
        if situation.level == "region":
            situation = replace(situation, countries=situation.regions)
        need = situation.by_country(getattr(situation, f"{when}_cases"))
        if what == "prevalence":
            need = need / situation.by_country(situation.population)
        demand, own = map(situation.by_country, (situation.room, situation.supply))
        order = np.argsort(-need, kind="stable")
        # Further countries join only if the neediest cannot use the whole budget.
        enough = int(np.searchsorted(np.cumsum(demand[order]), terms.budget)) + 1
        need[order[max(terms.priority_countries, enough) :]] = 0
        return situation.to_regions(fill(terms.budget, need, own, demand))


_register_priority("recent", "cases")
_register_priority("recent", "prevalence")
_register_priority("projected", "cases")
_register_priority("projected", "prevalence")


@policy("population")
def by_population(situation: Situation, terms: Terms) -> Floats:
    return situation.share_out(terms.budget, situation.population)


@policy("seniors")
def by_seniors(situation: Situation, terms: Terms) -> Floats:
    return situation.share_out(terms.budget, situation.seniors)


@policy("covax")
def covax(situation: Situation, terms: Terms) -> Floats:
    """Allocate by population until each region would end at 20%, and the rest by recent cases."""
    nothing, demand = np.zeros_like(situation.supply), situation.room
    to_a_fifth = np.minimum(demand, situation.shortfall(0.2))
    first = fill(terms.budget, situation.population, nothing, to_a_fifth)
    return first + fill(terms.budget - first.sum(), situation.recent_cases, nothing, demand - first)


@policy("shortfall-T")
def by_shortfall(situation: Situation, terms: Terms) -> Floats:
    """Allocate by each region's shortfall from the target coverage, and the rest by population."""
    nothing, lacking = np.zeros_like(situation.supply), minimum(situation, terms)
    first = fill(terms.budget, lacking, nothing, lacking)
    rest = terms.budget - first.sum()
    return first + fill(rest, situation.population, nothing, situation.room - first)


def _allocate_daily(situation: Situation, daily: Floats, producers: dict[str, float]) -> Floats:
    """Allocate each day's production, and return courses by region and day of supply.

    `producers` first keep as much of their share as they can use that day. The rest goes by
    population to the regions that can still use it.
    """
    people, nothing = situation.population, np.zeros_like(situation.supply)
    made = sum(
        (situation.part_of(place, people) * part for place, part in producers.items()), nothing
    )
    spare = np.inf if situation.capacity is None else situation.capacity - situation.supply
    left, courses = situation.expected_demand * situation.days, []
    for supply in daily:
        usable = np.minimum(left, spare).clip(0)
        kept = np.minimum(usable, supply * made / (sum(producers.values()) or 1))
        courses.append(kept + fill(supply - kept.sum(), people, nothing, usable - kept))
        left = left - courses[-1]
    return np.transpose(courses)


@policy("keep", needs_cases=False)
def keep(situation: Situation, terms: Terms) -> Floats:
    """Let producers keep what they make and can use, and share the rest by population."""
    return _allocate_daily(situation, terms.daily, terms.producers)


@policy("share", needs_cases=False)
def share(situation: Situation, terms: Terms) -> Floats:
    """Share each day's supply by population, wherever it was made."""
    return _allocate_daily(situation, terms.daily, {})


@policy("redistribute", spends_budget=False)
def redistribute(situation: Situation, terms: Terms) -> Floats:
    """Pool all regions' own supply, and share it by population, regardless of capacity.

    A region that gives up some of its supply has negative extra courses.
    """
    unvaccinated = np.maximum(0, situation.willing - situation.vaccinated) / situation.days
    nothing = np.zeros_like(unvaccinated)
    pooled = fill(situation.supply.sum(), situation.population, nothing, unvaccinated)
    return pooled - situation.supply


POLICIES |= dict.fromkeys(QUEUES, Policy(None, needs_cases=False, is_queue=True))
POLICIES |= dict.fromkeys((OPTIMAL, "optimal-T", ADAPTIVE, FORESIGHT), Policy(None))
