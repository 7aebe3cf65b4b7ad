"""Evidence on the size of a region's epidemic: its excess deaths and its serosurveys.

Days count from the first date of the region's other series, and are negative before it. A period
includes its first day and its last.
"""

from dataclasses import dataclass

from globalvax.model.priors import PRIORS


@dataclass(frozen=True)
class ExcessPeriod:
    """One period's excess `deaths`, which are those above the `expected` deaths from all causes.

    They are `predicted` if they come from the publisher's model and not from registered deaths.
    """

    first_day: int
    last_day: int
    deaths: float
    expected: float
    predicted: bool = False


@dataclass(frozen=True)
class ExcessDeaths:
    """A region's excess deaths by month, with the publisher's standard error of their sum."""

    periods: tuple[ExcessPeriod, ...]
    standard_error: float | None = None

    @property
    def total(self) -> float:
        return sum(period.deaths for period in self.periods)


@dataclass(frozen=True)
class Serosurvey:
    """The share of a sample that had antibodies from an infection."""

    first_day: int
    last_day: int
    seroprevalence: float
    sample_size: int

    @property
    def middle_day(self) -> int:
        return (self.first_day + self.last_day) // 2

    @property
    def positive_share(self) -> float:
        """Return the seroprevalence with half a person added to each side, so never 0 or 1."""
        return (self.seroprevalence * self.sample_size + 0.5) / (self.sample_size + 1)


@dataclass(frozen=True)
class Levels:
    """Priors of ascertainment and fatality, each the mean and standard deviation of a log.

    Attributes:
        cases: The prior of the share of infections that are reported as cases.
        deaths: The prior of the share of deaths that are reported.
        fatality: The prior of the factor on the pathogen file's infection fatality ratio.
        built_in: Whether the priors hold earlier evidence from the region itself. Otherwise they
            are borrowed from similar regions.
        survey_error: The standard deviation of a serosurvey's log odds that is due to its
            selection and its assay.
    """

    cases: tuple[float, float]
    deaths: tuple[float, float]
    fatality: tuple[float, float]
    built_in: bool = False
    survey_error: float = PRIORS.survey_log_odds_sd
