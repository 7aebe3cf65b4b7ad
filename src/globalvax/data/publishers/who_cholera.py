"""Read the table behind the WHO's cholera dashboard: weekly cases and deaths by country."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import COUNTRIES
from globalvax.data.plain.reader import read_plain
from globalvax.data.reading.layouts import Layout
from globalvax.data.reading.table import Table
from globalvax.data.sources import Source

_COUNTS = {"weekly_cases": "cases", "weekly_deaths": "deaths"}
WEEKLY = Layout("who-cholera", {"country": "iso_3_code", "start": "date_wk", **_COUNTS})


def _to_iso_weeks(table: Table) -> None:
    """Give each row the first and last day of its ISO week, and add up the rows of a split week.

    The WHO dates nearly all weeks by their Monday, and some by the Sunday before it. A row with any
    other date belongs to the week that contains it, and adds to a row with another date there.
    """
    days = table.dates("start")
    mondays = np.busday_offset(days + 1, 0, roll="backward", weekmask="Mon")
    rows = pd.DataFrame({"country": table.texts("country"), "monday": mondays, "day": days})
    weeks = rows.groupby(["country", "monday"]).ngroup()
    # Rows with the very same date are left to the check of repeats.
    is_piece = weeks.duplicated(keep=False) & ~rows.duplicated().groupby(weeks).transform("any")
    for field in _COUNTS if is_piece.any() else ():
        sums = pd.Series(table.numbers([field])[:, 0]).groupby(weeks).transform("sum", min_count=1)
        table.rewrite(field, np.where(is_piece, sums.map("{:.0f}".format), table.texts(field)))
    table.rewrite("start", mondays.astype(str).astype(object))
    table.rewrite("date", (mondays + 6).astype(str).astype(object), title_of="start")
    table.keep(~(is_piece & weeks.duplicated()).to_numpy(), "added to another row of their week")


def read_weekly(tables: Sequence[Table], places: Places) -> list[Source]:
    """Return each table's cases and deaths. A week without a row is unknown."""
    for table in tables:
        _to_iso_weeks(table)
    return read_plain(tables, places, COUNTRIES)
