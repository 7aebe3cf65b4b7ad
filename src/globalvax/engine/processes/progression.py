"""The end of a day: infections whose time has come change state."""

import numpy as np

from globalvax.arrays import Ints
from globalvax.compiling import inline, stage
from globalvax.engine import layout
from globalvax.engine.layout import Bytes, Record, Records, Slot, Turns
from globalvax.engine.processes.protection import anyone_dosed, find_risks_of_death
from globalvax.engine.state.agents import (
    change_state,
    fetch_states,
    find_places,
    find_weights,
    places_to_groups,
    tier_of,
)
from globalvax.engine.state.records import (
    BEYOND_CACHE,
    agent_at,
    fetch,
    locate,
    overwrite,
    pages_for,
    used_slots,
)
from globalvax.engine.vectors.batches import FULL, compact, list_flagged, rows
from globalvax.engine.vectors.draws import draw_all, pick, uniform
from globalvax.engine.vectors.intrinsics import prefetch

_PAGES_IN_CACHE = 16
_PASSED_OVER = 8  # A bit above those of a fate.


@stage
def _find_fatality(
    rules: Record, tally: Record, turns: Turns, cases: Record, identities: Ints
) -> None:
    """`share` becomes each case's chance of death, which is also added to the tally."""
    find_places(rules, tally, cases)
    is_guarded = rules.blocks_death * anyone_dosed(tally)
    if is_guarded:
        find_risks_of_death(rules, tally, turns, cases)
    places_to_groups(rules, cases)
    total = np.int64(0)
    for row in range(cases.count):
        chance = min(1.0, tally.severity * rules.fatality[np.uint64(cases.other[row])])
        chance *= rules.death_if_reinfected if identities[row] > layout.AGENT_MASK else 1.0
        cases.share[row] = chance * cases.share[row] if is_guarded else chance
        expected = np.int64(cases.share[row] * layout.DEATH_UNIT)
        band = rules.band[np.uint64(cases.other[row])]
        tally.counts[np.uint64(layout.CASES_BY_AGE + band)] += 1
        tally.counts[np.uint64(layout.EXPECTED_DEATHS_BY_AGE + band)] += expected
        total += expected
    tally.counts[layout.EXPECTED_DEATHS] += total


@stage
def fall_sick(
    rules: Record,
    tally: Record,
    agents: Bytes,
    pages: Records,
    turns: Turns,
    due: Record,
    cases: Record,
) -> None:
    """Make a case of each record whose index is in `due.agent`, and empty that."""
    count = cases.count = due.count
    for row in range(count):
        page, slot = locate(pages, due.agent[row])
        due.other[row] = page.identity[slot]
    for row in rows(due):
        cases.agent[row] = due.other[row] & layout.AGENT_MASK
    draw_all(tally.onset_key, due.other, due.bits, count)
    fetch_states(agents, cases.agent, count)
    find_weights(rules, tally, due, cases.agent, True)
    for row in range(count):
        change_state(agents, cases.agent[row], layout.IS_OTHER, layout.IS_SICK)
    _find_fatality(rules, tally, turns, cases, due.other)
    for row in range(count):
        page, slot = locate(pages, due.agent[row])
        dies = uniform(due.bits[row] << np.uint64(32)) < cases.share[row]
        page.fate[slot] = layout.WILL_DIE if dies else layout.WILL_RECOVER
        page.meets_from[slot] = page.changes_at[slot] + 1
        page.changes_at[slot] += pick(rules, layout.SICK_DAYS_TABLE, due.bits[row])
        page.weight[slot] = due.weight[row]
    tally.counts[layout.ASYMPTOMATIC] -= count
    tally.counts[layout.SICK] += count
    tally.counts[layout.CASES] += count
    due.count = cases.count = 0


@inline
def _die(rules: Record, tally: Record, agents: Bytes, page: Record, slot: Slot) -> bool:
    """Whether the record must stay, because the queue has yet to step over this agent."""
    change_state(agents, agent_at(page, slot), layout.IS_SICK, layout.IS_OTHER)
    tally.counts[layout.SICK] -= 1
    tally.counts[layout.DEAD] += 1
    place, page.fate[slot], page.weight[slot] = page.place[slot], layout.DIED, 0
    tier = tier_of(rules, place)
    next_served = rules.tier_start[tier] + tally.served[layout.COURSE, tier]
    return bool(tally.queue_open and next_served <= place < rules.tier_stop[tier])


@stage
def _settle(rules: Record, tally: Record, agents: Bytes, page: Record, due: Record) -> None:
    """See to the dying and to those passed over, and drop from `due` the records that must stay."""
    for row in range(due.count):
        is_gone = True
        if due.flag[row] >= layout.WILL_DIE:
            slot = np.uint64(due.agent[row])
            if page.fate[slot] == layout.WILL_DIE:
                is_gone = not _die(rules, tally, agents, page, slot)
            elif page.fate[slot] != layout.DIED:
                tally.waiting[tier_of(rules, page.place[slot])] += 1
        due.flag[row] = is_gone
    compact(due, True)


@stage
def _end(
    rules: Record, tally: Record, agents: Bytes, pages: Records, page: Record, due: Record
) -> None:
    """End the infections in the slots `due` of one page. The list's last records fill the gaps."""
    for row in range(due.count):
        slot = np.uint64(due.agent[row])
        due.other[row] = agent = agent_at(page, slot)
        due.flag[row] = page.fate[slot] | page.passed_over[slot] * _PASSED_OVER
        prefetch(agents, agent >> 2)
    recovered = were_sick = 0
    for row in range(due.count):
        fate = due.flag[row] & _PASSED_OVER - 1
        if fate < layout.WILL_DIE:
            sick = fate == layout.WILL_RECOVER
            change_state(agents, due.other[row], layout.IS_OTHER + sick, layout.IS_RECOVERED)
            recovered, were_sick = recovered + 1, were_sick + sick
    _settle(rules, tally, agents, page, due)
    count, listed, with_places = due.count, tally.records, tally.queue_open
    for row in range(count):
        last_page, last_slot = locate(pages, listed - 1 - row)
        gap = np.uint64(due.agent[np.uint64(count - 1 - row)])
        overwrite(page, gap, last_page, last_slot, with_places)
    tally.records, due.count = listed - count, 0
    tally.counts[layout.ASYMPTOMATIC] -= recovered - were_sick
    tally.counts[layout.SICK] -= were_sick
    tally.counts[layout.RECOVERED] += recovered


@stage
def _flag_due(tally: Record, page: Record, slots: int, sickening: bool, scratch: Record) -> None:
    today = np.int16(tally.day)
    for slot in range(slots + 127 & -128):
        is_due = np.int16(page.day[slot] + page.changes_at[slot]) == today
        scratch.flag[slot] = is_due & ((page.fate[slot] == layout.WILL_SICKEN) == sickening)


@stage
def progress(
    rules: Record, tally: Record, agents: Bytes, pages: Records, turns: Turns, batches: Records
) -> None:
    """From the end, so that a record which fills a gap has always been seen already."""
    scratch, due, is_long = batches[0], batches[1], tally.records > BEYOND_CACHE
    for stop in range(pages_for(tally.records), 0, -_PAGES_IN_CACHE):
        first = max(0, stop - _PAGES_IN_CACHE)
        for number in range(first, stop):
            if is_long:
                fetch(pages[number].identity)
            slots = used_slots(tally.records, number)
            _flag_due(tally, pages[number], slots, True, scratch)
            list_flagged(scratch, slots, number * layout.PAGE_SIZE, due)
            if due.count >= FULL or number + 1 == stop:
                fall_sick(rules, tally, agents, pages, turns, due, batches[2])
        for number in range(stop - 1, first - 1, -1):
            slots = used_slots(tally.records, number)
            _flag_due(tally, pages[number], slots, False, scratch)
            list_flagged(scratch, slots, 0, due)
            _end(rules, tally, agents, pages, pages[number], due)
