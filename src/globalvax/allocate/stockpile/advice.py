"""Answer a stockpile holder's further questions, for the groups `/campaigns` and `/requests`."""

from dataclasses import replace
from typing import Any

import numpy as np

from globalvax.allocate.limits import ClashError
from globalvax.allocate.optimal_plans import OptimalPlans, solve_all
from globalvax.allocate.stockpile.campaigns import Campaign, Campaigns
from globalvax.allocate.stockpile.choosing import choose_campaigns
from globalvax.model.arrays import Floats

_TRAJECTORIES_TRIED, _IN_FULL = 20, 0.995
OUTCOMES = "cases", "true_deaths"


def revise(
    plans: OptimalPlans, previous: tuple[Campaign, ...], min_gain: float
) -> tuple[OptimalPlans, float]:
    """Keep the `previous` campaigns, unless a new plan averts more by the share `min_gain`.

    Returns:
        The problem to go on with, and the share that a new plan gains. That is infinite if the
        previous campaigns are no longer possible.
    """
    rules = replace(plans.constraints.campaigns or Campaigns(), kept=previous)
    keeping = replace(plans, constraints=replace(plans.constraints, campaigns=rules))
    try:
        gain = plans.best.worth / max(keeping.best.worth, 1e-300) - 1
    except ClashError:
        return plans, np.inf
    return (plans if gain > min_gain else keeping), max(0.0, gain)


def chosen_shares(plans: OptimalPlans) -> Floats:
    """Return the share of the trajectories whose own best plan has a campaign in each region."""
    used, limits = np.flatnonzero(plans.weights)[:_TRAJECTORIES_TRIED], plans.limits()
    limits = replace(limits, campaigns=replace(limits.campaigns or Campaigns(), kept=()))

    def is_chosen(trajectory: int) -> Floats:
        gains = plans.responses.gains("objective", np.eye(1, len(plans.weights), trajectory)[0])
        totals = choose_campaigns(gains, limits, None).weekly.sum(axis=1)
        return np.asarray(totals.reshape(-1, len(limits.most)).sum(axis=0) >= 1, np.float64)

    return np.asarray(np.mean(solve_all(is_chosen, used.tolist()), axis=0))


def averted_by_region(plans: OptimalPlans, weekly: Floats, outcome: str) -> Floats:
    """Return what a plan, by row and week, is expected to avert of an outcome in each region."""
    by_row = plans.responses.worth(outcome, weekly) @ plans.weights
    return np.asarray(by_row.reshape(-1, len(plans.situation.regions)).sum(axis=0))


def campaign_columns(plans: OptimalPlans, weekly: Floats) -> dict[str, Any]:
    """List the campaigns of a plan, with their first and last days of the projection."""
    calendar, regions = plans.responses.calendar, len(plans.situation.regions)
    rows = np.flatnonzero(weekly.sum(axis=1) >= 1)
    is_running, courses = weekly[rows] > 1e-6, weekly[rows].sum(axis=1)
    stop = 7 * (weekly.shape[1] - is_running[:, ::-1].argmax(axis=1))
    single_dose = (plans.constraints.campaigns or Campaigns()).single_dose
    columns = {
        "row": rows % regions,
        "first_day": calendar.lead_days + 7 * is_running.argmax(axis=1),
        "last_day": calendar.lead_days + np.minimum(stop, calendar.supply_days) - 1,
        "is_single_dose": rows >= regions,
        "courses": courses,
        "people": courses / np.where(rows >= regions, single_dose, 1),
    }
    for name in OUTCOMES:
        columns[f"averted_{name}"] = averted_by_region(plans, weekly, name)[rows % regions]
    return columns


def request_columns(plans: OptimalPlans, requested: Floats, advised: Floats) -> dict[str, Any]:
    """Rank the requests by what a course averts, and say what the `advised` plan does with each.

    A request is valued as if it alone were met in full, as early as its region's capacity allows.
    The loss from refusing it is what the best plan averts, less what the best plan without it does.
    """
    regions, limits, best = len(requested), plans.region_limits(), plans.best
    in_full = np.zeros_like(best.weekly)
    reached = np.minimum(limits.most[:, None], limits.capacity.cumsum(axis=1))
    in_full[:regions] = np.diff(reached, axis=1, prepend=0)
    per_course = averted_by_region(plans, in_full, "objective") / reached[:, -1].clip(1)
    rows = np.array([one for one in np.argsort(-per_course, kind="stable") if requested[one]], int)
    single_dose = (limits.campaigns or Campaigns()).single_dose or np.inf
    totals = np.pad(advised.sum(axis=1), (0, 2 * regions - len(advised))).reshape(2, -1)
    courses, people = totals.sum(axis=0)[rows], (totals[0] + totals[1] / single_dose)[rows]

    def without(row: int) -> list[float]:
        """Return the outcomes that the best plan averts, if the region gets nothing."""
        constraints = plans.constraints
        if rules := constraints.campaigns:
            kept = tuple(one for one in rules.kept if one.row != row)
            constraints = replace(constraints, campaigns=replace(rules, kept=kept))
        excluded = *constraints.exclude, plans.situation.regions[row]
        try:
            other = replace(plans, constraints=replace(constraints, exclude=excluded)).best
        except ClashError:
            return [np.nan] * len(OUTCOMES)
        return [averted_by_region(plans, other.weekly, name).sum() for name in OUTCOMES]

    is_served = best.weekly.sum(axis=1).reshape(-1, regions).sum(axis=0)[rows] >= 1
    refused = np.reshape(solve_all(without, rows[is_served].tolist()), (-1, len(OUTCOMES)))
    usable = plans.situation.expected_demand * plans.situation.days
    decision = np.where(people >= _IN_FULL * usable[rows], "in full", "in part")
    columns = {
        "row": rows,
        "requested": requested[rows],
        "granted": courses,
        "decision": np.where(courses < 1, "not at all", decision),
    }
    for name, remaining in zip(OUTCOMES, refused.T, strict=True):
        loss = np.zeros(len(rows))
        loss[is_served] = averted_by_region(plans, best.weekly, name).sum() - remaining
        columns[f"{name}_if_met"] = averted_by_region(plans, in_full, name)[rows]
        columns[f"{name}_lost_by_refusing"] = loss
    return columns
