"""Step all regions together, with each day's new cases feeding the next day's imports."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.engine import COLUMNS, Region
from globalvax.engine.days import COURSES, DRIVERS, IMPORT_CHANCE, IMPORTS, TRANSMISSION
from globalvax.engine.layout import CASES, DEAD, VACCINATED
from globalvax.importation import MILLION, Importation
from globalvax.project.world import World

OUTCOMES = {"cases": CASES, "deaths": DEAD, "courses": VACCINATED}


@dataclass(frozen=True, eq=False)
class Coupling:
    """What every rank knows of every region. `last_cases` are those of `fit_until`, in people."""

    importation: Importation
    import_chance: Floats
    agents: Floats
    people_per_agent: Floats
    last_cases: Floats


@dataclass(frozen=True, eq=False)
class Start:
    """One of this rank's regions as a replicate begins, and its transmission on each day."""

    index: int
    region: Region
    transmission: Floats


def _whole_courses(courses: Floats, people_per_agent: Floats) -> Floats:
    """People a day to agents a day, carrying each remainder over to the next day."""
    so_far = np.round(np.cumsum(courses, axis=-1) / people_per_agent[:, None])
    return np.diff(so_far, axis=-1, prepend=0)


def project(world: World, coupling: Coupling, starts: Sequence[Start], courses: Floats) -> Ints:
    """Daily counts in agents, by outcome, scenario, region and day, on every rank.

    `courses` is in people, by scenario, region and day. The scenarios step together, so that they
    share one exchange a day. The last one uses up the regions in `starts`.
    """
    scenarios, regions, days = courses.shape
    own = np.array([start.index for start in starts], np.int64)
    drivers = np.empty((len(own), scenarios, 1, len(DRIVERS)))
    counts = np.empty((len(own), scenarios, 1, len(COLUMNS)), np.int64)
    transmission = np.empty((len(own), days))
    steps: list[tuple[Callable[[Floats, Ints], None], Floats, Ints]] = []
    for slot, start in enumerate(starts):
        start.region.prepare_to_drive()
        counts[slot], transmission[slot] = start.region.counts(), start.transmission
        copies = [*(start.region.copy() for _ in range(scenarios - 1)), start.region]
        steps += zip((copy.drive for copy in copies), drivers[slot], counts[slot], strict=True)

    # With the scenario first, these match the arrays that cover all regions.
    today, so_far = drivers[:, :, 0].swapaxes(0, 1), counts[:, :, 0].swapaxes(0, 1)
    today[..., IMPORT_CHANCE] = coupling.import_chance[own]
    agent_courses = _whole_courses(courses[:, own], coupling.people_per_agent[own])
    columns = list(OUTCOMES.values())
    daily = np.zeros((days, scenarios, regions, len(columns)), np.int64)
    new_cases = np.tile(coupling.last_cases, (scenarios, 1))
    for day in range(days):
        imports = coupling.importation.per_million(new_cases)
        today[..., IMPORTS] = imports[:, own] * coupling.agents[own] / MILLION
        today[..., TRANSMISSION] = transmission[:, day]
        today[..., COURSES] = agent_courses[..., day]
        before = so_far[..., columns]
        for drive, region_drivers, region_counts in steps:
            drive(region_drivers, region_counts)
        daily[day][:, own] = so_far[..., columns] - before
        daily[day] = world.add_up(daily[day])
        new_cases = daily[day, :, :, 0] * coupling.people_per_agent
    return np.ascontiguousarray(daily.transpose(3, 1, 2, 0))
