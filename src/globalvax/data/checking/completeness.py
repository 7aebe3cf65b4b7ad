"""Check that a snapshot covers the regions, series and dates that a run needs."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from globalvax.data.cleaning.assembly import sources_of
from globalvax.data.geography.regions import COUNTRIES, Facts
from globalvax.data.reading.account import some_of
from globalvax.data.reports import Reports
from globalvax.data.snapshot import Snapshot
from globalvax.data.sources import ADMISSIONS, OF_COURSES, SERIES, Source, deciding
from globalvax.data.vintages import STALE_DAYS
from globalvax.model.errors import InputError

# Files of doses are often updated weekly.
_DOSES_MAY_LAG_DAYS = 7
# The common end date moves back by at most this much for a file that lags most regions' files.
_MAX_LAG_DAYS = 28
_USUAL_FILES = {
    ("cases", COUNTRIES): "JHU's time_series_covid19_confirmed_global.csv",
    ("deaths", COUNTRIES): "JHU's time_series_covid19_deaths_global.csv",
    ("doses", COUNTRIES): "OWID's vaccinations.csv",
    ("cases", "USA"): "the New York Times's us-states.csv",
    ("deaths", "USA"): "the New York Times's us-states.csv",
    ("admissions", "USA"): "FluSight's target-hospital-admissions.csv",
    ("doses", "USA"): "OWID's us_state_vaccinations.csv",
}


def _gives(source: Source, series: str) -> bool:
    return source.series in (OF_COURSES if series == "doses" else (series,))


def missing_regions(reports: Reports, series: str) -> list[Facts]:
    """Return the selected regions for which no file gives a series.

    Vaccination files omit places that have not started. So a region's doses count as zero, not as
    missing, if some vaccination file covers its kind of region.
    """
    sources = [source for source in reports.sources if _gives(source, series)]
    is_doses = series == "doses"
    scopes = {source.scope for source in sources if is_doses}
    return [
        row
        for row in reports.regions.rows
        if scopes.isdisjoint(("any", row.kind))
        if not any(row.id in one.parts if is_doses else one.reports_on(row.id) for one in sources)
    ]


def describe_missing(series: str, rows: list[Facts]) -> str:
    return f"no file gives {series} for {some_of([row.id for row in rows])}"


def _in_use(reports: Reports, series: str, until: np.datetime64 | None) -> Counter[Source]:
    """Count the regions that each source of a series supplies.

    A region with several vaccination series counts under the one that ends latest.
    """

    def sources(region: str) -> list[Source]:
        if series == ADMISSIONS:
            return [*filter(None, [reports.choose(region, series, until)])]
        return [one for one in sources_of(reports, region, until) if _gives(one, series)]

    chosen = map(sources, reports.regions.ids)
    return Counter(max(found, key=lambda one: one.last) for found in chosen if found)


def last_common_date(reports: Reports, *, of_most: bool = False) -> np.datetime64:
    """Return the last day that all files of the observed series reach.

    With `of_most`, files that end over four weeks before the median region's are ignored. If no
    file has an observed series, return the last day that any file reaches.
    """
    used = sum((_in_use(reports, one, None) for one in reports.options.observed), Counter[Source]())
    ends = sorted(one.last for one in used.elements())
    ends = ends or [max(one.last for one in deciding(reports.sources))]
    median = ends[(len(ends) - 1) // 2]
    return min(end for end in ends if not of_most or end + _MAX_LAG_DAYS >= median)


def require_regions(reports: Reports, needed: Sequence[str] = SERIES) -> None:
    """Raise `InputError` if a selected region lacks one of the `needed` series."""
    for series in needed:
        if rows := missing_regions(reports, series):
            usual = _USUAL_FILES.get((series, rows[0].kind))
            plain = f"a table of region,date,{series}"
            unused = [note for note in reports.notes if "not used" in note or "web page" in note]
            unused += [note for note in reports.notes if "no region is called" in note]
            raise InputError(
                f"{reports.folder}: {describe_missing(series, rows)}. Put "
                f"{f'{usual} or ' if usual else ''}{plain} there, or list in the setting "
                f"`regions` only those with data. {' '.join(unused[:3])}".strip()
            )


def require_dates(
    reports: Reports, until: np.datetime64, needed: Sequence[str] = SERIES, *, of_most: bool = False
) -> None:
    """Raise `InputError` if a file of the `needed` series ends too long before `until`.

    With `of_most`, fail only if that affects more than half of the regions.
    """
    for series in needed:
        used, slack = _in_use(reports, series, until), _DOSES_MAY_LAG_DAYS * (series == "doses")
        slack = slack if reports.as_of is None else STALE_DAYS
        short = [source for source in used.elements() if source.last + slack < until]
        if len(short) > of_most * used.total() / 2:
            file, last = reports.folder / short[0].file, short[0].last
            raise InputError(
                f"{file} ends on {last}, before fit_until ({until}). "
                f"Bring a newer file, or set fit_until to {last} or earlier."
            )


def require_history(reports: Reports, seen: Snapshot, days: int, *, of_most: bool = False) -> None:
    """Raise `InputError` if the first observed series has fewer than `days` days of data.

    With `of_most`, up to half of the regions may start too late.
    """
    until, lead = seen.dates[-1], reports.options.observed[0]
    first = min((one.first for one in _in_use(reports, lead, until)), default=until + 1)
    if (length := max(0, int((until + 1 - first).astype(int)))) < days:
        raise InputError(
            f"{reports.folder}: the data starts on {first}, only {length} days up to fit_until "
            f"({until}), and a fit needs {days}. Set a later fit_until, or bring data that starts "
            "earlier."
        )
    late = [
        (region, seen.dates[day])
        for (region, series), day in seen.opening_days().items()
        if series == lead and len(seen.dates) - day < days
    ]
    if len(late) > of_most * len(seen.regions) / 2:
        raise InputError(
            f"{reports.folder}: the {lead} of {late[0][0]} start on {late[0][1]}, and a fit needs "
            f"{days} days up to fit_until. Set a later fit_until, or leave the region out."
        )
