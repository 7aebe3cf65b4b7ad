"""Daily trips between regions, from a user's table where given and otherwise from the model."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from globalvax.data.geography.lookup import regions_in
from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import RegionTable
from globalvax.data.geography.trip_model import trips_abroad, trips_within
from globalvax.data.reading.keys import check_added
from globalvax.data.reading.layouts import Layout, key_of
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Floats
from globalvax.model.errors import InputError

Trips = Mapping[tuple[str, str], float]
# The days that each header's trips cover. `pop_flows` is that of Kang et al. (2020).
_DAYS = {
    "trips_per_day": 1,
    "trips_per_week": 7,
    "pop_flows": 7,
    "trips_per_year": 365,
    "trips": 365,
}
TRIPS = Layout(
    "trips",
    {"from": "origin|from|geoid_o", "to": "destination|to|geoid_d", "trips": "|".join(_DAYS)},
    {"year": "year"},
)


def _keep_latest_year(table: Table) -> None:
    """Keep each pair's rows of its latest year, since the trips of several years do not add up."""
    years = table.numbers(["year"])[:, 0]
    latest = pd.Series(years).groupby(table.combinations(("from", "to"))[0]).transform("max")
    if (is_earlier := years < latest.to_numpy()).any():
        table.notes.append(
            f"{table.name}: only each pair's latest year is used; `where` chooses another."
        )
        table.keep(~is_earlier, "of an earlier year")


def _read(table: Table, places: Places) -> Counter[tuple[str, str]]:
    days = next(n for title, n in _DAYS.items() if key_of(title) == key_of(table.title("trips")))
    # A year's 365.000 trips are thousands, while a day's 2.500 may well be two and a half.
    values = table.amounts("trips") if days > 7 else table.numbers(["trips"], whole=False)[:, 0]
    for row in np.flatnonzero(~(values >= 0)):
        table.fail(int(row), "trips", "give a number, of zero or more.")
    ends, numbers = regions_in(table, places, "from", "to", by_fips=True), table.rows
    for field, ids in zip(("from", "to"), ends.T, strict=True):
        table.rewrite(field, ids)
    table.keep(np.asarray(ends.astype(bool).all(axis=1)), "of no known region")
    if "year" in table.columns:
        _keep_latest_year(table)
    check_added(table, ("from", "to"))
    trips: Counter[tuple[str, str]] = Counter()
    is_kept = np.isin(numbers, table.rows)
    for (origin, destination), count in zip(ends[is_kept], values[is_kept], strict=True):
        trips[origin, destination] += count / days
    table.totals["trips"] = values.sum(), values[is_kept].sum()
    return trips


def read_trips(tables: Sequence[Table], places: Places) -> dict[tuple[str, str], float]:
    """Return daily trips by (origin, destination).

    Rows of the same pair in a table add up. A missing direction copies the other.
    """
    trips = {pair: float(count) for one in tables for pair, count in _read(one, places).items()}
    return {(there, here): count for (here, there), count in trips.items()} | trips


def daily_trips(regions: RegionTable, given: Trips) -> Floats:
    """Return daily trips with axes (destination, origin). `given` pairs override the model.

    A country's international trips are divided among its regions in proportion to population.
    """
    countries, people = list(dict.fromkeys(regions.countries)), regions.population
    index, facts = np.array([*map(countries.index, regions.countries)]), regions.country_facts
    capitals = [facts[country] for country in countries]
    whole = np.maximum(np.bincount(index, people), [one.population for one in capitals])
    parts = np.where(np.equal(regions.ids, regions.countries), 1, people / whole[index])
    trips: Floats = trips_abroad(capitals)[np.ix_(index, index)] * np.outer(parts, parts)
    shares = {
        name: (np.flatnonzero(index == row), parts[index == row])
        for row, name in enumerate(countries)
    }
    for rows, _ in shares.values():
        trips[np.ix_(rows, rows)] = trips_within([regions.rows[row] for row in rows])
    shares |= {name: (np.array([row]), np.ones(1)) for row, name in enumerate(regions.ids)}
    # Pairs of regions are applied last, so that they override the pair of their countries.
    for origin, destination in sorted(given, key=lambda pair: len({*pair} - {*countries})):
        if origin != destination and origin in shares and destination in shares:
            (columns, leaving), (rows, coming) = shares[origin], shares[destination]
            trips[np.ix_(rows, columns)] = given[origin, destination] * np.outer(coming, leaving)
    np.fill_diagonal(trips, 0)
    for one, other in np.argwhere(np.isnan(trips))[:1]:
        raise InputError(
            f"The trips between {regions.ids[one]} and {regions.ids[other]} are unknown. Give each "
            "a latitude and a longitude in the table of regions, or give the pair in a table of "
            "origin,destination,trips."
        )
    return trips
