"""One series of one file, as it was reported, sorted to the regions it is about."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalvax.arrays import Dates, Floats, Ints
from globalvax.data import options
from globalvax.data.options import MOST_DAYS
from globalvax.data.places import Places
from globalvax.data.reading.table import Table, Texts
from globalvax.data.reading.unpacking import too_large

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
    codes, keys = table.combinations(("code", "country", "province", "part"))
    nations = [country or places.country(code, name) for code, name, _, _ in keys]
    national = {nation for nation, key in zip(nations, keys, strict=True) if not key[2]}
    rows = np.empty((len(keys), 3), object)
    for row, nation, (code, name, province, part) in zip(rows, nations, keys, strict=True):
        region = places.region(nation, province)
        within = bool(province) and region == nation
        if within and not provinces_add and nation in national:
            region = None
        label = province if country else name or code
        row[:] = region, f"{province if within else ''}/{part}".casefold(), label
    return Rows(*rows[codes].T)


def require_room(table: Table, places: int, days: int = 1) -> None:
    if places > options.MOST_PLACES:
        raise too_large(table.name, f"{options.MOST_PLACES:,} places and groups a table")
    if places * days > options.MOST_COUNTS:
        name = f"{table.name}, with {places:,} places and groups over {days:,} days,"
        raise too_large(name, f"{options.MOST_COUNTS:,} places times days")


def _check_size(table: Table, dates: Dates, places: int) -> None:
    days = int((dates.max() - dates.min()).astype(int)) + 1
    if days > MOST_DAYS:
        odd = int(np.abs(dates - np.sort(dates)[len(dates) // 2]).argmax())
        problem = (
            f"{dates[odd]} takes the file over the limit of {MOST_DAYS:,} days. Check its year."
        )
        if table.day_columns:
            table.fail(None, table.day_columns[odd], problem)
        table.fail(odd, "date", problem)
    require_room(table, places, days)


def by_day(table: Table, lines: Ints, dates: Dates, values: Floats) -> tuple[Floats, Ints]:
    """Counts by line and day, and the row and column of each value that lost to a higher one.

    `values` is by row and column, and `lines` says where each belongs, or -1 for nowhere.
    `dates` is by column if the table has days for columns, and by row otherwise.
    """
    _check_size(table, dates, int(lines.max()) + 1)
    days = (dates - dates.min()).astype(np.int64)
    counts = np.full((lines.max() + 2, days.max() + 1), np.nan)
    cells = lines, (days[None, :] if table.day_columns else days[:, None])
    np.fmax.at(counts, cells, values)
    return counts[:-1], np.argwhere((values < counts[cells]) & (lines >= 0))


def last_reported(table: Table, dates: Dates, values: Floats) -> np.datetime64:
    reported = dates[~np.isnan(values).all(axis=0 if table.day_columns else 1)]
    return np.datetime64((reported if len(reported) else dates).max())


def note_repeat(table: Table, row: int, title: str, region: str) -> None:
    table.notes.append(
        f"{table.name}, row {table.rows[row]}, {title}: {region} has another row for this date, "
        "with a higher count. It is used."
    )


def from_wide(table: Table, rows: Rows, series: str, scope: str) -> Source:
    """A publisher's table with a column for each day."""
    dates, values = table.header_dates(), table.numbers(table.day_columns)
    used, lines = np.flatnonzero(pd.notna(rows.region)), np.full(len(table), -1)
    # Sorted, so that sums do not depend on the order of rows.
    lines[used], names = pd.factorize(rows.region[used] + "\n" + rows.part[used], sort=True)
    counts, lower = by_day(table, lines[:, None], dates, values)
    for row, column in lower[:1]:
        note_repeat(table, row, table.titles[table.day_columns[column]], rows.region[row])
    members = defaultdict(list)
    for line, name in enumerate(names):
        members[name.partition("\n")[0]].append(line)
    parts = {region: counts[indices] for region, indices in members.items()}
    unused = sorted(set(np.delete(rows.label, used)) - set(rows.label[used]))
    last = last_reported(table, dates, values)
    return Source(table.name, table.layout, series, scope, dates.min(), last, parts, unused)
