"""The publishers' table layouts, their readers, and the order in which they are preferred."""

from collections.abc import Callable, Sequence
from functools import partial

from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import COUNTRIES
from globalvax.data.plain.reader import FALLBACK, read_plain
from globalvax.data.publishers import flusight, jhu, long_tables, who_cholera, who_measles
from globalvax.data.reading.layouts import Layout
from globalvax.data.reading.table import Table
from globalvax.data.sources import Source

READERS: list[tuple[Layout, Callable[[Sequence[Table], Places], list[Source]]]] = [
    (flusight.TARGET, flusight.read_targets),
    (who_cholera.WEEKLY, who_cholera.read_weekly),
    (who_measles.MONTHLY, partial(read_plain, scope=COUNTRIES)),
    (jhu.COUNTIES, jhu.read_counties),
    (jhu.GLOBAL, jhu.read_global),
    *((one, partial(read_plain, scope=one.scope)) for one in long_tables.LAYOUTS),
    (long_tables.GOVEX, long_tables.read_govex),
]
"""Headers are matched in this order, so a layout must precede any whose columns it includes."""

PREFERENCE = (
    "plain",
    "jhu-global",
    "nyt-states",
    "jhu-us",
    "who",
    "owid-vaccinations",
    "owid-us-vaccinations",
    "owid-cases",
    "govex-us",
    "govex-global",
    "govex-wide",
    "flusight",
    "who-cholera",
    "who-measles",
    FALLBACK,
)
"""Where files overlap and `data.prefer` does not decide, the earliest layout here is used."""
