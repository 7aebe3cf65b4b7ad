"""Evaluate plans on the benefit curves, and solve variants of the optimal plan for the report.

The variants have other budgets, minimum coverages and severities. The results are stored in
`/plan`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from globalvax.allocate.limits import excluded
from globalvax.allocate.optimal_plans import OptimalPlans
from globalvax.model.arrays import Floats

_INTERVAL, _BINDING_SHARE = (0.05, 0.95), 0.999


def _binding_limit(plans: OptimalPlans, weekly: Floats) -> Any:
    """Return for each region the name of the constraint that binds it in a plan, or "".

    The budget is not counted. If several constraints bind, the first one listed is named.
    """
    regions, limits = slice(len(plans.situation.regions)), plans.limits()
    total, most, least = weekly[regions].sum(axis=1), limits.most[regions], limits.least[regions]
    situation = plans.situation
    binding = {
        "excluded": excluded(situation, plans.constraints),
        "demand": total >= _BINDING_SHARE * situation.unmet_demand * situation.days,
        "takers": total >= _BINDING_SHARE * situation.expected_demand * situation.days,
        "capacity": total >= _BINDING_SHARE * most,
        "minimum": (least > 0) & (_BINDING_SHARE * total <= least),
    }
    return np.select(list(binding.values()), list(binding), "")


def explain(
    plans: OptimalPlans, weekly: Sequence[Floats], judged: Sequence[int], booster: float
) -> dict[str, Any]:
    """Return the datasets of `/plan` that come from the benefit curves, by name.

    Each scenario's benefit is its mean over the `judged` trajectories. The figures for other
    budgets use every trajectory from the first judged one onward, so that their intervals rest on
    more samples.

    Args:
        plans: The optimisation problem.
        weekly: Each scenario's plan, by row (see `Responses`) and week of supply.
        judged: The index of the forecast trajectory that each replicate of the projection uses.
        booster: The cost of a booster or of a single dose, in courses.
    """
    responses, regions = plans.responses, len(plans.situation.regions)
    weights = np.bincount(judged, minlength=len(plans.weights)) / len(judged)
    objective, deaths, true_deaths = (
        responses.gains(name, weights) for name in ("objective", "deaths", "true_deaths")
    )
    floors, frontier = plans.frontier()
    budgets = plans.by_budget()
    by_budget = np.array(list(budgets.values()))
    boosters = by_budget[:, -regions:].sum(axis=-1) / booster * (by_budget.shape[1] > regions)
    averted = np.array([responses.worth("true_deaths", one) for one in budgets.values()])
    held_out = [*range(min(judged), len(plans.weights))]
    averted = averted[..., held_out].reshape(len(budgets), -1, regions, len(held_out)).sum(axis=1)
    low, high = np.quantile(averted.sum(axis=1), _INTERVAL, axis=-1)
    by_severity = [one[:regions].sum(axis=1) for one in plans.by_severity()]
    planned = responses.gains("true_deaths", plans.weights)
    return {
        "objective": np.array([*map(objective.worth, weekly)]),
        "expected_cases": [*map(responses.gains("cases", plans.weights).worth, weekly)],
        "expected_averted_true_deaths": [*map(planned.worth, weekly)],
        "marginal_deaths": [deaths.marginal(one)[:regions] for one in weekly],
        "marginal_objective": [objective.marginal(one)[:regions] for one in weekly],
        "week": 1 + np.arange(weekly[0].shape[1]),
        "floor": floors,
        "frontier_deaths": [deaths.worth(one) for one in frontier],
        "frontier_true_deaths": [true_deaths.worth(one) for one in frontier],
        "budget": plans.budget.sum() * np.array([*budgets]),
        "budget_factor": list(budgets),
        "budget_weekly": by_budget[:, :regions],
        "budget_boosters": boosters,
        "budget_true_deaths": averted.mean(axis=-1),
        "budget_true_deaths_low": low,
        "budget_true_deaths_high": high,
        "severity": 1 + np.arange(len(by_severity)),
        "severity_courses": by_severity,
        "expected_true_deaths": responses.baseline @ plans.weights,
        "first_course_true_deaths": planned.marginal(0 * weekly[0])[:regions, 0],
        "budget_limit": np.array([_binding_limit(plans, one) for one in budgets.values()]),
    }
