"""Make every scenario's plan, which is its extra courses by region and day."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from globalvax.allocate.adaptive import ADAPTIVE
from globalvax.allocate.given import FORESIGHT
from globalvax.allocate.limits import Constraints, build_limits
from globalvax.allocate.own_policies import PolicyFunction, own_scenario
from globalvax.allocate.response import Responses
from globalvax.allocate.scenarios import Budget, Scenario, optimised
from globalvax.allocate.situation import Situation
from globalvax.allocate.stockpile.campaigns import Campaign
from globalvax.allocate.stockpile.queues import QUEUES, Alerts, Queue
from globalvax.allocate.stockpile.releasing import Stockroom, released
from globalvax.allocate.targets import Targets, meet_targets
from globalvax.allocate.weeks import Calendar, to_days, to_weeks, within_supply
from globalvax.model.arrays import Floats
from globalvax.model.errors import InputError

if TYPE_CHECKING:
    from globalvax.allocate.optimal_plans import OptimalPlans

_EXPECTATIONS = ("objective", "expected_cases", "expected_averted_true_deaths")


@dataclass(frozen=True)
class Planning:
    """The settings from which plans are made.

    Attributes:
        scenarios: The names of all scenarios.
        calendar: The days of supply, for scenarios whose names do not end in `-day-N`.
        budget: The extra courses that are available.
        constraints: The constraints on optimised plans.
        objective: Each outcome's weight: one number, or one each for children, adults and seniors.
        risk_aversion: The share of the weight that is reserved for the worst trajectories.
        gap: The relative optimality gap at which the solver stops.
        booster: The cost of a booster or of a single dose, in courses.
        futures: How many of the responses' trajectories, from the first, plans are optimised on.
        judged: The indices of the trajectories on which plans are evaluated.
        recent_days: In a new outbreak, which has no reports, a rule's recent cases are the baseline
            forecast's mean over this many days before its supply begins. It is otherwise 0.
        most_supply_days: The most days of supply for a `-day-N` scenario, or 0 to use `calendar`'s.
        is_too_late: Whether the vaccine arrives after the projection's end, so that only `-day-N`
            scenarios can have any supply.
        alerts: What the queues know, if the study has any.
        requested: The courses that each region has asked for, if there is a table of requests.
        previous: The campaigns of the previous plan that are still open to change.
        min_gain: The share by which a new plan must beat those to replace them.
        targets: The amounts to avert for which the supply is sought, if there are any.
    """

    scenarios: tuple[str, ...]
    calendar: Calendar
    budget: Budget
    constraints: Constraints
    objective: dict[str, tuple[float, ...]]
    risk_aversion: float
    gap: float
    booster: float
    futures: int
    judged: tuple[int, ...]
    recent_days: int = 0
    most_supply_days: int = 0
    is_too_late: bool = False
    alerts: Alerts | None = None
    requested: Floats | None = None
    previous: tuple[Campaign, ...] = ()
    min_gain: float = 0.0
    targets: Targets | None = None

    def calendar_of(self, scenario: Scenario) -> Calendar | None:
        """Return the days on which a scenario has supply, or None if it has none in time."""
        calendar, first = self.calendar, scenario.first_day
        if first is None:
            return None if self.is_too_late else calendar
        days = min(self.most_supply_days or calendar.supply_days, calendar.days - first)
        return Calendar(calendar.days, days, first) if days > 0 else None

    def daily_budget(self, situation: Situation) -> Floats:
        """Return the optimiser's extra courses on each day of supply."""
        return self.budget.daily(situation) * (not self.is_too_late)


def _as_group(name: str, part: Any) -> dict[str, Any]:
    """Return the fields of a dataclass, under the paths of a group in the plan's file."""
    return {f"{name}/{field}": values for field, values in vars(part).items()}


def _stockpile_advice(planning: Planning, plans: "OptimalPlans") -> tuple[dict[str, Any], Floats]:
    """Return the datasets that only a stock or campaigns have, and what `adaptive` commits to.

    The advised campaigns are those of `adaptive` if the study has it, and otherwise of `optimal`.
    """
    from globalvax.allocate.stockpile import advice
    from globalvax.allocate.stockpile.holding import plan_holding

    is_adaptive, advised = ADAPTIVE in planning.scenarios, plans.best.weekly
    arrays: dict[str, Any] = {}
    if planning.budget.stock and (is_adaptive or planning.constraints.campaigns):
        holding = plan_holding(plans, planning.budget.pace(plans.situation))
        arrays = {"held_back": holding.held, "held_back_gain": holding.gain}
        arrays["released_later"] = holding.later
        if is_adaptive:
            advised = holding.committed
            arrays |= _as_group("committed", holding.room)
            arrays |= _as_group("review", holding.reviewing.review)
    if planning.constraints.campaigns:
        arrays["chosen_share"] = advice.chosen_shares(plans)
        columns = advice.campaign_columns(plans, advised)
        arrays |= {f"campaigns/{name}": values for name, values in columns.items()}
    if planning.requested is not None:
        columns = advice.request_columns(plans, planning.requested, advised)
        arrays |= {f"requests/{name}": values for name, values in columns.items()}
    return arrays, advised


def _optimise(
    planning: Planning,
    situation: Situation,
    responses: Responses,
    in_hindsight: Responses | None,
    later_takers: Floats | None,
    extra: dict[str, Floats],
) -> dict[str, Any]:
    """Add the optimised scenarios' plans to `extra`, and return the other datasets of `/plan`.

    Those are the boosters, the evaluations from `explain`, and the inputs of `adaptive`. On entry,
    `extra` holds the other scenarios' courses by region and day of the projection.
    """
    from globalvax.allocate.explaining import explain
    from globalvax.allocate.optimal_plans import OptimalPlans, future_weights, solve_all
    from globalvax.allocate.stockpile.advice import revise

    calendar, limits, regions = planning.calendar, planning.constraints, len(situation.regions)
    deaths = responses.baseline.sum(axis=0)
    weights = future_weights(deaths[: planning.futures], planning.risk_aversion)
    weights = np.pad(weights, (0, len(deaths) - planning.futures))
    for row in np.flatnonzero(~np.isfinite(responses.averted["objective"].sum(axis=(1, 2, 3)))):
        raise InputError(
            f"The optimiser cannot run, because the simulated benefit of vaccine in "
            f"{situation.regions[row % regions]} is not a number. Please report this. To go on, "
            "take that region out of regions."
        )
    padding = [(0, len(responses.amounts) - regions), (0, 0)]
    weekly = {
        name: np.pad(to_weeks(one[:, calendar.supplied]), padding) for name, one in extra.items()
    }
    budget, rivals = planning.daily_budget(situation), tuple(weekly.values())
    plans = OptimalPlans(situation, limits, budget, responses, weights, planning.gap, rivals)
    revision, pace = {}, planning.budget.pace(situation) * (not planning.is_too_late)
    sought = {}
    if planning.targets:
        sought = meet_targets(plans, planning.targets, planning.judged, planning.is_too_late)
    if planning.previous:
        plans, gain = revise(plans, planning.previous, planning.min_gain)
        revision = {"revision_gain": gain}
    stockpile, advised = _stockpile_advice(planning, plans)
    bound_ratio, gaps = (dict.fromkeys(planning.scenarios, np.nan) for _ in range(2))
    asked = optimised(planning.scenarios)
    solve_all(plans.solve, {one.coverage(limits.minimum_coverage) for one in asked.values()})
    for name, scenario in asked.items():
        if name == FORESIGHT and in_hindsight:
            equal = future_weights(in_hindsight.baseline.sum(axis=0), 0)
            known = replace(situation, takers=later_takers)
            solution = replace(plans, situation=known, responses=in_hindsight, weights=equal).best
        else:
            solution = plans.solve(scenario.coverage(limits.minimum_coverage))
            bound_ratio[name] = solution.bound / solution.worth if solution.worth > 0 else 1
        gaps[name] = np.nan if name == ADAPTIVE else solution.gap
        weekly[name] = advised if name == ADAPTIVE else solution.weekly
        extra[name] = calendar.place(within_supply(weekly[name], pace)[:regions])
    each = [weekly[name] for name in planning.scenarios]
    arrays = explain(plans, each, planning.judged, planning.booster)
    # The benefit curves cover only the days of supply, so a plan with other days has no value.
    outside = [np.delete(extra[name], calendar.supplied, 1).any() for name in planning.scenarios]
    for name in _EXPECTATIONS:
        arrays[name] = np.where(outside, np.nan, arrays[name])
    arrays["objective_bound"] = arrays["objective"] * list(bound_ratio.values())
    arrays["optimality_gap"] = np.array([*gaps.values()])
    if len(responses.amounts) > regions:
        kind = "extra_single_doses" if limits.campaigns else "extra_boosters"
        arrays[kind] = calendar.spread(np.array(each)[:, regions:]) / planning.booster
    if ADAPTIVE in planning.scenarios:
        arrays |= _as_group("lessons", plans.lessons())
        arrays |= {} if planning.budget.stock else _as_group("planner", plans.planner())
    if ADAPTIVE in planning.scenarios and planning.budget.stock:
        # Part of its courses are decided only in the projection.
        for name in (*_EXPECTATIONS, "objective_bound"):
            arrays[name][planning.scenarios.index(ADAPTIVE)] = np.nan
    return arrays | revision | stockpile | sought


def _by_queues(
    planning: Planning, situation: Situation, extra: dict[str, Floats]
) -> dict[str, Any]:
    """Add to `extra` what the queues would give without further reports, and return their inputs.

    The queues keep to the limits on campaigns, but not to the optimiser's floors and earmarks.
    """
    if not (alerts := planning.alerts):
        return {}
    constraints = replace(planning.constraints, minimum_coverage=0, earmarks={})
    limits = build_limits(situation, constraints, planning.daily_budget(situation))
    room = Stockroom.within(limits, limits.most[:, None], planning.budget.pace(situation))
    unknown = np.full((1, *limits.capacity.shape), np.nan)
    for name in QUEUES.keys() & set(planning.scenarios):
        [weekly] = released(room, Queue(name, alerts, room.sizes[:, -1]), unknown)
        extra[name] = planning.calendar.place(within_supply(weekly, room.pace))
    return _as_group("stockroom", room) | _as_group("alerts", alerts)


def _by_rule(
    planning: Planning, scenario: Scenario, situation: Situation, forecast: Floats | None
) -> Floats:
    """Return a rule's extra courses, by region and day of the projection."""
    if (calendar := planning.calendar_of(scenario)) is None:
        return np.zeros((len(situation.regions), planning.calendar.days))
    situation = replace(situation, days=calendar.supply_days, lead_days=calendar.lead_days)
    if forecast is not None:
        lead, projected = calendar.lead_days, forecast[:, : calendar.supplied.stop]
        if planning.recent_days:
            recent = forecast[:, max(0, lead - planning.recent_days) : max(1, lead)].mean(axis=1)
            situation, projected = replace(situation, recent_cases=recent), projected[:, lead:]
        situation = replace(situation, projected_cases=projected.sum(axis=-1))
    return calendar.place(scenario.extra_courses(situation, planning.budget))


def _supply(planning: Planning, scenario: Scenario | None, situation: Situation) -> Floats:
    """Return the extra courses made on each day, or NaN for a plan that sets its own total."""
    if not (scenario and scenario.policy.spends_budget):
        return np.full(planning.calendar.days, np.nan)
    if (calendar := planning.calendar_of(scenario)) is None:
        return np.zeros(planning.calendar.days)
    situation = replace(situation, days=calendar.supply_days, lead_days=calendar.lead_days)
    return calendar.place(planning.budget.daily(situation))


def make_plans(
    planning: Planning,
    situation: Situation,
    own_plans: Mapping[str, Floats],
    own_policies: Mapping[str, PolicyFunction],
    responses: Responses | None = None,
    in_hindsight: Responses | None = None,
    forecast: Floats | None = None,
    later_takers: Floats | None = None,
) -> dict[str, Any]:
    """Make all plans, and return the datasets of `/plan` by name.

    `extra_courses` has the axes (scenario, region, day of the projection). For `adaptive` and the
    queues it is provisional, since their decisions are made during the projection.

    Args:
        planning: The settings.
        situation: What is known of the regions on `fit_until`.
        own_plans: The user's plans by scenario name, as courses by region and week of the
            projection.
        own_policies: The user's policy functions by scenario name.
        responses: The simulated benefit of extra courses, which optimised scenarios need.
        in_hindsight: The same on the observed epidemic, which `foresight` needs.
        forecast: The baseline forecast's mean cases, by region and day.
        later_takers: The `Situation.takers` that later reports show, for `foresight`.
    """
    calendar = planning.calendar
    extra = {name: to_days(weekly, calendar.days) for name, weekly in own_plans.items()}
    own = {name: own_scenario(name, function) for name, function in own_policies.items()}
    for name in planning.scenarios:
        if name not in extra and (scenario := own.get(name) or Scenario.named(name)).policy.rule:
            extra[name] = _by_rule(planning, scenario, situation, forecast)
    arrays = _as_group("calendar", calendar) | _by_queues(planning, situation, extra)
    if responses:
        arrays |= _optimise(planning, situation, responses, in_hindsight, later_takers, extra)
    scenarios = (own.get(name) or Scenario.find(name) for name in planning.scenarios)
    return arrays | {
        "supply": np.array([_supply(planning, one, situation) for one in scenarios]),
        "scenario": np.array(planning.scenarios),
        "extra_courses": np.array([extra[name] for name in planning.scenarios]),
    }
