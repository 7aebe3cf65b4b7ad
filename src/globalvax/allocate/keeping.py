"""Carry out a plan that was made under other assumptions, as nearly as this study's limits allow.

Each region keeps its share of the supply and its place in time. Courses that a region cannot give
in their week wait for a later one. None is passed to another region, as that would be a new plan.
"""

from dataclasses import dataclass, replace

import numpy as np

from globalvax.allocate.planning import Planning
from globalvax.allocate.scenarios import Scenario
from globalvax.allocate.situation import Situation
from globalvax.allocate.weeks import to_weeks, week_lengths, within_supply
from globalvax.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class OldPlan:
    """A plan to keep to.

    Attributes:
        scenario: The name of its scenario.
        daily: Its courses, and then its boosters or single doses, by kind, region and day.
        supply: The courses made for it on each day, which are NaN if it set its own total.
        first_day: Its first day of supply, unless the scenario's name gives one.
    """

    scenario: str
    daily: Floats
    supply: Floats
    first_day: int


def _to_length(values: Floats, length: int) -> Floats:
    """Cut the last axis to `length`, or pad it with zeros."""
    padding = [(0, 0)] * (values.ndim - 1) + [(0, max(0, length - values.shape[-1]))]
    return np.pad(values[..., :length], padding)


def _wanted(old: Floats, old_supply: Floats, supply: Floats, is_stock: bool) -> Floats:
    """Return what the old plan asks for by each week's end, scaled to the new supply.

    All arguments are by week. A stock's courses keep their week. Those of a flow come when the same
    share of the whole supply has been made.
    """
    so_far = np.insert(old.cumsum(axis=-1), 0, 0, axis=-1) * supply.sum() / old_supply.sum()
    if is_stock:
        weeks = np.append(np.arange(1, len(supply)).clip(max=len(old_supply)), len(old_supply))
        return np.asarray(so_far[..., weeks])
    made, then = (
        supply.cumsum() / supply.sum(),
        np.append(0, old_supply.cumsum()) / old_supply.sum(),
    )
    return np.apply_along_axis(lambda own: np.interp(made, then, own), -1, so_far)


def _delivered(wanted: Floats, planning: Planning, situation: Situation) -> Floats:
    """Return what can be given of the running totals `wanted`, by kind, region and week."""
    stock, costs = planning.budget.stock, np.array([1, planning.booster])[: len(wanted), None]
    arrived = to_weeks(planning.budget.daily(situation)).cumsum()
    expired = stock.expired(situation) if stock else np.append(0, arrived[:-1])
    wanted[0] = np.minimum(wanted[0], situation.expected_demand[:, None] * situation.days)
    given, used = np.zeros_like(wanted), 0.0
    for week, days in enumerate(week_lengths(situation.days)):
        used, due = max(used, expired[week]), (wanted[..., week] - given.sum(axis=-1)).clip(0)
        due *= np.minimum(1, situation.spare_capacity * days / due.sum(axis=0).clip(1e-9))
        due *= min(1, max(0, arrived[week] - used) / max(1e-9, (due * costs).sum()))
        given[..., week], used = due, used + (due * costs).sum()
    return given


def kept(old: OldPlan, planning: Planning, situation: Situation) -> Floats:
    """Return the doses that keeping to `old` gives, by kind, region and day of the projection.

    A plan that set its own total is given as it stands.
    """
    scenario, days = Scenario.find(old.scenario), planning.calendar.days
    if not old.supply.sum() > 0:
        return _to_length(old.daily, days)
    calendar = planning.calendar_of(scenario) if scenario else planning.calendar
    if calendar:
        situation = replace(situation, days=calendar.supply_days, lead_days=calendar.lead_days)
    if not calendar or not (supply := planning.budget.daily(situation)).any():
        return 0 * _to_length(old.daily, days)
    first = old.first_day if not scenario or scenario.first_day is None else scenario.first_day
    daily, old_supply = old.daily[..., first:], to_weeks(old.supply[first:])
    is_stock = planning.budget.stock is not None
    wanted = _wanted(to_weeks(daily), old_supply, to_weeks(supply), is_stock)
    weekly, as_before = _delivered(wanted, planning, situation), _to_length(daily, len(supply))
    if np.allclose(weekly, to_weeks(as_before), rtol=1e-6, atol=1e-3):
        return calendar.place(as_before)
    spread = within_supply(np.concatenate(weekly), planning.budget.pace(situation))
    return calendar.place(spread.reshape(as_before.shape))
