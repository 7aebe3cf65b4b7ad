"""How often forecasts from an outbreak's first weeks held the cases that were then reported.

Usage: `.venv/bin/python -m scripts.check_short_histories SNAPSHOT`. Each region's history begins
with its tenth case. Those whose first report was already past that are left out.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from globalvax.calibrate.tracking.posterior import fit_posterior
from globalvax.calibrate.tracking.problem import Problem
from globalvax.calibrate.tracking.trajectories import draw, reports
from globalvax.config import load_settings
from globalvax.model.arrays import Floats
from globalvax.pipeline.inputs.loading import load_inputs
from globalvax.pipeline.stages.tracking.prepare import tracking_problems
from globalvax.report.forecasts.horizons import WEEKS, Horizons

FIRST_CASES, LENGTHS, PATHS = 10, (21, 35, 63), 64
HORIZONS = Horizons(7 * WEEKS, is_saturday=True)


def _forecast(whole: Problem, first: int, days: int) -> Floats:
    """By week: the lower end of the 90% interval, the upper end, and what was reported."""
    history, seen = whole.history, slice(first, first + days)
    series = {name: getattr(history, name)[seen] for name in ("cases", "deaths", "courses")}
    unused = dict.fromkeys(("first_doses", "boosters", "admissions"), np.zeros(0))
    short = replace(history, **series, **unused, reported_days=(days, days), opening_days=(0, 0))
    problem = replace(whole, history=replace(short, imports=0 * history.imports))
    model = fit_posterior(problem)
    daily = reports(problem, model, draw(problem, model, range(PATHS)), "cases")
    drawn = HORIZONS.reports(
        HORIZONS.totals(daily[:, problem.past_days - 1 :]), model.noise["cases"], {first: 1.0}
    )
    later = np.diff(history.cases[seen.stop - 1 : seen.stop + 7 * WEEKS : 7])
    return np.vstack([np.quantile(drawn[:WEEKS], [0.05, 0.95], axis=1), later])


if __name__ == "__main__":
    given = {"snapshot": sys.argv[1], "fit_until": "2020-12-31", "calibration.method": "tracking"}
    inputs = load_inputs(
        load_settings([], overrides={"regions": "all", **given}), Path(sys.argv[1])
    )
    begun = [
        (problem, first)
        for problem in tracking_problems(inputs, HORIZONS.days)
        for first in [int(np.searchsorted(problem.history.cases, FIRST_CASES))]
        if problem.history.opening_days[0] < first
        and first + max(LENGTHS) + HORIZONS.days <= len(problem.history.cases)
    ]
    print(len(begun), "regions; by week ahead:")
    for days in LENGTHS:
        low, high, reported = np.stack([_forecast(*one, days) for one in begun], axis=1)
        held = ((low <= reported) & (reported <= high)).mean(axis=0)
        ratio = np.median(high / np.maximum(low, 1), axis=0)
        print(f"{days} days: held {held.round(2)}, top over bottom {ratio.round()}")
