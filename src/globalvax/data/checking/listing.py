"""Build the summary and the table that `globalvax snapshot check` prints and writes."""

import datetime
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from globalvax.data.checking.cautions import cautions, long_past
from globalvax.data.checking.completeness import describe_missing, last_common_date, missing_regions
from globalvax.data.cleaning.assembly import MISSING, clean
from globalvax.data.cleaning.rules import GAP
from globalvax.data.reading.account import some_of
from globalvax.data.reports import Reports
from globalvax.data.snapshot import CLEANED, SEROSURVEYS, Change, Snapshot, column_of
from globalvax.data.sources import ADMISSIONS, ALL_SERIES, OUTCOMES, SERIES, deciding
from globalvax.model.errors import InputError

_SCREEN_ROWS, _SCREEN_COLUMNS = 30, 100
_ACCOUNT_ROWS, _GAPS_SHOWN = 9, 3
_MIN_ROWS = 4  # Each section gets at least this much of the screen.
_FIRST_SHOWN = ("backlog", "falling total", "impossible", MISSING)


def clean_all(reports: Reports, until: np.datetime64 | None) -> Snapshot:
    """Clean everything in the files up to `until`, even if it is too little for a run."""
    if not any(source.parts for source in reports.sources):
        reasons = " ".join(reports.notes) or "`globalvax snapshot fetch DIR` downloads some."
        raise InputError(f"{reports.folder}: no file gives cases, deaths or doses. {reasons}")
    last = max(source.last for source in deciding(reports.sources))
    return clean(reports, last if until is None else min(last, until))


def _changes(snapshot: Snapshot) -> list[Change]:
    """Return the changes to list, omitting series that no file gives, which are reported once."""
    listed = dict(zip(snapshot.regions.ids, snapshot.file_until >= 0, strict=True))
    return [
        one
        for one in snapshot.changes
        if one.series in (ADMISSIONS, SEROSURVEYS) or listed[one.region][column_of(one.series)]
    ]


def _line(change: Change) -> str:
    return f"{change.region} {change.date} {change.series}, {change.rule}: {change.detail}"


def _display_order(change: Change) -> tuple[bool, bool, float]:
    """Return a sort key that puts large corrections of cases and deaths first."""
    return change.series not in OUTCOMES, change.rule not in _FIRST_SHOWN, -abs(change.amount)


def _notes(reports: Reports, everything: bool) -> Iterator[str]:
    unread_first = sorted(reports.notes, key=lambda note: "was not used" not in note)
    yield from (f"Note: {note}" for note in unread_first)
    unused = {source.file: source.unused for source in reports.sources if source.unused}
    for file, places in unused.items():
        named = "; ".join(places) if everything else some_of(places)
        yield f"{file}: not selected, and left out: {named}"


def _files(snapshot: Snapshot) -> Iterator[str]:
    for file, end in snapshot.file_ends().items():
        used = {one: count for one, count in snapshot.used.items() if one.file == file}
        series = ", ".join(one.series for one in used)
        layout, regions = next(iter(used)).layout, max(used.values())
        yield f"Used for {series}: {file} ({layout}, {regions} regions), which ends on {end}"
    named = (*ALL_SERIES, ADMISSIONS)
    others = {what: files for what, files in snapshot.sources.items() if what not in named}
    yield from (f"Used for {what}: {files}" for what, files in others.items())


def _burden(snapshot: Snapshot, everything: bool) -> Iterator[str]:
    """Yield lines on the regions and dates of excess deaths, serosurveys and admissions."""

    def reach(last_days: dict[str, int], kinds: str = "") -> str:
        if not last_days:
            return "none"
        first, last = (snapshot.dates[0] + end(last_days.values()) for end in (min, max))
        until = f"{last}" if first == last else f"between {first} and {last}"
        named = ", ".join(last_days) if everything else some_of([*last_days], 4)
        return f"{len(last_days)} regions{kinds}, until {until}: {named}"

    ids = snapshot.regions.ids
    months = {region: one.periods for region, one in zip(ids, snapshot.excess, strict=True) if one}
    predicted = [[month.predicted for month in one] for one in months.values()]
    some, wholly = sum(map(any, predicted)), sum(map(all, predicted))
    kinds = f" ({len(months) - some} counted, {some - wholly} in part, {wholly} predicted)"
    excess = {region: one[-1].last_day for region, one in months.items()}
    surveys = {
        region: max(one.last_day for one in listed)
        for region, listed in zip(ids, snapshot.surveys, strict=True)
        if listed
    }
    last_admitted = zip(ids, snapshot.admission_days[:, 1].tolist(), strict=True)
    admissions = {region: day for region, day in last_admitted if day >= 0}
    lines = [
        f"Excess deaths: {reach(excess, kinds)}",
        f"Serosurveys: {reach(surveys)}",
        f"Admissions: {reach(admissions)}",
    ]
    yield from lines if excess or surveys or admissions else [". ".join(lines)]


def _summary(
    reports: Reports, snapshot: Snapshot, today: datetime.date, everything: bool
) -> Iterator[str]:
    for series in SERIES:
        is_needed = series not in OUTCOMES or series in reports.options.observed
        if is_needed and (rows := missing_regions(reports, series)):
            yield f"Missing: {describe_missing(series, rows)}."
    warnings = (
        reports.warnings
        + cautions(snapshot)
        + long_past(last_common_date(reports, of_most=True), today)
    )
    yield from (f"Warning: {warning}" for warning in warnings)
    steps = Counter(one.rule for one in _changes(snapshot)).most_common()
    meanings = {GAP: " (a count for several days, spread evenly over them)"}
    counted = (f"{count:,} {step}{meanings.get(step, '')}" for step, count in steps)
    yield f"Changes: {', '.join(counted) or 'none'}"
    yield from _burden(snapshot, everything)
    regions = ((snapshot.file_until >= 0).any(axis=1) | (snapshot.admission_days[:, 0] >= 0)).sum()
    yield f"{regions} regions, {snapshot.dates[0]} to {snapshot.dates[-1]}"


def _screen_rows(lines: list[str]) -> list[int]:
    return [1 + len(line) // _SCREEN_COLUMNS for line in lines]


def _truncate(lines: list[str], rows: int, what: str) -> list[str]:
    """Return the lines that fit in `rows` rows of the screen, followed by a count of the rest."""
    if sum(_screen_rows(lines)) <= rows:
        return lines
    shown = max(1, int((np.cumsum(_screen_rows(lines)) < rows).sum()))
    rest = [f"... and {len(lines) - shown:,} more {what}; --all lists them."]
    return lines[:shown] + rest * (shown < len(lines))


def _largest_changes(changes: list[Change], rows: int) -> list[str]:
    """Return the changes that fit in `rows` rows, but few gaps, as every weekly report is one."""
    ordered = sorted(changes, key=_display_order)
    gaps = [at for at, one in enumerate(ordered) if one.rule == GAP]
    last = set(gaps[_GAPS_SHOWN:])
    first = [_line(one) for at, one in enumerate(ordered) if at not in last]
    rows = min(rows, sum(_screen_rows(first)) + 1)
    return _truncate(first + [_line(ordered[at]) for at in sorted(last)], rows, "changes")


def describe(
    reports: Reports, snapshot: Snapshot, today: datetime.date, everything: bool = False
) -> list[str]:
    """Return changes, notes, accounts, files and warnings, on one screen unless `everything`."""
    changes, notes = _changes(snapshot), [*_notes(reports, everything)]
    files, summary = [*_files(snapshot)], [*_summary(reports, snapshot, today, everything)]
    lines = [*map(_line, changes)]
    accounts = [one.describe(everything) for one in reports.accounts]
    if not everything:
        accounts = _truncate(accounts, _ACCOUNT_ROWS, "tables")
        room = _SCREEN_ROWS - sum(_screen_rows(summary + accounts))
        files = _truncate(files, max(_MIN_ROWS, room - 2 * _MIN_ROWS), "files")
        room -= sum(_screen_rows(files))
        notes = _truncate(notes, max(_MIN_ROWS, room - min(len(lines), 2 * _MIN_ROWS)), "notes")
        room = max(_MIN_ROWS, room - sum(_screen_rows(notes)))
        if sum(_screen_rows(lines)) > room:
            lines = _largest_changes(changes, room)
    return [*lines, *notes, *accounts, *files, *summary]


def as_table(snapshot: Snapshot) -> pd.DataFrame:
    """Return the cumulative series with a row per region and date, blank beyond each file's end."""
    regions, days = snapshot.cases.shape
    reached = np.arange(days) <= snapshot.file_until[..., None]
    series = {
        name: np.where(reached[:, column_of(name)], getattr(snapshot, name), np.nan).ravel()
        for name in CLEANED
    }
    if (snapshot.admission_days >= 0).any():
        first, last = snapshot.admission_days.T[..., None]
        is_covered = (first <= np.arange(days)) & (np.arange(days) <= last)
        series[ADMISSIONS] = np.where(is_covered, snapshot.admissions, np.nan).ravel()
    ids, dates = np.repeat(snapshot.regions.ids, days), np.tile(snapshot.dates, regions)
    places = {"region": ids, "date": dates}
    return pd.DataFrame(places | series).dropna(subset=list(series), how="all")
