"""The plans that rest on measured responses: `optimal`, the equity frontier, and `adaptive`."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from globalvax.allocate.adaptive import Planner, amount_grid
from globalvax.allocate.limits import Constraints, build_limits
from globalvax.allocate.optimiser import Solution, least_plan, optimise
from globalvax.allocate.response import Gains
from globalvax.allocate.situation import Situation
from globalvax.arrays import Floats
from globalvax.errors import InputError

_FRONTIER_POINTS = 6
# So many agents' cases in a week are too few to tell a trend by.
_CHANCE_AGENTS = 20


@dataclass(frozen=True, eq=False)
class OptimalPlans:
    situation: Situation
    constraints: Constraints
    budget: Floats
    gains: Gains
    gap: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "solve", cache(self.solve))

    def _with(self, floor: float) -> Constraints:
        return replace(self.constraints, minimum_coverage=floor)

    def solve(self, floor: float) -> Solution:
        limits = build_limits(self.situation, self._with(floor), self.budget)
        return optimise(self.gains, limits, self.gap)

    def highest_floor(self) -> float:
        low, high = 0.0, 1.0
        for _ in range(30):
            try:
                build_limits(self.situation, self._with((low + high) / 2), self.budget)
                low = (low + high) / 2
            except InputError:
                high = (low + high) / 2
        return low

    def frontier(self) -> tuple[Floats, list[Solution]]:
        """The best plans for floors from none to the highest that the supply allows."""
        floors = np.unique(np.linspace(0, self.highest_floor(), _FRONTIER_POINTS))
        return floors, [self.solve(float(floor)) for floor in floors]

    def planner(self, expected: Floats, people_per_agent: Floats) -> Planner:
        limits = build_limits(self.situation, self.constraints, self.budget)
        owed = least_plan(limits)
        amounts = amount_grid(np.maximum(0, limits.most - owed.sum(axis=1)))
        return Planner(
            amounts,
            self.gains.at(owed.cumsum(axis=1)[..., None] + amounts[:, None]),
            self.solve(self.constraints.minimum_coverage).prices,
            np.maximum(0, limits.supply - owed.sum(axis=0)),
            np.maximum(0, limits.capacity - owed),
            owed,
            expected,
            _CHANCE_AGENTS * np.maximum(1, people_per_agent),
        )
