"""What a vaccine does for an agent today.

`turns[day, tier]` is how far the queue had got by the end of each day. It tells when an agent was
vaccinated, and is kept only if some product's protection depends on that.
"""

from typing import Any

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.compiling import inline, stage
from globalvax.engine.layout import PRODUCT_TABLE, VACCINATED, Record
from globalvax.engine.state.agents import find_places, had_turn, tier_of
from globalvax.engine.vectors.batches import compact, filter_into, rows
from globalvax.engine.vectors.draws import draw, pick, uniform
from globalvax.model import vaccines

_stage_after, _strength_at = inline(vaccines.stage_after), inline(vaccines.strength_at)
protection, _left_after_waning = inline(vaccines.protection), inline(vaccines.left_after_waning)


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
    """A product's strength so many days after its first dose: before waning, and after."""
    full_days = rules.full_days[product]
    step = _stage_after(days, rules.delay_days[product], full_days)
    reached = _strength_at(step, rules.partial_protection[product])
    return reached, reached * _left_after_waning(days, full_days, rules.waning_rate[product])


@inline
def _strength(
    rules: Record, tally: Record, turns: Ints, product: int, place: int
) -> tuple[Any, Any]:
    """`strength_after` for the agent in `place` of the queue, which may not be vaccinated."""
    vaccinated = had_turn(rules, tally, place)
    if rules.timed and vaccinated:
        return strength_after(rules, product, _days_since_turn(rules, tally, turns, place))
    return 1.0 * vaccinated, 1.0 * vaccinated


@inline
def risk_of(
    rules: Record, tally: Record, turns: Ints, effects: Floats, agent: int, place: int
) -> Any:
    """The factor on the agent's risk. `effects` is by product, on infection or on transmission."""
    product = product_of(rules, agent)
    strength = _strength(rules, tally, turns, product, place)[1]
    return 1 - protection(effects[product], strength, tally.escape)


@stage
def drop_protected(
    rules: Record, tally: Record, turns: Ints, effects: Floats, batch: Record, unsure: Record
) -> None:
    """Keep each row with the chance `risk_of` its agent, worked out only where it can matter."""
    least = 1 - effects.max()
    if least == 1 or tally.counts[VACCINATED] == 0:
        return
    find_places(rules, tally, batch)
    for row in rows(batch):
        could_drop = uniform(draw(batch.bits[row], 3)) >= least
        batch.flag[row] = could_drop & had_turn(rules, tally, batch.other[row])
    filter_into(batch, True, unsure)
    compact(batch, False)
    find_places(rules, tally, unsure)
    for row in range(unsure.count):
        risk = risk_of(rules, tally, turns, effects, unsure.agent[row], unsure.other[row])
        unsure.flag[row] = uniform(draw(unsure.bits[row], 3)) < risk
    filter_into(unsure, True, batch)
    unsure.count = 0


@inline
def risk_of_death(rules: Record, tally: Record, turns: Ints, agent: int, place: int) -> Any:
    """Protection from death neither wanes nor is escaped."""
    product = product_of(rules, agent)
    strength = _strength(rules, tally, turns, product, place)[0]
    return 1 - protection(rules.against_death[product], strength, 0.0)
