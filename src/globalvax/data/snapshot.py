"""The cleaned series of every region, up to one day."""

import datetime
from collections import Counter
from dataclasses import dataclass

import numpy as np

from globalvax.arrays import Dates, Floats, Ints
from globalvax.data.cleaning import LATE_START
from globalvax.data.options import MOST_DAYS
from globalvax.data.parts import add_parts, clean_parts
from globalvax.data.regions import RegionTable
from globalvax.data.reports import Reports
from globalvax.data.risks import group_risks
from globalvax.data.sources import DOSES_PER_COURSE, SERIES, Source
from globalvax.errors import InputError


@dataclass(frozen=True)
class Change:
    region: str
    date: datetime.date
    series: str
    rule: str
    amount: float
    detail: str


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Series are cumulative, in people, by region and date.

    `reported_until` and `file_until` are by region and `SERIES`: the index of the last date that a
    report covers, and that the file reaches. A region that is in no file has -1 in the second.
    """

    regions: RegionTable
    dates: Dates
    cases: Floats
    deaths: Floats
    courses: Floats
    reported_until: Ints
    file_until: Ints
    susceptibility: Floats
    fatality: Floats
    changes: tuple[Change, ...]
    sources: dict[str, str]

    def opening_days(self) -> dict[tuple[str, str], int]:
        """By region and series, where the first report came late and already had a total."""
        first = self.dates[0].item()
        late = (one for one in self.changes if one.rule == LATE_START)
        return {(one.region, one.series): (one.date - first).days for one in late}


def _on_dates(source: Source, region: str, dates: Dates) -> Floats:
    """A region's parts, cut to `dates`. This is what keeps later data out of every rule."""
    parts = source.parts[region]
    columns = (dates - source.first).astype(np.int64)
    inside = (columns >= 0) & (columns < parts.shape[1])
    cut = np.full((len(parts), len(dates)), np.nan)
    cut[:, inside] = parts[:, columns[inside]]
    return cut


def as_reported(reports: Reports, series: str, dates: Dates) -> Floats:
    """Uncleaned totals by region and date, with NaN where there is no report."""
    sources = [(region, reports.choose(region, series)) for region in reports.regions.ids]
    nothing = np.full(len(dates), np.nan)
    return np.array([add_parts(_on_dates(one, r, dates)) if one else nothing for r, one in sources])


def _clean_one(
    source: Source | None, region: str, series: str, dates: Dates
) -> tuple[Floats, int, list[Change]]:
    def change(day: int, rule: str, amount: float, detail: str) -> Change:
        return Change(region, dates[day].item(), series, rule, amount, detail)

    parts = _on_dates(source, region, dates) if source else np.empty((0, len(dates)))
    parts = parts[~np.isnan(parts).all(axis=1)]
    if not len(parts):
        nothing = change(-1, "no reports", 0, "there is no report so far, so none are counted")
        return np.zeros(len(dates)), len(dates) - 1, [nothing]
    totals, last, done = clean_parts(parts, series == "doses")
    return totals, last, [change(*event) for event in sorted(done.events)]


def _dates(reports: Reports, used: list[Source], until: np.datetime64) -> Dates:
    starts = [one.first for one in used if one.series != "doses"] or [one.first for one in used]
    first = min(starts, default=until + 1)
    if first > until:
        raise InputError(
            f"{reports.folder}: no data is dated {until} or earlier. Set a later fit_until."
        )
    if (until - first).astype(int) >= MOST_DAYS:
        raise InputError(
            f"{reports.folder}: {first} to {until} is over the limit of {MOST_DAYS:,} days. "
            "Check the years in its files."
        )
    return np.arange(min(one.first for one in used), until + 1)


def clean(reports: Reports, until: np.datetime64) -> Snapshot:
    """Cut at `until`, and only then clean."""
    regions = reports.regions
    chosen = [[reports.choose(region, name, until) for name in SERIES] for region in regions.ids]
    used = Counter(source for row in chosen for source in row if source)
    dates = _dates(reports, list(used), until)
    totals = np.empty((len(SERIES), len(regions), len(dates)))
    reported_until = np.empty((len(regions), len(SERIES)), np.int64)
    file_until, changes = np.full_like(reported_until, -1), []
    for row, region in enumerate(regions.ids):
        for column, source in enumerate(chosen[row]):
            cleaned = _clean_one(source, region, SERIES[column], dates)
            totals[column, row], reported_until[row, column] = cleaned[:2]
            changes += cleaned[2]
            if source:
                file_until[row, column] = (min(source.last, until) - dates[0]).astype(int)
    sources = {
        name: ", ".join(
            f"{one.file} ({one.layout}, {count} regions)"
            for one, count in used.items()
            if one.series == name
        )
        for name in SERIES
    }
    return Snapshot(
        regions,
        dates,
        totals[0],
        totals[1],
        totals[2] / DOSES_PER_COURSE,
        reported_until,
        file_until,
        *group_risks(reports.age_counts, until, reports.everywhere, regions, reports.options),
        tuple(changes),
        {"risk by age and sex": "Li and Huang's defaults"} | sources | reports.other_files,
    )
