"""The observation model of serosurveys: who tests positive, and how far a survey may be off."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from globalvax.model.arrays import Floats
from globalvax.model.observation.evidence import Serosurvey
from globalvax.model.priors import PRIORS


@dataclass(frozen=True)
class Antibodies:
    """An antibody test, with its peak `sensitivity` and the half-life of a positive result."""

    sensitivity: float = 0.95
    half_life_days: float | None = None

    def detectable(self, days: int) -> Floats:
        """Return the probability of a positive test, by day since a person's first infection."""
        since = np.arange(days)
        risen = np.interp(since, PRIORS.seroconversion_days, [0, self.sensitivity])
        probability: Floats = risen * 0.5 ** (since / (self.half_life_days or np.inf))
        return probability

    def credible(self, surveys: Sequence[Serosurvey], vaccinated: Floats) -> list[Serosurvey]:
        """Return a region's surveys, without those that seem to have counted the vaccinated.

        Such a survey found far more antibodies than a later one leaves room for, and enough people
        had had a dose to account for the excess. `vaccinated` is their share, by day.
        """

        def is_contradicted(one: Serosurvey, later: Serosurvey) -> bool:
            found, days = later.positive_share, later.middle_day - one.middle_day
            highest = found + 2 * np.sqrt(found * (1 - found) / later.sample_size)
            highest *= PRIORS.max_survey_fall * 2 ** (days / (self.half_life_days or np.inf))
            excess = one.seroprevalence - highest
            return bool(one.middle_day >= 0 and 0 < excess <= vaccinated[one.middle_day])

        return [
            one
            for one in surveys
            if not any(is_contradicted(one, it) for it in surveys if it.first_day > one.last_day)
        ]


def survey_error(found: Floats, sizes: Floats, log_odds_error: float) -> Floats:
    """Return the standard deviation of the log of each of a region's seroprevalences.

    It combines the binomial error of the seroprevalence `found` in samples of these `sizes` with
    the systematic `log_odds_error`. That error is partly common to the surveys, so it is widened
    with their number, and they can then be treated as independent.
    """
    systematic = (log_odds_error * (1 - found / 1.2)) ** 2 * (
        1 + PRIORS.survey_shared_variance * (len(found) - 1)
    )
    return np.sqrt((1 - found) / (found * sizes) + systematic)
