"""From a stored member to agents that can run, and from their counters to people."""

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.engine import layout
from globalvax.store.fits import FitSummary, Member

OUTCOMES = ("cases", "deaths", "courses")


def drivers_of(fit: FitSummary, member: Member, days: int) -> Floats:
    """A member without a future of its own keeps the fit's transmission."""
    if "drivers" in member:
        return np.array(member["drivers"][:days])
    drivers = layout.usual_drivers(days)
    drivers[:, layout.TRANSMISSION] = fit.figures["transmission"]
    return drivers


def in_people(fit: FitSummary, counts: Ints, people_per_agent: float) -> Floats:
    """`OUTCOMES` from the exchanged counters of one region, along the first axis; days are last.

    A fit with a delay to death counts each case's chance of death, rather than the few agents who
    die. Those who will die of cases before `fit_until` are not in this: see `pending_deaths`.
    """
    cases, deaths, courses, load = counts * people_per_agent
    if len(fit.death_delay):
        deaths = np.zeros_like(load)
        for lag, chance in enumerate(fit.death_delay[: load.shape[-1]]):
            deaths[..., lag:] += chance / layout.LOAD_UNIT * load[..., : load.shape[-1] - lag]
    return np.array([cases * fit.figures.get("reported_share", 1.0), deaths, courses])


def pending_deaths(member: Member, days: int) -> Floats:
    pending = member.get("pending_deaths", np.zeros(0))[:days]
    return np.pad(pending, (0, days - len(pending)))


def reported_within(death_delay: Floats, days: int) -> Floats:
    """For a case of each day, the chance that its death would fall within the horizon."""
    return np.pad(death_delay, (0, days))[:days].cumsum()[::-1]
