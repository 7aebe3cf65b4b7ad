"""Read tables of serosurveys, which have a row for each survey or for each of its groups."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from globalvax.data.burden.rows import periods_of, require, rows_by_region
from globalvax.data.geography.places import Places
from globalvax.data.plain.adding import OverlapError, age_range, inside_others
from globalvax.data.plain.labels import TOTAL, label_of
from globalvax.data.reading.keys import cure_of_repeats
from globalvax.data.reading.layouts import key_of
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Bools, Floats, Ints

_NUCLEOCAPSID = re.compile("(anti)?(n|np|nucleocapsid(n|nprotein|protein)?)")
_KEYS = ("code", "country", "region", "start", "end", "target")
_ONE_GENERATION = re.compile("child|youth|adolescent|senior|elder")
_MIDDLE_AGES = 20, 59  # A survey stands for its region only if it takes in these ages.


@dataclass(frozen=True)
class SurveyRow:
    """One serosurvey as its file gives it, with samples taken from `first` to `last`.

    `is_anti_n` says that it measured only anti-nucleocapsid antibodies, which infection induces but
    most vaccines do not.
    """

    file: str
    layout: str
    first: np.datetime64
    last: np.datetime64
    seroprevalence: float
    sample_size: int
    is_anti_n: bool


def _shares(table: Table) -> Floats:
    """Return each row's seroprevalence from 0 to 1, whether written as a share or a percentage."""
    shares = table.numbers(["share"], whole=False)[:, 0]
    cure = "Write 12.5% as 0.125, or with its percent sign."
    is_bare = np.array(["%" not in text for text in table.texts("share")]) & ~np.isnan(shares)
    if re.search("%|percent|pct", table.title("share").lower()) and shares[is_bare].any():
        # A spreadsheet stores a cell that it shows as 12.5% as 0.125, whatever the header says.
        if shares[is_bare].max() <= 1:
            problem = "the header says percent, but no value is over 1. Call it seroprevalence."
            table.fail(None, "share", f"{problem} {cure}")
        shares = np.where(is_bare, shares / 100, shares)
    require(table, (shares >= 0) & (shares <= 1), "share", f"is no share from 0 to 1. {cure}")
    return shares


def _is_whole(table: Table, field: str) -> Bools:
    """Return whether each row's cell in a column of groups or sites stands for everyone."""
    labels = map(label_of, table.texts(field))
    return np.array([one in ("", TOTAL) or age_range(one) == (0, np.inf) for one in labels], bool)


def _groups_that_add_up(table: Table, rows: Ints) -> Ints:
    """Return those of one survey's rows that make up its sample, or none if it is too narrow.

    A row for all ages or both sexes takes the place of the others.
    """
    for field in ("age", "sex"):
        is_whole = _is_whole(table, field)[rows]
        rows = rows[is_whole] if is_whole.any() else rows
    ages, sexes = ([*map(label_of, table.texts(field)[rows])] for field in ("age", "sex"))
    try:
        rows = rows[~np.isin(ages, [*inside_others(ages)])]
    except OverlapError as error:
        table.fail(rows[0], "age", f"{error}. Keep groups that add up, or a row for all ages.")
    spans = np.array([age_range(label) or (0, np.inf) for label in ages])
    is_narrow = spans.min() > _MIDDLE_AGES[0] or spans.max() < _MIDDLE_AGES[1]
    is_narrow |= len({*ages}) == 1 and bool(_ONE_GENERATION.search(ages[0]))
    return rows[:0] if is_narrow or (len({*sexes}) == 1 and sexes[0] not in ("", TOTAL)) else rows


def _surveys_of(table: Table, rows: Ints) -> Iterator[Ints]:
    """Yield the rows of each survey, among the rows that share a region, dates and an antibody."""
    rows = _groups_that_add_up(table, rows) if table.columns.keys() & {"age", "sex"} else rows
    groups = table.combinations(("age", "sex"))[0][rows]
    if len({*groups}) == len(rows) > 0:
        yield rows
    elif len({*groups}) > 1:
        cure = cure_of_repeats(table, (*_KEYS, "age", "sex"))
        table.fail(rows[-1], "share", f"a group has several rows for these dates. {cure}")
    else:
        yield from rows[:, None]


def read_surveys(table: Table, places: Places) -> Iterator[tuple[str, SurveyRow]]:
    """Yield (region id, survey) for each survey in a table.

    A survey's groups by age and sex are pooled by their sample sizes. Rows of one town or district
    are left out, because they do not stand for the region.
    """
    if not (is_regional := _is_whole(table, "site")).all():
        why = f"of one {table.title('site')}, which does not stand for its region"
        table.notes.append(
            f"{table.name}: {(~is_regional).sum()} rows are left out, as surveys {why}."
        )
        table.keep(is_regional, why)
    if not len(table):
        return
    (first, last), shares = periods_of(table), _shares(table)
    sizes, targets = table.numbers(["size"])[:, 0], table.texts("target")
    is_count = (sizes >= 1) & (sizes == sizes.round())
    require(table, is_count, "size", "is no number of people. Write how many were tested.")
    together, used = defaultdict(list), np.zeros(len(table), bool)
    for region, rows in rows_by_region(table, places).items():
        for row in rows:
            together[region, first[row], last[row], key_of(targets[row])].append(row)
    for (region, start, end, target), listed in together.items():
        seen = set()
        for rows in _surveys_of(table, np.array(listed)):
            size, is_anti_n = int(sizes[rows].sum()), bool(_NUCLEOCAPSID.fullmatch(target))
            share = float(
                np.average(shares[rows], weights=sizes[rows]) if rows[1:].size else shares[rows[0]]
            )
            if size in seen:
                cure = cure_of_repeats(table, (*_KEYS, "size"))
                table.warn(
                    rows[0],
                    f"another survey has these dates and this size. The lower is used. {cure}",
                )
            used[rows] = size not in seen
            seen.add(size)
            yield region, SurveyRow(table.name, table.layout, start, end, share, size, is_anti_n)
    table.leave_out(~used, "that repeat another, or are of only some ages or one sex")
    table.totals["people tested"] = sizes.sum(), sizes[used].sum()
