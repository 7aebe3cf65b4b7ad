"""From fits to finished replicates."""

from collections.abc import Callable, Sequence

import numpy as np

from globalvax.arrays import Floats
from globalvax.engine import Region
from globalvax.importation import Importation
from globalvax.project.balance import assign_ranks, expected_seconds
from globalvax.project.members import OUTCOMES, drivers_of, in_people, pending_deaths
from globalvax.project.meta import Coupling, Start, Supply, project
from globalvax.project.world import World
from globalvax.seeds import derive_seed
from globalvax.store.fits import FitSummary, Member


class Projector:
    """One rank's share of the fitted regions, ready to run any replicate of any plans."""

    def __init__(
        self,
        world: World,
        regions: Sequence[str],
        population: Floats,
        fits: Sequence[FitSummary],
        importation: Importation,
        days: int,
    ) -> None:
        self._world, self._regions, self._fits, self._days = world, regions, fits, days
        agents = self._figure("agents")
        self.coupling = Coupling(
            importation,
            self._figure("import_chance"),
            agents,
            population / agents,
            self._figure("reported_share"),
            np.array([fit.series["cases"][-1] for fit in fits]),
        )
        recent = np.array([fit.series["cases"][-7:].mean() for fit in fits])
        costs = expected_seconds(agents, recent / self.coupling.reported_per_case, days)
        self._own = np.flatnonzero(assign_ranks(costs, world.size) == world.rank).tolist()

    def _figure(self, name: str) -> Floats:
        return np.array([fit.figures.get(name, 1.0) for fit in self._fits], np.float64)

    def run(
        self, member_of: Callable[[int], Member], seed: int, supply: Supply, scenarios: int
    ) -> Floats:
        """`OUTCOMES` by scenario, region and day, in people, from each region's given member."""
        starts, pending = [], np.zeros((len(self._fits), self._days))
        for index in self._own:
            member = member_of(index)
            region = Region.restore(member)
            region.reseed(derive_seed(seed, self._regions[index]))
            starts.append(Start(index, region, drivers_of(self._fits[index], member, self._days)))
            pending[index] = pending_deaths(member, self._days)
        counts = project(self._world, self.coupling, starts, supply, scenarios, self._days)
        people = np.zeros((len(OUTCOMES), *counts.shape[1:]))
        for index in self._own:
            scale = self.coupling.people_per_agent[index]
            people[:, :, index] = in_people(self._fits[index], counts[:, :, index], scale)
        people[OUTCOMES.index("deaths")] += pending
        return self._world.add_up(people)
