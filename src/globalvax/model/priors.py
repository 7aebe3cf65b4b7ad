"""The priors and epidemiological assumptions that are not settings.

They apply to every pathogen, although several were chosen on COVID-19. docs/calibration.md has the
equations in which most of them appear. The simulators must not import this module: they take all
their parameters as arguments, and a change here must not make their kernels compile again.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Priors:
    """Every fixed prior and assumption, each with its source. The code reads `PRIORS`."""

    # The latent-incidence spline
    lead_days: int = 21
    """Days by which trajectories start before the data, since the first cases were infected
    earlier. Assumption."""
    level_weeks: int = 26
    """Weeks over which a spline's recent mean is taken. A week's weight in a variance estimate
    decays over half as many. Assumption."""
    max_trough_ratio: float = 20.0
    """In the recent mean, no week counts as less than the latest incidence divided by this.
    Assumption."""
    degrees_of_freedom: float = 5.0
    """Degrees of freedom of Student's t, for both the innovations and the reporting errors.
    Assumption."""
    max_import_share: float = 0.2
    """Largest share of a trajectory's infections on any day that can be imported. Assumption."""

    # Short histories
    early_outbreak_days: int = 42
    """The early-outbreak prior applies in full to histories of up to this many days. Chosen on the
    first weeks of COVID-19 in about 75 regions, and on simulated outbreaks."""
    established_days: int = 91
    """Days of history by which the early-outbreak prior has blended into the standard one. Chosen
    on the first weeks of COVID-19 in about 75 regions, and on simulated outbreaks."""
    early_outbreak_reports: int = 20
    """With fewer reports than this, the early-outbreak prior applies only in proportion.
    Assumption."""
    early_persistence_divisor: int = 3
    """In an early outbreak, persistence rises by its distance from 1 divided by this. Chosen on the
    first weeks of COVID-19 in about 75 regions, and on simulated outbreaks."""
    early_extra_shock: float = 1.0
    """In an early outbreak, the innovation scale rises by this multiple of itself. Chosen on the
    first weeks of COVID-19 in about 75 regions, and on simulated outbreaks."""

    # Fatality and ascertainment
    fatality_level_sd: float = 0.25
    """Standard deviation of the log of the factor on the pathogen file's fatality. Assumption."""
    admissions_level_sd: float = 0.5
    """Standard deviation of the log of the factor on the pathogen file's admission risk.
    Assumption."""
    ratio_persistence: float = 0.7
    """Autoregressive coefficient of the weekly growth of fatality and ascertainment. Assumption."""
    ratio_prior_weeks: int = 25
    """Weeks of data that the prior of their innovation scales is worth. Assumption."""
    case_ascertainment_walk: tuple[float, float | None] = (0.8, None)
    """Innovation scale of the ascertainment of cases, as a multiple of `fatality_shock`, and the
    standard deviation of its log about its level (None: free to drift). Assumption."""
    fatality_walk: tuple[float, float] = (0.5, 0.6)
    """The same two figures for the factor on fatality, which moves with variants, care and the ages
    infected. The first is an assumption, and the second was chosen on COVID-19's serosurveys in
    half of the surveyed countries."""
    death_ascertainment_walk: tuple[float, float] = (0.4, 0.8)
    """The same two figures for the ascertainment of deaths. Assumption."""
    admission_ascertainment_walk: tuple[float, float] = (0.4, 0.5)
    """The same two figures for the ascertainment of admissions. Assumption."""
    deaths_per_case_walk: tuple[float, float] = (1.0, 0.8)
    """The same two figures for fatality where no ascertainment of deaths is fitted, so that it
    stands for every change in deaths per case. Assumption."""
    max_severity_drift: float = 2.5
    """Largest factor by which a sample's deaths or admissions per infection differ from the mode's,
    after allowing for the sample's level. Assumption."""

    # Observation
    noise_prior_weeks: int = 28
    """Weeks of data that the prior of a series' overdispersion is worth. Assumption."""
    max_poisson_inflation: float = 4.0
    """Largest factor on an outlier's Poisson variance. Sparse counts come in clusters, which the
    fit would otherwise discard as outliers. Assumption."""
    delay_gamma_shape: int = 4
    """Shape of the gamma delays from symptoms to later outcomes. It must be a whole number.
    Assumption."""
    max_delay_days: int = 90
    """Days at which each gamma delay is truncated. Assumption."""
    seroconversion_days: tuple[int, int] = (7, 21)
    """Days after infection between which a test's sensitivity rises linearly from zero to full.
    Assumption."""
    survey_log_odds_sd: float = 0.5
    """Standard deviation of a serosurvey's log odds that is due to its selection and its assay,
    for a pathogen without built-in estimates of it. Assumption."""
    survey_shared_variance: float = 0.5
    """Share of that variance which a region's surveys have in common. Assumption."""
    max_survey_fall: float = 2.0
    """Largest factor by which seroprevalence can fall between surveys, beyond fading antibodies and
    sampling error, before the earlier one is taken to have counted the vaccinated. Assumption."""
    excess_month_noise: float = 0.3
    """Prior coefficient of variation of a month's excess deaths, which include other causes.
    Assumption."""
    excess_month_error: float = 0.08
    """Further standard error of a month's excess deaths, as a share of its expected deaths.
    Assumption."""
    excess_predicted_factor: float = 3.0
    """Factor on that error where excess deaths were predicted and not counted. Assumption."""
    excess_total_error: float = 0.02
    """Standard error of total excess deaths as a share of the expected deaths, where the publisher
    gives none. Assumption."""
    min_excess_total_log_sd: float = 0.01
    """Smallest standard deviation of the log of total excess deaths. Assumption."""

    # Limits on a trajectory
    soft_max_immune: float = 0.8
    """Share of people immune from infection above which the likelihood penalises a fit.
    Assumption."""
    soft_max_immune_log_sd: float = 0.08
    """Standard deviation of that penalty, on the log scale. Assumption."""
    max_immune: float = 0.85
    """Share of people immune from infection to which a posterior sample's past is scaled down.
    Assumption."""
    max_daily_incidence: float = 0.05
    """Largest share of people infected in one day. Assumption."""
    max_log_deviation: float = 3.0
    """Largest log deviation of a sample from the mode, apart from its level. After long without
    reports, the Laplace approximation is far wider than any epidemic. Assumption."""
    max_r0: float = 30.0
    """Largest basic reproduction number that may be used to reproduce a trajectory. Assumption."""
    min_susceptible: float = 0.05
    """Share of people kept susceptible while past incidence is reproduced, by removing immunity as
    needed. Assumption."""

    # Forecast trajectories
    own_level_weight: float = 0.3
    """Weight of a region's own mean incidence in its long-run log level. `usual_infections` has the
    rest. Chosen on COVID-19 in 2021."""
    own_level_weeks: int = 52
    """Weeks over which that mean is taken. Chosen on COVID-19 in 2021."""
    level_transition_weeks: int = 6
    """Time constant, in weeks, with which the target moves from the recent to the long-run level.
    Chosen on COVID-19 in 2021."""
    long_run_level_sd: float = 0.4
    """Standard deviation of the long-run log level between trajectories. Chosen on COVID-19 in
    2021."""
    halving_ascertainment: float = 0.2
    """A region that reports this share of its infections has half the long-run incidence. Chosen on
    COVID-19 in 2021."""
    ascertainment_weeks: int = 13
    """Weeks over which that share is averaged. Chosen on COVID-19 in 2021."""
    min_country_share: float = 0.2
    """Least share of a region's own errors that the other regions of its country have too. Chosen
    on the national totals of COVID-19 and influenza in the US."""
    max_log_gap: float = 3.0
    """Largest distance below its target, in logs, that mean reversion acts on. Assumption."""
    ratio_reversion: float = 0.02
    """Weekly reversion of fatality and ascertainment to their last fitted values. Assumption."""
    variant_travel_weeks: int = 13
    """An unknown variant reaches each region after a uniform delay of under this many weeks.
    Assumption."""
    variant_takeover_weeks: int = 6
    """Weeks that an unknown variant takes to replace the one before it. Assumption."""
    variant_growth: float = 0.3
    """Sum of an unknown variant's additions to the weekly growth rate, over its takeover.
    Assumption."""
    variant_escape: float = 0.3
    """Share of the protection against infection that an unknown variant escapes. Assumption."""

    # A mass vaccination's supply and takers. Rates are courses per person per day.
    income_groups: tuple[str, ...] = (
        "Low income",
        "Lower middle income",
        "Upper middle income",
        "High income",
    )
    """The World Bank's groups, in the order of the figures below."""
    full_supply: tuple[float, ...] = (0.0003, 0.0025, 0.006, 0.008)
    """The rate toward which own supply grows, by income group. Fitted to COVID-19 in 2021."""
    supply_growth_days: float = 90.0
    """Time constant of that growth, on the log scale. Fitted to COVID-19 in 2021."""
    supply_log_sd: tuple[float, ...] = (1.1, 0.9, 0.8, 0.5)
    """Long-run standard deviation of the log of the supply. Fitted to COVID-19 in 2021."""
    supply_spread_days: float = 30.0
    """Time constant with which its variance is reached. Assumption."""
    shared_supply_variance: float = 0.5
    """Share of that variance which all countries have in common. Assumption."""
    supply_noise: tuple[float, ...] = (0.5, 0.5, 0.45, 0.3)
    """Scale of a fortnight's change in the log of a rate that doses limit. Fitted to COVID-19 in
    2021."""
    least_supply: float = 3e-5
    """Added to a rate before its log is taken. Assumption."""
    taker_rate: float = 0.022
    """Daily share of the willing unvaccinated who would come if doses were unlimited. Fitted to
    COVID-19 in 2021."""
    taker_noise: float = 0.2
    """Scale of a fortnight's change in the log of a rate that takers limit. Fitted to COVID-19 in
    2021."""
    taker_persistence: float = 0.5
    """Autoregressive coefficient of that rate's departures from its curve. Assumption."""
    ceiling_drift: float = 0.0006
    """Daily rise of the ceiling as a share of itself, as people change their minds or become
    eligible. Fitted to COVID-19 in 2021."""
    usual_ceiling: float = 0.85
    """Prior median of the ceiling, as a share of the people aged 10 and over. Fitted to COVID-19 in
    2021."""
    least_ceiling: float = 0.15
    """Lowest ceiling that is estimated, so that a trickle of doses is never taken for a lack of
    takers. Assumption."""
    ceiling_sd: float = 0.1
    """Scale of a region's ceiling about that of its peers. Fitted to COVID-19 in 2021."""
    peer_ceiling_sd: float = 0.06
    """Standard deviation of the shift in the ceiling that peers share. Fitted to COVID-19 in
    2021."""

    # Seasons and travel
    seasonal_latitudes: tuple[int, int] = (10, 30)
    """Degrees of latitude between which seasonality rises from none to its full strength.
    Assumption."""
    holiday_peak_day: int = 358
    """Day of the year on which the year-end holidays raise infections most. Assumption."""
    holiday_sd_days: int = 9
    """Standard deviation, in days, of the bell curve of that rise. Assumption."""
    max_period_import_share: float = 0.05
    """Imports are scaled down to this share of a region's own infections in each recent period,
    because a region with few infections has evidently kept them out. Assumption."""
    import_period_days: int = 91
    """Length of each of those periods. Assumption."""
    import_periods: int = 3
    """Number of those periods. Assumption."""

    # The pooled transmission model
    pooled: tuple[tuple[str, tuple[float, float]], ...] = (
        ("susceptible_power", (1.0, 0.3)),
        ("reversion", (0.01, 0.3)),
        ("saturation", (0.0003, 1.5)),
        ("residual_sd", (0.1, 0.7)),
        ("residual_weeks", (4.0, 0.7)),
        ("weekly_sd", (0.1, 0.7)),
        ("report_sd", (0.15, 0.7)),
        ("cluster", (2.0, 1.0)),
        ("mixing", (0.02, 1.0)),
        ("size_power", (0.7, 0.4)),
        ("background", (0.002, 1.5)),
        ("r0_drift", (0.01, 0.5)),
        ("susceptible_drift", (0.005, 0.7)),
    )
    """The median, and the standard deviation of the log, of each shared parameter's lognormal
    prior. Assumptions, tried on measles and cholera as docs/results.md describes."""
    stated_saturation_sd: float = 0.3
    """Standard deviation of the logs of reversion and saturation, where the pathogen's file gives
    their median. Assumption."""
    shared_r0_sd: float = 0.25
    """Standard deviation of the log of the regions' median R0 about the pathogen's. Assumption."""
    regional_r0_sd: float = 0.15
    """Standard deviation of the log of a region's R0 about that median. Assumption."""
    shared_ascertainment_sd: float = 0.4
    """The same as `shared_r0_sd`, for ascertainment. Assumption."""
    regional_ascertainment_sd: float = 0.3
    """The same as `regional_r0_sd`, for ascertainment. Assumption."""
    derived_susceptible_sd: float = 0.3
    """Standard deviation of the log of a susceptible share that nobody stated. Assumption."""
    stated_susceptible_sd: float = 0.1
    """The same for a share that was stated. Assumption."""
    unknown_reproduction: float = 1.5
    """Where nothing is known of immunity, the susceptible share starts at this over R0, up to 1.
    Assumption."""
    min_endemic_ascertainment: float = 0.01
    """With fewer reported cases per unprotected birth, transmission is not taken to be endemic,
    and births say nothing of ascertainment. Assumption."""
    ascertainment_years: float = 2.0
    """Years of reports at which cases per birth get half of the weight. Assumption."""
    season_years: int = 2
    """Years of reports from which on a season is estimated. Assumption."""
    season_sd: float = 0.2
    """Standard deviation of the yearly wave's coefficients. Harmonic h has this over h.
    Assumption."""
    outlier_probability: float = 0.01
    """Probability that a week's count is an outlier. Assumption."""
    correlation_factor: float = 3.0
    """The share of shocks that regions have in common is this times the correlation of their
    forecast errors, up to `max_common_share`. Assumption."""
    max_common_share: float = 0.5
    """See `correlation_factor`. Assumption."""
    anchoring_weeks: int = 8
    """Weeks over which `disease.anchoring` builds up to its full weight. Assumption."""
    anchor_sd: float = 1.2
    """Standard deviation of the log of the rate to which a forecast is anchored. Chosen on
    cholera in Haiti and Africa."""
    birth_years: int = 5
    """Among agents, a birth makes an immune child under this age susceptible. Assumption."""

    # Allocation
    booster_interval_days: int = 120
    """Days from the start of a course until a person can be offered a booster. Assumption."""
    max_outside_share: float = 0.9
    """Largest share of a region's infections that do not fall with its own incidence. Assumption.
    """
    benefit_slopes: tuple[float, float] = (1.0, 1.5)
    """Prior slopes of a course's log benefit on the log of last week's cases and on their weekly
    growth: twice the cases mean twice the benefit, and a trend lasts a week and a half.
    Assumption."""
    benefit_slope_precision: float = 0.3
    """Precision of that prior, roughly as the number of forecast trajectories that it is worth.
    Assumption."""
    max_benefit_ratio: float = 30.0
    """Largest factor by which new reports can raise or lower a region's expected benefit.
    Assumption."""


PRIORS = Priors()
