"""Warnings about the data that a reader of the results should see."""

import datetime
from collections.abc import Iterator

import numpy as np

from globalvax.data.reading.account import some_of
from globalvax.data.snapshot import COUNTED, Snapshot

_LONG_PAST_DAYS = 60  # Data that ends longer ago than this does not describe the present.
_LONG_SILENT_DAYS = 35  # A region with no report for this long has stopped reporting.


def long_past(end: np.datetime64, today: datetime.date) -> list[str]:
    """Return a warning if the data ends long before `today`, or else an empty list.

    The warning omits the data's age, so that its text does not change from day to day.
    """
    if end + _LONG_PAST_DAYS >= np.datetime64(today):
        return []
    return [
        f"The latest data is of {end}, more than {_LONG_PAST_DAYS} days ago, so it does not "
        "describe the present. `globalvax snapshot fetch --help` lists sources that still update."
    ]


def _above_population(snapshot: Snapshot) -> Iterator[str]:
    coverage = snapshot.courses[:, -1] / snapshot.regions.population
    over = [row for row in np.argsort(-coverage) if coverage[row] > 1]
    if over:
        named = some_of([f"{snapshot.regions.ids[row]} ({coverage[row]:.0%})" for row in over])
        cause = (
            "Visitors may be counted, or the population may be out of date."
            if snapshot.at_last_dose[over].all()
            else "Doses over two count boosters: give fully_vaccinated, with data.courses: people."
        )
        yield f"Courses are above the population in {named}. {cause}"


def _stopped_reporting(snapshot: Snapshot) -> Iterator[str]:
    regions = snapshot.regions
    stopped = snapshot.reported_until < len(snapshot.dates) - _LONG_SILENT_DAYS
    for column in dict.fromkeys(np.nonzero(stopped)[1]):
        series, ends = COUNTED[column], snapshot.dates[snapshot.reported_until[:, column]]
        rows = sorted(np.flatnonzero(stopped[:, column]), key=lambda row: -regions.population[row])
        named = some_of([f"{regions.ids[row]} ({ends[row]})" for row in rows])
        yield f"Reports of {series} stop early in {named}. None are counted after that."


def cautions(snapshot: Snapshot) -> list[str]:
    """Return warnings of courses that exceed a population, and of reports that stop early."""
    return [*_above_population(snapshot), *_stopped_reporting(snapshot)]
