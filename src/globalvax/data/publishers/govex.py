"""The long tables of doses from GOVEX at Johns Hopkins. Its global and US files read alike."""

from collections.abc import Sequence

from globalvax.data.places import Places
from globalvax.data.reading.finding import Layout
from globalvax.data.reading.table import Table
from globalvax.data.sources import Source, from_long

_VACCINES = {
    "doses": "Doses_admin",
    # GOVEX's data dictionary defines "partially vaccinated" as having had at least one dose.
    "vaccinated": "People_at_least_one_dose|People_partially_vaccinated",
    "fully_vaccinated": "People_fully_vaccinated",
    "boosters": "Total_additional_doses",
}
LONG = Layout(
    "govex-global",
    {"date": "Date", "country": "Country_Region"},
    {"province": "Province_State"} | _VACCINES,
    one_of=(*_VACCINES,),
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
