"""JHU CSSE's wide time series, and GOVEX's, which has the header of JHU's county deaths."""

from collections.abc import Sequence

import numpy as np

from globalvax.data.places import Places
from globalvax.data.publishers.govex import is_all_us
from globalvax.data.reading.finding import Layout
from globalvax.data.reading.table import Table
from globalvax.data.sources import Source, from_wide, locate
from globalvax.errors import InputError

_PLACE = {"country": "Country/Region", "province": "Province/State"}
GLOBAL = Layout("jhu-global", _PLACE, wide=True)
COUNTIES = Layout("jhu-us", _PLACE | {"part": "Admin2"}, {"population": "Population"}, wide=True)

_HINTS = {"recover": "recovered", "death": "deaths", "confirmed": "cases", "case": "cases"}


def _hint(table: Table) -> str | None:
    name = table.name.rpartition("/")[2].lower()
    return next((series for word, series in _HINTS.items() if word in name), None)


def read_global(tables: Sequence[Table], places: Places) -> list[Source]:
    """Cases and deaths have the same header, so the file with far fewer counts is deaths."""
    tables = [table for table in tables if _hint(table) != "recovered"]
    sizes = [np.nansum(t.numbers(t.day_columns)) / len(t.day_columns) for t in tables]
    hints = [*map(_hint, tables)]
    if len(tables) > 1 and min(sizes) < max(sizes) / 2 and (None in hints or len(set(hints)) > 1):
        middle = np.sqrt(max(min(sizes), 1e-9) * max(sizes))
        hints = ["cases" if size > middle else "deaths" for size in sizes]
    sources = []
    for table, series in zip(tables, hints, strict=True):
        if series is None:
            raise InputError(
                f"{table.name}: JHU's cases and deaths have the same header, and nothing shows "
                "which this is. Add the other file, or put `confirmed` or `deaths` in the name."
            )
        rows = locate(table, places, provinces_add=table.options.territories)
        sources.append(from_wide(table, rows, series, "countries"))
    return sources


def read_counties(tables: Sequence[Table], places: Places) -> list[Source]:
    sources = []
    for table in tables:
        has_population = "population" in table.columns
        if has_population and not table.texts("part").any() and _hint(table) != "deaths":
            table.layout = "govex-wide"
            scope = "USA" if is_all_us(table, places) else "countries"
            sources.append(from_wide(table, locate(table, places), "doses", scope))
        else:
            rows = locate(table, places, "USA", provinces_add=True)
            series = "deaths" if has_population or _hint(table) == "deaths" else "cases"
            sources.append(from_wide(table, rows, series, "USA"))
    return sources
