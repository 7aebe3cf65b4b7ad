"""Join the runs of all dates in hindsight into one file, one table and one page."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.allocate.given import FORESIGHT
from globalvax.model.arrays import Floats
from globalvax.report.checks.invariants import require_possible
from globalvax.report.files.csv_files import write_rows
from globalvax.report.forecasts.targeting import LATER, reached
from globalvax.report.formatting import plain
from globalvax.report.page.rendering import render
from globalvax.report.tables.hindsight import ALL_DATES, hindsight_table
from globalvax.store.results import StoredResults, write_results

_PROVENANCE = ("synthetic", "snapshot", "sources", "warnings")
_LATER_DAY = 7 * LATER.start


@dataclass(frozen=True)
class Comparing:
    """The settings of `compare_dates`: which scenarios are the simple rules to beat."""

    simple_rules: tuple[str, ...]


def _reached(run: StoredResults) -> tuple[Floats, float]:
    """Count the later reports in the places that each plan covers, which needs no model.

    A day's cases count from week 5 on, times the share of the eligible who had been vaccinated a
    week before. The second result is the most that `foresight`'s number of people could reach.
    """
    given = run.read("plan/extra_courses")[1:]
    if "plan/extra_single_doses" in run:
        given = given + run.read("plan/extra_single_doses")[1:]
    eligible, past = np.maximum(1, run.read("regions/eligible")), len(run.read("calibration/date"))
    cases = np.nan_to_num(run.read("observed/cases"))[:, past:][:, : given.shape[-1]]
    cases, covered = cases[:, _LATER_DAY:], given.cumsum(axis=-1)[..., _LATER_DAY - 7 : -7]
    share = given[run.scenarios.index(FORESIGHT) - 1].sum() / eligible.sum()
    totals = cases.sum(axis=1)
    by_region = (covered / eligible[:, None]).clip(0, 1) * cases
    return by_region.sum(axis=(1, 2)), reached(totals, eligible, totals, share)


def _judged(settings: Comparing, runs: list[StoredResults]) -> dict[str, Any]:
    """Return what each scenario averts in all regions together, by date, scenario and replicate.

    The first scenario of each run is its baseline.
    """

    def world(outcome: str) -> Floats:
        return np.array([run.read(f"totals/{outcome}").sum(axis=-1) for run in runs])

    names, deaths, years = runs[0].scenarios[1:], world("true_deaths"), world("life_years_lost")
    cases, (found, most) = world("cases"), zip(*map(_reached, runs), strict=True)
    return {
        "averted_cases": cases[:, :1] - cases[:, 1:],
        "expected_cases": [run.read("plan/expected_cases")[1:] for run in runs],
        "expected_true_deaths": [run.read("plan/expected_averted_true_deaths")[1:] for run in runs],
        "taken_courses": (courses := world("courses").mean(axis=-1))[:, 1:] - courses[:, :1],
        "reached_cases": found,
        "reachable_cases": most,
        "date": np.array([run.attributes["fit_until"] for run in runs], "datetime64[D]"),
        "scenario": np.array(names),
        "replicate": np.arange(deaths.shape[-1]),
        "averted_true_deaths": deaths[:, :1] - deaths[:, 1:],
        "averted_life_years_lost": years[:, :1] - years[:, 1:],
        "extra_courses": [run.read("plan/extra_courses")[1:].sum(axis=(1, 2)) for run in runs],
        "true_deaths": deaths[:, 0],
        "is_simple_rule": np.isin(names, settings.simple_rules).astype("i1"),
    }


def compare_dates(
    settings: Comparing,
    config: dict[str, Any],
    results: list[Path],
    output: Path,
    table: Path,
    report: Path,
) -> None:
    """Set the policies beside each other, from the `results` of each date."""
    for path in results:
        require_possible(path)
    runs = [*map(StoredResults, results)]
    attributes = {name: runs[-1].attributes[name] for name in _PROVENANCE} | {"config": config}
    attributes["doubts"] = [*dict.fromkeys(one for run in runs for one in run.doubts)]
    write_results(output, attributes, {"judged": _judged(settings, runs)}, "hindsight")
    write_rows(table, rows := hindsight_table(stored := StoredResults(output, "hindsight")))
    dates = dict.fromkeys([ALL_DATES, *(row["date"] for row in rows)])
    by_date = [(date, [row for row in rows if row["date"] == date]) for date in dates]
    best = next(row for row in by_date[0][1] if row["scenario"] != "foresight")
    data = {"dates": plain(by_date, 6)}
    render("hindsight.html", stored, report, data=data, table=rows, best=best)
