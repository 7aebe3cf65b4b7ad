"""Weights for importing cases between regions, from travel time or distance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from globalvax.data.geography.lookup import spelling_of
from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import Facts, RegionTable
from globalvax.data.reading.keys import cure_of_repeats
from globalvax.data.reading.layouts import Layout
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Floats
from globalvax.model.errors import InputError

_EARTH_RADIUS_KM = 6371.0
_KM_AN_HOUR, _HOURS_ON_THE_GROUND = 800.0, 1.0  # These estimate the duration of a flight.
_MIN_KM = 10.0  # Without a minimum, places with equal coordinates would get infinite weight.
Hours = Mapping[tuple[str, str], float]
TRAVEL = Layout("travel", {"from": "from|origin", "to": "to|destination", "hours": "hours"})


@dataclass(frozen=True, eq=False)
class Travel:
    """Import weights, with axes (receiving region, sending region).

    Attributes:
        international: The weight between the two regions' countries, which all of their regions
            share.
        domestic: The weight between two regions of the same country.
    """

    international: Floats
    domestic: Floats


def read_hours(tables: Sequence[Table], regions: RegionTable) -> dict[tuple[str, str], float]:
    """Return travel hours by (origin, destination). A missing direction copies the other."""
    places, hours = Places(regions), {}
    for table in tables:
        values = table.numbers(["hours"], whole=False)[:, 0]
        own: dict[tuple[str, str], float] = {}
        for row, names in enumerate(zip(table.texts("from"), table.texts("to"), strict=True)):
            ends = []
            for column, name in zip(("from", "to"), names, strict=True):
                found = places.named(name) or [*filter(None, [places.country(name)])]
                if len(found) != 1:
                    table.fail(
                        row,
                        column,
                        f"{name!r} is not the id or name of one region.{spelling_of(places, name)}",
                    )
                ends.append(found[0])
            origin, destination = ends
            if origin != destination and not values[row] > 0:
                table.fail(row, "hours", "give a number above zero.")
            if own.setdefault((origin, destination), values[row]) != values[row] > 0:
                cure = cure_of_repeats(table, ("from", "to"))
                table.fail(row, "hours", f"an earlier row has other hours for this pair. {cure}")
            hours[origin, destination] = float(values[row])
    return {(there, here): time for (here, there), time in hours.items()} | hours


def kilometres(places: Sequence[Facts]) -> Floats:
    """Return the matrix of great-circle distances between places, in kilometres."""
    latitude, longitude = np.radians([(one.latitude, one.longitude) for one in places]).T
    across = np.sin(np.subtract.outer(latitude, latitude) / 2) ** 2
    along = np.sin(np.subtract.outer(longitude, longitude) / 2) ** 2
    chord = np.sqrt(across + np.outer(np.cos(latitude), np.cos(latitude)) * along)
    distance: Floats = np.maximum(_MIN_KM, 2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(1, chord)))
    return distance


def _given(ids: Sequence[str], hours: Hours) -> Floats:
    """Return the user's hours as a (destination, origin) matrix, with NaN where none is given."""
    index, given = {one: n for n, one in enumerate(ids)}, np.full((len(ids), len(ids)), np.nan)
    for (origin, destination), time in hours.items():
        if origin in index and destination in index and origin != destination:
            given[index[destination], index[origin]] = time
    return given


def _hours(places: Sequence[Facts], given: Floats) -> Floats:
    """Return the `given` hours, with missing ones estimated as flight times."""
    estimate = _HOURS_ON_THE_GROUND + kilometres(places) / _KM_AN_HOUR
    return np.where(np.isnan(given), estimate, given)


def _inverse_shares(separation: Floats, ids: Sequence[str]) -> Floats:
    """Return weights inversely proportional to `separation`, with each row summing to 1."""
    closeness = 1 / separation
    np.fill_diagonal(closeness, 0)
    if np.isnan(closeness).any():
        one, other = (ids[index] for index in np.argwhere(np.isnan(closeness))[0])
        raise InputError(
            f"The travel time between {one} and {other} is unknown. Give each a latitude and a "
            "longitude in the table of regions, or give the pair in a table of from,to,hours."
        )
    total = closeness.sum(axis=1, keepdims=True)
    shares: Floats = np.divide(closeness, total, out=closeness, where=total > 0)
    return shares


def travel_weights(regions: RegionTable, hours: Hours | None = None) -> Travel:
    """Return the import weights between regions.

    Between countries, weights are inversely proportional to travel hours. Within a country they are
    inversely proportional to distance, or to hours if `hours` gives any of its pairs.
    """
    countries = list(dict.fromkeys(regions.countries))
    index = np.array([countries.index(country) for country in regions.countries])
    country_of = dict(zip(regions.ids, regions.countries, strict=True))
    # A country is as near as its nearest province.
    abroad = {
        (country_of.get(origin, origin), country_of.get(destination, destination)): time
        for (origin, destination), time in sorted((hours or {}).items(), key=lambda one: -one[1])
    }
    capitals = [regions.country_facts[country] for country in countries]
    between = _inverse_shares(_hours(capitals, _given(countries, abroad)), countries)
    domestic = np.zeros((len(regions), len(regions)))
    for country in np.flatnonzero(np.bincount(index) > 1):
        members = np.flatnonzero(index == country)
        rows, ids = [regions.rows[n] for n in members], [regions.ids[n] for n in members]
        given = _given(ids, hours or {})
        separation = kilometres(rows) if np.isnan(given).all() else _hours(rows, given)
        domestic[np.ix_(members, members)] = _inverse_shares(separation, ids)
    return Travel(between[np.ix_(index, index)], domestic)
