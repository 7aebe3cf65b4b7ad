"""Assign each row of a table to a region, and to a part of that region."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from globalvax.data.geography.lookup import warn_of_spelling
from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import COUNTRIES, countries_with
from globalvax.data.plain.headers import GROUP_FIELDS
from globalvax.data.plain.labels import LISTED_BESIDE, TOTAL, label_of
from globalvax.data.plain.layout import PLAIN
from globalvax.data.plain.places.naming import settle_names
from globalvax.data.plain.places.whole_columns import PlaceColumns
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.table import Table
from globalvax.data.sources import require_room
from globalvax.model.arrays import Ints

_MAX_SPELLINGS = 200  # Only this many unknown names are compared with the known ones.


class Part(NamedTuple):
    """The population that one time series describes.

    Attributes:
        region: The id of the region that it belongs to.
        beside: The name of a territory or city that the region's own rows exclude, or "".
        labels: The labels of its places inside the region, then of its age, sex and other group.
    """

    region: str
    beside: str
    labels: tuple[str, ...]


@dataclass(frozen=True)
class Located:
    """The assignment of a table's counts to parts of regions.

    Attributes:
        index: An index into `parts` for each row and column of counts, or -1 for an unused place.
        parts: The distinct parts, sorted.
        unused: The names of the places that belong to no region.
        is_assumed: Whether the table was assigned to a country only because the run selects it.
        lines: Like `index`, but with a number for every place and group, used or not.
    """

    index: Ints
    parts: list[Part]
    unused: list[str]
    is_assumed: bool
    lines: Ints


def _part(
    places: Places, region: str | None, cells: Sequence[str], territories: bool
) -> Part | None:
    """Return the part that a row describes, or None if it belongs to no modelled region.

    Starting from the enclosing `region`, follow the row's place `cells` from largest to smallest.
    """
    labels, beside = [*map(label_of, cells)], ""
    for at, name in enumerate(cells):
        if labels[at] in ("", TOTAL):
            continue
        key, found, province = key_of(name), places.meanings(name), places.province(region, name)
        if at == 0 and region in found and places.kind(region) != COUNTRIES:
            province = None  # This is Utah, and not its county of that name.
        is_county = at == len(cells) - 1 and any(labels[:at])  # Many are named after a state.
        own = [one for one in found if one in places.own]
        own = [one for one in own if one == name or places.kind(one) == COUNTRIES]
        if province and (province in places.own or not is_county):
            region, labels[at] = province, ""
        elif region in found and not any(labels[:at]):
            # The region itself, unless a province has its name, as in Mexico and Panama.
            labels[at] *= region in countries_with(name)
        elif own:
            region, labels[at] = own[0], ""
        elif region and (region, key) in LISTED_BESIDE:
            region, beside, labels[at] = LISTED_BESIDE[region, key], key, ""
        elif territories and len(key) > 2 and region in [places.facts[r].part_of for r in found]:
            beside, labels[at] = key, ""
    if region is None or (not places.is_modelled(region) and {*labels} - {"", TOTAL}):
        return None
    return Part(region, beside, tuple(labels))


def locate(table: Table, places: Places) -> Located:
    """Assign a table's counts to parts of regions.

    Raise `NotUsedError` if no row is about a region, and `InputError` if a name is ambiguous.
    """
    settle_names(table, places)
    columns = PlaceColumns(table, places)
    of_group, groups = table.combinations(GROUP_FIELDS)
    of_place = columns.index[None, :] if table.place_columns else columns.index[:, None]
    pairs = of_place * len(groups) + (of_group[:, None] if len(groups) > 1 else 0)
    distinct, lines = np.unique(pairs, return_inverse=True)
    require_room(table, len(distinct))
    outer, level = columns.outer_places()
    found = []
    used: set[str] = set()
    unused: set[str] = set()
    for region, key in zip(outer, columns.keys, strict=True):
        found.append(_part(places, region, key[level:], table.options.territories))
        name = next(filter(None, (*key[level if region else 1 :], *key[1::-1])), "")
        (used if found[-1] else unused).add(name)
    each = []
    for place, group in zip(*np.divmod(distinct, len(groups)), strict=True):
        part = found[place]
        each.append(part and part._replace(labels=(*part.labels, *map(label_of, groups[group]))))
    parts = sorted(filter(None, set(each)))  # So that sums do not depend on the order of rows.
    numbers = {part: number for number, part in enumerate(parts)}
    lines = lines.reshape(pairs.shape)
    index = np.array([numbers[part] if part else -1 for part in each])[lines]
    unknown = sorted(unused - used - {""})
    for name in unknown[:_MAX_SPELLINGS] if table.layout == PLAIN.name else ():
        at = next(at for at, key in enumerate(columns.keys) if name in key)
        row = None if table.place_columns else int((columns.index == at).argmax())
        warn_of_spelling(table, places, row, name)
    return Located(index, parts, unknown, columns.is_assumed, lines)
