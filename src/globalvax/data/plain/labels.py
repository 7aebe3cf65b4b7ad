"""Recognise cells in place and group columns that are totals, aggregates or blanks."""

import re
from collections.abc import Sequence

from globalvax.data.reading.account import some_of
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.numbers import BLANKS

TOTAL = "*"
"""The label of a row that calls itself a total. A row with a blank label may also be one."""
LISTED_BESIDE = {("USA", "nyc"): "US-NY", ("USA", "newyorkcity"): "US-NY"}
"""The CDC lists New York City beside New York, whose row is then the rest of the state."""

_TOTALS = re.compile(
    "(grand|national)?totals?|totale|totaal|gesamt|overall|national|nationwide|nacional|persons"
    "|both(sexes)?|all(sexes|ages|agegroups|regions|states|provinces)?"
)
_AGGREGATES = re.compile(
    "world|global|international|africa|asia|europe(anunion)?|eu|oceania|(north|south)?americas?"
    "|unknown|unassigned|others?"
)


def label_of(cell: str) -> str:
    """Return a cell's normalised label, which is "" for a blank and `TOTAL` for a total."""
    if cell.lower() in BLANKS:
        return ""
    return TOTAL if _TOTALS.fullmatch(key_of(cell)) else " ".join(cell.lower().split())


def is_aggregate(cell: str) -> bool:
    """Return whether a cell is a catch-all such as World, Europe or Unknown."""
    return bool(_AGGREGATES.fullmatch(key_of(cell)))


def some(names: Sequence[str]) -> str:
    """Join the first eight names for a message, and count the rest."""
    return some_of(names, 8, "{:,} more")
