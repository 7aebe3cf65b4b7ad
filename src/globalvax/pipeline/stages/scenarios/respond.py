"""Measure a region's benefit curves: what extra doses avert, by their amount and their date.

A tracking fit has a compartmental model, which does that for many forecast trajectories at little
cost. A grid fit has only its agents, which are run with and without the doses on common random
numbers.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from globalvax.allocate.response import interpolate, trial_days
from globalvax.allocate.weeks import Calendar, to_weeks
from globalvax.calibrate.tracking.problem import TrackedRegion, TrackingSpec
from globalvax.model.arrays import Floats, Ints
from globalvax.model.demography import AGES, band_of
from globalvax.model.observation.outcomes import LIFE_YEARS
from globalvax.model.rollout import Rollout
from globalvax.model.seeds import derive_seed
from globalvax.model.travel import MILLION
from globalvax.model.vaccines import Vaccine
from globalvax.pipeline.stages.scenarios.project import Replicates
from globalvax.pipeline.stages.tracking.pool import problem_of
from globalvax.project.draws import Draw
from globalvax.project.regions import Regions
from globalvax.simulate.agents import layout
from globalvax.store.fits import read_fit
from globalvax.store.hdf5 import COMPRESSED, create, put_arrays, read_array

if TYPE_CHECKING:
    from globalvax.calibrate.tracking.response import Futures

# With fewer agents than this among a week's cases, sampling noise hides the trend.
_NOISY_AGENTS = 20
# A smooth benefit curve of ten amounts is simulated only at the amounts with these indices.
_USUAL_AMOUNTS, _KNOTS = 10, [1, 5, 7, 8, 9]
# The spline through them is used only if its relative error at one more amount is this small.
_CHECKED, _MOST_ERROR = 3, 0.003


@dataclass(frozen=True)
class DesignPoints:
    """The extra doses to simulate in one region.

    Attributes:
        row: The region's index among all regions.
        calendar: The days of supply, from which the dates to try are chosen.
        amounts: A row of amounts of extra courses, and one of any boosters or single doses.
        life_expectancy: The years of life lost per death, by age band.
        own_supply: The region's own courses by day, or one value for all days.
        single_doses: Whether the second row is of single doses.
        rollout: The region's variants of `own_supply` and of takers, if those limit extra courses.
    """

    row: int
    calendar: Calendar
    amounts: Floats
    life_expectancy: Floats
    own_supply: Floats
    single_doses: bool = False
    rollout: Rollout | None = None


@dataclass(frozen=True)
class TrajectorySpec:
    """The settings of the fit, and the indices of the members whose trajectories are used.

    `draws` has each trajectory's uncertain figures, if there are any.
    """

    spec: TrackingSpec
    members: tuple[int, ...]
    draws: tuple[Draw, ...] = ()

    def rows_by_vaccines(self) -> dict[tuple[Vaccine, ...], list[int]]:
        """Group the trajectories that have the same vaccines, which are simulated together."""
        groups: dict[tuple[Vaccine, ...], list[int]] = {}
        for row in range(len(self.members)):
            vaccines = self.draws[row].vaccines if self.draws else self.spec.vaccines
            groups.setdefault(vaccines, []).append(row)
        return groups


def _write(
    output: Path,
    trials: DesignPoints,
    ages: tuple[float, ...],
    averted: Mapping[str, Floats],
    baseline: Floats,
    cases: Floats,
    cases_per_agent: float,
    totals: Mapping[str, Floats],
) -> None:
    """Write a region's benefit curves.

    Args:
        ages: The first year of each age band.
        averted: Each outcome averted, by row of the amounts, trajectory, date, amount and band.
        baseline: The total deaths without extra doses, by trajectory.
        cases: The reported cases without extra doses, by trajectory and day.
        cases_per_agent: The reported cases that one agent stands for.
        totals: Each outcome of the whole projection without extra doses, by trajectory.
    """
    three_ages = np.eye(len(AGES))[band_of(ages, [*AGES.values()])]
    by_age = {name: averted[name].sum(axis=-1, keepdims=True) for name in ("cases", "deaths")}
    by_age["true_deaths"] = averted["true_deaths"] @ three_ages
    by_age[LIFE_YEARS] = averted["true_deaths"] @ trials.life_expectancy[:, None]
    curves = {name: one.astype(np.float32) for name, one in by_age.items()}
    arrays: dict[str, Any] = {
        **{f"total_{name}": one for name, one in totals.items()},
        "amounts": trials.amounts,
        "baseline": baseline,
        "weekly_cases": to_weeks(cases[:, : trials.calendar.supply_days]),
        "chance_cases": _NOISY_AGENTS * max(1, cases_per_agent),
    }
    with create(output, "response") as file:
        put_arrays(file, curves, **COMPRESSED)
        put_arrays(file, arrays)


def _spline_weights(amounts: Floats) -> Floats:
    """Return the weights by which the benefits of the amounts at `_KNOTS` give those of all.

    They are those of a cubic spline through the benefit per dose.
    """
    from scipy.interpolate import CubicSpline

    knots = amounts[_KNOTS]
    return np.asarray(CubicSpline(knots, np.diag(1 / knots))(amounts) * amounts[:, None])


def _benefits(futures: "Futures", kind: int, days: Ints, amounts: Floats) -> dict[str, Floats]:
    """Return each outcome that doses of one `kind` avert, by trajectory, date, amount and band.

    `amounts` are distinct and above 0. If they all go to one priority group, the curve is smooth,
    and half of them are interpolated. One of those is simulated too, as a check.
    """

    @cache
    def simulated(day: int, amount: float) -> Floats:
        doses = np.zeros((3, day + 1))
        doses[kind, day] = amount
        return np.array([*futures.averted(*doses).values()])

    def curve(day: int, weights: Floats, knots: Floats) -> Floats:
        at_knots = [simulated(day, one) for one in knots]
        return np.asarray(np.einsum("ak,kotb->otab", weights, at_knots))

    weights, knots = np.eye(len(amounts)), amounts
    if len(amounts) == _USUAL_AMOUNTS and futures.is_one_group(amounts[-1]):
        spline = _spline_weights(amounts)
        guessed = curve(days[0], spline[[_CHECKED]], amounts[_KNOTS]).sum(axis=(1, 2, 3))
        if np.allclose(guessed, simulated(days[0], amounts[_CHECKED]).sum((1, 2)), _MOST_ERROR, 0):
            weights, knots = spline, amounts[_KNOTS]
    found = np.stack([curve(day, weights, knots) for day in days], axis=2)
    return dict(zip(futures.baseline, found, strict=True))


def _tried(futures: "Futures", trials: DesignPoints) -> dict[str, Floats]:
    """Return each outcome averted, by row of the amounts, trajectory, date, amount and band."""
    (kinds, amounts), (members, bands) = trials.amounts.shape, futures.baseline["cases"].shape
    days = trial_days(trials.calendar)
    found = {one: np.zeros((kinds, members, len(days), amounts, bands)) for one in futures.baseline}
    for row, tried in enumerate(trials.amounts):
        distinct, places = np.unique(tried[tried > 0], return_inverse=True)
        if len(distinct) and len(days):
            kind = row + (row and trials.single_doses)
            for name, averted in _benefits(futures, kind, days, distinct).items():
                found[name][row][:, :, tried > 0] = averted[:, :, places]
    return found


def _within_takers(averted: Floats, trials: DesignPoints, members: tuple[int, ...]) -> Floats:
    """Flatten each trajectory's curves where its variant runs out of takers.

    `averted` is an outcome from `_tried`, which had the takers of the most willing variant.
    """
    if not trials.rollout:
        return averted
    calendar, amounts = trials.calendar, trials.amounts[0]
    for row, member in enumerate(members):
        own = trials.rollout.of_member(member)
        if (most := own.unserved(calendar.supplied.stop)) < amounts[-1]:
            weights = interpolate(np.minimum(amounts, most), amounts, np.eye(len(amounts))[:, None])
            averted[0, row] = weights.T @ averted[0, row]
        averted[1:, row, trial_days(calendar) >= own.spare_from] = 0
    return averted


def by_compartments(
    settings: TrajectorySpec,
    region: TrackedRegion,
    trials: DesignPoints,
    output: Path,
    pooled: Path | None,
    forecast: Path | None = None,
) -> None:
    """Measure a region's benefit curves with its compartmental model.

    The trajectories are those of the baseline `forecast` if it is given. Otherwise they are drawn
    from the latent-incidence spline, which is quicker to fit again than to read.
    """
    from globalvax.calibrate.tracking.compartments import Compartments
    from globalvax.calibrate.tracking.posterior import fit_posterior
    from globalvax.calibrate.tracking.response import Futures, with_other_vaccines
    from globalvax.calibrate.tracking.trajectories import draw
    from globalvax.calibrate.unfitted import paths_along

    problem = problem_of(settings.spec, region, pooled)
    if forecast:
        infections = read_array(forecast, "projection", "infections", np.s_[0, :, trials.row])
        paths = paths_along(problem, model := Compartments(problem), infections)
    else:
        fitted = fit_posterior(problem)
        model, paths = fitted.compartments, draw(problem, fitted, settings.members)
    groups, parts = settings.rows_by_vaccines(), []
    central = trials.rollout and trials.rollout.central()
    for vaccines, rows in groups.items():
        own, own_model, own_paths = problem, model, paths
        if vaccines != problem.spec.vaccines:
            own = problem.with_vaccines(vaccines)
            own_model, own_paths = with_other_vaccines(own, paths, rows, settings.members)
        factors = [settings.draws[row].factors["true_deaths"] for row in rows if settings.draws]
        supply = trials.calendar.days, trials.own_supply
        fatality = np.array(factors) if factors else None
        parts.append(Futures(own, own_model, own_paths, *supply, fatality, central))
    order = np.argsort(np.concatenate([*groups.values()]))

    def joined(each: list[dict[str, Floats]], axis: int = 0) -> dict[str, Floats]:
        return {
            name: np.concatenate([one[name] for one in each], axis).take(order, axis)
            for name in each[0]
        }

    found = joined([_tried(one, trials) for one in parts], axis=1)
    found = {name: _within_takers(one, trials, settings.members) for name, one in found.items()}
    deaths = joined([one.baseline for one in parts])["true_deaths"].sum(axis=1)
    cases = np.concatenate([one.daily_cases for one in parts])[order]
    per_agent = paths.shares["cases"][:, problem.start].mean() / problem.agents_per_person
    ages, totals = region.history.demography.ages, joined([one.totals() for one in parts])
    _write(output, trials, ages, found, deaths, cases, per_agent, totals)


def by_agents(
    settings: Replicates,
    regions: Regions,
    trials: DesignPoints,
    fit: Path,
    forecast: Path,
    output: Path,
) -> None:
    """Run the members of the baseline forecast again with extra courses, under its imports."""
    from globalvax.project.members import start_of
    from globalvax.project.response import averted

    summary, row, days, found = read_fit(fit), trials.row, settings.days, []
    cases, agents = read_array(forecast, "projection", "cases", 0), summary.figures["agents"]
    people, scale = regions.population[row], regions.population[row] / agents
    courses = np.diff(np.round(regions.own_courses(days)[row].cumsum() / scale), prepend=0)
    for replicate, number in enumerate(settings.members):
        seed = derive_seed(settings.seed, regions.ids[row], replicate)
        counting = regions.outcomes, regions.weights[row], people, days
        first_use = settings.is_first_use(replicate)
        start = start_of(summary, summary.member(number), *counting, seed, first_use)
        imports = regions.importation.per_million(cases[replicate].T, into=np.array([row]))[:, 0]
        start.drivers[:, layout.IMPORTS] = np.append(imports[0], imports[:-1]) * agents / MILLION
        start.drivers[:, layout.COURSES] = courses
        found.append(averted(start, trial_days(trials.calendar), trials.amounts[0] / scale))
    by_outcome = np.moveaxis(np.array([found])[..., : len(AGES)], -2, 0)
    totals = {
        name: read_array(forecast, "projection", name, np.s_[0, :, row]).sum(axis=-1)
        for name in ("cases", "deaths", "true_deaths")
    }
    named = dict(zip(regions.outcomes, by_outcome, strict=True))
    ages, deaths = tuple(AGES.values()), totals["true_deaths"]
    _write(output, trials, ages, named, deaths, cases[:, row], scale, totals)
