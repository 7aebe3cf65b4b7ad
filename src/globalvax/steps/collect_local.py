"""Join the runs of a study inside a country, and write its results, summary and report."""

from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from globalvax.local.districts.city import share_courses
from globalvax.local.districts.model import equations
from globalvax.local.districts.settings import DistrictsSettings
from globalvax.model import AGES
from globalvax.report.files.csv_files import write_rows
from globalvax.report.page.local import write_local_report
from globalvax.report.tables.local import strategy_table
from globalvax.steps.local import Cases
from globalvax.store.hdf5 import read_arrays
from globalvax.store.results import StoredResults, write_results
from globalvax.store.runs import new_run


class Collecting(TypedDict):
    strategies: list[str]
    attributes: dict[str, Any]


def _own_groups(
    strategies: list[str], cases: Cases, config: dict[str, Any], survey: Path | None
) -> dict[str, dict[str, Any]]:
    groups: dict[str, dict[str, Any]] = {}
    days = config["projection"]["days"]
    if survey:
        names = "encounters", "cells", "equations"
        groups = {name: read_arrays(survey, "survey", name) for name in names}
        groups["encounters"]["repeat"] = np.arange(len(groups["encounters"]["encounters"]))
        groups["cells"]["cell"] = np.arange(len(groups["cells"]["residents"]))
    if cases.districts is not None:
        settings = DistrictsSettings(**config["districts"])
        groups["equations"] = equations(settings, cases.districts, days)
        groups["allocation"] = {
            "strategy": np.array(strategies),
            "district": np.array(cases.districts.names),
            "age": np.array(list(AGES)),
            "courses": np.array(
                [share_courses(settings, cases.districts, one) for one in strategies]
            ),
        }
    if groups:
        groups["equations"]["day"] = np.arange(days + 1)
    return groups


def collect_local(
    settings: Collecting,
    cases: Cases,
    config: dict[str, Any],
    chunks: list[Path],
    survey: Path | None,
    output: Path,
    summary: Path,
    report: Path,
    archive: Path | None,
) -> None:
    """`chunks` has each strategy's files in turn, in the order of their replicates."""
    files = np.reshape(np.array(chunks), (len(settings["strategies"]), -1))
    runs = [[read_arrays(path, "strategy runs") for path in own] for own in files]
    series: dict[str, Any] = {
        name: np.stack(
            [np.concatenate([chunk[name] for chunk in own], axis=1) for own in runs], axis=1
        )
        for name in runs[0][0]
    }
    *_, replicates, days = series["active"].shape
    series |= {"case": np.array(cases.names), "strategy": np.array(settings["strategies"])}
    series |= {"replicate": np.arange(replicates), "day": np.arange(days)}
    groups = {"series": series, **_own_groups(settings["strategies"], cases, config, survey)}
    with new_run([output, summary, report], archive):
        write_results(output, settings["attributes"] | {"config": config}, groups, "local")
        results = StoredResults(output, "local")
        rows = strategy_table(results)
        write_rows(summary, rows)
        write_local_report(results, rows, report)
