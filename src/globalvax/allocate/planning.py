"""Make the plans of all scenarios: extra courses by scenario, region and day."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from globalvax.allocate.adaptive import ADAPTIVE
from globalvax.allocate.limits import Constraints
from globalvax.allocate.own_policies import PolicyFunction, own_scenario
from globalvax.allocate.response import Gains, weekly_gains
from globalvax.allocate.scenarios import Budget, Scenario, optimised
from globalvax.allocate.situation import Situation
from globalvax.allocate.weeks import to_days, to_weeks
from globalvax.arrays import Floats


@dataclass(frozen=True)
class Planning:
    """`objective` has the weight of some outcomes: one number, or one for each age band."""

    scenarios: tuple[str, ...]
    budget: Budget
    constraints: Constraints
    objective: dict[str, tuple[float, ...]]
    gap: float


def _optimise(
    planning: Planning,
    situation: Situation,
    forecast: Floats,
    responses: Mapping[str, Floats],
    extra: dict[str, Floats],
) -> dict[str, Any]:
    """Adds the optimised plans to `extra`. Returns what the responses say of all the plans."""
    from globalvax.allocate.optimal_plans import OptimalPlans

    def gains(weights: Mapping[str, tuple[float, ...]]) -> Gains:
        averted = sum((responses[name] * weight).sum(axis=-1) for name, weight in weights.items())
        return weekly_gains(responses["amounts"], np.asarray(averted), situation.days)

    objective, deaths = gains(planning.objective), gains({"deaths": (1,)})
    true_deaths = gains({"true_deaths": (1,)})
    limits, budget = planning.constraints, planning.budget.daily(situation)
    plans = OptimalPlans(situation, limits, budget, objective, planning.gap)
    bounds = dict.fromkeys(planning.scenarios, np.nan)
    for name, scenario in optimised(planning.scenarios).items():
        solution = plans.solve(scenario.coverage(limits.minimum_coverage))
        extra[name], bounds[name] = to_days(solution.weekly, situation.days), solution.bound
    floors, frontier = plans.frontier()
    weekly = [to_weeks(extra[name]) for name in planning.scenarios]
    arrays: dict[str, Any] = {
        "objective": [*map(objective.worth, weekly)],
        "objective_bound": list(bounds.values()),
        "marginal_deaths": [*map(deaths.marginal, weekly)],
        "marginal_objective": [*map(objective.marginal, weekly)],
        "week": 1 + np.arange(weekly[0].shape[1]),
        "floor": floors,
        "frontier_deaths": [deaths.worth(solution.weekly) for solution in frontier],
        "frontier_true_deaths": [true_deaths.worth(solution.weekly) for solution in frontier],
    }
    if ADAPTIVE in planning.scenarios:
        planner = plans.planner(forecast, responses["people_per_agent"])
        arrays |= {f"planner/{name}": values for name, values in asdict(planner).items()}
    return arrays


def make_plans(
    planning: Planning,
    situation: Situation,
    own_plans: Mapping[str, Floats],
    own_policies: Mapping[str, PolicyFunction],
    forecast: Floats | None,
    responses: Mapping[str, Floats],
) -> dict[str, Any]:
    """The arrays of `/plan`.

    `own_plans` are by region and week, and `forecast` is the baseline's cases by region and day.
    `responses` has the region first, and is empty unless a scenario is optimised.
    """
    if forecast is not None:
        situation = replace(situation, projected_cases=forecast.sum(axis=-1))
    extra = {name: to_days(weekly, situation.days) for name, weekly in own_plans.items()}
    own = {name: own_scenario(name, function) for name, function in own_policies.items()}
    for name in planning.scenarios:
        if name not in extra and (scenario := own.get(name) or Scenario.named(name)).policy.rule:
            extra[name] = scenario.extra_courses(situation, planning.budget)
    arrays = {}
    if responses and forecast is not None:
        arrays = _optimise(planning, situation, forecast, responses, extra)
    return arrays | {
        "scenario": np.array(planning.scenarios),
        "extra_courses": np.array([extra[name] for name in planning.scenarios]),
    }
