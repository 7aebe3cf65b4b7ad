"""A user's own plan: extra courses by place and week."""

from pathlib import Path

import numpy as np

from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import COUNTRIES
from globalvax.data.options import DataOptions
from globalvax.data.reading.finding import Layout, read_table
from globalvax.errors import InputError

_PLAN = Layout(
    "plan",
    {"place": "region|country", "courses": "courses|extra_courses"},
    {"week": "week", "scenario": "scenario"},
)


def read_plan(
    path: Path, scenario: str, places: Places, weeks: int, options: DataOptions
) -> list[tuple[str, int, float]]:
    """Rows of a region's or country's id, a week from 1 or 0 for all of them, and courses."""
    table = read_table(path, _PLAN, options)
    if len(names := set(table.texts("scenario"))) > 1:
        if scenario not in names:
            raise InputError(f"{path} has several scenarios. Give `scenario` beside `file`.")
        table.keep(table.texts("scenario") == scenario)
    courses = table.numbers(["courses"])[:, 0]
    numbers = table.numbers(["week"])[:, 0] if "week" in table.columns else np.zeros(len(table))
    rows, meanings = [], places.among(set(table.texts("place")), usual=COUNTRIES)
    for row, name in enumerate(table.texts("place")):
        found = meanings[name]
        place = found[0] if len(found) == 1 else places.country(name)
        if place is None:
            table.fail(row, "place", f"{name!r} is not a region or country of this run.")
        if not courses[row] >= 0:
            table.fail(row, "courses", "give a number, zero or more.")
        if "week" in table.columns and numbers[row] not in range(1, weeks + 1):
            table.fail(row, "week", f"give a week of the projection, from 1 to {weeks}.")
        rows.append((place, int(numbers[row]), float(courses[row])))
    return rows
