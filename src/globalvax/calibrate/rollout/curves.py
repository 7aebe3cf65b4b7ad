"""The regions' reported vaccination, as rates over successive fortnights."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from globalvax.model.arrays import Floats, Ints
from globalvax.model.priors import PRIORS

PERIOD_DAYS = 14


@dataclass(frozen=True, eq=False)
class Curves:
    """What is known of each region's vaccination. Amounts are shares of its population.

    Attributes:
        coverage: The mean of those with a first dose and those with a full course, with axes
            (region, day). It stays steady when a campaign shifts from one dose to the other.
        last: The index of each region's last reported day.
        old_enough: The people aged 10 and over.
        income_groups: The World Bank's group of each region, or "" if it is unknown.
        peers: A name that the regions share which learn from each other's ceilings.
    """

    coverage: Floats
    last: Ints
    old_enough: Floats
    income_groups: Sequence[str]
    peers: Sequence[str]

    def periods(self) -> tuple[Floats, Floats]:
        """Return the coverage in the middle of each fortnight, and its mean daily rise in it.

        Both have axes (region, fortnight). A region's last fortnight ends on its last reported day.
        """
        count = max(2, self.coverage.shape[1] // PERIOD_DAYS)
        ends = (self.last[:, None] + PERIOD_DAYS * np.arange(-count, 1)).clip(0)
        totals = np.take_along_axis(self.coverage, ends, axis=1)
        return (totals[:, 1:] + totals[:, :-1]) / 2, np.diff(totals).clip(0) / PERIOD_DAYS

    def by_income(self, values: tuple[float, ...]) -> Floats:
        """Return each region's value, from one for each of `PRIORS.income_groups`."""
        known = dict(zip(PRIORS.income_groups, values, strict=True))
        return np.array([known.get(group, np.median(values)) for group in self.income_groups])
