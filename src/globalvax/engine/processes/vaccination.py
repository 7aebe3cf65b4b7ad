"""Vaccination without touching the agents vaccinated.

Giving each day's courses to random unvaccinated agents is the same as walking along one random
queue. An agent is vaccinated once the walk has passed its place. The walk needs to look only at
running infections: it steps over the sick and the dead, and may clear those in A. The sick who
were passed over and then recover are counted, and compete for later courses like anyone else.
"""

import numpy as np

from globalvax.arrays import Ints
from globalvax.compiling import inline, kernel, stage
from globalvax.engine import layout
from globalvax.engine.layout import Bytes, Record, Records
from globalvax.engine.processes.protection import product_of, protection, strength_after
from globalvax.engine.state.agents import change_state, place_of, state_of
from globalvax.engine.state.records import agent_at, locate, pages_for, used_slots, with_capacity
from globalvax.engine.vectors.batches import list_flagged
from globalvax.engine.vectors.draws import below, draw, uniform


@inline
def _is_ineligible(page: Record, slot: int) -> bool:
    return bool(page.fate[slot] >= layout.WILL_RECOVER)


@stage
def _toggle_asymptomatic(agents: Bytes, pages: Records, listed: int) -> None:
    for index in range(listed):
        page, slot = locate(pages, index)
        if not _is_ineligible(page, slot):
            change_state(agents, agent_at(page, slot), layout.IS_OTHER, layout.IS_SUSCEPTIBLE)


@stage
def _list_the_dead(tally: Record, agents: Bytes, pages: Records) -> Records:
    """Give each dead agent a record, so that the queue can step over it.

    The dead have the same two bits as agents in A, so those are hidden during the search.
    """
    pages, listed = with_capacity(tally, pages, tally.counts[layout.DEAD]), tally.records
    _toggle_asymptomatic(agents, pages, listed)
    for agent in range(len(agents) * layout.AGENTS_PER_BYTE):
        if state_of(agents, agent) == layout.IS_OTHER:
            page, slot = locate(pages, tally.records)
            page.identity[slot], page.fate[slot], page.day[slot] = agent, layout.DIED, tally.day
            page.weight[slot] = page.passed_over[slot] = 0
            page.meets_from[slot] = page.changes_at[slot] = 0
            tally.records += 1
    _toggle_asymptomatic(agents, pages, listed)
    return pages


@kernel
def open_queue(holder: Records, tallies: Records, agents: Bytes, pages: Records) -> Records:
    """Start keeping each record's place in the queue. Runs without vaccine never need to."""
    rules, tally = holder[0], tallies[0]
    tally.queue_open = 1
    if tally.counts[layout.DEAD]:
        pages = _list_the_dead(tally, agents, pages)
    for index in range(tally.records):
        page, slot = locate(pages, index)
        page.place[slot] = place_of(rules, agent_at(page, slot))
    return pages


@stage
def _look_ahead(
    listed: int, pages: Records, start: int, stop: int, courses: int, batches: Records
) -> tuple[int, Ints]:
    """How many of the places `start` to `stop` are eligible, and the records within reach."""
    scratch, found, near = batches[0], batches[1], np.empty(listed, np.int64)
    reach = min(stop, start + courses + listed)
    eligible, count = stop - start, 0
    for number in range(pages_for(listed)):
        page, slots = pages[number], used_slots(listed, number)
        for slot in range(slots):
            place = page.place[slot]
            eligible -= (place >= start) & (place < stop) & _is_ineligible(page, slot)
            scratch.flag[slot] = (place >= start) & (place < reach)
        list_flagged(scratch, slots, number * layout.PAGE_SIZE, found)
        for row in range(found.count):
            near[count + row] = found.agent[row]
        count, found.count = count + found.count, 0
    return eligible, near[:count]


@stage
def _chosen_among(key: np.uint64, few: int, everyone: int, chosen: int) -> int:
    """How many of `few` are among `chosen` drawn from `everyone`: a hypergeometric draw."""
    count = 0
    for number in range(few):
        count += below(draw(key, number), everyone - number) < chosen - count
    return count


@stage
def _end_of_walk(pages: Records, near: Ints, start: int, courses: int) -> int:
    """The place at which `courses` eligible agents have been passed."""
    end, previous = start + courses, -1
    while end != previous:
        previous, end = end, start + courses
        for index in near:
            page, slot = locate(pages, index)
            end += (page.place[slot] < previous) & _is_ineligible(page, slot)
    return end


@inline
def _take_turn(rules: Record, tally: Record, page: Record, slot: int) -> None:
    if page.fate[slot] == layout.DIED:
        page.day[slot], page.changes_at[slot] = tally.day, 0  # The record is dropped tonight.
    elif _is_ineligible(page, slot):
        page.passed_over[slot] = 1
    else:
        product = product_of(rules, agent_at(page, slot))
        strength = strength_after(rules, product, 0)[1]
        cure = protection(rules.efficacy[product], strength, tally.escape)
        if uniform(draw(tally.cure_key, page.identity[slot])) < cure:
            page.fate[slot], page.changes_at[slot] = layout.WILL_CLEAR, tally.day - page.day[slot]


@stage
def vaccinate(rules: Record, tally: Record, pages: Records, courses: int, batches: Records) -> None:
    """Give a day's courses. The queue has two tiers: seniors if they go first, then the rest."""
    for tier in range(layout.TIERS):
        start, stop = rules.tier_start[tier] + tally.served[tier], rules.tier_stop[tier]
        waiting = tally.waiting[tier]
        if courses == 0 or (start == stop and waiting == 0):
            continue
        eligible, near = _look_ahead(tally.records, pages, start, stop, courses, batches)
        given = min(courses, eligible + waiting)
        key = draw(tally.queue_key, tally.day * layout.TIERS + tier)
        late = _chosen_among(key, waiting, eligible + waiting, given)
        end = _end_of_walk(pages, near, start, given - late)
        for index in near:
            page, slot = locate(pages, index)
            if page.place[slot] < end:
                _take_turn(rules, tally, page, slot)
        tally.served[tier] += end - start
        tally.waiting[tier] -= late
        tally.counts[layout.VACCINATED] += given
        courses -= given
