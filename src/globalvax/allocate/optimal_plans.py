"""Solve for `optimal`, for its variants in the report, and for the inputs of `adaptive`."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np

from globalvax.allocate.adaptive import Planner, amount_grid
from globalvax.allocate.learning import Regression, learn
from globalvax.allocate.limits import (
    ClashError,
    Constraints,
    Limits,
    Solution,
    build_limits,
    excluded,
)
from globalvax.allocate.optimiser import minimum_plan, optimise, optimise_roughly
from globalvax.allocate.response import BenefitCurves, Responses
from globalvax.allocate.situation import Situation
from globalvax.allocate.stockpile.choosing import choose_campaigns
from globalvax.model.arrays import Floats

Problem = TypeVar("Problem")
Answer = TypeVar("Answer")
_FRONTIER_POINTS, _SEVERITIES, _WORST_SHARE = 6, 4, 0.2
_ROUGH_GAP = 0.1
# Among few regions each is a large part of a plan, and its campaign needs finer sizes.
_MAX_STEPS, _STEPS_BY_REGIONS = 8, 200
_BUDGET_FACTORS = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0)


def solve_all(solve: Callable[[Problem], Answer], problems: Iterable[Problem]) -> list[Answer]:
    """Solve the problems on two threads, and return the answers in order.

    Threads suffice because HiGHS releases the GIL, and a login node can spare two.
    """
    with ThreadPoolExecutor(2) as pool:
        return [*pool.map(solve, problems)]


def require_plan(limits: Limits) -> None:
    """Raise ClashError unless some plan is within the limits. This needs no benefit curves."""
    if not limits.campaigns:
        minimum_plan(limits)
        return
    costs = [1.0, *[limits.campaigns.single_dose] * bool(limits.campaigns.single_dose)]
    amounts = np.concatenate([np.outer(limits.most, [0, cost]) for cost in costs])
    nothing = np.zeros((len(amounts), len(limits.supply), 2))
    choose_campaigns(BenefitCurves(amounts, nothing), limits, _ROUGH_GAP)


def future_weights(world_deaths: Floats, risk_aversion: float) -> Floats:
    """Return each forecast trajectory's weight in the objective, given its total deaths.

    A share `risk_aversion` of the weight is divided among the fifth of the trajectories with the
    most deaths, and the rest equally among all.
    """
    weights = np.full(len(world_deaths), (1 - risk_aversion) / len(world_deaths))
    worst = np.argsort(-world_deaths, kind="stable")[: math.ceil(_WORST_SHARE * len(weights))]
    weights[worst] += risk_aversion / len(worst)
    return weights


@dataclass(frozen=True, eq=False)
class OptimalPlans:
    """One allocation problem, with methods that solve it and its variants.

    Attributes:
        situation: What is known of the regions.
        constraints: The user's constraints.
        budget: The extra courses available on each day of supply.
        responses: The simulated benefit of extra courses.
        weights: Each forecast trajectory's weight in the objective.
        gap: The relative optimality gap at which the solver stops.
        rivals: Other scenarios' plans, by row and week. The solver may stop short of the optimum,
            so a rival that meets the constraints and averts more replaces its plan.
    """

    situation: Situation
    constraints: Constraints
    budget: Floats
    responses: Responses
    weights: Floats
    gap: float
    rivals: tuple[Floats, ...] = ()

    def __post_init__(self) -> None:
        """Cache two methods for this instance, because several outputs need their results."""
        for name in ("solve", "lessons"):
            object.__setattr__(self, name, cache(getattr(self, name)))

    @cached_property
    def gains(self) -> BenefitCurves:
        """The benefit curves of the objective, averaged over the trajectories."""
        gains = self.responses.gains("objective", self.weights)
        steps = min(_MAX_STEPS, _STEPS_BY_REGIONS // len(self.situation.regions))
        return gains.smoothed(steps) if self.constraints.campaigns and steps > 1 else gains

    @property
    def best(self) -> Solution:
        """The solution at the user's own minimum coverage."""
        return self.solve(self.constraints.minimum_coverage)

    def region_limits(self, floor: float | None = None) -> Limits:
        """Return the bounds on courses, with `floor` as the minimum coverage if it is given."""
        changes: dict[str, Any] = {} if floor is None else {"minimum_coverage": floor}
        return build_limits(self.situation, replace(self.constraints, **changes), self.budget)

    def limits(self, floor: float | None = None) -> Limits:
        """Return `region_limits`, with the rows of any boosters."""
        limits = self.region_limits(floor)
        if limits.campaigns or not len(boosters := self.responses.amounts[len(limits.most) :, -1]):
            return limits
        return limits.with_boosters(boosters * ~excluded(self.situation, self.constraints))

    def solve(self, floor: float) -> Solution:
        """Return the best plan, the solver's or a rival's, at the minimum coverage `floor`."""
        gains, limits = self.gains, self.limits(floor)
        if limits.campaigns:
            return choose_campaigns(gains, limits, self.gap)
        solution = optimise(gains, limits, self.gap)
        for rival in filter(limits.allows, self.rivals):
            if (worth := gains.worth(rival)) > solution.worth:
                solution = Solution(rival, worth, max(worth, solution.bound), solution.prices)
        return solution

    def _roughly(self, floor: float | None = None) -> Floats:
        """Return an approximate plan, which is quicker to find."""
        if (limits := self.limits(floor)).campaigns:
            return choose_campaigns(self.gains, limits, _ROUGH_GAP).weekly
        return optimise_roughly(self.gains, limits)

    def rough_plan(self, floor: float | None = None) -> Floats | None:
        """Return an approximate plan, or None if no plan meets the constraints."""
        try:
            return self._roughly(floor)
        except ClashError:
            return None

    def highest_floor(self) -> float:
        """Find by bisection the highest minimum coverage that any plan can meet."""
        low, high = 0.0, 1.0
        for _ in range(30):
            try:
                self.limits((low + high) / 2)
                low = (low + high) / 2
            except ClashError:
                high = (low + high) / 2
        return low

    def frontier(self) -> tuple[Floats, list[Floats]]:
        """Return minimum coverages from 0 to the highest feasible, and a rough plan for each."""
        floors = np.unique(np.linspace(0, self.highest_floor(), _FRONTIER_POINTS))
        plans = solve_all(self.rough_plan, floors)
        is_possible = [one is not None for one in plans]
        return floors[is_possible], [one for one in plans if one is not None]

    def by_budget(self) -> dict[float, Floats]:
        """Return a plan for each factor on the budget at which the constraints can be met."""

        def solve(factor: float) -> Floats | None:
            other = replace(self, budget=self.budget * factor)
            return self.best.weekly if factor == 1 else other.rough_plan()

        factors = _BUDGET_FACTORS if self.budget.any() else (1.0,)
        plans = zip(factors, solve_all(solve, factors), strict=True)
        return {factor: plan for factor, plan in plans if plan is not None}

    def by_severity(self) -> list[Floats]:
        """Return a plan for each quarter of the trajectories, ranked by their total deaths."""
        used = np.flatnonzero(self.weights)
        order = used[np.argsort(self.responses.baseline[:, used].sum(axis=0), kind="stable")]
        groups = np.array_split(order, min(_SEVERITIES, len(order)))
        each = (np.bincount(group, minlength=len(self.weights)) / len(group) for group in groups)
        return solve_all(lambda weights: replace(self, weights=weights)._roughly(), each)

    def planner(self) -> Planner:
        """Return the planner that makes the weekly decisions of `adaptive`.

        It decides only the supply that is left after `optimal`'s boosters, and after the courses
        that the minimum coverage and earmarks require.
        """
        regions, limits = len(self.situation.regions), self.limits()
        courses, gains = slice(regions), self.gains
        boosters = self.best.weekly[regions:] if limits.boosters else 0 * limits.capacity
        left = replace(
            self.region_limits(),
            supply=np.maximum(0, limits.supply - boosters.sum(axis=0)),
            capacity=np.maximum(0, limits.capacity[courses] - boosters),
        )
        owed, expected = minimum_plan(left), self.situation.supply_by_day
        amounts = amount_grid(np.maximum(0, left.most - owed.sum(axis=1)))
        totals = owed.cumsum(axis=1)[..., None] + amounts[:, None]
        return Planner(
            amounts,
            BenefitCurves(gains.amounts[courses], gains.values[courses]).at(totals),
            self.best.prices,
            np.maximum(0, left.supply - owed.sum(axis=0)),
            np.maximum(0, left.capacity - owed),
            owed,
            self.situation.supply if expected is None else expected,
            self.budget,
        )

    def lessons(self) -> Regression:
        """Fit the regression that predicts the benefit of courses from recent reported cases.

        It uses the benefit of the middle trial amount, in the trajectories that have weight.
        """
        responses, used = self.responses, np.flatnonzero(self.weights)
        averted = responses.averted["objective"][: len(self.situation.regions), used]
        worth = averted[..., averted.shape[-1] // 2] @ responses.by_week
        return learn(responses.weekly_cases[:, used], worth, responses.chance_cases)
