"""From stored fits to finished replicates."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.engine import Region
from globalvax.importation import Importation
from globalvax.project.balance import assign_ranks, expected_seconds
from globalvax.project.meta import Coupling, Start, project
from globalvax.project.world import World
from globalvax.seeds import derive_seed
from globalvax.store.fits import read_fit, read_state


class Projector:
    """One rank's share of the fitted regions, ready to run any replicate of any plans."""

    def __init__(
        self,
        world: World,
        regions: Sequence[str],
        population: Floats,
        fit_files: Sequence[Path],
        importation: Importation,
    ) -> None:
        self._world, self._regions, self._files = world, regions, fit_files
        self._fits = world.from_first(
            [read_fit(path) for path in fit_files] if world.rank == 0 else None
        )
        agents = self._figure("agents")
        last_cases = np.array([fit.cases[-1] for fit in self._fits])
        self.coupling = Coupling(
            importation, self._figure("import_chance"), agents, population / agents, last_cases
        )

    def _figure(self, name: str) -> Floats:
        return np.array([fit.figures[name] for fit in self._fits], np.float64)

    def _own_regions(self, days: int) -> list[int]:
        recent = np.array([fit.cases[-7:].mean() for fit in self._fits])
        costs = expected_seconds(
            self.coupling.agents, recent / self.coupling.people_per_agent, days
        )
        owners = assign_ranks(costs, self._world.size)
        return [int(index) for index in np.flatnonzero(owners == self._world.rank)]

    def _start(self, index: int, replicate: int, seed: int, days: int) -> Start:
        fit = self._fits[index]
        region = Region.restore(read_state(self._files[index], replicate % fit.states))
        region.reseed(derive_seed(seed, self._regions[index], replicate))
        return Start(index, region, np.full(days, fit.figures["transmission"]))

    def run(self, replicate: int, seed: int, courses: Floats, together: int) -> Ints:
        """What `project` gives, with at most `together` scenarios in memory at once."""
        days, passes = courses.shape[-1], []
        own = self._own_regions(days)
        for first in range(0, len(courses), together):
            starts = [self._start(index, replicate, seed, days) for index in own]
            passes.append(
                project(self._world, self.coupling, starts, courses[first : first + together])
            )
            starts.clear()
        return np.concatenate(passes, axis=1)
