"""What unvaccinated runs show of a city, and runs under the strategies that use it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.local.campaign import Campaign, protection_class, queue, random_stream, willing
from globalvax.local.equations import solve_seir
from globalvax.local.trajectories.city import City, encounters
from globalvax.local.trajectories.epidemic import run_epidemic
from globalvax.local.trajectories.settings import TrajectoriesSettings
from globalvax.model import Vaccine
from globalvax.model.vaccines import FULL
from globalvax.seeds import derive_seed


def _mean_within(groups: Ints, values: Floats) -> Floats:
    """For each person, the mean value in their group."""
    return np.asarray(np.bincount(groups, values) / np.maximum(1, np.bincount(groups)))[groups]


def equations(
    settings: TrajectoriesSettings, beta: float, people: int, days: int
) -> dict[str, Floats]:
    rates = 1 / settings.latent_days, 1 / settings.infectious_days
    first = settings.first_infected(people) / people
    return solve_seir(
        lambda _, susceptible, infectious: beta * susceptible * infectious, *rates, first, days
    )


def survey(settings: TrajectoriesSettings, city: City, days: int, seed: int) -> dict[str, Any]:
    """Estimate encounters, and attack rates by age and by home cell (where one is at 07:00).

    Strategies rank people by these rates, and are then judged on runs with other seeds.
    """
    shifts = random_stream(seed, "grid").random((settings.repeats, 2))
    k = np.array([encounters(city.cells(settings.cell_metres, tuple(shift))) for shift in shifts])
    cells, theta = city.cells(settings.cell_metres), settings.theta
    if theta is None:
        theta = min(0.999, settings.reproduction / max(k.mean() * settings.infectious_days, 1e-9))
    runs = (
        run_epidemic(
            settings, cells, theta, np.ones(len(cells)), days, derive_seed(seed, "survey", run)
        )[1]
        for run in range(settings.survey_runs)
    )
    attack, homes = sum(runs, np.zeros(len(cells))) / settings.survey_runs, cells[:, 0]
    by_cell = _mean_within(homes, attack)
    _, one_of_each, residents = np.unique(homes, return_index=True, return_counts=True)
    place = [_mean_within(homes, city.places[:, 0, axis])[one_of_each] for axis in (0, 1)]
    return {
        "person_cells": cells,
        "by_cell": by_cell,
        "by_age": _mean_within(city.ages // settings.age_band_years + 1, attack),
        "encounters/encounters": k,
        "encounters/theta": theta,
        "cells/latitude": place[0],
        "cells/longitude": place[1],
        "cells/residents": residents,
        "cells/attack_rate": by_cell[one_of_each],
        **{
            f"equations/{name}": one
            for name, one in equations(settings, k.mean() * theta, len(cells), days).items()
        },
    }


def run_trajectories(
    settings: TrajectoriesSettings,
    surveyed: Mapping[str, Any],
    strategy: str,
    coverage: float,
    vaccines: Sequence[Vaccine],
    uptake: float,
    days: int,
    seed: int,
) -> dict[str, Floats]:
    """Courses are complete before the outbreak begins."""
    cells, space, age = (surveyed[name] for name in ("person_cells", "by_cell", "by_age"))
    people, risk = len(cells), np.ones(len(cells))
    priority = {"age": age, "space": space, "space-and-age": space * age}.get(strategy, risk)
    courses = 0 if strategy == "none" else round(coverage * people)
    chosen = queue(priority, willing(people, uptake, seed), seed)[:courses]
    campaign = Campaign.empty(people, vaccines, seed)
    risk[chosen] = campaign.risks("efficacy")[protection_class(campaign.product[chosen], FULL)]
    series = run_epidemic(settings, cells, float(surveyed["theta"]), risk, days, seed)[0]
    return series | {"vaccinated": np.full(days + 1, len(chosen) / people)}
