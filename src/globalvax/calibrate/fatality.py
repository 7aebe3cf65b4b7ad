"""Keep the pattern of fatality by group, and set its level from recent deaths per case."""

from dataclasses import replace

import numpy as np

from globalvax.arrays import Floats
from globalvax.calibrate.fit import History
from globalvax.engine import Demography
from globalvax.engine.parameters import SENIOR

# A region's whole history counts as this many recent cases, which steadies a quiet region.
_PRIOR_CASES = 200


def deaths_per_case(history: History, days: int, lag_days: int) -> float:
    """Deaths over the last `days` that are reported, over the cases `lag_days` before them."""
    end = history.reported_days[1] - 1

    def total(series: Floats, last: int) -> float:
        return float(series[max(last, 0)] - series[max(last - days, 0)])

    overall = history.deaths[-1] / max(history.cases[-1], 1.0)
    cases = total(history.cases, end - lag_days) + _PRIOR_CASES
    return float(min(1.0, (total(history.deaths, end) + overall * _PRIOR_CASES) / cases))


def coverage_by_group(shares: Floats, coverage: float, seniors_first: bool) -> Floats:
    by_group = np.full(shares.shape, min(coverage, 1.0))
    seniors = float(shares[:, SENIOR].sum())
    if seniors_first and 0 < seniors < 1:
        by_group[:] = np.clip((coverage - seniors) / (1 - seniors), 0, 1)
        by_group[:, SENIOR] = min(coverage / seniors, 1.0)
    return by_group


def with_fatality(demography: Demography, at_risk: Floats, target: float) -> Demography:
    """Scale fatality so that the model's cases die at the `target` rate.

    `at_risk` is each group's risk after vaccination. Without it, vaccinating seniors would lower
    fatality twice: once in the reported rate, and again in the model.
    """
    cases = demography.shares * demography.susceptibility * at_risk
    low, high = 0.0, 1e4
    for _ in range(60):  # Bisection, because no group's fatality may pass 1.
        scale = (low + high) / 2
        deaths = (cases * np.minimum(1, scale * demography.fatality)).sum()
        low, high = (scale, high) if deaths < target * cases.sum() else (low, scale)
    return replace(demography, fatality=np.minimum(1, low * demography.fatality))
