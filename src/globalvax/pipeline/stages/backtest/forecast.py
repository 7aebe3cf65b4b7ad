"""Fit every region up to one past date, and forecast its reports from there."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalvax.calibrate.pooled.model import Surveillance
from globalvax.calibrate.tracking.problem import Problem
from globalvax.model.arrays import Floats
from globalvax.model.seeds import derive_seed
from globalvax.pipeline.stages.tracking.pool import Pooling
from globalvax.report.forecasts import targeting
from globalvax.report.forecasts.horizons import Horizons, quantiles_of
from globalvax.store.hdf5 import write_arrays

PATHS = 200
"""The trajectories drawn for each forecast."""


@dataclass(frozen=True)
class PooledDate:
    """The pooled model's inputs on one date.

    Attributes:
        lag_days: The days from the end of its last week to the last day that was seen.
        is_reported: Whether each coming week was reported in the end, by region. Only the totals
            that are scored use this.
    """

    pooling: Pooling
    data: Surveillance
    lag_days: int
    is_reported: Floats


@dataclass(frozen=True)
class ForecastInputs:
    """All regions as they were known on the date."""

    problems: tuple[Problem, ...]
    outbreak: PooledDate | None = None


@dataclass(frozen=True)
class Forecasting:
    """The series and horizons to forecast. `nation` has the rows whose sum is forecast too."""

    horizons: Horizons
    targets: tuple[str, ...]
    nation: tuple[int, ...]


def _by_transmission(settings: Forecasting, known: PooledDate) -> dict[str, Floats]:
    """Return the pooled model's forecasts of cases, for the hubs' horizons and for targeting."""
    from globalvax.calibrate.pooled import forecast as pooled

    given = known.pooling
    _, drawn = pooled.forecast(given.pathogen, known.data, given.trajectories, given.seed)
    weekly = drawn.reports(np.random.default_rng(given.seed))[..., 1:].transpose(1, 2, 0)
    days = np.arange(7 * weekly.shape[1]) + 1 - known.lag_days  # Day 0 is the last that was seen.
    spans = [(span.start <= days) & (days < span.stop) for span in settings.horizons.spans]
    weights = np.reshape(spans, (len(spans), -1, 7)).mean(axis=-1)
    # A horizon's days before the first whole week take the rate of the others.
    weights *= [[(span.stop - span.start) / 7] for span in settings.horizons.spans] / weights.sum(
        1, keepdims=True
    )
    totals = weights @ weekly
    later = (weekly[:, : targeting.WEEKS] * known.is_reported[..., None])[:, targeting.LATER]
    return {
        "quantiles": quantiles_of(totals)[None],
        "mean": totals.mean(axis=-1)[None],
        "nation": quantiles_of(totals[list(settings.nation)].sum(axis=0))[None],
        "expected": drawn.cases[..., 1:][..., targeting.LATER].sum(axis=-1).mean(axis=0),
        "near": quantiles_of(weekly[:, : targeting.NEAR_WEEKS]),
        "later": quantiles_of(later.sum(axis=1)),
    }


def _seeds(problem: Problem, name: str) -> dict[int, float]:
    """Return the seed of each part of a series' reporting error, with its share of the variance."""
    seed = problem.spec.seed
    return {derive_seed(seed, place, name): share for place, share in problem.error_shares()}


def forecast(settings: Forecasting, known: ForecastInputs, output: Path) -> None:
    """Fit each region, and write the quantiles and means of its forecast reports.

    No agents are needed, because a projection's baseline would only reproduce these trajectories.
    """
    from globalvax.calibrate.tracking.posterior import fit_posterior
    from globalvax.calibrate.tracking.trajectories import draw, reports

    if known.outbreak:
        write_arrays(output, "forecast", _by_transmission(settings, known.outbreak))
        return
    horizons, means, drawn = settings.horizons, [], []
    for problem in known.problems:
        model = fit_posterior(problem)
        paths = draw(problem, model, range(PATHS))
        totals = {
            name: horizons.totals(reports(problem, model, paths, name)[:, problem.past_days - 1 :])
            for name in settings.targets
        }
        means.append([one.mean(axis=1) for one in totals.values()])
        drawn.append(
            [
                horizons.reports(one, model.noise[name], _seeds(problem, name))
                for name, one in totals.items()
            ]
        )
    by_region = np.swapaxes(drawn, 0, 1)
    arrays = {"quantiles": quantiles_of(by_region), "mean": np.swapaxes(means, 0, 1)}
    arrays["nation"] = quantiles_of(by_region[:, list(settings.nation)].sum(axis=1))
    write_arrays(output, "forecast", arrays)
