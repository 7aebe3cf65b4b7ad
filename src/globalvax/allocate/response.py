"""What extra courses are worth in each region, by how many come and when.

Simulations measure F(c, t): what is averted if c courses arrive on day t. A course's worth is taken
to depend on its place in the queue and its day. A plan that has delivered C(w) by the end of week w
then averts the sum over weeks of F(C(w), w) - F(C(w), w + 1), which has one term for each week.
"""

from dataclasses import dataclass

import numpy as np

from globalvax.allocate.weeks import week_lengths, week_starts
from globalvax.arrays import Floats, Ints

_SHARES_OF_DEMAND = (0.03, 0.1, 0.2, 0.35, 0.6, 1.0)
_SHARES_OF_HORIZON = (0.0, 0.15, 0.35, 0.6)


def trial_amounts(demand: float, seniors_left: float) -> Floats:
    """From none to all that a region can use, with one amount at which its seniors run out."""
    knee = seniors_left if 0 < seniors_left < demand else 0.01 * demand
    return np.sort([0.0, knee, *(share * demand for share in _SHARES_OF_DEMAND)])


def trial_days(days: int) -> Ints:
    return np.unique(np.array(_SHARES_OF_HORIZON) * days // 1).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Gains:
    """`values[region, week, k]` is that week's term when `amounts[region, k]` have come."""

    amounts: Floats
    values: Floats

    def at(self, cumulative: Floats) -> Floats:
        """Each term, for courses by region and week, or by region, week and more."""
        return np.array(
            [
                [
                    np.interp(so_far, amounts, curve)
                    for so_far, curve in zip(path, curves, strict=True)
                ]
                for path, amounts, curves in zip(cumulative, self.amounts, self.values, strict=True)
            ]
        )

    def worth(self, weekly: Floats) -> float:
        return float(self.at(weekly.cumsum(axis=1)).sum())

    def marginal(self, weekly: Floats) -> Floats:
        """What one more course in each region and week would add; nothing where it is full."""
        step, cumulative = 1e-4 * self.amounts[:, -1:] + 1e-9, weekly.cumsum(axis=1)
        slopes = (self.at(cumulative + step) - self.at(cumulative)) / step
        return slopes[:, ::-1].cumsum(axis=1)[:, ::-1]


def weekly_gains(amounts: Floats, averted: Floats, days: int) -> Gains:
    """`averted` is by region, trial day and amount. A week's courses arrive at its middle."""
    middles = np.append(week_starts(days) + (week_lengths(days) - 1) / 2, days)
    knots = np.append(trial_days(days), days)
    between = np.array([np.interp(middles, knots, unit) for unit in np.eye(len(knots))[:-1]])
    return Gains(amounts, -np.diff(np.einsum("tw,rtk->rwk", between, averted), axis=1))
