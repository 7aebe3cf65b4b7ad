"""Read excess deaths for periods of any length, and convert them to calendar months."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from globalvax.data.burden.layouts import MODELLED_EXCESS, WHO_EXCESS
from globalvax.data.burden.rows import periods_of, require, require_span, rows_by_region
from globalvax.data.geography.places import Places
from globalvax.data.reading.dates import month_number
from globalvax.data.reading.keys import cure_of_repeats
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Dates, Floats, Ints
from globalvax.model.observation.evidence import ExcessDeaths, ExcessPeriod

_ERRORS_BETWEEN_BOUNDS = 2 * 1.959964  # A 95% interval is this many standard errors wide.
_MAX_DAYS_MISSING = 7
# The Economist's modelled excess deaths are cumulative from this day.
_MODEL_STARTS = np.datetime64("2020-01-01")


@dataclass(frozen=True, eq=False)
class ExcessRows:
    """One file's excess deaths in one region. Each array has an entry per period, in date order.

    Attributes:
        first: The period's first day.
        last: The period's last day.
        deaths: Excess deaths in the period.
        expected: Deaths of all causes expected without the epidemic, or 0 if they are not given.
        predicted: Whether the figure comes from a model instead of registered deaths.
        error: The standard error of cumulative excess deaths up to the period's end, or NaN.
    """

    file: str
    layout: str
    first: Dates
    last: Dates
    deaths: Floats
    expected: Floats
    predicted: NDArray[np.bool_]
    error: Floats

    def by_month(self, origin: np.datetime64, until: np.datetime64) -> ExcessDeaths | None:
        """Return excess deaths by calendar month, using only periods that end by `until`.

        Days are counted from `origin`. A period is split between months in proportion to its days.
        A month that lacks up to a week is scaled up to its full length, since the week that holds
        its last days may not have ended. The result is None if no month is complete enough.
        """
        seen = self.last <= until
        months = np.arange(self.first[0].astype("M8[M]"), (until + 1).astype("M8[M]"))
        starts, ends = (one.astype("M8[D]") - origin for one in (months, months + 1))
        starts, ends = starts.astype(np.int64), ends.astype(np.int64)
        first, after = (
            (one[seen] - origin).astype(np.int64) for one in (self.first, self.last + 1)
        )
        days = (np.minimum(ends[:, None], after) - np.maximum(starts[:, None], first)).clip(0)
        kept = ends - starts - days.sum(axis=1) <= _MAX_DAYS_MISSING
        if not kept.any():
            return None
        starts, ends, days = starts[kept], ends[kept], days[kept]
        shares = days / (after - first) * ((ends - starts) / days.sum(axis=1))[:, None]
        columns = (
            starts,
            ends - 1,
            shares @ self.deaths[seen],
            shares @ self.expected[seen],
            (days * self.predicted[seen]).any(axis=1),
        )
        periods = zip(*(column.tolist() for column in columns), strict=True)
        error = float(np.interp(ends[-1], after, self.error[seen]))
        months_kept = tuple(ExcessPeriod(*one) for one in periods)
        # Publishers give equal bounds when they have no estimate of the uncertainty.
        return ExcessDeaths(months_kept, error if error > 0 else None)


def _whole_numbers(table: Table, field: str, low: int, high: int) -> Ints:
    if field == "month":
        texts = table.texts(field)
        table.rewrite(field, np.array([str(month_number(key_of(t)) or t) for t in texts], object))
    numbers = table.numbers([field])[:, 0]
    is_right = np.isin(numbers, np.arange(low, high + 1))
    require(table, is_right, field, f"is no {field} from {low} to {high}. Correct it.")
    return numbers.astype(np.int64)


def _periods(table: Table) -> tuple[Dates, Dates]:
    """Return the first and the last day of each row's period."""
    if table.layout == WHO_EXCESS.name:
        years = _whole_numbers(table, "year", 1900, 2100)
        months = (12 * (years - 1970) + _whole_numbers(table, "month", 1, 12) - 1).astype("M8[M]")
        return months.astype("M8[D]"), (months + 1).astype("M8[D]") - 1
    if table.layout == MODELLED_EXCESS.name:
        dates = table.dates("date")
        require_span(table, dates, "date")
        return dates, dates
    return periods_of(table)


def _figures(table: Table) -> tuple[Floats, Floats, Floats]:
    """Return each row's excess deaths, expected deaths, and cumulative standard error."""
    names = ("deaths", "expected", "low", "high", "error")
    given = [name for name in names if name in table.columns]
    found = dict(zip(given, table.numbers(given, whole=False).T, strict=True))
    deaths, expected, low, high, error = (found.get(n, np.full(len(table), np.nan)) for n in names)
    require(table, ~(low > high), "high", "is below the lower bound. Correct one of them.")
    for name, values in (("expected", expected), ("error", error)):
        require(table, ~(values < 0), name, "is below zero. Correct it.")
    return deaths, np.nan_to_num(expected), np.fmax(error, (high - low) / _ERRORS_BETWEEN_BOUNDS)


def _predicted(table: Table) -> NDArray[np.bool_]:
    """Return whether each row is a model's prediction instead of a count of registered deaths."""
    types = np.array([*map(key_of, table.texts("type"))])
    is_known = np.isin(types, ("", "reported", "predicted"))
    require(table, is_known, "type", "is neither reported nor predicted. Write one of them.")
    return np.asarray((types == "predicted") | (table.layout == MODELLED_EXCESS.name))


def _in_order(table: Table, region: str, rows: Ints, periods: Dates, deaths: Floats) -> Ints:
    """Return a region's rows that have a figure, in date order and without duplicates.

    Periods that overlap in any other way are an error.
    """
    rows = rows[~np.isnan(deaths[rows])]
    rows = rows[np.argsort(periods[0, rows], kind="stable")]
    earlier, later = rows[:-1], rows[1:]
    is_repeat = (periods[:, earlier] == periods[:, later]).all(axis=0)
    is_repeat &= deaths[earlier] == deaths[later]
    for at in np.flatnonzero((periods[0, later] <= periods[1, earlier]) & ~is_repeat):
        cure = cure_of_repeats(
            table, ("code", "country", "region", "start", "date", "year", "month")
        )
        problem = f"{region} has row {table.rows[earlier[at]]} for some of these days. {cure}"
        table.fail(later[at], "deaths", problem)
    table.leave_out(np.isin(np.arange(len(table)), later[is_repeat]), "that repeat another")
    return np.delete(rows, 1 + np.flatnonzero(is_repeat))


def read_excess(table: Table, places: Places) -> Iterator[tuple[str, ExcessRows]]:
    """Yield (region id, excess deaths) for each region in a table."""
    # Rows that start with an asterisk are footnotes, so skipping them needs no note.
    table.notes[:] = [note for note in table.notes if "skipped '*" not in note]
    periods, predicted = np.array(_periods(table)), _predicted(table)
    figures, expected, error = _figures(table)
    by_region, read = rows_by_region(table, places), 0.0
    table.leave_out(np.isnan(figures), "without a count")
    for region, listed in by_region.items():
        rows = _in_order(table, region, listed, periods, figures)
        (first, last), deaths = periods[:, rows], figures[rows]
        if table.layout == MODELLED_EXCESS.name and len(rows):
            first, deaths = np.append(_MODEL_STARTS, last[:-1] + 1), np.diff(deaths, prepend=0)
            # A first row that comes late is a total of unknown past weeks, so it is dropped.
            if not 0 <= (last[0] - first[0]).astype(int) < _MAX_DAYS_MISSING:
                rows, first, last, deaths = rows[1:], first[1:], last[1:], deaths[1:]
        if len(rows):
            others = expected[rows], predicted[rows], error[rows]
            read += deaths.sum()
            yield region, ExcessRows(table.name, table.layout, first, last, deaths, *others)
    if table.layout != MODELLED_EXCESS.name:  # Its rows are running totals, which have no sum.
        table.totals["excess deaths"] = np.nansum(figures), read
