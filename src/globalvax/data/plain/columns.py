"""Extract the counts from a plain table, whether it is long or wide."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalvax.data.plain.headers import (
    CLASSES,
    VALUE,
    diseases_in,
    is_admissions,
    is_count,
    kind_in,
    known_titles,
    place_and_count,
    series_in_name,
    series_of,
    settled_by,
    split_field,
    told_of,
    told_titles,
)
from globalvax.data.plain.hints import advice, counts_by_words, is_other
from globalvax.data.plain.words import disease_in
from globalvax.data.reading.account import some_of
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.offers import NotUsedError, setting
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Floats

# The tables of the ECDC, of DHIS2 and of forecast hubs have one of these headers, and hold new
# counts without saying so.
_OF_NEW_COUNTS = frozenset(
    (
        *("daterep", "countriesandterritories", "observation", "outcometype"),
        *("organisationunit", "organisationunitname", "orgunit", "periodid"),
    )
)


@dataclass(frozen=True)
class Counts:
    """The values of one series in a table.

    Attributes:
        kind: `cumulative`, `daily`, `weekly` or `monthly`, or "" if the header does not say.
        column: The first table column that the values come from, for messages.
        values: The counts by row and column. Only a wide table has several columns.
        title: The header or the indicator that names them, if one does.
        addend: What tells them from other counts of the series that they are added to, or "".
    """

    series: str
    kind: str
    column: int
    values: Floats
    title: str = ""
    addend: str = ""

    @classmethod
    def of(cls, field: str, kind: str, column: int, values: Floats, title: str = "") -> "Counts":
        """Return the counts of a field. `kind` holds unless the field has its own."""
        series, own_kind = split_field(field)
        addend = series * (series in CLASSES) + field.partition("+")[2]
        return cls(
            "cases" if series in CLASSES else series,
            own_kind or kind,
            column,
            values,
            title,
            addend,
        )


def _indicated(table: Table, told: dict[str, str]) -> dict[str, str]:
    """Map the texts of the `indicator` column to the count fields that they stand for."""
    texts = sorted(set(table.texts("indicator")))
    given = told_titles(texts, {field: title for field, title in told.items() if is_count(field)})
    named = {key_of(texts[at]): field for field, at in given.items()}
    if (
        not given
        and len(diseases := diseases_in(texts)) > 1
        and disease_in(table.name) not in diseases
    ):
        title, own = table.title("indicator"), [t for t in texts if disease_in(t) == diseases[0]]
        cure = setting(table.name, {"where": {title: own if own[1:] else own[0]}})
        row = int(np.isin(table.texts("indicator"), own).argmin())
        table.fail(row, "indicator", f"it holds {some_of(texts)}. Choose one disease, as in {cure}")
    known = {
        texts[at]: field
        for field, at in known_titles(texts, table.name)
        if is_count(field) and series_of(field) not in (VALUE, *settled_by(given))
    }
    return known | {text: named[key_of(text)] for text in texts if key_of(text) in named}


def _by_indicator(
    table: Table, fields: dict[str, str], columns: list[int], kind: str
) -> list[Counts]:
    """Split the values in `columns` into series, according to each row's indicator."""
    texts = table.texts("indicator")
    if rest := sorted(set(texts) - fields.keys()):
        table = table.copy()
        table.cells = table.cells.copy()
        table.cells[np.flatnonzero(np.isin(texts, rest))[:, None], columns] = ""
    values = table.numbers(columns)
    counts = []
    for field in dict.fromkeys(fields.values()):
        own = [text for text in fields if fields[text] == field]
        chosen = np.where(np.isin(texts, own)[:, None], values, np.nan)
        counts.append(Counts.of(field, kind, columns[0], chosen, own[0]))
    return counts


def _by_header(table: Table, named: list[tuple[str, str]], kind: str) -> list[Counts]:
    """Split the columns of places into series, given the place and the field in each header."""
    values, columns = table.numbers(table.place_columns), table.place_columns
    fields, pairs = [field for _, field in named], set(named)
    for at, (place, field) in enumerate(named):
        if any(
            series_of(one) == series_of(field) and (place, one) not in pairs for one in {*fields}
        ):
            problem = "other places' counts are of another kind, such as totals beside new ones."
            table.fail(None, columns[at], f"{problem} Name the columns alike.")
    return [
        Counts.of(
            one, kind, columns[fields.index(one)], np.where(np.equal(fields, one), values, np.nan)
        )
        for one in dict.fromkeys(fields)
    ]


def _no_series(table: Table) -> NotUsedError:
    """Return the error for a table with no recognised series, with a suggested setting."""
    if "indicator" in table.columns:
        texts = sorted(set(table.texts("indicator")) - {""})
        entry = {series: texts[at] for series, at in counts_by_words(texts, {}).items()}
        cure = setting(
            table.name, entry or {"cases": "YOUR_CHOICE" if texts[1:] else "".join(texts)}
        )
        return NotUsedError(
            f"Column {table.title('indicator')} holds {', '.join(texts[:8])}, and none is known as "
            f"a series. Check this guess, and add it: {cure}"
        )
    return NotUsedError(advice(table.first_rows(), table.name, table.options))


def counts_of(table: Table, *, admissions: bool) -> list[Counts]:
    """Return a table's admissions if `admissions` is true, and otherwise its other series.

    A series may appear twice, as cumulative and as new counts.
    """
    of_all, of_this = told_of(table.name, table.options)
    is_new = table.options.counts == "auto" and _OF_NEW_COUNTS & {*map(key_of, table.header)}
    usual = "daily" * bool(is_new)
    fields = [field for field in table.columns if is_count(field)]
    fields = [f for f in fields if is_admissions(f) == admissions or series_of(f) == VALUE]
    kinds = {f: split_field(f)[1] or kind_in(table.title(f)) or usual for f in fields}
    if "periodid" in map(key_of, table.header):  # DHIS2's `Total` is over categories, not days.
        kinds |= {VALUE: usual}
    named = [field for field in fields if series_of(field) != VALUE]
    known = _indicated(table, of_all | of_this) if "indicator" in table.columns else {}
    indicated = {text: f for text, f in known.items() if is_admissions(f) == admissions}
    # Some tables call their one column `cases`, and have rows of deaths in it.
    in_rows = {*map(series_of, indicated.values())}
    is_misnamed = len(named) == 1 and in_rows - {series_of(named[0])}
    if named and not is_misnamed:
        values = table.numbers(named)
        table.passed_over |= {table.title("indicator")} if "indicator" in table.columns else set()
        for unnamed in fields if not admissions and not known else ():
            if unnamed not in named:
                table.passed_over.add(title := table.title(unnamed))
                cure = setting(table.name, {"cases": title})
                table.notes.append(
                    f"{table.name}: column {title} was not used. If it holds cases, add {cure}"
                )
        return [
            Counts.of(
                field, kinds[field], table.columns[field], values[:, [at]], table.title(field)
            )
            for at, field in enumerate(named)
        ]
    in_headers = [place_and_count(table.titles[at]) for at in table.place_columns]
    if in_headers and all(in_headers):
        found = _by_header(table, [*filter(None, in_headers)], usual)
        return [one for one in found if is_admissions(one.series) == admissions]
    columns = table.day_columns or table.place_columns or [table.columns[f] for f in fields[:1]]
    kind = kinds[fields[0]] if fields else usual
    texts = set(table.texts("indicator"))
    if columns and indicated:
        table.passed_over.discard(table.title("indicator"))
        if rest := sorted(texts - known.keys()):
            note = f"{table.name}: rows of {', '.join(rest[:8])} are no series, and are left out."
            table.notes += [note] * (note not in table.notes)
            table.leave_out(np.isin(table.texts("indicator"), rest), "of no series that is read")
        return _by_indicator(table, indicated, columns, kind)
    field = of_this.get("series") or series_in_name(table.name) or of_all.get("series")
    if (
        not field
        and columns
        and ("disease" in table.columns or all(key_of(t) == disease_in(t) != "" for t in texts))
    ):
        field = "" if (table.numbers(columns, whole=False) % 1 > 0).any() else "cases"
    field = field if field and is_admissions(field) == admissions else ""
    if not columns or not field or len(texts) > 1 or any(map(is_other, texts)):
        if admissions:
            return []
        raise _no_series(table)
    return [Counts.of(field, kind, columns[0], table.numbers(columns))]


def _suspected_include_confirmed(table: Table, found: list[Counts]) -> bool:
    """Return whether the table's fatality ratio is deaths over the suspected cases alone."""
    by_name = {one.addend or one.series: one.values[:, 0] for one in found}
    if "fatality" not in table.columns or not {"cases", "suspected", "deaths"} <= by_name.keys():
        return False
    ratios = pd.to_numeric(
        pd.Series(table.texts("fatality")).str.replace(",", ".").str.rstrip("% "), errors="coerce"
    )
    telling = (by_name["cases"] > 0) & (by_name["deaths"] > 0) & (ratios > 0)
    deaths, suspected = by_name["deaths"][telling], by_name["suspected"][telling]
    implied = np.outer([1, 100], deaths / ratios[telling])
    alone, added = (
        np.abs(implied - one).sum(axis=1).min()
        for one in (suspected, suspected + by_name["cases"][telling])
    )
    return bool(alone < added / 4)


def with_classes(table: Table, found: list[Counts]) -> list[Counts]:
    """Return the counts to add up, and tell the user which classes of cases they are."""
    titles = {one.addend: one.title for one in found if one.series == "cases"}
    if "suspected" not in titles or len(titles) == 1:
        return found
    if _suspected_include_confirmed(table, found):
        table.notes.append(
            f"{table.name}: {titles['']} was not added to {titles['suspected']}, since column "
            f"{table.title('fatality')} shows that those include them."
        )
        table.passed_over.add(titles[""])
        return [one for one in found if one.series != "cases" or one.addend]
    table.notes.append(
        f"{table.name}: {' and '.join(titles.values())} were added up. If the suspected cases "
        f"include the others, add {setting(table.name, {'cases': titles['suspected']})}"
    )
    return found
