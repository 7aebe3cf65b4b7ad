"""Rules of thumb. Each returns extra courses a day, by region."""

import numpy as np

from globalvax.allocate.situation import Situation, fill
from globalvax.arrays import Floats


def by_priority(
    situation: Situation, budget: float, cases: Floats, per_person: bool, countries: int
) -> Floats:
    """Fill the neediest `countries` from the lowest supply per need upward.

    Further countries join, neediest first, only if those cannot use the whole budget.
    """
    need = situation.by_country(cases)
    if per_person:
        need = need / situation.by_country(situation.population)
    room = situation.by_country(situation.room)
    order = np.argsort(-need, kind="stable")
    enough = int(np.searchsorted(np.cumsum(room[order]), budget)) + 1
    need[order[max(countries, enough) :]] = 0
    return situation.to_regions(fill(budget, need, situation.by_country(situation.supply), room))


def two_phases(situation: Situation, budget: float) -> Floats:
    """COVAX: by population until each region reaches 20%, and the rest by recent cases."""
    nothing, room = np.zeros_like(situation.room), situation.room
    first = fill(budget, situation.population, nothing, np.minimum(room, situation.shortfall(0.2)))
    return first + fill(budget - first.sum(), situation.recent_cases, nothing, room - first)


def redistribute(situation: Situation) -> Floats:
    """All existing supply, by population. A region that gives some up has negative extra."""
    unvaccinated = np.maximum(0, situation.willing - situation.vaccinated) / situation.days
    nothing = np.zeros_like(unvaccinated)
    return (
        fill(situation.supply.sum(), situation.population, nothing, unvaccinated) - situation.supply
    )
