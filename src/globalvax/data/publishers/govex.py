"""The long tables of doses from GOVEX at Johns Hopkins. Its global and US files read alike."""

from collections.abc import Sequence

from globalvax.data.places import Places
from globalvax.data.reading.finding import Layout
from globalvax.data.reading.table import Table
from globalvax.data.sources import Source, from_long

LONG = Layout(
    "govex-global",
    {"date": "Date", "country": "Country_Region", "doses": "Doses_admin"},
    {"province": "Province_State"},
)


def is_all_us(table: Table, places: Places) -> bool:
    return all(places.country(name) == "USA" for name in set(table.texts("country")))


def read_long(tables: Sequence[Table], places: Places) -> list[Source]:
    sources = []
    for table in tables:
        if is_all_us(table, places):
            table.layout = "govex-us"
        sources += from_long(table, places, "USA" if table.layout == "govex-us" else "")
    return sources
