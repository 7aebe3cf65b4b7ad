"""Paths of infections and fatality, past and future, drawn from a fitted renewal model."""

from dataclasses import dataclass, replace

import numpy as np

from globalvax.arrays import Floats
from globalvax.calibrate.tracking.problem import Problem
from globalvax.calibrate.tracking.renewal import RenewalModel
from globalvax.calibrate.tracking.smoothing import Dynamics, Smooth
from globalvax.seeds import derive_seed

# Where nothing was reported for long, the posterior is far wider than any epidemic.
_MOST_DEVIATION = 3.0
_MOST_INFECTED_A_DAY = 0.05


@dataclass(frozen=True, eq=False)
class Draw:
    """By day: infections in people, and deaths for each case that is reported."""

    infections: Floats
    fatality: Floats


def _normals(size: int, member: int | None, *names: int | str) -> Floats:
    """Members come in antithetic pairs, which steadies the middle of a small ensemble."""
    if member is None:
        return np.zeros(size)
    chance = np.random.default_rng(derive_seed(*names, member // 2))
    return chance.standard_normal(size) * (-1.0 if member % 2 else 1.0)


def _path(
    problem: Problem,
    model: RenewalModel,
    fitted: Smooth,
    dynamics: Dynamics,
    name: str,
    member: int | None,
) -> Floats:
    rule, known = problem.rule, len(fitted.coefficients)
    own = rule.seed, problem.history.region, name
    deviation = rule.spread * fitted.root @ _normals(known, member, *own, "past")
    values = fitted.coefficients + np.clip(deviation, -_MOST_DEVIATION, _MOST_DEVIATION)
    # Part of each shock is common to all regions, or their errors would cancel in world totals.
    ahead = model.spline.shape[1] - known
    shocks = np.sqrt(rule.shared_trend) * _normals(ahead, member, rule.seed, name)
    shocks += np.sqrt(1 - rule.shared_trend) * _normals(ahead, member, *own, "future")
    for shock in shocks * fitted.shock * rule.spread:
        values = np.append(values, dynamics.next_value(values) + shock)
    path: Floats = np.exp(model.spline @ values)
    return path


def draw(problem: Problem, model: RenewalModel, member: int | None) -> Draw:
    """One member's paths, or with None the most likely."""
    rule = problem.rule
    ahead = replace(problem.growth, reversion=rule.future_reversion)
    reported = _path(problem, model, model.cases, ahead, "infections", member)
    infections = reported / (rule.disease.symptomatic_share * problem.reported_share)
    return Draw(
        np.minimum(infections, _MOST_INFECTED_A_DAY * problem.history.population),
        model.case_mix * _path(problem, model, model.deaths, rule.fatality, "fatality", member),
    )
