"""How an infection starts, whether by a meeting or by travel, and how immunity ends."""

from typing import Any

import numpy as np

from globalvax.arrays import Floats
from globalvax.compiling import inline, kernel, stage
from globalvax.engine import layout
from globalvax.engine.layout import Bytes, Record, Records, Slot
from globalvax.engine.state.agents import (
    change_state,
    fetch_states,
    find_places,
    find_weights,
    infections_of,
    places_to_groups,
    state_of,
)
from globalvax.engine.state.records import locate, with_capacity
from globalvax.engine.vectors.batches import FULL, ROWS, compact, rows
from globalvax.engine.vectors.draws import Bits, below, draw, draw_all, pick, poisson, uniform
from globalvax.engine.vectors.intrinsics import prefetch


@inline
def _change_where(agents: Bytes, batch: Record, before: int, after: int) -> None:
    """Change the agents who are in state `before`, and keep only them, each once."""
    for row in range(batch.count):
        agent = batch.agent[row]
        batch.flag[row] = found = state_of(agents, agent) == before
        change_state(agents, agent, before, after if found else before)
    compact(batch, True)


@stage
def _identify(rules: Record, tally: Record, agents: Bytes, batch: Record) -> None:
    """`spare` becomes the identity of each new infection, which keys its draws.

    An agent's first three are known by their number, so that they stay the same in a scenario
    that moves their day. Later ones are known by their day.
    """
    for row in rows(batch):
        batch.spare[row] = batch.agent[row]
    first = batch.count
    for row in range(batch.count * rules.reinfection):
        prefetch(agents, rules.history_start + batch.agent[row] >> 2)
    for row in range(batch.count * rules.reinfection):
        earlier = infections_of(rules, agents, batch.agent[row])
        many = earlier == layout.MANY_INFECTIONS
        change_state(agents, rules.history_start + batch.agent[row], earlier, earlier + 1 - many)
        batch.spare[row] += earlier + many * tally.day << layout.AGENT_BITS
        first -= earlier > 0
    tally.counts[layout.FIRST_INFECTIONS] += first


@stage
def _record(
    rules: Record, tally: Record, batch: Record, row: Slot, page: Record, slot: Slot, count: int
) -> None:
    """Write `count` new infections from `row` on, whose courses are in `size`, from `slot` on."""
    today, early, latent = tally.day, rules.presymptomatic_days, rules.silent_latent_days
    for step in range(count):
        page.identity[slot + np.uint64(step)] = batch.spare[row + np.uint64(step)]
        page.place[slot + np.uint64(step)] = batch.other[row + np.uint64(step)]
    for step in range(count):
        here, course = slot + np.uint64(step), batch.size[row + np.uint64(step)]
        days, symptomatic = course >> 1, course & 1
        page.day[here] = today
        page.meets_from[here] = max(days - early, 1) if symptomatic else latent
        page.changes_at[here] = days - 1
        page.weight[here] = batch.weight[row + np.uint64(step)]
        page.fate[here] = layout.WILL_SICKEN if symptomatic else layout.WILL_CLEAR
        page.passed_over[here] = 0


@stage
def infect(rules: Record, tally: Record, agents: Bytes, pages: Records, batch: Record) -> Records:
    """Infect those of the batch who are susceptible, and empty it."""
    _change_where(agents, batch, layout.IS_SUSCEPTIBLE, layout.IS_OTHER)
    find_places(rules, tally, batch)
    find_weights(rules, tally, batch, batch.agent, False)
    _identify(rules, tally, agents, batch)
    draw_all(tally.course_key, batch.spare, batch.bits, batch.count)
    count, first = batch.count, tally.records
    pages = with_capacity(tally, pages, count)
    for row in range(count):
        batch.size[row] = pick(rules, layout.COURSE_TABLE, batch.bits[row])
    done = 0
    while done < count:
        page, slot = locate(pages, first + done)
        fitting = min(count - done, layout.PAGE_SIZE - (first + done) % layout.PAGE_SIZE)
        _record(rules, tally, batch, np.uint64(done), page, slot, fitting)
        done += fitting
    if tally.queue_open:  # The papers' grid never opens it, and never asks for ages.
        places_to_groups(rules, batch)
        for row in range(count):
            band = rules.band[np.uint64(batch.other[row])]
            tally.counts[np.uint64(layout.INFECTIONS_BY_AGE + band)] += 1
    tally.records += count
    tally.counts[layout.SUSCEPTIBLE] -= count
    tally.counts[layout.ASYMPTOMATIC] += count
    tally.counts[layout.INFECTED] += count
    batch.count = 0
    return pages


@inline
def _rounding(key: Bits, day: int) -> Any:
    return uniform(draw(draw(key, day), -1))


@kernel
def rounding_draws(tallies: Records, days: int) -> Floats:
    """See `Region.rounding_draws`."""
    tally, found = tallies[0], np.empty((days, 2))
    for row in range(days):
        found[row, 0] = _rounding(tally.import_key, tally.day + 1 + row)
        found[row, 1] = _rounding(tally.seed_key, tally.day + 1 + row)
    return found


@stage
def import_infections(
    rules: Record,
    tally: Record,
    agents: Bytes,
    pages: Records,
    key: Bits,
    picks: float,
    chance: float,
    batch: Record,
) -> Records:
    """Pick agents at random, and infect each with `chance`. `picks` is rounded at random."""
    today = draw(key, tally.day)
    count = int(picks + _rounding(key, tally.day))
    for first in range(0, count, FULL):
        batch.count = min(FULL, count - first)
        for row in rows(batch):
            bits = draw(today, first + row)
            batch.agent[row] = below(bits, rules.agents)
            batch.flag[row] = uniform(draw(bits, 1)) < chance
        compact(batch, True)
        pages = infect(rules, tally, agents, pages, batch)
    return pages


@stage
def wane(rules: Record, tally: Record, agents: Bytes, share: float, batch: Record) -> None:
    """Make each recovered agent susceptible with chance `share`, by picking agents at random.

    The number of picks is Poisson, so that agents are picked independently of each other. Each
    batch of picks falls in one stretch of agents, and so in a few pages of memory.
    """
    today, picks_per_agent = draw(tally.wane_key, tally.day), -np.log1p(-share)
    stretch = int(min(rules.agents, FULL / picks_per_agent))
    for first in range(0, rules.agents, stretch):
        key, length = draw(today, first), min(stretch, rules.agents - first)
        batch.count = poisson(draw(key, -1), length * picks_per_agent)
        draw_all(key, ROWS, batch.bits, batch.count)
        for row in rows(batch):
            batch.agent[row] = first + below(batch.bits[row], length)
        fetch_states(agents, batch.agent, batch.count)
        # Most picks find nobody recovered, and only reading is far quicker than `_change_where`.
        for row in range(batch.count):
            batch.flag[row] = state_of(agents, batch.agent[row])
        compact(batch, layout.IS_RECOVERED)
        _change_where(agents, batch, layout.IS_RECOVERED, layout.IS_SUSCEPTIBLE)
        tally.counts[layout.RECOVERED] -= batch.count
        tally.counts[layout.SUSCEPTIBLE] += batch.count
    batch.count = 0
