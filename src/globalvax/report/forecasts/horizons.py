"""Turn a fit's forecast trajectories into forecasts of the counts that will be reported."""

from dataclasses import dataclass

import numpy as np

from globalvax.model.arrays import Floats
from globalvax.report.forecasts.metrics import LEVELS

WEEKS = 4
_DRAWS_PER_TRAJECTORY, _DEGREES_OF_FREEDOM, _MAX_LOG_ERROR = 20, 5, 2.0


@dataclass(frozen=True)
class Horizons:
    """The periods that a forecast covers: four weeks as the hubs define them, and a longer total.

    The hubs' weeks run from Sunday to Saturday, and the first contains the forecast's date.

    Attributes:
        days: The length of the last horizon, which starts on the day after the data ends.
        is_saturday: Whether the forecast is dated a Saturday, with data up to the Saturday before.
            Otherwise it is dated a Monday, with data up to the Sunday before.
    """

    days: int
    is_saturday: bool = False

    @property
    def unseen_days(self) -> int:
        """The number of days from the last day with data to the forecast's date."""
        return 7 if self.is_saturday else 1

    @property
    def spans(self) -> list[slice]:
        """The days of each horizon, in a series whose day 0 is the last with data."""
        firsts = range(self.is_saturday, 7 * WEEKS, 7)
        return [*(slice(first, first + 7) for first in firsts), slice(1, self.days + 1)]

    def totals(self, daily: Floats) -> Floats:
        """Sum counts by trajectory and day into totals by horizon and trajectory."""
        return np.array([daily[:, span].sum(axis=1) for span in self.spans])

    def reports(self, totals: Floats, noise: float, seeds: dict[int, float]) -> Floats:
        """Draw reported counts around each trajectory's total, and return them by horizon and draw.

        A draw is Poisson(total * exp(e)), where e = noise * t / sqrt(weeks in the horizon), clipped
        to between -2 and 2, and t is Student's t with 5 degrees of freedom.

        Args:
            totals: Expected counts by horizon and trajectory.
            noise: The relative error of one week's reported count.
            seeds: The seeds of the parts of that error, each with its share of the variance.
                Regions' errors are correlated through the seeds that they have in common. The last
                is the region's own.
        """
        generators = [*map(np.random.default_rng, seeds)]
        rng, shape = generators[-1], (*totals.shape, _DRAWS_PER_TRAJECTORY)
        weeks = np.array([(span.stop - span.start) / 7 for span in self.spans])[:, None, None]
        normals = sum(
            np.sqrt(share) * one.standard_normal(shape)
            for one, share in zip(generators, seeds.values(), strict=True)
        )
        errors = normals * np.sqrt(_DEGREES_OF_FREEDOM / rng.chisquare(_DEGREES_OF_FREEDOM, shape))
        factors = np.exp(np.clip(errors * noise / np.sqrt(weeks), -_MAX_LOG_ERROR, _MAX_LOG_ERROR))
        drawn = rng.poisson(totals[..., None] * factors)
        return np.asarray(drawn, np.float64).reshape(len(totals), -1)


def quantiles_of(reports: Floats) -> Floats:
    """Replace the last axis, which holds draws, with their quantiles at the hubs' `LEVELS`."""
    return np.asarray(np.moveaxis(np.quantile(reports, LEVELS, axis=-1), 0, -1))
