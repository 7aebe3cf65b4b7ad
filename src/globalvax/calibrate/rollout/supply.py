"""The doses that a region can get: a log rate that grows toward that of its income group."""

import numpy as np

from globalvax.calibrate.rollout.curves import Curves
from globalvax.model.arrays import Floats
from globalvax.model.priors import PRIORS


def log_rate(rate: Floats) -> Floats:
    """Return the log of a daily rate, with a small addition that keeps a pause finite."""
    return np.log(rate + PRIORS.least_supply)


def expected_log_supply(curves: Curves, rate: Floats, days: Floats | int) -> Floats:
    """Return the median of `log_rate`, so many `days` after `rate`, with regions on the first axis.

    Doses that a region has shown it can get are not expected to fall away.
    """
    gap = log_rate(curves.by_income(PRIORS.full_supply))[:, None] - log_rate(rate)
    return np.asarray(log_rate(rate) - gap.clip(0) * np.expm1(-days / PRIORS.supply_growth_days))


def forecast_supply(curves: Curves, recent: Floats, normals: Floats, days: int) -> Floats:
    """Return the daily supply as a share of the people, with axes (variant, region, day).

    Args:
        recent: Each region's recent daily rate.
        normals: Standard normal deviates, with axes (variant, region).
    """
    ahead = np.arange(1.0, days + 1)
    spread = curves.by_income(PRIORS.supply_log_sd)[:, None]
    spread = spread * np.sqrt(-np.expm1(-ahead / PRIORS.supply_spread_days))
    logs = expected_log_supply(curves, recent[:, None], ahead) + spread * normals[..., None]
    return np.asarray((np.exp(logs) - PRIORS.least_supply).clip(0))
