"""Read a user's table of vaccine courses by place and week, as a plan or as baseline supply."""

import datetime
from pathlib import Path

import numpy as np

from globalvax.data.geography.lookup import regions_in
from globalvax.data.geography.places import Places
from globalvax.data.options import DataOptions
from globalvax.data.reading.account import Account, some_of
from globalvax.data.reading.finding import read_table
from globalvax.data.reading.keys import check_added
from globalvax.data.reading.layouts import Layout
from globalvax.data.reading.table import Table
from globalvax.model.errors import InputError

_PLAN = Layout(
    "plan",
    {
        "place": "region|country|id|district|province|state|location",
        "courses": "courses|extra_courses",
    },
    {"week": "week", "date": "week_start|date|start|start_date", "scenario": "scenario"},
)


def _keep_scenario(table: Table, scenario: str | None) -> None:
    """Keep a scenario's rows. None stands for the table's only one, or else for `optimal`."""
    names = sorted(set(table.texts("scenario")))
    if names == [""] or (len(names) == 1 and not scenario):
        return
    if (wanted := "optimal" if scenario is None else scenario) not in names:
        problem = f"no rows of the scenario {wanted}" if wanted else "several scenarios"
        raise InputError(
            f"{table.name} has {problem}. Give one of {some_of(names, 20)} as `scenario` beside "
            "`file`, or choose it with `where` in data.columns."
        )
    table.keep(table.texts("scenario") == wanted, "of another scenario")


def read_plan(
    path: Path,
    scenario: str | None,
    places: Places,
    first: datetime.date,
    weeks: int,
    options: DataOptions,
    accounts: list[Account] | None = None,
) -> list[tuple[str, int, float]]:
    """Return the table's rows as (region or country id, week, courses).

    Weeks count from 1. Week 0 stands for all weeks, in a table with neither weeks nor dates.

    Args:
        path: The table's file.
        scenario: The scenario to read, if the table has several. None prefers `optimal`.
        places: The lookup from names to region ids.
        first: The projection's first day, from which dates are converted to weeks.
        weeks: The length of the projection.
        options: How to read dates and numbers.
        accounts: The list to which the table's account is added.
    """
    table = read_table(path, _PLAN, options)
    amounts, numbers = table.amounts("courses"), table.rows
    _keep_scenario(table, scenario)
    check_added(table, ("place", "week", "date"))
    courses = amounts[np.isin(numbers, table.rows)]
    week_of = table.numbers(["week"])[:, 0] if "week" in table.columns else np.zeros(len(table))
    if "date" in table.columns and "week" not in table.columns:
        week_of = (table.dates("date") - np.datetime64(first)).astype(np.float64) // 7 + 1
        for row in np.flatnonzero((week_of < 1) | (week_of > weeks)).tolist():
            last = first + datetime.timedelta(7 * weeks - 1)
            table.fail(row, "date", f"give a day of the projection, from {first} to {last}.")
    rows = []
    for row, [place] in enumerate(regions_in(table, places, "place", required=True)):
        if not courses[row] >= 0:
            table.fail(row, "courses", "give a number, zero or more.")
        if "week" in table.columns and week_of[row] not in range(1, weeks + 1):
            table.fail(row, "week", f"give a week of the projection, from 1 to {weeks}.")
        rows.append((place, int(week_of[row]), float(courses[row])))
    table.totals["courses"] = np.nansum(amounts), courses.sum()
    table.report_to(accounts)
    return rows
