"""The names and codes of every country's provinces, to tell whose a column of them is."""

import csv
from collections import defaultdict
from functools import cache
from pathlib import Path

from globalvax.data.reading.finding import key_of


@cache
def _table() -> tuple[dict[str, set[str]], dict[str, int]]:
    countries, counts = defaultdict(set), {}
    with Path(__file__).with_name("provinces.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            counts[row["country"]] = int(row["first_level"])
            for name in row["names"].split("|"):
                countries[key_of(name)].add(row["country"])
    return countries, counts


def countries_with(province: str) -> set[str]:
    """The countries that have a province of this name or code in ISO 3166-2."""
    return _table()[0].get(key_of(province), set())


def province_count(country: str) -> int:
    """At the first level."""
    return _table()[1].get(country, 0)
