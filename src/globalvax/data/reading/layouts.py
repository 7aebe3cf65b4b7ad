"""`Layout`, which describes a kind of table and recognises its columns in a header."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from globalvax.data.options import DataOptions
from globalvax.data.reading.dates import read_date


@lru_cache(maxsize=50_000)
def key_of(text: str) -> str:
    """Return a name without case, accents, spaces or punctuation, for comparing names."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


@dataclass(frozen=True)
class Match:
    """The columns that a layout recognised in a header, as indices into the header.

    Attributes:
        fields: The column of each field.
        days: The columns of a table that has one for each day.
        places: The columns of a table that has one for each place.
        sure: False if the row might be a title, so that a better match further down replaces it.
    """

    fields: dict[str, int]
    days: Sequence[int] = ()
    places: Sequence[int] = ()
    sure: bool = True

    @property
    def columns(self) -> list[int]:
        return [*self.fields.values(), *self.days, *self.places]


@dataclass(frozen=True)
class Layout:
    """A kind of table, which is recognised by its header.

    Attributes:
        required: The accepted headers of each required field, separated by `|`.
        optional: The same for fields that may be absent.
        wide: Whether the table must also have a column for each day.
        unless: Headers that rule the layout out, because they mark a similar file with another
            meaning.
        unused: The reason why tables of this layout are skipped, or "" if they are read.
        is_marked: Whether its other required columns are so common that a table without the last
            one is not meant to be of this layout.
    """

    name: str
    required: Mapping[str, str]
    optional: Mapping[str, str] = field(default_factory=dict)
    wide: bool = False
    unless: tuple[str, ...] = ()
    unused: str = ""
    is_marked: bool = False

    @property
    def naming(self) -> Sequence[str]:
        """Return the fields that identify a row, such as its place."""
        return [*self.required][:1]

    def _fields(self, header: Sequence[str]) -> dict[str, int]:
        keys, fields = [*map(key_of, header)], {}
        for name, titles in {**self.required, **self.optional}.items():
            if found := [keys.index(key) for key in map(key_of, titles.split("|")) if key in keys]:
                fields[name] = found[0]
        return fields

    def with_tags(
        self, header: list[str], tags: Sequence[str], file: str, options: DataOptions
    ) -> list[str]:
        """Return the header to match, given the row of HXL tags under it."""
        return header

    def match(self, header: Sequence[str], file: str, options: DataOptions) -> Match | None:
        """Return the columns that this layout finds in a header, or None if it does not fit."""
        fields = self._fields(header)
        is_other_file = {*map(key_of, header)} & {*map(key_of, self.unless)}
        if is_other_file or self.required.keys() - fields.keys():
            return None
        days = day_columns(header) if self.wide else []
        return Match(fields, days) if days or not self.wide else None

    def advice(self, rows: Sequence[Sequence[str]], file: str, options: DataOptions) -> str | None:
        """Return a hint if the header, `rows[0]`, lacks just one of this layout's columns."""
        fields = self._fields(rows[0])
        missing = [one.split("|")[0] for name, one in self.required.items() if name not in fields]
        if len(missing) != 1 or len(self.required) < 3 or (self.wide and not day_columns(rows[0])):
            return None
        free = {key_of(one): one for at, one in enumerate(rows[0]) if at not in fields.values()}
        close = difflib.get_close_matches(key_of(missing[0]), free, 1)
        if self.is_marked and not close and [*self.required][-1] not in fields:
            return None
        cure = f" Is it {free[close[0]]!r}?" if close else ""
        return f"As {self.name}, it lacks column {missing[0]}.{cure}"


def day_columns(header: Sequence[str]) -> list[int]:
    """Return the indices of the columns whose header is a date."""
    return [index for index, title in enumerate(header) if any(read_date(title))]
