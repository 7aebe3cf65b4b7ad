"""Read the CDC FluSight hub's target data: weekly influenza admissions by US state."""

from collections.abc import Sequence

import numpy as np

from globalvax.data.geography.places import Places
from globalvax.data.plain.reader import read_plain
from globalvax.data.reading.layouts import Layout
from globalvax.data.reading.table import Table
from globalvax.data.sources import Source

_COUNTS = "weekly_admissions"
TARGET = Layout(
    "flusight",
    {
        "region": "location",
        "date": "date|target_end_date",
        _COUNTS: "value|observation",
        "weekly_rate": "weekly_rate",
    },
    {"disease": "target"},
    is_marked=True,
)


def read_targets(tables: Sequence[Table], places: Places) -> list[Source]:
    """Return each table's admissions as a cumulative series. States are found by FIPS code."""
    for table in tables:
        table.passed_over.add(table.title("weekly_rate"))
        targets = (name == "" or name.lower().endswith("hosp") for name in table.texts("disease"))
        table.keep(np.fromiter(targets, bool), "of another target than admissions")
        for row in np.flatnonzero(table.numbers([_COUNTS]) < 0).tolist():
            table.fail(row, _COUNTS, "admissions cannot be negative. Correct it, or write NA.")
        if not len(table):
            table.notes.append(f"{table.name} was not used: it has no admissions.")
    return read_plain([*filter(len, tables)], places, "USA")
