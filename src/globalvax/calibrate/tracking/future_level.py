"""The level to which a forecast trajectory's infections revert.

It starts at the region's own recent level, which says little beyond the first weeks: in 2021, a
region with a tenth of another's past infections went on to have about half of its infections. So
the level moves to a long-run one, which is mostly the pathogen's `usual_infections` if that is set.
"""

import numpy as np

from globalvax.calibrate.tracking.curves import recent_level
from globalvax.calibrate.tracking.posterior import Posterior
from globalvax.calibrate.tracking.problem import Problem
from globalvax.calibrate.tracking.series import INFECTIONS
from globalvax.model.arrays import Floats
from globalvax.model.priors import PRIORS


def future_levels(problem: Problem, model: Posterior, past: Floats, normals: Floats) -> Floats:
    """Return the target of mean reversion as log daily infections, by member and future week.

    The long-run level is the log of the region's mean over its last year. With `usual_infections`
    U, it is instead

        w log(own mean) + (1 - w) log(U N) - log(1 + a / h)

    for population N and ascertainment a. `PRIORS` has w and h.

    Args:
        past: The sampled coefficients, by member, curve and knot. Both they and the result are
            without the typical seasonal curve.
        normals: One standard normal draw for each member, which shifts its long-run level.
    """
    curves = dict(zip(model.dynamics, past.swapaxes(0, 1), strict=True))
    weeks, people = np.arange(model.spline.shape[1] - past.shape[-1]), problem.history.population
    recent = recent_level(curves[INFECTIONS])[:, None]
    long_run = np.log(
        np.exp(curves[INFECTIONS][:, -PRIORS.own_level_weeks :]).mean(axis=1, keepdims=True)
    )
    if usual := problem.spec.usual_infections:
        ascertainment = problem.case_share
        if "cases" in curves:
            ascertainment = np.exp(
                curves["cases"][:, -PRIORS.ascertainment_weeks :].mean(axis=1, keepdims=True)
            )
        long_run = PRIORS.own_level_weight * long_run + (1 - PRIORS.own_level_weight) * np.log(
            usual * people
        )
        long_run = long_run - np.log1p(ascertainment / PRIORS.halving_ascertainment)
    long_run = long_run + PRIORS.long_run_level_sd * normals[:, None]
    return np.asarray(
        long_run + (recent - long_run) * np.exp(-weeks / PRIORS.level_transition_weeks)
    )
