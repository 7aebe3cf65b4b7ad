"""Expected time and memory of each kind of job, fitted to the measurements in docs/cluster.md.

Requests to SLURM add their own margins to these, and progress is reckoned in them.
"""

from typing import TypedDict

_LIGHT_MB, _NUMBA_MB = 60, 200
_LIGHT_SECONDS, NUMBA_SECONDS = 0.3, 0.8
# An agent's two bits, and the records of an epidemic at its peak, with room to grow.
_PEAK_BYTES_PER_AGENT = 15


class Cost(TypedDict):
    seconds: float
    mb: float


COMPILING = Cost(seconds=15, mb=400)
TRIVIAL = Cost(seconds=_LIGHT_SECONDS, mb=_NUMBA_MB)


def grid_runs(runs: int, agents: int, days: int) -> Cost:
    seconds = runs * agents * 1e-8 * min(1, days / 200)
    return Cost(
        seconds=NUMBA_SECONDS + seconds, mb=_NUMBA_MB + agents * _PEAK_BYTES_PER_AGENT / 1e6
    )


def scoring(runs: int, days: int) -> Cost:
    return Cost(seconds=_LIGHT_SECONDS + runs * days * 8e-9, mb=_LIGHT_MB)


def period_two(agents: int) -> Cost:
    return Cost(
        seconds=NUMBA_SECONDS + agents * 2e-7, mb=_NUMBA_MB + agents * _PEAK_BYTES_PER_AGENT / 1e6
    )


def tracking(families: int, agents: int, infections: float, daily_infections: float) -> Cost:
    """A family runs the past once, and about 450 days' worth of its members' own days."""
    seconds = 0.1 + agents * 2.5e-8 + (infections + 450 * daily_infections) * 2e-7
    stored = families * 8 * (agents / 32 + min(infections, agents / 4) + 400 * daily_infections)
    return Cost(
        seconds=NUMBA_SECONDS + families * seconds,
        mb=_NUMBA_MB + (agents + 1.25 * stored + infections * 8) / 1e6,
    )


def responding(runs: int, agents: int, days: int) -> Cost:
    seconds = runs * days * (2e-5 + agents * 6e-12)
    return Cost(seconds=NUMBA_SECONDS + seconds, mb=_NUMBA_MB + agents * 4 / 1e6)


def world_mb(agents: float) -> float:
    """One scenario of all regions, in which few are at a peak."""
    return agents * 0.4 / 1e6


def outcomes_mb(runs: int, regions: int, days: int) -> float:
    return runs * regions * days * 3 * 8 / 1e6


def projection(runs: int, regions: int, agents: float, days: int) -> Cost:
    """`runs` is scenarios times replicates. The agents' memory is not in `mb`: ranks share it."""
    seconds = runs * days * (regions * 1e-5 + agents * 6e-11)
    return Cost(
        seconds=NUMBA_SECONDS + seconds, mb=_NUMBA_MB + 2 * outcomes_mb(runs, regions, days)
    )


def collecting(runs: int, regions: int, days: int) -> Cost:
    size = outcomes_mb(runs, regions, days)
    return Cost(seconds=_LIGHT_SECONDS + size * 0.02, mb=_NUMBA_MB + 2 * size)
