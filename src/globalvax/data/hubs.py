"""Forecasts that the COVID-19 forecast hubs made in real time."""

from pathlib import Path

import numpy as np
import pandas as pd

from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import COUNTRIES
from globalvax.data.options import DataOptions
from globalvax.data.reading.files import list_files
from globalvax.data.reading.finding import Layout, find_tables
from globalvax.data.reading.table import Table
from globalvax.errors import InputError

_FORECASTS = Layout(
    "hub forecasts",
    {
        "date": "forecast_date",
        "target": "target",
        "place": "location_name|location",
        "value": "value",
    },
    {"model": "model", "horizon": "horizon", "quantile": "quantile"},
)


def _read(table: Table, places: Places) -> pd.DataFrame:
    targets = pd.Series(table.texts("target")).str.lower()
    parts = targets.str.extract(r"^(?:(\d+) wk ahead )?inc (case|death)$")
    numbers = [name for name in ("value", "horizon", "quantile") if name in table.columns]
    frame = pd.DataFrame(table.numbers(numbers, whole=False), columns=numbers)
    frame["horizon"] = frame.get("horizon", pd.to_numeric(parts[0]))
    frame["quantile"] = frame.get("quantile", np.nan)
    frame["target"], frame["date"] = parts[1] + "s", table.dates("date")
    models = table.texts("model")
    frame["model"] = models if models.any() else table.name.rpartition("/")[2].partition(".")[0]
    names = pd.Series(table.texts("place"))
    found = places.among(names.unique().tolist(), usual=COUNTRIES)
    frame["region"] = names.map({name: ids[0] for name, ids in found.items() if len(ids) == 1})
    return frame.dropna(subset=["target", "horizon", "value", "region"])


def read_hubs(folder: Path, places: Places) -> pd.DataFrame:
    """Columns model, date, region, target, horizon, quantile (NaN for a point) and value."""
    if not folder.is_dir():
        raise InputError(f"Setting backtest.hubs: {folder} is not a folder. Check the name.")
    frames = [
        _read(table, places)
        for name, path in list_files(folder).items()
        for table in find_tables(path, name, [_FORECASTS], DataOptions())
        if isinstance(table, Table)
    ]
    if not sum(map(len, frames)):
        raise InputError(
            f"{folder} has no forecast of weekly cases or deaths in a known region. Its files "
            "need the columns forecast_date, target, location and value."
        )
    return pd.concat(frames, ignore_index=True)
