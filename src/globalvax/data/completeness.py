"""Whether a snapshot has all that a run needs, and how far it reaches."""

import numpy as np

from globalvax.data.regions import Facts
from globalvax.data.reports import Reports
from globalvax.data.sources import SERIES, Source
from globalvax.errors import InputError

# Files of doses are often updated weekly.
_DOSES_MAY_LAG_DAYS = 7
_USUAL_FILES = {
    ("cases", "countries"): "JHU's time_series_covid19_confirmed_global.csv",
    ("deaths", "countries"): "JHU's time_series_covid19_deaths_global.csv",
    ("doses", "countries"): "OWID's vaccinations.csv",
    ("cases", "USA"): "the New York Times's us-states.csv",
    ("deaths", "USA"): "the New York Times's us-states.csv",
    ("doses", "USA"): "OWID's us_state_vaccinations.csv",
}


def _scope(row: Facts) -> str:
    return "countries" if row.id == row.country else row.country


def missing_regions(reports: Reports, series: str) -> list[Facts]:
    """Those in no file. A region that a file of doses would list if it had any, has had none."""
    sources = [source for source in reports.sources if source.series == series]
    scopes = {source.scope for source in sources} if series == "doses" else set()
    return [
        row
        for row in reports.regions.rows
        if scopes.isdisjoint(("any", _scope(row)))
        if not any(
            row.id in one.parts and (series == "doses" or not np.isnan(one.parts[row.id]).all())
            for one in sources
        )
    ]


def describe_missing(series: str, rows: list[Facts]) -> str:
    more = f" and {len(rows) - 6} more" if len(rows) > 6 else ""
    return f"no file gives {series} for {', '.join(row.id for row in rows[:6])}{more}"


def _in_use(reports: Reports, series: str, until: np.datetime64 | None) -> list[Source]:
    chosen = (reports.choose(region, series, until) for region in reports.regions.ids)
    return list(dict.fromkeys(filter(None, chosen)))


def last_common_date(reports: Reports) -> np.datetime64:
    """The last day that every file of cases and deaths in use reaches."""
    return min(one.last for series in SERIES[:2] for one in _in_use(reports, series, None))


def require_regions(reports: Reports) -> None:
    for series in SERIES:
        if rows := missing_regions(reports, series):
            usual = _USUAL_FILES.get((series, _scope(rows[0])))
            plain = f"a table of region,date,{series}"
            unused = [note for note in reports.notes if "not used" in note or "web page" in note]
            unused += [note for note in reports.notes if "no region is called" in note]
            raise InputError(
                f"{reports.folder}: {describe_missing(series, rows)}. Put "
                f"{f'{usual} or ' if usual else ''}{plain} there, or list in the setting "
                f"`regions` only those with data. {' '.join(unused[:3])}".strip()
            )


def require_dates(reports: Reports, until: np.datetime64) -> None:
    for series in SERIES:
        for source in _in_use(reports, series, until):
            slack = _DOSES_MAY_LAG_DAYS if series == "doses" else 0
            if source.last + slack < until:
                raise InputError(
                    f"{reports.folder / source.file} ends on {source.last}, before fit_until "
                    f"({until}). Bring a newer file, or set fit_until to {source.last} or earlier."
                )
