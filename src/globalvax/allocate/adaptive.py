"""The `adaptive` scenario, which allocates each week's supply from the cases reported so far.

Each week has three steps:

1. Update each region's benefit curves. A regression fitted to the planning trajectories predicts a
   factor on them from last week's reported cases and their growth. A region that has vaccinated
   faster than expected is also moved along its curves.
2. By dynamic programming over the remaining weeks, find the value to each region of every running
   total at the end of this week. Later courses are charged at the optimal plan's shadow prices,
   which stand for the other regions' claims on them.
3. Find by bisection the price at which the regions' demand equals this week's supply.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from globalvax.allocate.learning import Regression
from globalvax.allocate.response import interpolate
from globalvax.allocate.weeks import Calendar, week_lengths, within_supply
from globalvax.model.arrays import Floats, Ints

ADAPTIVE = "adaptive"
_GRID_STEPS = 40
# A region's departure from its expected supply last week is assumed to last this many more weeks.
_PACE_WEEKS = 4


def amount_grid(most: Floats) -> Floats:
    """Return the running totals to consider, by region and step, from 0 to each region's `most`.

    The steps are finer near zero.
    """
    return np.outer(most, np.linspace(0, 1, _GRID_STEPS + 1) ** 2)


def _window_max(values: Floats, widths: Ints) -> Floats:
    """Return for each step the maximum of the `widths` values from it onward, along a flat array.

    Any window is covered by two whose width is a power of two, and those are found by doubling.
    """
    powers = np.frexp(widths)[1] - 1
    table = np.tile(values, (powers.max() + 1, 1))
    for power in range(powers.max()):
        half = 2**power
        table[power + 1, :-half] = np.maximum(table[power, :-half], table[power, half:])
    first = powers * len(values) + np.arange(len(values))
    return np.asarray(np.maximum(table.take(first), table.take(first + widths - (1 << powers))))


@dataclass(frozen=True, eq=False)
class Planner:
    """The inputs of the weekly decisions, which are fixed before the projection starts.

    Attributes:
        amounts: The running totals of extra courses, beyond `owed`, by region and step.
        values: The objective's weekly terms at those totals, by region, week and step.
        prices: The shadow price of a course in the optimal plan, by week.
        supply: The courses left to allocate after `owed`, by week.
        capacity: The delivery capacity left after `owed`, by region and week.
        owed: The courses that the minimum coverage and earmarks require, by region and week.
        own: The own supply that each region was expected to have: one rate, or courses by day.
        daily_supply: The extra courses that are made on each day of supply.
    """

    amounts: Floats
    values: Floats
    prices: Floats
    supply: Floats
    capacity: Floats
    owed: Floats
    own: Floats
    daily_supply: Floats

    @cached_property
    def _widths(self) -> list[Ints]:
        """For each week, how many totals are within reach of each region's steps, flattened."""
        rise = self.amounts[:, None, :] - self.amounts[:, :, None]
        steps = np.arange(self.amounts.shape[1])
        # One step up is always allowed, or coarse steps would look like a lack of capacity.
        least = np.minimum(steps + 2, len(steps))
        ends = ((rise <= one[:, None, None]).sum(axis=2) for one in self.capacity.T)
        return [(np.maximum(end, least) - steps).ravel() for end in ends]

    def _further_along(self, week: int, own_given: Floats) -> Floats:
        """Return the `values` from `week` on, allowing for regions that are ahead of their supply.

        Extra courses then reach people later in the priority order. `own_given` is the own courses
        so far, by region and day.
        """
        surplus = own_given - self.own.reshape(len(self.own), -1)[:, : own_given.shape[1]]
        ahead = surplus.sum(axis=1) + _PACE_WEEKS * surplus[:, -7:].sum(axis=1)
        values, rows = self.values[:, week:].copy(), np.flatnonzero(ahead > 0)
        amounts = self.amounts[rows, None]
        moved = amounts + ahead[rows, None, None]
        values[rows] = interpolate(moved, amounts[:, None], values[rows, :, None])
        return values

    def _value_to_go(self, week: int, ratio: Floats, values: Floats) -> Floats:
        """Return the value of ending `week` at each running total, by region and step.

        With the terms g (`values`, from `week` on), the shadow prices p and `ratio` q, the
        backward recursion is

            V[w](X) = q g[w](X) + max over X' of (V[w + 1](X') - f p[w + 1] (X' - X))

        where X' - X lies between 0 and the capacity of week w + 1. The factor f is the mean of q
        over regions, weighted by the benefit that each has at stake.
        """
        stakes = values.sum(axis=1).max(axis=1)
        price_factor = (ratio * stakes).sum() / stakes.sum() if stakes.any() else 1.0
        worth = ratio[:, None] * values[:, -1]
        for later in range(len(self.prices) - 1, week, -1):
            cost = price_factor * self.prices[later] * self.amounts
            best = _window_max((worth - cost).ravel(), self._widths[later])
            worth = best.reshape(cost.shape) + cost + ratio[:, None] * values[:, later - 1 - week]
        return worth

    def decide(self, week: int, ratio: Floats, own_given: Floats, so_far: Floats) -> Floats:
        """Return each region's extra courses for `week`, in addition to `owed`.

        Args:
            week: The week of supply, from 0.
            ratio: Each region's benefit per course as now predicted, over what was first expected.
            own_given: The own courses given so far, by region and day.
            so_far: Each region's total from the earlier weeks' decisions.
        """
        value = self._value_to_go(week, ratio, self._further_along(week, own_given))
        reach = np.minimum(self.amounts[:, -1], so_far + self.capacity[:, week])
        choices = np.clip(self.amounts, so_far[:, None], np.maximum(so_far, reach)[:, None])
        worth = np.array([*map(np.interp, choices, self.amounts, value)])
        extra, rows = choices - so_far[:, None], np.arange(len(so_far))

        def demand(price: float) -> Floats:
            return np.asarray(extra[rows, (worth - price * extra).argmax(axis=1)])

        supply, low = self.supply[week], 0.0
        if demand(low).sum() <= supply:
            return demand(low)
        high = 2 * float(((worth - worth[:, :1]) / np.maximum(extra, 1e-9)).max())
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if demand(middle).sum() > supply else (low, middle)
        # Demand jumps at the clearing price, so mix its two sides to spend the supply exactly.
        under, over = demand(high), demand(low)
        return under + (over - under) * float((supply - under.sum()) / (over - under).sum())


class Adaptive:
    """One replicate's extra courses, decided a week at a time and given after the lead time.

    Args:
        planner: The inputs of the weekly decisions.
        lessons: The regression that predicts benefit from reported cases.
        calendar: The days of supply.
        own: The own supply by region and day, of which a decision sees only the past.

    Attributes:
        daily: The extra courses decided so far, by region and day of the projection.
    """

    def __init__(
        self, planner: Planner, lessons: Regression, calendar: Calendar, own: Floats
    ) -> None:
        self._planner, self._lessons, self._own = planner, lessons, own
        self._lengths, self._lead = week_lengths(calendar.supply_days), calendar.lead_days
        self._decided = np.zeros_like(planner.owed)
        self.daily = np.zeros(own.shape)

    def today(self, day: int, seen: Floats) -> Floats:
        """Return each region's extra courses on `day`, after deciding the week if one starts.

        `seen` has the cases reported before this day, by day and region.
        """
        if day % 7 == 0 and (week := day // 7) < len(self._lengths):
            ratio = self._lessons.ratio(seen.T.reshape(len(self._own), week, 7).sum(axis=-1))
            so_far, own = self._decided.sum(axis=1), self._own[:, :day]
            self._decided[:, week] = self._planner.decide(week, ratio, own, so_far)
            courses = self._decided[:, week] + self._planner.owed[:, week]
            given = within_supply(courses[:, None], self._planner.daily_supply[day : day + 7])
            self.daily[:, day + self._lead :][:, : given.shape[1]] = given
        return self.daily[:, day]
