"""Find the period that each count of a table covers, and check the dates against common sense."""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, NoReturn

import numpy as np

from globalvax.data import options
from globalvax.data.plain.headers import TIME_FIELDS, is_start, told_for, unit_in
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.offers import NotUsedError, setting
from globalvax.data.reading.periods import (
    MONTH,
    WEEK,
    WEEK_STARTS,
    Label,
    days_of,
    read_label,
    split_range,
)
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Bools, Dates, Ints

Fail = Callable[[int, str], NoReturn]
# A few dates are astray if they lie this many days, and this many usual gaps, from all the others.
_ASTRAY_DAYS, _ASTRAY_GAPS, _MAX_ASTRAY = 180, 12, 3
_MONDAY, _SATURDAY = 0, 5


class Dated(NamedTuple):
    """The first and last day of each count's period, shaped to broadcast against the counts.

    `first` is None if the table gives only a date for each count.
    """

    first: Dates | None
    last: Dates


def weekdays(dates: Dates) -> set[int]:
    """Return the weekdays that occur among dates, with Monday as 0."""
    return set(((np.unique(dates).astype(np.int64) + 3) % 7).tolist())


def month_around(dates: Dates) -> tuple[Dates, Dates]:
    """Return the first and the last day of each date's month."""
    months = dates.astype("datetime64[M]")
    return months.astype("datetime64[D]"), (months + 1).astype("datetime64[D]") - 1


def _stated_year(table: Table, labels: Sequence[Label]) -> int:
    """Return the year of weeks or months that have none, from the settings or the file's name."""
    if (told := told_for(table.name, table.options).get("year", "")).isdecimal():
        return int(told)
    years = re.findall(r"(?<!\d)(?:19|20)\d\d(?:[-_]\d\d?)?(?!\d)", table.name)
    numbers = np.unique([one.number for one in labels])
    # A season's table runs over New Year, and so skips the middle of the year.
    is_season = np.diff(numbers).max(initial=0) > (13 if labels[0].unit == WEEK else 3)
    if len({*years}) != 1 or not years[0].isdecimal() or is_season:
        raise NotUsedError(
            f"Its {labels[0].unit}s have no year. Add a column year. Or, if all are of one year, "
            f"give it: {setting(table.name, {'year': 'YEAR'})}"
        )
    table.notes.append(
        f"{table.name}: the year was taken from the name; `year` in data.columns overrides this."
    )
    return int(years[0])


def _calendar(table: Table, periods: Sequence[tuple[Label, int]], is_american: bool) -> str:
    """Return `iso` or `mmwr`, from the settings, the headers, a week 53, or else with a note."""
    if told := told_for(table.name, table.options).get("weeks"):
        return told
    fields = [] if table.day_columns else [_time_field(table)]
    titles = key_of(" ".join(table.title(one) for one in (*fields, "year") if one in table.columns))
    if "mmwr" in titles or "iso" in titles:
        return str(re.findall("mmwr|iso", titles)[0])
    fitting = [name for name, day in WEEK_STARTS.items() if all(days_of(*p, day) for p in periods)]
    if len(fitting) == 1 or all(label.weekday is not None for label, _ in periods):
        return (*fitting, "iso")[0]
    texts = [*table.titles, *table.cells[0]]
    if "epi" not in titles and any(re.fullmatch(r"\d{4}-?W\d\d?", one.strip()) for one in texts):
        return "iso"
    name = "mmwr" if is_american or "epi" in titles else "iso"
    other, days = ("iso", "Sunday to Saturday") if name == "mmwr" else ("mmwr", "Monday to Sunday")
    table.notes.append(
        f"{table.name}: weeks were read as {name.upper()} weeks, from {days}. If they are "
        f"{other.upper()} weeks, add {setting(table.name, {'weeks': other})}"
    )
    return name


def _labelled(
    table: Table, codes: Ints, labels: Sequence[Label], is_american: bool, fail: Fail
) -> Dated:
    """Return the periods of named weeks or months. `codes` index `labels` for each count."""
    years = np.array([one.year or 0 for one in labels])[codes]
    if not years.all() and "year" in table.columns:
        given = table.numbers(["year"])
        for row in np.flatnonzero(~np.isin(given, np.arange(1800, 2200))).tolist():
            table.fail(row, "year", "give a year, such as 2024.")
        years = np.where(years, years, given.astype(np.int64))
    elif not years.all():
        years = np.where(years, years, _stated_year(table, labels))
    pairs, index = np.unique(years * len(labels) + codes, return_inverse=True)
    periods = [(labels[pair % len(labels)], pair // len(labels)) for pair in pairs.tolist()]
    name = _calendar(table, periods, is_american) if labels[0].unit == WEEK else "iso"
    found = [days_of(*period, WEEK_STARTS[name]) for period in periods]
    for (label, year), days, pair in zip(periods, found, pairs, strict=True):
        # A table with a column for each week has a week 53 for every year, and leaves it blank.
        if days is None and not (table.day_columns and label.number == 53):
            which = f"{name.upper()} week" if label.unit == WEEK else label.unit
            fail(pair % len(labels), f"is no {which} of {year}. Correct it.")
    first, last = np.array([one or (None, None) for one in found], "datetime64[D]").T
    return Dated(first[index].reshape(years.shape), last[index].reshape(years.shape))


def _labels(table: Table, texts: list[str], unit: str, fail: Fail) -> list[Label]:
    """Return the week or month that each text names, or none if the texts are dates."""
    labels = [read_label(text, unit) for text in texts]
    highest = max((one.number for one in labels if one and one.unit == MONTH), default=0)
    if not unit and (table.options.counts == "weekly" or (highest > 12 and len(texts) > 12)):
        labels = [read_label(text, WEEK) for text in texts]
    found = [one for one in labels if one]
    for at, label in enumerate(labels if 2 * len(found) > len(labels) else ()):
        if not label or label.unit != found[0].unit:
            fail(at, f"is no {found[0].unit}, as the others are. Write it like them.")
    if (
        not unit
        and len(found) > 2
        and len({one.number for one in found}) == 1
        and found[0].unit == MONTH
    ):
        fail(0, "may be a day without its year. Write it as year-month-day, or as year-month.")
    return found if len(found) == len(labels) else []


def _from_first_days(table: Table, first: Dates, unit: str) -> Dated:
    """Return the periods that start on these days. Their spacing shows how long they are."""
    days = np.unique(first)
    kinds = " ".join((table.options.counts, *table.columns))
    unit = unit or next((one for one in (WEEK, MONTH) if f"{one}ly" in kinds), "")
    if unit == MONTH or (not unit and len(days) > 1 and (month_around(days)[0] == days).all()):
        return Dated(*month_around(first))
    gaps = np.diff(days).astype(np.int64)
    return Dated(first, first + (6 if unit == WEEK else gaps.min() - 1 if len(gaps) else 0))


def _starts_its_week(table: Table, dates: Dates) -> bool:
    """Return whether the column of week numbers shows that each date is its week's first day."""
    if "week" not in table.columns or any(one.startswith("total_") for one in table.columns):
        return False
    # A Sunday ends an ISO week and starts an MMWR week, so it takes the header to tell.
    weekday = WEEK_STARTS["mmwr" if "mmwr" in key_of(table.title("week")) else "iso"]
    if weekdays(dates) != {weekday}:
        return False
    days = np.datetime_as_string(dates.ravel())
    pairs = {*zip(map(datetime.date.fromisoformat, days), table.texts("week"), strict=True)}
    return all(
        (label := read_label(text, WEEK))
        and (days_of(label, (day + datetime.timedelta(3)).year, weekday) or [None])[0] == day
        for day, text in pairs
    )


def _from_dates(table: Table, field: str, dates: Dates) -> Dated:
    """Return the periods of a column of dates, whose header may say that they are first days."""
    title, unit = table.title(field), unit_in(table.title(field))
    if field == "start" or is_start(title):
        return _from_first_days(table, dates, unit)
    if unit == MONTH and (np.diff(np.unique(dates)).astype(np.int64) >= 28).all():
        return Dated(*month_around(dates))
    if field == "week" and weekdays(dates) not in ({_MONDAY}, {_SATURDAY}):
        raise NotUsedError(
            f"Column {title} may hold each week's first or last day. If the last, write `end` for "
            f"`start` in {setting(table.name, {'start': title})}"
        )
    if weekdays(dates) == {_MONDAY} if field == "week" else _starts_its_week(table, dates):
        return Dated(dates, dates + 6)
    is_weekly = unit == WEEK and len(weekdays(dates)) == 1
    return Dated(dates - 6 if is_weekly else None, dates)


def _time_field(table: Table) -> str:
    """Return the field that dates the rows. A date that is coarser than the weeks is a report's."""
    fields = [one for one in ("date", "start", "week", "month") if one in table.columns]
    if "day" not in table.columns and fields[0] == "date" and fields[-1] in ("week", "month"):
        finer = "week" if "week" in fields else "month"
        if len(table.combinations(["date"])[1]) < len(table.combinations([finer])[1]):
            return finer
    return fields[0]


def periods_of(table: Table, *, daily: bool = False, is_american: bool = False) -> Dated:
    """Return the period of each row, or of each column if the table has one for each period.

    `daily` says that no day is skipped, and `is_american` that all places are in the US.
    """
    field = "" if table.day_columns else _time_field(table)
    if table.day_columns:
        texts = [table.titles[column] for column in table.day_columns]
        codes, unit = np.arange(len(texts))[None], WEEK if "13" in texts else ""
    else:
        index, keys = table.combinations([field])
        if "day" in table.columns:  # Unlike 01/02/2021, separate columns are unambiguous.
            own, parts = table.combinations(("year", "month", "day"))
            months = [(read_label(month, MONTH) or Label("", 0, 0)).number for _, month, _ in parts]
            joined = [(f"{y}-{m}-{d}",) for (y, _, d), m in zip(parts, months, strict=True)]
            is_whole = all(months) and all(re.fullmatch(r"\d{4}-\d+-\d+", t) for [t] in joined)
            if is_whole or table.columns[field] == table.columns["day"]:
                index, keys = own, [*joined]
        codes, texts = index[:, None], [text for [text] in keys]
        unit = field if field in (WEEK, MONTH) else unit_in(table.title(field))

    def fail(at: int, problem: str) -> NoReturn:
        row = None if table.day_columns else int((codes == at).argmax())
        table.fail(row, field or table.day_columns[at], f"{texts[at]!r} {problem}")

    labels = _labels(table, texts, unit, fail)
    if "day" not in table.columns:
        used = {field, "year"} if labels else {field, "start"}
        table.passed_over |= {table.title(f) for f in table.columns.keys() & {*TIME_FIELDS} - used}
    if labels:
        return _labelled(table, codes, labels, is_american, fail)
    if field == "date" and "start" in table.columns:
        first, last = table.dates_in(("start", "date")).T[..., None]
    elif split_range(texts[0]):
        ends = [end for text in texts for end in split_range(text) or (text, text)]
        found = table.parse_dates(ends, False, lambda at, problem: fail(at // 2, problem))
        first, last = found[::2][codes], found[1::2][codes]
    elif table.day_columns:
        return Dated(None, table.header_dates()[None])
    else:
        return _from_dates(table, field, table.parse_dates(texts, daily, fail)[codes])
    for at in np.broadcast_to(codes, last.shape)[last < first]:
        fail(at, "ends a period before it starts. Correct one of the dates.")
    return Dated(first, last)


def check_dates(table: Table, dated: Dated, has_count: Bools) -> None:
    """Refuse or warn of dates that lie in the future, or far from all the others."""
    last = np.broadcast_to(dated.last, has_count.shape)
    days, today = np.unique(last[has_count]), np.datetime64(datetime.date.today())

    def cell(day: np.datetime64) -> tuple[int | None, int | str]:
        row, column = np.argwhere(has_count & (last == day))[0]
        if table.day_columns:
            return None, table.day_columns[column]
        return int(row), _time_field(table)

    for row, column in np.argwhere(has_count & np.isnat(last)):
        table.fail(int(row), table.day_columns[column], "this year has no such week. Correct it.")
    if len(days) and (days[-1] - days[0]).astype(int) >= options.MAX_DAYS:
        day, limit = (
            days[np.abs(days - days[len(days) // 2]).argmax()],
            f"{options.MAX_DAYS:,} days",
        )
        table.fail(*cell(day), f"{day} takes the file over the limit of {limit}. Check its year.")
    gaps = np.diff(days).astype(np.int64)
    usual = np.sort(gaps)[(len(gaps) - 1) // 2] if len(gaps) else 0
    for at in np.flatnonzero(gaps > max(_ASTRAY_DAYS, _ASTRAY_GAPS * usual)):
        few, day = min((at + 1, days[at]), (len(gaps) - at, days[at + 1]))
        problem = f"is {gaps[at]:,} days from the other dates. Check its year."
        if few <= _MAX_ASTRAY and day > today:
            table.fail(*cell(day), f"{day} is in the future, and {problem}")
        if few <= _MAX_ASTRAY:
            table.warn(cell(day)[0], f"{day} {problem}")
    for day in days[days > today + 1][:1]:  # Somewhere on Earth, it is tomorrow already.
        problem = "is in the future. Check the date, or remove a period that has not ended."
        table.warn(cell(day)[0], f"{day} {problem}")
