"""The layout of the WHO's provisional measles and rubella cases by country and month."""

from collections.abc import Sequence
from dataclasses import dataclass

from globalvax.data.options import WHERE, DataOptions
from globalvax.data.plain.words import disease_in
from globalvax.data.reading.layouts import Layout, Match


@dataclass(frozen=True)
class _OfMeasles(Layout):
    """A layout that takes the measles in a table of several diseases, unless the user chose.

    A disease in the file's name is a choice, as is an entry of `data.columns`. The table is then
    read as a plain one.
    """

    def match(self, header: Sequence[str], file: str, options: DataOptions) -> Match | None:
        is_chosen = disease_in(file) or any(
            one.keys() - {WHERE} for one in options.entries_for(file)
        )
        return None if is_chosen else super().match(header, file, options)

    def advice(self, rows: Sequence[Sequence[str]], file: str, options: DataOptions) -> None:
        return None


MONTHLY = _OfMeasles(
    "who-measles",
    {"country": "ISO3", "year": "Year", "month": "Month", "monthly_cases": "Measles total"},
)
