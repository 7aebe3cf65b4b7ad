"""The built-in facts about regions, and the names and codes of every country's provinces."""

import csv
import difflib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Self

import numpy as np

from globalvax.data.reading.layouts import key_of
from globalvax.model.arrays import Floats, Ints
from globalvax.model.demography import AGES, SEXES
from globalvax.model.errors import InputError

SHARE_COLUMNS = tuple(f"{sex}_{age}" for sex in SEXES for age in AGES)
OWN = "own"
"""The value of the setting `regions` that selects the regions of a user's own table."""
COUNTRIES = "countries"
"""The kind of a region that is a country. The kind of a province is its country's id."""
# Sovereign states that the CDC supplied with vaccine, and lists beside the US states.
_LISTED_WITH_US = ("FSM", "MHL", "PLW")


@dataclass(frozen=True)
class Facts:
    """The demography, location and names of one region.

    Attributes:
        country: The id of its country. A territory is its own country, as travel to it is
            international.
        latitude: In degrees, as is `longitude`.
        shares: The population share of each sex and age group, in the order of `SHARE_COLUMNS`.
        minority: The minority's share within each of those groups.
        own: Whether it comes from a user's table.
        part_of: For a territory, the id of the country that it belongs to.
        population_alone: A country's population without any of its territories.
        in_paper: Whether it is one of the regions of Li and Huang (2022).
    """

    id: str
    name: str
    country: str
    population: int
    latitude: float
    longitude: float
    who_region: str
    income_group: str
    shares: tuple[float, ...]
    minority: tuple[float, ...]
    other_names: tuple[str, ...] = ()
    own: bool = False
    part_of: str = ""
    population_alone: int = 0
    in_paper: bool = False

    @property
    def is_territory(self) -> bool:
        return bool(self.part_of) and self.id == self.country

    @property
    def kind(self) -> str:
        """Return `COUNTRIES` for a country or territory, and the country's id for a province."""
        return COUNTRIES if self.id == self.country else self.country

    @property
    def keys(self) -> set[str]:
        """Return the region's id and names, normalised by `key_of`."""
        return {key_of(name) for name in (self.id, self.name, *self.other_names)} - {""}


@dataclass(frozen=True, eq=False)
class RegionTable:
    """An ordered set of regions.

    Attributes:
        rows: The regions that are modelled.
        divided: The countries that are modelled as their provinces instead of as a whole.
        apart: The ids that a run selects. Territories among them are not added to their countries.
    """

    rows: tuple[Facts, ...]
    divided: tuple[Facts, ...]
    apart: frozenset[str] = frozenset()

    @classmethod
    def of(cls, rows: Sequence[Facts]) -> Self:
        """Build a table in which every country that has provinces among `rows` is divided."""
        divided = {row.country for row in rows if row.country != row.id}
        return cls(
            tuple(row for row in rows if row.id not in divided),
            tuple(row for row in rows if row.id in divided),
        )

    def __len__(self) -> int:
        return len(self.rows)

    def _column(self, name: str) -> tuple[str, ...]:
        return tuple(getattr(row, name) for row in self.rows)

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return self._column("id")

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self._column("name")

    @cached_property
    def countries(self) -> tuple[str, ...]:
        return self._column("country")

    @cached_property
    def who_regions(self) -> tuple[str, ...]:
        return self._column("who_region")

    @cached_property
    def income_groups(self) -> tuple[str, ...]:
        return self._column("income_group")

    @cached_property
    def population(self) -> Ints:
        return np.array([row.population for row in self.rows], np.int64)

    @cached_property
    def shares(self) -> Floats:
        """Return population shares by region, sex, age and race. Each region's sum to 1."""
        groups = np.array([row.shares for row in self.rows]).reshape(-1, len(SEXES), len(AGES))
        groups /= groups.sum(axis=(1, 2), keepdims=True)
        minority = np.array([row.minority for row in self.rows]).reshape(-1, len(SEXES), len(AGES))
        return np.stack([groups * (1 - minority), groups * minority], axis=-1)

    @cached_property
    def country_facts(self) -> dict[str, Facts]:
        """Return the facts of every region and country, by id.

        A country that is known only through its provinces takes the facts of the first of them.
        """
        provinces = {row.country: row for row in reversed(self.rows)}
        return provinces | {row.id: row for row in (*self.rows, *self.divided)}

    @property
    def listed_as_provinces(self) -> list[tuple[str, Facts]]:
        """Return (country, region) for the non-provinces that files list among provinces."""
        divided = {row.id for row in self.divided}
        return [
            (row.part_of, row)
            for row in self.rows
            if row.is_territory and (row.id in self.apart or row.part_of in divided)
        ] + [("USA", row) for row in self.rows if row.id in _LISTED_WITH_US]

    def _expand(self, name: str) -> list[str]:
        """Return the ids that one entry of the setting `regions` selects."""
        if name.lower() == OWN and any(row.own for row in self.rows):
            return [row.id for row in self.rows if row.own]
        for wanted in (name, name.upper()):
            if found := [row.id for row in self.rows if wanted in (row.id, row.country)]:
                return found
        known = {key: row for row in (*self.divided, *reversed(self.rows)) for key in row.keys}
        close = [known[key] for key in difflib.get_close_matches(key_of(name), known, 1)]
        guess = f"Did you mean {close[0].id} ({close[0].name})?" if close else "Use ids like KEN."
        raise InputError(f"no region has the id {name!r}. {guess}")

    def select(self, ids: Sequence[str]) -> Self:
        """Return these regions in the table's order. A country selects all its provinces."""
        wanted = {found for name in ids for found in self._expand(name)}
        return replace(self, rows=tuple(row for row in self.rows if row.id in wanted))


@cache
def builtin_regions() -> RegionTable:
    """Return all built-in countries, states and territories, from which a run selects."""
    with Path(__file__).with_name("regions.csv").open(encoding="utf-8") as file:
        rows = [
            Facts(
                id=row["id"],
                name=row["name"],
                country=row["country"],
                population=int(row["population"]),
                latitude=float(row["latitude"]),
                longitude=float(row["longitude"]),
                who_region=row["who_region"],
                income_group=row["income_group"],
                shares=tuple(float(row[name]) for name in SHARE_COLUMNS),
                minority=tuple(float(row[f"minority_{name}"]) for name in SHARE_COLUMNS),
                other_names=tuple(row["other_names"].split("|")),
                part_of=row["part_of"],
                population_alone=int(row["population_alone"]),
                in_paper=row["in_paper"] == "True",
            )
            for row in csv.DictReader(file)
        ]
    return RegionTable.of(rows)


@cache
def _provinces() -> tuple[dict[str, set[str]], dict[str, int]]:
    """Return the countries that have each province name, and each country's province count."""
    countries, counts = defaultdict(set), {}
    with Path(__file__).with_name("provinces.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            counts[row["country"]] = int(row["first_level"])
            for name in row["names"].split("|"):
                countries[key_of(name)].add(row["country"])
    return countries, counts


def countries_with(province: str) -> set[str]:
    """Return the countries that have a province of this name or code in ISO 3166-2."""
    return _provinces()[0].get(key_of(province), set())


@cache
def _builtin_keys() -> set[str]:
    return {key for row in builtin_regions().rows for key in row.keys}


def is_place(text: str) -> bool:
    """Return whether a text names a built-in region, or any country's province."""
    return bool(countries_with(text)) or key_of(text) in _builtin_keys()


def province_count(country: str) -> int:
    """Return the number of a country's first-level subdivisions, or 0 if it is unknown."""
    return _provinces()[1].get(country, 0)
