"""Read a user's own regions, which are added to the built-in ones or replace them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from globalvax.data.geography.lookup import spelling_of
from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import SHARE_COLUMNS, Facts, RegionTable
from globalvax.data.options import MAX_REGIONS
from globalvax.data.reading.keys import cure_of_repeats
from globalvax.data.reading.layouts import Layout
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Floats
from globalvax.model.errors import InputError

_TEXTS = ("name", "country", "who_region", "income_group", "other_names")
_RANGES = {"latitude": (-90, 90), "longitude": (-180, 180), "minority": (0, 1)}
_RANGES |= dict.fromkeys(SHARE_COLUMNS, (0, 10**10))
REGIONS = Layout(
    "regions",
    {"id": "id|region|region id|pcode", "population": "population"},
    {name: name for name in (*_TEXTS, *_RANGES)}
    | {"latitude": "latitude|lat", "longitude": "longitude|lon|long|lng"},
)
_UNKNOWN = "Unknown"
_MAX_POPULATION = 10**10


def _numbers(table: Table) -> dict[str, Floats]:
    """Return the numeric columns by name, checked against their ranges. Missing ones are NaN."""
    names = [name for name in _RANGES if name in table.columns]
    values = dict(zip(names, table.numbers(names, whole=False).T, strict=True)) if names else {}
    values["population"] = table.numbers(["population"])[:, 0]
    for name, column in values.items():
        low, high = _RANGES.get(name, (1, _MAX_POPULATION))
        if (wrong := (column < low) | (column > high)).any():
            row = int(wrong.argmax())
            table.fail(row, name, f"{column[row]:g} must be between {low} and {high:,}.")
    return dict.fromkeys(_RANGES, np.full(len(table), np.nan)) | values


def _world(known: RegionTable) -> Facts:
    """Return world-average demography, the default for a region with no known country."""
    rows = [row for row in known.rows if row.in_paper]
    shares = np.average([one.shares for one in rows], 0, [one.population for one in rows])
    return Facts("", "", "", 0, np.nan, np.nan, _UNKNOWN, _UNKNOWN, tuple(shares), (0.0,) * 6)


def _read_rows(table: Table, known: RegionTable, taken: set[str]) -> list[Facts]:
    """Return a table's regions, and add their lower-case ids to `taken`.

    Blank values come from the built-in region of that id, or else its country, or else the world.
    """
    texts, numbers = {name: table.texts(name) for name in ("id", *_TEXTS)}, _numbers(table)
    places, rows, world = Places(known), [], _world(known)
    for index, region in enumerate(texts["id"]):
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}", region):
            table.fail(index, "id", f"{region!r} must be up to 40 of A-Z, a-z, 0-9, - and _.")
        if region.lower() in taken:
            cure = cure_of_repeats(table, ["id"]).replace("Keep one", "Rename it")
            table.fail(index, "id", f"{region!r} is given twice, or is a reserved word. {cure}")
        taken.add(region.lower())
        built_in = known.country_facts.get(region)
        given = texts["country"][index]
        if not places.country(given) and (question := spelling_of(places, given)):
            cure = "If it is another country, give it an id like XYZ."
            table.fail(index, "country", f"{given!r} is no known country.{question} {cure}")
        country = (
            (places.country(given) or given) if given else built_in.country if built_in else region
        )
        if (
            built_in and built_in.country != country
        ):  # BEN in Italy is Benevento, and nothing like Benin.
            built_in = None
        template = built_in or known.country_facts.get(country) or world
        latitude, longitude = numbers["latitude"][index], numbers["longitude"][index]
        population, minority = numbers["population"][index], numbers["minority"][index]
        if np.isnan(population) and not built_in:
            table.fail(index, "population", f"{region} is new, so give its population.")
        shares = np.array([numbers[name][index] for name in SHARE_COLUMNS])
        if not np.isnan(shares).all() and not shares.sum() > 0:
            table.fail(index, "id", f"give all of {', '.join(SHARE_COLUMNS)}, or none of them.")
        inherited = (built_in.name, *built_in.other_names) if built_in else ()
        rows.append(
            replace(
                template,
                id=region,
                name=texts["name"][index] or (built_in.name if built_in else region),
                country=country,
                population=template.population if np.isnan(population) else round(population),
                latitude=template.latitude if np.isnan(latitude) else latitude,
                longitude=template.longitude if np.isnan(longitude) else longitude,
                who_region=texts["who_region"][index] or template.who_region,
                income_group=texts["income_group"][index] or template.income_group,
                shares=template.shares if np.isnan(shares).all() else tuple(shares / shares.sum()),
                minority=template.minority if np.isnan(minority) else (minority,) * 6,
                other_names=(*texts["other_names"][index].split("|"), *inherited),
                own=True,
            )
        )
    table.totals["people"] = np.nansum(numbers["population"]), sum(row.population for row in rows)
    return rows


def with_own_regions(known: RegionTable, tables: Sequence[Table]) -> RegionTable:
    """Return the `known` regions together with those in the user's tables.

    A row replaces the region with the same id. Provinces replace the country that they are in.
    """
    if sum(map(len, tables)) > MAX_REGIONS:
        raise InputError(
            f"{tables[-1].name} takes the regions over the limit of {MAX_REGIONS:,}. Merge some."
        )
    taken = {"all", "own"}
    own = [row for table in tables for row in _read_rows(table, known, taken)]
    rows = {row.id: row for row in (*known.divided, *known.rows, *own)}
    whole_again = {row.id for row in own if row.id == row.country} - {
        row.country for row in own if row.id != row.country
    }
    kept = [row for row in rows.values() if row.own or row.country not in whole_again]
    return RegionTable.of(kept)
