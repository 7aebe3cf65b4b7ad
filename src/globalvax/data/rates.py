"""Derive recent incidence, vaccination rates and unfinished courses from a snapshot."""

import numpy as np

from globalvax.data.snapshot import COUNTED, Snapshot
from globalvax.model.arrays import Bools, Floats, Ints

_MONTH_DAYS = 28
_STALE_DAYS = 90  # A vaccination rate that was last reported longer ago is taken to be zero.
_PAUSE_DAYS = 7  # A campaign is not over until it has paused for at least this long.
_MAX_DAILY_COVERAGE = 0.1  # A first report above this share of the population includes the past.


def _mean_rise(totals: Floats, since: Ints, last: Ints) -> Floats:
    """Return each region's mean daily increase between its day indices `since` and `last`."""
    rows, since = np.arange(len(totals)), np.maximum(since, 0)
    rate: Floats = (totals[rows, last] - totals[rows, since]) / np.maximum(last - since, 1)
    return rate


def recent_rate(seen: Snapshot, series: str, days: int) -> Floats:
    """Return each region's mean daily count of a series over its last `days` reported days.

    Those of them that fall in a missing week or month do not count.
    """
    last, known = seen.last_reported(series), np.cumsum(~seen.unknown(series), axis=1)
    share_known = _mean_rise(known.astype(np.float64), last - days, last)
    return _mean_rise(getattr(seen, series), last - days, last) / np.where(
        share_known, share_known, 1
    )


def _has_finished(given: Floats, last: Ints) -> Bools:
    """Return whether each region's vaccination was a campaign that is over.

    It is over once nothing has been given for a week, and for a quarter of the time that it ran
    since its last pause of four weeks. `given` has the totals by date, and `last` the last date
    that a report covers.
    """
    days, latest = np.arange(given.shape[1]), (given >= given[:, -1:]).argmax(axis=1)
    earlier = np.pad(given, [(0, 0), (_MONTH_DAYS, 0)])[:, :-_MONTH_DAYS]
    was_paused = (given == earlier) & (days < latest[:, None])
    ran = latest - (days * was_paused).max(axis=1)
    # Missing reports are weaker evidence than reports of no doses, so they must go on for as long
    # as the campaign ran.
    is_silent = given.shape[1] - 1 - latest >= np.maximum(_PAUSE_DAYS, ran)
    return np.asarray((last - latest >= np.maximum(_PAUSE_DAYS, ran // 4)) | is_silent)


def mean_of_doses(seen: Snapshot) -> Floats:
    """Return the mean of those with a first dose and with a full course, by region and date."""
    return np.asarray((np.fmax(seen.vaccinated, seen.courses) + seen.courses) / 2)


def supply(seen: Snapshot, days: int) -> Floats:
    """Return each region's baseline vaccination rate, in courses a day.

    The rate covers the region's last `days` reported days. It averages first doses and completed
    courses, so that it stays steady when a campaign shifts from one to the other. It excludes
    boosters, and is zero if the campaign has finished or the reports are stale.
    """
    last = seen.reported_until[:, COUNTED.index("courses")]
    given = mean_of_doses(seen)
    # A large first report accumulates earlier doses, so it must not count towards the rate.
    opening = (given > 0).argmax(axis=1)
    opening_total = given[np.arange(len(given)), opening]
    is_old = opening_total > _MAX_DAILY_COVERAGE * seen.regions.population
    rate = _mean_rise(given, np.maximum(last - days, opening * is_old), last)
    # No courses are counted for the silent months, so the old rate cannot be taken to hold.
    rate[(last < len(seen.dates) - _STALE_DAYS) | _has_finished(given, last)] = 0
    return rate


def booster_supply(seen: Snapshot, days: int) -> Floats:
    """Return each region's boosters a day over its last `days` reported days, or 0 if stale."""
    last = seen.reported_until[:, COUNTED.index("courses")]
    rate = _mean_rise(np.nan_to_num(seen.boosters), last - days, last)
    return rate * (last >= len(seen.dates) - _STALE_DAYS)


def best_month(courses: Floats) -> Floats:
    """Return each region's highest four-week mean of daily courses, from cumulative `courses`."""
    totals = np.pad(courses, [(0, 0), (_MONTH_DAYS, 0)], "edge")
    return np.asarray((courses - totals[:, :-_MONTH_DAYS]).max(axis=1) / _MONTH_DAYS)


def courses_begun(seen: Snapshot, course_days: float, own_supply: Floats) -> Floats:
    """Return cumulative courses by region and date, dated by first dose as the engine needs.

    The engine completes a course `course_days` after it begins, so reported completions are moved
    back by that long. Courses still under way on the last reported day are assumed to have begun at
    `own_supply` a day. The total never exceeds the people with a first dose.
    """
    begun, days = seen.courses.copy(), np.arange(len(seen.dates))
    for row in np.flatnonzero(seen.at_last_dose):
        last = seen.reported_until[row, COUNTED.index("courses")]
        ends = np.minimum(days, last) + course_days
        begun[row] = np.interp(ends, days, seen.courses[row])
        begun[row] += own_supply[row] * np.maximum(0, ends - last)
        people = max(seen.regions.population[row], seen.courses[row, -1])
        begun[row] = np.minimum(begun[row], np.fmin(seen.vaccinated[row, -1], people))
    return begun
