"""Read tables of campaigns and of requests for vaccine."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalvax.data.geography.lookup import regions_in
from globalvax.data.geography.places import Places
from globalvax.data.options import DataOptions
from globalvax.data.reading.account import Account
from globalvax.data.reading.finding import find_tables, read_table
from globalvax.data.reading.keys import check_added
from globalvax.data.reading.layouts import Layout
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Floats

PLACE = {"region": "region|id|district|province|state|location|country"}
_START, _END = {"start": "start|start_date"}, {"end": "end|end_date"}
PAST = Layout(
    "campaigns",
    PLACE | _START | {"coverage": "coverage"},
    _END | {"from_age": "from_age", "below_age": "below_age"},
    is_marked=True,
)
_PLANNED = Layout(
    "planned campaigns", PLACE | _START | _END | {"people": "people", "courses": "courses"}
)
_REQUESTS = Layout("requests", PLACE | {"courses": "courses|requested"}, {"date": "date"})


@dataclass(frozen=True)
class PastCampaign:
    """A campaign that vaccinated a share, `coverage`, of some ages in a region or a country.

    Both dates are days since 1970. An age that the table does not give is None.
    """

    place: str
    start: int
    end: int
    coverage: float
    from_age: float | None
    below_age: float | None


@dataclass(frozen=True)
class PlannedCampaign:
    """A row of an earlier plan's `campaigns.csv`. Both dates are days since 1970."""

    region: str
    start: int
    end: int
    people: float
    courses: float


def _regions(table: Table, places: Places, ids: tuple[str, ...]) -> list[str]:
    """Return each row's region, which must be one of `ids`."""
    found = regions_in(table, places, "region", required=True)[:, 0]
    for row, one in enumerate(found):
        if one not in ids:
            table.fail(row, "region", "this is no region of the run. Check the name.")
    return [*map(str, found)]


def _amounts(table: Table, name: str) -> Floats:
    values = table.amounts(name)
    table.totals[name] = np.nansum(values), np.nansum(values)
    for row in np.flatnonzero(~(values >= 0)).tolist():
        table.fail(row, name, "give a number, zero or more.")
    return values


def _periods(table: Table) -> list[list[int]]:
    """Return each row's first and last day. A campaign without an end lasts a week."""
    if "end" not in table.columns:
        return [[int(day), int(day) + 6] for day in table.dates("start").astype(np.int64)]
    days = table.dates_in(["start", "end"]).astype(np.int64)
    for row in np.flatnonzero(days[:, 1] < days[:, 0]).tolist():
        table.fail(row, "end", "it is before the start. Check both.")
    return [[int(start), int(end)] for start, end in days]


def read_past(table: Table, places: Places) -> list[PastCampaign]:
    """Return the campaigns of a snapshot's table. Those of unknown places get a note."""
    check_added(table, ("region", "start", "from_age", "below_age"))
    coverage = table.numbers(["coverage"], whole=False)[:, 0]
    found = regions_in(table, places, "region")[:, 0]
    for row in np.flatnonzero(~((coverage >= 0) & (coverage <= 1))).tolist():
        table.fail(row, "coverage", "give a share from 0 to 1, such as 0.85 for 85%.")
    low, high = (
        table.numbers([name], whole=False)[:, 0] if name in table.columns else coverage * np.nan
        for name in ("from_age", "below_age")
    )
    for row in np.flatnonzero((low < 0) | (high <= np.nan_to_num(low)) | (low > 120)).tolist():
        column = "below_age" if high[row] <= np.nan_to_num(low[row]) else "from_age"
        table.fail(row, column, "give the lower age and then a higher one, in years.")
    ages = ([None if np.isnan(age) else float(age) for age in one] for one in (low, high))
    return [
        PastCampaign(place, start, end, share, from_age, below_age)
        for place, (start, end), share, from_age, below_age in zip(
            found, _periods(table), coverage.tolist(), *ages, strict=True
        )
        if place
    ]


def read_planned(
    path: Path,
    places: Places,
    ids: tuple[str, ...],
    options: DataOptions,
    accounts: list[Account] | None = None,
) -> list[PlannedCampaign]:
    """Return the campaigns of an earlier plan, which may have none."""
    found = find_tables(path, str(path), [_PLANNED], options) if path.is_file() else ()
    if any(isinstance(one, Table) and not len(one) for one in found):
        return []
    table = read_table(path, _PLANNED, options)
    check_added(table, ("region", "start", "end"))
    amounts = [_amounts(table, name).tolist() for name in ("people", "courses")]
    table.report_to(accounts)
    return [
        PlannedCampaign(region, start, end, people, courses)
        for region, (start, end), people, courses in zip(
            _regions(table, places, ids), _periods(table), *amounts, strict=True
        )
    ]


def read_requests(
    path: Path,
    places: Places,
    ids: tuple[str, ...],
    options: DataOptions,
    accounts: list[Account] | None = None,
) -> dict[str, float]:
    """Return the courses that each region asks for, in the order of their dates or of the rows."""
    table = read_table(path, _REQUESTS, options)
    regions, courses = _regions(table, places, ids), _amounts(table, "courses")
    for row, region in enumerate(regions):
        if region in regions[:row]:
            table.fail(row, "region", f"{region} has a request already. Add them up in one row.")
    dates = table.dates("date") if "date" in table.columns else np.zeros(len(table))
    table.report_to(accounts)
    return {regions[row]: float(courses[row]) for row in np.argsort(dates, kind="stable")}
