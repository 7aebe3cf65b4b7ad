"""What a vaccine does for an agent today.

`turns[day, tier]` is how far the queue had got by the end of each day. It tells when an agent was
vaccinated, and is kept only if some product's protection depends on that.
"""

from typing import Any

import numpy as np

from globalvax.arrays import Ints
from globalvax.compiling import inline
from globalvax.engine.agents import had_turn, tier_of
from globalvax.engine.draws import draw, pick
from globalvax.engine.layout import PRODUCT_TABLE, Record


@inline
def product_of(rules: Record, agent: int) -> Any:
    """The product that the agent gets when its turn comes."""
    return pick(rules, PRODUCT_TABLE, draw(rules.product_key, agent))


@inline
def _days_since_turn(rules: Record, tally: Record, turns: Ints, place: int) -> Any:
    tier = tier_of(rules, place)
    position, day, span = place - rules.tier_start[tier], 0, tally.day
    while span > 1:  # A binary search for the last day before its turn.
        half = span >> 1
        day += half * (turns[np.uint64(day + half), tier] <= position)
        span -= half
    return tally.day - day - 1


@inline
def strength_after(rules: Record, product: int, days: int) -> tuple[Any, Any]:
    """The share of full protection reached, and the share that is left after fading."""
    beyond = days - rules.full_days[product]
    if beyond >= 0:
        return 1.0, np.exp(-beyond * rules.fading[product])
    reached = rules.partial_protection[product] * (days >= rules.delay_days[product])
    return reached, reached


@inline
def strength(
    rules: Record, tally: Record, turns: Ints, product: int, place: int
) -> tuple[Any, Any]:
    """`strength_after` for the agent in `place`."""
    vaccinated = had_turn(rules, tally, place)
    if rules.timed and vaccinated:
        return strength_after(rules, product, _days_since_turn(rules, tally, turns, place))
    return 1.0 * vaccinated, 1.0 * vaccinated


@inline
def risk_of_infection(rules: Record, tally: Record, turns: Ints, agent: int, place: int) -> Any:
    product = product_of(rules, agent)
    left = strength(rules, tally, turns, product, place)[1]
    return 1 - rules.efficacy[product] * left * (1 - tally.escape)


@inline
def risk_to_others(rules: Record, tally: Record, turns: Ints, agent: int, place: int) -> Any:
    product = product_of(rules, agent)
    left = strength(rules, tally, turns, product, place)[1]
    return 1 - rules.against_transmission[product] * left * (1 - tally.escape)


@inline
def risk_of_death(rules: Record, tally: Record, turns: Ints, agent: int, place: int) -> Any:
    """Protection from death neither fades nor is escaped."""
    product = product_of(rules, agent)
    return 1 - rules.against_death[product] * strength(rules, tally, turns, product, place)[0]
