"""Our World in Data."""

from globalvax.data.reading.finding import Layout

_COUNTRY = {"date": "date", "country": "location|country|entity"}
_CODE = {"code": "iso_code|code"}
_VACCINES = {
    "doses": "total_vaccinations",
    "vaccinated": "people_vaccinated",
    "fully_vaccinated": "people_fully_vaccinated",
    "boosters": "total_boosters",
}

CASES = Layout(
    "owid-cases", _COUNTRY | {"cases": "total_cases", "deaths": "total_deaths"}, _CODE | _VACCINES
)
VACCINATIONS = Layout("owid-vaccinations", _COUNTRY | _CODE, _VACCINES, one_of=(*_VACCINES,))
US_VACCINATIONS = Layout(
    "owid-us-vaccinations",
    {"date": "date", "province": "location"},
    _VACCINES,
    unless=("vaccine",),
    one_of=(*_VACCINES,),
)
