"""The renewal model: the agent model's mean behaviour, fitted to weekly cases and deaths.

Infections are a smooth curve, and become cases after the delay to symptoms. Cases become deaths
after another delay, with a fatality that is a second smooth curve times the effect of the case mix.
"""

from dataclasses import dataclass

import numpy as np

from globalvax.arrays import Floats
from globalvax.calibrate.tracking.problem import LEAD_DAYS, Problem
from globalvax.calibrate.tracking.smoothing import WEEK, Smooth, basis, smooth, weekly_sums
from globalvax.observe.delays import delayed, gamma_delay, onset_delay
from globalvax.observe.fatality import case_fatality, coverage_by_group, risks_left


def _case_mix(problem: Problem) -> Floats:
    """Relative fatality by day, as vaccination changes the ages of cases and protects them."""
    rule, demography = problem.rule, problem.history.demography
    levels = np.linspace(0, 1, 41)
    covered = (
        coverage_by_group(demography.shares, level, rule.seniors_first, rule.uptake)
        for level in levels
    )
    fatality = [case_fatality(demography, *risks_left(one, rule.vaccines)) for one in covered]
    wait = sum(one.share * one.mean_delay_days for one in rule.vaccines)
    days, courses = np.arange(problem.past_days + rule.horizon), problem.courses()
    coverage = np.interp(days - wait, days, courses) / problem.history.population
    return np.array(np.interp(coverage, levels, fatality)).clip(1e-9)


@dataclass(frozen=True, eq=False)
class RenewalModel:
    """A fitted model. Its arrays are by day, from the first lead day to the end of the horizon.

    `cases` is the curve of the log infections that will be reported. `deaths` is that of the log
    of fatality over `case_mix`. `spline` turns either curve's coefficients into daily values.
    """

    spline: Floats
    case_mix: Floats
    cases: Smooth
    deaths: Smooth


def fit_renewal_model(problem: Problem) -> RenewalModel:
    history, rule, past = problem.history, problem.rule, problem.past_days
    spline, onset = basis(past), onset_delay(rule.disease)
    counts, design = weekly_sums(
        history.cases, history.opening_days[0], history.reported_days[0], onset, LEAD_DAYS
    )
    # A day's first guess is the mean of the weeks in which its infections are reported, if any.
    daily, reported = (counts + 0.05) / WEEK, design.sum(axis=0)
    seen = np.flatnonzero(reported > 0.1)
    guess = np.zeros(past)
    if len(seen):
        guess = np.interp(np.arange(past), seen, np.log(daily @ design[:, seen] / reported[seen]))
    cases = smooth(counts, design, spline, problem.growth, guess)

    case_mix = _case_mix(problem) * problem.variant_factor("severity")
    delay = gamma_delay(rule.death_lag_days)
    counts, design = weekly_sums(
        history.deaths, history.opening_days[1], history.reported_days[1], delay, LEAD_DAYS
    )
    design = design * delayed(np.exp(spline @ cases.coefficients), onset) * case_mix[:past]
    # With next to no cases, the prior fatality of the groups stands.
    level = np.log((counts.sum() + 0.5) / (design.sum() + 0.5))
    deaths = smooth(counts, design, spline, rule.fatality, np.full(past, level))
    return RenewalModel(basis(past, rule.horizon), case_mix, cases, deaths)
