"""Read and write tables of counts by place and date, from `region,date,cases` to a ministry's."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import COUNTRIES
from globalvax.data.incidence import PeriodTotals
from globalvax.data.plain import hints, sense
from globalvax.data.plain.adding import Adder, OverlapError, total_of
from globalvax.data.plain.columns import Counts, counts_of, with_classes
from globalvax.data.plain.headers import told_for, told_of
from globalvax.data.plain.kinds import check_totals, with_kinds
from globalvax.data.plain.labels import TOTAL, some
from globalvax.data.plain.layout import PLAIN
from globalvax.data.plain.line_lists import count_rows, is_line_list, keep_cases, series_of_rows
from globalvax.data.plain.places.locating import Located, locate
from globalvax.data.plain.repeats import by_part_and_day, require_one_disease
from globalvax.data.plain.timing.lengths import with_periods, with_zeros
from globalvax.data.plain.timing.periods import Dated, check_dates, periods_of
from globalvax.data.reading.finding import not_used
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.offers import NotUsedError
from globalvax.data.reading.table import Table
from globalvax.data.reading.unpacking import within_memory
from globalvax.data.sources import ADMISSIONS, ALL_SERIES, Source
from globalvax.model.arrays import Bools, Dates, Floats
from globalvax.model.errors import InputError

FALLBACK = "plain-fallback"
"""The layout of a plain table that is used only for what no other file gives."""
# The New York Times's and OWID's other files, which often lie beside their main ones.
_SECONDARY = ({"county", "state", "fips"}, {"state", "casesavg"}, {"location", "vaccine"})


def _lists_events(table: Table) -> bool:
    """Return whether a table is JHU's of measles, which has no zeros and no totals."""
    return {"outcometype", "locationid"} <= {*map(key_of, table.header)}


def _us_counties(places: Places) -> list[str]:
    """Return the regions whose ids are the FIPS codes of US counties."""
    in_us = (region for region, row in places.facts.items() if row.country == "USA")
    return [region for region in in_us if len(region) == 5 and region.isdecimal()]


def _by_region(
    table: Table, places: Places, located: Located, daily: Floats, kind: str
) -> tuple[dict[str, Floats], Bools]:
    """Return each region's rows of `daily` (part, day) that add up without double counting.

    Also return whether each part is left out, because another holds its counts.
    """
    by_place: dict[tuple[str, str], dict[tuple[str, ...], int]] = defaultdict(dict)
    for number, part in enumerate(located.parts):
        by_place[part.region, part.beside][part.labels] = number
    found, covered = defaultdict(list), np.zeros(len(daily), bool)
    totals: set[str] = set()
    for (region, beside), parts in by_place.items():
        if beside and any(TOTAL in labels[:2] for labels in by_place.get((region, ""), ())):
            covered[[*parts.values()]] = True
            continue
        country = places.facts[region].country if region in places.facts else region
        adder = Adder(country, kind == "cumulative", not _lists_events(table))
        try:
            found[region].append(adder.parts({path: daily[at] for path, at in parts.items()}))
        except OverlapError as error:
            table.fail(None, "age", f"in {region}, {error}. Keep groups that add up, or a total.")
        totals |= adder.totals - {TOTAL}
        for path, at in parts.items() if adder.covered else ():
            covered[at] = any(path[:size] in adder.covered for size in range(1, len(path) + 1))
        for one, other, is_merged in adder.alternating:
            at = next(at for path, at in parts.items() if path[: len(other)] == other)
            sense.warn_of_turns(table, located, at, (one[-1], other[-1]), is_merged)
    for label in sorted(totals) if table.layout == PLAIN.name else ():
        rows = f"rows of {label!r}" if label else "rows that name no part"
        note = f"{table.name}: {rows} were taken as totals, and the parts beside them not added."
        table.notes += [note] * (note not in table.notes)
    return {region: np.concatenate(rows) for region, rows in found.items()}, covered


def _is_of_scope(places: Places, located: Located, scope: str) -> bool:
    """Return whether a table's places are US states or countries, as its layout's `scope` says."""
    regions = {part.region for part in located.parts if places.is_modelled(part.region)}
    states = sum(places.kind(region) == "USA" for region in regions)
    return states > 0 if scope != COUNTRIES else states <= len(regions) / 2


def _layout(table: Table, located: Located, is_described: bool) -> str:
    """Return the name of the layout that ranks a table, which is `FALLBACK` for a last resort."""
    keys = {*map(key_of, table.header)}
    is_secondary = not is_described and any(marks <= keys for marks in _SECONDARY)
    return FALLBACK if located.is_assumed or is_secondary else table.layout


def _file_total(located: Located, dated: Dated, counts: Counts) -> float:
    """Return the sum of a table's new counts, or of the last total of each place and group."""
    known = ~np.isnan(counts.values)
    if counts.kind != "cumulative":
        return float(counts.values[known].sum())
    lines = np.broadcast_to(located.lines, known.shape)[known]
    days = np.broadcast_to(dated.last.astype(np.int64), known.shape)[known]
    latest = np.full(located.lines.max() + 1, np.iinfo(np.int64).min)
    np.maximum.at(latest, lines, days)
    return float(counts.values[known][days == latest[lines]].sum())


class _Reading:
    """Turns one table, whose places are located and whose periods are known, into sources."""

    def __init__(self, table: Table, places: Places, located: Located, scope: str) -> None:
        self.table, self.places, self.located, self.scope = table, places, located, scope
        countries = {
            places.facts[one.region].country for one in located.parts if one.region in places.facts
        }
        self.dated = periods_of(table, daily=bool(scope), is_american=countries == {"USA"})
        self.layout = _layout(table, located, bool(told_of(table.name, table.options)[1]))
        self.has_count, self.is_used = np.zeros((2, len(table)), bool)

    def _source(self, series: str, parts: dict[str, Floats], has_count: Bools) -> Source:
        """Return a source of counts whose first day is that of the table's first count."""
        days = np.broadcast_to(self.dated.last, has_count.shape)[has_count]
        facts = self.table.name, self.layout, series, self.scope or "any"
        return (Source if self.dated.first is None else PeriodTotals)(
            *facts, self.first, np.append(days, self.first).max(), parts, self.located.unused
        )

    def _span(self, columns: Sequence[Counts]) -> int:
        """Check the dates that have a count, set the first day, and return the number of days."""
        has_count = np.any([~np.isnan(one.values) for one in columns], axis=0)
        check_dates(self.table, self.dated, has_count)
        days = np.broadcast_to(self.dated.last, has_count.shape)
        days = days[has_count if has_count.any() else ~np.isnat(days)]
        self.first: np.datetime64 = days.min()
        return int((days.max() - self.first).astype(int)) + 1

    def _series(self, addends: Sequence[tuple[Counts, Floats]]) -> Source:
        """Return the source of one series, which is the sum of `addends`."""
        table, located, counts = self.table, self.located, addends[0][0]
        is_cumulative = counts.kind == "cumulative"
        for other, _ in addends:
            if (other.kind == "cumulative") != is_cumulative:
                problem = f"totals and new counts do not add up, as this and {counts.title} would."
                table.fail(None, other.column, f"{problem} Name one kind in data.columns.")
        daily = addends[0][1]
        if len(addends) > 1:
            lines = np.stack([one for _, one in addends], axis=1)
            daily = np.array([total_of(line, is_cumulative) for line in lines]).reshape(daily.shape)
        parts, covered = _by_region(table, self.places, located, daily, counts.kind)
        parts.pop(self.scope, None)  # A publisher's file of states does not speak for the whole US.
        has_count = np.any([~np.isnan(one.values) for one, _ in addends], axis=0)
        self.has_count |= has_count.any(axis=1)
        self.is_used |= (has_count & ~np.append(covered, True)[located.index]).any(axis=1)
        source = self._source(counts.series, parts, has_count)
        if not is_cumulative and _lists_events(table):
            for county in _us_counties(self.places):  # A county without a row has had no case.
                parts.setdefault(county, np.zeros((1, daily.shape[1])))
            source = with_zeros(source, self.dated)
        elif not is_cumulative:
            source = with_periods(table, source, counts.kind, located, self.dated, has_count)
            sense.note_gaps_and_rates(table, source)
        elif table.layout == PLAIN.name:
            sense.warn_of_falls(table, located, daily, counts.series)
        whole = sum(_file_total(located, self.dated, one) for one, _ in addends)
        table.totals[counts.series] = whole, whole
        return source

    def _sources(self, *, admissions: bool) -> list[Source]:
        """Return a cumulative `Source` of the table's admissions, or of each other series."""
        table, by_period = self.table, self.dated.first is not None
        if not (columns := with_classes(table, counts_of(table, admissions=admissions))):
            return []
        days = self._span(columns)
        arranged = (
            by_part_and_day(table, self.located, self.dated, one, self.first, days)
            for one in columns
        )
        usual = "cumulative" if self.scope and not admissions else ""
        found = with_kinds(table, [*zip(columns, arranged, strict=True)], usual, by_period)
        by_series = defaultdict(list)
        for one in found if usual else check_totals(table, found, by_period):
            by_series[one[0].series].append(one)
        return [*map(self._series, by_series.values())]

    def counts(self) -> list[Source]:
        """Return all series of a table. An error in its admissions does not lose the others."""
        try:
            sources = self._sources(admissions=False)
        except NotUsedError:
            if sources := self._sources(admissions=True):
                return sources
            raise
        try:
            return sources + self._sources(admissions=True)
        except InputError as error:
            if not sources:
                raise
            self.table.notes.append(f"A column of admissions was not used. {error}")
            return sources

    def rows(self) -> list[Source]:
        """Return the one series of a line list."""
        series, ones = series_of_rows(self.table), np.ones((len(self.table), 1))
        counts = Counts(series, "daily", 0, ones)
        days = self._span([counts])
        parts = count_rows(self.located, self.dated, self.first, days)
        self.has_count[:], self.is_used[:] = True, self.located.index[:, 0] >= 0
        self.table.totals[series] = len(ones), len(ones)
        source = self._source(series, parts, ones > 0)
        return [with_zeros(source, self.dated)]

    def close(self) -> None:
        """Enter in the table's account the rows that gave no count to any region."""
        table, index = self.table, self.located.index
        if not table.place_columns:
            table.leave_out(index[:, 0] < 0, "of no known region")
            table.regions = np.array([*(one.region for one in self.located.parts), ""], object)[
                index[:, 0]
            ]
        table.leave_out(~self.has_count, "without a count")
        table.leave_out(~self.is_used, "that a total holds already")


def _read(table: Table, places: Places, scope: str) -> list[Source]:
    told = told_for(table.name, table.options)
    overrides: dict[str, Any] = {key: told[key] for key in ("counts", "date_order") if key in told}
    table.options = replace(table.options, **overrides)
    require_one_disease(table)
    if is_line_list(table):
        keep_cases(table)
    elif table.options.counts == "rows":  # This table has counts, and another is the line list.
        table.options = replace(table.options, counts="auto")
    located = locate(table, places)
    if scope and not _is_of_scope(places, located, scope):
        table.layout, scope = PLAIN.name, ""
    reading = _Reading(table, places, located, scope)
    sources = reading.rows() if is_line_list(table) else reading.counts()
    reading.close()
    if not scope:
        for source in sources:
            sense.check_people(table, places, source, reading.dated)
        if not is_line_list(table) and not table.place_columns:
            table.notes += hints.unread(table.header, table.name, table.options)
        if located.unused:
            table.notes.append(f"{table.name}: no region is called {some(located.unused)}.")
    return sources


def read_plain(tables: Sequence[Table], places: Places, scope: str = "") -> list[Source]:
    """Return a cumulative `Source` for each series in each table.

    `scope` is the kind of region that a publisher's layout covers. A table with that publisher's
    header but another kind of place is read as the user's own.
    """
    sources = []
    for table in tables:
        try:
            with within_memory(table.name):
                sources += _read(table, places, scope)
        except NotUsedError as reason:
            table.notes.append(not_used(table.name, table.header, str(reason)))
            table.leave_out(np.ones(len(table), bool), "of a table that was not understood")
    return sources


def write_plain_table(
    path: Path,
    ids: Sequence[str],
    dates: Dates,
    cases: Floats,
    deaths: Floats,
    doses: Floats,
    *,
    admissions: Floats | None = None,
    vaccinated: Floats | None = None,
    fully_vaccinated: Floats | None = None,
    boosters: Floats | None = None,
) -> None:
    """Write cumulative counts as a CSV table that a snapshot can read.

    Each array has axes (region, date), matching `ids` and `dates`, with NaN for unknown values.
    """
    arrays = cases, deaths, doses, vaccinated, fully_vaccinated, boosters, admissions
    series = zip((*ALL_SERIES, ADMISSIONS), arrays, strict=True)
    columns = {"region": np.repeat(ids, len(dates)), "date": np.tile(dates, len(ids))}
    columns |= {f"total_{name}": values.ravel() for name, values in series if values is not None}
    pd.DataFrame(columns).to_csv(path, index=False, float_format="%.15g")
