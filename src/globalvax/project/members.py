"""From a stored member to agents that can run, and from their counts to outcomes in people."""

from collections.abc import Mapping

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.engine import layout
from globalvax.observe.delays import delayed_rows
from globalvax.observe.outcomes import RECORDED, Event
from globalvax.store.fits import FitSummary, Member


def drivers_of(fit: FitSummary, member: Member, days: int) -> Floats:
    """A member without a future of its own keeps the fit's transmission."""
    if "drivers" in member:
        return np.array(member["drivers"][:days])
    drivers = layout.usual_drivers(days)
    drivers[:, layout.TRANSMISSION] = fit.figures["transmission"]
    return drivers


def outcomes_of(
    fit: FitSummary, counts: Mapping[int, Ints], people_per_agent: float, pending_deaths: Floats
) -> list[Floats]:
    """Each of `RECORDED` in people, from one region's daily counts by counter; days are last.

    A fit with a delay to death adds up each case's chance of death, rather than the few agents who
    die, and the `pending_deaths` of the cases before `fit_until`.
    """
    people = {key: daily.astype(np.float64) * people_per_agent for key, daily in counts.items()}
    deaths, share = people[layout.DEAD], fit.figures.get("reported_share", 1.0)
    if len(fit.death_delay):
        deaths = delayed_rows(people[layout.EXPECTED_DEATHS], fit.death_delay / layout.DEATH_UNIT)
        pending = pending_deaths[: deaths.shape[-1]]
        deaths[..., : len(pending)] += pending
    events: dict[Event, Floats] = {
        "infections": people[layout.INFECTED],
        "onsets": people[layout.CASES],
        "cases": people[layout.CASES] * share,
        "deaths": deaths,
        "courses": people[layout.VACCINATED],
    }
    past: dict[Event, Floats] = {
        "onsets": fit.series["cases"] / share,
        "cases": fit.series["cases"],
    }
    return [outcome.count(events, past) for outcome in RECORDED]
