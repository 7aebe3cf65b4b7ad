"""What a vaccine does for an agent today.

`turns[pointer, tier, day]` is how far the queue had got by the end of each day. It tells when an
agent had each dose, and is kept only if some product's protection depends on that.
"""

from typing import Any

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from globalvax.arrays import Floats, Ints
from globalvax.compiling import inline, stage
from globalvax.engine.layout import BOOSTER, COURSE, FIRST_DOSE, PRODUCT_TABLE, TIERS, VACCINATED, Record
from globalvax.engine.state.agents import find_places, tier_of
from globalvax.engine.vectors.batches import compact, filter_into, rows
from globalvax.engine.vectors.draws import draw, draw_all, pick, uniform
from globalvax.model import vaccines

_stage_after, _strength_at = inline(vaccines.stage_after), inline(vaccines.strength_at)
protection, _left_after_waning = inline(vaccines.protection), inline(vaccines.left_after_waning)
_days_counted = inline(vaccines.days_counted)


@inline
def product_of(rules: Record, agent: int) -> Any:
    """The product that the agent gets when its turn comes."""
    return pick(rules, PRODUCT_TABLE, draw(rules.product_key, agent))


@inline
def anyone_dosed(tally: Record) -> bool:
    return bool(tally.counts[VACCINATED] + tally.early_doses)


@inline
def _days_since(
    rules: Record, tally: Record, turns: Ints, pointer: int, tier: int, position: int
) -> Any:
    """The days since a pointer passed this position of a tier, or -1 if it has not."""
    if position >= tally.served[pointer, tier]:
        return -1
    day, span = 0, tally.day
    while span > 1 and rules.timed:  # A binary search for the last day before its turn.
        half = span >> 1
        day += half & -(turns[np.uint64(pointer), tier, np.uint64(day + half)] <= position)
        span -= half
    return tally.day - day - 1


@inline
def strength_after(rules: Record, product: int, days: int, highest: int) -> tuple[Any, Any]:
    """A product's strength so many days into a course, up to a stage: before waning, and after."""
    full_days, rate = rules.full_days[product], rules.waning_rate[product]
    step = min(highest, _stage_after(days, rules.delay_days[product], full_days))
    reached = _strength_at(step, rules.partial_protection[product])
    return reached, reached * (_left_after_waning(days, full_days, rate) if rate else 1.0)


@inline
def strength_of(
    rules: Record, tally: Record, turns: Ints, product: int, place: int
) -> tuple[Any, Any]:
    """`strength_after` for the agent in `place` of the queue, which may not be vaccinated."""
    tier = tier_of(rules, place)
    position = place - rules.tier_start[tier]
    if position >= tally.served[FIRST_DOSE, tier]:
        return 0.0, 0.0
    first = course = _days_since(rules, tally, turns, COURSE, tier, position)
    booster = _days_since(rules, tally, turns, BOOSTER, tier, position)
    full_days, delay = int(rules.full_days[product]), int(rules.booster_delay_days[product])
    if tally.early_doses and course < full_days:
        first = _days_since(rules, tally, turns, FIRST_DOSE, tier, position)
    days, highest = _days_counted(first, course, booster, full_days, delay)
    return strength_after(rules, product, days, highest)


@inline
def risk_of(
    rules: Record, tally: Record, turns: Ints, effects: Floats, agent: int, place: int
) -> Any:
    """The factor on the agent's risk. `effects` is by product, on infection or on transmission."""
    product = product_of(rules, agent)
    strength = strength_of(rules, tally, turns, product, place)[1]
    return 1 - protection(effects[product], strength, tally.escape)


@stage
def _flag_dosed(rules: Record, tally: Record, batch: Record) -> None:
    """Flag the rows whose place, in `other`, has had a first dose."""
    starts = to_fixed_tuple(rules.tier_start, TIERS)
    served = to_fixed_tuple(tally.served[FIRST_DOSE], TIERS)
    for row in rows(batch):
        place, stop = batch.other[row], served[0]
        for tier in range(1, TIERS):
            stop = starts[tier] + served[tier] if place >= starts[tier] else stop
        batch.flag[row] = place < stop


@stage
def drop_protected(
    rules: Record, tally: Record, turns: Ints, effects: Floats, batch: Record, unsure: Record
) -> None:
    """Keep each row with the chance `risk_of` its agent, worked out only where it can matter."""
    least = 1 - effects.max()
    if least == 1 or not anyone_dosed(tally):
        return
    find_places(rules, tally, batch)
    _flag_dosed(rules, tally, batch)
    draw_all(batch.bits, 3, batch.spare, batch.count)
    for row in rows(batch):
        batch.flag[row] &= uniform(np.uint64(batch.spare[row])) >= least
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
    strength = strength_of(rules, tally, turns, product, place)[0]
    return 1 - protection(rules.against_death[product], strength, 0.0)
