"""What a tracking fit is given."""

from dataclasses import dataclass, replace

import numpy as np

from globalvax.arrays import Floats
from globalvax.calibrate.fit import History
from globalvax.calibrate.tracking.smoothing import Dynamics
from globalvax.model import Disease, Mixing, Vaccine, Variant
from globalvax.model.pathogen import variant_factor

LEAD_DAYS = 21
"""The first cases were infected before the data begins, so all paths start this much earlier."""
LEAST_DAYS, SHORT_DAYS, _LONG_DAYS = 21, 42, 91
"""A fit needs the first. Its prior is an outbreak's to the second, and the usual by the third."""
MEMBERS_PER_HISTORY = 8
"""So many members share their agents and their distant past, which is simulated only once."""


@dataclass(frozen=True)
class Tracking:
    """What is the same for all regions. `horizon` is how many days of future each member has."""

    seed: int
    horizon: int
    mixing: Mixing
    disease: Disease
    vaccines: tuple[Vaccine, ...]
    seniors_first: bool
    uptake: float
    immunity_half_life_days: float | None
    variants: tuple[Variant, ...]
    infections: Dynamics
    fatality: Dynamics
    future_reversion: float
    spread: float
    shared_trend: float
    death_lag_days: float
    own_days: int


@dataclass(frozen=True, eq=False)
class Problem:
    """One region. `supply` is its own courses a day from now on."""

    rule: Tracking
    history: History
    agents: int
    reported_share: float
    supply: float

    @property
    def past_days(self) -> int:
        return LEAD_DAYS + len(self.history.cases)

    @property
    def agents_per_person(self) -> float:
        return self.agents / self.history.population

    @property
    def growth(self) -> Dynamics:
        """The prior of infections. A new outbreak's trend lasts longer and turns more sharply."""
        usual = self.rule.infections
        newness = float(np.interp(self.history.days, [SHORT_DAYS, _LONG_DAYS], [1, 0]))
        persistence = usual.persistence + newness * (1 - usual.persistence) / 3
        return replace(usual, persistence=persistence, shock=usual.shock * (1 + newness))

    def courses(self) -> Floats:
        """Cumulative, in people, over the past and the horizon."""
        given = self.history.courses
        planned = given[-1] + self.supply * np.arange(1, self.rule.horizon + 1)
        # Those of the first day were given before it, and must protect by then.
        return np.concatenate([np.full(LEAD_DAYS, given[0]), given, planned])

    def variant_factor(self, effect: str) -> Floats:
        """One effect of the variants, over the past and the horizon."""
        days = np.arange(self.past_days + self.rule.horizon) - LEAD_DAYS
        return variant_factor(self.rule.variants, effect, days)
