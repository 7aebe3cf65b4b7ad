"""How an infection starts, whether by a meeting or by travel, and how immunity ends."""

import numpy as np

from globalvax.compiling import inline, stage
from globalvax.engine import layout
from globalvax.engine.layout import Bytes, Record, Records
from globalvax.engine.state.agents import (
    change_state,
    fetch_states,
    find_places,
    find_weights,
    state_of,
)
from globalvax.engine.state.records import locate, with_capacity
from globalvax.engine.vectors.batches import FULL, compact, rows
from globalvax.engine.vectors.draws import below, draw, pick, uniform


@inline
def _change_where(agents: Bytes, batch: Record, before: int, after: int) -> None:
    """Change the agents who are in state `before`, and keep only them, each once."""
    for row in range(batch.count):
        agent = batch.agent[row]
        batch.flag[row] = found = state_of(agents, agent) == before
        change_state(agents, agent, before, after if found else before)
    compact(batch, True)


@stage
def infect(rules: Record, tally: Record, agents: Bytes, pages: Records, batch: Record) -> Records:
    """Infect those of the batch who are susceptible, and empty it."""
    _change_where(agents, batch, layout.IS_SUSCEPTIBLE, layout.IS_OTHER)
    find_places(rules, tally, batch)
    find_weights(rules, tally, batch, batch.agent, False)
    epoch = rules.reinfection * (tally.day // layout.EPOCH_DAYS) << layout.AGENT_BITS
    for row in rows(batch):
        batch.bits[row] = draw(tally.course_key, batch.agent[row] + epoch)
    count, first, today = batch.count, tally.records, tally.day
    early, latent = rules.presymptomatic_days, rules.silent_latent_days
    pages = with_capacity(tally, pages, count)
    for row in range(count):
        course = pick(rules, layout.COURSE_TABLE, batch.bits[row])
        days, symptomatic = course >> 1, course & 1
        page, slot = locate(pages, first + row)
        page.identity[slot] = batch.agent[row] + epoch
        page.place[slot] = batch.other[row]
        page.day[slot] = today
        page.meets_from[slot] = latent + (max(days - early, 1) - latent) * symptomatic
        page.changes_at[slot] = days - 1
        page.weight[slot] = batch.weight[row]
        page.fate[slot] = layout.WILL_SICKEN if symptomatic else layout.WILL_CLEAR
        page.passed_over[slot] = 0
    tally.records += count
    tally.counts[layout.SUSCEPTIBLE] -= count
    tally.counts[layout.ASYMPTOMATIC] += count
    tally.counts[layout.INFECTED] += count
    batch.count = 0
    return pages


@stage
def import_infections(
    rules: Record,
    tally: Record,
    agents: Bytes,
    pages: Records,
    picks: float,
    chance: float,
    batch: Record,
) -> Records:
    """Pick agents at random, and infect each with `chance`. `picks` is rounded at random."""
    today = draw(tally.import_key, tally.day)
    count = int(picks + uniform(draw(today, -1)))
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

    Each batch of picks falls in one stretch of agents, and so in a few pages of memory.
    """
    today, picks_per_agent = draw(tally.wane_key, tally.day), -np.log1p(-share)
    stretch = int(min(rules.agents, FULL / picks_per_agent))
    for first in range(0, rules.agents, stretch):
        key, length = draw(today, first), min(stretch, rules.agents - first)
        batch.count = int(length * picks_per_agent + uniform(draw(key, -1)))
        for row in rows(batch):
            batch.agent[row] = first + below(draw(key, row), length)
        fetch_states(agents, batch.agent, batch.count)
        # Most picks find nobody recovered, and only reading is far quicker than `_change_where`.
        for row in range(batch.count):
            batch.flag[row] = state_of(agents, batch.agent[row])
        compact(batch, layout.IS_RECOVERED)
        _change_where(agents, batch, layout.IS_RECOVERED, layout.IS_SUSCEPTIBLE)
        tally.counts[layout.RECOVERED] -= batch.count
        tally.counts[layout.SUSCEPTIBLE] += batch.count
    batch.count = 0
