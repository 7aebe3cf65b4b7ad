"""What the steps of the studies inside a country are given."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.arrays import Floats
from globalvax.config import Settings
from globalvax.data import DataOptions, builtin_regions
from globalvax.data.local_tables import read_districts, read_points
from globalvax.data.reading.files import hash_file
from globalvax.errors import InputError
from globalvax.local.districts.city import CITY_SHARES, Districts, quezon_city
from globalvax.local.trajectories.city import from_points, synthetic_city
from globalvax.local.venues.people import PAPERS_COUNTRIES, Country, country_with
from globalvax.prepare import costs
from globalvax.prepare.work import Work
from globalvax.report.tables.allocation import doses_per_course
from globalvax.steps.local import Campaign, Cases, Surveying
from globalvax.store.hdf5 import as_bytes
from globalvax.store.manifest import Cost
from globalvax.store.results import StoredResults
from globalvax.store.values import digest_of

_MADE_UP = {
    "trajectories": "The city and its people are synthetic. Set trajectories.file to use your own.",
    "districts": "District populations are Quezon City's, but their shares are illustrative.",
}
_SECONDS_AN_AGENT_DAY = {"venues": 6e-8, "trajectories": 4e-8, "districts": 5e-8}


def _country(place: str) -> Country:
    if place.title() in PAPERS_COUNTRIES:
        return PAPERS_COUNTRIES[place.title()]
    try:
        regions = builtin_regions().select([place])
    except InputError as error:
        raise InputError(f"Setting venues.places: {error}") from None
    return country_with(
        np.average(regions.shares.sum(axis=(1, 3)), axis=0, weights=regions.population)
    )


def _doses(settings: Settings, place: str) -> Floats:
    """For each inhabitant and day. After a global plan ends, its last week's rate goes on."""
    venues, days = settings.venues, settings.projection.days
    if venues.supply_from is None:
        return np.full(days, venues.doses_per_day)
    world = StoredResults(Path(venues.supply_from).expanduser())
    labels = [
        np.char.upper(world.read(f"regions/{name}")) for name in ("region", "country", "name")
    ]
    rows = np.flatnonzero((np.array(labels) == place.upper()).any(axis=0))
    if not len(rows) or venues.supply_scenario not in world.scenarios:
        raise InputError(
            f"{world.path} must have the region {place} and the scenario {venues.supply_scenario}. "
            f"Check venues.places; its scenarios are {', '.join(world.scenarios)}."
        )
    extra = world.read("plan/extra_courses", world.scenarios.index(venues.supply_scenario))
    courses = (world.read("plan/own_courses") + extra)[rows].sum(axis=0)
    doses = courses * doses_per_course(world) / world.read("regions/population")[rows].sum()
    return np.append(doses, np.full(days, doses[-7:].mean()))[:days]


def _add_survey(work: Work, settings: Settings, options: DataOptions) -> int:
    """Returns the number of the city's people."""
    own = settings.trajectories
    if own.file:
        city = from_points(*read_points(Path(own.file).expanduser(), options))
    else:
        city = synthetic_city(own.people, settings.seed)
    work.inputs["city.h5"] = stored = as_bytes("city", asdict(city))
    used = own.model_dump(exclude={"file", "strategies", "coverages", "controlled_below"})
    surveying = Surveying(used, settings.projection.days, settings.seed, digest_of(stored))
    people = len(city.ages)
    work.add("survey", "local", surveying, Cost(seconds=3 + people * 4e-4, mb=250 + people / 500))
    return people


def _cases(settings: Settings, options: DataOptions) -> Cases:
    if settings.study == "venues":
        places = settings.venues.places
        return Cases(places, (*map(_country, places),), [_doses(settings, one) for one in places])
    if settings.study == "trajectories":
        return Cases(tuple(f"{100 * share:g}%" for share in settings.trajectories.coverages))
    if file := settings.districts.file:
        read = read_districts(Path(file).expanduser(), list(CITY_SHARES), options)
        return Cases(("city",), districts=Districts(*read))
    return Cases(("city",), districts=quezon_city())


def _provenance(settings: Settings) -> dict[str, Any]:
    files, notes, synthetic = [], [], False
    if settings.study == "venues":
        if settings.venues.supply_from:
            world = StoredResults(Path(settings.venues.supply_from).expanduser())
            files, synthetic = [world.path], world.synthetic
    elif given := getattr(settings, settings.study).file:
        files = [Path(given).expanduser()]
    else:
        notes, synthetic = [_MADE_UP[settings.study]], True
    return {
        "synthetic": int(synthetic),
        "snapshot": {file.name: hash_file(file) for file in files},
        "sources": {settings.study: files[0].name} if files else {},
        "warnings": notes,
    }


def add_local_study(work: Work, settings: Settings) -> None:
    study, projection, agents = settings.study, settings.projection, int(settings.agents)
    own, options = getattr(settings, study), DataOptions(**settings.data.model_dump())
    work.inputs["cases.jsonl"] = cases = _cases(settings, options)
    if study == "trajectories":
        agents = _add_survey(work, settings, options)
    elif study == "venues":
        work.add("compile_venues", "local", {}, costs.COMPILING)
    campaign = Campaign(
        own.model_dump(mode="json", exclude={"strategies", "file", "supply_from"}),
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
    work.manifest.wildcards = {"strategy": strategies, "chunk": chunks}
    agent_days = len(cases.names) * agents * projection.days * projection.replicates / len(chunks)
    cost = Cost(seconds=1 + agent_days * _SECONDS_AN_AGENT_DAY[study], mb=300 + agents / 3000)
    jobs = (f"{strategy}/{chunk}" for strategy in strategies for chunk in chunks)
    work.add("run_strategy", "local", campaign, dict.fromkeys(jobs, cost))
    collecting = {"strategies": strategies, "attributes": _provenance(settings)}
    work.add("collect_local", "collect_local", collecting, Cost(seconds=2, mb=500))
    work.name_run(study, settings)
