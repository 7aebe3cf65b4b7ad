"""Cells of places and groups that are no place: totals, aggregates and blanks."""

import re
from collections.abc import Sequence

from globalvax.data.reading.finding import key_of, some_of
from globalvax.data.reading.numbers import BLANKS

TOTAL = "*"
"""The label of a row that says that it is the total of the others. A blank one may be too."""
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
    """The same however the cell was typed. It is empty for a blank, and `TOTAL` for a total."""
    if cell.lower() in BLANKS:
        return ""
    return TOTAL if _TOTALS.fullmatch(key_of(cell)) else " ".join(cell.lower().split())


def is_aggregate(cell: str) -> bool:
    """Whether a cell is one of the words that turn up among places of any kind."""
    return bool(_AGGREGATES.fullmatch(key_of(cell)))


def some(names: Sequence[str]) -> str:
    return some_of(names, 8, "{:,} more")
