"""From fits to finished replicates, with the regions shared among a team's ranks."""

from collections.abc import Callable, Sequence

import numpy as np

from globalvax.arrays import Floats
from globalvax.observe.outcomes import COURSES
from globalvax.project.members import start_of
from globalvax.project.meta import Supply, project
from globalvax.project.ranks import assign_ranks, expected_seconds, scenario_mb
from globalvax.project.regions import Regions
from globalvax.project.world import World
from globalvax.seeds import derive_seed
from globalvax.store.fits import FitSummary, Member


class Projector:
    """The fitted regions, ready to run any replicate of any plans.

    `seconds` is what each region takes for one scenario: a guess at first, and then as measured.
    `mb` is the memory of one scenario, and `steps` counts the region-days that this rank has run.
    """

    def __init__(self, regions: Regions, fits: Sequence[FitSummary], days: int) -> None:
        self._regions, self._fits, self._days = regions, fits, days
        agents = np.array([fit.figures["agents"] for fit in fits], np.float64)
        self._last_cases = np.array([fit.series["cases"][-1] for fit in fits])
        recent = [fit.series.get("infections", fit.series["cases"])[-90:].mean() for fit in fits]
        daily = agents / regions.population * recent
        self.mb = scenario_mb(agents, daily, "infections" in fits[0].series)
        self.seconds, self.steps = expected_seconds(agents, daily, days), 0
        self._measured: list[Floats] = []

    def run(
        self,
        team: World,
        member_of: Callable[[int], Member],
        seed: int,
        first_use: bool,
        supplies: Sequence[Supply],
    ) -> dict[str, Floats]:
        """Each outcome, and the courses given, by scenario, region and day, on the first rank.

        A new outbreak also has its days of arrival. `member_of` gives the member to start from, for
        the index of a region. Each of `supplies` is a pass of some scenarios.
        """
        regions, owners = self._regions, assign_ranks(self.seconds, team.size)
        starts = {
            index: start_of(
                self._fits[index],
                member_of(index),
                regions.outcomes,
                regions.weights[index],
                regions.population[index],
                self._days,
                derive_seed(seed, regions.ids[index]),
                first_use,
            )
            for index in np.flatnonzero(owners == team.rank).tolist()
        }
        shape, seconds = (len(regions.outcomes), self._days), np.zeros(len(owners))
        passes: dict[str, list[Floats]] = {}
        for supply in supplies:
            is_last = supply is supplies[-1]
            own = {index: start if is_last else start.copy() for index, start in starts.items()}
            spread = None
            if regions.outbreak:
                from globalvax.project.outbreak import Spread

                spread = Spread(regions.outbreak, own, len(supply.withheld))
            found = project(team, regions.importation, self._last_cases, own, supply, shape, spread)
            seconds[[*own]] += found.seconds
            self.steps += found.steps
            named = dict(zip((*regions.outcomes, COURSES), found.people, strict=True))
            for name, values in (named | (spread.arrivals if spread else {})).items():
                passes.setdefault(name, []).append(values)
        self._measured.append(team.add_up(seconds) / sum(len(one.withheld) for one in supplies))
        self.seconds = np.mean(self._measured, axis=0)
        return {
            name: team.joined(np.concatenate(parts) if parts[1:] else parts[0], owners)
            for name, parts in passes.items()
        }
