"""Choose and clean every region's reports, and assemble them into a `Snapshot`."""

import datetime
from collections import Counter
from collections.abc import Iterable
from itertools import chain

import numpy as np

from globalvax.data.cleaning.courses import ESTIMATED, Courses, count_courses, halve_doses
from globalvax.data.cleaning.parts import clean_parts
from globalvax.data.cleaning.rules import WEEK, Cleaned
from globalvax.data.geography.regions import Facts
from globalvax.data.incidence import Incidence, is_by_period
from globalvax.data.options import MAX_DAYS
from globalvax.data.reports import Reports
from globalvax.data.risks import group_risks
from globalvax.data.snapshot import (
    CLEANED,
    COUNTED,
    EXCESS_DEATHS,
    SEROSURVEYS,
    Change,
    Snapshot,
    column_of,
    gaps_between,
    on_dates,
)
from globalvax.data.sources import (
    ADMISSIONS,
    ALL_SERIES,
    OF_COURSES,
    OUTCOMES,
    SERIES,
    Source,
    deciding,
)
from globalvax.model.arrays import Dates, Floats, Ints
from globalvax.model.errors import InputError
from globalvax.model.observation.evidence import Serosurvey

MISSING = "missing period"
_MIN_PERIOD_DAYS = 14  # Totals that are usually this far apart are fitted as they were reported.


def _periods(source: Source, region: str, dates: Dates) -> Ints:
    """Return the periods of a region's reports within `dates`, as `Snapshot.periods` has them.

    There are none for a source whose counts may belong to any day since the report before.
    """
    if isinstance(source, Incidence) and source.is_exact and region in source.periods:
        own = source.periods[region]
        days = (np.array([own.first - 1, own.last]) - dates[0]).astype(np.int64)
        return np.asarray(days[:, (days[0] >= -1) & (days[1] < len(dates))])
    days = np.flatnonzero(~np.isnan(source.parts[region]).all(axis=0))
    days += (source.first - dates[0]).astype(int)
    days = days[(days >= 0) & (days < len(dates))]
    is_sparse = len(days) > 2 and np.median(np.diff(days)) >= _MIN_PERIOD_DAYS
    return np.array([days[:-1], days[1:]]) if is_sparse else np.zeros((2, 0), np.int64)


def _clean_source(source: Source, region: str, dates: Dates) -> Cleaned:
    """Clean a region's series. The total stays level over days that no period covers."""
    parts, periods = on_dates(source, region, dates), _periods(source, region, dates)
    gaps = gaps_between(periods)
    parts[:, gaps[:, 1]] = np.fmax(parts[:, gaps[:, 1]], parts[:, gaps[:, 0]])
    is_doses = source.series not in (*OUTCOMES, ADMISSIONS)
    cleaned = clean_parts(parts, is_doses or is_by_period(source) or periods.size > 0)
    for before, last in gaps:
        cleaned.done.note(last, MISSING, 0, f"the {last - before} days to this one are unknown")
    return cleaned


def _irregular_periods(
    sources: Iterable[tuple[str, Source | None]], dates: Dates
) -> dict[tuple[str, str], Ints]:
    """Return `Snapshot.periods` for these pairs of a region and one of its sources."""
    found = {}
    for region, source in sources:
        if source and source.series in (*OUTCOMES, ADMISSIONS):
            own = _periods(source, region, dates)
            if len(gaps_between(own)) or (own[1] - own[0] > WEEK).any():
                found[region, source.series] = own[:, own[0] >= 0]
    return found


def _vaccination_sources(
    reports: Reports, region: str, until: np.datetime64 | None
) -> list[Source]:
    """Return the sources of a region's vaccination series.

    Doses and people vaccinated all come from the same rank of file, so that they are consistent.
    """

    def choose(*names: str) -> list[Source]:
        return [one for name in names if (one := reports.choose(region, name, until))]

    def reporting(*names: str) -> list[Source]:
        return [one for one in choose(*names) if one.reports_on(region, until)]

    if reports.options.courses == "half-doses" and (doses := reporting("doses")):
        return doses
    if not (found := reporting(*OF_COURSES)):
        return choose(*OF_COURSES)[:1]
    best = min(map(reports.rank, found))
    return [one for one in found if reports.rank(one) == best] + reporting("boosters")


def sources_of(reports: Reports, region: str, until: np.datetime64 | None) -> list[Source]:
    """Return the sources of a region's cases, deaths and vaccinations, up to `until`."""
    counts = (reports.choose(region, series, until) for series in OUTCOMES)
    return [*filter(None, counts), *_vaccination_sources(reports, region, until)]


def _clean_region(
    reports: Reports, region: Facts, sources: list[Source], dates: Dates
) -> tuple[dict[str, Floats], list[int], bool, list[Change]]:
    """Clean one region's cases, deaths and vaccinations.

    Returns:
        The cumulative counts by series, the last reported day of each of `COUNTED`, whether courses
        are dated by their last dose, and the changes made.
    """
    found: dict[str, Cleaned] = {}
    events = []
    for source in sources:
        series = source.series
        cleaned = _clean_source(source, region.id, dates)
        events += [(series, *event) for event in sorted(cleaned.done.events)]
        if len(cleaned.done.days):
            found[series] = cleaned
    nothing, unknown = (np.broadcast_to(value, len(dates)) for value in (0.0, np.nan))
    end = len(dates) - 1
    courses = Courses(nothing, unknown, end, at_last_dose=False)
    lacking = [one for one in OUTCOMES if one not in found and one in reports.options.observed]
    if found.keys() & OF_COURSES:
        if reports.options.courses == "half-doses":
            courses = halve_doses(found, region.population)
        else:
            courses = count_courses(found, region.population, reports.options.doses_per_course)
    elif reports.options.observed:
        lacking.append("doses")
    events += [("courses", day, ESTIMATED, amount, how) for day, amount, how in courses.estimates]
    why = "there is no report so far, so none are counted"
    events += [(series, end, "no reports", 0, why) for series in lacking]
    totals = {"cases": nothing, "deaths": nothing, "boosters": unknown}
    totals |= {series: one.totals for series, one in found.items()}
    totals |= {"courses": courses.completed, "vaccinated": courses.vaccinated}
    last = [found[series].last if series in found else end for series in OUTCOMES]
    days = dates[[one[1] for one in events]].tolist()
    changes = [
        Change(region.id, day, series, rule, amount, detail)
        for day, (series, _, rule, amount, detail) in zip(days, events, strict=True)
    ]
    return totals, [*last, courses.last], courses.at_last_dose, changes


def _admissions_source(reports: Reports, region: str, until: np.datetime64) -> Source | None:
    source = reports.choose(region, ADMISSIONS, until)
    return source if source and source.reports_on(region, until) else None


def _clean_admissions(
    source: Source | None, region: str, dates: Dates
) -> tuple[Floats, tuple[int, int], list[Change]]:
    """Return a region's cumulative admissions, its first and last reported day, and the changes."""
    if source:
        totals, last, done = _clean_source(source, region, dates)
        if len(done.days):
            changes = [
                Change(region, dates[day].item(), ADMISSIONS, rule, amount, detail)
                for day, rule, amount, detail in sorted(done.events)
            ]
            return totals, (int(done.days[0]), last), changes
    return np.broadcast_to(np.nan, len(dates)), (-1, -1), []


def _first_doses(totals: dict[str, Floats], at_last_dose: bool, doses: float) -> Floats:
    """Return the cumulative people with a dose. If only doses are known, all count as first."""
    if not np.isnan(totals["vaccinated"]).all():
        return np.fmax(totals["vaccinated"], totals["courses"])
    return totals["courses"] * (1 if at_last_dose else doses)


def _surveys(
    reports: Reports, region: Facts, dates: Dates, first_doses: Floats
) -> tuple[tuple[Serosurvey, ...], set[tuple[str, str]], list[Change]]:
    """Return a region's serosurveys, their (file, layout) pairs, and a change for each left out."""
    kept, left_out = reports.burden.surveys_of(region.id, dates, first_doses / region.population)
    why = "a survey that found {:.1%} is left out: it is not anti-N, and {:.0%} had a dose"
    changes = []
    for row, share in left_out.items():
        day, found = row.last.astype(datetime.date), row.seroprevalence
        detail = why.format(found, share)
        changes.append(Change(region.id, day, SEROSURVEYS, "vaccine antibodies", found, detail))
    return tuple(kept.values()), {(row.file, row.layout) for row in kept}, changes


def _file_until(sources: list[Source], dates: Dates) -> Ints:
    """Return one region's row of `Snapshot.file_until`."""
    ends = np.full(len(COUNTED), -1)
    for source in sources:
        column = column_of(source.series)
        ends[column] = max(ends[column], (min(source.last, dates[-1]) - dates[0]).astype(int))
    return ends


def _describe(used: Counter[Source]) -> dict[str, str]:
    """Describe each series' files, with their layouts and the number of regions they supply."""
    files: dict[str, list[str]] = {series: [] for series in SERIES}
    for one, count in used.items():
        files.setdefault(one.series, []).append(f"{one.file} ({one.layout}, {count} regions)")
    return {name: ", ".join(files[name]) for name in (*ALL_SERIES, ADMISSIONS) if name in files}


def _describe_burden(what: str, files: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Describe the files of `what`, given a (file, layout) pair for each region supplied."""
    served = sorted(Counter(files).items())
    words = ", ".join(f"{file} ({layout}, {count} regions)" for (file, layout), count in served)
    return {what: words} if words else {}


def _dates(reports: Reports, used: list[Source], until: np.datetime64) -> Dates:
    """Return the snapshot's dates, from the first day of any source in use to `until`."""
    if not reports.options.observed:  # A new-outbreak scenario has no history.
        return np.arange(until - 1, until + 1)
    starts = [one.first for one in used if one.series in OUTCOMES] or [one.first for one in used]
    first = min(starts, default=until + 1)
    if first > until:
        raise InputError(
            f"{reports.folder}: no data is dated {until} or earlier. Set a later fit_until."
        )
    if (until - first).astype(int) >= MAX_DAYS:
        raise InputError(
            f"{reports.folder}: {first} to {until} is over the limit of {MAX_DAYS:,} days. "
            "Check the years in its files."
        )
    return np.arange(min(one.first for one in used), until + 1)


def clean(reports: Reports, until: np.datetime64) -> Snapshot:
    """Cut the reports off at `until` and then clean them, so that no later data has any effect."""
    regions = reports.regions
    chosen = [sources_of(reports, region, until) for region in regions.ids]
    admitting = [_admissions_source(reports, region, until) for region in regions.ids]
    used = Counter(source for source in chain(*chosen, admitting) if source)
    dates = _dates(reports, deciding(used), until)
    cleaned = (
        _clean_region(reports, *one, dates) for one in zip(regions.rows, chosen, strict=True)
    )
    totals, reported_until, at_last_dose, changes = zip(*cleaned, strict=True)
    admissions, admission_days, admission_changes = zip(
        *(_clean_admissions(*one, dates) for one in zip(admitting, regions.ids, strict=True)),
        strict=True,
    )
    first_doses = (
        (region, _first_doses(own, is_dated, reports.options.doses_per_course))
        for region, own, is_dated in zip(regions.rows, totals, at_last_dose, strict=True)
    )
    surveys, survey_files, survey_changes = zip(
        *(_surveys(reports, region, dates, people) for region, people in first_doses), strict=True
    )
    excess = [reports.burden.excess_of(region, dates) for region in regions.ids]
    burden = _describe_burden(
        EXCESS_DEATHS, ((one[0].file, one[0].layout) for one in excess if one)
    )
    burden |= _describe_burden(SEROSURVEYS, (one for files in survey_files for one in files))
    changes += admission_changes + survey_changes
    susceptibility, fatality = group_risks(
        reports.age_counts, until, reports.everywhere, regions, reports.options
    )
    defaults = {"risk by age and sex": "Li and Huang's defaults"}
    return Snapshot(
        regions=regions,
        dates=dates,
        **{series: np.array([one[series] for one in totals]) for series in CLEANED},
        at_last_dose=np.array(at_last_dose),
        reported_until=np.array(reported_until),
        file_until=np.array([_file_until(sources, dates) for sources in chosen]),
        admissions=np.array(admissions),
        admission_days=np.array(admission_days),
        excess=tuple(one[1] if one else None for one in excess),
        surveys=surveys,
        susceptibility=susceptibility,
        fatality=fatality,
        changes=tuple(change for listed in changes for change in listed),
        sources=defaults | _describe(used) | burden | reports.other_files,
        used=used,
        periods=_irregular_periods(
            (
                (r, one)
                for r, own, more in zip(regions.ids, chosen, admitting, strict=True)
                for one in (*own, more)
            ),
            dates,
        ),
    )
