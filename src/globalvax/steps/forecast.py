"""Fit every region up to one past date, and forecast from there with the coupled agents."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalvax.backtest.forecasts import predict
from globalvax.backtest.scores import TARGETS
from globalvax.calibrate.tracking.problem import Problem
from globalvax.project.regions import Regions
from globalvax.project.world import World
from globalvax.seeds import derive_seed
from globalvax.store.fits import FitSummary
from globalvax.store.hdf5 import write_arrays


@dataclass(frozen=True)
class Known:
    """All regions as they were known on the date."""

    problems: tuple[Problem, ...]
    regions: Regions


@dataclass(frozen=True)
class Forecasting:
    members: int
    days: int


def forecast(settings: Forecasting, known: Known, output: Path) -> None:
    """Only the members that share one history are in memory at a time, and none is stored."""
    from globalvax.calibrate.tracking.ensemble import Ensemble
    from globalvax.project.meta import fixed_supply
    from globalvax.project.replicates import Projector

    regions, rule, days = known.regions.ids, known.problems[0].rule, settings.days
    ensembles, seed = [*map(Ensemble, known.problems)], rule.seed
    fits = [
        FitSummary({"agents": problem.agents}, one.likeliest(), [])
        for problem, one in zip(known.problems, ensembles, strict=True)
    ]
    projector = Projector(World(), known.regions, fits, days)
    supply = fixed_supply(known.regions.own_courses(days)[None])
    daily = np.empty((len(TARGETS), len(regions), settings.members, days + 1))
    for first in range(0, settings.members, rule.members_per_history):
        numbers = range(first, min(settings.members, first + rule.members_per_history))
        together = zip(numbers, *(one.members(numbers) for one in ensembles), strict=True)
        for number, *members in together:
            outcomes = projector.run(members.__getitem__, derive_seed(seed, number), True, supply)
            daily[:, :, number, 0] = np.transpose([member["last_reports"] for member in members])
            daily[:, :, number, 1:] = [outcomes[target][0] for target in TARGETS]
    forecasts = [
        [
            predict(by_region[row], one.model.noise[name], derive_seed(seed, regions[row], name))
            for row, one in enumerate(ensembles)
        ]
        for name, by_region in zip(TARGETS, daily, strict=True)
    ]
    arrays = {
        name: np.array([[region[part] for region in target] for target in forecasts])
        for part, name in enumerate(("quantiles", "mean"))
    }
    write_arrays(output, "forecast", arrays)
