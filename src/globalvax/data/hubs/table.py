"""Read one table of a hub's forecasts, and enter each row that is left out in its account."""

import re
from urllib.parse import unquote

import numpy as np
import pandas as pd

from globalvax.data.geography.places import Places
from globalvax.data.hubs.locations import regions_of
from globalvax.data.hubs.targets import Target, Wanted
from globalvax.data.reading.layouts import Layout, key_of
from globalvax.data.reading.table import Table, Texts
from globalvax.model.arrays import Dates, Floats, Ints

FORECASTS = Layout(
    "hub forecasts",
    {
        "date": "forecast_date|reference_date|origin_date",
        "target": "target|target_variable",
        "place": "location_name|location",
        "value": "value",
    },
    {
        "model": "model|model_id",
        "horizon": "horizon",
        "end": "target_end_date",
        "kind": "output_type|type",
        "quantile": "output_type_id|quantile",
        "disease": "pathogen|disease",
        "age": "age_group|age",
    },
)
_POINT_TYPES = ("point", "median")
_ALL_AGES = ("", "na", "all", "all ages", "overall", "total", "0-130", "0+", "00+")
_MODEL_FOLDER = re.compile(r"(?:^|/)model(?:_id)?=([^/]+)/")


def _targets(table: Table) -> tuple[Ints, list[Target]]:
    """Return an index for each row into a list of the table's targets."""
    index, pairs = table.combinations(["target", "disease"])
    return index, [Target.named(*pair) for pair in pairs]


def _keep_values(table: Table, field: str, wanted: tuple[str, ...], what: str) -> None:
    """Keep the rows with one of the `wanted` texts in a field, in any case."""
    for text in sorted({*table.texts(field)}):
        if text.lower() not in wanted:
            table.keep(table.texts(field) != text, f"of the {what} {text}")


def _keep_wanted(table: Table, wanted: Wanted) -> None:
    """Keep the points and quantiles of the `wanted` series, for all ages together."""
    index, targets = _targets(table)
    for number, target in enumerate(targets):
        if not wanted.series_of(target):
            table.keep(index != number, f"of the target {target.title}")
            index = index[index != number]
    _keep_values(table, "kind", (*_POINT_TYPES, "quantile", ""), "output type")
    _keep_values(table, "age", _ALL_AGES, "age group")


def _keep_weeks(table: Table) -> None:
    """Leave out targets that are not by weeks to Saturday, and refuse a stray end date."""
    if "end" not in table.columns or not len(table):
        return
    is_off = pd.Series(~np.is_busday(table.dates("end"), weekmask="Sat"))
    index, targets = _targets(table)
    names = pd.factorize(np.array([one.title for one in targets]))[0][index]
    is_other_period = is_off.groupby(names).transform("mean") > 0.5
    for row in np.flatnonzero(is_off & ~is_other_period)[:1]:
        table.fail(int(row), "end", "the other weeks end on Saturdays, but not this. Correct it.")
    table.keep(~is_other_period.to_numpy(), "of days, or of weeks that end on no Saturday")


def _levels(table: Table, levels: Floats) -> Floats:
    """Return the checked quantile `levels`, with NaN for a point forecast."""
    index, kinds = table.combinations(["kind"])
    kind = np.array([one.lower() for [one] in kinds])[index]
    is_wrong = ~((levels >= 0) & (levels <= 1)) & ((kind == "quantile") | ~np.isnan(levels))
    for row in np.flatnonzero(is_wrong)[:1]:
        column = "quantile" if "quantile" in table.columns else "kind"
        table.fail(int(row), column, "a quantile needs a level from 0 to 1, as output_type_id.")
    return np.where(np.isin(kind, _POINT_TYPES), np.nan, levels)


def _models(table: Table) -> Texts | str:
    """Return the model of each row, by a column, a partition's folder or the file's name."""
    if (models := table.texts("model")).any():
        for row in np.flatnonzero(models == "")[:1]:
            table.fail(int(row), "model", "it is blank. Name the model in every row.")
        return models
    if folder := _MODEL_FOLDER.search(table.name):
        return unquote(folder[1])
    file = table.name.rpartition("/")[2].partition(", sheet ")[0].partition(".")[0]
    return re.sub(r"^\d{4}-\d\d-\d\d-", "", file)


def _timing(table: Table, horizons: Floats, is_saturday: bool) -> dict[str, Dates | Floats]:
    """Return each row's own date (`made`), its round's `date`, and its `week` from 0.

    The original hubs' rounds were on Mondays, but they also accepted forecasts dated Sunday. So a
    forecast belongs to the round on or after its date.
    """
    made = table.dates("date")
    if "end" in table.columns:
        rounds = np.busday_offset(made, 0, roll="forward", weekmask="Sat" if is_saturday else "Mon")
        first_ends = np.busday_offset(rounds, 0, roll="forward", weekmask="Sat")
        weeks = (table.dates("end") - first_ends).astype(np.int64) / 7
        return {"made": made, "date": rounds, "week": weeks}
    is_reference = is_saturday or key_of(table.title("date")) == "referencedate"
    from_zero = is_reference and np.is_busday(made, weekmask="Sat").all()
    return {"made": made, "date": made, "week": horizons - (not from_zero)}


def read_forecasts(
    table: Table, places: Places, wanted: Wanted, is_saturday: bool
) -> tuple[pd.DataFrame, list[Target]]:
    """Return a table's rows that may be of the `wanted` series, and the targets among them.

    A blank number is NaN, and an unknown region is "". `is_saturday` says that submission rounds
    are dated on Saturdays instead of Mondays.
    """
    _keep_wanted(table, wanted)
    _keep_weeks(table)
    if not len(table):
        return pd.DataFrame(), []
    (index, targets), (at, locations) = _targets(table), table.combinations(["place"])
    # The numbers are read together, so that any of their columns can settle the decimal mark.
    names = [name for name in ("value", "horizon", "quantile") if name in table.columns]
    numbers = dict(zip(names, table.numbers(names, whole=False).T, strict=True))
    horizons = numbers.get("horizon", np.array([one.weeks_ahead for one in targets])[index])
    columns = {
        "file": table.name,
        "row": table.rows,
        "model": _models(table),
        "title": np.array([one.title for one in targets], object)[index],
        "target": np.array([*map(wanted.series_of, targets)], object)[index],
        "location": table.texts("place"),
        "region": np.array(regions_of([one for [one] in locations], places), object)[at],
        **_timing(table, horizons, is_saturday),
        "quantile": _levels(table, numbers.get("quantile", np.full(len(table), np.nan))),
        "value": numbers["value"],
    }
    return pd.DataFrame(columns), targets
