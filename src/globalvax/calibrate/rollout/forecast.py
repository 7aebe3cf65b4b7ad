"""Join supply and demand into the variants of a forecast, or read the takers in hindsight."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from globalvax.calibrate.rollout.curves import PERIOD_DAYS, Curves
from globalvax.calibrate.rollout.demand import Demand, estimate_demand
from globalvax.calibrate.rollout.supply import forecast_supply
from globalvax.model.arrays import Floats, Ints
from globalvax.model.priors import PRIORS
from globalvax.model.rollout import Rollout

# A variant takes the middle of one quarter of each distribution. The central ones come first, for
# the sake of a small ensemble.
_QUANTILES = np.array([3, 5, 1, 7]) / 8
_SURE = 0.9
_normal_score = np.vectorize(NormalDist().inv_cdf)


def _quantiles(seeds: list[int], shared: float) -> Floats:
    """Return `_QUANTILES` in an order for each region, with axes (variant, region).

    The orders have the correlation `shared`, and regions with one seed have the same order.
    """
    own = np.transpose(
        [np.random.default_rng(one).standard_normal(len(_QUANTILES)) for one in seeds]
    )
    scores = np.sqrt(shared) * _normal_score(_QUANTILES)[:, None] + np.sqrt(1 - shared) * own
    return np.asarray(np.sort(_QUANTILES)[scores.argsort(axis=0).argsort(axis=0)])


def _vaccinate(supply: Floats, waiting: Floats, room: Floats, drift: Floats) -> Floats:
    """Return the daily courses, which are limited by `supply` and by the people who come.

    `waiting` is the willing who are unvaccinated. It grows by `drift` a day, until the region
    has given `room` courses.
    """
    given = np.zeros_like(supply)
    for day in range(supply.shape[-1]):
        today = np.minimum(np.minimum(supply[..., day], PRIORS.taker_rate * waiting), room)
        given[..., day], waiting, room = today, waiting + drift - today, room - today
    return given


def forecast_rollout(
    curves: Curves,
    demand: Demand,
    recent: Floats,
    room: Floats,
    stated: Floats,
    seeds: list[list[int]],
    days: int,
) -> Rollout:
    """Forecast each region's own courses and takers, as shares of its population.

    Args:
        recent: The recent daily rate of courses.
        room: The most courses that `vaccination.uptake` still allows.
        stated: The ceiling where the user has given one, and otherwise NaN.
        seeds: Each region's seed for the order of its variants: of supply, and then of demand.
    """
    normals = _normal_score(_quantiles(seeds[0], PRIORS.shared_supply_variance))
    supply, quantiles = forecast_supply(curves, recent, normals, days), _quantiles(seeds[1], 0)
    is_estimated, reached = np.isnan(stated), curves.coverage[:, -1]
    waiting = (np.where(is_estimated, demand.ceiling(quantiles), stated) - reached).clip(0)
    # Whatever a survey said, people are still coming at the recent rate.
    is_reached = ~is_estimated & (waiting <= recent / PRIORS.taker_rate)
    waiting = np.where(is_reached, recent / PRIORS.taker_rate, waiting)
    limits = waiting, room + 0 * waiting, PRIORS.ceiling_drift * (reached + waiting)
    # A region that is short of takers has doses to spare, whatever its rate has fallen to.
    supply[(quantiles <= demand.short_of_takers) & is_estimated | is_reached] = np.inf
    courses, takers = (_vaccinate(one, *limits) for one in (supply, np.inf + supply))
    has_spare = np.pad(courses < supply, [(0, 0), (0, 0), (0, 1)], constant_values=True)
    return Rollout(courses, takers.cumsum(axis=-1), has_spare.argmax(axis=-1))


def _turns(curves: Curves, first: int) -> tuple[Ints, Floats]:
    """Return the day, counted from `first`, on which each region first ran short of takers.

    The second result is its ceiling on that day. A later revival of demand would hide an earlier
    lull, so the data is also cut at every fourth week, and any cut that is nearly sure counts.
    """
    days, rows = curves.coverage.shape[1], np.arange(len(curves.last))
    turn_day, ceiling = np.full(len(rows), days), estimate_demand(curves).ceiling(np.array([0.5]))
    for end in range(days, first, -2 * PERIOD_DAYS):
        last = np.minimum(curves.last, end - 1)
        demand = estimate_demand(replace(curves, coverage=curves.coverage[:, :end], last=last))
        turn, periods = demand.first_short(), demand.since.shape[1]
        day = last + 1 - PERIOD_DAYS * (periods - turn) - first
        is_earlier = (day < turn_day) & (demand.short_of_takers > (_SURE if end < days else 0.5))
        turn_day = np.where(is_earlier, day, turn_day)
        ceiling = np.where(is_earlier, demand.implied[rows, turn.clip(max=periods - 1)], ceiling)
    return turn_day, ceiling


def observed_rollout(curves: Curves, first: int, courses: Floats) -> Rollout:
    """Estimate from later reports how many would have taken a course, as population shares.

    Once a region is short of takers, everyone who comes gets one of its own courses. Extra courses
    can only have brought some of them forward, and that lead fades as they would have come anyway.

    Args:
        curves: The vaccination to the end of the data.
        first: The index of the projection's first day.
        courses: The courses that were given on each of its days, with axes (region, day).
    """
    turn_day, ceiling = _turns(curves, first)
    waiting, lead = ceiling - curves.coverage[:, first - 1], np.zeros(len(courses))
    leads = np.zeros_like(courses)
    for day, given in enumerate(courses.T):
        unserved = (PRIORS.taker_rate * waiting - given).clip(0) * (day < turn_day)
        leads[:, day] = lead = lead * (1 - PRIORS.taker_rate) + unserved
        waiting = waiting - given
    takers = np.maximum.accumulate(courses.cumsum(axis=1) + leads, axis=1)
    return Rollout(courses[None], takers[None], turn_day.clip(0)[None])
