"""Layouts for tables of counts: long, with a column per day, or with a column per place."""

from collections.abc import Sequence
from dataclasses import dataclass

from globalvax.data.options import DataOptions
from globalvax.data.plain import hints
from globalvax.data.plain.headers import (
    CODE_FIELDS,
    FACTS,
    GROUP_FIELDS,
    LEVELS,
    PLACE_FIELDS,
    VALUE,
    fields_of,
    is_admissions,
    is_count,
    is_dated,
    meaning_of,
    place_and_count,
    series_in_name,
    series_of,
    told_for,
    told_of,
    told_titles,
)
from globalvax.data.reading.layouts import Layout, Match, key_of


@dataclass(frozen=True)
class Plain(Layout):
    """The layout of any table whose headers are common names or are given in `data.columns`."""

    @property
    def naming(self) -> Sequence[str]:
        return PLACE_FIELDS

    def with_tags(
        self, header: list[str], tags: Sequence[str], file: str, options: DataOptions
    ) -> list[str]:
        """Return the header with its tag after each title that means nothing by itself."""
        told = told_titles(header, told_for(file, options)).values()
        return [
            title if self.required or at in told or meaning_of(title) else f"{title} {tag}".strip()
            for at, (title, tag) in enumerate(
                zip(header, [*tags, *[""] * len(header)], strict=False)
            )
        ]

    def match(self, header: Sequence[str], file: str, options: DataOptions) -> Match | None:
        of_all, of_this = told_of(file, options)
        if not of_this and not super().match(header, file, options):
            return None
        told = of_all | of_this
        fields = fields_of(header, told, file)
        counts = {series_of(field) for field in fields if is_count(field)}
        is_placed = not fields.keys().isdisjoint((*PLACE_FIELDS, *CODE_FIELDS))
        naming = {field: at for field, at in fields.items() if not is_count(field)}
        if is_dated(fields) and told.get("counts", options.counts) == "rows":
            return Match(naming if not counts - {VALUE} or "counts" in of_this else fields)
        if is_dated(fields) and (counts - {VALUE} or {"date", "region"} <= {*map(key_of, header)}):
            return Match(fields)
        free = [at for at in range(len(header)) if at not in fields.values()]
        places = [at for at in free if place_and_count(header[at])]
        if places and is_dated(fields) and not is_placed and not counts:
            return Match(fields, places=places, sure=False)
        if not (
            fields.keys() & {"indicator", "disease"} or "series" in told or series_in_name(file)
        ):
            return None
        if is_dated(fields) and counts:
            return Match(fields)
        if is_dated(fields) and not is_placed:
            places = [at for at in free if hints.may_be_place(header[at])]
            return Match(fields, places=places, sure=False) if places else None
        days = hints.period_columns(header)
        if not is_dated(fields) and days and (is_placed or fields.keys() & {"indicator", "year"}):
            return Match(naming, days, sure=False)
        return None

    def advice(self, rows: Sequence[Sequence[str]], file: str, options: DataOptions) -> str | None:
        return hints.advice(rows, file, options)


@dataclass(frozen=True)
class Published(Plain):
    """A publisher's long table, which is read as a plain one but has its own name and preference.

    `required` holds the headers that identify it, and `scope` is the kind of region that it covers.
    A table with further subdivisions, or that `data.columns` redefines, is left to `Plain`.
    """

    scope: str = ""

    def match(self, header: Sequence[str], file: str, options: DataOptions) -> Match | None:
        marks = Layout.match(self, header, file, options)
        if marks is None:
            return None
        of_all, of_this = told_of(file, options)
        named = {field: key_of(title) for field, title in of_all.items() if field not in FACTS}
        admissions = {field: title for field, title in of_all.items() if is_admissions(field)}
        fields = fields_of(header, admissions)
        is_redefined = {*named.values()} <= {*map(key_of, header)} and any(
            is_count(field) and at not in fields.values()
            for field, at in fields_of(header, of_all).items()
        )
        divisions = {fields[name] for name in (*LEVELS, *GROUP_FIELDS) if name in fields}
        if of_this or is_redefined or not divisions <= {*marks.fields.values()}:
            return None
        return Match({field: at for field, at in fields.items() if field not in CODE_FIELDS})

    def advice(self, rows: Sequence[Sequence[str]], file: str, options: DataOptions) -> None:
        return None


# COVerAGE-DB's input has fractions and rates among its values, and a hub's forecasts are no data.
PLAIN = Plain("plain", {}, unless=("AgeInt", "output_type", "quantile"))
