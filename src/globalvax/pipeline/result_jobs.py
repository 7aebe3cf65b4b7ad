"""The jobs from the projection to the files that users open."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.allocate.scenarios import comparator_of
from globalvax.data.files import hash_file
from globalvax.pipeline import costs
from globalvax.pipeline.inputs import Inputs
from globalvax.pipeline.jobs import JobList
from globalvax.pipeline.publication_jobs import add_publication, run_folder
from globalvax.pipeline.sheet import Job
from globalvax.steps import collect, summarise
from globalvax.store.atomic import write_atomically
from globalvax.store.results import StoredResults
from globalvax.store.schema import RESULTS
from globalvax.version import __version__


def _regions(inputs: Inputs) -> dict[str, Any]:
    table = inputs.seen.regions
    return {
        "region": np.array(table.ids),
        "name": np.array(table.names),
        "country": np.array(table.countries),
        "who_region": np.array(table.who_regions),
        "income_group": np.array(table.income_groups),
        "population": table.population,
        "latitude": np.array([row.latitude for row in table.rows]),
        "longitude": np.array([row.longitude for row in table.rows]),
        "vaccinated": inputs.seen.courses[:, -1],
    }


def _changes(inputs: Inputs) -> dict[str, list[Any]]:
    until = inputs.seen.dates[-1].item()
    rows = [asdict(change) | {"in_fit": 1} for change in inputs.seen.changes]
    rows += [asdict(one) | {"in_fit": 0} for one in inputs.observed.changes if one.date > until]
    return {name: [row[name] for row in rows] for name in RESULTS["changes"]}


def _collection(inputs: Inputs, fits: Sequence[Job], plan: Job, projection: Job) -> collect.Task:
    settings, seen, observed = inputs.settings, inputs.seen, inputs.observed
    comparators = (
        comparator_of(name, settings.allocation.sharing()) for name in settings.scenarios
    )
    return collect.Task(
        __version__,
        settings.without_site(),
        inputs.provenance(),
        _regions(inputs),
        _changes(inputs),
        str(seen.dates[0]),
        {"cases": seen.cases, "deaths": seen.deaths},
        {"cases": observed.cases, "deaths": observed.deaths, "courses": observed.courses},
        {name: inputs.recent(name) for name in ("cases", "deaths")},
        tuple(
            twin if twin in settings.scenarios and name not in settings.allocation.plans else ""
            for name, twin in zip(settings.scenarios, comparators, strict=True)
        ),
        tuple(fit.output for fit in fits),
        plan.output,
        projection.output,
        settings.as_plain(),
    )


def _keep_backtest(given: str | None, out: Path) -> str | None:
    """A copy named by its content, so that a new backtest makes a new report."""
    if given is None:
        return None
    path = StoredResults(Path(given).expanduser(), "backtest").path
    name = f"work/backtests/{hash_file(path)[:16]}.h5"
    write_atomically(out / name, path.read_bytes())
    return name


def add_results(
    jobs: JobList, inputs: Inputs, fits: Sequence[Job], plan: Job, projection: Job
) -> None:
    settings, task = inputs.settings, _collection(inputs, fits, plan, projection)
    backtest = _keep_backtest(settings.report.backtest, jobs.out)
    folder = run_folder(
        inputs.observed.dates[-1], replace(task, version=f"{task.version} {backtest}")
    )
    task = replace(task, results_file=f"{folder}/results.h5")
    runs = len(settings.scenarios) * settings.projection.replicates
    cost = costs.collecting(runs, len(fits), settings.projection.days)
    needs = [*fits, plan, projection]
    collected = jobs.add("collect", task, needs=needs, products=[task.results_file], **cost)
    writing = summarise.Task(task.results_file, settings.report.figures, backtest)
    summary = jobs.add(
        "summarise",
        writing,
        needs=[collected],
        products=[f"{folder}/{name}" for name in writing.names],
        **cost,
    )
    add_publication(jobs, folder, ("results.h5", *writing.names), [collected, summary])
