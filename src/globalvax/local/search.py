"""Fit daily transmission and exposure by age, and search for the best order of priority groups.

All use preliminary runs. Strategies are then evaluated on other seeds.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from globalvax.local.start import Start
from globalvax.model.arrays import Floats

Order = tuple[int, ...]
"""The indices of the priority groups, in the order in which they are vaccinated."""
_ENOUGH_INFECTIONS, _MAX_RUNS = 5000, 40
EXPOSURE_DAYS, EXPOSURE_PASSES = 28, 3
"""Exposure is fitted on runs of four weeks, in three passes.

One week is too short, because the age distribution of infections takes a few generations to settle.
"""


def runs_to_fit(start: Start, agents: int) -> int:
    """Return how many runs to average when fitting daily transmission.

    The two weeks of lowest incidence need many infections in all, because sampling error in their
    transmission carries over to every later day.
    """
    quietest = np.convolve(start.expected, np.ones(14), "valid").min()
    return int(np.clip(_ENOUGH_INFECTIONS / max(1, agents * quietest), 2, _MAX_RUNS))


def mean_transmission(followed: Sequence[Floats]) -> Floats:
    """Return the daily transmission factor from runs that each followed the same infections.

    In each run, infections are about factor * hazard. The factor that suits the mean hazard is
    therefore the harmonic mean of the runs' factors.
    """
    return np.asarray(1 / np.mean(1 / np.maximum(followed, 1e-9), axis=0))


def fit_exposure(attack_rates: Floats, hazards: Callable[[Floats], Floats]) -> Floats:
    """Return the factor on each decade's hazard that gives these relative `attack_rates`.

    `hazards` returns the mean hazard of a person in each decade, under the given factors. A decade
    with nobody in it, or nobody exposed, keeps its factor.
    """
    exposure = np.ones(len(attack_rates))
    for _ in range(EXPOSURE_PASSES):
        found = hazards(exposure)
        if (known := (found > 0) & (attack_rates > 0)).any():
            ratios = attack_rates[known] / found[known]
            exposure[known] *= ratios / np.median(ratios)
    return exposure


def best_order(first: Order, harm: Callable[[Order], float]) -> Order:
    """Return an order with low `harm`, by a greedy search from `first`.

    Each position in turn gets the group that does best there, until a whole pass changes nothing.
    """
    harm, order, before = cache(harm), first, None
    while order != before:
        before = order
        for place in range(len(order) - 1):
            ahead, rest = order[:place], order[place:]
            tried = [(*ahead, one, *(other for other in rest if other != one)) for one in rest]
            order = min(tried, key=harm)
    return order
