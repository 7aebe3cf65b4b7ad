"""The New York Times's states, or its counties, which add up to them."""

from globalvax.data.reading.finding import Layout

STATES = Layout(
    "nyt-states",
    {"date": "date", "province": "state", "cases": "cases", "deaths": "deaths"},
    {"part": "county"},
)
