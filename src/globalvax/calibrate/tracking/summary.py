"""What an ensemble says of the past, as one fit."""

from collections.abc import Mapping, Sequence

import numpy as np

from globalvax.arrays import Floats
from globalvax.calibrate.scoring import mape
from globalvax.calibrate.tracking.smoothing import LEVEL_WEEKS, WEEK

SERIES = ("cases", "smooth_deaths", "reproduction", "transmission")
"""What `summarise` needs of each member."""
_PERIOD_TWO_DAYS, _FINAL_DAYS = 30, 15


def weekly_error(fitted: Floats, observed: Floats) -> float:
    """Total absolute error over total cases, in the last 26 weeks of two cumulative series."""
    ends = np.arange(len(observed) - 1, -1, -WEEK)[: LEVEL_WEEKS + 1]
    weeks, gaps = np.diff(observed[ends]), np.diff((fitted - observed)[ends])
    return float(np.abs(gaps).sum() / -weeks.sum()) if weeks.any() else np.nan


def summarise(
    members: Sequence[Mapping[str, Floats]],
    observed: Floats,
    reported_days: int,
    interval: float,
    opening: int = 0,
) -> tuple[dict[str, float], dict[str, Floats]]:
    """Figures, and daily series. The papers' two MAPEs are taken over their usual days."""
    stacked = {name: np.array([member[name] for member in members]) for name in SERIES}
    cases = stacked["cases"].mean(axis=0)
    cases[: opening + 1] = np.diff(observed[: opening + 1], prepend=0)  # These are not fitted.
    fitted, end = cases.cumsum(), max(0, len(cases) - _PERIOD_TWO_DAYS)
    final = slice(max(0, end - _FINAL_DAYS), end)
    low, high = np.quantile(
        stacked["reproduction"], [(1 - interval) / 2, (1 + interval) / 2], axis=0
    )
    figures = {
        "transmission": float(stacked["transmission"].mean()),
        "mape_period1": mape(fitted[final], observed[final]),
        "mape_period2": mape(fitted[end:], observed[end:]),
        "weekly_error": weekly_error(fitted[:reported_days], observed[:reported_days]),
    }
    series = {
        "cases": cases,
        "deaths": stacked["smooth_deaths"].mean(axis=0),
        "reproduction": stacked["reproduction"].mean(axis=0),
        "reproduction_low": low,
        "reproduction_high": high,
    }
    return figures, series
