"""Count the rows of a line list, in which each row is one case."""

import numpy as np
import pandas as pd

from globalvax.data.options import WHERE
from globalvax.data.plain.headers import GROUP_FIELDS, TIME_FIELDS, is_count, series_of, told_for
from globalvax.data.plain.hints import counted_classes
from globalvax.data.plain.labels import label_of
from globalvax.data.plain.places.locating import Located
from globalvax.data.plain.timing.periods import Dated
from globalvax.data.reading.account import some_of
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.offers import NotUsedError, setting
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Floats


def is_line_list(table: Table) -> bool:
    return table.options.counts == "rows" and not any(map(is_count, table.columns))


def series_of_rows(table: Table) -> str:
    """Return what a line list's rows are: cases, or the `series` in `data.columns`."""
    return series_of(told_for(table.name, table.options).get("series", "cases"))


def keep_cases(table: Table) -> None:
    """Drop the rows without a date, and refuse a list of which only some rows are cases."""
    for field in table.columns.keys() & {*GROUP_FIELDS}:
        table.passed_over.add(table.title(field))
        del table.columns[field]
    statuses = sorted(set(table.texts("indicator")))
    entries = table.options.entries_for(table.name)
    chosen = {key_of(title) for entry in entries for title in entry.get(WHERE, ())}
    cases = counted_classes(statuses)
    if cases and cases != statuses and key_of(title := table.title("indicator")) not in chosen:
        cure = setting(table.name, {WHERE: {title: cases if cases[1:] else cases[0]}})
        row = int(np.isin(table.texts("indicator"), cases).argmin())
        table.fail(
            row, "indicator", f"it holds {some_of(statuses)}. Choose the cases, as in {cure}"
        )
    time = next(field for field in TIME_FIELDS if field in table.columns)
    table.keep(np.array([*map(label_of, table.texts(time))], object) != "", "without a date")
    if not len(table):
        raise NotUsedError(f"No row has a date in column {table.title(time)}.")
    if any(key_of(title) in ("id", "caseid") for title in table.header):
        for title, ids in table.unread_columns(np.arange(len(table))).items():
            repeated = np.flatnonzero(pd.Index(ids).duplicated() & (ids != ""))
            for row in repeated[:1].tolist() if key_of(title) in ("id", "caseid") else ():
                table.warn(row, f"an earlier row has {title} {ids[row]} too. Both were counted.")


def count_rows(
    located: Located, dated: Dated, first: np.datetime64, days: int
) -> dict[str, Floats]:
    """Return each region's number of rows, with axes (one part, day), for `days` from `first`."""
    of_part, regions = pd.factorize(np.array([part.region for part in located.parts], object))
    cells = np.append(of_part, len(regions))[located.index] * days + (dated.last - first).astype(
        int
    )
    counts = np.bincount(cells.ravel(), minlength=(len(regions) + 1) * days).astype(np.float64)
    return dict(zip(regions, counts.reshape(-1, 1, days), strict=False))
