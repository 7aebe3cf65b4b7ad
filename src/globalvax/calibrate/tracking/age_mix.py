"""Who the infected are, given how many they are: the agents' mean behaviour, a week at a time.

Fatality depends on it. Infections move to the young as the old are vaccinated, and fall more and
more on people whom a vaccine or an earlier infection protects from death.
"""

from dataclasses import dataclass

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.calibrate.tracking.curves import WEEK
from globalvax.calibrate.tracking.problem import Problem
from globalvax.model.priority import places_in_queue
from globalvax.model.vaccines import protection

_PLACES_PER_BAND, _WEIGHT_CLASSES = 24, 5


@dataclass(frozen=True, eq=False)
class AgeMix:
    """For an infection on each day: its chance of death and of admission at the literature's level,
    and that it is the person's `first`. `infected` and `dying` are each band's share, by day."""

    fatality: Floats
    admission: Floats
    first: Floats
    infected: Floats
    dying: Floats


def _weeks(problem: Problem) -> Ints:
    """The middle day of each."""
    return np.minimum(np.arange(WEEK // 2, problem.days + WEEK // 2, WEEK), problem.days - 1)


def _risks_left(problem: Problem) -> tuple[Floats, Floats]:
    """By week and band: what vaccination leaves of the risk of infection, and of that of death."""
    rule, weeks = problem.rule, _weeks(problem)
    parts = (np.arange(_PLACES_PER_BAND) + 0.5) / _PLACES_PER_BAND * rule.uptake
    places = places_in_queue(problem.history.demography.band_shares, rule.priority, rule.uptake)
    people = (places[0][:, None] + places[1][:, None] * parts) * problem.history.population
    reached = [np.searchsorted(given, people) for given in problem.doses()]
    since = [weeks[:, None, None] - day for day in reached]
    escape = 1 - problem.variant_factor("escape")[weeks, None, None]
    infection, death = np.zeros((2, *since[0].shape))
    for vaccine in rule.vaccines:
        lasting, waned = vaccine.strength(*since)
        risk = vaccine.share * (1 - protection(vaccine.efficacy, waned, escape))
        infection += risk
        death += risk * (1 - protection(vaccine.against_death, lasting))
    infection, death = (1 + rule.uptake * (one.mean(axis=-1) - 1) for one in (infection, death))
    return infection, death


def follow_ages(problem: Problem, infections: Floats) -> tuple[Floats, Floats]:
    """Share out each path's daily infections. Returns all, and first ones, by week, path and band.

    Both are shares of the people. People with many contacts are infected first, and again soonest.
    """
    demography, weeks = problem.history.demography, _weeks(problem)
    shares, contacts = demography.band_shares, demography.contacts
    weights = np.arange(_WEIGHT_CLASSES) + 0.5 + 2.5 / problem.rule.disease.most_contacts
    # By band, then by the band of the infector: how often one person is met by an infected share.
    met = (
        np.ones((len(shares),) * 2)
        if contacts is None
        else contacts.T / np.maximum(shares, 1e-9)[:, None]
    )
    exposed = _risks_left(problem)[0] * demography.band_mean(demography.susceptibility)
    kept = problem.immunity_kept()[weeks]
    still_immune = kept / np.append(1, kept[:-1])
    weekly = np.add.reduceat(infections, np.arange(0, problem.days, WEEK), axis=-1).T
    people = np.broadcast_to(
        shares[:, None] / _WEIGHT_CLASSES, (len(infections), len(shares), _WEIGHT_CLASSES)
    )
    immune, never, spreading = 0 * people, people.copy(), people @ weights
    found = np.empty((2, len(weeks), len(infections), len(shares)))
    for week, total in enumerate(weekly / problem.history.population):
        susceptible = np.maximum(people - immune * still_immune[week], never)
        force = ((spreading @ met.T) * exposed[week] + 1e-30)[..., None] * weights
        chance = force / (force * susceptible).sum(axis=(1, 2), keepdims=True)
        chance = np.minimum(0.9, chance * (total[:, None, None] + 1e-15))
        new, first = chance * susceptible, chance * never
        immune, never, spreading = people - susceptible + new, never - first, new @ weights
        spreading /= spreading.sum(axis=1, keepdims=True)
        found[:, week] = new.sum(axis=-1), first.sum(axis=-1)
    return found[0], found[1]


def by_day(problem: Problem, weekly: Floats) -> Floats:
    """Interpolate rows of weekly values, which have the week first, to days along the last axis."""
    days, weeks = np.arange(problem.days), _weeks(problem)
    return np.array([np.interp(days, weeks, row) for row in weekly.reshape(len(weeks), -1).T])


def age_mix(problem: Problem, infections: Floats) -> AgeMix:
    """Along one path of daily infections."""
    demography, disease = problem.history.demography, problem.rule.disease
    new, first = (one[:, 0] for one in follow_ages(problem, infections[None]))
    infection_risk, death_risk = _risks_left(problem)
    exposed = demography.band_mean(demography.susceptibility)
    fatality = demography.band_mean(demography.susceptibility * demography.fatality)
    fatality = disease.symptomatic_share * fatality / np.maximum(exposed, 1e-12)
    dying = (new - disease.against_death * (new - first)) * fatality
    dying = dying * death_risk / np.maximum(infection_risk, 1e-12) + 1e-12 * new
    total, severity = new.sum(axis=1), problem.variant_factor("severity")
    deaths, admissions, firsts = by_day(
        problem,
        np.column_stack(
            [dying.sum(axis=1), dying @ problem.admissions_per_death, first.sum(axis=1)]
        )
        / total[:, None],
    )
    infected, dead = (by_day(problem, one / one.sum(axis=1, keepdims=True)) for one in (new, dying))
    return AgeMix(deaths * severity, admissions * severity, firsts, infected.T, dead.T)
