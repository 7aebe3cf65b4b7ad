"""Collect the rows under a table's header, leaving out titles, footnotes, units and totals."""

import re
from array import array
from collections.abc import Sequence
from itertools import dropwhile
from operator import itemgetter

import numpy as np
import pandas as pd

from globalvax.data import options as limits
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.table import Table, Texts
from globalvax.data.reading.unpacking import too_large
from globalvax.model.errors import InputError

_MAX_NOTES = 5  # This keeps the messages about one table short.
_CELLS_AT_ONCE = 200_000  # Rows are packed in batches of this many cells, to save memory.
_TOTALS = frozenset(("total", "totals", "grandtotal"))
_REMARKS = re.compile("notes?|comments?|remarks?|footnotes?|othernames")
# A file leaves out the empty cells that end its rows if this many rows, and this share, are short.
_MIN_TRIMMED, _MIN_TRIMMED_SHARE = 3, 0.1


def is_tags(cells: Sequence[str]) -> bool:
    """Return whether a row holds HXL hashtags, such as `#adm1+name`, and nothing else."""
    return any(cells) and all(re.match(r"\s*($|#[A-Za-z]\w+\s*($|\+))", cell) for cell in cells)


def _is_units(cells: Sequence[str]) -> bool:
    """Return whether a row is a second header line, of HXL tags or of units.

    Units have no digits, and one of their first two cells is empty or starts with `#` or `-`.
    """
    is_marked = any(cell.strip()[:1] in "#-" for cell in cells[:2])
    return is_tags(cells) or (is_marked and not re.search(r"\d", "".join(cells)))


def _is_totals(table: Table, naming: Sequence[str], cells: Sequence[str]) -> bool:
    """Return whether the last row, given as `cells`, is a footer of totals instead of data."""
    if _TOTALS.isdisjoint(map(key_of, cells)):
        return False
    times = [
        table.columns[one] for one in ("date", "start", "week", "month") if one in table.columns
    ]
    date = times[0] if times else None
    if date is not None and key_of(table.cells[-1, date]) in (*_TOTALS, ""):
        return True
    names = table.cells[:, [table.columns[name] for name in naming if name in table.columns]]
    if date is not None and (names[:-1] == names[-1]).all(axis=1).any():
        return False
    return all(key_of(name) in (*_TOTALS, "") for name in names[-1])


def require_cells(name: str, rows: int, columns: int) -> None:
    """Refuse a table that has more cells than the limit."""
    if rows * columns > limits.MAX_CELLS:
        raise too_large(name, f"{limits.MAX_CELLS:,} cells a table")


def _packed(rows: list[tuple[str, ...]], width: int) -> Texts:
    """Return the rows as an array in which equal texts share one object, to save memory."""
    codes, texts = pd.factorize(np.array(rows, object).ravel())
    return np.asarray(texts[codes].reshape(len(rows), width))


def _check_short_rows(table: Table, short: dict[int, int], width: int, is_padded: bool) -> None:
    """Refuse a row that lacks cells, unless the file shows that it leaves out empty last cells.

    `short` has the cells of each such row, by its number. `is_padded` says that another row does
    end in an empty cell.
    """
    needed = max(at for at in range(width) if not _REMARKS.fullmatch(key_of(table.header[at]))) + 1
    numbers = table.rows[np.isin(table.rows, [*short])].tolist()
    many = min(len(table), max(_MIN_TRIMMED, _MIN_TRIMMED_SHARE * len(table)))
    for number in numbers if is_padded or len(numbers) < many else ():
        if short[number] < needed:
            cause = (
                "The file may be cut off: get it again. Or add"
                if number == table.rows[-1]
                else "Add"
            )
            raise InputError(
                f"{table.name}, row {number}: it has {short[number]} cells under {width} headers. "
                f"{cause} what is missing, with a separator for each blank cell."
            )


def collect_rows(table: Table, header: list[str], kept: list[int], naming: Sequence[str]) -> None:
    """Fill a table with the `kept` columns of the rows below its header."""
    name, pick, notes = table.name, itemgetter(*kept), table.notes
    width = 1 + max(at for at, title in enumerate(table.header) if title)
    numbers, body, pieces, skipped, short = array("q"), [], [], [], {}
    last, is_padded, batch = [""], False, _CELLS_AT_ONCE // len(kept)
    # A row with both of these cells filled needs no closer look.
    one, other = min(kept), width - 1
    for number, cells in dropwhile(lambda row: row[0] <= table.header_row, table.reading()):
        if len(cells) != width or not cells[one] or not cells[other] or cells == header:
            if len(cells) >= width and not cells[width - 1] and any(cells):
                is_padded, other = True, sorted({*kept, width - 1})[:2][-1]
            filled = [cell for cell in cells if cell.strip()]
            # A lone cell is a title or a footnote, unless it begins like the row above it.
            is_cut = len(cells) == len(filled) == 1 and last[0].startswith(cells[0][:4])
            if (len(filled) <= 1 and not is_cut) or cells == header:
                skipped += [number] * bool(filled)
                if filled and len(notes) < _MAX_NOTES:
                    notes.append(f"{name}, row {number}: skipped {filled[0][:60]!r}.")
                continue
            if any(cell.strip() for cell in cells[len(header) :]):
                raise InputError(
                    f"{name}, row {number}, column {len(header) + 1}: the row has more cells than "
                    "the header. Put quotes around any cell that holds the separator."
                )
            if len(cells) < width:
                short[number] = len(cells)
                cells += [""] * (width - len(cells))
        numbers.append(number)
        body.append(pick(last := cells))
        if len(body) > batch:
            require_cells(name, len(numbers), len(kept))
            pieces.append(_packed(body, len(kept)))
            body.clear()
    table.rows, table.cells = np.array(numbers), np.concatenate([*pieces, _packed(body, len(kept))])
    table.left_out["of titles or footnotes"] = np.array(skipped, np.int64)
    wanted = np.ones(len(table), bool)
    if len(table) > 1:
        wanted[-1] = not _is_totals(table, naming, last)
        wanted[0] = wanted.sum() == 1 or not _is_units([*table.cells[0]])
    notes += [f"{name}, row {n}: skipped, as totals, tags or units." for n in table.rows[~wanted]]
    table.keep(wanted, "of totals, tags or units")
    _check_short_rows(table, short, width, is_padded)
