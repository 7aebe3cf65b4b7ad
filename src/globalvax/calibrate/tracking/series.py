"""A region's observations, as the terms of the likelihood.

The expected value of every series is daily infections, multiplied by a probability and an
ascertainment ratio, and convolved with a delay. A design matrix, by observation and day of
infection, holds the known parts. The fitted curves are `infections`, the factor `fatality` on the
pathogen file's figures, and the ascertainment of `cases`, `deaths` and `admissions`.
"""

import numpy as np

from globalvax.calibrate.tracking.compartments import AgeMix
from globalvax.calibrate.tracking.curves import WEEK
from globalvax.calibrate.tracking.problem import LEAD_DAYS, Problem
from globalvax.calibrate.tracking.smoothing import Ceiling, Counts, Series
from globalvax.model.arrays import Floats, Ints
from globalvax.model.observation.antibodies import survey_error
from globalvax.model.observation.evidence import Serosurvey
from globalvax.model.observation.outcomes import REPORTS
from globalvax.model.priors import PRIORS

INFECTIONS, FATALITY = "infections", "fatality"


def _lagged(kernel: Floats, days: Ints, length: int) -> Floats:
    """Return the kernel's weight at each lag, by day in `days` and day of a trajectory.

    `days` count from the first day of data, and the trajectory's `length` includes the lead days.
    """
    lag = days[:, None] + LEAD_DAYS - np.arange(length)
    return np.where((lag >= 0) & (lag < len(kernel)), kernel[np.clip(lag, 0, len(kernel) - 1)], 0)


def _between(delay: Floats, first: Ints, last: Ints, length: int) -> Floats:
    """Return the probability that a delay ends within a period, by period and day of infection."""
    by_then = np.pad(delay, (0, length)).cumsum()
    return _lagged(by_then, last, length) - _lagged(by_then, first - 1, length)


def weekly_sums(
    totals: Floats, opening: int, reported: int, delay: Floats, length: int
) -> tuple[Floats, Floats]:
    """Return the counts of the whole weeks up to the last report, and their design matrix.

    Args:
        totals: The cumulative series.
        opening: The day of its first report, which is left out because it may hold a long history.
        reported: The number of days that reports cover.
        delay: The delay distribution from infection to report.
        length: The days of the trajectory, which are the matrix's columns.
    """
    ends = np.arange(reported - 1, opening + WEEK - 1, -WEEK)[::-1]
    design = _lagged(np.convolve(delay, np.ones(WEEK)), ends, length)
    return totals[ends] - totals[ends - WEEK], design


def reported(problem: Problem, name: str, probability: Floats | float) -> Counts:
    """Return the likelihood term of cases, deaths or admissions, by week or by reported period.

    `probability` is that of a report per infection, apart from the fitted curves. The last weeks'
    expected counts are lowered for the reports that have yet to arrive.
    """
    totals, first, stop = problem.history.reports(name)
    delay, periods = problem.spec.delay(name), problem.history.periods.get(name)
    if periods is None:
        counts, design = weekly_sums(totals, first, stop, delay, problem.past_days)
    else:
        before, last = periods[:, (periods[0] >= first) & (periods[1] < stop)].astype(np.int64)
        counts, design = (
            totals[last] - totals[before],
            _between(delay, before + 1, last, problem.past_days),
        )
    for week, factor in enumerate(problem.history.late.get(name, ())[: len(counts)], 1):
        design[-week] /= factor
    curves = (INFECTIONS, name) if name == "cases" else (INFECTIONS, FATALITY, name)
    noise = problem.spec.death_noise if name == "deaths" else problem.spec.case_noise
    return Counts(curves, counts, design * probability, np.zeros(len(counts)), noise)


def excess_deaths(problem: Problem, fatality: Floats) -> list[Series]:
    """Return the likelihood terms of total and of monthly excess deaths, if there are any.

    The total sets the level of deaths, and the months show how their ascertainment changed. Excess
    deaths can be negative, so reported deaths are used as a floor. `fatality` is the infection
    fatality ratio by day.
    """
    history, excess = problem.history, problem.history.excess
    if excess is None:
        return []
    opening = history.opening_days[1] - LEAD_DAYS * (history.deaths[0] == 0)
    months = [one for one in excess.periods if one.last_day > opening]
    if not months:
        return []
    first, last = np.array([(one.first_day, one.last_day) for one in months]).T
    deaths, expected = np.array([(one.deaths, one.expected) for one in months]).T
    so_far = np.append(0, history.deaths)
    floor = so_far[last.clip(-1) + 1] - so_far[first.clip(0)]
    design = fatality * _between(problem.spec.delay("deaths"), first, last, problem.past_days)
    total = max(deaths.sum(), floor.sum(), 0.5)
    spread = excess.standard_error or PRIORS.excess_total_error * expected.sum() or total / 2
    # Where the floor decides, the truth may lie above it by what the excess leaves open.
    error = np.sqrt(
        np.log1p((spread / (total + floor.sum() - min(floor.sum(), deaths.sum()))) ** 2)
    )
    widened = np.where([one.predicted for one in months], PRIORS.excess_predicted_factor, 1.0)
    errors = widened * (
        PRIORS.excess_month_error * expected + np.abs(deaths).mean() * (expected == 0)
    )
    curves = INFECTIONS, FATALITY
    return [
        Series(
            curves,
            np.array([total]),
            design.sum(axis=0)[None],
            np.array([max(error, PRIORS.min_excess_total_log_sd)]),
        ),
        Counts(curves, np.maximum(deaths, floor), design, errors, PRIORS.excess_month_noise),
    ]


def credible_surveys(problem: Problem) -> list[Serosurvey]:
    """Return the region's surveys, except those that seem to have counted the vaccinated."""
    vaccinated = problem.doses()[0, LEAD_DAYS:] / problem.history.population
    return problem.spec.antibodies.credible(problem.history.surveys, vaccinated)


def systematic_survey_error(problem: Problem) -> float:
    """Return the standard deviation of a survey's log odds, apart from its sampling error."""
    return problem.levels.survey_error if problem.levels else PRIORS.survey_log_odds_sd


def serosurveys(problem: Problem, first_infections: Floats) -> list[Series]:
    """Return the likelihood term of the serosurveys, if there are any.

    `first_infections` is the share of each day's infections that are a person's first.
    """
    surveys, people = credible_surveys(problem), problem.history.population
    if not surveys:
        return []
    middles = np.array([one.middle_day for one in surveys])
    detectable = problem.spec.antibodies.detectable(problem.past_days)
    design = _lagged(detectable, middles, problem.past_days) * first_infections
    sizes = np.array([one.sample_size for one in surveys])
    found = np.array([one.positive_share for one in surveys])
    errors = survey_error(found, sizes, systematic_survey_error(problem))
    return [Series((INFECTIONS,), found * people, design, errors)]


def immunity_ceiling(problem: Problem) -> Ceiling:
    """Return a soft ceiling, every second week, on the people who are immune from infection."""
    kept, days = problem.immunity_kept()[: problem.past_days], np.arange(problem.past_days)
    ends = days[::-1][:: 2 * WEEK]
    design = np.where(days <= ends[:, None], kept[ends, None] / kept, 0)
    most = np.full(len(ends), PRIORS.soft_max_immune * problem.history.population)
    return Ceiling((INFECTIONS,), most, design, np.full(len(ends), PRIORS.soft_max_immune_log_sd))


def report_probability(problem: Problem, name: str, mix: AgeMix) -> Floats | float:
    """Return the probability that an infection is reported in a series, before the fitted curves.

    It is one number for cases, and by day of infection for deaths and admissions.
    """
    if name == "cases":
        return 1.0 if problem.estimates_cases else problem.case_share
    probability = mix.fatality if name == "deaths" else mix.admission
    return np.asarray(probability[0, : problem.past_days] * problem.spec.reported.get(name, 1.0))


def all_series(problem: Problem, mix: AgeMix) -> dict[str, Series]:
    """Return every term of a region's likelihood, by name.

    Excess deaths, serosurveys and the ceiling enter only if the fit estimates the burden.
    """
    past = 0, slice(problem.past_days)
    found: dict[str, Series] = {
        name: reported(problem, name, report_probability(problem, name, mix))
        for name in REPORTS
        if name in problem.spec.observed
        or (name == "admissions" and len(problem.history.admissions))
    }
    if problem.levels:
        evidence = excess_deaths(problem, mix.fatality[past])
        found |= zip(("excess", "monthly excess"), evidence, strict=False)
        found |= zip(("surveys",), serosurveys(problem, mix.first_share[past]), strict=False)
        found["ceiling"] = immunity_ceiling(problem)
    return found
