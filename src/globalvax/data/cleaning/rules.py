"""The cleaning steps that turn one region's reports into a daily series that never decreases.

Each step preserves the last valid total. The caller has already removed reports after the cut-off
date, so no step can use them. docs/data.md gives the reasons for each step.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from globalvax.model.arrays import Floats, Ints

GAP, LATE_START, EARLY_END = "gap", "late start", "early end"
WEEK = 7
_MAX_BLIP_DAYS = 7  # A dip or spike that is reversed within this time is a reporting error.
_NEIGHBOUR_DAYS = 14  # A report is compared with this many days on either side.
_LARGE_TOTAL = 100  # From this total on, a later zero is a blank and a first report is late.
# Unchanged totals are a reporting gap if they last at most this many days, and the next report
# implies at least this many counts a day.
_MAX_GAP_DAYS, _MIN_GAP_RATE = 35, 2
_MIN_MISSED = 5  # Unchanged totals at the end are a gap only if this many counts were expected.
_ACTIVE_RATE = 10  # After this many counts a day, such a gap at the end may have any length.
# A backlog has at least this many counts, at over this multiple of the earlier mean daily rate.
_MIN_BACKLOG, _TIMES_THE_MEAN = 30, 7
# Its rate also exceeds the highest neighbouring rate by a factor. The second applies in the last
# week, and the third there if incidence is rising or the report covers several days.
_TIMES_THE_HIGHEST, _TIMES_IF_RECENT, _TIMES_IF_A_WAVE = 3, 10, 20
# Incidence is rising if its mean over this many days is this multiple of the mean before them.
_RISE_DAYS, _TIMES_IN_A_RISE = 3, 1.3


@dataclass
class Cleaning:
    """A series in the middle of cleaning, which each step changes in place.

    Attributes:
        days: The day indices of the reports that are still trusted.
        totals: The cumulative count in each of those reports.
        events: A (day, cleaning step, amount, explanation) for each change so far.
    """

    days: Ints
    totals: Floats
    events: list[tuple[int, str, float, str]] = field(default_factory=list)

    def note(self, day: int, rule: str, amount: float, detail: str) -> None:
        """Log a change. `rule` is the cleaning step's name, as stored in `/changes/rule`."""
        self.events.append((int(day), rule, float(amount), detail))

    def drop(self, indices: slice | Ints) -> None:
        self.days, self.totals = np.delete(self.days, indices), np.delete(self.totals, indices)

    def rate_until(self, index: int) -> float:
        """Return the mean daily count over the two weeks up to the report at `index`."""
        earlier = np.interp(self.days[index] - _NEIGHBOUR_DAYS, self.days, self.totals)
        return float(self.totals[index] - earlier) / _NEIGHBOUR_DAYS


class Cleaned(NamedTuple):
    """A series after cleaning.

    Attributes:
        totals: The cumulative count on every day.
        last: The index of the last day that a report covers.
        done: The reports that were kept, and the log of changes.
    """

    totals: Floats
    last: int
    done: Cleaning


def drop_impossible(series: Cleaning) -> None:
    """Drop negative totals, and zeros after a large total. Publishers use both for blanks."""
    wrong = (series.totals < 0) | (
        (series.totals == 0) & (np.maximum.accumulate(series.totals) >= _LARGE_TOTAL)
    )
    for index in np.flatnonzero(wrong & ~np.append(False, wrong[:-1])):
        total = series.totals[index]
        series.note(series.days[index], "impossible", total, f"a total of {total:g} is left out")
    series.drop(np.flatnonzero(wrong))


def _mend_fall(series: Cleaning, at: int) -> None:
    """Remove the fall in the cumulative count at report `at`.

    A brief dip or spike is dropped. A lasting fall is a revision, so earlier totals are scaled
    down.
    """
    days, totals = series.days, series.totals
    fall, day = totals[at - 1] - totals[at], days[at]
    first_above = int(np.searchsorted(totals[:at], totals[at], side="right"))
    in_time = (days[at:] <= day + _MAX_BLIP_DAYS) | (np.arange(len(days) - at) <= 2)
    soon = at + np.flatnonzero(in_time & (totals[at:] >= totals[at - 1]))
    spike = first_above > 0 and days[first_above] >= day - _MAX_BLIP_DAYS
    # If the fall could end a spike or begin a dip, choose whichever drops fewer reports.
    if len(soon) and not (spike and at - first_above < soon[0] - at):
        series.note(day, "falling total", -fall, f"a dip of {fall:,.0f} is bridged")
        series.drop(slice(at, soon[0]))
    elif spike and at - first_above <= 2:
        series.note(day, "falling total", -fall, f"a rise that fell back by {fall:,.0f} is bridged")
        series.drop(slice(first_above, at))
    else:
        since = min(int(np.searchsorted(days, day - _NEIGHBOUR_DAYS)), max(at - 2, 0))
        rate = (totals[at - 1] - totals[since]) / max(1, days[at - 1] - days[since])
        factor = totals[at] / (totals[at - 1] + rate * (day - days[at - 1]))
        totals[:at] = np.minimum(totals[:at] * factor, totals[at])
        detail = f"it fell by {fall:,.0f}; earlier counts are scaled by {factor:.4f}"
        series.note(day, "falling total", -fall, detail)


def mend_falls(series: Cleaning) -> None:
    """Remove every fall in the cumulative count, starting with the earliest."""
    while len(falls := np.flatnonzero(np.diff(series.totals) < 0)):
        _mend_fall(series, int(falls[0]) + 1)


def drop_repeats(series: Cleaning) -> None:
    """Drop unchanged totals where the surrounding incidence shows that they are missing reports."""
    days, totals = series.days, series.totals
    changed = np.flatnonzero(np.diff(totals, prepend=np.nan) != 0)
    spans, rises = np.diff(days[changed]), np.diff(totals[changed])
    skipped = (spans <= _MAX_GAP_DAYS) & (rises >= _MIN_GAP_RATE * spans)
    skipped &= totals[changed[:-1]] > 0
    stale = np.repeat(np.append(skipped, False), np.diff(changed, append=len(days)))
    stale[changed] = False
    last = changed[-1]
    quiet = days[-1] - days[last]
    rate = series.rate_until(last)
    # An active epidemic does not end overnight, so it is the reporting that has stopped.
    is_active = min(map(series.rate_until, changed[-2:])) >= _ACTIVE_RATE
    stale[last + 1 :] = rate * quiet >= _MIN_MISSED and (quiet <= _MAX_GAP_DAYS or is_active)
    series.drop(np.flatnonzero(stale))


def fill_gaps(series: Cleaning, length: int) -> Floats:
    """Return the total on each of `length` days, interpolating linearly between reports."""
    days, totals = series.days, series.totals
    spans, rises = np.diff(days), np.diff(totals)
    gaps = (one[(spans > 1) & (rises > 0)].tolist() for one in (days[1:], spans, rises))
    for day, span, rise in zip(*gaps, strict=True):
        series.note(day, GAP, rise, f"{rise:,.0f} is spread over {span} days")
    if days[0] > 0 and totals[0] >= _LARGE_TOTAL:
        detail = f"the first report is already {totals[0]:,.0f}; it counts on that day"
        series.note(days[0], LATE_START, totals[0], detail)
    if missing := length - 1 - days[-1]:
        series.note(days[-1], EARLY_END, 0, f"the {missing} days after it are not yet reported")
    return np.interp(np.arange(length), days, totals, left=0)


def _continues_a_rise(series: Cleaning, index: int) -> bool:
    """Return whether incidence just before a report is well above the two weeks before that."""
    days = series.days[index] - np.array([_RISE_DAYS + _NEIGHBOUR_DAYS, _RISE_DAYS, 0])
    before, lately = np.diff(np.interp(days, series.days, series.totals)) / np.diff(days)
    return bool(lately > _TIMES_IN_A_RISE * before)


def spread_backlogs(series: Cleaning) -> None:
    """Redistribute the excess of an outlying report over earlier days, in proportion to counts.

    The start of a wave looks like a backlog until a week of data follows it, and flattening a wave
    does more harm than keeping a backlog. So the threshold is much higher in the last week.
    """
    days, totals = series.days, series.totals
    spans, rises = np.diff(days), np.diff(totals)
    rates, since = rises / spans, days[:-1]
    mean_before = (totals[:-1] - np.interp(since - _NEIGHBOUR_DAYS, days, totals)) / _NEIGHBOUR_DAYS
    unusual = (rises >= _MIN_BACKLOG) & (rates > _TIMES_THE_MEAN * mean_before)
    for at in np.flatnonzero(unusual & (since - days[0] >= _NEIGHBOUR_DAYS)):
        near = (days[1:] > since[at] - _NEIGHBOUR_DAYS) & (since < days[at + 1] + _NEIGHBOUR_DAYS)
        near[at] = False
        factor, expected_rate = _TIMES_THE_HIGHEST, rises[near].sum() / spans[near].sum()
        if recent := days[-1] - days[at + 1] < WEEK:
            rising = _continues_a_rise(series, int(at))
            factor = _TIMES_IF_A_WAVE if rising or spans[at] > 1 else _TIMES_IF_RECENT
            expected_rate = rates[near].max() if rising else expected_rate
        excess = rises[at] - spans[at] * expected_rate
        # An excess that dwarfs all earlier counts is a new outbreak, not a backlog.
        if rates[at] > factor * rates[near].max() and excess <= (1 if recent else 3) * totals[at]:
            totals[: at + 1] *= 1 + excess / totals[at]
            detail = f"{excess:,.0f} of {rises[at]:,.0f} is spread over earlier days, in proportion"
            series.note(days[at + 1], "backlog", excess, detail)


def clean_series(reports: Floats, as_reported: bool) -> Cleaned:
    """Apply the cleaning steps to cumulative counts by day, in which NaN means no report.

    With `as_reported`, unchanged totals and spikes are kept. That is right for vaccination, since
    campaigns really do stop and start, and for counts whose periods are known.
    """
    days = np.flatnonzero(~np.isnan(reports))
    series = Cleaning(days, reports[days])
    drop_impossible(series)
    if not len(series.days):
        return Cleaned(np.zeros(len(reports)), len(reports) - 1, series)
    mend_falls(series)
    if not as_reported:
        drop_repeats(series)
        spread_backlogs(series)
    return Cleaned(fill_gaps(series, len(reports)), int(series.days[-1]), series)
