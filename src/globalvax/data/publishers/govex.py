"""The long tables of doses from GOVEX at Johns Hopkins. Its global and US files read alike."""

from collections.abc import Sequence
from dataclasses import replace

from globalvax.data.places import COUNTRIES, Places
from globalvax.data.plain.layout import Published
from globalvax.data.plain_table import read_plain
from globalvax.data.reading.table import Table
from globalvax.data.sources import Source

_COUNTS = "Doses_admin|People_at_least_one_dose|People_partially_vaccinated"
LONG = Published(
    "govex-global",
    {"date": "Date", "country": "Country_Region", "counts": _COUNTS},
    {"province": "Province_State"},
)


def is_all_us(table: Table, places: Places) -> bool:
    return all(places.country(name) == "USA" for name in set(table.texts("country")))


def read_long(tables: Sequence[Table], places: Places) -> list[Source]:
    sources = []
    for table in tables:
        table.layout, scope = (
            ("govex-us", "USA") if is_all_us(table, places) else (LONG.name, COUNTRIES)
        )
        table.options = replace(table.options, territories=False)  # National rows are whole.
        sources += read_plain([table], places, scope)
    return sources
