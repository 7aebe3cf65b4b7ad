"""Everything that a snapshot's files say, before any cleaning."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from globalvax.data import publishers, risks
from globalvax.data.burden import layouts as burden_layouts
from globalvax.data.burden.choosing import Burden
from globalvax.data.geography import coverage, own_regions, travel
from globalvax.data.geography.coverage import ALL, COVERED, REPORTED, Selection
from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import RegionTable, builtin_regions
from globalvax.data.options import DataOptions
from globalvax.data.plain.layout import PLAIN
from globalvax.data.plain.reader import read_plain
from globalvax.data.reading.files import hash_file, list_files
from globalvax.data.reading.finding import find_tables
from globalvax.data.reading.table import Table
from globalvax.data.sources import OUTCOMES, Source, deciding
from globalvax.errors import InputError

_READERS = [*publishers.READERS, (PLAIN, read_plain)]
LAYOUTS = [
    risks.COVERAGE_DB,
    *burden_layouts.LAYOUTS,
    *(one for one, _ in _READERS),
    travel.TRAVEL,
    own_regions.REGIONS,
]
# In these, which people type, the last row may well leave out its empty cells.
_TYPED = (PLAIN.name, burden_layouts.SURVEYS.name)


@dataclass(frozen=True, eq=False)
class Reports:
    """`regions` are those selected from `everywhere`. `notes` are for the user to read."""

    folder: Path
    options: DataOptions
    everywhere: RegionTable
    regions: RegionTable
    hours: dict[tuple[str, str], float]
    sources: list[Source]
    burden: Burden
    age_counts: pd.DataFrame
    other_files: dict[str, str]
    hashes: dict[str, str]
    notes: list[str]

    def rank(self, source: Source) -> tuple[int, int]:
        """Lower is better: first by `data.prefer`, then by layout."""
        wish = _first_wish(self.options.prefer, source.file, source.layout)
        return wish, publishers.PREFERENCE.index(source.layout)

    def choose(self, region: str, series: str, until: np.datetime64 | None = None) -> Source | None:
        """The best source that reports on a region by `until`; failing that, that lists it."""
        listing = [one for one in self.sources if one.series == series and region in one.parts]
        reporting = sorted((s for s in listing if s.reports_on(region, until)), key=self.rank)
        if len(reporting) > 1 and self.rank(reporting[0]) == self.rank(reporting[1]):
            one, other = reporting[:2]
            first, second = one.up_to(region, until), other.up_to(region, until)
            if not np.array_equal(first, second, equal_nan=True):
                raise InputError(
                    f"{one.file} and {other.file} both give {series} for {region}, and differ. "
                    f"Remove one, or choose with --set 'data.prefer=[{other.file}]'."
                )
        return reporting[0] if reporting else min(listing, key=self.rank, default=None)


def _names_layout(wish: str, layout: str) -> bool:
    return f"{layout}-".startswith(f"{wish.lower()}-")


def _is_wished(wish: str, file: str, layout: str) -> bool:
    """A wish is a layout, a publisher, or a file."""
    return _names_layout(wish, layout) or wish in (*file.split("/"), *re.split("/|, sheet ", file))


def _first_wish(prefer: Sequence[str], file: str, layout: str) -> int:
    wishes = (place for place, wish in enumerate(prefer) if _is_wished(wish, file, layout))
    return next(wishes, len(prefer))


def _read_tables(files: dict[str, Path], options: DataOptions) -> tuple[list[Table], list[str]]:
    tables, notes = [], []
    for name, path in files.items():
        inside = list(find_tables(path, name, LAYOUTS, options))
        layouts = {one.layout for one in inside if isinstance(one, Table)}
        for found in inside:
            if isinstance(found, str):
                # That the WHO's other sheets go unused is no news.
                if burden_layouts.WHO_EXCESS.name not in layouts or ", sheet " not in found:
                    notes.append(found)
            elif found.cut_off and found.layout not in _TYPED:
                last = len(found.titles) - 1
                found.fail(-1, last, "the file is cut off in this row. Download or copy it again.")
            elif len(found):
                tables.append(found)
            else:
                notes.append(f"{found.name} was not used: it has a header and no rows.")
    return tables, notes


def _check_wishes(options: DataOptions, tables: Sequence[Table]) -> None:
    layouts = [*publishers.PREFERENCE, *(one.name for one in burden_layouts.EXCESS_LAYOUTS)]
    for wish in options.prefer:
        is_layout = any(_names_layout(wish, one) for one in layouts)
        if not is_layout and not any(_is_wished(wish, one.name, one.layout) for one in tables):
            raise InputError(
                f"Setting data.prefer: {wish!r} is no file of the snapshot, and no layout. "
                f"The layouts are {', '.join(layouts)}."
            )


def _counted_twice(reports: Reports) -> dict[str, str]:
    """Selected regions whose cases or deaths are also inside a selected country's, and where."""
    return {
        place: f"{source.file} counts {place} under {country}"
        for country in reports.regions.ids
        for series in OUTCOMES
        if country in coverage.IN_OUTCOMES_OF and (source := reports.choose(country, series))
        for place in coverage.included(source, country)
        if place in reports.regions.ids
    }


def _taken(reports: Reports, selection: Selection) -> set[str]:
    """The ids of the selection, now that it is known which places have reports."""
    known, ids = reports.everywhere, set(reports.regions.ids)
    find = coverage.reported if selection == REPORTED else coverage.with_outcomes
    reporting = find(deciding(reports.sources))
    whole = coverage.whole_countries(known, ids, reporting)
    ids = whole | {row.id for row in known.rows if row.id in ids and row.country not in whole}
    if selection == REPORTED:
        # A territory whose country has no reports has nothing to be added to.
        countries = reporting | {row.country for row in known.rows if row.id in reporting}
        ids |= {row.id for row in known.rows if row.is_territory and row.part_of not in countries}
        return ids & reporting or ids
    if selection == COVERED:
        ids &= reporting
        return ids - _counted_twice(replace(reports, regions=coverage.take(known, ids))).keys()
    return ids


def _settle_regions(reports: Reports, selection: Selection) -> Reports:
    """Fix the regions, and move counts so that each is in one of them."""
    known, ids = reports.everywhere, _taken(reports, selection)
    if not ids:
        raise InputError(
            f"{reports.folder}: no region has reports of both cases and deaths. "
            + (" ".join(reports.notes[:3]) or "`globalvax snapshot fetch DIR` downloads some.")
        )
    reports = replace(reports, regions=coverage.take(known, ids))
    for source in reports.sources if reports.options.territories else ():
        coverage.add_territories(source, known, ids)
    notes = coverage.share_vaccinations(reports.sources, ids)
    notes += [
        f"{row.id} is one region, since no file has cases and deaths for its states."
        for row in known.divided
        if row.id in ids
    ]
    if selection == COVERED:
        if rest := [row for row in known.rows if ids.isdisjoint((row.id, row.country))]:
            notes.append(coverage.describe_rest(len(ids), rest))
    elif selection != REPORTED:
        cure = "so it is counted twice. Leave it out of `regions`, or choose with data.prefer."
        notes += [f"{where}, {cure}" for where in _counted_twice(reports).values()]
    return replace(reports, notes=reports.notes + notes)


def read_reports(
    folder: Path, selection: Selection | None = ALL, options: DataOptions | None = None
) -> Reports:
    """Read every file of a folder, for the regions of `selection`: ids, `all` or `covered`."""
    selection, options = selection or ALL, options or DataOptions()
    files = list_files(folder, options.extra_files)
    tables, notes = _read_tables(files, options)
    by_layout = defaultdict(list)
    for table in tables:
        by_layout[table.layout].append(table)
    everywhere = own_regions.with_own_regions(builtin_regions(), by_layout["regions"])
    regions = coverage.select_regions(everywhere, selection)
    everywhere = replace(everywhere, apart=frozenset(regions.ids))
    places = Places(everywhere)
    sources = [one for layout, read in _READERS for one in read(by_layout[layout.name], places)]
    _check_wishes(options, tables)
    del by_layout["coverage-db"][:-1]  # Releases overlap, so their counts must not add up.
    others = {"coverage-db": "risk by age and sex", "regions": "regions", "travel": "travel hours"}
    reports = Reports(
        folder,
        options,
        everywhere,
        regions,
        travel.read_hours(by_layout["travel"], everywhere),
        sources,
        Burden.read(tables, places, partial(_first_wish, options.prefer)),
        risks.read_counts(by_layout["coverage-db"], places),
        {
            what: ", ".join(table.name for table in by_layout[layout])
            for layout, what in others.items()
            if by_layout[layout]
        },
        {name: hash_file(path) for name, path in files.items()},
        notes + [note for table in tables for note in table.notes],
    )
    if selection != ALL:
        reports = _settle_regions(reports, selection)
    for source in sources:
        coverage.name_unselected(source, everywhere, reports.regions.ids)
    return reports
