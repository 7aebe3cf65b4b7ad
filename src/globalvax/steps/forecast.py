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
class Task:
    problems: tuple[Problem, ...]
    importation: Importation
    members: int
    days: int


def run(task: Task, out: Path) -> None:
    """One family of all regions is in memory at a time, and no agents are stored."""
    from globalvax.calibrate.tracking.ensemble import Ensemble
    from globalvax.project.meta import fixed_supply
    from globalvax.project.replicates import Projector

    regions, seed = [one.history.region for one in task.problems], task.problems[0].rule.seed
    ensembles = [*map(Ensemble, task.problems)]
    fits = [
        FitSummary(one.figures(), {"cases": one.smooth_cases()}, one.death_delay, [])
        for one in ensembles
    ]
    population = np.array([one.history.population for one in task.problems], np.float64)
    projector = Projector(World(), regions, population, fits, task.importation, task.days)
    supply = fixed_supply(np.array([[[one.supply] * task.days for one in task.problems]]))
    daily = np.empty((2, len(regions), task.members, task.days + 1))
    for family in range(-(-task.members // MEMBERS_PER_HISTORY)):
        together = zip(
            *(one.members_sharing_history(family, task.members) for one in ensembles), strict=True
        )
        for number, members in enumerate(together, family * MEMBERS_PER_HISTORY):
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
    write_arrays(out, "forecast", arrays, {})
