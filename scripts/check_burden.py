"""Set fitted true deaths beside the WHO's, and predict each region's serosurveys without them.

Usage: `.venv/bin/python -m scripts.check_burden SNAPSHOT`, for a snapshot that ends on 2021-12-31
and holds the WHO's workbook and serosurveys. docs/results.md has the figures.
"""

import hashlib
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import binom

from globalvax.calibrate.tracking.posterior import fit_posterior
from globalvax.calibrate.tracking.problem import Problem
from globalvax.calibrate.tracking.series import credible_surveys
from globalvax.calibrate.tracking.summary import daily_draws, summarise
from globalvax.data.priors import group_of
from globalvax.pipeline.inputs.study_data import Inputs
from globalvax.pipeline.stages.tracking.prepare import tracking_problems
from scripts.build_priors import (
    US_STATES,
    Surveyed,
    fit_surveyed,
    for_each,
    survey_errors,
    surveyed_cases,
    surveyed_fatality,
    world_inputs,
)


def _total_true_deaths(problem: Problem) -> float:
    return summarise(problem, fit_posterior(problem))[0]["total_true_deaths"]


def _seroprevalence(problem: Problem) -> np.ndarray:
    return daily_draws(problem, fit_posterior(problem))["seroprevalence"]


def _who_totals(snapshot: str) -> pd.DataFrame:
    (workbook,) = Path(snapshot).rglob("WHO*.xlsx")
    sheet = pd.read_excel(workbook, "Deaths by year", header=None)
    header = sheet.index[sheet[1] == "iso3"][-1]
    table = sheet[header + 1 :].set_axis(sheet.loc[header].str.rstrip("*"), axis=1)
    table = table[table["year"] == "2020-2021"].set_index("iso3")
    return table[["excess.mean", "excess.low", "excess.high"]].astype(float)


def true_deaths(inputs: Inputs, problems: list[Problem], snapshot: str) -> pd.DataFrame:
    totals = for_each(_total_true_deaths, problems)
    rows = [
        (country, totals[problem.history.region], problem.history.deaths[-1])
        for country, problem in zip(inputs.seen.regions.countries, problems, strict=True)
    ]
    fitted = pd.DataFrame(rows, columns=["iso3", "fitted", "reported"]).groupby("iso3").sum()
    table = fitted.join(_who_totals(snapshot), how="inner")
    table["inside"] = table["fitted"].between(table["excess.low"], table["excess.high"])
    table["forced"] = table["reported"] > table["excess.high"]
    print(f"True deaths: {fitted['fitted'].sum():,.0f}; {table['fitted'].sum():,.0f} where the")
    print(f"WHO has {table['excess.mean'].sum():,.0f}. Of {len(table)} countries,")
    print(f"{table['inside'].sum()} are inside its interval, and {table['forced'].sum()} reported")
    print("more deaths than its upper end.")
    return table


def is_held_out(region: str) -> bool:
    """Return whether a region is in the half whose surveys had no part in choosing the method."""
    return hashlib.sha256(region.encode()).digest()[0] % 2 == 1


def without_surveys(one: Problem, surveyed: dict[str, Surveyed], groups: dict[str, str]) -> Problem:
    """Take a region's surveys out of its fit, and out of its group's priors."""
    region, levels = one.history.region, one.levels
    others, group = {name: it for name, it in surveyed.items() if name != region}, groups[region]
    fatality = surveyed_fatality(others, groups)[group]
    # Higher fatality means fewer infections, of which more were reported.
    implied = levels.cases[0] + fatality[0] - levels.fatality[0], levels.cases[1]
    levels = replace(
        levels,
        cases=surveyed_cases(others, groups).get(group, implied),
        fatality=fatality,
        survey_error=survey_errors(others, groups)[group],
    )
    return replace(one, levels=levels, history=replace(one.history, surveys=()))


def predicted_surveys(problem: Problem, draws: np.ndarray) -> list[dict]:
    """Compare a region's surveys with `draws` of what a large one would find, by sample and day.

    A survey's `rank` is the probability that a sample of its size would have found less.
    """
    rows, credible = [], credible_surveys(problem)
    for survey in problem.history.surveys:
        shares, size = draws[:, max(0, survey.middle_day)], survey.sample_size
        positive = round(survey.seroprevalence * size)
        rank = binom.cdf([[positive - 1], [positive]], size, shares[1:]).mean()
        low, high = np.quantile(shares[1:], (0.05, 0.95))
        rows.append(
            {
                "region": problem.history.region,
                "days_before_end": len(problem.history.cases) - survey.middle_day,
                "credible": survey in credible,
                "found": survey.seroprevalence,
                "predicted": shares[0],
                "low": low,
                "high": high,
                "miss": 100 * abs(survey.seroprevalence - shares[0]),
                "inside": 0.05 <= rank <= 0.95,
            }
        )
    return rows


def print_coverage(table: pd.DataFrame, groups: dict[str, str]) -> None:
    kinds = np.where(table["region"].map(groups) == US_STATES, US_STATES, "countries")
    table = table.assign(kind=kinds, held_out=table["region"].map(is_held_out))
    figures = {"region": ["size", "nunique"], "miss": "median", "inside": "mean"}
    for title, rows in (
        ("All surveys", table),
        ("Without those that seem to count the vaccinated", table[table["credible"]]),
        ("Surveys of the last four months", table[table["days_before_end"] <= 122]),
    ):
        print(f"\n{title}")
        for keys in ("kind", ["kind", "held_out"]):
            print(rows.groupby(keys).agg(figures).round(3))


def left_out_surveys(inputs: Inputs, problems: list[Problem]) -> pd.DataFrame:
    """Predict each region's surveys from its other series and from the other regions' surveys."""
    groups = {row.id: group_of(row) for row in inputs.seen.regions.rows}
    surveyed, wanted = fit_surveyed(problems, groups), [p for p in problems if p.history.surveys]
    draws = for_each(_seroprevalence, [without_surveys(one, surveyed, groups) for one in wanted])
    table = pd.DataFrame(
        row for one in wanted for row in predicted_surveys(one, draws[one.history.region])
    )
    print_coverage(table, groups)
    return table


if __name__ == "__main__":
    world = world_inputs(sys.argv[1])
    regions = tracking_problems(world, 1)
    true_deaths(world, regions, sys.argv[1])
    print(left_out_surveys(world, regions).query("region == 'IND'"))
