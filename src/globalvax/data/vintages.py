"""Reconstruct a snapshot's tables as they were published on a past day.

A vintage is either the rows of a table that share a date in the column `as_of`, or a subfolder
named after its date.
"""

import re
from collections.abc import Callable, Hashable
from functools import cached_property
from itertools import accumulate
from pathlib import Path

import numpy as np
import pandas as pd

from globalvax.data.geography.places import Places
from globalvax.data.plain.headers import CODE_FIELDS, GROUP_FIELDS, PLACE_FIELDS, is_count
from globalvax.data.reading.dates import read_date
from globalvax.data.reading.finding import AS_OF
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Bools, Dates, Ints

STALE_DAYS = 14
"""A vintage represents what was known for at most this many days after its publication."""
_VALUES = (AS_OF, "weekly_rate", "fatality", "share", "size", "trips")
_FOR_EVER = np.datetime64("9999-12-31")


def dated_folders(folder: Path) -> dict[np.datetime64, Path]:
    """Return the subfolders that are named like 2021-06-30, keyed and sorted by date."""
    named = r"\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])"
    found = (one for one in sorted(folder.iterdir()) if re.fullmatch(named, one.name))
    return {
        np.datetime64(one.name[:7]) + np.timedelta64(int(one.name[8:]) - 1, "D"): one
        for one in found
        if one.is_dir()
    }


class Versions:
    """One table, which may hold each of its rows in several versions."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._numbered: tuple[tuple[str, ...], Ints, Ints] | None = None

    @cached_property
    def _published(self) -> Dates:
        """Return each row's publication date, or an empty array if the table gives none."""
        if AS_OF not in self.table.columns or not self.table.texts(AS_OF).any():
            return np.zeros(0, "datetime64[D]")
        return self.table.dates(AS_OF)

    @cached_property
    def dates(self) -> Dates:
        """Return the distinct publication dates, or an empty array if there is only one.

        A single date says only when the table was downloaded.
        """
        found = np.unique(self._published)
        return found if len(found) > 1 else found[:0]

    def _same(self, fields: list[str], meaning: Callable[[str], Hashable]) -> Ints:
        """Return a number for each row, which is the same where these fields mean the same."""
        index, keys = self.table.combinations(fields)
        numbers: dict[Hashable, int] = {}
        meant = (tuple(map(meaning, key)) for key in keys)
        return np.array([numbers.setdefault(one, len(numbers)) for one in meant])[index]

    def _groups(self, places: Places) -> tuple[Ints, Ints]:
        """Return a number for each row's region and date, and one for its part of them too."""

        def region(text: str) -> tuple[str | None, ...]:
            return tuple(places.meanings(text)) or (places.with_code(text),)

        columns = [
            name for name in self.table.columns if name not in _VALUES and not is_count(name)
        ]
        named = [name for name in columns if name in (*PLACE_FIELDS, *CODE_FIELDS)]
        parts = [name for name in columns if name in GROUP_FIELDS]
        rest = [name for name in columns if name not in (*named, *parts)]
        numbers = [
            self._same(named, region),
            self._same(
                rest, lambda text: read_date(text) if any(read_date(text)) else key_of(text)
            ),
            self._same(named, lambda text: region(text) if any(region(text)) else key_of(text)),
            self._same(parts, str.casefold),
        ]
        groups = accumulate(numbers, lambda a, b: pd.factorize(a * (b.max() + 1) + b)[0])
        _, whole, _, part = groups
        return whole, part

    def on(self, day: np.datetime64 | None, places: Places) -> Table:
        """Return a copy with each row's latest version as of `day`, or overall if it is None.

        A vintage replaces all the parts of a region's date, so that it can withdraw or rename one.
        If it gives under half of the parts that are left, it is taken to list only what changed.
        """
        table = self.table.copy()
        if not len(self.dates):
            return table
        if self._numbered is None or self._numbered[0] != places.regions.ids:
            self._numbered = places.regions.ids, *self._groups(places)
        (_, whole, part), days = self._numbered, self._published.astype(np.int64)
        is_published = self._published <= (_FOR_EVER if day is None else day)

        def is_latest(groups: Ints) -> Bools:
            latest = np.full(groups.max() + 1, np.iinfo(np.int64).min)
            np.maximum.at(latest, groups[is_published], days[is_published])
            return np.asarray(days == latest[groups])

        of_whole, of_part = is_latest(whole), is_latest(part)
        is_partial = 2 * np.bincount(whole, of_whole) < np.bincount(whole, of_part)
        table.keep(np.where(is_partial[whole], of_part, of_whole), "of another vintage")
        return table
