"""A day's meetings, paying only for those that could transmit.

About 99 meetings in 100 would transmit to nobody. So each infectious agent draws how many of its
meetings would infect the most susceptible partner possible; only those get a partner, and are then
thinned by the partner's own susceptibility. This is the same process in distribution.
"""

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.compiling import inline, stage
from globalvax.engine.agents import find_groups
from globalvax.engine.batches import FULL, narrow, rows, sift
from globalvax.engine.draws import bar_for, draw, is_under, uniform
from globalvax.engine.infection import infect
from globalvax.engine.layout import AGENT_MASK, Bytes, Record, Records
from globalvax.engine.partners import arrange, draw_partners
from globalvax.engine.protection import drop_protected
from globalvax.engine.records import pages_for, used_slots

_AGE_BITS, _HELD_BITS, _COARSE_BITS = 7, 5, 24


@stage
def _fill_tails(tails: Floats, chance: float) -> None:
    """`tails[k, n]` becomes the chance that at least k of n meetings could transmit."""
    tails[0], tails[1:, 0] = 1.0, 0.0
    for held in range(1, tails.shape[1]):
        for least in range(1, len(tails)):
            before = tails[least, held - 1]
            tails[least, held] = before + chance * (tails[least - 1, held - 1] - before)


@stage
def _find_hosts(
    tally: Record, page: Record, slots: int, chance: float, scratch: Record, hosts: Record
) -> None:
    """Add the page's agents who may hold a meeting that could transmit, each with its meetings.

    Meetings times `chance` is a bound on that, and needs no table.
    """
    today, key = tally.day, tally.meet_key
    rounded_up = np.uint32(chance * 2**_COARSE_BITS + 1)
    scratch.count = slots
    for slot in rows(scratch):
        scratch.bits[slot] = draw(key, (page.identity[slot] << _AGE_BITS) + today - page.day[slot])
    for slot in rows(scratch):
        held = page.weight[slot] * (np.int16(today - page.day[slot]) >= page.meets_from[slot])
        scratch.agent[slot] = (page.identity[slot] & AGENT_MASK) << _HELD_BITS | held
        coarse = np.int32(scratch.bits[slot] >> np.uint64(64 - _COARSE_BITS))
        scratch.flag[slot] = coarse < np.int32(held * rounded_up)
    sift(scratch, True, hosts)
    scratch.count = 0


@stage
def _list_meetings(hosts: Record, number: int, tail: Floats, meetings: Record) -> None:
    """Keep the hosts who have `number` or more such meetings, and add that one of each."""
    bars = hosts.spare
    for weight in range(len(tail)):
        bars[weight] = bar_for(tail[weight])
    for row in range(hosts.count):
        held = np.uint64(hosts.agent[row] & (1 << _HELD_BITS) - 1)
        hosts.flag[row] = is_under(hosts.bits[row], bars[held])
    narrow(hosts, True)
    bits, agents = meetings.bits[meetings.count :], meetings.agent[meetings.count :]
    for row in rows(hosts):
        bits[row], agents[row] = draw(hosts.bits[row], number), hosts.agent[row] >> _HELD_BITS
    meetings.count += hosts.count


@stage
def _thin(rules: Record, tally: Record, partners: Record, scale: float) -> None:
    """Keep the partners whom the meeting would infect, but for a vaccine."""
    find_groups(rules, tally, partners)
    for row in range(partners.count):
        partners.share[row] = rules.susceptibility[np.uint64(partners.other[row])]
    for row in rows(partners):
        partners.flag[row] = uniform(draw(partners.bits[row], 2)) < scale * partners.share[row]
    narrow(partners, True)


@inline
def _hold(
    rules: Record,
    tally: Record,
    agents: Bytes,
    pages: Records,
    turns: Ints,
    batches: Records,
    scale: float,
) -> Records:
    meetings, scratch, partners = batches[1], batches[2], batches[3]
    drop_protected(rules, tally, turns, rules.against_transmission, meetings, scratch)
    arrange(rules, meetings)
    draw_partners(rules, tally, agents, meetings, scratch, partners)
    _thin(rules, tally, partners, scale)
    drop_protected(rules, tally, turns, rules.efficacy, partners, scratch)
    return infect(rules, tally, agents, pages, partners)


@stage
def hold_meetings(
    rules: Record,
    tally: Record,
    agents: Bytes,
    pages: Records,
    turns: Ints,
    transmission: float,
    batches: Records,
    tails: Floats,
) -> Records:
    chance = min(1.0, transmission * rules.top_susceptibility)
    if chance == 0 or tally.records == 0:
        return pages
    if tails[1, 1] != chance:
        _fill_tails(tails, chance)
    hosts, meetings, listed = batches[0], batches[1], tally.records
    for page in range(pages_for(listed)):
        _find_hosts(tally, pages[page], used_slots(listed, page), chance, batches[2], hosts)
        if hosts.count < FULL and page + 1 < pages_for(listed):
            continue
        number = 0
        while hosts.count:
            number += 1
            _list_meetings(hosts, number, tails[number], meetings)
            if meetings.count >= FULL:
                pages = _hold(rules, tally, agents, pages, turns, batches, transmission / chance)
    if meetings.count:
        pages = _hold(rules, tally, agents, pages, turns, batches, transmission / chance)
    return pages


@inline
def new_tails() -> Floats:
    """Wide enough for any number of `_HELD_BITS`, which the junk rows of a batch may hold."""
    tails = np.empty(((1 << _HELD_BITS) + 1, 1 << _HELD_BITS))
    tails[1, 1] = 0.0
    return tails
