"""CSV that is safe to open in a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from globalvax.store.atomic import write_atomically

FORMAT_VERSION = 1


def inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.12g}"
    return inert(value) if isinstance(value, str) else value


def write_rows(
    path: Path,
    rows: Iterable[Mapping[str, Any]],
    versioned: bool = True,
    header: Sequence[str] = (),
) -> None:
    """The last column gives the version of the layout, in which columns are only ever added.

    A layout that others have standardised is not `versioned`. `header` is for a table of no rows.
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for number, row in enumerate(rows):
        if number == 0:
            writer.writerow([*row, *["format_version"] * versioned])
        writer.writerow([*map(_cell, row.values()), *[FORMAT_VERSION] * versioned])
    if header and not text.tell():
        writer.writerow([*header, *["format_version"] * versioned])
    write_atomically(path, text.getvalue().encode())
