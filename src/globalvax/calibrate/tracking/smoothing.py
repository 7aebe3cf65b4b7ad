"""Fit a smooth daily rate to noisy weekly counts of its delayed effects.

The log of the rate is a quadratic spline with weekly knots. Its weekly growth follows a damped,
mean-reverting autoregression, which is both the prior of the past and the model of the future.
Shocks to growth and errors of reporting have heavy tails, so that one odd week bends nothing and a
real turn is followed. The posterior is the normal approximation at the mode.
"""

from dataclasses import dataclass

import numpy as np

from globalvax.arrays import Floats

WEEK = 7
LEVEL_WEEKS = 26
"""The rate is pulled toward its mean over so many weeks. The noise is learnt from as many."""
_MOST_ROUNDS, _CLOSE_ENOUGH, _LONGEST_STEP = 60, 2e-3, 1.5
_DEGREES_OF_FREEDOM = 5.0
# Added to each count, so that weeks without any have a finite best rate.
_TRACE = 0.05


@dataclass(frozen=True)
class Dynamics:
    """The prior of a curve. Each week keeps `persistence` of its growth, plus a random shock.

    `reversion` pulls it to its recent mean. `shock` and `noise` are the prior standard deviations
    of the shocks and of reporting errors, and weigh as much as `prior_weeks` of data.
    """

    persistence: float
    reversion: float
    shock: float
    noise: float
    prior_weeks: float

    def next_value(self, values: Floats) -> Floats:
        """The expected coefficient after those along the last axis."""
        last = values[..., -1]
        above = last - values[..., -LEVEL_WEEKS:].mean(axis=-1)
        expected: Floats = (
            last + self.persistence * (last - values[..., -2]) - self.reversion * above
        )
        return expected

    def shocks(self, size: int) -> Floats:
        """The matrix that takes coefficients to the shocks behind them."""
        unit = np.eye(size)
        return np.array([unit[k] - self.next_value(unit[:, :k]) for k in range(2, size)])


@dataclass(frozen=True, eq=False)
class Smooth:
    """A fitted curve. `root` is a square root of the coefficients' posterior covariance."""

    coefficients: Floats
    root: Floats
    shock: float
    noise: float


def basis(days: int, ahead: int = 0) -> Floats:
    """Spline values by day and coefficient. The knots fall on the last of `days`, and go on."""
    position = (np.arange(days + ahead) - (days - 1)) / WEEK + -(-(days - 1) // WEEK)
    piece = np.maximum(np.ceil(position).astype(np.int64) - 1, 0)
    along, rows = position - piece, np.arange(days + ahead)
    values = np.zeros((days + ahead, piece[-1] + 3))
    values[rows, piece] = (1 - along) ** 2 / 2
    values[rows, piece + 1] = 0.5 + along * (1 - along)
    values[rows, piece + 2] = along**2 / 2
    return values


def weekly_sums(
    totals: Floats, opening: int, reported: int, delay: Floats, lead: int
) -> tuple[Floats, Floats]:
    """Counts of the whole weeks that end on the last reported day, and their design matrix.

    That is the share of each day's rate which is counted in each week. The rate starts `lead` days
    before `totals`. The total of the `opening` day is left out, as it may hold a long history.
    """
    ends = np.arange(reported - 1, opening + WEEK - 1, -WEEK)[::-1]
    within = np.convolve(delay, np.ones(WEEK))
    lag = ends[:, None] + lead - np.arange(len(totals) + lead)
    design = np.where((lag >= 0) & (lag < len(within)), within[np.clip(lag, 0, len(within) - 1)], 0)
    return totals[ends] - totals[ends - WEEK], design


def _robust_weights(squares: Floats) -> Floats:
    """The weight that Student's t gives to each squared, standardised residual."""
    return (_DEGREES_OF_FREEDOM + 1) / (_DEGREES_OF_FREEDOM + squares)


def _pooled_variance(prior: float, prior_weeks: float, squares: Floats, weights: Floats) -> float:
    weights = weights * np.exp(-np.arange(len(weights))[::-1] / (LEVEL_WEEKS / 2))
    return float((prior_weeks * prior**2 + weights @ squares) / (prior_weeks + weights.sum()))


def smooth(
    counts: Floats, design: Floats, spline: Floats, dynamics: Dynamics, guess: Floats
) -> Smooth:
    """Fisher scoring on a negative binomial likelihood, learning both variances on the way.

    `guess` is a first log rate for each day.
    """
    size, shocks = spline.shape[1], dynamics.shocks(spline.shape[1])
    anchor = coefficients = spline.T @ guess / np.maximum(spline.sum(axis=0), 1e-9)
    anchor[[0, -1]] = anchor[[1, -2]]
    # A weak pull to the first guess settles what neither counts nor shocks do.
    ridge = np.eye(size) * 1e-3
    shock2, noise2, counts = dynamics.shock**2, dynamics.noise**2, counts + _TRACE
    count_weights, shock_weights = np.ones(len(counts)), np.ones(size - 2)
    for round_number in range(_MOST_ROUNDS):
        rate = np.exp(spline @ coefficients)
        expected = design @ rate + _TRACE / 2
        slopes = (design * rate) @ spline / expected[:, None]
        residual, variance = counts / expected - 1, 1 / expected + noise2
        precision = (slopes.T * (count_weights / variance)) @ slopes + ridge
        precision += (shocks.T * (shock_weights / shock2)) @ shocks
        gradient = slopes.T @ (count_weights * residual / variance) - ridge @ (
            coefficients - anchor
        )
        gradient -= shocks.T @ (shock_weights * (shocks @ coefficients) / shock2)
        covariance = np.linalg.inv(precision)
        step = covariance @ gradient
        coefficients = coefficients + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        if round_number < 3:  # Until the curve is near the counts, every week looks odd.
            continue
        errors = (residual - slopes @ step) ** 2 + ((slopes @ covariance) * slopes).sum(axis=1)
        innovations = (shocks @ coefficients) ** 2 + ((shocks @ covariance) * shocks).sum(axis=1)
        count_weights, shock_weights = (
            _robust_weights(errors / variance),
            _robust_weights(innovations / shock2),
        )
        informative = (noise2 / variance) ** 2
        beyond_chance = count_weights * errors - 1 / expected
        noise2 = max(
            1e-4, _pooled_variance(dynamics.noise, dynamics.prior_weeks, beyond_chance, informative)
        )
        shock2 = _pooled_variance(
            dynamics.shock, dynamics.prior_weeks, shock_weights * innovations, np.ones(size - 2)
        )
        if np.abs(slopes @ step)[-LEVEL_WEEKS:].max(initial=0) < _CLOSE_ENOUGH and round_number > 8:
            break
    return Smooth(
        coefficients,
        np.linalg.cholesky(covariance[::-1, ::-1])[::-1],
        float(np.sqrt(shock2)),
        float(np.sqrt(noise2)),
    )
