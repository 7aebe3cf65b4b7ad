"""Find the tables in a file by matching their headers to layouts, or say why none matches."""

import difflib
import re
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from globalvax.data import options as limits
from globalvax.data.options import WHERE, DataOptions
from globalvax.data.reading.account import some_of
from globalvax.data.reading.collecting import collect_rows, is_tags, require_cells
from globalvax.data.reading.keys import keep_chosen
from globalvax.data.reading.layouts import Layout, Match, day_columns, key_of
from globalvax.data.reading.offers import NotUsedError
from globalvax.data.reading.rows import Reading, is_code_page, line_count, readings
from globalvax.data.reading.table import Table
from globalvax.data.reading.unpacking import require_size, too_large, unpack, within_memory
from globalvax.model.errors import InputError

_MAX_TITLE_ROWS = 50  # The header must be among this many first rows.
_MAX_TITLES_SHOWN = 40
_UNKNOWN = "That is of no known layout."
AS_OF = "as_of"
"""The field of any layout that says when a row was published."""


def not_used(name: str, header: Sequence[str], reason: str) -> str:
    """Return the note that tells the user that a table was skipped, with its header and why."""
    titles = ["".join(filter(str.isprintable, title[:60])) for title in header if title]
    most = 8 if len(day_columns(header)) > 8 else _MAX_TITLES_SHOWN
    return f"{name} was not used. Its header is: {some_of(titles, most, '{:,} more')}. {reason}"


def _check_header(place: str, header: list[str], columns: list[int], wide: Sequence[int]) -> None:
    """Fail if a needed column is duplicated, or if a header among the dates is a broken date."""
    keys = Counter(map(key_of, header))
    for column in columns:
        if keys[key_of(header[column])] > 1:
            raise InputError(f"{place}, column {header[column]}: it is there twice. Keep one.")
    for column in sorted(set(range(wide[0], wide[-1])) - {*wide, *columns}) if wide else ():
        if re.search(r"\d|#", header[column]):
            raise InputError(f"{place}, column {header[column]}: this is not a date. Correct it.")


def _chosen_values(name: str, header: Sequence[str], options: DataOptions) -> dict[int, list[str]]:
    """Return the values that `where` keeps, by column. An entry for this file must find its own."""
    keys = [*map(key_of, header)]
    of_all, of_this = (entry.get(WHERE, {}) for entry in options.entries_for(name))
    if missing := [title for title in of_this if key_of(title) not in keys]:
        raise InputError(
            f"{name} has no column {missing[0]}, which `where` in data.columns names. Its columns "
            f"are {some_of(header, _MAX_TITLES_SHOWN)}."
        )
    return {
        keys.index(key_of(title)): [*map(str, one if isinstance(one, list | tuple) else [one])]
        for title, one in (of_all | of_this).items()
        if key_of(title) in keys
    }


def _warn_of_near_headers(table: Table, layout: Layout) -> None:
    """Warn of an unread column whose header is nearly that of a column which the table lacks."""
    unread = {key_of(title): title for title in table.header if title not in table.titles}
    for name, titles in layout.optional.items():
        keys = [*map(key_of, titles.split("|"))] if name not in table.columns else []
        near = [one for key in keys for one in difflib.get_close_matches(key, unread, 1, 0.8)]
        near += [one for one in unread if len(one) > 3 and keys and keys[0].startswith(one)]
        near += [one for one in unread if keys and len(keys[0]) > 4 and keys[0] in one]
        for one in near[:1]:
            proper = titles.split("|")[0]
            table.warn(None, f"column {unread[one]} was not read. If it is {proper}, rename it so.")


def _first_rows(reading: Reading) -> list[tuple[int, list[str]]] | str:
    """Return the numbered rows that may hold the header, or the error that reading them gave."""
    try:
        return list(islice(reading(), _MAX_TITLE_ROWS))
    except InputError as error:  # Split the wrong way, or not text at all.
        return str(error)


def _read(
    name: str,
    splittings: Mapping[str, Reading],
    lines: int,
    layouts: Sequence[Layout],
    options: DataOptions,
) -> Table | str:
    """Return the table under the best-matching header, or a note on why no layout matches.

    `splittings` are the candidate ways to split the file into cells, and `lines` is its length.
    """
    starts = [*map(_first_rows, splittings.values())]

    def matches() -> Iterator[tuple[Match, Layout, str, int, list[str], list[str]]]:
        for delimiter, start in zip(splittings, starts, strict=True):
            rows = [] if isinstance(start, str) else [row for row in start if len(row[1]) > 1]
            for (number, cells), (_, below) in zip(rows, [*rows[1:], (0, [])], strict=False):
                titles, tags = [cell.strip() for cell in cells], below if is_tags(below) else []
                for layout in layouts:
                    header = layout.with_tags(titles, tags, name, options) if tags else titles
                    if match := layout.match(header, name, options):
                        yield match, layout, delimiter, number, cells, header

    best = None
    for found in matches():
        if best is None or found[0].sure or len(found[0].columns) > len(best[0].columns):
            best = found
        if found[0].sure:
            break
    if best is None:
        return _explain_no_match(name, starts, layouts, options)
    match, layout, delimiter, number, cells, header = best
    if layout.unused:
        return f"{name} was not used: {layout.unused}."
    published = [at for at, title in enumerate(cells) if key_of(title) in ("asof", "issuedate")]
    if published and published[0] not in match.columns:
        match = replace(match, fields=match.fields | {AS_OF: published[0]})
    spread = list(range(len(match.fields), len(match.columns)))
    chosen = _chosen_values(name, [cell.strip() for cell in cells], options)
    kept = [*match.columns, *chosen]
    if len(kept) > limits.MAX_COLUMNS:
        raise too_large(name, f"{limits.MAX_COLUMNS:,} columns")
    require_cells(name, lines, len(kept))
    _check_header(f"{name}, row {number}", header, [*match.fields.values()], match.days)
    table = Table(
        name=name,
        layout=layout.name,
        options=options,
        titles=[header[column] for column in kept],
        columns={field_name: index for index, field_name in enumerate(match.fields)},
        day_columns=spread if match.days else [],
        place_columns=spread if match.places else [],
        header_row=number,
        header=header,
        reading=splittings[delimiter],
        delimiter=delimiter,
    )
    collect_rows(table, cells, kept, layout.naming)
    _warn_of_near_headers(table, layout)
    try:
        keep_chosen(table, dict(enumerate(chosen.values(), len(match.columns))))
    except NotUsedError as reason:
        return f"{name} was not used. {reason}"
    return table


def _explain_no_match(
    name: str,
    starts: Sequence[list[tuple[int, list[str]]] | str],
    layouts: Sequence[Layout],
    options: DataOptions,
) -> str:
    """Return a note on why a file matches no layout, given its first rows under each splitting."""
    splits = [
        [[c.strip() for c in cells] for _, cells in one]
        for one in starts
        if not isinstance(one, str)
    ]
    if not splits:
        return f"{name} was not used. {starts[0]}"
    # Decimal commas split the rows of a table too, but not its header.
    rows = max(
        splits, key=lambda rows: sum(len(c) - 1 for c in rows if c and ";" not in "".join(c))
    )
    rows = [cells for cells in rows if any(cells)]
    if not rows:
        return f"{name} was not used: it is empty."
    if rows[0][0].lower().startswith(("<!doctype", "<html")):
        return f"{name} is a web page, not data. Download the raw file."
    filled = [sum(map(bool, cells)) for cells in rows]
    rows = rows[next(at for at, n in enumerate(filled) if n > 0.7 * max(filled)) :]
    advice = next(filter(None, (one.advice(rows, name, options) for one in layouts)), None)
    return not_used(name, rows[0], advice or _UNKNOWN)


def find_tables(
    path: Path, name: str, layouts: Sequence[Layout], options: DataOptions
) -> Iterator[Table | str]:
    """Yield each table in a file, or a note in place of one that matches none of `layouts`."""
    require_size(name, path.stat().st_size)
    with within_memory(name):
        for inner_name, content in unpack(name, path.read_bytes()):
            for table_name, ways in readings(inner_name, content, options.encoding):
                found = _read(table_name, ways, line_count(content), layouts, options)
                if isinstance(found, Table) and is_code_page(content, options.encoding):
                    note = f"{table_name} is not Unicode; data.encoding names its code page."
                    found.notes.append(note)
                yield found


def read_table(path: Path, layout: Layout, options: DataOptions) -> Table:
    """Return the first non-empty table of `layout` in a file, and print its notes to stderr."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Check the name.")
    found = list(find_tables(path, str(path), [layout], options))
    for table in found:
        if isinstance(table, Table) and len(table):
            for note in table.notes:
                print(f"Note: {note}", file=sys.stderr)
            return table
    reasons = [one for one in found if isinstance(one, str)]
    for reason in (one for one in reasons if f"`{WHERE}`" in one):
        raise InputError(reason)
    titles = ", ".join(one.split("|")[0] for one in layout.required.values())
    if reasons and len(reasons) == len(found):
        reason = reasons[0].removesuffix(f" {_UNKNOWN}")
        raise InputError(f"{reason} It needs the columns {titles}.")
    raise InputError(f"{path} has no rows under a header of {titles}. Add them.")
