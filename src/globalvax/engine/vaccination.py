"""Vaccination without touching the agents vaccinated.

Giving each day's courses to random unvaccinated agents is the same as walking along one random
queue. An agent is vaccinated once the walk has passed its place. The walk needs to look only at
running infections: it steps over the sick and the dead, and may clear those in A. The sick who
were passed over and then recover are counted, and compete for later courses like anyone else.
"""

import numpy as np

from globalvax.arrays import Ints
from globalvax.compiling import inline, kernel, stage
from globalvax.engine.agents import agent_of, place_of
from globalvax.engine.draws import below, draw, uniform
from globalvax.engine.infection import with_room
from globalvax.engine.layout import (
    DEAD,
    DIED,
    STATUS_SHIFT,
    TIERS,
    VACCINATED,
    WILL_CLEAR,
    WILL_RECOVER,
    Bytes,
    Record,
    Records,
)
from globalvax.engine.protection import product_of, strength_after


@kernel
def open_queue(holder: Records, tallies: Records, agents: Bytes, infections: Records) -> Records:
    """Start keeping places. Runs that never vaccinate are spared the cost."""
    rules, tally = holder[0], tallies[0]
    tally.queue_open = 1
    if tally.counts[DEAD]:
        infections = with_room(tally, infections, tally.counts[DEAD])
        for agent in range(len(agents)):
            if agents[agent] >> STATUS_SHIFT == DEAD:
                record = infections[tally.records]
                record.identity, record.fate, record.day = agent, DIED, tally.day
                record.weight = record.healthy_weight = record.passed_over = 0
                record.meets_from = record.changes_at = 0
                tally.records += 1
    for index in range(tally.records):
        infections[index].place = place_of(rules, agent_of(infections[index]))
    return infections


@inline
def _is_ineligible(record: Record) -> bool:
    return bool(record.fate >= WILL_RECOVER)


@stage
def _look_ahead(listed: Records, start: int, stop: int, courses: int) -> tuple[int, Ints]:
    """How many of the places `start` to `stop` are eligible, and the records within reach."""
    near = np.empty(len(listed) + 1, np.int64)
    reach = min(stop, start + courses + len(listed))
    eligible, count = stop - start, 0
    for index in range(len(listed)):
        record = listed[index]
        ahead = record.place >= start
        eligible -= ahead & (record.place < stop) & _is_ineligible(record)
        near[np.uint64(count)] = index
        count += ahead & (record.place < reach)
    return eligible, near[:count]


@stage
def _chosen_among(key: np.uint64, few: int, everyone: int, chosen: int) -> int:
    """How many of `few` are among `chosen` drawn from `everyone`: a hypergeometric draw."""
    count = 0
    for number in range(few):
        count += below(draw(key, number), everyone - number) < chosen - count
    return count


@stage
def _end_of_walk(listed: Records, near: Ints, start: int, courses: int) -> int:
    """The place at which `courses` eligible agents have been passed."""
    end, previous = start + courses, -1
    while end != previous:
        previous, end = end, start + courses
        for index in near:
            end += (listed[index].place < previous) & _is_ineligible(listed[index])
    return end


@inline
def _take_turn(rules: Record, tally: Record, record: Record) -> None:
    if record.fate == DIED:
        record.day, record.changes_at = tally.day, 0  # The record is dropped tonight.
    elif _is_ineligible(record):
        record.passed_over = 1
    else:
        product = product_of(rules, agent_of(record))
        cure = rules.efficacy[product] * strength_after(rules, product, 0)[1] * (1 - tally.escape)
        if uniform(draw(tally.cure_key, record.identity)) < cure:
            record.fate, record.changes_at = WILL_CLEAR, tally.day - record.day


@stage
def vaccinate(rules: Record, tally: Record, infections: Records, courses: int) -> None:
    listed = infections[: tally.records]
    for tier in range(TIERS):
        start, stop = rules.tier_start[tier] + tally.served[tier], rules.tier_stop[tier]
        waiting = tally.waiting[tier]
        if courses == 0 or (start == stop and waiting == 0):
            continue
        eligible, near = _look_ahead(listed, start, stop, courses)
        given = min(courses, eligible + waiting)
        key = draw(tally.queue_key, tally.day * TIERS + tier)
        late = _chosen_among(key, waiting, eligible + waiting, given)
        end = _end_of_walk(listed, near, start, given - late)
        for index in near:
            if listed[index].place < end:
                _take_turn(rules, tally, listed[index])
        tally.served[tier] += end - start
        tally.waiting[tier] -= late
        tally.counts[VACCINATED] += given
        courses -= given
