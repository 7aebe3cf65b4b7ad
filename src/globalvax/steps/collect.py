"""Join data, fits, plans, projection and validation into `results.h5`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.allocate.adaptive import ADAPTIVE
from globalvax.arrays import Floats
from globalvax.backtest.metrics import validate
from globalvax.store.fits import read_fit
from globalvax.store.hdf5 import open_stored, read_arrays
from globalvax.store.results import write_results
from globalvax.store.runs import new_run
from globalvax.store.schema import DATE_UNITS, RESULTS


@dataclass(frozen=True)
class Observed:
    """What the results hold of the data, and their attributes that say where it came from.

    Series are cumulative from `first_date`. `seen` ends on `fit_until`, and `whole` goes on.
    """

    attributes: dict[str, Any]
    regions: dict[str, Floats]
    changes: dict[str, list[Any]]
    first_date: str
    seen: dict[str, Floats]
    whole: dict[str, Floats]
    recent: dict[str, Floats]


@dataclass(frozen=True)
class Collecting:
    comparators: tuple[str, ...]
    validation_days: int


def _daily(cumulative: Floats) -> Floats:
    return np.diff(cumulative, prepend=0)


def _calibration(files: list[Path], data: Observed, first: np.datetime64) -> dict[str, Any]:
    fits = [*map(read_fit, files)]
    group: dict[str, Any] = {}
    for name in fits[0].figures:
        values = np.array([fit.figures[name] for fit in fits])
        is_day = RESULTS["calibration"][name].units == DATE_UNITS
        group[name] = first + values.astype(np.int64) if is_day else values
    group |= {name: np.array([fit.series[name] for fit in fits]) for name in fits[0].series}
    return group | {f"reported_{name}": _daily(series) for name, series in data.seen.items()}


def _changes(changes: dict[str, list[Any]]) -> dict[str, Any]:
    kinds = {"date": "datetime64[D]", "amount": "f8", "in_fit": "i1"}
    columns = {name: np.array(values, kinds.get(name, "U")) for name, values in changes.items()}
    return columns | {"change": np.arange(len(columns["date"]))}


def collect(
    settings: Collecting,
    data: Observed,
    config: dict[str, Any],
    fits: list[Path],
    plan: Path,
    projection: Path,
    output: Path,
    archive: Path | None,
) -> None:
    """Write `results.h5`, which records the whole settings, `config`."""
    first = np.datetime64(data.first_date, "D")
    past = first + np.arange(data.seen["cases"].shape[1])
    plans, runs = read_arrays(plan, "plan"), read_arrays(projection, "projection")
    if ADAPTIVE in runs:
        plans["extra_courses"][plans["scenario"] == ADAPTIVE] = runs.pop(ADAPTIVE)
    _, replicates, _, days = runs["cases"].shape
    future = past[-1] + 1 + np.arange(days)
    calibration = _calibration(fits, data, first)
    validation = validate(
        calibration["cases"].sum(axis=1),
        runs["cases"][0].mean(axis=0),
        data.seen["cases"][:, -1],
        data.recent["cases"],
        data.whole["cases"][:, len(past) :][:, : settings.validation_days],
    )
    validation |= {f"straight_line_{name}": rate for name, rate in data.recent.items()}
    observed = {name: _daily(series) for name, series in data.whole.items()}
    axes = {"scenario": plans["scenario"], "replicate": np.arange(replicates)}
    by_region: dict[str, dict[str, Any]] = {
        "regions": data.regions
        | {name: data.regions[name].astype(np.float64) for name in ("latitude", "longitude")},
        "observed": {"date": first + np.arange(observed["cases"].shape[1]), **observed},
        "calibration": {"date": past, **calibration},
        "plan": {"date": future, "comparator": np.array(settings.comparators), **plans},
        "projection": {**axes, "date": future, **runs},
        "totals": axes | {name: daily.sum(axis=-1) for name, daily in runs.items()},
        "validation": {"date": future[: validation["error"].shape[1]], **validation},
    }
    groups = {
        name: {"region": data.regions["region"], **group} for name, group in by_region.items()
    }
    groups["changes"] = _changes(data.changes)
    with open_stored(projection) as file:
        made = {
            "config": config,
            "fit_until": str(past[-1]),
            "projection_ranks": file.attrs["ranks"],
        }
    with new_run([output], archive):
        write_results(output, data.attributes | made, groups)
