"""Share out each week's supply in the light of the cases reported so far.

The planner keeps the optimiser's responses, and scales each region's by how its cases and their
trend compare with the outlook's. Later weeks' courses cost what they were worth in the optimal
plan. Each region then has a demand for this week's courses at any price, and the price is set so
that the supply is used.
"""

from dataclasses import dataclass

import numpy as np

from globalvax.allocate.weeks import week_lengths
from globalvax.arrays import Floats

STEPS = 40
_TREND_WEEKS, _MOST_TREND = 1.5, 2.0


def ladder(most: Floats) -> Floats:
    """The totals considered for each region, closer together where they are small."""
    return np.outer(most, np.linspace(0, 1, STEPS + 1) ** 2)


@dataclass(frozen=True, eq=False)
class Planner:
    """`values` is by region, week and step of `amounts`. `owed` is given whatever happens.

    `supply` and `capacity` are what `owed` leaves. `expected` is the outlook's daily cases, and
    `chance_cases` a weekly count too small to tell anything by.
    """

    amounts: Floats
    values: Floats
    prices: Floats
    supply: Floats
    capacity: Floats
    owed: Floats
    expected: Floats
    chance_cases: Floats

    def _surprise(self, seen: Floats) -> Floats:
        """`seen` is daily cases by day and region, from the first projected day to yesterday."""
        days, ratios = len(seen), []
        for stop in (days, days - 7):
            week = slice(max(0, stop - 7), max(0, stop))
            expected = self.expected[:, week].sum(axis=1) + self.chance_cases
            ratios.append((seen[week].sum(axis=0) + self.chance_cases) / expected)
        trend = np.clip(ratios[0] / ratios[1], 1 / _MOST_TREND, _MOST_TREND)
        surprise: Floats = ratios[0] * trend**_TREND_WEEKS
        return surprise

    def _holding(self, week: int, surprise: Floats) -> Floats:
        """What it is worth to end this week at each step, with later courses bought at best."""
        stakes = self.values[:, week:].sum(axis=1).max(axis=1)
        dearer = (surprise * stakes).sum() / stakes.sum() if stakes.any() else 1.0
        rise = self.amounts[:, None, :] - self.amounts[:, :, None]
        worth = surprise[:, None] * self.values[:, -1]
        for later in range(len(self.prices) - 1, week, -1):
            # One step up is always allowed, or coarse steps would look like a lack of capacity.
            allowed = (rise <= self.capacity[:, later, None, None]) | np.eye(
                STEPS + 1, k=1, dtype=bool
            )
            bought = worth[:, None, :] - dearer * self.prices[later] * rise
            worth = np.where(allowed & (rise >= 0), bought, -np.inf).max(axis=2)
            worth += surprise[:, None] * self.values[:, later - 1]
        return worth

    def decide(self, week: int, seen: Floats, so_far: Floats) -> Floats:
        """This week's courses, besides `owed`. `so_far` is those of earlier weeks."""
        holding = self._holding(week, self._surprise(seen))
        reach = np.minimum(self.amounts[:, -1], so_far + self.capacity[:, week])
        choices = np.clip(self.amounts, so_far[:, None], np.maximum(so_far, reach)[:, None])
        worth = np.array([*map(np.interp, choices, self.amounts, holding)])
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
