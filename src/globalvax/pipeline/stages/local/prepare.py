"""Prepare the steps of the studies inside a country."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.config import Settings
from globalvax.config.unused import unused_settings
from globalvax.data import DataOptions, builtin_regions
from globalvax.data.geography.ages import ages_of
from globalvax.data.local_tables import read_districts, read_points
from globalvax.data.reading.files import hash_file
from globalvax.local.districts.city import CITY_SHARES, Districts, quezon_city
from globalvax.local.search import EXPOSURE_DAYS, EXPOSURE_PASSES, runs_to_fit
from globalvax.local.start import Start
from globalvax.local.trajectories.city import from_points, synthetic_city
from globalvax.local.venues.people import PAPERS_COUNTRIES, country_with
from globalvax.model.errors import InputError
from globalvax.pipeline.stages.local.start import Place
from globalvax.pipeline.stages.local.steps import (
    SEARCH_RUNS,
    Campaign,
    Case,
    Cases,
    Preparing,
    Surveying,
)
from globalvax.pipeline.step import Cost
from globalvax.pipeline.work import Work
from globalvax.store.hdf5 import as_bytes
from globalvax.store.results import StoredResults
from globalvax.store.values import digest_of

_MADE_UP = {
    "trajectories": "The city and its people are synthetic. Set trajectories.file to use your own.",
    "districts": "District populations are Quezon City's, but their shares are illustrative.",
}
_NO_MEMBERS = (
    "The folder of local.start_from does not hold its fits, so deaths may be off severalfold. Make "
    "that run with the command `globalvax run`, and keep its folder `calibration`."
)
_SECONDS_AN_AGENT_DAY = {"venues": 6e-8, "trajectories": 8e-8, "districts": 5e-8}
_PAPERS_IDS = {"France": "FRA", "Colombia": "COL"}
_MIN_INFECTED, _RECENT_DAYS = 100, 14


def _world(settings: Settings) -> StoredResults | None:
    """Return the stored global run that the study takes its start or its supply from, if any."""
    supply = settings.venues.supply_from if settings.study == "venues" else None
    path = settings.local.start_from or supply
    return StoredResults(Path(path).expanduser()) if path else None


def _started(settings: Settings, world: StoredResults, name: str | None) -> Case:
    """Return the case of a place that starts from its fitted state in the global run."""
    if name is None:
        raise InputError("local.start_from needs a place in that run. Set local.country, as KEN.")
    place = Place(world, name, settings.local.scenario, settings.projection.days)
    start = place.start()
    return Case(name, country_with(start.shares), start.own + start.extra, start, place.ages()[1])


def _venue(settings: Settings, world: StoredResults | None, name: str) -> Case:
    """Return the case of one place in the study of venues."""
    if world and settings.local.start_from:
        return _started(settings, world, name)
    try:
        regions = builtin_regions().select([_PAPERS_IDS.get(name.title(), name)])
    except InputError as error:
        raise InputError(f"Setting venues.places: {error}") from None
    shares, years = np.average(
        [(one.shares, one.life_expectancy) for one in map(ages_of, regions.rows)],
        axis=0,
        weights=regions.population,
    )
    venues, days = settings.venues, settings.projection.days
    doses = np.full(days, venues.doses_per_day)
    if world:
        doses = Place(world, name, venues.supply_scenario, days).doses()
    return Case(name, PAPERS_COUNTRIES.get(name.title(), country_with(shares)), doses, None, years)


def _cases(settings: Settings, world: StoredResults | None, options: DataOptions) -> Cases:
    """Return the places, coverages or city for which each strategy is run."""
    country = settings.local.country
    if settings.study == "venues":
        places = (country,) if country else settings.venues.places
        return Cases(tuple(_venue(settings, world, one) for one in places))
    city = _started(settings, world, country) if world else Case("city")
    if settings.study == "trajectories":
        names = (f"{100 * share:g}%" for share in settings.trajectories.coverages)
        return Cases(
            tuple(Case(one, start=city.start, years_left=city.years_left) for one in names)
        )
    if file := settings.districts.file:
        read = read_districts(Path(file).expanduser(), list(CITY_SHARES), options)
        return Cases((city,), Districts(*read))
    return Cases((city,), quezon_city())


def _add_survey(work: Work, settings: Settings, start: Start | None, options: DataOptions) -> int:
    """Add the step that surveys the city's encounters, and return the number of its people."""
    own = settings.trajectories
    if own.file:
        city = from_points(*read_points(Path(own.file).expanduser(), options))
    else:
        ages = start.draw_ages(own.people, settings.seed) if start else None
        city = synthetic_city(own.people, settings.seed, ages)
    work.inputs["city"] = stored = as_bytes("city", asdict(city))
    used = own.model_dump(exclude={"file", "strategies", "coverages", "controlled_below"})
    surveying = Surveying(used, settings.projection.days, settings.seed, digest_of(stored))
    people = len(city.ages)
    work.add("survey", surveying, Cost(seconds=3 + people * 4e-4, mb=250 + people / 500))
    return people


def _too_few(case: Case, agents: int, setting: str) -> list[str]:
    """Return a warning if too few agents are infected at the start. It names `setting`."""
    share = case.start.infections[-_RECENT_DAYS:].sum() if case.start else 1
    if share * agents >= _MIN_INFECTED:
        return []
    enough = f"to {float(f'{_MIN_INFECTED / max(share, 1e-9):.2g}'):,.0f} or more"
    return [
        f"Only {share * agents:.0f} agents were infected in the two weeks before the start in "
        f"{case.name}, so chance will rule. Raise {setting} {enough}."
    ]


def _provenance(
    settings: Settings, world: StoredResults | None, notes: list[str]
) -> dict[str, Any]:
    """Return the attributes that record the study's sources and warnings."""
    files, synthetic = ({"global run": world.path}, world.synthetic) if world else ({}, False)
    if settings.study == "venues":
        if world and not settings.local.start_from:
            notes += ["Nobody is immune at the start. Set local.start_from to start from the fit."]
    elif given := getattr(settings, settings.study).file:
        files[settings.study] = Path(given).expanduser()
    else:
        notes, synthetic = [*notes, _MADE_UP[settings.study]], True
    unused = unused_settings(settings)
    return {
        "doubts": unused,
        "synthetic": int(synthetic),
        "snapshot": {file.name: hash_file(file) for file in files.values()},
        "sources": {what: file.name for what, file in files.items()},
        "warnings": [*unused, *notes],
    }


def _check_objective(settings: Settings) -> None:
    """Refuse an objective or a number of beds that needs a global run, if none is given."""
    local, study = settings.local, settings.study
    if study == "venues" or local.start_from:
        return
    if local.objective == "life_years_lost" or (study == "trajectories" and local.beds is not None):
        raise InputError(
            f"In {study}, this local.objective or local.beds needs local.start_from. Set that."
        )


def add_local_study(work: Work, settings: Settings) -> None:
    """Add the steps of a study of venues, trajectories or districts."""
    _check_objective(settings)
    study, projection, agents = settings.study, settings.projection, int(settings.agents)
    own, options = getattr(settings, study), DataOptions(**settings.data.model_dump())
    world, setting = _world(settings), "agents"
    work.inputs["cases"] = cases = _cases(settings, world, options)
    used = own.model_dump(mode="json", exclude={"strategies", "file", "supply_from"})
    start = cases.cases[0].start
    if study == "trajectories":
        agents, setting = _add_survey(work, settings, start, options), "trajectories.people"
    if start and cases.districts:
        used["courses"] = float(start.extra.sum() * cases.districts.population.sum())
    campaign = Campaign(
        used,
        settings.local.model_dump(exclude={"start_from", "country", "scenario"}),
        settings.vaccination.build(),
        settings.vaccination.uptake,
        agents,
        projection.days,
        settings.seed,
        projection.replicates,
        min(projection.replicates, projection.chunks),
    )
    strategies = list(dict.fromkeys(("none", *own.strategies)))
    chunks = [*map(str, range(campaign.chunks))]
    work.variant.wildcards = {"strategy": strategies, "chunk": chunks}
    seconds = len(cases.cases) * agents * projection.days * _SECONDS_AN_AGENT_DAY[study]
    preparing, memory = Preparing(campaign, "best-order" in strategies), 400 + agents / 2500
    runs = max(runs_to_fit(one.start, agents) if one.start else 0 for one in cases.cases)
    runs += math.ceil(runs * EXPOSURE_PASSES * min(1, EXPOSURE_DAYS / projection.days))
    runs += preparing.searches * SEARCH_RUNS * len(settings.venues.groups) ** 2
    work.add("fit_local", preparing, Cost(seconds=15 + runs * seconds, mb=memory))
    cost = Cost(seconds=1 + seconds * projection.replicates / len(chunks), mb=memory)
    work.add("run_strategy", campaign, cost)
    places = cases.cases[:1] if study == "trajectories" else cases.cases
    notes = [note for case in places for note in _too_few(case, agents, setting)]
    if any(case.start and case.start.attack_rates is None for case in places):
        notes.append(_NO_MEMBERS)
    attributes = _provenance(settings, world, notes)
    collecting = {"strategies": strategies, "own": used, "attributes": attributes}
    work.add("collect_local", collecting, Cost(seconds=2, mb=500))
    work.name_run(study)
