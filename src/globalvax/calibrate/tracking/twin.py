"""The engine's mean behaviour as convolutions, and its fit to cases and deaths."""

import math
from dataclasses import dataclass

import numpy as np

from globalvax.arrays import Floats
from globalvax.calibrate.tracking.problem import LEAD_DAYS, Problem
from globalvax.calibrate.tracking.smoothing import WEEK, Smooth, basis, smooth, weekly_sums
from globalvax.model import Disease
from globalvax.observe.fatality import case_fatality, coverage_by_group, risks_left

_DEATH_DELAY_SHAPE, _LONGEST_DEATH_DELAY = 4, 90


def delayed(daily: Floats, delay: Floats) -> Floats:
    return np.convolve(daily, delay)[: len(daily)]


def onset_delay(disease: Disease) -> Floats:
    """The chance of becoming a case at each age of an infection, given that it does."""
    return disease.duration_chances(disease.incubation_days)[1:]


def death_delay(mean_days: float) -> Floats:
    """From a case to the report of its death: a gamma distribution, in whole days."""
    scaled = np.arange(_LONGEST_DEATH_DELAY + 1) * _DEATH_DELAY_SHAPE / mean_days
    later = sum(scaled**k / math.factorial(k) for k in range(_DEATH_DELAY_SHAPE)) * np.exp(-scaled)
    chances: Floats = -np.diff(later) / (1 - later[-1])
    return chances


def meetings_by_age(disease: Disease, sick_contacts: float) -> Floats:
    """The meetings that an infection holds at each age, for each unit of the agent's weight."""
    ages = np.arange(2 * disease.longest_days + 1)
    meetings = np.zeros(len(ages))
    still_sick = disease.duration_chances(disease.sick_days)[::-1].cumsum()[::-1][1:]
    silent = (1 - disease.symptomatic_share) * disease.duration_chances(disease.silent_days)
    symptomatic = disease.symptomatic_share * disease.duration_chances(disease.incubation_days)
    for days in range(1, disease.longest_days + 1):
        meetings[disease.silent_latent_days : days] += silent[days]
        meetings[max(days - disease.presymptomatic_days, 1) : days] += symptomatic[days]
        meetings[days : days + len(still_sick)] += symptomatic[days] * sick_contacts * still_sick
    return meetings


def _case_mix(problem: Problem) -> Floats:
    """Fatality by day for the mix of cases that vaccination leaves, up to a constant."""
    rule, demography = problem.rule, problem.history.demography
    levels = np.linspace(0, 1, 41)
    covered = (
        coverage_by_group(demography.shares, level, rule.seniors_first, rule.uptake)
        for level in levels
    )
    fatality = [case_fatality(demography, *risks_left(one, rule.vaccines)) for one in covered]
    wait = sum(
        one.share * (one.full_days - one.partial_protection * (one.full_days - one.delay_days))
        for one in rule.vaccines
    )
    days, courses = np.arange(problem.past_days + rule.horizon), problem.courses()
    coverage = np.interp(days - wait, days, courses) / problem.history.population
    return np.array(np.interp(coverage, levels, fatality)).clip(1e-9)


@dataclass(frozen=True, eq=False)
class Twin:
    """`cases` fits the infections that will be reported, and `deaths` their fatality over `mix`.

    `spline` and `mix` run from the lead days through the horizon.
    """

    spline: Floats
    mix: Floats
    cases: Smooth
    deaths: Smooth


def fit_twin(problem: Problem) -> Twin:
    history, rule, past = problem.history, problem.rule, problem.past_days
    spline, onset = basis(past), onset_delay(rule.disease)
    counts, feeds = weekly_sums(
        history.cases, history.opening_days[0], history.reported_days[0], onset, LEAD_DAYS
    )
    # Each day starts at the mean of the weeks that it feeds, and a day that feeds none at the next.
    daily, reach = (counts + 0.05) / WEEK, feeds.sum(axis=0)
    fed = np.flatnonzero(reach > 0.1)
    guess = np.zeros(past)
    if len(fed):
        guess = np.interp(np.arange(past), fed, np.log(daily @ feeds[:, fed] / reach[fed]))
    cases = smooth(counts, feeds, spline, problem.growth, guess)

    mix = _case_mix(problem) * problem.variant_factor("severity")
    delay = death_delay(rule.death_lag_days)
    counts, feeds = weekly_sums(
        history.deaths, history.opening_days[1], history.reported_days[1], delay, LEAD_DAYS
    )
    feeds = feeds * delayed(np.exp(spline @ cases.coefficients), onset) * mix[:past]
    # With next to no cases, the prior fatality of the groups stands.
    level = np.log((counts.sum() + 0.5) / (feeds.sum() + 0.5))
    deaths = smooth(counts, feeds, spline, rule.fatality, np.full(past, level))
    return Twin(basis(past, rule.horizon), mix, cases, deaths)
