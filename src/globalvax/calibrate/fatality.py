"""The level of fatality in a region's recent reports."""

from globalvax.arrays import Floats
from globalvax.calibrate.fit import History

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
