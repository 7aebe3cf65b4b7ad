"""Each publisher's layouts, as a map from its columns to fields."""

from collections.abc import Callable, Sequence

from globalvax.data.places import Places
from globalvax.data.publishers import govex, jhu, nyt, owid, who
from globalvax.data.reading.finding import Layout
from globalvax.data.reading.table import Table
from globalvax.data.sources import Source, from_long


def _long(country: str = "") -> Callable[[Sequence[Table], Places], list[Source]]:
    return lambda tables, places: [one for t in tables for one in from_long(t, places, country)]


READERS: list[tuple[Layout, Callable[[Sequence[Table], Places], list[Source]]]] = [
    (jhu.COUNTIES, jhu.read_counties),
    (jhu.GLOBAL, jhu.read_global),
    (nyt.STATES, _long("USA")),
    (who.DAILY, _long()),
    (owid.CASES, _long()),
    (owid.VACCINATIONS, _long()),
    (owid.US_VACCINATIONS, _long("USA")),
    (govex.LONG, govex.read_long),
]
"""A header is tried against these in order, so one that holds another's columns comes first."""

PREFERENCE = (
    "plain",
    "jhu-global",
    "nyt-states",
    "jhu-us",
    "who",
    "owid-vaccinations",
    "owid-us-vaccinations",
    "owid-cases",
    "govex-us",
    "govex-global",
    "govex-wide",
)
"""Where files cover the same thing and `data.prefer` is silent, the first layout here is used."""
