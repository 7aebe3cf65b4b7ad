"""Rewrite a table's columns of places where they hold codes, or a county and its state in one."""

import re
from collections import Counter

import numpy as np

from globalvax.data.geography import fips
from globalvax.data.geography.places import Places, number_in
from globalvax.data.geography.regions import countries_with
from globalvax.data.plain.headers import LEVELS, PLACE_FIELDS, told_for
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.table import Table

# Forecast hubs' tables have one of these headers, and name US states by their FIPS codes.
_OF_HUBS = frozenset(("target", "targetenddate", "observation", "weeklyrate"))
_WORLD_REGIONS = re.compile("(afr|amr|emr|eur|sear|wpr)o?|paho|(regionofthe|north)?americas?")


def _by_fips(code: str) -> str:
    """Return a state's id for its FIPS code, `CODE, STATE` for a county's, or else ""."""
    number = number_in(code) or 0
    state = fips.region_of(str(number // 1000 or number)) or ""
    return f"{number}, {state}" if state and number >= 1000 else state


def _apply_codes(table: Table, places: Places, field: str, level: str) -> None:
    """Let the codes in `field` name the places of a `level`, where they are those of regions."""
    title, told = key_of(table.title(field)), told_for(table.name, table.options).get("place", "")
    is_fips = "fips" in title or places.country(told) == "USA"
    is_fips |= title == "location" and not _OF_HUBS.isdisjoint(map(key_of, table.header))
    index, keys = table.combinations((field, level, *PLACE_FIELDS))
    namesakes, names = Counter(key[1:] for key in keys if key[0]), []
    for code, name, *others in keys:
        is_named = bool(name) and field != level
        if own := places.with_code(code):
            name = own
        elif not is_named:
            name = (is_fips and _by_fips(code)) or code
        elif not places.meanings(name) and code in places.facts:
            name = code
        elif namesakes[name, *others] > 1 and not places.meanings(name):
            name = f"{code} {name}"
        names.append(name)
    if names != [key[1] for key in keys]:
        table.rewrite(level, np.array(names, object)[index], field)
    elif field != level:
        table.passed_over.add(table.title(field))


def _split_counties(table: Table, places: Places, field: str) -> None:
    """Split the cells like `Adams, Colorado`, if most of the column's unknown places are such."""
    index, keys = table.combinations([field])
    pairs, unknown = [], 0
    for [name] in keys:
        county, _, state = name.removesuffix(", US").removesuffix(", USA").rpartition(",")
        state, is_known = state.strip(), bool(places.meanings(name))
        is_split = county and (places.province("USA", state) or countries_with(state))
        pairs.append((state, county.strip()) if is_split and not is_known else (name, ""))
        unknown += not is_known
    if 2 * sum(bool(county) for _, county in pairs) > unknown:
        states, counties = np.array(pairs, object)[index].T
        table.rewrite("province" if field == "district" else field, states, field)
        table.rewrite("district", counties, field)


def _drop_world_regions(table: Table) -> None:
    """Stop reading the column `region` if it groups countries, as the WHO's regions do."""
    pairs = {
        (code + name, region) for code, name, region in table.combinations(PLACE_FIELDS[:3])[1]
    }
    countries, regions = (set(column) for column in zip(*pairs, strict=True))
    is_above = len(regions) < len(countries) or all(
        map(_WORLD_REGIONS.fullmatch, map(key_of, regions))
    )
    if len(pairs) == len(countries) and is_above and "" not in regions:
        table.passed_over.add(table.title("region"))
        del table.columns["region"]


def settle_names(table: Table, places: Places) -> None:
    """Rewrite the columns of places in place, so that each cell is one name or one id."""
    if {"country", "region"} <= table.columns.keys():
        _drop_world_regions(table)
    levels = [level for level in LEVELS if level in table.columns]
    coded = {"place_code": [*LEVELS[:1], *levels][-1]}
    coded |= {f"{level}_code": level for level in LEVELS[1:]}
    for field, level in (*zip(levels, levels, strict=True), *coded.items()):
        if field in table.columns:
            _apply_codes(table, places, field, level)
    if len(levels := [level for level in LEVELS if level in table.columns]) == 1:
        _split_counties(table, places, levels[0])
