"""How the ranks share a projection: teams take replicates, and each team's ranks take regions.

The ranks of a team wait for each other every day, and none finishes a day before the dearest region
does. Teams never wait for each other, but each holds all regions in memory.
"""

import math

import numpy as np

from globalvax.arrays import Floats, Ints

MOST_MB = 1200
"""What a rank uses at most for agents, unless one scenario needs more."""
# The share of the time that is lost for each doubling: of a team, in waiting, and of the passes, as
# fewer scenarios then share their runs and their place in the processor's cache.
_LOSS = 0.1
# A job that is stopped loses the replicates that it was running.
_LONGEST_SECONDS = 600


def expected_seconds(agents: Floats, infections: Floats) -> Floats:
    """The rough cost of each region's days, from their `infections` by region and day."""
    return 5e-6 + 1e-11 * agents[:, None] + 1.5e-7 * infections


def scenario_mb(agents: Floats, daily_infections: Floats, is_tracked: bool) -> float:
    """Tracked regions have dated doses, and waves that return. Few of a grid's are at a peak."""
    tracked = 0.13 + 5e-7 * agents + 2e-3 * daily_infections
    return float((tracked if is_tracked else 0.03 + 4e-7 * agents).sum())


def count_passes(scenarios: int, mb_each: float, mb: float) -> int:
    """In so many, the scenarios that are run together fit in `mb`."""
    return math.ceil(scenarios / max(1, int(mb / mb_each)))


def count_teams(
    ranks: int, replicates: int, scenarios: int, seconds: Floats, mb_each: float, mb: float
) -> int:
    """The number that should finish first, with `mb` for each rank.

    `seconds` is each region's time for one scenario, and `mb_each` the memory of all of them.
    """

    def replicate_seconds(teams: int) -> float:
        size = ranks // teams
        doublings = math.log2(size * count_passes(scenarios, mb_each, mb * size))
        return float(scenarios * max(seconds.sum() / size, seconds.max()) * (1 + _LOSS * doublings))

    longest = max(_LONGEST_SECONDS, replicate_seconds(1))
    fitting = [one for one in range(2, min(ranks, replicates) + 1) if mb_each <= ranks // one * mb]
    more = [one for one in fitting if replicate_seconds(one) <= longest]
    return min([1, *more], key=lambda one: math.ceil(replicates / one) * replicate_seconds(one))


def assign_ranks(costs: Floats, ranks: int) -> Ints:
    """Costliest first, each region goes to the rank with the least work on its own dear days.

    `costs` are by region and day.
    """
    owner, load = np.empty(len(costs), np.int64), np.zeros((ranks, costs.shape[1]))
    for region in np.argsort(-costs.sum(axis=1), kind="stable"):
        owner[region] = (load * costs[region]).sum(axis=1).argmin()
        load[owner[region]] += costs[region]
    return owner
