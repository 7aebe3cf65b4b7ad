"""Score all forecasts, and write `backtest.h5`, `scores.csv` and `forecasts.csv`."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from globalvax.arrays import Floats
from globalvax.backtest.forecasts import WEEKS
from globalvax.backtest.metrics import LEVELS
from globalvax.backtest.scores import LINE, OURS, TARGETS, Model, score_table
from globalvax.report.files.csv_files import write_rows
from globalvax.store.hdf5 import read_arrays
from globalvax.store.receipts import write_receipt
from globalvax.store.results import write_results

NAMES = ("backtest.h5", "scores.csv", "forecasts.csv")


@dataclass(frozen=True)
class Task:
    """Arrays are by target, date, region and horizon, the hubs' also by level. -1 is unknown."""

    SITE_FIELDS: ClassVar = ("folder", "config")

    version: str
    attributes: dict[str, Any]
    dates: tuple[str, ...]
    regions: tuple[str, ...]
    days: int
    forecast_files: tuple[str, ...]
    truth: Floats
    line: Floats
    hubs: dict[str, Floats]
    config: dict[str, Any]
    folder: str = ""


def _hubverse(task: Task, quantiles: Floats) -> Iterator[dict[str, Any]]:
    for date, target, horizon, region, level in np.ndindex(
        quantiles.transpose(1, 0, 3, 2, 4).shape
    ):
        name = f"inc {TARGETS[target].removesuffix('s')}"
        yield {
            "reference_date": task.dates[date],
            "target": name if horizon < WEEKS else f"{name} over days",
            "horizon": horizon + 1 if horizon < WEEKS else task.days,
            "location": task.regions[region],
            "output_type": "quantile",
            "output_type_id": LEVELS[level],
            "value": round(quantiles.item(target, date, region, horizon, level)),
        }


def run(task: Task, out: Path) -> None:
    stored = [read_arrays(Path(name), "forecast") for name in task.forecast_files]
    ours = {name: np.stack([one[name] for one in stored], axis=1) for name in stored[0]}
    models = {
        OURS: Model(ours["quantiles"]),
        LINE: Model(np.repeat(task.line[..., None], len(LEVELS), axis=-1)),
        **{name: Model(np.where(one < 0, np.nan, one)) for name, one in task.hubs.items()},
    }
    truth, folder = np.where(task.truth < 0, np.nan, task.truth), Path(task.folder)
    rows = score_table(models, truth, task.days)
    forecasts = {
        "target": np.array(TARGETS),
        "date": np.array(task.dates, "datetime64[D]"),
        "region": np.array(task.regions),
        "horizon": np.array([*(f"week {week + 1}" for week in range(WEEKS)), f"{task.days} days"]),
        "level": LEVELS,
        "reported": truth,
        "straight_line": task.line,
        **ours,
    }
    scores = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    groups = {"forecasts": forecasts, "scores": scores | {"score": np.arange(len(rows))}}
    write_results(folder / NAMES[0], task.attributes | {"config": task.config}, groups, "backtest")
    data = "synthetic" if task.attributes["synthetic"] else "reported"
    write_rows(folder / NAMES[1], (row | {"data": data} for row in rows))
    write_rows(folder / NAMES[2], _hubverse(task, ours["quantiles"]), versioned=False)
    write_receipt(out)
