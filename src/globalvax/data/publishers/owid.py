"""Our World in Data."""

from globalvax.data.reading.finding import Layout

_COUNTRY = {"date": "date", "country": "location|country|entity"}
_CODE, _DOSES = {"code": "iso_code|code"}, {"doses": "total_vaccinations"}

CASES = Layout(
    "owid-cases", _COUNTRY | {"cases": "total_cases", "deaths": "total_deaths"}, _CODE | _DOSES
)
VACCINATIONS = Layout("owid-vaccinations", _COUNTRY | _CODE | _DOSES)
US_VACCINATIONS = Layout(
    "owid-us-vaccinations", {"date": "date", "province": "location"} | _DOSES, unless=("vaccine",)
)
