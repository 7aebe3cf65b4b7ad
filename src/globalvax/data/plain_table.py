"""The plain table that anyone can bring: `region,date,cases,deaths,doses`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from globalvax.arrays import Dates, Floats
from globalvax.data.places import Places
from globalvax.data.reading.finding import Layout, key_of
from globalvax.data.reading.table import Table
from globalvax.data.sources import ALL_SERIES, SERIES, Rows, Source, build_source

_PREFIXES = {"total": "cumulative", "cumulative": "cumulative", "new": "daily"}
_PREFIXES |= {"daily": "daily", "weekly": "weekly"}
_WORDS = {name: (name,) for name in ALL_SERIES} | {
    "fully_vaccinated": ("fully_vaccinated", "courses")
}
PLAIN = Layout(
    "plain",
    {"region": "region", "date": "date"},
    {
        name: "|".join(prefix + word for word in words for prefix in (*_PREFIXES, ""))
        for name, words in _WORDS.items()
    },
)
# Totals fall only when they are corrected; new counts fall about as often as they rise.
_MOST_FALLS_IN_TOTALS, _LEAST_FALLS_IN_NEW, _LEAST_CHANGES = 0.1, 0.25, 10


def _locate(table: Table, places: Places) -> Rows:
    names = table.texts("region")
    codes, distinct = pd.factorize(names)
    regions = np.empty(len(distinct), object)
    for index, name in enumerate(distinct):
        found = places.named(name)
        if len(found) > 1 or not name:
            problem = f"{name!r} may be {' or '.join(found)}" if name else "it is empty"
            table.fail(int((codes == index).argmax()), "region", f"{problem}. Write the id.")
        regions[index] = found[0] if found else None
    return Rows(regions[codes], np.full(len(table), "", object), names)


def _kind_shown(source: Source) -> str | None:
    """What the numbers show themselves to be, or None if a few rises are all there is."""
    steps = [np.diff(part[~np.isnan(part)]) for [part] in source.parts.values()]
    changes = np.concatenate([[], *steps])
    falls, count = (changes < 0).sum(), np.count_nonzero(changes)
    if count < _LEAST_CHANGES:
        return "too few" if falls else None
    if falls <= _MOST_FALLS_IN_TOTALS * count:
        return "cumulative"
    return "daily" if falls >= _LEAST_FALLS_IN_NEW * count else "unclear"


def _kinds(table: Table, sources: dict[str, Source]) -> dict[str, str]:
    titles = {name: key_of(table.titles[table.columns[name]]) for name in sources}
    kinds = {
        name: next((kind for word, kind in _PREFIXES.items() if title.startswith(word)), "")
        for name, title in titles.items()
    }
    unnamed, kind = [name for name in sources if not kinds[name]], str(table.options.counts)
    if unnamed and kind == "auto":
        shown = {_kind_shown(sources[name]) for name in unnamed} - {None}
        shown = shown - {"too few"} or shown
        if len(shown) > 1 or not shown <= {"cumulative", "daily"}:
            table.fail(
                None,
                unnamed[0],
                "the counts are not clearly totals, nor clearly new ones. Set data.counts to "
                "cumulative, daily or weekly, or name columns like total_cases and new_cases.",
            )
        kind = str(shown.pop() if shown else "cumulative")
        meaning = "totals so far" if kind == "cumulative" else "new since the row before"
        table.notes.append(
            f"{table.name}: counts were read as {meaning}; data.counts can say else."
        )
    return {name: kinds[name] or kind for name in sources}


def _accumulate(source: Source, weekly: bool) -> None:
    """A row's count runs up to its date, from the row before, or from one usual gap before."""
    gaps = [np.diff(np.flatnonzero(~np.isnan(part))) for [part] in source.parts.values()]
    joined = np.concatenate([[], *gaps])
    lead = 7 if weekly else int(np.median(joined)) if len(joined) else 1
    lead *= lead > 1
    for region, [part] in source.parts.items():
        totals = np.append(np.full(lead, np.nan), np.nancumsum(part) + 0 * part)
        if lead and not np.isnan(part).all():
            totals[np.isnan(part).argmin()] = 0
        source.parts[region] = totals[None]
    source.first -= lead


def _read(table: Table, places: Places) -> list[Source]:
    names = [name for name in ALL_SERIES if name in table.columns]
    if not names:
        table.fail(None, "date", "no column of cases, deaths or doses follows. Add one.")
    rows, dates, values = _locate(table, places), table.dates("date"), table.numbers(names)
    sources = {
        name: build_source(table, rows, name, "any", dates, values[:, [column]])
        for column, name in enumerate(names)
    }
    for name, kind in _kinds(table, sources).items():
        if kind != "cumulative":
            _accumulate(sources[name], kind == "weekly")
    if unknown := sources[names[0]].unused:
        table.notes.append(f"{table.name}: no region is called {', '.join(unknown[:8])}.")
    return list(sources.values())


def read_plain(tables: Sequence[Table], places: Places) -> list[Source]:
    return [source for table in tables for source in _read(table, places)]


def write_plain_table(
    path: Path, ids: Sequence[str], dates: Dates, cases: Floats, deaths: Floats, doses: Floats
) -> None:
    """The arrays are cumulative, by region and date."""
    series = dict(zip((f"total_{name}" for name in SERIES), (cases, deaths, doses), strict=True))
    columns = {"region": np.repeat(ids, len(dates)), "date": np.tile(dates, len(ids))}
    table = pd.DataFrame(columns | {name: values.ravel() for name, values in series.items()})
    table.to_csv(path, index=False, float_format="%.15g")
