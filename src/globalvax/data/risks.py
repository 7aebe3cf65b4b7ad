"""Estimate relative susceptibility and case fatality ratios by sex and age, from COVerAGE-DB."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalvax.data.geography.places import Places
from globalvax.data.geography.regions import RegionTable
from globalvax.data.options import DataOptions
from globalvax.data.reading.dates import read_date
from globalvax.data.reading.layouts import Layout
from globalvax.data.reading.table import Table
from globalvax.model.arrays import Floats
from globalvax.model.demography import AGES, GROUP_SHAPE

COVERAGE_DB = Layout(
    "coverage-db",
    {name.lower(): name for name in ("Country", "Region", "Date", "Sex", "Age", "Cases", "Deaths")},
    {"code": "Code"},
)
# Li and Huang's defaults, by sex and age, for where there is no data at all.
_DEFAULTS = {
    "susceptibility": np.array([[0.476, 0.976, 1.0], [0.5236, 1.0736, 1.1]]),
    "fatality": np.array([[0.00018, 0.00327, 0.10143], [0.00025, 0.00723, 0.12524]]),
}
# A report with fewer counts than these is too noisy to divide by age and sex.
_MIN_CASES, _MIN_DEATHS = 1000, 50


def read_counts(tables: Sequence[Table], places: Places) -> pd.DataFrame:
    """Return national cases and deaths by country, date, report, sex and age group."""
    frames = []
    for table in tables:
        table.keep(np.char.lower(table.texts("region").astype(str)) == "all", "of a province")
        dated = np.array([any(read_date(text)) for text in table.texts("date")], bool)
        if not dated.all():
            table.notes.append(
                f"{table.name}: {(~dated).sum()} national rows have no date, and are left out."
            )
            table.keep(dated, "without a date")
        age, cases, deaths = table.numbers(["age", "cases", "deaths"], whole=False).T
        frame = {
            "country": [*map(places.country, table.texts("country"))],
            "date": table.dates("date"),
            "report": np.char.lower(table.texts("code").astype(str)),
            "sex": [text[:1].lower() for text in table.texts("sex")],
            "age": np.searchsorted(list(AGES.values())[1:], age, side="right"),
            "cases": cases,
            "deaths": deaths,
        }
        table.leave_out(pd.isna(np.array(frame["country"], object)), "of no known region")
        table.leave_out(np.isnan(age), "without an age")
        frames.append(pd.DataFrame(frame)[~np.isnan(age)].dropna(subset="country"))
    if not frames:
        return pd.DataFrame(columns=["country", "date", "report", "sex", "age", "cases", "deaths"])
    # Sorted, so that sums do not depend on the order of rows.
    counts = pd.concat(frames).sort_values(["cases", "deaths"])
    groups = counts.groupby(["country", "date", "report", "sex", "age"], as_index=False)
    return pd.DataFrame(groups.sum(skipna=False))


def _by_group(report: pd.DataFrame, column: str, split: Floats) -> Floats:
    """Return a report's counts by sex and age.

    If the report gives only both sexes together, they are divided in proportion to `split`.
    """
    counts = np.full((3, 3), np.nan)
    for sex, age, count in zip(report["sex"], report["age"], report[column], strict=True):
        if sex in ("f", "m", "b"):
            counts["fmb".index(sex), age] = count
    has_sexes = np.isfinite(counts[:2]).all()
    return np.asarray(counts[:2] if has_sexes else counts[2] * split / split.sum(0))


def _country_risks(rows: pd.DataFrame, shares: Floats) -> dict[str, Floats]:
    """Return a country's risks by sex and age, from its latest reports with enough counts.

    `shares` are the groups' shares of the population. Susceptibility is the attack rate relative to
    that of senior women. One pseudo-count in each group stabilises small numbers.
    """
    risks: dict[str, Floats] = {}
    for _, report in reversed(list(rows.groupby(["date", "report"]))):
        cases = _by_group(report, "cases", shares * _DEFAULTS["susceptibility"])
        if not cases.sum() >= _MIN_CASES:
            continue
        attack = (cases + 1) / shares
        risks.setdefault("susceptibility", attack / attack[0, 2])
        deaths = _by_group(report, "deaths", (cases + 1) * _DEFAULTS["fatality"])
        if deaths.sum() >= _MIN_DEATHS:
            prior = _DEFAULTS["fatality"] * deaths.sum() / (cases * _DEFAULTS["fatality"]).sum()
            return risks | {"fatality": np.minimum(1, (deaths + 1) / (cases + 1 / prior))}
    return risks


def group_risks(
    counts: pd.DataFrame,
    until: np.datetime64,
    everywhere: RegionTable,
    regions: RegionTable,
    options: DataOptions,
) -> tuple[Floats, Floats]:
    """Return relative susceptibility and fatality, each by region, sex, age and race.

    A country without data by `until` takes the mean of its WHO region, or else of all countries
    with data. Only the papers' countries and the user's own enter those means, so that the papers'
    values are reproduced.
    """
    facts = everywhere.country_facts
    known = {
        str(country): _country_risks(
            rows, np.reshape(facts[str(country)].shares, GROUP_SHAPE[:2]) + 1e-9
        )
        for country, rows in counts[counts["date"] <= until].groupby("country")
    }
    results = []
    factors = options.minority_susceptibility, options.minority_fatality
    for (name, default), minority in zip(_DEFAULTS.items(), factors, strict=True):
        own = {country: risks[name] for country, risks in known.items() if name in risks}
        pooled = {one: risk for one, risk in own.items() if facts[one].in_paper or facts[one].own}
        values = []
        for row in regions.rows:
            nearby = [
                risk for one, risk in pooled.items() if facts[one].who_region == row.who_region
            ]
            like = [own[row.country]] if row.country in own else nearby or [*pooled.values()]
            values.append(np.mean(like or [default], axis=0))
        results.append(np.array(values)[..., None] * [1.0, minority])
    return results[0], np.minimum(1, results[1])
