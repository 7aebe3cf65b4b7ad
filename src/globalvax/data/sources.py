"""One series of one file, as it was reported, sorted to the regions it is about."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalvax.arrays import Dates, Floats
from globalvax.data.options import MOST_DAYS
from globalvax.data.places import Places
from globalvax.data.reading.table import Table, Texts

SERIES = ("cases", "deaths", "doses")
PEOPLE_SERIES = ("vaccinated", "fully_vaccinated", "boosters")
"""People with at least one dose, people who completed a course, and doses given after one."""
ALL_SERIES = (*SERIES, *PEOPLE_SERIES)
DOSES_PER_COURSE = 2


@dataclass(eq=False)
class Source:
    """`parts` holds each region's rows of cumulative counts, daily from `first`; NaN is unknown.

    `unused` are the places in the file that are no region: aggregates, agencies, other countries.
    `scope` is the kind of region that the layout is meant for.
    """

    file: str
    layout: str
    series: str
    scope: str
    first: np.datetime64
    last: np.datetime64
    parts: dict[str, Floats]
    unused: list[str]


@dataclass(frozen=True, eq=False)
class Rows:
    """For each row of a table: its region or None, which part of that it is, and what it says."""

    region: Texts
    part: Texts
    label: Texts


def locate(table: Table, places: Places, country: str = "", *, provinces_add: bool = False) -> Rows:
    """From the fields `code`, `country`, `province` and `part`, or a `country` for all rows.

    Unless `provinces_add` to a national row, they count only where there is none.
    """
    fields = [table.texts(name) for name in ("code", "country", "province", "part")]
    codes, distinct = pd.factorize(
        fields[0] + "\n" + fields[1] + "\n" + fields[2] + "\n" + fields[3]
    )
    keys = [[field[row] for field in fields] for row in np.unique(codes, return_index=True)[1]]
    nations = [country or places.country(code, name) for code, name, _, _ in keys]
    national = {nation for nation, key in zip(nations, keys, strict=True) if not key[2]}
    rows = np.empty((len(distinct), 3), object)
    for row, nation, (code, name, province, part) in zip(rows, nations, keys, strict=True):
        region = places.region(nation, province)
        within = bool(province) and region == nation
        if within and not provinces_add and nation in national:
            region = None
        label = province if country else name or code
        row[:] = region, f"{province if within else ''}/{part}".casefold(), label
    return Rows(*rows[codes].T)


def _check_span(table: Table, dates: Dates) -> None:
    if (dates.max() - dates.min()).astype(int) >= MOST_DAYS:
        odd = int(np.abs(dates - np.sort(dates)[len(dates) // 2]).argmax())
        problem = (
            f"{dates[odd]} takes the file over the limit of {MOST_DAYS:,} days. Check its year."
        )
        if table.day_columns:
            table.fail(None, table.day_columns[odd], problem)
        table.fail(odd, "date", problem)


def build_source(
    table: Table, rows: Rows, series: str, scope: str, dates: Dates, values: Floats
) -> Source:
    """`values` is by row and column; `dates` is by column in a wide table, and by row otherwise."""
    _check_span(table, dates)
    first, used = dates.min(), np.flatnonzero(pd.notna(rows.region))
    days = (dates - first).astype(np.int64)
    codes, names = pd.factorize(rows.region[used] + "\n" + rows.part[used])
    counts = np.full((len(names), days.max() + 1), np.nan)
    cell = codes[:, None], (days[None, :] if table.day_columns else days[used, None])
    np.fmax.at(counts, cell, values[used])
    for row, column in np.argwhere(values[used] < counts[cell])[:1]:
        twice = f"{rows.region[used[row]]} has another row for this date, with a higher count."
        if table.layout == "plain":
            table.fail(used[row], "date", f"{twice} Keep one.")
        title = table.titles[table.day_columns[column]] if table.day_columns else series
        table.notes.append(
            f"{table.name}, row {table.rows[used[row]]}, {title}: {twice} It is used."
        )
    members = defaultdict(list)
    for index in np.argsort(names):  # So that sums do not depend on the order of rows.
        members[names[index].partition("\n")[0]].append(index)
    parts = {region: counts[indices] for region, indices in members.items()}
    unused = sorted(set(np.delete(rows.label, used)) - set(rows.label[used]))
    reported = dates[~np.isnan(values).all(axis=0 if table.day_columns else 1)]
    last = reported.max() if len(reported) else dates.max()
    return Source(table.name, table.layout, series, scope, first, last, parts, unused)


def from_wide(table: Table, rows: Rows, series: str, scope: str) -> Source:
    values = table.numbers(table.day_columns)
    return build_source(table, rows, series, scope, table.header_dates(), values)


def from_long(table: Table, places: Places, country: str = "") -> list[Source]:
    """A source for each series that is a field of the table."""
    rows, dates = locate(table, places, country), table.dates("date", daily=True)
    names = [name for name in ALL_SERIES if name in table.columns]
    values = table.numbers(names)
    return [
        build_source(table, rows, name, country or "countries", dates, values[:, [column]])
        for column, name in enumerate(names)
    ]
