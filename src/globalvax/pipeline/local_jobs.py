"""The jobs of the studies inside a country: one for each strategy and chunk of replicates."""

import hashlib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.arrays import Floats
from globalvax.config import Settings
from globalvax.data import DataOptions, builtin_regions
from globalvax.data.files import hash_file
from globalvax.data.local_tables import read_districts, read_points
from globalvax.errors import InputError
from globalvax.local.districts.city import CITY_SHARES, Districts, quezon_city
from globalvax.local.trajectories.city import from_points, synthetic_city
from globalvax.local.venues.people import PAPERS_COUNTRIES, Country, country_with
from globalvax.pipeline.jobs import JobList
from globalvax.pipeline.publication_jobs import add_publication, run_folder
from globalvax.pipeline.sheet import Job
from globalvax.report.tables.allocation import doses_per_course
from globalvax.steps import collect_local, run_strategy, survey
from globalvax.store.hdf5 import write_arrays
from globalvax.store.results import StoredResults
from globalvax.version import __version__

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


def _add_survey(jobs: JobList, settings: Settings, options: DataOptions) -> tuple[Job, int]:
    own = settings.trajectories
    if own.file:
        city = from_points(*read_points(Path(own.file).expanduser(), options))
    else:
        city = synthetic_city(own.people, settings.seed)
    digest = hashlib.sha256(city.places.tobytes() + city.ages.tobytes()).hexdigest()
    name = f"work/cities/{digest[:16]}.h5"
    write_arrays(jobs.out / name, "city", asdict(city), {})
    unused = {"file", "strategies", "coverages", "controlled_below"}
    task = survey.Task(
        own.model_dump(exclude=unused), name, settings.projection.days, settings.seed
    )
    people = len(city.ages)
    return jobs.add("survey", task, seconds=3 + people * 4e-4, mb=250 + people / 500), people


def _template(jobs: JobList, settings: Settings) -> tuple[run_strategy.Task, list[Job]]:
    """What all the study's jobs share, and what they need."""
    own, options = getattr(settings, settings.study), DataOptions(**settings.data.model_dump())
    task = run_strategy.Task(
        settings.study,
        own.model_dump(mode="json", exclude={"strategies", "file", "supply_from"}),
        ("city",),
        settings.vaccination.build(),
        settings.vaccination.uptake,
        int(settings.agents),
        settings.projection.days,
        settings.seed,
    )
    if settings.study == "venues":
        countries = [*map(_country, own.places)]
        doses = [_doses(settings, one) for one in own.places]
        return replace(task, cases=own.places, countries=tuple(countries), doses=doses), []
    if settings.study == "districts":
        read = (
            read_districts(Path(own.file).expanduser(), list(CITY_SHARES), options)
            if own.file
            else None
        )
        return replace(task, districts=Districts(*read) if read else quezon_city()), []
    surveying, people = _add_survey(jobs, settings, options)
    cases = tuple(f"{100 * coverage:g}%" for coverage in own.coverages)
    return replace(task, cases=cases, agents=people, survey_file=surveying.output), [surveying]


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


def add_local_study(jobs: JobList, settings: Settings, kernels: Job) -> None:
    own, (template, needs) = getattr(settings, settings.study), _template(jobs, settings)
    replicates = np.arange(settings.projection.replicates)
    chunks = np.array_split(replicates, min(len(replicates), settings.projection.chunks))
    seconds = (
        len(template.cases)
        * template.agents
        * template.days
        * _SECONDS_AN_AGENT_DAY[settings.study]
    )
    runs = {
        strategy: [
            jobs.add(
                "run_strategy",
                replace(template, strategy=strategy, replicates=tuple(chunk.tolist())),
                strategy,
                number,
                needs=[kernels, *needs],
                seconds=1 + seconds * len(chunk),
                mb=300 + template.agents / 3000,
            )
            for number, chunk in enumerate(chunks)
        ]
        for strategy in dict.fromkeys(("none", *own.strategies))
    }
    task = collect_local.Task(
        __version__,
        settings.without_site(),
        _provenance(settings),
        template.cases,
        {strategy: [job.output for job in own_jobs] for strategy, own_jobs in runs.items()},
        template.survey_file,
        template.districts,
        settings.as_plain(),
    )
    task = replace(task, folder=run_folder(settings.study, task))
    needs += [job for own_jobs in runs.values() for job in own_jobs]
    products = [f"{task.folder}/{name}" for name in collect_local.NAMES]
    collected = jobs.add("collect_local", task, needs=needs, products=products, seconds=2, mb=500)
    add_publication(jobs, task.folder, collect_local.NAMES, [collected])
