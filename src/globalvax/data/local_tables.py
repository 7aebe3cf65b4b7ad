"""Read users' tables of movements and districts, for the studies inside a country."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from globalvax.data.options import DataOptions
from globalvax.data.reading.finding import read_table
from globalvax.data.reading.layouts import Layout
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Floats, Ints
from globalvax.model.errors import InputError

_POINTS = Layout(
    "trajectories",
    {
        "person": "person|track_id|id",
        "time": "time|timestamp",
        "latitude": "latitude|lat",
        "longitude": "longitude|lon|long|lng",
    },
    {"age": "age"},
)
_CLOCK = re.compile(
    r"(?<![\d:+])(\d{1,2}):(\d\d)(?::(\d\d))?(?:[.,]\d+)?\s*([ap]m)?", re.IGNORECASE
)


def _numbers_between(
    table: Table, name: str, low: float, high: float, blank: float | None = None
) -> Floats:
    """Return a column's numbers, and fail at the first that is outside `low` to `high`.

    Empty cells and a missing column take the value `blank`, or are an error if that is None.
    """
    values = np.full(len(table), np.nan)
    if name in table.columns:
        values = table.numbers([name], whole=name == "population")[:, 0]
    wrong = ~((low <= values) & (values <= high)) & ~(np.isnan(values) & (blank is not None))
    if wrong.any():
        table.fail(int(wrong.argmax()), name, f"give a number between {low:g} and {high:,g}.")
    return np.where(np.isnan(values), blank or 0, values)


def _coordinates(table: Table) -> Floats:
    latitude = _numbers_between(table, "latitude", -90, 90)
    return np.column_stack([latitude, _numbers_between(table, "longitude", -180, 180)])


def _hours(table: Table) -> Floats:
    """Return each row's time of day in hours, as written, ignoring its date and time zone."""
    codes, texts = pd.factorize(table.texts("time"))
    hours = np.empty(len(texts))
    for index, text in enumerate(texts):
        if clock := _CLOCK.search(text):
            hour = int(clock[1])
            hour = hour % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else hour
            hours[index] = hour + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
        elif serial := re.fullmatch(r"[3-6]\d{4}(?:[.,](\d+))?|\d{4}-\d\d-\d\d", text):
            hours[index] = round(float(f"0.{serial[1] or 0}") * 86_400) / 3600
        else:
            hours[index] = int(text) if text.isdecimal() else np.inf
        if hours[index] > 24:
            problem = f"{text!r} has no time of day. Write it like 2021-06-30 14:05."
            table.fail(int((codes == index).argmax()), "time", problem)
    return np.asarray(hours[codes])


def read_points(path: Path, options: DataOptions) -> tuple[Ints, Floats, Floats, Ints]:
    """Read a table of where people were at given times.

    Returns:
        Each point's person index, its hour of day, and its (latitude, longitude); then each
        person's age in years, or -1 if it is unknown.
    """
    table = read_table(path, _POINTS, options)
    person, names = pd.factorize(table.texts("person"), sort=True)
    if not names[0]:
        table.fail(int(person.argmin()), "person", "it is empty. Say whose point this is.")
    places = _coordinates(table)
    ages = np.full(len(names), -1)
    np.maximum.at(ages, person, _numbers_between(table, "age", 0, 120, -1).astype(np.int64))
    table.report_to(None)
    return person.astype(np.int64), _hours(table), places, ages


def read_districts(
    path: Path, factors: Sequence[str], options: DataOptions
) -> tuple[tuple[str, ...], Floats, Floats, Floats]:
    """Read a table of districts, with a column of population shares for each of `factors`.

    Returns:
        The names, the populations, the shares by district and factor, and the (latitude, longitude)
        of each district. The last has no rows if the table gives no coordinates.
    """
    columns = {name: name for name in ("district", "population", *factors)}
    place = {"latitude": "latitude|lat", "longitude": "longitude|lon|long|lng"}
    table = read_table(path, Layout("districts", columns, place), options)
    names = table.texts("district")
    if (repeated := pd.Index(names).duplicated()).any():
        table.fail(int(repeated.argmax()), "district", "it is there twice. Keep one.")
    shares = np.column_stack([_numbers_between(table, name, 0, 1) for name in factors])
    places = np.zeros((0, 2))
    if any(name in table.columns for name in place):
        if missing := [name for name in place if name not in table.columns]:
            raise InputError(f"{path} has no column {missing[0]}. Add it, or drop the other.")
        places = _coordinates(table)
    table.report_to(None)
    return tuple(names), _numbers_between(table, "population", 1, 1e10), shares, places
