"""The input of a tracking fit: the settings that all regions share, and one region's data."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from globalvax.calibrate.fit import History
from globalvax.calibrate.tracking.curves import Dynamics, knot_days
from globalvax.calibrate.tracking.immunity import Immunity, PooledForecast
from globalvax.model.arrays import Floats
from globalvax.model.mixing import Mixing
from globalvax.model.observation.antibodies import Antibodies
from globalvax.model.observation.delays import chained, onset_delay
from globalvax.model.observation.evidence import Levels
from globalvax.model.pathogen import Disease, Variant, daily_waning, variant_factor
from globalvax.model.priors import PRIORS
from globalvax.model.rollout import variant_of
from globalvax.model.season import Season
from globalvax.model.travel import MILLION
from globalvax.model.vaccines import Vaccine

LEAD_DAYS = PRIORS.lead_days
"""Day 0 of a trajectory is this many days before the first day of data."""
MIN_HISTORY_DAYS = 21
"""A fit needs this many days of data."""
IMPORT_DAYS = 14
"""The share of infections that are imported is estimated from this many last days."""


@dataclass(frozen=True)
class TrackingSpec:
    """The settings that are the same for all regions. docs/all-settings.md explains most fields.

    Attributes:
        horizon: The days of each member's forecast trajectory.
        priority: The vaccination rank of each age band, lowest first.
        lags: By series, the mean days of each gamma delay from symptoms to the report.
        infections: The autoregressive prior of log infections.
        members_per_history: How many members share one simulation of the distant past.
        observed: The series to fit. The first is the leading series, which sets the starting point.
        reported: The ascertainment of deaths and admissions, unless it is estimated.
    """

    seed: int
    horizon: int
    mixing: Mixing
    disease: Disease
    vaccines: tuple[Vaccine, ...]
    priority: tuple[int, ...]
    uptake: float
    immunity_half_life_days: float | None
    variants: tuple[Variant, ...]
    variants_per_year: float
    antibodies: Antibodies
    lags: dict[str, tuple[float, ...]]
    infections: Dynamics
    fatality_shock: float
    case_noise: float
    death_noise: float
    future_reversion: float
    usual_infections: float | None
    spread: float
    shared_trend: float
    members_per_history: int
    own_days: int
    observed: tuple[str, ...] = ("cases", "deaths")
    reported: dict[str, float] = field(default_factory=dict)
    season: Season | None = None

    @cached_property
    def infectiousness(self) -> Floats:
        """Return the generation interval distribution, before it is normalised."""
        return self.disease.infectiousness(self.mixing.sick_contacts)

    def delay(self, series: str) -> Floats:
        """Return the delay distribution from infection to a report of this series."""
        return np.convolve(onset_delay(self.disease), chained(self.lags.get(series, ())))


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that the fit of one region needs.

    A trajectory has `days` days. The first `past_days` are the lead days and the history, and the
    projection begins on day `start`.

    Attributes:
        reported_share: The ascertainment of symptomatic infections, or None to estimate it.
        levels: The priors of ascertainment and fatality, if the fit is to estimate the burden.
        admissions_per_death: Hospital admissions per death, by age band.
        supply: The daily courses that the region gives after the history ends.
        booster_supply: The daily boosters that it gives then.
        observed_days: In hindsight, the days of the history that fall within the projection.
        immunity: With `pooled`, what is known of immunity. Otherwise nobody is immune at first.
        pooled: The forecast of the pooled transmission model, if the future comes from that.
        supplies: If own supply is forecast, its daily courses by variant, in place of `supply`.
    """

    spec: TrackingSpec
    history: History
    agents: int
    reported_share: float | None
    levels: Levels | None
    admissions_per_death: Floats
    supply: float
    booster_supply: float = 0.0
    observed_days: int = 0
    immunity: Immunity | None = None
    pooled: PooledForecast | None = None
    supplies: Floats | None = None

    @property
    def past_days(self) -> int:
        return LEAD_DAYS + len(self.history.cases)

    @property
    def start(self) -> int:
        """Return the day of a trajectory on which the projection begins."""
        return self.past_days - self.observed_days

    @property
    def days(self) -> int:
        """Return the length of a trajectory."""
        return max(self.past_days, self.start + self.spec.horizon)

    @property
    def agents_per_person(self) -> float:
        return self.agents / self.history.population

    @property
    def estimates_cases(self) -> bool:
        return self.reported_share is None

    @property
    def case_share(self) -> float:
        """Return the share of all infections that are reported as cases, or its prior median."""
        if self.reported_share is None and self.levels:
            return float(np.exp(self.levels.cases[0]))
        return self.spec.disease.symptomatic_share * (self.reported_share or 1.0)

    @property
    def outside_share(self) -> float:
        """Return the share of infections that seeds supply, which is 0 without a pooled model."""
        return float(self.pooled.outside.mean()) if self.pooled else 0.0

    @property
    def imported_seeds(self) -> float:
        """Return the share of the seeds that come from the other regions."""
        return float(self.pooled.imported.mean()) / self.outside_share if self.pooled else 0.0

    def with_vaccines(self, vaccines: tuple[Vaccine, ...]) -> "Problem":
        """Return the same problem with other products, such as a draw from their ranges."""
        return replace(self, spec=replace(self.spec, vaccines=vaccines))

    def of_member(self, member: int) -> "Problem":
        """Return the problem with only that variant of own supply which a member has."""
        if self.supplies is None:
            return self
        return replace(self, supplies=self.supplies[[variant_of(member, len(self.supplies))]])

    def growth(self, days_ahead: int = 0) -> Dynamics:
        """Return the prior of infections, as it stands so many days after the last report.

        A new outbreak's trend lasts longer and turns more sharply than an old one's.
        """
        usual, history = self.spec.infections, self.history
        blend = PRIORS.early_outbreak_days, PRIORS.established_days
        newness = float(np.interp(history.days + days_ahead, blend, [1, 0]))
        reports = history.reports(self.spec.observed[0])[0].max(initial=0)
        newness *= min(1.0, reports / PRIORS.early_outbreak_reports)
        rise = newness * (1 - usual.persistence) / PRIORS.early_persistence_divisor
        shock = usual.shock * (1 + newness * PRIORS.early_extra_shock)
        return replace(usual, persistence=usual.persistence + rise, shock=shock)

    def error_shares(self) -> list[tuple[str, float]]:
        """Divide the variance of the errors among the world, the country and the region itself."""
        history, shared = self.history, self.spec.shared_trend
        together = max(history.country_trend, PRIORS.min_country_share)
        return [
            ("", shared),
            (f"all of {history.country}", (1 - shared) * together),
            (history.region, (1 - shared) * (1 - together)),
        ]

    def days_of_year(self, days: Floats) -> Floats:
        """Convert days of a trajectory to days since 1 January of the history's first year."""
        return days - LEAD_DAYS + self.history.day_of_year

    def seasonal_curve(self, knots: int) -> Floats:
        """Return the spline coefficients of a typical season's infections, or zeros without one."""
        if not self.spec.season:
            return np.zeros(knots)
        days = self.days_of_year(knot_days(self.past_days, knots))
        return self.spec.season.log_incidence(days, self.history.latitude)

    def doses(self) -> Floats:
        """Return the cumulative people with a first dose, a course begun and a booster.

        The result has those three rows, and a column for each day of a trajectory.
        """
        history, ahead = self.history, np.arange(1, self.days - self.past_days + 1)
        courses = history.courses
        first, boosted = (
            one if len(one) else 0 * courses for one in (history.first_doses, history.boosters)
        )
        given = np.maximum(first, courses), courses, boosted
        more = self.supply * ahead
        if self.supplies is not None:
            more = self.supplies.mean(axis=0)[: len(ahead)].cumsum()
        # The first day's total was given before that day, so it is dated to the first lead day.
        return np.array(
            [
                np.concatenate([np.full(LEAD_DAYS, one[0]), one, one[-1] + later])
                for one, later in zip(given, (more, more, self.booster_supply * ahead), strict=True)
            ]
        )

    def imports_along(self, infections: Floats) -> Floats:
        """Return how many of the `infections`, by trajectory and day, were caught from travellers.

        Imports are part of a trajectory, and are never added to it. On the days that the history's
        imports do not cover, they keep the share of the infections that they had on its last days.
        """
        if self.pooled:
            return np.asarray(infections * self.pooled.imported.mean())
        history = self.history
        given = history.imports * history.import_chance * history.population / MILLION
        known, last = slice(self.past_days - len(given), self.past_days), given[-IMPORT_DAYS:]
        recent = infections[:, known][:, -IMPORT_DAYS:].sum(axis=1, keepdims=True)
        rise = np.divide(len(last) * infections, recent, np.ones_like(infections), where=recent > 0)
        imports = last.mean() * rise
        imports[:, known] = given
        return np.asarray(np.minimum(imports, PRIORS.max_import_share * infections))

    def variant_factor(self, effect: str, foreseen: bool = False) -> Floats:
        """Return the daily factor of one effect of the variants that began within the history.

        With `foreseen`, it is that of the variants that begin later instead.
        """
        begun = len(self.history.cases)
        variants = [one for one in self.spec.variants if (one.start >= begun) == foreseen]
        return variant_factor(variants, effect, np.arange(self.days) - LEAD_DAYS)

    def susceptible(self, infections: Floats, members: Sequence[int | None]) -> Floats:
        """Return the susceptible share by member and past day, given each one's `infections`."""
        incidence = infections[:, : self.past_days] / self.history.population
        if not (self.immunity and self.pooled):
            return np.ones_like(incidence)
        waning = daily_waning(self.spec.immunity_half_life_days, np.ones(1))[0]
        return self.immunity.history(incidence, self.pooled.of("susceptible", members), waning)

    def first_immunity(self, susceptible: Floats) -> tuple[Floats, Floats]:
        """Return `Immunity.by_band` for the first day's `susceptible` shares, by trajectory."""
        people = self.history.demography
        if self.immunity:
            return self.immunity.by_band(people, susceptible)
        return np.ones((len(susceptible), len(people.ages))), np.zeros(len(susceptible))

    def immunity_kept(self) -> Floats:
        """Return the share of those immune on day 0 who are still immune, by day."""
        waning = daily_waning(self.spec.immunity_half_life_days, self.variant_factor("escape"))
        return np.cumprod(1 - waning).clip(1e-200)


@dataclass(frozen=True)
class TrackedRegion:
    """The part of a `Problem` that comes from the data, which is stored apart from the settings."""

    history: History
    agents: int
    reported_share: float | None
    levels: Levels | None
    admissions_per_death: Floats
    supply: float
    booster_supply: float
    observed_days: int
    immunity: Immunity | None = None
    supplies: Floats | None = None

    def problem(self, spec: TrackingSpec, pooled: PooledForecast | None = None) -> Problem:
        """Return the problem. A `pooled` forecast also gives it the share of cases reported."""
        problem = Problem(spec, **vars(self), pooled=pooled)
        if not pooled:
            return problem
        share = np.median(pooled.ascertainment) / spec.disease.symptomatic_share
        return replace(problem, reported_share=min(1.0, float(share)))
