"""The World Health Organization's daily or weekly table."""

from globalvax.data.reading.finding import Layout

DAILY = Layout(
    "who",
    {
        "date": "Date_reported",
        "country": "Country",
        "cases": "Cumulative_cases",
        "deaths": "Cumulative_deaths",
    },
    {"code": "Country_code"},
)
