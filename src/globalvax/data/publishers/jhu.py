"""Read JHU CSSE's wide time series, and GOVEX's doses, which share JHU's county header."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalvax.data.accounting import last_totals
from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import COUNTRIES
from globalvax.data.publishers.long_tables import govex_scope
from globalvax.data.reading.layouts import Layout
from globalvax.data.reading.table import Table, Texts
from globalvax.data.sources import Source, by_day, last_reported, note_repeat
from globalvax.model.arrays import Floats
from globalvax.model.errors import InputError

_PLACE = {"country": "Country/Region", "province": "Province/State"}
GLOBAL = Layout("jhu-global", _PLACE, wide=True)
COUNTIES = Layout("jhu-us", _PLACE | {"part": "Admin2"}, {"population": "Population"}, wide=True)

_SERIES_BY_WORD = {"recover": "recovered", "death": "deaths", "confirmed": "cases", "case": "cases"}


def _series_in_name(table: Table) -> str | None:
    name = table.name.rpartition("/")[2].lower()
    return next((series for word, series in _SERIES_BY_WORD.items() if word in name), None)


def _locate(table: Table, places: Places, country: str, provinces_add: bool) -> Texts:
    """Return three columns for each row: its region or None, its part of it, and its label."""
    codes, keys = table.combinations(("country", "province", "part"))
    nations = [country or places.country(name) for name, _, _ in keys]
    national = {nation for nation, key in zip(nations, keys, strict=True) if not key[1]}
    rows = np.empty((len(keys), 3), object)
    for row, nation, (name, province, part) in zip(rows, nations, keys, strict=True):
        region = places.region(nation, province)
        within = bool(province) and region == nation
        if within and not provinces_add and nation in national:
            region = None
        label = province if country else name
        row[:] = region, f"{province if within else ''}/{part}".casefold(), label
    return rows[codes]


def _read(
    table: Table,
    values: Floats,
    places: Places,
    series: str,
    scope: str,
    *,
    country: str = "",
    provinces_add: bool,
) -> Source:
    """Read one wide table, whose numbers are `values`, as a source of `series`.

    Rows belong to `country` if it is given, and otherwise to the country that they name. If
    `provinces_add`, provinces are added to their national row. Otherwise they count only for
    countries that have no national row.
    """
    region, part, label = _locate(table, places, country, provinces_add).T
    dates = table.header_dates()
    used, lines = np.flatnonzero(pd.notna(region)), np.full(len(table), -1)
    # Sorted, so that sums do not depend on the order of rows.
    lines[used], names = pd.factorize(region[used] + "\n" + part[used], sort=True)
    counts, lower = by_day(table, lines[:, None], dates, values)
    for row, column in lower[:1]:
        note_repeat(table, row, table.titles[table.day_columns[column]], region[row])
    owners = np.array([name.partition("\n")[0] for name in names], object)
    parts = {owner: counts[owners == owner] for owner in dict.fromkeys(owners)}
    unused = sorted(set(np.delete(label, used)) - set(label[used]))
    last = last_reported(table, dates, values)
    table.leave_out(pd.isna(region), "of no known region")
    table.passed_over |= {table.title("population")} if "population" in table.columns else set()
    whole = float(last_totals(values[:, np.argsort(dates)]).sum())
    table.regions, table.totals[series] = region, (whole, whole)
    return Source(table.name, table.layout, series, scope, dates.min(), last, parts, unused)


def read_global(tables: Sequence[Table], places: Places) -> list[Source]:
    """Read JHU's global files of cases and deaths.

    The two have the same header. They are told apart by their counts, which are far lower for
    deaths, or else by their names.
    """
    tables = [table for table in tables if _series_in_name(table) != "recovered"]
    counts = [table.numbers(table.day_columns) for table in tables]
    sizes = [np.nansum(values) / values.shape[1] for values in counts]
    hints = [*map(_series_in_name, tables)]
    if len(tables) > 1 and min(sizes) < max(sizes) / 2 and (None in hints or len(set(hints)) > 1):
        middle = np.sqrt(max(min(sizes), 1e-9) * max(sizes))
        hints = ["cases" if size > middle else "deaths" for size in sizes]
    sources = []
    for table, values, series in zip(tables, counts, hints, strict=True):
        if series is None:
            raise InputError(
                f"{table.name}: JHU's cases and deaths have the same header, and nothing shows "
                "which this is. Add the other file, or put `confirmed` or `deaths` in the name."
            )
        territories = table.options.territories
        sources.append(_read(table, values, places, series, COUNTRIES, provinces_add=territories))
    return sources


def read_counties(tables: Sequence[Table], places: Places) -> list[Source]:
    """Read the tables with JHU's county header, which hold US cases, US deaths or GOVEX's doses."""
    sources = []
    for table in tables:
        has_population, values = "population" in table.columns, table.numbers(table.day_columns)
        if has_population and not table.texts("part").any() and _series_in_name(table) != "deaths":
            table.layout = "govex-wide"
            scope = govex_scope(table, places)
            sources.append(_read(table, values, places, "doses", scope, provinces_add=False))
        else:
            series = "deaths" if has_population or _series_in_name(table) == "deaths" else "cases"
            sources.append(
                _read(table, values, places, series, "USA", country="USA", provinces_add=True)
            )
    return sources
