"""Tell a region that is short of doses from one that is short of takers, and find its ceiling.

Of the willing who are unvaccinated, a share k would come for a course each day. A region with the
coverage x and the ceiling U therefore vaccinates at the rate min(supply, k (U - x)). The unknown is
the change point: the fortnight, if any, in which demand fell below supply. A rate that is limited
by takers falls smoothly, and implies the ceiling x + rate / k. One that is limited by doses is
erratic and tends to grow. docs/demand.md has the equations.
"""

from dataclasses import dataclass

import numpy as np

from globalvax.calibrate.rollout.curves import PERIOD_DAYS, Curves
from globalvax.calibrate.rollout.supply import expected_log_supply, log_rate
from globalvax.model.arrays import Floats, Ints
from globalvax.model.priors import PRIORS

_FREEDOM = 4
# The shifts of the ceiling that a group of peers may share, in standard deviations of their prior.
_SHIFTS = np.linspace(-3.5, 3.5, 15)
_CEILINGS = np.linspace(0, 1.2, 121)


def _log_density(error: Floats, scale: Floats | float) -> Floats:
    """Return the log density of Student's t with 4 degrees of freedom."""
    return np.asarray(np.log(3 / 8 / scale) - 2.5 * np.log1p((error / scale) ** 2 / _FREEDOM))


def _log_above(error: Floats, scale: Floats | float) -> Floats:
    """Return the log of the probability that the same distribution exceeds `error`."""
    from scipy.special import stdtr  # Slow to load, and every run imports this module.

    return np.asarray(np.log(stdtr(_FREEDOM, -error / scale)))


def _slowed(rate: Floats, ceiling: Floats, days: Ints) -> Floats:
    """Return the rate at which takers come, so many `days` after they came at `rate`."""
    drift = PRIORS.ceiling_drift * ceiling
    return np.asarray(drift + (rate - drift) * np.exp(-PRIORS.taker_rate * days))


@dataclass(frozen=True, eq=False)
class Demand:
    """The posterior of each region's demand. Amounts are shares of its population.

    Attributes:
        since: The probability that the change point is in each fortnight, with axes (region,
            fortnight). The rest of the probability is that doses are still the limit.
        implied: The ceiling that each fortnight's rate implies if takers limited it, and otherwise
            the least that the ceiling can be.
        otherwise: The distribution function of the ceiling over `_CEILINGS`, if doses are the
            limit.
    """

    since: Floats
    implied: Floats
    otherwise: Floats

    @property
    def short_of_takers(self) -> Floats:
        """The probability that takers limit each region's vaccination now."""
        return np.asarray(self.since.sum(axis=1).clip(0, 1))

    def ceiling(self, quantiles: Floats) -> Floats:
        """Return the ceiling at `quantiles`, whose last axis is the region or has the length 1."""
        short = self.short_of_takers
        beyond = (quantiles - short) / np.maximum(1 - short, 1e-12)
        steps = (self.otherwise < beyond[..., None]).sum(axis=-1)
        least = self.implied[:, -1]
        return np.where(beyond > 0, np.maximum(least, _CEILINGS.take(steps, mode="clip")), least)

    def first_short(self) -> Ints:
        """Return the median change point, or the number of fortnights if there has been none."""
        return np.asarray((self.since.cumsum(axis=1) < 0.5).sum(axis=1))


def _log_likelihoods(curves: Curves, implied: Floats, rates: Floats, centres: Floats) -> Floats:
    """Return the log likelihood of a region's rates, by region, shift and candidate fortnight.

    The last candidate is that takers have never been the limit. `centres` has the prior's median
    ceiling, by region and shift.
    """
    before = np.pad(rates, [(0, 0), (1, 0)])[:, :-1]
    has_begun = (rates.cumsum(axis=1) - rates) > 0
    surprise = log_rate(rates) - expected_log_supply(curves, before, PERIOD_DAYS)
    noise = curves.by_income(PRIORS.supply_noise)[:, None]
    by_doses = _log_density(surprise, noise) * has_begun
    earlier, later = by_doses.cumsum(axis=1) - by_doses, np.zeros_like(rates)
    days = PERIOD_DAYS * np.arange(rates.shape[1])
    for first in np.flatnonzero(has_begun.any(axis=0)):
        curve = _slowed(rates[:, first, None], implied[:, first, None], days[: len(days) - first])
        departures = log_rate(rates[:, first:]) - log_rate(curve)
        changes = departures[:, 1:] - PRIORS.taker_persistence * departures[:, :-1]
        later[:, first] = _log_density(changes, PRIORS.taker_noise).sum(axis=1)
    # In the first fortnight short of takers, the supply exceeded the rate, and the rate gives the
    # ceiling. The last term converts the ceiling's density to that of the log rate.
    turn = _log_above(surprise, noise) + log_rate(rates) - np.log(PRIORS.taker_rate)
    errors = implied[:, None] - centres[..., None]
    is_possible = has_begun & (implied >= PRIORS.least_ceiling)
    turned = np.where(is_possible, earlier + turn + later, -np.inf)[:, None]
    turned = turned + _log_density(errors, PRIORS.ceiling_sd)
    never = by_doses.sum(axis=1, keepdims=True) + _log_above(errors[..., -1], PRIORS.ceiling_sd)
    return np.concatenate([turned, never[..., None]], axis=-1)


def estimate_demand(curves: Curves) -> Demand:
    """Return the posterior of every region's demand.

    Peers share a shift in the prior of the ceiling, so a region learns from those ahead of it.
    """
    from scipy.special import logsumexp, softmax

    coverage, rates = curves.periods()
    implied = coverage + rates / PRIORS.taker_rate
    centres = PRIORS.usual_ceiling * curves.old_enough[:, None] + PRIORS.peer_ceiling_sd * _SHIFTS
    likelihoods = _log_likelihoods(curves, implied, rates, centres)
    own, group = logsumexp(likelihoods, axis=-1), np.unique(curves.peers, return_inverse=True)[1]
    together = np.zeros((group.max() + 1, len(_SHIFTS)))
    np.add.at(together, group, own)
    from_others = together[group] - own - _SHIFTS**2 / 2
    posterior = softmax(likelihoods + from_others[..., None], axis=(1, 2))
    above = np.exp(_log_above(_CEILINGS - centres[..., None], PRIORS.ceiling_sd))
    least = np.exp(_log_above(implied[:, -1:] - centres, PRIORS.ceiling_sd))
    weights = softmax(likelihoods[..., -1] + from_others, axis=1)
    otherwise = np.einsum("rs,rsc->rc", weights, (1 - above / least[..., None]).clip(0))
    return Demand(posterior.sum(axis=1)[:, :-1], implied, otherwise)
