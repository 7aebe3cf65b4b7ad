"""The World Health Organization's daily or weekly table."""

from globalvax.data.places import COUNTRIES
from globalvax.data.plain.layout import Published

DAILY = Published(
    "who",
    {name: name for name in ("Date_reported", "Country", "Cumulative_cases", "Cumulative_deaths")},
    scope=COUNTRIES,
)
