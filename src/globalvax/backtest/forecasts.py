"""From projected replicates to forecasts of what will be reported."""

import numpy as np

from globalvax.arrays import Floats
from globalvax.backtest.metrics import LEVELS

WEEKS = 4
_REPORTS_PER_REPLICATE, _TAIL_FREEDOM, _MOST_LOG_ERROR = 40, 5, 2.0


def spans(days: int) -> list[slice]:
    """The days of each horizon, in a series whose day 0 is `fit_until`.

    The hubs' weeks run from the Sunday before a Monday forecast, which is the last day with data.
    The last horizon is the total of the `days` after it.
    """
    return [*(slice(7 * week, 7 * week + 7) for week in range(WEEKS)), slice(1, days + 1)]


def predict(daily: Floats, noise: float, seed: int) -> tuple[Floats, Floats]:
    """Quantiles and means by horizon, from one region's replicates by day.

    A report is Poisson, around the model's count times an error of relative size `noise`.
    """
    chance, horizons = np.random.default_rng(seed), spans(daily.shape[1] - 1)
    totals = np.array([daily[:, span].sum(axis=1) for span in horizons])
    weeks = np.array([(span.stop - span.start) / 7 for span in horizons])[:, None, None]
    errors = chance.standard_t(_TAIL_FREEDOM, (*totals.shape, _REPORTS_PER_REPLICATE))
    factors = np.exp(np.clip(errors * noise / np.sqrt(weeks), -_MOST_LOG_ERROR, _MOST_LOG_ERROR))
    reports = chance.poisson(totals[..., None] * factors).reshape(len(horizons), -1)
    return np.quantile(reports, LEVELS, axis=1).T, totals.mean(axis=1)
