"""Which rank holds which region."""

import numpy as np

from globalvax.arrays import Floats, Ints


def expected_seconds(agents: Floats, daily_cases_in_agents: Floats, days: int) -> Floats:
    """The rough cost of projecting each region once: its waning, its days and its infections."""
    return days * (5e-6 + 1e-11 * agents + 3e-7 * daily_cases_in_agents)


def assign_ranks(costs: Floats, ranks: int) -> Ints:
    """Costliest first, each region goes to the rank with the least work so far."""
    owner, load = np.empty(len(costs), np.int64), np.zeros(ranks)
    for region in np.argsort(-costs, kind="stable"):
        owner[region] = load.argmin()
        load[owner[region]] += costs[region]
    return owner
