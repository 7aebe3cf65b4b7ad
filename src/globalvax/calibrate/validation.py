"""The forecast of cumulative cases against what was later reported, beside a straight line."""

import numpy as np

from globalvax.arrays import Floats


def validate(
    fitted_total: Floats, projected: Floats, seen_total: Floats, recent_rate: Floats, later: Floats
) -> dict[str, Floats]:
    """Errors as fractions, by region and day; NaN where a region has no case.

    The totals are those at `fit_until`. `projected` is daily, and `later` cumulative.
    """
    days = min(projected.shape[1], later.shape[1])
    observed = np.where(later[:, :days] > 0, later[:, :days], np.nan)
    model = fitted_total[:, None] + projected[:, :days].cumsum(axis=1)
    line = seen_total[:, None] + recent_rate[:, None] * np.arange(1, days + 1)
    return {"error": model / observed - 1, "straight_line_error": line / observed - 1}
