"""The studies inside a country: a city's survey, and the runs of each strategy."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.arrays import Floats
from globalvax.local.districts.city import Districts
from globalvax.local.districts.settings import DistrictsSettings
from globalvax.local.trajectories.settings import TrajectoriesSettings
from globalvax.local.venues.people import PAPERS_COUNTRIES, Country
from globalvax.local.venues.settings import VenuesSettings
from globalvax.model import DEFAULT_VACCINES, Vaccine
from globalvax.seeds import derive_seed
from globalvax.store.hdf5 import read_arrays, write_arrays

Model = Callable[[int, int], dict[str, Floats]]
"""Gives the series of a case's number and a seed."""


@dataclass(frozen=True)
class Campaign:
    """`own` is the section of the settings that is named after the study."""

    own: dict[str, Any]
    vaccines: tuple[Vaccine, ...]
    uptake: float
    agents: int
    days: int
    seed: int
    replicates: int
    chunks: int


@dataclass(frozen=True)
class Cases:
    """What each strategy is run for: the places of `venues`, coverages, or one city."""

    names: tuple[str, ...]
    countries: tuple[Country, ...] = ()
    doses: list[Floats] = field(default_factory=list)
    districts: Districts | None = None


@dataclass(frozen=True)
class Surveying:
    own: dict[str, Any]
    days: int
    seed: int
    city_digest: str


def compile_venues() -> None:
    """The survey compiles the kernel of `trajectories`; `districts` has none."""
    from globalvax.local.venues.model import run_venues

    france = PAPERS_COUNTRIES["France"]
    run_venues(VenuesSettings(), france, 100, "none", DEFAULT_VACCINES, 1, np.zeros(1), 0)


def survey(settings: Surveying, city: Path, output: Path) -> None:
    """Estimate a city's encounters, and learn its attack rates from unvaccinated runs."""
    from globalvax.local.trajectories import model
    from globalvax.local.trajectories.city import City

    own, people = TrajectoriesSettings(**settings.own), City(**read_arrays(city, "city"))
    write_arrays(output, "survey", model.survey(own, people, settings.days, settings.seed))


def _model(settings: Campaign, cases: Cases, strategy: str, surveyed: Path | None) -> Model:
    agents, days, campaign = settings.agents, settings.days, (settings.vaccines, settings.uptake)
    if surveyed:
        from globalvax.local.trajectories.model import run_trajectories

        paths = TrajectoriesSettings(**settings.own)
        found = read_arrays(surveyed, "survey") | read_arrays(surveyed, "survey", "encounters")
        return lambda case, seed: run_trajectories(
            paths, found, strategy, paths.coverages[case], *campaign, days, seed
        )
    if (districts := cases.districts) is not None:
        from globalvax.local.districts.model import run_districts

        city = DistrictsSettings(**settings.own)
        return lambda _, seed: run_districts(
            city, districts, agents, strategy, *campaign, days, seed
        )
    from globalvax.local.venues.model import run_venues

    venues = VenuesSettings(**settings.own)
    return lambda case, seed: run_venues(
        venues, cases.countries[case], agents, strategy, *campaign, cases.doses[case], seed
    )


def run_strategy(
    settings: Campaign, cases: Cases, strategy: str, chunk: int, survey: Path | None, output: Path
) -> None:
    """Run one chunk of a strategy's replicates, whose seeds are the same for every strategy."""
    replicates = np.array_split(np.arange(settings.replicates), settings.chunks)[chunk]
    seeds = [derive_seed(settings.seed, replicate) for replicate in replicates.tolist()]
    model = _model(settings, cases, strategy, survey)
    runs = [[model(case, seed) for seed in seeds] for case in range(len(cases.names))]
    arrays = {name: np.array([[one[name] for one in case] for case in runs]) for name in runs[0][0]}
    write_arrays(output, "strategy runs", arrays)
