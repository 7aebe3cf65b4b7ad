"""Select the regions that a run covers, so that no person is counted in two of them.

A territory is a region of its own if it is selected, and otherwise part of its country. `all` is
the exception: it is the papers' 198 regions, with the populations that the papers used.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from globalvax.data.geography.regions import Facts, RegionTable, builtin_regions
from globalvax.data.reading.account import some_of
from globalvax.data.sources import ADMISSIONS, OUTCOMES, Source
from globalvax.model.errors import InputError

ALL: Literal["all"] = "all"
COVERED: Literal["covered"] = "covered"
REPORTED: Literal["reported"] = "reported"
"""Selects every country and state with any report. This is the default of `snapshot check`."""
Selection = Sequence[str] | Literal["all", "covered", "reported"]

# The UN's population of Serbia includes Kosovo, but no publisher's counts do.
_IN_POPULATION_OF = {"XKX": "SRB"}
# A publisher's national counts include these places, unless its file lists them separately.
_OVERSEAS_FRANCE = ("BLM", "GLP", "GUF", "MAF", "MTQ", "MYT", "REU", "SPM")
_US_TERRITORIES = ("ASM", "GUM", "MNP", "PRI", "VIR")
IN_OUTCOMES_OF = {"CHN": ("HKG", "MAC", "TWN"), "FRA": _OVERSEAS_FRANCE, "USA": _US_TERRITORIES}
_IN_VACCINATIONS_OF = {"FRA": _OVERSEAS_FRANCE, "USA": (*_US_TERRITORIES, "FSM", "MHL", "PLW")}
_MAX_NAMES, _MAX_IDS = 8, 40


def candidates(known: RegionTable, selection: Selection) -> set[str]:
    """Return the ids that a selection may take, before any reports are considered."""
    if selection == ALL:
        return {row.id for row in known.rows if row.in_paper or row.own}
    if selection == REPORTED:
        return {row.id for row in known.rows if not row.is_territory or row.own}
    try:
        return set((known if selection == COVERED else known.select(selection)).ids)
    except InputError as error:
        raise InputError(f"Setting regions: {error}") from None


def reported(sources: Sequence[Source], series: Collection[str] | None = None) -> set[str]:
    """Return the places with any number, even a zero, in one of `series` (by default, in any)."""
    return {
        region
        for source in sources
        if series is None or source.series in series
        for region in filter(source.reports_on, source.parts)
    }


def with_outcomes(sources: Sequence[Source]) -> set[str]:
    """Return the places with both cases and deaths, or with whichever series the snapshot has."""
    given = [places for name in OUTCOMES if (places := reported(sources, [name]))]
    return set.intersection(*given) if given else reported(sources)


def included(source: Source, country: str) -> list[str]:
    """Return the other regions whose counts this source includes in a country's."""
    members = IN_OUTCOMES_OF if source.series in OUTCOMES else _IN_VACCINATIONS_OF
    if source.layout.startswith("plain") or country not in source.parts or country not in members:
        return []
    return [place for place in members[country] if not source.reports_on(place)]


def whole_countries(known: RegionTable, ids: Collection[str], reporting: set[str]) -> set[str]:
    """Return the divided countries that report nationally but not by state, as in WHO data."""
    wanted = {row.country for row in known.rows if row.id in ids and not row.own}
    in_parts = {row.country for row in known.rows if row.id in reporting}
    return {row.id for row in known.divided} & wanted & reporting - in_parts


def take(known: RegionTable, ids: Collection[str]) -> RegionTable:
    """Return the table of the regions `ids`, adjusting populations for territories.

    A country's population includes only those of its territories that are not among `ids`.
    """
    builtin, territories = builtin_regions(), defaultdict(list)
    for one in builtin.rows:
        for country in {one.part_of, _IN_POPULATION_OF.get(one.id)}:
            territories[country].append(one)

    def with_population(row: Facts) -> Facts:
        default, inside = builtin.country_facts.get(row.id), territories[row.id]
        changed = row in known.divided or any(one.id in ids for one in inside)
        if not changed or default is None or row.population != default.population:
            return row
        staying = sum(one.population for one in inside if one.id not in ids)
        return replace(row, population=default.population_alone + staying)

    return RegionTable(
        tuple(with_population(row) for row in (*known.rows, *known.divided) if row.id in ids),
        tuple(row for row in known.divided if row.id not in ids),
    )


def select_regions(known: RegionTable, selection: Selection) -> RegionTable:
    """Return the regions of a selection, assuming that all of them have reports."""
    ids = candidates(known, selection)
    return known.select(list(ids)) if selection == ALL else take(known, ids)


def add_territories(source: Source, known: RegionTable, ids: Collection[str]) -> None:
    """Move unselected territories' cases or deaths into their countries' parts, in place."""
    for row in known.rows if source.series in OUTCOMES else ():
        if row.id not in ids and row.part_of in ids and {row.id, row.part_of} <= {*source.parts}:
            parts = source.parts[row.part_of], source.parts.pop(row.id)
            source.parts[row.part_of] = np.concatenate(parts)


def share_vaccinations(sources: Sequence[Source], ids: Collection[str]) -> list[str]:
    """Split national vaccinations that include selected territories, in proportion to population.

    The sources are changed in place. Return notes for the user.
    """
    facts, notes = builtin_regions().country_facts, {}
    vaccinations = [one for one in sources if one.series not in (*OUTCOMES, ADMISSIONS)]
    with_own = reported(vaccinations)
    for source in vaccinations:
        for country in _IN_VACCINATIONS_OF:
            inside = {one: facts[one].population for one in included(source, country)}
            shares = {
                one: people / (facts[country].population_alone + sum(inside.values()))
                for one, people in inside.items()
                if one in ids
            }
            if not shares:
                continue
            together, without = source.parts[country], sorted(shares.keys() - with_own)
            source.parts[country] = together * (1 - sum(shares.values()))
            source.parts |= {one: together * shares[one] for one in without}
            if without:
                notes[source.file, country] = (
                    f"{source.file} counts the vaccinations of {', '.join(without)} under "
                    f"{country}, so they are shared out by population."
                )
    return list(notes.values())


def name_unselected(source: Source, known: RegionTable, ids: Collection[str]) -> None:
    """Add to `source.unused` the regions that it lists and that `all` would not select."""
    others = (row for row in known.rows if not row.in_paper and not row.own and row.id not in ids)
    source.unused = sorted({*source.unused, *(r.name for r in others if r.id in source.parts)})


def describe_rest(taken: int, rest: Sequence[Facts], series: str) -> str:
    """Return the note on regions that `covered` leaves out for lack of `series`, largest first."""
    rows = sorted(rest, key=lambda row: -row.population)
    names = [f"{row.name} ({row.id})" if len(rows) <= _MAX_NAMES else row.id for row in rows]
    listed = some_of(names, _MAX_IDS, "{} smaller ones")
    return f"regions: covered takes {taken}. Not taken, for lack of their own {series}: {listed}."
