"""Prepare the steps that write a run's results."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.allocate.policies import Policy
from globalvax.allocate.scenarios import Budget, Scenario, optimised
from globalvax.config.allocation import AllocationSettings
from globalvax.data.geography.outlines import read_outlines
from globalvax.data.geography.regions import builtin_regions
from globalvax.model.observation.outcomes import REPORTS
from globalvax.model.vaccines import doses_per_course
from globalvax.pipeline import costs
from globalvax.pipeline.inputs.study_data import Inputs
from globalvax.pipeline.inputs.supply import budget_of
from globalvax.pipeline.stages.results.campaigns import CampaignFacts
from globalvax.pipeline.stages.results.collect import Observed, ResultSpec
from globalvax.pipeline.stages.results.expectations import expectations_of
from globalvax.pipeline.work import Work
from globalvax.store.results import StoredResults
from globalvax.store.schema import RESULTS

_OLDEST = 120


def _regions(inputs: Inputs, outlines: list[str]) -> dict[str, Any]:
    """Return the columns of the group `/regions`."""
    table, known = inputs.seen.regions, builtin_regions().country_facts
    countries = [known.get(one) for one in table.countries]
    return ({"outline": np.array(outlines)} if any(outlines) else {}) | {
        "region": np.array(table.ids),
        "name": np.array(table.names),
        "country": np.array(table.countries),
        "other_names": np.array(["|".join(filter(None, row.other_names)) for row in table.rows]),
        "country_names": np.array(
            ["|".join((one.name, *one.other_names)) if one else "" for one in countries]
        ),
        "who_region": np.array(table.who_regions),
        "income_group": np.array(table.income_groups),
        "population": table.population,
        "latitude": np.array([row.latitude for row in table.rows]),
        "longitude": np.array([row.longitude for row in table.rows]),
        "vaccinated": inputs.courses_begun[:, -1],
        "eligible": inputs.eligible,
        **(inputs.vaccination.columns() if inputs.vaccination else {}),
    }


def _changes(inputs: Inputs) -> dict[str, list[Any]]:
    """Return the table of what cleaning changed, with whether the fit saw each change."""
    until = inputs.seen.dates[-1].item()
    seen, later = inputs.seen.changes, [one for one in inputs.observed.changes if one.date > until]
    in_fit = [1] * len(seen) + [0] * len(later)
    return {
        name: in_fit if name == "in_fit" else [getattr(one, name) for one in (*seen, *later)]
        for name in RESULTS["changes"]
    }


def _accounts(inputs: Inputs) -> dict[str, dict[str, list[Any]]]:
    """Return the table of what became of each table's rows and columns, if any was read."""
    rows = [
        (
            *(one.file, one.layout, one.rows, one.rows_used, one.reasons),
            *(", ".join(one.used), ", ".join(one.ignored), what, *totals),
        )
        for one in inputs.reports.accounts
        for what, totals in (one.totals or {"": (np.nan, np.nan)}).items()
    ]
    columns = map(list, zip(*rows, strict=True))
    return {"accounts": dict(zip(RESULTS["accounts"], columns, strict=True))} if rows else {}


def _evidence(inputs: Inputs) -> dict[str, dict[str, list[Any]]]:
    """Return the tables of the excess deaths and serosurveys that the fits saw, if any."""
    first, histories, tables = inputs.seen.dates[0], inputs.histories, {}
    evidence: dict[str, list[Any]] = {
        "excess_deaths": [one.excess.periods if one.excess else () for one in histories],
        "serosurveys": [one.surveys for one in histories],
    }
    for group, listed in evidence.items():
        rows = [
            asdict(one)
            | {
                "region": region,
                "start": f"{first + one.first_day}",
                "end": f"{first + one.last_day}",
            }
            for region, own in zip(inputs.seen.regions.ids, listed, strict=True)
            for one in own
        ]
        if rows:
            tables[group] = {name: [row[name] for row in rows] for name in RESULTS[group]}
    return tables


def _level_rests_on(inputs: Inputs, row: int) -> str:
    """Return, in words, the evidence behind a region's estimated infections and deaths."""
    history, excess = inputs.histories[row], inputs.histories[row].excess
    if not inputs.settings.estimates_burden:
        return "reports"
    counted = excess and not all(one.predicted for one in excess.periods)
    found = {
        "excess deaths" if counted else "predicted excess deaths": excess and excess.periods,
        "serosurveys": history.surveys,
        "built-in prior": inputs.levels[row].built_in,
    }
    return ", ".join(name for name, given in found.items() if given) or "similar regions"


def _comparator(inputs: Inputs, budget: Budget, name: str) -> str:
    """Return the name of a scenario's comparator, or "" if the study has none for it.

    A user's policy spends the budget, like most built-in ones. A user's plan need not, so it has
    none.
    """
    settings, scenario = inputs.settings, Scenario.find(name) or Scenario(Policy(None))
    found = scenario.comparator(budget)
    return found if found in settings.scenarios and name not in settings.allocation.plans else ""


def _campaign_facts(inputs: Inputs) -> CampaignFacts | None:
    allocation, vaccination = inputs.settings.allocation, inputs.settings.vaccination
    if not allocation.campaigns:
        return None
    return CampaignFacts(
        vaccination.age_choices or ((0, _OLDEST),),
        inputs.eligible_by_ages,
        vaccination.uptake,
        doses_per_course(vaccination.build()),
        allocation.prices(vaccination)[0],
        allocation.campaigns.fixed_cost,
        tuple(one for one, _ in inputs.committed),
    )


def _currency(inputs: Inputs) -> str:
    """Return the sign of the prices' currency, or no text if it is unknown.

    All prices share a currency, and the default price of delivery is in US dollars.
    """
    if (stated := inputs.settings.report.currency) is not None:
        return stated
    given, default = inputs.settings.allocation, AllocationSettings()
    return "US$" if given.delivery_price == default.delivery_price else ""


def add_results(work: Work, inputs: Inputs) -> None:
    """Add the steps that collect the results and write the report."""
    settings, seen, observed = inputs.settings, inputs.seen, inputs.observed
    series = [name for name in REPORTS if not np.isnan(getattr(seen, name)).all()]
    counted = dict.fromkeys(("cases", "deaths", *settings.disease.observed))
    attributes = inputs.provenance() | {"level": inputs.level, "currency": _currency(inputs)}
    outlines, notes = read_outlines(inputs.reports.folder, seen.regions)
    attributes["warnings"] = [*attributes["warnings"], *notes]
    for kind in ("doubts", "warnings"):
        attributes[kind] = [*dict.fromkeys(work.cautions), *attributes[kind]]
    work.inputs["observed"] = Observed(
        attributes,
        _regions(inputs, outlines),
        {"changes": _changes(inputs), **_accounts(inputs), **_evidence(inputs)},
        tuple(_level_rests_on(inputs, row) for row in range(len(seen.regions))),
        str(seen.dates[0]),
        {name: getattr(seen, name) for name in series},
        {name: getattr(observed, name) for name in (*counted, "courses")},
        {name: inputs.recent(name) for name in counted},
        np.array([one.demography.band_shares * one.population for one in inputs.histories]),
        expectations_of(inputs),
        _campaign_facts(inputs),
    )
    if given := settings.report.backtest:
        backtest = StoredResults(Path(given).expanduser(), "backtest").path
        work.inputs["backtest"] = backtest.read_bytes()
    runs = len(settings.scenarios) * settings.projection.replicates
    is_tracked = settings.calibration.method != "grid"
    cost = costs.collecting(runs, len(seen.regions), settings.projection.days, is_tracked)
    budget = budget_of(inputs)
    comparators = tuple(_comparator(inputs, budget, name) for name in settings.scenarios)
    vaccination = settings.vaccination
    collecting = ResultSpec(
        comparators,
        settings.projection.validation_days,
        settings.calendar,
        settings.allocation.prices(vaccination),
        settings.bands,
        vaccination.priority(settings.bands),
        vaccination.uptake,
    )
    work.add("collect", collecting, cost)
    work.name_run(observed.dates[-1])
    unwanted = {"backtest": not given, "figures": not settings.report.figures}
    for table in ("campaigns", "requests"):
        unwanted[table] = not (
            getattr(settings.allocation, table) and optimised(settings.scenarios)
        )
    work.add("summarise", None, costs.summarising(cost), without=filter(unwanted.get, unwanted))
