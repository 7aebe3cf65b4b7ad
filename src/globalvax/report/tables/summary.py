"""The scenario table: Table 2 of Li and Huang (2022), with intervals."""

from typing import Any

import numpy as np

from globalvax.arrays import Floats
from globalvax.store.results import StoredResults

Row = dict[str, Any]


def totals(results: StoredResults, outcome: str) -> Floats:
    """Sums over the projection, by scenario, replicate and region."""
    return results.read(f"totals/{outcome}")


def with_interval(name: str, replicates: Floats, interval: float) -> Row:
    """The mean, and the range that holds the middle `interval` of the replicates."""
    low, high = np.quantile(replicates, [(1 - interval) / 2, (1 + interval) / 2], axis=0)
    return {name: replicates.mean(axis=0), f"{name}_low": low, f"{name}_high": high}


def _outcome_columns(
    outcome: str, own: Floats, baseline: Floats, comparator: Floats, interval: float
) -> Row:
    """One outcome's columns, from totals by replicate.

    Differences are taken within each replicate. Percentages are of the baseline's mean.
    """
    row = with_interval(outcome, own, interval)
    row |= with_interval(f"comparator_{outcome}", comparator, interval)
    percent = 100 / baseline.mean() if baseline.any() else np.nan
    for name, averted in (
        (f"averted_{outcome}", baseline - own),
        (f"averted_{outcome}_vs_comparator", comparator - own),
        (f"comparator_averted_{outcome}", baseline - comparator),
    ):
        row |= with_interval(name, averted, interval)
        row |= with_interval(f"{name}_percent", averted * percent, interval)
    return row


def scenario_table(results: StoredResults) -> list[Row]:
    """One row a scenario. Comparator columns are NaN where the run has no comparator for it."""
    scenarios, interval = results.scenarios, results.interval
    world = {name: totals(results, name).sum(axis=-1) for name in (*results.outcomes, "courses")}
    own, extra = results.read("plan/own_courses"), results.read("plan/extra_courses")
    days, rows = own.shape[1], []
    for index, comparator in enumerate(results.read("plan/comparator").tolist()):
        planned = own.sum() + extra[index].sum()
        row: Row = {
            "scenario": scenarios[index],
            "data": results.data_kind,
            "comparator": comparator,
            "courses_per_day": planned / days,
            "extra_courses_per_day": extra[index].sum() / days,
            "given_courses_per_day": world["courses"][index].mean() / days,
            "not_given_per_day": max(0.0, planned - world["courses"][index].mean()) / days,
        }
        for outcome in results.outcomes:
            runs = world[outcome]
            against = runs[scenarios.index(comparator)] if comparator else runs[0] * np.nan
            row |= _outcome_columns(outcome, runs[index], runs[0], against, interval)
        rows.append(row | {"interval": interval, "replicates": world["cases"].shape[1]})
    return rows
