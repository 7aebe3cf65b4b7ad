"""Step all regions together, with each day's new cases feeding the next day's imports."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.engine import Region, layout
from globalvax.model import MILLION, Importation
from globalvax.project.world import World

_KEPT = [layout.CASES, layout.INFECTED, layout.DEAD, layout.EXPECTED_DEATHS, layout.VACCINATED]

Supply = Callable[[int, Floats], Floats]
"""Gives a day's courses by scenario and region, from the day and the cases reported before it."""


@dataclass(frozen=True, eq=False)
class Coupling:
    """What every rank knows of every region. `last_cases` are those of `fit_until`, in people."""

    importation: Importation
    import_chance: Floats
    agents: Floats
    people_per_agent: Floats
    reported_share: Floats
    last_cases: Floats

    @property
    def reported_per_case(self) -> Floats:
        return self.people_per_agent * self.reported_share


@dataclass(frozen=True, eq=False)
class Start:
    """One of this rank's regions as a replicate begins, and the engine's drivers by day."""

    index: int
    region: Region
    drivers: Floats


def fixed_supply(courses: Floats) -> Supply:
    return lambda day, _: courses[..., day]


def project(
    world: World,
    coupling: Coupling,
    starts: Sequence[Start],
    supply: Supply,
    scenarios: int,
    days: int,
) -> dict[int, Ints]:
    """Daily counts in agents: for each of the engine's counters, by scenario, start and day.

    The scenarios step together, so that they share one exchange of cases a day. The last one uses
    up the regions in `starts`.
    """
    own, regions = np.array([start.index for start in starts], np.int64), len(coupling.agents)
    drivers = np.empty((len(own), scenarios, 1, len(layout.DRIVERS)))
    counters = np.empty((len(own), scenarios, 1, layout.COUNTERS), np.int64)
    ahead = np.empty((days, len(own), len(layout.DRIVERS)))
    steps: list[tuple[Callable[[Floats, Ints], None], Floats, Ints]] = []
    for slot, start in enumerate(starts):
        start.region.prepare_to_drive()
        counters[slot], ahead[:, slot] = start.region.counters(), start.drivers[:days]
        copies = [*(start.region.copy() for _ in range(scenarios - 1)), start.region]
        steps += zip((copy.drive for copy in copies), drivers[slot], counters[slot], strict=True)
    ahead[..., layout.IMPORT_CHANCE] = coupling.import_chance[own]

    # With the scenario first, these match the arrays that cover all regions.
    today, so_far = drivers[:, :, 0].swapaxes(0, 1), counters[:, :, 0].swapaxes(0, 1)
    daily = np.empty((days, scenarios, len(own), len(_KEPT)), np.int64)
    reported = np.zeros((days + 1, scenarios, regions))
    reported[0], supplied = coupling.last_cases, np.zeros((scenarios, len(own)))
    for day in range(days):
        today[:] = ahead[day]
        imports = coupling.importation.per_million(reported[day])
        today[..., layout.IMPORTS] = imports[:, own] * coupling.agents[own] / MILLION
        # Rounding the running total carries each day's fraction of an agent over to the next.
        given = np.round(supplied / coupling.people_per_agent[own])
        supplied += supply(day, reported[1 : day + 1])[:, own]
        today[..., layout.COURSES] = np.round(supplied / coupling.people_per_agent[own]) - given
        before = so_far[..., _KEPT]
        for drive, region_drivers, region_counters in steps:
            drive(region_drivers, region_counters)
        daily[day] = so_far[..., _KEPT] - before
        reported[day + 1][:, own] = daily[day, ..., 0] * coupling.reported_per_case[own]
        reported[day + 1] = world.add_up(reported[day + 1])
    return dict(zip(_KEPT, np.ascontiguousarray(daily.transpose(3, 1, 2, 0)), strict=True))
