"""Turn scenario names into courses for each region and day."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.allocate import scenarios
from globalvax.allocate.limits import Constraints
from globalvax.allocate.own_policies import OwnPolicy
from globalvax.allocate.response import Gains, weekly_gains
from globalvax.allocate.scenarios import Sharing
from globalvax.allocate.situation import Situation
from globalvax.allocate.weeks import to_days, to_weeks
from globalvax.arrays import Floats
from globalvax.store.hdf5 import read_arrays, write_arrays


@dataclass(frozen=True)
class Optimising:
    """The objective is `case_weight` for a case, and `death_weights` for a death at each age."""

    response_files: tuple[str, ...]
    constraints: Constraints
    case_weight: float
    death_weights: tuple[float, float, float]
    gap: float


@dataclass(frozen=True)
class Task:
    """`own_plans` are by region and week."""

    synthetic: bool
    scenarios: tuple[str, ...]
    situation: Situation
    sharing: Sharing
    outlook_file: str | None = None
    optimising: Optimising | None = None
    own_plans: dict[str, Floats] = field(default_factory=dict)
    own_policies: dict[str, OwnPolicy] = field(default_factory=dict)


def _by_rule(task: Task, name: str, situation: Situation) -> Floats:
    if name in task.own_plans:
        return to_days(task.own_plans[name], situation.days)
    if name in task.own_policies:
        rates = task.own_policies[name].rates(situation, task.sharing.mean(situation))
    else:
        rates = scenarios.extra_courses(name, situation, task.sharing)
    return scenarios.over_days(name, rates, situation, task.sharing)


def _optimise(
    task: Task, rule: Optimising, expected: Floats, extra: dict[str, Floats]
) -> dict[str, Any]:
    """Adds the optimised plans to `extra`. Returns what the responses say of all the plans."""
    from globalvax.allocate.optimal_plans import OptimalPlans

    stored = [read_arrays(Path(name), "response") for name in rule.response_files]
    response = {name: np.array([one[name] for one in stored]) for name in stored[0]}
    situation, budget = task.situation, task.sharing.daily(task.situation)

    def gains(case_weight: float, death_weights: tuple[float, ...]) -> Gains:
        for_deaths = (response["deaths_by_age"] * death_weights).sum(axis=-1)
        averted = case_weight * response["cases"] + for_deaths
        return weekly_gains(response["amounts"], averted, situation.days)

    objective, deaths = gains(rule.case_weight, rule.death_weights), gains(0, (1, 1, 1))
    plans = OptimalPlans(situation, rule.constraints, budget, objective, rule.gap)
    bounds = dict.fromkeys(task.scenarios, np.nan)
    for name in filter(scenarios.needs_responses, task.scenarios):
        floor = scenarios.floor_of(name)
        solution = plans.solve(rule.constraints.minimum_coverage if floor is None else floor)
        extra[name], bounds[name] = to_days(solution.weekly, situation.days), solution.bound
    floors, frontier = plans.frontier()
    weekly = [to_weeks(extra[one]) for one in task.scenarios]
    arrays: dict[str, Any] = {
        "objective": [*map(objective.worth, weekly)],
        "objective_bound": list(bounds.values()),
        "marginal_deaths": [*map(deaths.marginal, weekly)],
        "marginal_objective": [*map(objective.marginal, weekly)],
        "week": 1 + np.arange(weekly[0].shape[1]),
        "floor": floors,
        "frontier_deaths": [deaths.worth(solution.weekly) for solution in frontier],
    }
    if scenarios.ADAPTIVE in task.scenarios:
        planner = plans.planner(expected, response["people_per_agent"])
        arrays |= {f"planner/{name}": values for name, values in asdict(planner).items()}
    return arrays


def run(task: Task, out: Path) -> None:
    situation, arrays = task.situation, {}
    if task.outlook_file:
        expected = read_arrays(Path(task.outlook_file), "projection")["cases"][0].mean(axis=0)
        situation = replace(situation, projected_cases=expected.sum(axis=-1))
    by_rule = [name for name in task.scenarios if not scenarios.needs_responses(name)]
    extra = {name: _by_rule(task, name, situation) for name in by_rule}
    if task.optimising:
        arrays = _optimise(task, task.optimising, expected, extra)
    arrays |= {
        "scenario": np.array(task.scenarios),
        "own_courses": np.repeat(situation.supply[:, None], situation.days, axis=-1),
        "extra_courses": np.array([extra[name] for name in task.scenarios]),
    }
    write_arrays(out, "plan", arrays, {"synthetic": int(task.synthetic)})
