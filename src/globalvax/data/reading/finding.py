"""Find the tables in a file by their headers, below any titles, and collect their rows."""

import difflib
import re
import sys
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from globalvax.data.options import DataOptions
from globalvax.data.reading.dates import read_date
from globalvax.data.reading.rows import Reading, Rows, is_code_page, readings
from globalvax.data.reading.table import Table
from globalvax.data.reading.unpacking import require_size, unpack
from globalvax.errors import InputError

_MOST_TITLE_ROWS = 50


@lru_cache(maxsize=50_000)
def key_of(text: str) -> str:
    """What is left of a name without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


@dataclass(frozen=True)
class Layout:
    """Each field with its possible headers, separated by `|`. A `wide` one also has dates there."""

    name: str
    required: Mapping[str, str]
    optional: Mapping[str, str] = field(default_factory=dict)
    wide: bool = False
    unless: tuple[str, ...] = ()
    """Headers that mark a publisher's other file, with the same columns and another meaning."""
    one_of: tuple[str, ...] = ()
    """Optional fields, of which a table must have at least one."""

    def match(self, header: Sequence[str]) -> dict[str, int] | None:
        keys, columns = [*map(key_of, header)], {}
        if any(key_of(title) in keys for title in self.unless):
            return None
        for name, titles in {**self.required, **self.optional}.items():
            found = [keys.index(key) for key in map(key_of, titles.split("|")) if key in keys]
            if found:
                columns[name] = found[0]
            elif name in self.required:
                return None
        if self.one_of and columns.keys().isdisjoint(self.one_of):
            return None
        return None if self.wide and not _day_columns(header) else columns


def _day_columns(header: Sequence[str]) -> list[int]:
    return [index for index, title in enumerate(header) if read_date(title) != (None, None)]


def _check_header(place: str, header: list[str], columns: list[int], wide: list[int]) -> None:
    keys = [*map(key_of, header)]
    for column in columns:
        if keys.count(keys[column]) > 1:
            raise InputError(f"{place}, column {header[column]}: it is there twice. Keep one.")
    for column in sorted(set(range(wide[0], wide[-1])) - {*wide, *columns}) if wide else ():
        if re.search(r"\d|#", header[column]):
            raise InputError(f"{place}, column {header[column]}: this is not a date. Correct it.")


def _is_units(cells: Sequence[str]) -> bool:
    """A second line of the header: no digits, and nothing under a place or a date."""
    return not re.search(r"\d", "".join(cells)) and not all(map(str.strip, cells[:2]))


def _is_totals(cells: Sequence[str]) -> bool:
    return any(key_of(cell) in ("total", "totals", "grandtotal") for cell in cells)


def _collect(
    name: str, header: list[str], kept: list[int], rows: Rows
) -> tuple[list[int], list[tuple[str, ...]], list[str], bool]:
    width, pick = len(header), itemgetter(*kept)
    numbers, body, notes, short = [], [], [], []
    for number, cells in rows:
        if len(cells) != width or not cells[kept[0]] or not cells[kept[-1]] or cells == header:
            filled = [cell for cell in cells if cell.strip()]
            if len(filled) <= 1 or cells == header:
                notes += [f"{name}, row {number}: skipped {filled[0][:60]!r}."] if filled else []
                continue
            if any(cell.strip() for cell in cells[width:]):
                raise InputError(
                    f"{name}, row {number}, column {width + 1}: the row has more cells than the "
                    "header. Put quotes around any cell that holds the separator."
                )
            short += [number] * (len(cells) < width)
            cells += [""] * (width - len(cells))
        numbers.append(number)
        body.append(pick(cells))
        last = cells
    for index, is_no_data in ((-1, body and _is_totals(last)), (0, body and _is_units(body[0]))):
        if is_no_data and len(body) > 1:
            notes.append(f"{name}, row {numbers.pop(index)}: skipped, as totals or units.")
            del body[index]
    # A spreadsheet may leave out empty cells at the end of rows, but not in the last row alone.
    return numbers, body, notes[:5], len(numbers) > 2 and short == numbers[-1:]


def _read(
    name: str, reading: Reading, layouts: Sequence[Layout], options: DataOptions
) -> Table | None:
    rows = reading()
    for number, cells in islice(rows, _MOST_TITLE_ROWS):
        header = [cell.strip() for cell in cells]
        for layout in layouts:
            if (columns := layout.match(header)) is None:
                continue
            days = _day_columns(header) if layout.wide else []
            _check_header(f"{name}, row {number}", header, [*columns.values()], days)
            kept = [*columns.values(), *days]
            numbers, body, notes, cut_off = _collect(name, cells, kept, rows)
            return Table(
                name,
                layout.name,
                options,
                [header[column] for column in kept],
                {field_name: index for index, field_name in enumerate(columns)},
                list(range(len(columns), len(kept))),
                number,
                np.array(numbers, np.int64),
                np.array(body, object).reshape(len(body), len(kept)),
                notes,
                cut_off,
            )
    return None


def _first_rows(reading: Reading) -> list[list[str]]:
    try:
        return [cells for _, cells in islice(reading(), _MOST_TITLE_ROWS)]
    except InputError:  # Split the wrong way, or not text at all.
        return []


def _why_not(name: str, starts: list[list[list[str]]], layouts: Sequence[Layout]) -> str:
    rows = [cells for start in starts for cells in start if cells]
    if rows and rows[0][0].lstrip().lower().startswith(("<!doctype", "<html")):
        return f"{name} is a web page, not data. Download the raw file."
    for layout in layouts:
        for cells in rows:
            keys = {key_of(cell): cell for cell in cells}
            titles = [one.split("|") for one in layout.required.values()]
            missing = [one[0] for one in titles if keys.keys().isdisjoint(map(key_of, one))]
            if len(missing) == 1 and len(titles) > 2:
                close = difflib.get_close_matches(key_of(missing[0]), keys, 1)
                cure = f" Is it {keys[close[0]]!r}?" if close else ""
                return f"{name} was not used: as {layout.name}, it lacks column {missing[0]}.{cure}"
    return f"{name} was not used: its header is of no known layout."


def find_tables(
    path: Path, name: str, layouts: Sequence[Layout], options: DataOptions
) -> Iterator[Table | str]:
    """Each table in a file, or in its place the reason why it is of none of the `layouts`."""
    require_size(name, path.stat().st_size)
    for inner_name, content in unpack(name, path.read_bytes()):
        for table_name, ways in readings(inner_name, content, options.encoding):
            starts = [*map(_first_rows, ways)]
            tables = (
                _read(table_name, way, layouts, options)
                for way, start in zip(ways, starts, strict=True)
                if start
            )
            found = next((table for table in tables if table is not None), None)
            if found is not None and options.encoding == "auto" and is_code_page(content):
                found.notes.append(
                    f"{table_name} is not Unicode; data.encoding names its code page."
                )
            yield _why_not(table_name, starts, layouts) if found is None else found


def read_table(path: Path, layout: Layout, options: DataOptions | None = None) -> Table:
    """The one table of `layout` that a setting points to. Its notes are shown at once."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Check the name.")
    for table in find_tables(path, str(path), [layout], options or DataOptions()):
        if isinstance(table, Table) and len(table):
            for note in table.notes:
                print(f"Note: {note}", file=sys.stderr)
            return table
    titles = ", ".join(one.split("|")[0] for one in layout.required.values())
    raise InputError(f"{path} has no rows under a header of {titles}. Add them.")
