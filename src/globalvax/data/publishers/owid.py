"""Our World in Data. Its archive says `location`, and its current catalogue `country`."""

from globalvax.data.places import COUNTRIES
from globalvax.data.plain.layout import Published

_PLACE = {"date": "date", "place": "location|country|entity"}
_VACCINES = {
    "counts": "total_vaccinations|people_vaccinated|people_fully_vaccinated|total_boosters"
}

CASES = Published(
    "owid-cases", _PLACE | {"cases": "total_cases", "deaths": "total_deaths"}, scope=COUNTRIES
)
US_VACCINATIONS = Published(
    "owid-us-vaccinations",
    _PLACE | {"place": "location"} | _VACCINES,
    unless=("iso_code", "code"),
    scope="USA",
)
VACCINATIONS = Published("owid-vaccinations", _PLACE | _VACCINES, scope=COUNTRIES)
