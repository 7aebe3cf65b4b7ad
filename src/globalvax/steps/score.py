"""Score all forecasts, and write `backtest.h5`, `scores.csv` and `forecasts.csv`."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from globalvax.arrays import Floats
from globalvax.backtest.forecasts import WEEKS
from globalvax.backtest.metrics import LEVELS
from globalvax.backtest.scores import LINE, OURS, TARGETS, Model, score_table
from globalvax.report.files.csv_files import write_rows
from globalvax.store.hdf5 import read_arrays
from globalvax.store.results import write_results
from globalvax.store.runs import new_run


@dataclass(frozen=True)
class Truth:
    """What was reported later, and what the straight line and the hubs forecast.

    Arrays are by target, date, region and horizon, the hubs' also by level. -1 is unknown.
    """

    attributes: dict[str, Any]
    dates: tuple[str, ...]
    regions: tuple[str, ...]
    days: int
    reported: Floats
    line: Floats
    hubs: dict[str, Floats]


def _hubverse(truth: Truth, quantiles: Floats) -> Iterator[dict[str, Any]]:
    for date, target, horizon, region, level in np.ndindex(
        quantiles.transpose(1, 0, 3, 2, 4).shape
    ):
        name = f"inc {TARGETS[target].removesuffix('s')}"
        yield {
            "reference_date": truth.dates[date],
            "target": name if horizon < WEEKS else f"{name} over days",
            "horizon": horizon + 1 if horizon < WEEKS else truth.days,
            "location": truth.regions[region],
            "output_type": "quantile",
            "output_type_id": LEVELS[level],
            "value": round(quantiles.item(target, date, region, horizon, level)),
        }


def score(
    truth: Truth,
    config: dict[str, Any],
    dates: list[Path],
    output: Path,
    scores: Path,
    forecasts: Path,
    archive: Path | None,
) -> None:
    """Score the forecasts of all `dates`, and write the three files."""
    stored = [read_arrays(path, "forecast") for path in dates]
    ours = {name: np.stack([one[name] for one in stored], axis=1) for name in stored[0]}
    models = {
        OURS: Model(ours["quantiles"]),
        LINE: Model(np.repeat(truth.line[..., None], len(LEVELS), axis=-1)),
        **{name: Model(np.where(one < 0, np.nan, one)) for name, one in truth.hubs.items()},
    }
    reported = np.where(truth.reported < 0, np.nan, truth.reported)
    rows = score_table(models, reported, truth.days)
    group = {
        "target": np.array(TARGETS),
        "date": np.array(truth.dates, "datetime64[D]"),
        "region": np.array(truth.regions),
        "horizon": np.array([*(f"week {week + 1}" for week in range(WEEKS)), f"{truth.days} days"]),
        "level": LEVELS,
        "reported": reported,
        "straight_line": truth.line,
        **ours,
    }
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    groups = {"forecasts": group, "scores": columns | {"score": np.arange(len(rows))}}
    data = "synthetic" if truth.attributes["synthetic"] else "reported"
    with new_run([output, scores, forecasts], archive):
        write_results(output, truth.attributes | {"config": config}, groups, "backtest")
        write_rows(scores, (row | {"data": data} for row in rows))
        write_rows(forecasts, _hubverse(truth, ours["quantiles"]), versioned=False)
