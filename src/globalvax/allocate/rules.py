"""The allocation rules of Li and Huang (2022). Each returns extra courses a day, by region."""

import numpy as np

from globalvax.allocate.situation import Situation
from globalvax.arrays import Floats


def fill(budget: float, need: Floats, own: Floats, room: Floats) -> Floats:
    """Aid of `level * need - own`, between zero and `room`, at the level that spends `budget`.

    Those without need get nothing, so less is spent if all the others are full.
    """
    needy = need > 0
    if not needy.any():
        return np.zeros_like(room)

    def aid(level: float) -> Floats:
        return np.clip(level * need - own, 0, room)

    # The total is linear between the levels at which someone starts to get aid or is full.
    levels = np.sort(np.concatenate([own[needy], (own + room)[needy]]) / np.tile(need[needy], 2))
    totals = np.array([aid(level).sum() for level in levels])
    above = int(np.searchsorted(totals, budget))
    if above in (0, len(levels)):
        return aid(levels[-1]) if above else np.zeros_like(room)
    share = (budget - totals[above - 1]) / (totals[above] - totals[above - 1])
    mixed: Floats = (1 - share) * aid(levels[above - 1]) + share * aid(levels[above])
    return mixed


def in_proportion(situation: Situation, budget: float, weights: Floats) -> Floats:
    return fill(budget, weights, np.zeros_like(weights), situation.room)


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
