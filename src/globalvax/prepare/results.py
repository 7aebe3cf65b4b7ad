"""What the steps that write a run's results are given."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.allocate.policies import Policy
from globalvax.allocate.scenarios import Scenario
from globalvax.prepare import costs
from globalvax.prepare.inputs import Inputs
from globalvax.prepare.work import Work
from globalvax.steps.collect import Collecting, Observed
from globalvax.store.results import StoredResults
from globalvax.store.schema import RESULTS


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
        "vaccinated": inputs.courses_begun[:, -1],
    }


def _changes(inputs: Inputs) -> dict[str, list[Any]]:
    until = inputs.seen.dates[-1].item()
    rows = [asdict(change) | {"in_fit": 1} for change in inputs.seen.changes]
    rows += [asdict(one) | {"in_fit": 0} for one in inputs.observed.changes if one.date > until]
    return {name: [row[name] for row in rows] for name in RESULTS["changes"]}


def _comparator(inputs: Inputs, name: str) -> str:
    """A user's policy spends the budget, like most built-in ones. A user's plan does not."""
    settings, scenario = inputs.settings, Scenario.find(name) or Scenario(Policy(None))
    found = scenario.comparator(settings.allocation.build(settings.scenarios).budget)
    return found if found in settings.scenarios and name not in settings.allocation.plans else ""


def add_results(work: Work, inputs: Inputs) -> None:
    settings, seen, observed = inputs.settings, inputs.seen, inputs.observed
    work.inputs["observed.jsonl"] = Observed(
        inputs.provenance(),
        _regions(inputs),
        _changes(inputs),
        str(seen.dates[0]),
        {"cases": seen.cases, "deaths": seen.deaths},
        {"cases": observed.cases, "deaths": observed.deaths, "courses": observed.courses},
        {name: inputs.recent(name) for name in ("cases", "deaths")},
    )
    if given := settings.report.backtest:
        backtest = StoredResults(Path(given).expanduser(), "backtest").path
        work.inputs["backtest.h5"], work.manifest.shows_backtest = backtest.read_bytes(), True
    runs = len(settings.scenarios) * settings.projection.replicates
    cost = costs.collecting(runs, len(seen.regions), settings.projection.days)
    comparators = tuple(_comparator(inputs, name) for name in settings.scenarios)
    collecting = Collecting(comparators, settings.projection.validation_days)
    work.add("collect", "collect", collecting, cost)
    work.name_run(observed.dates[-1], settings)
    work.add("summarise", "summarise", {}, cost)
