"""The end of a day: infections whose time has come change state."""

import numpy as np

from globalvax.arrays import Ints
from globalvax.compiling import inline, stage
from globalvax.engine.agents import change_state, group_of, had_turn, sick_weight_of, tier_of
from globalvax.engine.batches import FULL, list_flagged, rows
from globalvax.engine.draws import draw, pick, uniform
from globalvax.engine.layout import (
    AGENT_MASK,
    ASYMPTOMATIC,
    CASES,
    DEAD,
    DIED,
    FATAL_LOAD,
    IS_OTHER,
    IS_RECOVERED,
    IS_SICK,
    LOAD_BY_AGE,
    LOAD_UNIT,
    PAGE_SIZE,
    RECOVERED,
    SICK,
    SICK_DAYS_TABLE,
    WILL_DIE,
    WILL_RECOVER,
    WILL_SICKEN,
    Bytes,
    Record,
    Records,
)
from globalvax.engine.protection import risk_of_death
from globalvax.engine.records import agent_at, locate, overwrite, pages_for, used_slots


@stage
def fall_sick(
    rules: Record, tally: Record, agents: Bytes, pages: Records, turns: Ints, due: Record
) -> None:
    """Make a case of each record whose index is in `due.agent`, and empty that."""
    for row in range(due.count):
        page, slot = locate(pages, due.agent[row])
        due.other[row] = page.identity[slot]
        change_state(agents, agent_at(page, slot), IS_OTHER, IS_SICK)
    for row in rows(due):
        due.bits[row] = draw(tally.onset_key, due.other[row])
        due.weight[row] = sick_weight_of(rules, tally, due.other[row] & AGENT_MASK)
    for row in range(due.count):
        page, slot = locate(pages, due.agent[row])
        agent, place, bits = agent_at(page, slot), page.place[slot], due.bits[row]
        group = group_of(rules, agent, place)
        fatality = min(1.0, tally.severity * rules.fatality[group])
        if rules.blocks_death:
            fatality *= risk_of_death(rules, tally, turns, agent, place)
        tally.counts[FATAL_LOAD] += int(fatality * LOAD_UNIT)
        tally.counts[LOAD_BY_AGE + np.uint64(group) // 2 % 3] += int(fatality * LOAD_UNIT)
        page.fate[slot] = WILL_DIE if uniform(bits << np.uint64(32)) < fatality else WILL_RECOVER
        page.meets_from[slot] = page.changes_at[slot] + 1
        page.changes_at[slot] += pick(rules, SICK_DAYS_TABLE, bits)
        page.weight[slot] = due.weight[row]
    tally.counts[ASYMPTOMATIC] -= due.count
    tally.counts[SICK] += due.count
    tally.counts[CASES] += due.count
    due.count = 0


@inline
def _die(rules: Record, tally: Record, agents: Bytes, page: Record, slot: int) -> bool:
    """Whether the record must stay, because the queue has yet to step over this agent."""
    change_state(agents, agent_at(page, slot), IS_SICK, IS_OTHER)
    tally.counts[SICK] -= 1
    tally.counts[DEAD] += 1
    place, page.fate[slot], page.weight[slot] = page.place[slot], DIED, 0
    takes_vaccine = place < rules.tier_stop[tier_of(rules, place)]
    return bool(tally.queue_open and takes_vaccine and not had_turn(rules, tally, place))


@stage
def _end(rules: Record, tally: Record, agents: Bytes, pages: Records, due: Record) -> None:
    """End the infections in `due`, from the last. The list's last record fills each gap."""
    listed, recovered, were_sick = tally.records, 0, 0
    for row in range(due.count - 1, -1, -1):
        page, slot = locate(pages, due.agent[np.uint64(row)])
        fate = page.fate[slot]
        if fate < WILL_DIE:
            sick = fate == WILL_RECOVER
            change_state(agents, agent_at(page, slot), IS_OTHER + sick, IS_RECOVERED)
            recovered, were_sick = recovered + 1, were_sick + sick
            if page.passed_over[slot]:
                tally.waiting[tier_of(rules, page.place[slot])] += 1
        elif fate == WILL_DIE and _die(rules, tally, agents, page, slot):
            continue
        listed -= 1
        last_page, last_slot = locate(pages, listed)
        overwrite(page, slot, last_page, last_slot)
    tally.records, due.count = listed, 0
    tally.counts[ASYMPTOMATIC] -= recovered - were_sick
    tally.counts[SICK] -= were_sick
    tally.counts[RECOVERED] += recovered


@stage
def _list_due(
    tally: Record, pages: Records, number: int, sickening: bool, scratch: Record, due: Record
) -> None:
    page, today = pages[number], tally.day
    for slot in range(PAGE_SIZE):
        is_due = np.int16(page.day[slot] + page.changes_at[slot]) == np.int16(today)
        scratch.flag[slot] = is_due & ((page.fate[slot] == WILL_SICKEN) == sickening)
    list_flagged(scratch, used_slots(tally.records, number), number * PAGE_SIZE, due)


@stage
def progress(
    rules: Record, tally: Record, agents: Bytes, pages: Records, turns: Ints, batches: Records
) -> None:
    scratch, due = batches[0], batches[1]
    for number in range(pages_for(tally.records)):
        _list_due(tally, pages, number, True, scratch, due)
        if due.count >= FULL or number + 1 == pages_for(tally.records):
            fall_sick(rules, tally, agents, pages, turns, due)
    # From the end, so that a record which fills a gap has always been seen already.
    for number in range(pages_for(tally.records) - 1, -1, -1):
        _list_due(tally, pages, number, False, scratch, due)
        _end(rules, tally, agents, pages, due)
