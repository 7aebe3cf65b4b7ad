"""From a scenario's name to its policy, and from a rule to courses by region and day."""

import re
from dataclasses import dataclass

import numpy as np

from globalvax.allocate.given import BASELINE
from globalvax.allocate.policies import POLICIES, Policy, Terms
from globalvax.allocate.situation import Situation
from globalvax.arrays import Floats

PAPER_SCENARIOS = (
    BASELINE,
    *(f"minimum-{percent}{kind}" for percent in (10, 20, 26) for kind in ("", "-comparator")),
    *(f"{when}-{what}" for when in ("recent", "projected") for what in ("cases", "prevalence")),
)
PERCENT = r"(100|[1-9]?\d(?:\.\d+)?)"


@dataclass(frozen=True)
class Budget:
    """`courses` is extra courses a day, or the `minimum-T` scenario whose total it equals.

    `weekly` replaces it with courses by week, of which the last holds from then on.
    """

    courses: float | str
    priority_countries: int
    weekly: tuple[float, ...] = ()

    def daily(self, situation: Situation) -> Floats:
        if self.weekly:
            weeks = np.minimum(np.arange(situation.days) // 7, len(self.weekly) - 1)
            return np.take(np.array(self.weekly) / 7, weeks)
        if isinstance(self.courses, str):
            total = Scenario.named(self.courses).rates(situation, Budget(0, 0)).sum()
            return np.full(situation.days, total)
        return np.full(situation.days, self.courses, np.float64)


@dataclass(frozen=True)
class Scenario:
    """A policy, with the text that stands for T in its name, if it has one."""

    policy: Policy
    percent: str = ""

    @classmethod
    def find(cls, name: str) -> "Scenario | None":
        for pattern, policy in POLICIES.items():
            if match := re.fullmatch(re.escape(pattern).replace("T", PERCENT), name):
                return cls(policy, *match.groups())
        return None

    @classmethod
    def named(cls, name: str) -> "Scenario":
        if scenario := cls.find(name):
            return scenario
        raise KeyError(f"no policy is registered for {name!r}")

    def coverage(self, otherwise: float = 0.0) -> float:
        return float(self.percent) / 100 if self.percent else otherwise

    def comparator(self, budget: Budget) -> str:
        """The scenario that shares out the same total as today's supply is; empty if none does."""
        if self.policy.spends_budget and isinstance(budget.courses, str) and not budget.weekly:
            return f"{budget.courses}-comparator"
        return self.policy.comparator.replace("T", self.percent)

    def rates(self, situation: Situation, budget: Budget) -> Floats:
        """A rule's mean extra courses a day, by region."""
        if self.policy.rule is None:
            raise ValueError("this policy has no rule, and is solved by the optimiser")
        mean = float(budget.daily(situation).mean())
        return self.policy.rule(situation, Terms(mean, self.coverage(), budget.priority_countries))

    def extra_courses(self, situation: Situation, budget: Budget) -> Floats:
        """A rule's extra courses, by region and day."""
        daily = budget.daily(situation)
        follows = self.policy.spends_budget and budget.weekly and daily.any()
        shape = daily / daily.mean() if follows else np.ones(situation.days)
        return np.outer(self.rates(situation, budget), shape)


def optimised(names: tuple[str, ...]) -> dict[str, Scenario]:
    """Those of the scenarios that the optimiser solves."""
    found = {name: Scenario.find(name) for name in names}
    return {name: one for name, one in found.items() if one and one.policy.rule is None}
