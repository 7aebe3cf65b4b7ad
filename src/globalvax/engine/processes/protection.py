"""What a vaccine does for an agent today.

`turns[pointer, tier, day]` is how far the queue had got by the end of each day. It tells when an
agent had each dose, and is kept only if some product's protection depends on that.
"""

from typing import Any

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from globalvax.arrays import Floats
from globalvax.compiling import inline, stage
from globalvax.engine.layout import (
    BOOSTER,
    COURSE,
    FIRST_DOSE,
    PRODUCT_TABLE,
    TIERS,
    VACCINATED,
    Record,
    Turns,
)
from globalvax.engine.state.agents import find_places, find_tiers
from globalvax.engine.vectors.batches import compact, filter_into, rows
from globalvax.engine.vectors.draws import draw, draw_all, pick, uniform
from globalvax.engine.vectors.intrinsics import either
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
    rules: Record, tally: Record, turns: Turns, pointer: int, tier: Any, position: int
) -> Any:
    """The days since a pointer passed this position of a tier, or -1 if it has not."""
    day, span = 0, tally.day * rules.timed
    while span > 1:  # A binary search for the last day before its turn.
        half = span >> 1
        served = turns[np.uint64(pointer), tier, np.uint64(day + half)]
        day = either(served <= position, day + half, day)
        span -= half
    return (tally.day - day) * (position < tally.served[pointer, tier]) - 1


@inline
def strength_after(rules: Record, product: int, days: int, highest: int) -> tuple[Any, Any]:
    """A product's strength so many days into a course, up to a stage: before waning, and after."""
    full_days, rate = rules.full_days[product], rules.waning_rate[product]
    step = min(highest, _stage_after(days, rules.delay_days[product], full_days))
    reached = _strength_at(step, rules.partial_protection[product])
    return reached, reached * (_left_after_waning(days, full_days, rate) if rate else 1.0)


@stage
def find_strengths(rules: Record, tally: Record, turns: Turns, batch: Record) -> None:
    """For agents with their places in `other`: `product`, and its `strength_after` today.

    That is `lasting` before waning and `waned` after it, and 0 without a dose.
    """
    find_tiers(rules, batch, batch.other)
    for row in range(batch.count):
        tier = np.uint64(batch.spare[row])
        batch.size[row] = position = batch.other[row] - rules.tier_start[tier]
        batch.weight[row] = _days_since(rules, tally, turns, COURSE, tier, position)
    draw_all(rules.product_key, batch.agent, batch.product, batch.count)
    for row in range(batch.count):
        batch.product[row] = product = pick(rules, PRODUCT_TABLE, np.uint64(batch.product[row]))
        tier, position, booster = np.uint64(batch.spare[row]), batch.size[row], -1
        batch.lasting[row] = batch.waned[row] = 0.0
        if position >= tally.served[FIRST_DOSE, tier]:
            continue
        full_days, delay = int(rules.full_days[product]), int(rules.booster_delay_days[product])
        first = course = batch.weight[row]
        if tally.early_doses and course < full_days:
            first = _days_since(rules, tally, turns, FIRST_DOSE, tier, position)
        if position < tally.served[BOOSTER, tier]:
            booster = _days_since(rules, tally, turns, BOOSTER, tier, position)
        days, highest = _days_counted(first, course, booster, full_days, delay)
        batch.lasting[row], batch.waned[row] = strength_after(rules, product, days, highest)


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
    rules: Record, tally: Record, turns: Turns, effects: Floats, batch: Record, unsure: Record
) -> None:
    """Drop each row with the chance that its agent's vaccine blocks it.

    `effects` is by product, on infection or on transmission. The chance is worked out only for the
    rows whose draw leaves it in doubt.
    """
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
    find_strengths(rules, tally, turns, unsure)
    draw_all(unsure.bits, 3, unsure.spare, unsure.count)
    for row in range(unsure.count):
        effect = effects[np.uint64(unsure.product[row])]
        blocked = protection(effect, unsure.waned[row], tally.escape)
        unsure.flag[row] = uniform(np.uint64(unsure.spare[row])) < 1 - blocked
    filter_into(unsure, True, batch)
    unsure.count = 0


@inline
def risk_of_death(rules: Record, batch: Record, row: int) -> Any:
    """After `find_strengths`. Protection from death neither wanes nor is escaped."""
    effect = rules.against_death[np.uint64(batch.product[row])]
    return 1 - protection(effect, batch.lasting[row], 0.0)
