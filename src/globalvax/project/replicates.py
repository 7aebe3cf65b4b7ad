"""From fits to finished replicates, with the regions shared among the ranks."""

from collections.abc import Callable, Sequence

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.engine import Region
from globalvax.model import Importation
from globalvax.observe.outcomes import RECORDED
from globalvax.project.members import drivers_of, outcomes_of
from globalvax.project.meta import Coupling, Start, Supply, project
from globalvax.project.world import World
from globalvax.seeds import derive_seed
from globalvax.store.fits import FitSummary, Member


def _expected_seconds(agents: Floats, daily_cases_in_agents: Floats, days: int) -> Floats:
    """The rough cost of projecting each region once: its waning, its days and its infections."""
    return days * (5e-6 + 1e-11 * agents + 3e-7 * daily_cases_in_agents)


def assign_ranks(costs: Floats, ranks: int) -> Ints:
    """Costliest first, each region goes to the rank with the least work so far."""
    owner, load = np.empty(len(costs), np.int64), np.zeros(ranks)
    for region in np.argsort(-costs, kind="stable"):
        owner[region] = load.argmin()
        load[owner[region]] += costs[region]
    return owner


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
        costs = _expected_seconds(agents, recent / self.coupling.reported_per_case, days)
        self._own = np.flatnonzero(assign_ranks(costs, world.size) == world.rank).tolist()

    def _figure(self, name: str) -> Floats:
        return np.array([fit.figures.get(name, 1.0) for fit in self._fits], np.float64)

    def run(
        self, member_of: Callable[[int], Member], seed: int, supply: Supply, scenarios: int
    ) -> dict[str, Floats]:
        """Each recorded outcome by scenario, region and day, in people, on every rank.

        `member_of` gives the member to start from, for the index of a region.
        """
        starts, pending = [], []
        for index in self._own:
            member = member_of(index)
            region = Region.restore(member)
            region.reseed(derive_seed(seed, self._regions[index]))
            starts.append(Start(index, region, drivers_of(self._fits[index], member, self._days)))
            pending.append(member.get("pending_deaths", np.zeros(0)))
        counts = project(self._world, self.coupling, starts, supply, scenarios, self._days)
        people = np.zeros((len(RECORDED), scenarios, len(self._fits), self._days))
        for slot, index in enumerate(self._own):
            own = {counter: daily[:, slot] for counter, daily in counts.items()}
            scale = self.coupling.people_per_agent[index]
            people[:, :, index] = outcomes_of(self._fits[index], own, scale, pending[slot])
        return dict(zip((one.name for one in RECORDED), self._world.add_up(people), strict=True))
