"""Join data, fits, plans, projection and validation into `results.h5`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from globalvax.allocate.scenarios import ADAPTIVE
from globalvax.arrays import Floats
from globalvax.calibrate.validation import validate
from globalvax.store.fits import read_fit
from globalvax.store.hdf5 import open_stored, read_arrays
from globalvax.store.receipts import write_receipt
from globalvax.store.results import write_results
from globalvax.store.schema import DATE_UNITS, RESULTS


@dataclass(frozen=True)
class Task:
    """Series are cumulative from `first_date`. `seen` ends on `fit_until`; `observed` goes on."""

    SITE_FIELDS: ClassVar = ("results_file", "config")

    version: str
    settings: dict[str, Any]
    attributes: dict[str, Any]
    regions: dict[str, Floats]
    changes: dict[str, list[Any]]
    first_date: str
    seen: dict[str, Floats]
    observed: dict[str, Floats]
    recent: dict[str, Floats]
    comparators: tuple[str, ...]
    fit_files: tuple[str, ...]
    plan_file: str
    projection_file: str
    config: dict[str, Any]
    results_file: str = ""


def _daily(cumulative: Floats) -> Floats:
    return np.diff(cumulative, prepend=0)


def _calibration(task: Task, first: np.datetime64) -> dict[str, Any]:
    fits = [read_fit(Path(name)) for name in task.fit_files]
    group: dict[str, Any] = {}
    for name in fits[0].figures:
        values = np.array([fit.figures[name] for fit in fits])
        is_day = RESULTS["calibration"][name].units == DATE_UNITS
        group[name] = first + values.astype(np.int64) if is_day else values
    group |= {name: np.array([fit.series[name] for fit in fits]) for name in fits[0].series}
    return group | {f"reported_{name}": _daily(series) for name, series in task.seen.items()}


def _changes(changes: dict[str, list[Any]]) -> dict[str, Any]:
    kinds = {"date": "datetime64[D]", "amount": "f8", "in_fit": "i1"}
    columns = {name: np.array(values, kinds.get(name, "U")) for name, values in changes.items()}
    return columns | {"change": np.arange(len(columns["date"]))}


def run(task: Task, out: Path) -> None:
    first = np.datetime64(task.first_date, "D")
    past = first + np.arange(task.seen["cases"].shape[1])
    plan = read_arrays(Path(task.plan_file), "plan")
    projection = read_arrays(Path(task.projection_file), "projection")
    if ADAPTIVE in projection:
        plan["extra_courses"][plan["scenario"] == ADAPTIVE] = projection.pop(ADAPTIVE)
    _, replicates, _, days = projection["cases"].shape
    future = past[-1] + 1 + np.arange(days)
    calibration = _calibration(task, first)
    validation = validate(
        calibration["cases"].sum(axis=1),
        projection["cases"][0].mean(axis=0),
        task.seen["cases"][:, -1],
        task.recent["cases"],
        task.observed["cases"][:, len(past) :][:, : task.settings["projection"]["validation_days"]],
    )
    validation |= {f"straight_line_{name}": rate for name, rate in task.recent.items()}
    observed = {name: _daily(series) for name, series in task.observed.items()}
    runs = {"scenario": plan["scenario"], "replicate": np.arange(replicates)}
    by_region: dict[str, dict[str, Any]] = {
        "regions": task.regions
        | {name: task.regions[name].astype(np.float64) for name in ("latitude", "longitude")},
        "observed": {"date": first + np.arange(observed["cases"].shape[1]), **observed},
        "calibration": {"date": past, **calibration},
        "plan": {"date": future, "comparator": np.array(task.comparators), **plan},
        "projection": {**runs, "date": future, **projection},
        "totals": runs | {name: daily.sum(axis=-1) for name, daily in projection.items()},
        "validation": {"date": future[: validation["error"].shape[1]], **validation},
    }
    groups = {
        name: {"region": task.regions["region"], **group} for name, group in by_region.items()
    }
    with open_stored(Path(task.projection_file)) as file:
        ranks = file.attrs["ranks"]
    attributes = {
        **task.attributes,
        "config": task.config,
        "fit_until": str(past[-1]),
        "projection_ranks": ranks,
    }
    write_results(Path(task.results_file), attributes, groups | {"changes": _changes(task.changes)})
    write_receipt(out)
