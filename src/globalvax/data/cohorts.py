"""Births, routine coverage and immunity: the snapshot's tables, and built-in figures by country.

In each table, a country's id stands for all of its regions that have no rows of their own.
"""

import csv
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np

from globalvax.data import campaigns
from globalvax.data.geography.lookup import regions_in
from globalvax.data.geography.own_regions import REGIONS
from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import Facts, builtin_regions
from globalvax.data.options import DataOptions
from globalvax.data.plain.layout import PLAIN
from globalvax.data.reading.keys import cure_of_repeats
from globalvax.data.reading.layouts import Layout, Match, key_of
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Floats, Ints


@dataclass(frozen=True)
class _CohortLayout(Layout):
    """A layout that yields to tables of counts and of regions, which may have its columns too."""

    is_marked: bool = True

    def match(self, header: Sequence[str], file: str, options: DataOptions) -> Match | None:
        found = super().match(header, file, options)
        if not found or PLAIN.match(header, file, options):
            return None
        # A place and a population alone do not make a table of regions.
        if regions := REGIONS.match(header, file, options):
            has_ids = key_of(header[regions.fields["id"]]) != "region"
            if has_ids or regions.fields.keys() - {"id", "population", "name", "country"}:
                return None
        return found


DEMOGRAPHY = _CohortLayout(
    "demography",
    campaigns.PLACE | {"year": "year", "births": "births"},
    {"population": "population"},
)
COVERAGE = _CohortLayout(
    "coverage",
    campaigns.PLACE | {"year": "year", "first_dose": "first_dose|mcv1"},
    {"second_dose": "second_dose|mcv2"},
)
IMMUNITY = _CohortLayout(
    "immunity", campaigns.PLACE | {"immune": "immune"}, {"age": "age|from_age"}
)
_SCHOOL_YEARS = {str(year): f"SY{year}_{(year + 1) % 100:02}" for year in range(2000, 2060)}
SCHOOL_COVERAGE = Layout(
    "school-coverage", {"region": "FIPS", "any": "|".join(_SCHOOL_YEARS.values())}, _SCHOOL_YEARS
)
"""JHU's shares of US children who enter kindergarten with two doses of MMR, by county and year."""
_SCHOOL_AGE = 5
LAYOUTS = DEMOGRAPHY, COVERAGE, IMMUNITY, SCHOOL_COVERAGE, campaigns.PAST
BUILT_IN = Path(__file__).with_name("cohorts.csv")
WORLD = "world"
_MIN_BIRTH_RATE, _MAX_BIRTH_RATE = 0.001, 0.1
# Each column's range, and what to tell a user who leaves it.
_SHARE = 0, 1, "give a share from 0 to 1, such as 0.85 for 85%."
_RANGES = {
    "year": (1800, 2200, "give a year, such as 2024."),
    "age": (0, 120, "give the age in years from which the row holds."),
    "births": (0, 1e9, "give the year's number of births."),
    "population": (1, 1e10, "give the year's number of people."),
    **dict.fromkeys(("first_dose", "second_dose", "immune"), _SHARE),
}
Figures = dict[tuple[str, str], dict[float, float]]
"""For a place and a column, its values by year or by age."""


def _column(table: Table, name: str) -> Floats:
    values = table.numbers([name], whole=name in ("year", "births", "population"))[:, 0]
    low, high, cure = _RANGES[name]
    is_blank = np.isnan(values) & (name in ("year", "age"))
    is_broken = (values % 1 > 0) & (name == "year")
    for row in np.flatnonzero((values < low) | (values > high) | is_blank | is_broken):
        table.fail(int(row), name, cure)
    return values


def _check_births(table: Table, births: Floats, people: Floats) -> None:
    """Refuse births that are too many for the people, and note those that look like a rate."""
    for row in np.flatnonzero(births > _MAX_BIRTH_RATE * people):
        table.fail(int(row), "births", "these are over a tenth of the people. Check both.")
    for row in np.flatnonzero(births < _MIN_BIRTH_RATE * people)[:1]:
        table.notes.append(
            f"{table.name}, row {table.rows[row]}: {births[row]:g} births are very few for "
            f"{people[row]:,.0f} people. Give their number, and not a rate or thousands."
        )


def _read(table: Table, places: Places, figures: Figures) -> None:
    """Add a table's figures. A place, column and year that has two different values is refused."""
    ids, key = (
        regions_in(table, places, "region")[:, 0],
        "age" if table.layout == IMMUNITY.name else "year",
    )
    keys = _column(table, key) if key in table.columns else np.zeros(len(table))
    wanted = [name for name in table.columns if name in _RANGES and name != key]
    columns = {name: _column(table, name) for name in wanted}
    if "births" in columns:
        usual = np.array(
            [places.facts[one].population if one in places.facts else np.nan for one in ids]
        )
        given = columns.get("population", usual)
        _check_births(table, columns["births"], np.where(np.isnan(given), usual, given))
    for name, values in columns.items():
        for row in np.flatnonzero(~np.isnan(values)).tolist():
            place, value = ids[row], float(values[row])
            if place and figures[place, name].setdefault(float(keys[row]), value) != value:
                cure = cure_of_repeats(table, ("region", key))
                table.fail(row, name, f"{place} has another value for this {key}. {cure}")


def _read_schools(table: Table, places: Places, figures: Figures) -> None:
    """Add each school year's coverage as the first-dose coverage of the cohort that began school.

    A county's own row in a table of coverage takes precedence.
    """
    years, ids = [*filter(str.isdecimal, table.columns)], regions_in(table, places, "region")[:, 0]
    shares = table.numbers(years, whole=False)
    for row, column in np.argwhere((shares < 0) | (shares > 1)).tolist():
        table.fail(row, years[column], _SHARE[2])
    for row, column in np.argwhere(~np.isnan(shares) & ids.astype(bool)[:, None]).tolist():
        born = int(years[column]) - _SCHOOL_AGE
        figures[ids[row], "first_dose"].setdefault(born, float(shares[row, column]))


@cache
def _built_in() -> Figures:
    with BUILT_IN.open(encoding="utf-8") as file:
        return {
            (row["country"], row["series"]): dict(
                enumerate(map(float, row["values"].split()), int(row["first_year"]))
            )
            for row in csv.DictReader(file)
        }


def _by_year(values: Mapping[float, float], years: Ints, before: float | None = None) -> Floats:
    """Interpolate between the known years. The last known value lasts."""
    known, figures = zip(*sorted(values.items()), strict=True)
    return np.asarray(np.interp(years, known, figures, left=before))


@dataclass(frozen=True)
class Cohorts:
    """What a snapshot's tables say of births, routine coverage, past campaigns and immunity."""

    figures: Figures
    past_campaigns: tuple[campaigns.PastCampaign, ...] = ()

    @classmethod
    def read(cls, tables: Sequence[Table], places: Places) -> Self:
        figures: Figures = defaultdict(dict)
        past = []
        for table in sorted(tables, key=lambda one: one.layout == SCHOOL_COVERAGE.name):
            if table.layout == SCHOOL_COVERAGE.name:
                _read_schools(table, places, figures)
            elif table.layout == campaigns.PAST.name:
                past += campaigns.read_past(table, places)
            elif table.layout in (layout.name for layout in LAYOUTS):
                _read(table, places, figures)
        return cls(dict(figures), tuple(dict.fromkeys(past)))

    def of(self, region: Facts, name: str) -> dict[float, float]:
        """Return the region's own figures of a column, or else its country's, or else none."""
        return self.figures.get((region.id, name)) or self.figures.get((region.country, name), {})

    def campaigns_in(self, region: Facts, until: int) -> list[campaigns.PastCampaign]:
        """Return the region's and its country's campaigns that began by the day `until`."""
        places = region.id, region.country
        return [one for one in self.past_campaigns if one.place in places and one.start <= until]

    def population(self, region: Facts, years: Ints) -> Floats:
        own = self.figures.get((region.id, "population"), {0: region.population})
        return _by_year(own, years)

    def birth_rates(self, region: Facts, years: Ints) -> Floats:
        """Return births per person: the snapshot's, or else the country's, or else the world's."""
        country = builtin_regions().country_facts.get(region.country)
        for place, facts in ((region.id, region), (region.country, country)):
            people = self.figures.get((place, "population"))
            people = people or ({0: facts.population} if facts else None)
            if people and (births := self.figures.get((place, "births"))):
                known = np.array([*births])
                rates = np.array([*births.values()]) / _by_year(people, known)
                return _by_year(dict(zip(known, rates, strict=True)), years)
        usual = _built_in().get((region.country, "births")) or _built_in()[WORLD, "births"]
        return _by_year(usual, years) / 1000

    def coverage(self, region: Facts, dose: str, years: Ints, built_in: bool) -> Floats | None:
        """Return the routine coverage of a dose, or None if nothing gives it.

        The snapshot's figures hold from their first year on. Before that, coverage is the
        country's, and before its first year it is zero.
        """
        usual = _built_in().get((region.country, dose), {}) if built_in else {}
        values = {year: percent / 100 for year, percent in usual.items()}
        for place in (region.country, region.id):
            if own := self.figures.get((place, dose)):
                values = {year: one for year, one in values.items() if year < min(own)} | own
        return _by_year(values, years, before=0.0) if values else None
