"""The New York Times's cumulative counts by state."""

from globalvax.data.plain.layout import Published

STATES = Published(
    "nyt-states",
    {name: name for name in ("date", "state", "fips", "cases", "deaths")},
    scope="USA",
)
