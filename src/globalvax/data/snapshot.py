"""`Snapshot`, which holds every region's cleaned time series up to a cut-off date."""

import datetime
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from globalvax.data.cleaning.parts import add_parts
from globalvax.data.cleaning.rules import LATE_START
from globalvax.data.geography.regions import RegionTable
from globalvax.data.reports import Reports
from globalvax.data.sources import (
    ADMISSIONS,
    OUTCOMES,
    Source,
)
from globalvax.model.arrays import Bools, Dates, Floats, Ints
from globalvax.model.observation.evidence import ExcessDeaths, Serosurvey

COUNTED = (*OUTCOMES, "courses")
CLEANED = (*COUNTED, "vaccinated", "boosters")
EXCESS_DEATHS, SEROSURVEYS = "excess deaths", "serosurveys"


@dataclass(frozen=True, slots=True)
class Change:
    """A record of one thing that cleaning did to a region's series, or noticed in it.

    `rule` names the cleaning step, `amount` is the count involved, and `detail` explains it.
    """

    region: str
    date: datetime.date
    series: str
    rule: str
    amount: float
    detail: str


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The cleaned data of all selected regions, up to a cut-off date.

    Time series are cumulative counts in people (not agents), with axes (region, date).

    Attributes:
        courses: People who have completed a vaccine course.
        vaccinated: People with at least one dose, or NaN for a region that does not report them.
        boosters: Booster doses, or NaN for a region that does not report them.
        at_last_dose: Whether each region's `courses` are dated by their last dose. They are not if
            they were estimated by halving doses.
        reported_until: The index of the last date that a report covers, by region and `COUNTED`.
        file_until: The index of the last date that the file reaches, by region and `COUNTED`, or -1
            for a region that is in no file.
        admissions: Hospital admissions, or NaN for a region without any reports.
        admission_days: The indices of each region's first and last dates with reported admissions,
            or -1. The value on the first date is an opening total, not a daily count.
        excess: Each region's excess deaths in the months that ended by the cut-off. Days are
            counted from `dates[0]`.
        surveys: Each region's serosurveys that ended by the cut-off, with days counted likewise.
        susceptibility: Relative susceptibility, by region, sex, age and race.
        fatality: The case fatality ratio, with the same axes.
        changes: The log of what cleaning did.
        sources: A description of the files that each kind of data came from.
        used: The number of regions that each source supplies.
        periods: By (region, series), the periods that reports cover, where they are not simply
            every day or week. A column has the indices of the day before a period and its last day.
    """

    regions: RegionTable
    dates: Dates
    cases: Floats
    deaths: Floats
    courses: Floats
    vaccinated: Floats
    boosters: Floats
    at_last_dose: NDArray[np.bool_]
    reported_until: Ints
    file_until: Ints
    admissions: Floats
    admission_days: Ints
    excess: tuple[ExcessDeaths | None, ...]
    surveys: tuple[tuple[Serosurvey, ...], ...]
    susceptibility: Floats
    fatality: Floats
    changes: tuple[Change, ...]
    sources: dict[str, str]
    used: Counter[Source]
    periods: dict[tuple[str, str], Ints] = field(default_factory=dict)

    def unknown(self, series: str) -> Bools:
        """Return, by region and date, whether a day lies between two periods that are reported."""
        unknown = np.zeros(self.cases.shape, bool)
        for row, region in enumerate(self.regions.ids):
            for before, last in gaps_between(
                self.periods.get((region, series), np.zeros((2, 0), int))
            ):
                unknown[row, before + 1 : last + 1] = True
        return unknown

    def last_reported(self, series: str) -> Ints:
        """Return the index of the last date that each region's reports of a series cover."""
        if series == ADMISSIONS:
            return self.admission_days[:, 1]
        return self.reported_until[:, column_of(series)]

    def since(self, first: np.datetime64) -> "Snapshot":
        """Return the days from `first` on, with every total counted from that day.

        A region whose reports ended by then is taken to have had none since.
        """
        if (cut := int((first - self.dates[0]).astype(int))) <= 0:
            return self
        totals = {name: getattr(self, name)[:, cut:] for name in (*CLEANED, ADMISSIONS)}
        ends, last = self.reported_until - cut, len(self.dates) - cut - 1
        first_day = self.dates[cut].item()
        return replace(
            self,
            dates=self.dates[cut:],
            **{name: values - values[:, :1] for name, values in totals.items()},
            reported_until=np.where(ends < 7, last, ends),
            file_until=(self.file_until - cut).clip(-1),
            admission_days=np.where(
                self.admission_days < 0, -1, (self.admission_days - cut).clip(0)
            ),
            changes=tuple(one for one in self.changes if one.date >= first_day),
            periods={
                key: own[:, own[0] >= cut] - cut
                for key, own in self.periods.items()
                if (own[0] >= cut).any()
            },
        )

    def file_ends(self) -> dict[str, np.datetime64]:
        """Return the last date of each file in use, even if it is after the cut-off."""
        return {one.file: one.last for one in sorted(self.used, key=lambda one: one.last)}

    def opening_days(self) -> dict[tuple[str, str], int]:
        """Return the day index of each late first report, keyed by (region, series).

        Such a report already holds a large total, which is not that day's incidence.
        """
        first = self.dates[0].item()
        late = (one for one in self.changes if one.rule == LATE_START)
        return {(one.region, one.series): (one.date - first).days for one in late}


def column_of(series: str) -> int:
    """Return a series' column in `reported_until` and `file_until`. Vaccinations share one."""
    return COUNTED.index(series if series in OUTCOMES else "courses")


def on_dates(source: Source, region: str, dates: Dates) -> Floats:
    """Return a region's totals by part and date, restricted to `dates`.

    This is what keeps data from after the cut-off out of every cleaning step.
    """
    parts = source.parts[region]
    columns = dates.astype(np.int64) - source.first.astype(np.int64)
    inside = (columns >= 0) & (columns < parts.shape[1])
    return np.where(inside, parts.take(columns, axis=1, mode="clip"), np.nan)


def gaps_between(periods: Ints) -> Ints:
    """Return a row for each gap between periods, with the day before it and its last day."""
    gaps = np.column_stack([periods[1, :-1], periods[0, 1:]])
    return np.asarray(gaps[gaps[:, 0] < gaps[:, 1]])


def as_reported(reports: Reports, series: str, dates: Dates) -> Floats:
    """Return uncleaned cumulative counts by region and date, with NaN where none is reported."""
    sources = [(region, reports.choose(region, series)) for region in reports.regions.ids]
    nothing = np.full(len(dates), np.nan)
    return np.array([add_parts(on_dates(one, r, dates)) if one else nothing for r, one in sources])
