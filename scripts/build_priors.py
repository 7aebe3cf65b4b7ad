"""Fit src/globalvax/data/priors.csv to a snapshot that has excess deaths and serosurveys.

Usage: `.venv/bin/python -m scripts.build_priors SNAPSHOT`. docs/burden.md gives the method.
"""

import csv
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from scipy.special import logit

from globalvax.calibrate.tracking.posterior import Posterior, fit_posterior
from globalvax.calibrate.tracking.problem import Problem
from globalvax.calibrate.tracking.series import credible_surveys, immunity_ceiling, serosurveys
from globalvax.config import load_settings
from globalvax.data.priors import ANYWHERE, LEVELS, TABLE, group_of
from globalvax.model.observation.evidence import Levels
from globalvax.model.priors import PRIORS
from globalvax.pipeline.inputs.loading import load_inputs
from globalvax.pipeline.inputs.study_data import Inputs
from globalvax.pipeline.stages.tracking.prepare import tracking_problems

Normal = tuple[float, float]
VAGUE = Levels(cases=(-2.5, 4.0), deaths=(-0.7, 2.0), fatality=(0.0, 1.5))
# A group's mean and spread lean on those of all regions as on so many regions of its own.
POOLING = 1.0
# A prior of cases says again what those of deaths and of fatality say, so it is widened.
WIDENED = {"cases": 1.5, "deaths": 1.0, "fatality": 1.0}
LEAST_DEVIATION = 0.15
# The surveys of US states are rounds of one programme, and those of countries are separate studies.
US_STATES = "US states"


@dataclass(frozen=True)
class Surveyed:
    """What one region's serosurveys and excess deaths say, without the help of any other region.

    Attributes:
        levels: The estimate and the standard error of each log level.
        scatter: The variance of its surveys' log odds about the fitted curve, less that of their
            sampling. It is None if there is only one survey.
    """

    levels: dict[str, Normal]
    scatter: float | None


def world_inputs(snapshot: str) -> Inputs:
    settings = load_settings(["world"], overrides={"snapshot": snapshot, "fit_until": "latest"})
    return load_inputs(settings, Path(snapshot))


def for_each(function: Callable, problems: list[Problem]) -> dict:
    """Return the function's result by region, from as many processes as this one may use cores."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
    with Pool(cores) as pool:
        found = pool.map(function, problems, 1)
    return {one.history.region: result for one, result in zip(problems, found, strict=True)}


def _levels_in(model: Posterior, mode: np.ndarray, covariance: np.ndarray) -> dict[str, Normal]:
    """Return the mean and standard deviation of each curve's level, given all the coefficients'."""
    weights = np.kron(np.eye(len(model.dynamics)), model.weights)
    return {
        name: (one @ mode, np.sqrt(one @ covariance @ one))
        for name, one in zip(model.dynamics, weights, strict=True)
    }


def _fitted_levels(problem: Problem) -> dict[str, Normal]:
    model = fit_posterior(problem)
    return _levels_in(model, model.coefficients.ravel(), model.root @ model.root.T)


def fitted_levels(problems: list[Problem]) -> dict[str, dict[str, Normal]]:
    """Return the posterior mean and standard deviation of each level, by region and curve.

    A second fit centres the vague prior of cases on the first's estimate. Where deaths are
    uncertain, that prior would otherwise draw infections down towards twelve times the cases.
    """
    first, again = for_each(_fitted_levels, problems), []
    for one, found in zip(problems, first.values(), strict=True):
        cases = found["cases"][0], VAGUE.cases[1]
        again.append(replace(one, levels=replace(one.levels, cases=cases)))
    return for_each(_fitted_levels, again)


def _infections(problem: Problem, model: Posterior) -> tuple[np.ndarray, np.ndarray]:
    """Return the past's daily infections at the mode, and the spline basis of their logs."""
    spline = model.spline[: problem.past_days, : len(model.weights)]
    return np.exp(spline @ model.coefficients[0]), spline


def levels_without_ceiling(problem: Problem, model: Posterior) -> dict[str, Normal]:
    """Return a fit's levels, after dividing the ceiling on immunity out of its posterior.

    A fit that rests against the ceiling looks several times more precise than its surveys are, and
    would outweigh the rest of its group. Every later fit applies the ceiling for itself.
    """
    (infections, spline), ceiling = _infections(problem, model), immunity_ceiling(problem)
    immune = ceiling.design @ infections
    residuals, weights = ceiling.residuals(immune)
    slopes = ceiling.design @ (spline * infections[:, None]) / immune[:, None]
    slopes = np.pad(slopes, [(0, 0), (0, model.coefficients.size - len(model.weights))])
    precision = np.linalg.inv(model.root @ model.root.T) - (slopes.T * weights) @ slopes
    covariance = np.linalg.inv(precision)
    mode = model.coefficients.ravel() - covariance @ slopes.T @ (weights * residuals)
    return _levels_in(model, mode, covariance)


def _scatter(problem: Problem, model: Posterior) -> float | None:
    sizes = np.array([one.sample_size for one in credible_surveys(problem)])
    if len(sizes) < 2:
        return None
    (surveys,) = serosurveys(problem, model.mix.first_share[0, : problem.past_days])
    found, expected = (
        one / problem.history.population
        for one in (surveys.values, surveys.design @ _infections(problem, model)[0])
    )
    sampling = np.mean(1 / (sizes * found * (1 - found)))
    return np.var(logit(found) - logit(expected.clip(1e-9, 0.99)), ddof=1) - sampling


def _surveyed(problem: Problem) -> Surveyed:
    model = fit_posterior(problem)
    return Surveyed(levels_without_ceiling(problem, model), _scatter(problem, model))


def survey_errors(surveyed: dict[str, Surveyed], groups: dict[str, str]) -> dict[str, float]:
    """Return each group's systematic error of a survey, from the scatter within regions.

    That scatter shows only the part of the error which a region's surveys do not have in common.
    """

    def pooled(in_states: bool) -> float:
        scatters = [
            one.scatter
            for region, one in surveyed.items()
            if one.scatter is not None and (groups[region] == US_STATES) == in_states
        ]
        if not scatters:
            return PRIORS.survey_log_odds_sd
        variance = np.mean(scatters) / (1 - PRIORS.survey_shared_variance)
        return float(np.sqrt(max(variance, LEAST_DEVIATION**2)))

    return {group: pooled(group == US_STATES) for group in {*groups.values(), ANYWHERE}}


def fit_surveyed(problems: list[Problem], groups: dict[str, str]) -> dict[str, Surveyed]:
    """Fit the regions that have both excess deaths and serosurveys, under vague priors.

    A second fit has the surveys' errors from the first, and its priors are centred on the first's
    estimates. Even a vague prior would otherwise draw the regions together, and hide their spread.
    """
    both = [one for one in problems if one.history.surveys and one.history.excess]
    first = for_each(_surveyed, [replace(one, levels=VAGUE) for one in both])
    errors, again = survey_errors(first, groups), []
    for one, (region, found) in zip(both, first.items(), strict=True):
        centred = {name: (found.levels[name][0], getattr(VAGUE, name)[1]) for name in LEVELS}
        again.append(replace(one, levels=Levels(**centred, survey_error=errors[groups[region]])))
    second = for_each(_surveyed, again)
    return {region: replace(one, levels=second[region].levels) for region, one in first.items()}


def _random_effects(estimates: list[Normal], leaning_on: Normal) -> Normal:
    """The mean and the standard deviation of the level of a further region like these."""
    means, errors = np.reshape(estimates, (-1, 2)).T
    mean, spread = leaning_on
    for _ in range(200):
        trust = spread**2 / (spread**2 + errors**2)
        mean = (trust @ means + POOLING * leaning_on[0]) / (trust.sum() + POOLING)
        squares = (trust * (means - mean)) ** 2 + trust * errors**2
        spread = np.sqrt((squares.sum() + POOLING * leaning_on[1] ** 2) / (len(means) + POOLING))
    return mean, max(LEAST_DEVIATION, spread * np.sqrt(1 + 1 / (trust.sum() + POOLING)))


def group_priors(estimates: dict[str, Normal], groups: dict[str, str]) -> dict[str, Normal]:
    """`estimates` are by region, and `groups` has each region's group."""
    countries = [one for region, one in estimates.items() if groups[region] != US_STATES]
    anywhere = _random_effects(countries, (float(np.median([one[0] for one in countries])), 1.0))
    members = {
        name: [one for region, one in estimates.items() if groups[region] == name]
        for name in sorted({*groups.values()} - {ANYWHERE})
    }
    found = {name: _random_effects(own, anywhere) for name, own in members.items()}
    return found | {ANYWHERE: anywhere}


def surveyed_fatality(surveyed: dict[str, Surveyed], groups: dict[str, str]) -> dict[str, Normal]:
    """Return each group's prior of the factor on fatality."""
    return group_priors({name: one.levels["fatality"] for name, one in surveyed.items()}, groups)


def surveyed_cases(surveyed: dict[str, Surveyed], groups: dict[str, str]) -> dict[str, Normal]:
    """Return the prior of the ascertainment of cases in each group that is mostly surveyed.

    Surveys measure it directly, so it is evidence apart from fatality and is not widened. Where
    only a few regions have surveys, those are likely to test more than the rest.
    """
    found = {}
    for group in {*groups.values()}:
        own = [one.levels["cases"] for name, one in surveyed.items() if groups[name] == group]
        if 2 * len(own) >= [*groups.values()].count(group):
            found[group] = _random_effects(own, (float(np.median([one[0] for one in own])), 0.5))
    return found


def main(snapshot: str) -> None:
    inputs = world_inputs(snapshot)
    problems = tracking_problems(inputs, 1)
    groups = {row.id: group_of(row) for row in inputs.seen.regions.rows}
    surveyed = fit_surveyed(problems, groups)
    fatality, errors = surveyed_fatality(surveyed, groups), survey_errors(surveyed, groups)
    levels = fitted_levels(
        [
            replace(
                one, levels=replace(VAGUE, fatality=fatality[group], survey_error=errors[group])
            )
            for one, group in zip(problems, groups.values(), strict=True)
            if one.history.excess
        ]
    )
    priors = {"fatality": fatality}
    for name in ("cases", "deaths"):
        priors[name] = group_priors({region: one[name] for region, one in levels.items()}, groups)
    rows = {
        group: {name: np.multiply(priors[name][group], [1, WIDENED[name]]) for name in LEVELS}
        for group in fatality
    }
    for group, cases in surveyed_cases(surveyed, groups).items():
        rows[group]["cases"] = cases
    for region, own in levels.items():
        names = ("deaths", "fatality") if region in surveyed else ("deaths",)
        rows[region] = {name: (own[name][0], max(own[name][1], LEAST_DEVIATION)) for name in names}
    with TABLE.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        columns = [name + end for name in LEVELS for end in ("", "_deviation")]
        writer.writerow(["place", *columns, "survey_error"])
        for place, row in rows.items():
            values = [*(v for name in LEVELS for v in row.get(name, [None] * 2)), errors.get(place)]
            writer.writerow([place, *("" if v is None else f"{v:.2f}" for v in values)])


if __name__ == "__main__":
    main(*sys.argv[1:])
