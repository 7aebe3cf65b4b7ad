"""Fit every region up to one past date, and forecast from there with the coupled agents."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalvax.backtest.forecasts import predict
from globalvax.calibrate.tracking.problem import MEMBERS_PER_HISTORY, Problem
from globalvax.model import Importation
from globalvax.project.world import World
from globalvax.seeds import derive_seed
from globalvax.store.fits import FitSummary
from globalvax.store.hdf5 import write_arrays


@dataclass(frozen=True)
class Known:
    """All regions as they were known on the date."""

    problems: tuple[Problem, ...]
    importation: Importation


@dataclass(frozen=True)
class Forecasting:
    members: int
    days: int


def forecast(settings: Forecasting, known: Known, output: Path) -> None:
    """Only the members that share one history are in memory at a time, and none is stored."""
    from globalvax.calibrate.tracking.ensemble import Ensemble
    from globalvax.project.meta import fixed_supply
    from globalvax.project.replicates import Projector

    regions, seed = [one.history.region for one in known.problems], known.problems[0].rule.seed
    ensembles = [*map(Ensemble, known.problems)]
    fits = [
        FitSummary(one.figures(), {"cases": one.smooth_cases()}, one.death_delay, [])
        for one in ensembles
    ]
    population = np.array([one.history.population for one in known.problems], np.float64)
    projector = Projector(World(), regions, population, fits, known.importation, settings.days)
    supply = fixed_supply(np.array([[[one.supply] * settings.days for one in known.problems]]))
    daily = np.empty((2, len(regions), settings.members, settings.days + 1))
    for history in range(-(-settings.members // MEMBERS_PER_HISTORY)):
        together = zip(
            *(one.members_sharing_history(history, settings.members) for one in ensembles),
            strict=True,
        )
        for number, members in enumerate(together, history * MEMBERS_PER_HISTORY):
            for target, name in enumerate(("smooth_cases", "smooth_deaths")):
                daily[target, :, number, 0] = [member[name][-1] for member in members]
            outcomes = projector.run(members.__getitem__, derive_seed(seed, number), supply, 1)
            daily[:, :, number, 1:] = outcomes["cases"][0], outcomes["deaths"][0]
    forecasts = [
        [
            predict(daily[target, row], fit.figures[noise], derive_seed(seed, regions[row], noise))
            for row, fit in enumerate(fits)
        ]
        for target, noise in enumerate(("case_noise", "death_noise"))
    ]
    arrays = {
        name: np.array([[region[part] for region in target] for target in forecasts])
        for part, name in enumerate(("quantiles", "mean"))
    }
    write_arrays(output, "forecast", arrays)
