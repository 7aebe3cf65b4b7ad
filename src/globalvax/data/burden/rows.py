"""Find the region and the period of each row in a table of excess deaths or serosurveys."""

import numpy as np
from numpy.typing import NDArray

from globalvax.data import options
from globalvax.data.geography.lookup import warn_of_spelling
from globalvax.data.geography.places import Places
from globalvax.data.plain.labels import TOTAL, label_of, some
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Dates, Ints

# The Economist's names for two countries, and the ISO 3166-2 codes of the US territories.
_OTHER_NAMES = {"ksv": "XKX", "britain": "GBR", "uspr": "PRI", "usgu": "GUM", "usvi": "VIR"}
_OTHER_NAMES |= {"usas": "ASM", "usmp": "MNP"}


def require(table: Table, right: NDArray[np.bool_], field: str, problem: str) -> None:
    """Fail at the first row where `right` is false, quoting its cell in the column `field`."""
    if not right.all():
        row = int(right.argmin())
        table.fail(row, field, f"{table.texts(field)[row]!r} {problem}")


def _in_country(places: Places, code: str, name: str, part: str) -> list[str]:
    """Return a list of the region that a row's country and `part` name, or an empty list."""
    country = places.country(code, name)
    if country and (part in (name, country) or label_of(part) in ("", TOTAL)):
        return [country]
    found = places.province(country, part) or (places.country(part) == country and country)
    return [found] if found else []


def rows_by_region(table: Table, places: Places) -> dict[str, Ints]:
    """Return the row indices of each region.

    Rows of a province that is not itself a region are left out, because they do not represent the
    whole country.
    """
    index, keys = table.combinations(("code", "country", "region"))
    keys = [tuple(_OTHER_NAMES.get(key_of(cell), cell) for cell in key) for key in keys]
    alone = places.among({part for code, name, part in keys if part and not code + name})
    regions, unknown = [], set()
    for at, (code, name, part) in enumerate(keys):
        found = _in_country(places, code, name, part) if code + name else alone.get(part)
        column = "place" if "place" in table.columns else "code"
        if found is None:
            require(table, index != at, column, "names no place. Write an id like KEN.")
        elif len(found) > 1:
            require(table, index != at, column, f"may be {' or '.join(found)}. Write the id.")
        elif not found:
            unknown.add(part or name or code)
            warn_of_spelling(table, places, int((index == at).argmax()), part or name)
        regions.append(found[0] if found else "")
    if unknown:
        table.notes.append(f"{table.name}: left out, as no regions: {some(sorted(unknown))}.")
    of_row = np.array(regions)[index]
    table.leave_out(of_row == "", "of no known region")
    return {region: np.flatnonzero(of_row == region) for region in sorted(set(regions) - {""})}


def require_span(table: Table, dates: Dates, field: str) -> None:
    """Fail at a date that is decades from the median, which usually has a mistyped year."""
    away = np.abs(dates - np.sort(dates)[len(dates) // 2]).astype(np.int64)
    require(table, away <= options.MAX_DAYS, field, "is far from the other dates. Check its year.")


def periods_of(table: Table) -> tuple[Dates, Dates]:
    """Return the first and the last day of each row, from the columns `start` and `end`."""
    first, last = table.dates_in(("start", "end")).T
    require_span(table, first, "start")
    require_span(table, last, "end")
    require(table, first <= last, "end", "is before the start. Correct one of them.")
    return first, last
