"""The New York Times's cumulative counts by state."""

from globalvax.data.reading.finding import Layout

STATES = Layout(
    "nyt-states",
    {"date": "date", "province": "state", "cases": "cases", "deaths": "deaths"},
    unless=("county", "cases_avg"),
)
