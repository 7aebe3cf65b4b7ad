"""Expected time and memory of each kind of job, fitted to the measurements in docs/cluster.md.

Requests to SLURM add their own margins to these, and progress is reckoned in them.
"""

from globalvax.steps.project import MB_PER_AGENT, scenarios_together
from globalvax.store.manifest import Cost

_LIGHT_MB, _NUMBA_MB = 60, 200
_LIGHT_SECONDS, NUMBA_SECONDS = 0.3, 0.8
# An agent's two bits, and the records of an epidemic at its peak, with room to grow.
_PEAK_BYTES_PER_AGENT = 15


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


def tracking(
    histories: int, members: int, agents: int, infections: float, daily: float, own_days: int
) -> Cost:
    """Each history is run once, with its `infections`, and then each member's own days."""
    seconds = histories * (0.01 + agents * 1e-8 + infections * 3e-7)
    seconds += members * (0.01 + own_days * daily * 3e-7)
    stored = members * (agents / 32 + min(infections, agents / 2) + 400 * daily)
    return Cost(
        seconds=NUMBA_SECONDS + 0.4 + seconds,
        mb=_NUMBA_MB + (agents + 1.25 * stored + infections * 8) / 1e6,
    )


def responding(runs: int, agents: int, days: int) -> Cost:
    seconds = runs * days * (2e-5 + agents * 6e-12)
    return Cost(seconds=NUMBA_SECONDS + seconds, mb=_NUMBA_MB + agents * 4 / 1e6)


def drawing(trials: int, futures: int, days: int) -> Cost:
    """A region's renewal model, and then each trial in all futures at once."""
    seconds = 0.4 + trials * days * (2e-5 + futures * 4e-7)
    return Cost(seconds=NUMBA_SECONDS + seconds, mb=_NUMBA_MB + futures * (days + 700) * 1e-3)


def planning(regions: int, futures: int) -> Cost:
    return Cost(seconds=1 + 0.3 * regions * bool(futures), mb=800 + regions * futures * 5e-3)


def outcomes_mb(runs: int, regions: int, days: int) -> float:
    return runs * regions * days * 4 * 8 / 1e6


def projection(scenarios: int, replicates: int, agents: list[int], days: int) -> Cost:
    runs, regions, total = scenarios * replicates, len(agents), sum(agents)
    return Cost(
        seconds=NUMBA_SECONDS + runs * days * (regions * 1e-5 + total * 6e-11),
        mb=_NUMBA_MB + 2 * outcomes_mb(runs, regions, days),
        shared_mb=scenarios_together(scenarios, total) * total * MB_PER_AGENT,
    )


def forecasting(fits: list[Cost], projected: Cost) -> Cost:
    seconds = projected.seconds + sum(fit.seconds - NUMBA_SECONDS for fit in fits)
    return Cost(seconds, projected.mb + 3.2 * projected.shared_mb)


def collecting(runs: int, regions: int, days: int) -> Cost:
    size = outcomes_mb(runs, regions, days)
    return Cost(seconds=_LIGHT_SECONDS + size * 0.02, mb=_NUMBA_MB + 2 * size)
