"""The studies inside a country: a city's survey, the fit, and the runs of each strategy."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.config.local.districts import DistrictsSettings
from globalvax.config.local.shared import LocalSettings
from globalvax.config.local.trajectories import TrajectoriesSettings
from globalvax.config.local.venues import VenuesSettings
from globalvax.local.districts.city import Districts
from globalvax.local.epidemic import Conditions
from globalvax.local.search import (
    EXPOSURE_DAYS,
    Order,
    best_order,
    fit_exposure,
    mean_transmission,
    runs_to_fit,
)
from globalvax.local.start import Start
from globalvax.local.venues.people import Country
from globalvax.model.arrays import Floats
from globalvax.model.demography import DECADES
from globalvax.model.seeds import derive_seed
from globalvax.model.vaccines import Vaccine
from globalvax.store.hdf5 import read_arrays, write_arrays

Model = Callable[[Any, int, Floats | None], dict[str, Floats]]
"""A model returns the daily series of one run, from a strategy, a seed and daily transmission."""
SEARCH_RUNS = 4
"""The search for the best order of vaccination tries each order on this many replicates."""
_MAX_AGENTS_IN_SEARCH = 500_000


@dataclass(frozen=True)
class Campaign:
    """The settings of the strategies' runs. `own` is the section that is named after the study."""

    own: dict[str, Any]
    local: dict[str, Any]
    vaccines: tuple[Vaccine, ...]
    uptake: float
    agents: int
    days: int
    seed: int
    replicates: int
    chunks: int


@dataclass(frozen=True)
class Preparing:
    """The settings of `fit_local`. With `searches`, it also finds the best order of vaccination."""

    campaign: Campaign
    searches: bool


@dataclass(frozen=True)
class Case:
    """What each strategy is run for: a place of `venues`, a coverage, or one city."""

    name: str
    country: Country | None = None
    supply: Floats | None = None
    start: Start | None = None
    years_left: Floats | None = None


@dataclass(frozen=True)
class Cases:
    """All the cases of a study, with the city's districts if it is a study of districts."""

    cases: tuple[Case, ...]
    districts: Districts | None = None


@dataclass(frozen=True)
class Surveying:
    """The settings of `survey`. `city_digest` makes it run again when the city changes."""

    own: dict[str, Any]
    days: int
    seed: int
    city_digest: str


def survey(settings: Surveying, city: Path, output: Path) -> None:
    """Estimate a city's encounters, and learn its attack rates from unvaccinated runs."""
    from globalvax.local.trajectories import model
    from globalvax.local.trajectories.city import City

    own, people = TrajectoriesSettings(**settings.own), City(**read_arrays(city, "city"))
    write_arrays(output, "survey", model.survey(own, people, settings.days, settings.seed))


def _model(
    settings: Campaign,
    cases: Cases,
    number: int,
    surveyed: Path | None,
    exposure: Floats | None = None,
) -> Model:
    """Return the study's model for case `number`. Only a study of trajectories has `surveyed`."""
    case, agents, days = cases.cases[number], settings.agents, settings.days
    campaign = settings.vaccines, case.start.uptake if case.start else settings.uptake
    given = partial(
        Conditions,
        LocalSettings(**settings.local),
        case.start,
        years_left=case.years_left,
        exposure=exposure,
    )
    if surveyed:
        from globalvax.local.trajectories.model import run_trajectories

        paths = TrajectoriesSettings(**settings.own)
        found = read_arrays(surveyed, "survey") | read_arrays(surveyed, "survey", "encounters")
        return lambda strategy, seed, factors: run_trajectories(
            paths, found, strategy, paths.coverages[number], *campaign, days, seed, given(factors)
        )
    if (districts := cases.districts) is not None:
        from globalvax.local.districts.model import run_districts

        city = DistrictsSettings(**settings.own)
        return lambda strategy, seed, factors: run_districts(
            city, districts, agents, strategy, *campaign, days, seed, given(factors)
        )
    from globalvax.local.venues.model import run_venues

    venues, country, supply = VenuesSettings(**settings.own), case.country, case.supply
    assert country
    assert supply is not None
    return lambda strategy, seed, factors: run_venues(
        venues, country, agents, strategy, *campaign, supply[:days], seed, given(factors)
    )


def _exposure(
    settings: Campaign, cases: Cases, number: int, surveyed: Path | None, seeds: list[int]
) -> Floats:
    """Return the factors by age under which a case's first infections have its start's ages."""
    start, short = (
        cases.cases[number].start,
        replace(settings, days=min(settings.days, EXPOSURE_DAYS)),
    )
    if start is None or start.attack_rates is None:
        return np.ones(len(DECADES))

    def hazards(exposure: Floats) -> Floats:
        model = _model(short, cases, number, surveyed, exposure)
        return np.asarray(
            np.mean([model("none", seed, None)["hazard_by_age"] for seed in seeds], 0)
        )

    return fit_exposure(start.attack_rates, hazards)


def _search(
    settings: Campaign, cases: Cases, number: int, transmission: Floats, exposure: Floats
) -> Order:
    """Return the order of vaccinating the groups that does best on the study's objective."""
    smaller = replace(settings, agents=min(settings.agents, _MAX_AGENTS_IN_SEARCH))
    model = _model(smaller, cases, number, None, exposure)
    measure = LocalSettings(**settings.local).measure
    seeds = [derive_seed(settings.seed, "search", run) for run in range(SEARCH_RUNS)]
    workers = len(VenuesSettings(**settings.own).groups) - 1
    return best_order(
        (*reversed(range(workers)), workers),
        lambda order: float(sum(model(order, seed, transmission)[measure][-1] for seed in seeds)),
    )


def fit_local(settings: Preparing, cases: Cases, survey: Path | None, output: Path) -> None:
    """Fit each case's transmission and exposure to its start, and search for its order, if asked.

    It also compiles the model's kernels, so that the strategies' jobs need not.
    """
    campaign, count = settings.campaign, len(cases.cases)
    found = {"transmission": np.ones((count, campaign.days))}
    found["exposure"] = np.ones((count, len(DECADES)))
    _model(replace(campaign, agents=100), cases, 0, survey)("none", 0, None)
    for number, case in enumerate(cases.cases[:1] if survey else cases.cases):
        if case.start:
            runs = range(runs_to_fit(case.start, campaign.agents))
            seeds = [derive_seed(campaign.seed, "fit", run) for run in runs]
            found["exposure"][number:] = exposure = _exposure(
                campaign, cases, number, survey, seeds
            )
            model = _model(campaign, cases, number, survey, exposure)
            followed = [model("none", seed, None)["transmission"] for seed in seeds]
            found["transmission"][number:] = mean_transmission(followed)
    if settings.searches:
        fitted = zip(found["transmission"], found["exposure"], strict=True)
        orders = [_search(campaign, cases, number, *one) for number, one in enumerate(fitted)]
        found["order"] = np.array(orders)
    write_arrays(output, "local fit", found)


def run_strategy(
    settings: Campaign,
    cases: Cases,
    strategy: str,
    chunk: int,
    survey: Path | None,
    fit: Path,
    output: Path,
) -> None:
    """Run one chunk of a strategy's replicates, whose seeds are the same for every strategy."""
    replicates = np.array_split(np.arange(settings.replicates), settings.chunks)[chunk]
    seeds = [derive_seed(settings.seed, replicate) for replicate in replicates.tolist()]
    found, runs = read_arrays(fit, "local fit"), []
    for number, transmission in enumerate(found["transmission"]):
        own = tuple(found["order"][number].tolist()) if strategy == "best-order" else strategy
        model = _model(settings, cases, number, survey, found["exposure"][number])
        runs.append([model(own, seed, transmission) for seed in seeds])
    names = runs[0][0].keys() - {"transmission", "hazard_by_age"}
    arrays = {
        name: np.array([[one[name] for one in case] for case in runs]) for name in sorted(names)
    }
    write_arrays(output, "strategy runs", arrays)
