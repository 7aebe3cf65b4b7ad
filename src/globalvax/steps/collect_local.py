"""Join the runs of a study inside a country, and write its results, summary and report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from globalvax.local.districts.city import Districts, share_courses
from globalvax.local.districts.model import equations
from globalvax.local.districts.settings import DistrictsSettings
from globalvax.model import AGES
from globalvax.report.files.csv_files import write_rows
from globalvax.report.tables.local import strategy_table
from globalvax.store.hdf5 import read_arrays
from globalvax.store.receipts import write_receipt
from globalvax.store.results import StoredResults, write_results

NAMES = ("results.h5", "summary.csv", "report.html")


@dataclass(frozen=True)
class Task:
    """`run_files` has each strategy's files, in the order of their replicates."""

    SITE_FIELDS: ClassVar = ("folder", "config")

    version: str
    settings: dict[str, Any]
    attributes: dict[str, Any]
    cases: tuple[str, ...]
    run_files: dict[str, list[str]]
    survey_file: str
    districts: Districts | None
    config: dict[str, Any]
    folder: str = ""


def _own_groups(task: Task, days: int) -> dict[str, dict[str, Any]]:
    groups: dict[str, dict[str, Any]] = {}
    if task.survey_file:
        groups = {
            name: read_arrays(Path(task.survey_file), "survey", name)
            for name in ("encounters", "cells", "equations")
        }
        groups["encounters"]["repeat"] = np.arange(len(groups["encounters"]["encounters"]))
        groups["cells"]["cell"] = np.arange(len(groups["cells"]["residents"]))
    if task.districts is not None:
        settings = DistrictsSettings(**task.settings["districts"])
        groups["equations"] = equations(settings, task.districts, days)
        groups["allocation"] = {
            "strategy": np.array(list(task.run_files)),
            "district": np.array(task.districts.names),
            "age": np.array(list(AGES)),
            "courses": np.array(
                [share_courses(settings, task.districts, one) for one in task.run_files]
            ),
        }
    if groups:
        groups["equations"]["day"] = np.arange(days + 1)
    return groups


def run(task: Task, out: Path) -> None:
    from globalvax.report.page.local import write_local_report

    runs = [
        [read_arrays(Path(name), "strategy runs") for name in own]
        for own in task.run_files.values()
    ]
    series: dict[str, Any] = {
        name: np.stack(
            [np.concatenate([chunk[name] for chunk in own], axis=1) for own in runs], axis=1
        )
        for name in runs[0][0]
    }
    *_, replicates, days = series["active"].shape
    series |= {"case": np.array(task.cases), "strategy": np.array(list(task.run_files))}
    series |= {"replicate": np.arange(replicates), "day": np.arange(days)}
    stored, summary, report = (Path(task.folder, name) for name in NAMES)
    groups = {"series": series, **_own_groups(task, days - 1)}
    write_results(stored, task.attributes | {"config": task.config}, groups, "local")
    results = StoredResults(stored, "local")
    rows = strategy_table(results)
    write_rows(summary, rows)
    write_local_report(results, rows, report)
    write_receipt(out)
