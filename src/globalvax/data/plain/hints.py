"""Guess from a table's header and first rows which `data.columns` setting would read it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from globalvax.data.geography.regions import is_place
from globalvax.data.options import WHERE, DataOptions
from globalvax.data.plain.headers import (
    CLASSES,
    CODE_FIELDS,
    FACTS,
    PLACE_FIELDS,
    TIME_FIELDS,
    VALUE,
    diseases_in,
    fields_of,
    is_admissions,
    is_count,
    is_dated,
    is_start,
    kind_in,
    meaning_of,
    other_places,
    series_of,
    told_for,
    told_of,
    told_titles,
)
from globalvax.data.plain.words import words_of
from globalvax.data.reading.account import some_of
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.numbers import BLANKS, parse_number
from globalvax.data.reading.offers import setting
from globalvax.data.reading.periods import is_period

_SERIES_WORDS = {
    "deaths": "deaths death dead died deceased deceduti decessi morti obitos mortes muertes "
    "muertos fallecidos defunciones deces todesfalle todesfall todesfaelle tote",
    "cases": "cases case confirmed infected infections ill sick casi casos confirmados contagios "
    "cas falle fall faelle infektionen",
    "doses": "doses dosis dosi vaccinations impfungen somministrazioni",
}
# Headers with these words are no count of cases or deaths, and no place.
_OTHER_WORDS = re.compile(
    "pop(ulation|ulacao|olazione)?|poblacion|lat(itude)?|long?|longitude|year|month|week|semana|epi"
    "|day|id|s?no|uid|fips|code?|codice|codigo|index|rate|ratio|per|percent|avg|average|tests"
    "|tested|tamponi|testati|recovered|recoveries|recuperados|guariti|active|hospital.*|admissions"
    "|icu|source|notes?|comments?|url|updated?|created|incidence|inzidenz|incidencia|taux|tasa"
    "|pct|specimens?|samples?|processed|age|cfr|lng"
)
# Whole numbers under a header with these words are no counts of any kind.
_LABELS = re.compile(
    "id|s?no|uid|fips|code?|index|age|year|lat(itude)?|long?|longitude|pop(ulation)?"
)
_OF_LINE_LISTS = re.compile("(case|patient)(id|no|number)|.*onset.*|dateofbirth")
_MAY_BE_ADMISSIONS = re.compile(
    "(total|daily|weekly|new|cum)?(hosp|hospitali[sz](ed|ations?)|admitted)(total|new|cum)?"
)


def period_columns(header: Sequence[str]) -> list[int]:
    """Return the columns whose header is a date, a week or a month, or the weeks from 1 on."""
    if {*map(str, range(1, 14))} <= {*header}:
        return [at for at, title in enumerate(header) if title.isdecimal() and int(title) <= 53]
    return [at for at, title in enumerate(header) if is_period(title)]


def counted_classes(statuses: Sequence[str]) -> list[str]:
    """Return the statuses of a line list's rows that make them cases."""
    return [one for one in statuses if series_of(meaning_of(one)) in ("cases", *CLASSES)]


def is_other(title: str) -> bool:
    """Return whether a header names something that is never read, such as tests or population."""
    return any(map(_OTHER_WORDS.fullmatch, words_of(title)))


def may_be_place(title: str) -> bool:
    """Return whether a header could be a place's name, in a table with a column per place."""
    return bool(title) and (
        len(title) == 2 or not (meaning_of(title) or _OTHER_WORDS.fullmatch(key_of(title)))
    )


def _number(text: str) -> float | None:
    for decimal in (None, ".", ","):
        try:
            return parse_number(text, decimal)
        except ValueError:
            continue
    return None


def counts_by_words(header: Sequence[str], fields: Mapping[str, int]) -> dict[str, int]:
    """Return an unused column whose header suggests it, for each series that `fields` lacks.

    Of equally likely columns, such as `male_cases` and `female_cases`, none is returned.
    """
    found: dict[str, int] = {}
    for series, words in _SERIES_WORDS.items():
        columns = [
            (kind_in(title) != "cumulative", len(words_of(title)), at)
            for at, title in enumerate(header)
            if {*words.split()} & {*words_of(title)}
            and not is_other(title)
            and not meaning_of(title)
            and "date" not in words_of(title)
            if at not in (*fields.values(), *found.values())
        ]
        is_alone = sum(one[:2] == min(columns)[:2] for one in columns) == 1
        if is_alone and series not in map(series_of, fields):
            found[series] = min(columns)[2]
    return found


def _guess(
    rows: Sequence[Sequence[str]], fields: dict[str, int]
) -> tuple[dict[str, int], list[int]]:
    """Return `fields` plus those that other columns' words or contents show.

    Also return the unread columns of whole numbers, any of which might hold the counts.
    """
    header, days = rows[0], period_columns(rows[0])
    body = [row for row in rows[1:] if sum(map(bool, row)) > 1]
    fields = other_places(header, fields)
    fields |= counts_by_words(header, fields)
    dates, place_matches, whole = [], {}, []
    for at, title in enumerate(header):
        cells = [row[at] for row in body if at < len(row) and row[at].lower() not in BLANKS]
        if not title or not cells or at in (*fields.values(), *days) or meaning_of(title):
            continue
        numbers = [number for number in map(_number, cells) if number is not None]
        if sum(map(is_period, cells)) > 0.7 * len(cells):
            dates.append((len(numbers) == len(cells), is_other(title), at))
        if len(numbers) > 0.7 * len(cells):
            is_label = any(map(_LABELS.fullmatch, words_of(title)))
            whole += [at] * (all(map(float.is_integer, numbers)) and not is_label)
        elif not is_period(cells[0]) and not is_other(title):
            place_matches[at] = sum(map(is_place, set(cells)))
    if dates and not is_dated(fields) and not days:
        fields["start" if is_start(header[min(dates)[2]]) else "date"] = min(dates)[2]
    if place_matches and fields.keys().isdisjoint((*PLACE_FIELDS, *CODE_FIELDS)):
        fields["region"] = max(place_matches, key=lambda at: place_matches[at])
    return fields, [at for at in whole if at not in fields.values()]


def seems_to_name_places(rows: Sequence[Sequence[str]], file: str, options: DataOptions) -> bool:
    """Return whether an unrecognised column holds names of places."""
    known = fields_of(rows[0], told_for(file, options), file)
    guess = _guess(rows, known)[0]
    columns = [guess[field] for field in PLACE_FIELDS if field in guess and field not in known]
    return any(is_place(row[at]) for row in rows[1:] for at in columns if at < len(row))


def _as_line_list(rows: Sequence[Sequence[str]], fields: Mapping[str, int]) -> dict[str, Any]:
    """Return the entries that read a table as a line list, with only its rows that are cases."""
    at = fields.get("indicator", len(rows[0]))
    statuses = sorted({row[at] for row in rows[1:] if at < len(row)})
    if (cases := counted_classes(statuses)) and cases != statuses:
        return {"counts": "rows", WHERE: {rows[0][at]: cases if cases[1:] else cases[0]}}
    return {"counts": "rows"}


def advice(rows: Sequence[Sequence[str]], file: str, options: DataOptions) -> str | None:
    """Return advice on how to read a table, or None if it has neither dates nor counts.

    `rows` are the table's header and its first rows. A setting is offered only for a column of
    counts that its words identify, or that is the table's only one of whole numbers.
    """
    header, told, diseases = rows[0], told_for(file, options), diseases_in(rows[0])
    known = fields_of(header, told, " ".join((file, *diseases)))
    (fields, whole), days = _guess(rows, known), period_columns(header)
    needs = "A table needs a date, a region, and counts such as cases, deaths or doses."
    needs = f"It counts {some_of(diseases)}, so choose one." if diseases[1:] else needs
    counts = {*filter(is_count, fields)}
    if not is_dated(fields) and not days:
        return f"{needs} No column has dates; data.columns can name one." if counts else None
    entry: dict[str, Any] = {
        series_of(field) if kind_in(header[at]) else field: header[at]
        for field, at in fields.items()
        if field not in TIME_FIELDS or field not in known
    }
    likely = [at for at in whole if not is_other(header[at])]
    is_placed = not fields.keys().isdisjoint((*PLACE_FIELDS, *CODE_FIELDS))
    is_wide = bool(days) or (not is_placed and any(is_place(header[at]) for at in whole))
    is_of_people = any(_OF_LINE_LISTS.fullmatch(key_of(title)) for title in header)
    if not counts and not is_wide:
        if len(likely) == 1 and not is_of_people:
            entry[VALUE if "indicator" in fields else "cases"] = header[likely[0]]
        elif whole and not is_of_people:
            return (
                f"{needs} Nothing shows which of {some_of([header[at] for at in whole], 12)} holds "
                f"them. For COLUMN, put its header, or a list like [A, B] to add up, in "
                f"{setting(file, entry | {'cases': 'COLUMN'})}"
            )
        else:
            cure = setting(file, entry | _as_line_list(rows, fields))
            return f"{needs} No column looks like such counts. If each row is a case, add {cure}"
    elif counts <= {VALUE} and "indicator" not in fields:
        entry["series"] = next(iter(counts_by_words([file.rpartition("/")[2]], {})), "cases")
    entry |= {key: value for key, value in told_of(file, options)[1].items() if key in FACTS}
    return f"{needs} Check this guess, and add it: {setting(file, entry)}"


def unread(header: Sequence[str], file: str, options: DataOptions) -> list[str]:
    """Return notes on a table that was read: configured columns it lacks, and counts overlooked."""
    of_all, of_this = told_of(file, options)
    keys, fields = {*map(key_of, header)}, fields_of(header, of_all | of_this, file)
    is_meant = any(key_of(title) in keys and not meaning_of(title) for title in of_all.values())
    notes = [
        f"{file} has no column {title!r}, which data.columns names for {field}."
        for field, title in ((of_all if is_meant else {}) | of_this).items()
        if field not in (*FACTS, "region", "country", "year")
        and not told_titles(header, {field: title})
        if "indicator" not in fields
    ]
    if missed := {series: header[at] for series, at in counts_by_words(header, fields).items()}:
        notes.append(
            f"{file}: column {' and '.join(missed.values())} was not used. "
            f"To read it, add {setting(file, missed)}"
        )
    doubtful = [title for title in header if _MAY_BE_ADMISSIONS.fullmatch(key_of(title))]
    if doubtful and not any(map(is_admissions, fields)):
        notes.append(
            f"{file}: column {doubtful[0]} was not used, since it may count the people in "
            f"hospital. If it counts admissions, add {setting(file, {'admissions': doubtful[0]})}"
        )
    return notes
