"""What a vaccine does for an agent today.

`turns[day, pointer, tier]` is how far the queue had got by the end of each day. It tells when an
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
    LAST_DAY,
    PRODUCT_TABLE,
    TIERS,
    VACCINATED,
    Record,
    Turns,
)
from globalvax.engine.state.agents import find_places, find_tiers
from globalvax.engine.vectors.batches import compact, filter_into, rows
from globalvax.engine.vectors.draws import draw, draw_all, pick, uniform
from globalvax.engine.vectors.intrinsics import prefetch
from globalvax.model import vaccines
from globalvax.model.vaccines import FULL, PARTIAL

_stage_after, _strength_at = inline(vaccines.stage_after), inline(vaccines.strength_at)
protection, _left_after_waning = inline(vaccines.protection), inline(vaccines.left_after_waning)
_days_counted = inline(vaccines.days_counted)
_DAY_BITS = int(LAST_DAY).bit_length()


@inline
def product_of(rules: Record, agent: int) -> Any:
    """The product that the agent gets when its turn comes."""
    return pick(rules, PRODUCT_TABLE, draw(rules.product_key, agent))


@inline
def anyone_dosed(tally: Record) -> bool:
    return bool(tally.counts[VACCINATED] + tally.early_doses)


@inline
def strength_after(rules: Record, product: int, days: int, highest: int) -> Any:
    """A product's strength so many days into a course, up to a stage, after waning."""
    full_days, rate = rules.full_days[product], rules.waning_rate[product]
    step = min(highest, _stage_after(days, rules.delay_days[product], full_days))
    reached = _strength_at(step, rules.partial_protection[product])
    return reached * (_left_after_waning(days, full_days, rate) if rate else 1.0)


@stage
def _find_turns(rules: Record, batch: Record) -> None:
    """From places in `other`: the tier in `spare`, the position in it in `size`, and `product`."""
    find_tiers(rules, batch, batch.other)
    draw_all(rules.product_key, batch.agent, batch.product, batch.count)
    for row in range(batch.count):
        batch.size[row] = batch.other[row] - rules.tier_start[np.uint64(batch.spare[row])]
        batch.product[row] = pick(rules, PRODUCT_TABLE, np.uint64(batch.product[row]))


@inline
def _has_had(tally: Record, turns: Turns, pointer: int, batch: Record, row: int, days: Any) -> Any:
    """Whether a pointer passed the row's agent at least `days` ago."""
    tier, day = np.uint64(batch.spare[row]), np.uint64(max(tally.day - days, 0))
    return batch.size[row] < (turns[day, pointer, tier] if days else tally.served[pointer, tier])


@inline
def _took_effect(
    tally: Record, turns: Turns, pointer: int, batch: Record, row: int, delay: int, within: int
) -> Any:
    """Whether a dose that takes `delay` days to work has done so, under `within` days ago."""
    works = _has_had(tally, turns, pointer, batch, row, delay)
    return works and not _has_had(tally, turns, pointer, batch, row, delay + within)


@inline
def _stage_of(rules: Record, tally: Record, turns: Turns, batch: Record, row: int) -> Any:
    product = np.uint64(batch.product[row])
    full_days, delay = int(rules.full_days[product]), int(rules.booster_delay_days[product])
    is_partial = _has_had(tally, turns, FIRST_DOSE, batch, row, int(rules.delay_days[product]))
    is_full = _has_had(tally, turns, COURSE, batch, row, full_days)
    is_full |= _has_had(tally, turns, BOOSTER, batch, row, delay)
    return max(FULL * is_full, PARTIAL * is_partial)


@stage
def find_risks_of_death(rules: Record, tally: Record, turns: Turns, batch: Record) -> None:
    """For agents with their places in `other`: `share` is what a vaccine leaves of their fatality.

    Protection from death neither wanes nor is escaped.
    """
    _find_turns(rules, batch)
    for row in range(batch.count):
        product, step = np.uint64(batch.product[row]), _stage_of(rules, tally, turns, batch, row)
        strength = _strength_at(step, rules.partial_protection[product])
        batch.share[row] = 1 - protection(rules.against_death[product], strength, 0.0)


@inline
def _days_since(tally: Record, turns: Turns, pointer: int, batch: Record, row: int) -> int:
    """The days since a pointer passed the row's agent, or -1 if it has not."""
    days = -1
    for bit in range(_DAY_BITS - 1, -1, -1):
        days += _has_had(tally, turns, pointer, batch, row, days + (1 << bit)) << bit
    return days


@stage
def find_strengths(rules: Record, tally: Record, turns: Turns, batch: Record) -> None:
    """For agents with their places in `other`: `product`, and its `strength` today, or 0."""
    _find_turns(rules, batch)
    for row in range(batch.count):
        product, batch.strength[row] = batch.product[row], 0.0
        if _has_had(tally, turns, FIRST_DOSE, batch, row, 0):
            days, highest = _days_counted(
                _days_since(tally, turns, FIRST_DOSE, batch, row),
                _days_since(tally, turns, COURSE, batch, row),
                _days_since(tally, turns, BOOSTER, batch, row),
                int(rules.full_days[product]),
                int(rules.booster_delay_days[product]),
            )
            batch.strength[row] = strength_after(rules, product, days, highest)


@stage
def _flag_strong(rules: Record, tally: Record, turns: Turns, batch: Record) -> None:
    """After `_find_turns`: flag the rows whose vaccine has at least their `strength` today.

    It agrees with `find_strengths`, but searches for no dose's day. The strength tells how long ago
    the latest dose may have come, and where the queue was on that one day tells whether it did.
    """
    for row in range(batch.count):
        product, step = np.uint64(batch.product[row]), _stage_of(rules, tally, turns, batch, row)
        margin = _strength_at(step, rules.partial_protection[product]) / batch.strength[row]
        batch.flag[row], batch.share[row], batch.weight[row] = margin >= 1, margin, step
    for row in range(batch.count * rules.timed):
        product = np.uint64(batch.product[row])
        rate, full_days = rules.waning_rate[product], int(rules.full_days[product])
        waning_days = np.log(max(1.0, batch.share[row])) / rate if rate else LAST_DAY
        batch.other[row] = too_long = int(min(waning_days, LAST_DAY)) + 1
        prefetch(turns[max(tally.day - full_days - too_long, 0), COURSE], batch.spare[row])
    for row in range(batch.count * rules.timed):
        product, too_long = np.uint64(batch.product[row]), batch.other[row]
        full_days, delay = int(rules.full_days[product]), int(rules.booster_delay_days[product])
        if batch.weight[row] == PARTIAL:
            is_recent = not _has_had(tally, turns, FIRST_DOSE, batch, row, full_days + too_long)
        else:
            is_recent = _took_effect(tally, turns, COURSE, batch, row, full_days, too_long)
            is_recent |= _took_effect(tally, turns, BOOSTER, batch, row, delay, too_long)
        batch.flag[row] &= is_recent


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

    `effects` is by product, on infection or on transmission. A row's draw gives the strength that
    would block it. Only the rows that some vaccine could block are looked at.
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
    _find_turns(rules, unsure)
    draw_all(unsure.bits, 3, unsure.other, unsure.count)
    for row in range(unsure.count):
        blocked = protection(effects[np.uint64(unsure.product[row])], 1.0, tally.escape)
        unsure.strength[row] = (1 - uniform(np.uint64(unsure.other[row]))) / blocked
    _flag_strong(rules, tally, turns, unsure)
    filter_into(unsure, False, batch)
    unsure.count = 0
