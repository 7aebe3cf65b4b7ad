"""Arrange a table's counts by part and day, and deal with rows that would count the same people."""

import numpy as np

from globalvax.data.options import WHERE
from globalvax.data.plain.columns import Counts
from globalvax.data.plain.headers import TIME_FIELDS, meaning_of
from globalvax.data.plain.labels import label_of
from globalvax.data.plain.layout import PLAIN
from globalvax.data.plain.places.locating import Located
from globalvax.data.plain.timing.periods import Dated
from globalvax.data.plain.words import disease_in
from globalvax.data.reading.account import some_of
from globalvax.data.reading.keys import ALTERNATIVES, choosing, telling_column
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.offers import setting
from globalvax.data.reading.table import Table
from globalvax.data.sources import note_repeat, require_room
from globalvax.model.arrays import Floats, Ints

_MAX_REPEAT_SHARE = 0.01


def require_one_disease(table: Table) -> None:
    """Refuse a table of several diseases. Where `where` lists several values, they add up."""
    entries = table.options.entries_for(table.name)
    listed = {key_of(title) for entry in entries for title in entry.get(WHERE, ())}
    for at, title in enumerate(table.titles):
        is_key = at not in table.columns.values() or at == table.columns.get("disease")
        if is_key and key_of(title) in listed and len({*table.cells[:, at]}) > 1:
            table.columns.setdefault("part", at)
    index, names = table.combinations(["disease"])
    diseases = [*{label_of(name): name for [name] in names}.values()]
    if len(diseases) > 1 and key_of(table.title("disease")) not in listed:
        own = max(diseases, key=lambda name: disease_in(name) == disease_in(table.name) != "")
        cure = choosing(table, table.title("disease"), own)
        problem = f"it holds {some_of(diseases)}. Choose one, as in {cure}"
        table.fail(int((index > 0).argmax()), "disease", problem)


def _cure(table: Table, title: str, values: list[str]) -> str:
    """Return what to do about a column that tells rows apart, given its values."""
    if any(map(disease_in, values)) or ALTERNATIVES.search(title):
        own = max(values, key=lambda one: bool(disease_in(one) or meaning_of(one)))
        return f"It holds {some_of(values)}. Choose one, as in {choosing(table, title, own)}"
    return (
        f"It holds {some_of(values)}. If one is wanted, choose it with `where`. If they are parts "
        f"that add up, add {setting(table.name, {'part': title})}"
    )


def _check_repeats(
    table: Table, located: Located, counts: Counts, cells: Ints, lower: Ints
) -> None:
    """Fail on rows for the same part and date, or note that only one of them is used.

    Downloaded files repeat a row now and then, which is tolerated. Frequent conflicts, or any in a
    table with a `region` header, suggest a mistake or an unread column of subgroups. In a
    publisher's layout, only such a column makes them an error.

    `cells` numbers each count's part and day, or is -1. `lower` holds the (row, column) of each
    count that has a higher duplicate.
    """
    is_repeat = cells >= 0
    is_repeat.flat[np.unique(cells, return_index=True)[1]] = False
    row, column = lower[0] if len(lower) else np.argwhere(is_repeat)[0]
    region = located.parts[np.broadcast_to(located.index, cells.shape)[row, column]].region
    is_plain = table.layout == PLAIN.name
    is_own = is_plain and "region" in map(key_of, table.header)
    is_rare = not is_own and is_repeat.sum() <= _MAX_REPEAT_SHARE * cells.size
    is_few_lower = not is_own and len(lower) <= _MAX_REPEAT_SHARE * cells.size
    telling = telling_column(table, cells[:, column]) if is_plain or not is_rare else None
    is_key = telling is not None and (is_plain or any(map(str.isalpha, "".join(telling[2]))))
    problem = f"{region} has another row for this date" + ", with a higher count" * bool(len(lower))
    cure = (
        f"Column {telling[0]} tells them apart. {_cure(table, *telling[::2])}"
        if telling
        else "Keep one."
    )
    if (is_key and not is_rare) or (is_plain and len(lower) and not is_few_lower):
        time = next(
            (one for one in TIME_FIELDS[:4] if one in table.columns), counts.column + column
        )
        table.fail(row, time, f"{problem}. {cure}")
    if telling:
        table.warn(row, f"{problem}. Only one was used. {cure}")
    if len(lower):
        note_repeat(table, row, table.titles[counts.column + column], region)
    is_unused = is_repeat.any(axis=1) & (is_repeat | (cells < 0)).all(axis=1)
    table.leave_out(np.asarray(is_unused), "that repeat another")


def by_part_and_day(
    table: Table, located: Located, dated: Dated, counts: Counts, first: np.datetime64, days: int
) -> Floats:
    """Return counts by part and by the last day of their periods, for `days` days from `first`."""
    require_room(table, len(located.parts), days)
    is_used = ~np.isnan(counts.values) & (located.index >= 0)
    cells = np.where(is_used, located.index * days + (dated.last - first).astype(np.int64), -1)
    daily = np.full(len(located.parts) * days + 1, np.nan)
    np.fmax.at(daily, cells, counts.values)
    if np.count_nonzero(~np.isnan(daily[:-1])) < is_used.sum():
        lower = np.argwhere(is_used & (counts.values < daily[cells]))
        _check_repeats(table, located, counts, cells, lower)
    return daily[:-1].reshape(-1, days)
