"""Time the engine against other agent-based simulators, on one core each. Run `scripts/benchmark`.

A time is the CPU time to build a population and run it, so other work on the machine counts
little. Imports and compilation are left out for every simulator. To add a peer, write a function
like `run_laser`, list it in `PEERS`, and add its package to the `benchmark` extra.
"""

import argparse
import contextlib
import io
import os
import platform
import resource
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version

from rich.console import Console
from rich.table import Column, Table

AGENTS, DAYS = 1_000_000, 300
FIRST_LATENT, FIRST_SICK = 122, 100
THREAD_LIMITS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

Simulator = Callable[[int], int]
"""Takes a seed, and returns how many agents were ever infected."""


@dataclass(frozen=True)
class Timing:
    seconds: list[float]
    infections: list[int]

    @property
    def median_seconds(self) -> float:
        return statistics.median(self.seconds)

    def cells(self) -> list[str]:
        each = (s / count for s, count in zip(self.seconds, self.infections, strict=True))
        return [
            f"{1e3 * self.median_seconds:,.1f}",
            f"{1e3 * min(self.seconds):,.1f} to {1e3 * max(self.seconds):,.1f}",
            f"{statistics.median(self.infections):,.0f}",
            f"{1e9 * statistics.median(each):,.0f}",
        ]


# Simulators import inside their functions, because thread limits are read at import.


def run_globalvax(transmission: float, seed: int) -> int:
    from globalvax.engine import COLUMNS, Mixing, Region

    region = Region(AGENTS, Mixing(group_size=15, in_group=0.5, sick_contacts=0.99), seed)
    region.start_outbreak(FIRST_LATENT, FIRST_SICK)
    return AGENTS - int(region.advance(DAYS, transmission)[-1, COLUMNS.index("S")])


def run_laser(beta: float, seed: int) -> int:
    """The stock SEIR components in one well-mixed node, with no births, deaths or validation."""
    from laser.core import PropertySet, distributions
    from laser.core.utils import grid
    from laser.generic import SEIR, Model

    scenario = grid(M=1, N=1, population_fn=lambda _row, _column: AGENTS)
    scenario["S"] = AGENTS - FIRST_LATENT - FIRST_SICK
    scenario["E"], scenario["I"] = FIRST_LATENT, FIRST_SICK
    # The library keeps the samplers it has compiled, so only the warm-up pays for these.
    latent_days = distributions.lognormal(1.1, 0.4)
    infectious_days = distributions.lognormal(2.04, 0.4)

    model = Model(scenario, PropertySet({"nticks": DAYS, "beta": beta, "seed": seed}))
    model.components = [
        SEIR.Susceptible(model),
        SEIR.Exposed(model, latent_days, infectious_days),
        SEIR.Infectious(model, infectious_days),
        SEIR.Recovered(model),
        SEIR.Transmission(model, latent_days),
    ]
    with contextlib.redirect_stderr(io.StringIO()):  # Its progress bar.
        model.run()
    return AGENTS - int(model.nodes.S[DAYS].sum())


# Each simulator's transmission is set to give outbreaks of about the same size.
ENGINE: dict[str, Simulator] = {
    "small": partial(run_globalvax, 0.00847),
    "large": partial(run_globalvax, 0.02),
}
PEERS: dict[str, dict[str, Simulator]] = {
    "laser-generic": {"small": partial(run_laser, 0.149), "large": partial(run_laser, 0.243)},
}


def measure(simulator: Simulator, seeds: int) -> Timing:
    simulator(0)
    timing = Timing([], [])
    for seed in range(1, seeds + 1):
        start = time.process_time()
        timing.infections.append(simulator(seed))
        timing.seconds.append(time.process_time() - start)
    return timing


def compare(outbreak: str, seeds: int, peer_seeds: int) -> Table:
    headings = ("Median ms", "Range, ms", "Infections", "ns per infection", "Ratio")
    table = Table(
        "Simulator",
        *(Column(heading, justify="right") for heading in headings),
        title=f"A {outbreak} outbreak: {AGENTS:,} agents, {DAYS} days",
    )
    ours = measure(ENGINE[outbreak], seeds)
    table.add_row(f"globalvax {version('globalvax')}", *ours.cells(), "1")
    for package, simulators in PEERS.items():
        theirs = measure(simulators[outbreak], peer_seeds)
        ratio = theirs.median_seconds / ours.median_seconds
        table.add_row(f"{package} {version(package)}", *theirs.cells(), f"{ratio:,.0f}")
    return table


def _venues(agents: int) -> None:
    import numpy as np

    from globalvax.config import load_settings
    from globalvax.local.venues.model import run_venues
    from globalvax.local.venues.people import PAPERS_COUNTRIES

    preset = load_settings(["venues"])
    campaign = preset.vaccination.build(), preset.vaccination.uptake
    doses = np.full(150, preset.venues.doses_per_day)
    run_venues(
        preset.venues, PAPERS_COUNTRIES["France"], agents, "older-first", *campaign, doses, 1
    )


def _trajectories(people: int) -> None:
    import numpy as np

    from globalvax.local.trajectories.city import encounters, synthetic_city
    from globalvax.local.trajectories.epidemic import run_epidemic
    from globalvax.local.trajectories.settings import TrajectoriesSettings

    cells, settings = synthetic_city(people, 1).cells(250), TrajectoriesSettings()
    theta = settings.reproduction / (encounters(cells) * settings.infectious_days)
    run_epidemic(settings, cells, theta, np.ones(people), 200, 1)


def local_models() -> Table:
    """In order of memory, since a process knows only its peak so far."""
    table = Table("Model", "Agents", "Days", "Seconds", "Peak MB", title="Inside a country")
    for model, agents, days in (
        (_venues, 60_000, 150),
        (_trajectories, 100_000, 200),
        (_venues, 5_000_000, 150),
    ):
        model(1000)
        start = time.process_time()
        model(agents)
        seconds, peak = (
            time.process_time() - start,
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
        )
        table.add_row(
            model.__name__[1:], f"{agents:,}", str(days), f"{seconds:.2f}", f"{peak / 1024:,.0f}"
        )
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=51, help="timed runs of the engine")
    parser.add_argument("--peer-seeds", type=int, default=5, help="timed runs of each peer")
    parser.add_argument("--only", choices=("engine", "local"), help="one of the two parts")
    arguments = parser.parse_args()
    if min(arguments.seeds, arguments.peer_seeds) < 1:
        parser.error("--seeds and --peer-seeds must be at least 1")
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))

    console = Console(width=100, highlight=False)
    console.print(
        f"{platform.machine()}, Python {platform.python_version()}, Numba {version('numba')}"
    )
    if arguments.only != "engine":
        console.print(local_models())
    for outbreak in ENGINE if arguments.only != "local" else ():
        console.print(compare(outbreak, arguments.seeds, arguments.peer_seeds))


if __name__ == "__main__":
    main()
