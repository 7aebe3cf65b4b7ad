"""What the checks of a run's results should expect, given its settings."""

import math

import numpy as np

from globalvax.allocate.deciding import DECIDED_WEEKLY
from globalvax.model.arrays import Floats
from globalvax.model.mixing import infections_by_band
from globalvax.model.observation.outcomes import LIFE_YEARS
from globalvax.pipeline.inputs.study_data import Inputs
from globalvax.report.checks.run import Expectations

# With more of the people vaccinated, infections may move to other ages, whose risks are far lower.
_LOW_COVERAGE = 0.1


def _risks(inputs: Inputs) -> dict[str, Floats]:
    """Return the lowest and highest count per infection that the pathogen's file allows, by region.

    Infections fall on the ages as in a new epidemic at first, and more evenly later.
    """
    settings, disease = inputs.settings, inputs.settings.disease
    people = [one.demography for one in inputs.histories]
    if settings.is_pooled:  # Immunity can leave any one band to have most of the infections.
        ages = np.tile(np.eye(len(settings.bands)), (len(people), 1, 1))
    else:
        ages = np.array([[infections_by_band(one), one.band_shares] for one in people])
    deaths = (
        ages * disease.symptomatic_share * np.array([one.band_fatality for one in people])[:, None]
    )
    days = settings.projection.days
    courses = inputs.courses_begun[:, -1] + days * inputs.own_courses().mean(axis=1)
    lowest = (1 - disease.against_death) * (courses < _LOW_COVERAGE * inputs.population)
    lowest = lowest * math.prod(min(1, one.severity) for one in disease.variants)
    highest, found = math.prod(max(1, one.severity) for one in disease.variants), {}
    for name, share in (("true_deaths", 1.0), ("admissions", disease.reported.admissions)):
        per_death = inputs.event_weights[:, [*settings.build_outcomes()].index(name), None]
        risks = (deaths * per_death).sum(axis=-1)
        found[name] = np.array([share * lowest * risks.min(axis=1), highest * risks.max(axis=1)])
    return found


def expectations_of(inputs: Inputs) -> Expectations:
    settings, disease = inputs.settings, inputs.settings.disease
    objective = settings.allocation.objective.model_dump()
    objective[LIFE_YEARS] = objective.pop("years_of_life")
    return Expectations(
        disease.observed[0],
        disease.symptomatic_share,
        disease.build().reinfection,
        not (settings.is_emergence or settings.in_hindsight),
        settings.is_pooled,
        objective,
        {} if settings.calibration.method == "grid" else _risks(inputs),
        settings.scenarios if inputs.expected_rollout else DECIDED_WEEKLY,
    )
