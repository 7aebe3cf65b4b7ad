"""Run some replicates of one strategy of a study inside a country, for each of its cases."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.arrays import Floats
from globalvax.local.districts.city import Districts
from globalvax.local.venues.people import Country
from globalvax.model import Vaccine
from globalvax.seeds import derive_seed
from globalvax.store.hdf5 import read_arrays, write_arrays

Model = Callable[[int, int], dict[str, Floats]]
"""Gives the series of a case's number and a seed."""


@dataclass(frozen=True)
class Task:
    """The cases are the places of `venues`, the coverages of `trajectories`, or one city."""

    study: str
    settings: dict[str, Any]
    cases: tuple[str, ...]
    vaccines: tuple[Vaccine, ...]
    uptake: float
    agents: int
    days: int
    seed: int
    countries: tuple[Country, ...] = ()
    doses: list[Floats] = field(default_factory=list)
    survey_file: str = ""
    districts: Districts | None = None
    strategy: str = ""
    replicates: tuple[int, ...] = ()


def _model(task: Task) -> Model:
    campaign = task.vaccines, task.uptake
    if task.study == "venues":
        from globalvax.local.venues.model import run_venues
        from globalvax.local.venues.settings import VenuesSettings

        venues = VenuesSettings(**task.settings)
        return lambda case, seed: run_venues(
            venues,
            task.countries[case],
            task.agents,
            task.strategy,
            *campaign,
            task.doses[case],
            seed,
        )
    if (districts := task.districts) is not None:
        from globalvax.local.districts.model import run_districts
        from globalvax.local.districts.settings import DistrictsSettings

        city = DistrictsSettings(**task.settings)
        return lambda _, seed: run_districts(
            city, districts, task.agents, task.strategy, *campaign, task.days, seed
        )
    from globalvax.local.trajectories.model import run_trajectories
    from globalvax.local.trajectories.settings import TrajectoriesSettings

    paths, file = TrajectoriesSettings(**task.settings), Path(task.survey_file)
    surveyed = read_arrays(file, "survey") | read_arrays(file, "survey", "encounters")
    return lambda case, seed: run_trajectories(
        paths, surveyed, task.strategy, paths.coverages[case], *campaign, task.days, seed
    )


def run(task: Task, out: Path) -> None:
    """A replicate has the same seed under every strategy, which pairs them."""
    model, seeds = _model(task), [derive_seed(task.seed, one) for one in task.replicates]
    runs = [[model(case, seed) for seed in seeds] for case in range(len(task.cases))]
    arrays = {name: np.array([[one[name] for one in case] for case in runs]) for name in runs[0][0]}
    write_arrays(out, "strategy runs", arrays, {})
