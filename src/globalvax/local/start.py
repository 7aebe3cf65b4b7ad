"""The state of a country on the last fitted day of a global run, which is day -1 here."""

from dataclasses import dataclass

import numpy as np

from globalvax.local.campaign import NEVER, Campaign, Rollout, queue, random_stream, willing
from globalvax.local.course import Pathogen
from globalvax.model.arrays import Floats, Ints
from globalvax.model.demography import DECADES
from globalvax.model.vaccines import Vaccine

PAST_DAYS = 60
"""The days before the start whose infections are given to agents with their dates."""


def decade_of(ages: Ints) -> Ints:
    """Return the index in `DECADES` of each age in years."""
    return np.minimum(ages // 10, len(DECADES) - 1).astype(np.int64)


@dataclass(frozen=True)
class Start:
    """The initial state and baseline of a local run. All counts are shares of the people.

    Attributes:
        pathogen: The global run's pathogen.
        vaccines: The global run's vaccine products.
        uptake: The share of people who accept a vaccine.
        shares: The population in each decade of age.
        ranks: Each decade's priority in the global run. The lowest is vaccinated first.
        ever_infected: Those who were infected before the last `PAST_DAYS`.
        immune: The part of `ever_infected` that is still immune on day 0, as a share of all people.
        infections: Daily infections in the last `PAST_DAYS`.
        courses: Daily courses begun in the past, up to day -1.
        expected: The baseline's daily infections. This and all that follow are by day from 0.
        own: The baseline's daily courses.
        extra: The daily courses that a plan adds.
        waning: The daily probability of losing immunity from infection.
        escape: The share of vaccine protection that variants have removed.
        severity: The factor on the pathogen's risks of admission and death.
        attack_rates: The relative incidence in each decade on day -1, if it is known.
        recent_severity: The factor on the risks of past `infections`, if not that of day 0.
        lone_doses: Those who have had a first dose by day -1, beyond the `courses` begun.
    """

    pathogen: Pathogen
    vaccines: tuple[Vaccine, ...]
    uptake: float
    shares: Floats
    ranks: tuple[int, ...]
    ever_infected: float
    immune: float
    infections: Floats
    courses: Floats
    expected: Floats
    own: Floats
    extra: Floats
    waning: Floats
    escape: Floats
    severity: Floats
    attack_rates: Floats | None = None
    recent_severity: float | None = None
    lone_doses: float = 0.0

    def draw_ages(self, agents: int, seed: int) -> Ints:
        """Draw each agent's age in years, uniformly within its decade."""
        rng = random_stream(seed, "ages")
        decades = rng.choice(len(DECADES), agents, p=self.shares / self.shares.sum())
        return 10 * decades + rng.integers(10, size=agents)

    def usual_rollout(self, campaign: Campaign, ages: Ints, seed: int) -> Rollout:
        """Return a rollout in the global run's order, with the past doses already given.

        First doses are taken to have run ahead of the courses by a constant factor.
        """
        priority = -np.take(self.ranks, decade_of(ages)).astype(np.float64)
        order = queue(priority, willing(len(ages), self.uptake, seed), seed)
        rollout = Rollout(campaign, order, in_courses=True)
        for day, share in enumerate(self.courses, -len(self.courses)):
            rollout.give(day, share * len(ages))
        if self.lone_doses:
            begun = self.courses.cumsum()
            progress = begun / begun[-1] if begun[-1] else np.arange(len(begun)) == len(begun) - 1
            dosed = progress * (begun[-1] + self.lone_doses) * len(ages)
            reached = order[: int(dosed[-1])]
            campaign.lone_day = np.full(len(ages), NEVER, np.int16)
            campaign.lone_day[reached] = np.searchsorted(dosed, np.arange(len(reached))) - len(
                dosed
            )
        return rollout
