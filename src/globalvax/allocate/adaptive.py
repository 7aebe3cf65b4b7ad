"""Share out each week's supply in the light of the cases reported so far.

Each week has three steps:

1. Compare each region's reported cases with the baseline forecast. Where cases are twice the
   forecast, a course is taken to avert twice what the optimiser expected.
2. By dynamic programming over the remaining weeks, find what it is worth to a region to have had
   any number of courses by the end of this week. Later courses are charged at the optimal plan's
   shadow prices, which stand for the other regions' claims on them.
3. Find the price at which the courses that regions would buy this week equal the week's supply.
"""

from dataclasses import dataclass

import numpy as np

from globalvax.allocate.weeks import week_lengths
from globalvax.arrays import Floats

ADAPTIVE = "adaptive"
STEPS = 40
_TREND_WEEKS, _MOST_TREND = 1.5, 2.0


def amount_grid(most: Floats) -> Floats:
    """The totals considered for each region, closer together where they are small."""
    return np.outer(most, np.linspace(0, 1, STEPS + 1) ** 2)


@dataclass(frozen=True, eq=False)
class Planner:
    """What the weekly decisions rest on, fixed before the projection starts.

    Attributes:
        amounts: By region, the totals of extra courses that are considered.
        values: By region, week and amount, what that total averts in that week.
        prices: By week, the shadow price of a course in the optimal plan.
        supply: By week, the courses left to decide on after `owed`.
        capacity: By region and week, the courses that can be given after `owed`.
        owed: By region and week, the courses that floors and earmarks require.
        expected: By region and day, the baseline forecast's cases.
        chance_cases: By region, a weekly count of cases too small to show a trend.
    """

    amounts: Floats
    values: Floats
    prices: Floats
    supply: Floats
    capacity: Floats
    owed: Floats
    expected: Floats
    chance_cases: Floats

    def _case_ratio(self, seen: Floats) -> Floats:
        """Reported over forecast cases, carried along its trend. `seen` is by day and region."""
        days, ratios = len(seen), []
        for stop in (days, days - 7):
            week = slice(max(0, stop - 7), max(0, stop))
            expected = self.expected[:, week].sum(axis=1) + self.chance_cases
            ratios.append((seen[week].sum(axis=0) + self.chance_cases) / expected)
        trend = np.clip(ratios[0] / ratios[1], 1 / _MOST_TREND, _MOST_TREND)
        ratio: Floats = ratios[0] * trend**_TREND_WEEKS
        return ratio

    def _value_to_go(self, week: int, ratio: Floats) -> Floats:
        """By region and amount: the worth of ending this week there, and buying well later."""
        stakes = self.values[:, week:].sum(axis=1).max(axis=1)
        price_factor = (ratio * stakes).sum() / stakes.sum() if stakes.any() else 1.0
        rise = self.amounts[:, None, :] - self.amounts[:, :, None]
        worth = ratio[:, None] * self.values[:, -1]
        for later in range(len(self.prices) - 1, week, -1):
            # One step up is always allowed, or coarse steps would look like a lack of capacity.
            allowed = (rise <= self.capacity[:, later, None, None]) | np.eye(
                STEPS + 1, k=1, dtype=bool
            )
            bought = worth[:, None, :] - price_factor * self.prices[later] * rise
            worth = np.where(allowed & (rise >= 0), bought, -np.inf).max(axis=2)
            worth += ratio[:, None] * self.values[:, later - 1]
        return worth

    def decide(self, week: int, seen: Floats, so_far: Floats) -> Floats:
        """This week's courses, besides `owed`. `so_far` is those of earlier weeks."""
        value = self._value_to_go(week, self._case_ratio(seen))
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
        under, over = demand(high), demand(low)
        return under + (over - under) * float((supply - under.sum()) / (over - under).sum())


class Adaptive:
    """One replicate's extra courses, decided a week at a time."""

    def __init__(self, planner: Planner, days: int) -> None:
        self._planner, self._lengths = planner, week_lengths(days)
        self._decided = np.zeros_like(planner.owed)
        self.daily = np.zeros((len(planner.owed), days))

    def today(self, day: int, seen: Floats) -> Floats:
        if day % 7 == 0:
            week = day // 7
            self._decided[:, week] = self._planner.decide(week, seen, self._decided.sum(axis=1))
            courses = self._decided[:, week] + self._planner.owed[:, week]
            self.daily[:, day : day + 7] = courses[:, None] / self._lengths[week]
        return self.daily[:, day]
