"""How the ranks share a projection: teams take replicates, and each team's ranks take regions.

The ranks of a team wait for each other every day, and none finishes a day before the dearest region
does. Teams never wait for each other, but each holds all regions in memory.
"""

import math

import numpy as np

from globalvax.arrays import Floats, Ints

MB_PER_RANK = 1000
"""For agents, unless one scenario needs more. Scenarios beyond it run in a later pass."""
# The share of the time that is lost in waiting, for each doubling of a team.
_WAITING = 0.1
# A job that is stopped loses the replicates that it was running.
_LONGEST_SECONDS = 600


def expected_seconds(agents: Floats, daily_infections: Floats, days: int) -> Floats:
    """The rough cost of projecting each region once: its waning, its days and its infections."""
    return days * (5e-6 + 1e-11 * agents + 1.5e-7 * daily_infections)


def count_teams(ranks: int, replicates: int, seconds: Floats, mb: float) -> int:
    """The number that should finish first.

    `seconds` is each region's part of a replicate, and `mb` the memory of one scenario.
    """

    def replicate_seconds(teams: int) -> float:
        size = ranks // teams
        return float(max(seconds.sum() / size, seconds.max()) * (1 + _WAITING * math.log2(size)))

    longest = max(_LONGEST_SECONDS, replicate_seconds(1))
    possible = [
        teams
        for teams in range(1, max(1, min(ranks, replicates)) + 1)
        if teams == 1
        or (mb / (ranks // teams) <= MB_PER_RANK and replicate_seconds(teams) <= longest)
    ]
    return min(possible, key=lambda teams: math.ceil(replicates / teams) * replicate_seconds(teams))


def scenarios_together(scenarios: int, mb_each: float) -> int:
    """How many scenarios a rank holds at once, in passes of even size."""
    passes = math.ceil(scenarios / max(1, int(MB_PER_RANK / mb_each)))
    return math.ceil(scenarios / passes)


def assign_ranks(costs: Floats, ranks: int) -> Ints:
    """Costliest first, each region goes to the rank with the least work so far."""
    owner, load = np.empty(len(costs), np.int64), np.zeros(ranks)
    for region in np.argsort(-costs, kind="stable"):
        owner[region] = load.argmin()
        load[owner[region]] += costs[region]
    return owner
