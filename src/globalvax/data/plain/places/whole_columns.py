"""Decide which places a table names from whole columns, since one cell may be ambiguous."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NoReturn

import numpy as np

from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import COUNTRIES, countries_with, province_count
from globalvax.data.plain.headers import PLACE_FIELDS, meaning_of, place_and_count, told_of
from globalvax.data.plain.hints import advice, seems_to_name_places
from globalvax.data.plain.labels import LISTED_BESIDE, TOTAL, is_aggregate, label_of, some
from globalvax.data.plain.words import words_of
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.offers import NotUsedError, setting
from globalvax.data.reading.table import Table

_CODE, _COUNTRY, _REGION = range(3)
_MIN_COVERED = 2 / 3  # A table with this share of a country's provinces stands for it.


def _names(cells: Iterable[str]) -> list[str]:
    """Return the distinct cells that should name a place, without blanks, totals and aggregates."""
    return sorted(
        one for one in set(cells) if one and label_of(one) != TOTAL and not is_aggregate(one)
    )


def _has_numbers(table: Table, column: int) -> bool:
    """Return whether most of a column's filled cells are numbers."""
    cells = [cell for cell in table.cells[:, column] if label_of(cell.strip())]
    numbers = sum(not any(map(str.isalpha, cell.upper().replace("E", ""))) for cell in cells)
    return numbers > len(cells) / 2


class PlaceColumns:
    """Resolves a table's columns of places to countries and regions.

    A `level` in the methods is an index into `PLACE_FIELDS`.

    Attributes:
        keys: The table's distinct places, each with one cell for every level.
        index: An index into `keys` for each row, or for each column if there is one per place.
        told: The place that `data.columns` says the rows lie in, or `countries`, or "".
        is_told_by_name: Whether that entry is for this file by name, instead of for all files.
        is_assumed: Whether the table was assigned to a country only because the run selects it.
    """

    def __init__(self, table: Table, places: Places) -> None:
        self.table, self.places, self.is_assumed = table, places, False
        if table.place_columns:
            table.place_columns = [at for at in table.place_columns if _has_numbers(table, at)]
            if not table.place_columns:
                raise NotUsedError("No column has counts.")
            titles = [table.titles[column] for column in table.place_columns]
            titles = [(place_and_count(title) or [title])[0] for title in titles]
            self.index = np.arange(len(titles))
            self.keys: list[tuple[str, ...]] = [("", "", title, "", "") for title in titles]
        else:
            self.index, self.keys = table.combinations(PLACE_FIELDS)
        of_all, of_this = map(self._place_in, told_of(table.name, table.options))
        self.told, self.is_told_by_name = of_this or of_all, bool(of_this)

    def outer_places(self) -> tuple[list[str | None], int]:
        """Return each key's enclosing country or region, and the first level left to resolve."""
        if (countries := self._by_country_column()) is not None:
            return countries, _REGION
        unknown: list[str] = []
        top = _COUNTRY if any(any(key[_COUNTRY:]) for key in self.keys) else _CODE
        for level in range(top, len(PLACE_FIELDS)):
            cells = self._cells(level)
            if not (names := _names(cells)) or self._lies_above_regions(level):
                continue
            if country := self._country_of_provinces(names, level):
                self._require_most(country, level)
                self._require_names(level, may_be_blank=True)
                return [self._among_provinces(country, cell) for cell in cells], level
            if regions := self._regions_named(names, level):
                regions = self._also_in_country(regions, level) | regions
                self._require_names(level, may_be_blank="" in regions)
                return [regions.get(cell) for cell in cells], level
            unknown = unknown or names
        unknown = unknown or sorted({one for key in self.keys for one in key if is_aggregate(one)})
        return [self._place_of_table(unknown)] * len(self.keys), _COUNTRY

    def _place_in(self, entry: dict[str, str]) -> str:
        """Return the id of the place that an entry of `data.columns` names, or "".

        It is under `place`, or under `country` or `region` if the value is not one of the headers.
        """
        name, places = entry.get("place", ""), self.places
        if key_of(name) == COUNTRIES:
            return COUNTRIES
        if name and not places.meanings(name):
            problem = f"data.columns has place: {name}, which is no region. Write an id like KEN."
            self.table.fail(None, 0, problem)
        names = [name, entry.get("country", ""), entry.get("region", "")]
        names = [one for one in names if one == name or one not in self.table.header]
        found = (places.country(one) or "".join(places.named(one)[:1]) for one in names)
        return next(filter(None, found), "")

    def _cells(self, level: int) -> list[str]:
        return [key[level] for key in self.keys]

    def _header(self, level: int) -> str:
        """Return the field that the header of a level's column commonly stands for."""
        field = PLACE_FIELDS[level]
        return meaning_of(self.table.title(field)) if field in self.table.columns else ""

    def _setting(self, place: str) -> str:
        return setting(self.table.name, {"place": place})

    def _fail(self, level: int, name: str, problem: str) -> NoReturn:
        key = self._cells(level).index(name)
        if self.table.place_columns:
            self.table.fail(None, self.table.place_columns[key], problem)
        self.table.fail(int((self.index == key).argmax()), PLACE_FIELDS[level], problem)

    def _by_country_column(self) -> list[str | None] | None:
        """Return each key's country, or None unless half of the labels are known countries."""
        if "country" in self.table.columns:
            names = [key[:_REGION] for key in self.keys]
        else:  # Two letters alone may be a state's. Where the code is unknown, the name may not be.
            names = [(key[_CODE], key[_REGION]) if len(key[_CODE]) > 2 else () for key in self.keys]
        found = [self.places.country(*one) for one in names]
        labels = [key[_COUNTRY] or key[_CODE] for key in self.keys]
        known = {label for label, country in zip(labels, found, strict=True) if country}
        return found if known and len(known) >= len(_names(labels)) / 2 else None

    def _lies_above_regions(self, level: int) -> bool:
        """Return whether a column holds areas like South, above US states or the user's regions."""
        places, names = self.places, _names(self._cells(level))
        if level < _REGION or 2 * sum(bool(places.meanings(name)) for name in names) > len(names):
            return False
        for lower in range(level + 1, len(PLACE_FIELDS)):
            below = _names(self._cells(lower))
            found = [not places.own.isdisjoint(places.meanings(name)) for name in below]
            if level == _REGION == lower - 1 and not any(map(places.meanings, names)):
                found = [*np.logical_or(found, [bool(places.province("USA", n)) for n in below])]
            if sum(found) > len(below) / 2:
                return True
        return False

    def _country_of_provinces(self, names: list[str], level: int) -> str | None:
        """Return the country whose provinces a column lists, or None if regions fit it better."""
        places = self.places
        meanings = {name: places.meanings(name) for name in names}
        regions = {one for found in meanings.values() for one in found}
        if self.told == COUNTRIES or COUNTRIES in map(places.kind, regions & places.own):
            return None
        kinds = Counter(kind for found in meanings.values() for kind in {*map(places.kind, found)})
        scores: Counter[str] = Counter()
        if not all(len(found) == 1 and len(name) > 2 for name, found in meanings.items()):
            for name, found in meanings.items():
                scores.update(countries_with(name) | {*map(places.kind, found)} - {COUNTRIES})
            scores.update([one for one in map(places.country, names) if one and one in scores])
        best, modelled = max(scores.values(), default=0), max(kinds.values(), default=0)
        rival = max(best, modelled)
        if self.told and (
            self.is_told_by_name
            or 0 < scores[self.told] == rival
            or (2 * rival < len(names) and regions.isdisjoint(names))
        ):
            return self.told
        leaders = sorted(one for one in scores if scores[one] == best and one in places.facts)
        asked = [one for one in leaders if one in places.asked]
        only_countries = [kind for kind in kinds if kinds[kind] == modelled] == [COUNTRIES]
        wins_a_tie = (self._header(level) == "province" and only_countries) or (
            bool(asked) and places.asked.isdisjoint(regions)
        )
        if 2 * best < len(names) or best + wins_a_tie <= modelled:
            return None
        if len(asked or leaders) > 1:
            raise NotUsedError(
                f"{some(names)} may be provinces of {' or '.join(leaders[:4])}. Say which, as in "
                + self._setting(leaders[0])
            )
        return next(iter(asked or leaders), None)

    def _require_most(self, country: str, level: int) -> None:
        """Refuse to add up a few provinces as their country, unless the user asked for it."""
        cells, places = set(self._cells(level)), self.places
        names, count = _names(cells), province_count(country)
        has_total = any(
            label_of(one) == TOTAL or (len(one) > 2 and places.country(one) == country)
            for one in cells
        )
        is_divided = not places.is_modelled(country)
        if country == self.told or is_divided or has_total or len(names) >= _MIN_COVERED * count:
            return
        few = f"{some(names)} are {len(names)} of the {count} provinces of {country}"
        if country not in places.asked:
            raise NotUsedError(
                f"{few}. List them in a table of your own regions, or add them up as {country} "
                f"with {self._setting(country)}"
            )
        self.is_assumed = True
        self.table.notes.append(f"{self.table.name}: {few}, and were added up as all of it.")

    def _among_provinces(self, country: str, name: str) -> str:
        """Return `country` for a name among its provinces, unless it is clearly another region."""
        found = self.places.meanings(name)
        is_province = country in countries_with(name) or self.places.province(country, name)
        is_other = len(found) == 1 and not is_province and len(name) > 2
        return found[0] if is_other and not self.is_told_by_name else country

    def _regions_named(self, names: list[str], level: int) -> dict[str, str]:
        """Map each recognised name to its region, and fail if one is ambiguous."""
        places, header = self.places, self._header(level)
        found = places.among(
            names, self.told, {"country": COUNTRIES, "province": "USA"}.get(header, "")
        )
        if self.is_told_by_name:
            found |= {name: [one] for name in names if (one := places.country(name))}
        regions = {name: found[name][0] for name in names if found[name]}
        for name, region in regions.items():
            if len(found[name]) > 1:
                cures = map(self._setting, dict.fromkeys(map(places.kind, found[name])))
                problem = (
                    f"{name!r} may be {' or '.join(found[name])}, and its column does not show "
                    f"which. Write the id, or add {' or '.join(cures)}"
                )
                self._fail(level, name, problem)
            is_sure = name == region or region in places.own or self.told == COUNTRIES
            may_be_coincidence = len(name) == 2 or header in ("province", "district")
            if may_be_coincidence and not is_sure and 2 * len(regions) < len(names):
                problem = (
                    f"{name!r} may be {region}, but {some([n for n in names if not found[n]])} are "
                    "no regions. If it is, write the id. If all are parts of one country, give "
                    f"its id: {self._setting('YOUR_ID')}"
                )
                self._fail(level, name, problem)
        return regions

    def _also_in_country(self, regions: dict[str, str], level: int) -> dict[str, str]:
        """Map blanks, totals and New York City to the country, in a column of its states."""
        countries = {*map(self.places.kind, regions.values())} & self.places.facts.keys()
        return {
            cell: country
            for country in (countries if len(countries) == 1 else ())
            for cell in self._cells(level)
            if not cell or label_of(cell) == TOTAL or (country, key_of(cell)) in LISTED_BESIDE
        }

    def _require_names(self, level: int, may_be_blank: bool) -> None:
        """Fail on blank place cells, which may come from a spreadsheet's merged cells.

        With `may_be_blank`, up to half of the rows may be blank and stand for the whole country,
        unless the column's header is `region`.
        """
        blank = np.array([not cell for cell in self._cells(level)])[self.index]
        if blank.any():
            is_own_table = key_of(self.table.title(PLACE_FIELDS[level])) == "region"
            if is_own_table or not may_be_blank or blank.mean() > 0.5:
                self._fail(level, "", "it is empty. Write the id.")

    def _place_of_table(self, unknown: Sequence[str]) -> str:
        """Return the one region of a table in which no cell names a region.

        It comes from `data.columns`, or else the file's name, or else the run's only region.
        `unknown` are the names in the table that were not recognised.
        """
        if self.told and self.told != COUNTRIES:
            return self.told
        start = self.table.first_rows(), self.table.name, self.table.options
        if self.table.place_columns or (not unknown and seems_to_name_places(*start)):
            raise NotUsedError(advice(*start))
        places, words = self.places, words_of(self.table.name)
        runs = (
            "".join(words[at : at + n]) for n in (4, 3, 2, 1) for at in range(len(words) - n + 1)
        )
        in_name = next(filter(None, (places.meanings(run) for run in runs if len(run) > 3)), [])
        found = in_name or sorted(places.asked)
        if unknown:  # These may be only some of its parts, or no places at all.
            found = [one for one in found if one in places.asked and len(_names(unknown)) > 1]
        if len(found) != 1:
            problem = (
                f"No region is called {some(unknown)}. List them in a table of your own regions. "
                "Or, if they add up to one place,"
                if unknown
                else "No column says where its counts are from. Name one as `region` in "
                "data.columns. Or, if all are from one place,"
            )
            raise NotUsedError(
                f"{problem} give its id: {self._setting(''.join(in_name[:1]) or 'YOUR_ID')}"
            )
        self.is_assumed = bool(unknown) or not in_name
        self.table.notes.append(
            f"{self.table.name} names no region, and was taken for {found[0]}; `place` in "
            "data.columns overrides this."
        )
        return found[0]
