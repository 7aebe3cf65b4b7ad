"""A day's meetings, paying only for those that could transmit.

About 99 meetings in 100 would transmit to nobody. So each infectious agent draws how many of its
meetings would infect the most susceptible partner possible; only those get a partner, and are then
thinned by the partner's own susceptibility. This is the same process in distribution.

Each step runs over a block at a time and keeps its survivors without branching, so that the
processor overlaps the memory reads of many meetings.
"""

import numpy as np

from globalvax.arrays import Floats, Ints
from globalvax.compiling import inline, stage
from globalvax.engine.agents import group_of, place_of
from globalvax.engine.draws import below, draw, leftover, uniform
from globalvax.engine.infection import infect, is_susceptible, with_room
from globalvax.engine.layout import AGENT_MASK, WEIGHT_MASK, Bytes, Record, Records
from globalvax.engine.protection import risk_of_infection, risk_to_others

BLOCK = 1024
AGE_BITS = 7

MEETING = np.dtype([("bits", "u8"), ("agent", "i8"), ("span", "i8")], align=True)
"""Scratch for one meeting. While it seeks a partner, that is among `span` agents from `agent`."""


@stage
def _fill_tails(tails: Floats, chance: float) -> None:
    """`tails[n, k]` becomes the chance that at least k of n meetings could transmit."""
    tails[0, 0], tails[0, 1] = 1.0, 0.0
    for held in range(1, len(tails)):
        tails[held, 0], tails[held, held + 1] = 1.0, 0.0
        for least in range(1, held + 1):
            before = tails[held - 1, least]
            tails[held, least] = before + chance * (tails[held - 1, least - 1] - before)


@stage
def _find_hosts(tally: Record, block: Records, tails: Floats, hosts: Records) -> int:
    """List the agents with at least one meeting that could transmit. `span` is their weight."""
    today, key, count = tally.day, tally.meet_key, 0
    for index in range(len(block)):
        record = block[index]
        age = today - record.day
        held = np.uint64(record.weight * (age >= record.meets_from))
        bits = draw(key, (record.identity << AGE_BITS) + age)
        host = hosts[np.uint64(count)]
        host.bits, host.agent, host.span = bits, record.identity, held
        count += uniform(bits) < tails[held, 1]
    return count


@inline
def arrange(rules: Record, meeting: Record, host: int, bits: np.uint64) -> None:
    """Set a meeting inside its host's mixing group, or anywhere."""
    size, everyone = rules.group_size, rules.agents
    group_start = host - np.int64(np.uint64(host) % np.uint64(size))
    inside = uniform(bits) < rules.in_group
    meeting.bits = bits
    meeting.agent = group_start * inside
    meeting.span = everyone + (min(size, everyone - group_start) - everyone) * inside


@stage
def _list_meetings(
    rules: Record, tally: Record, turns: Ints, hosts: Records, tails: Floats, meetings: Records
) -> int:
    """List those meetings, less any that the host's vaccine makes harmless."""
    count = 0
    for index in range(len(hosts)):
        host, agent = hosts[index], hosts[index].agent & AGENT_MASK
        luck, number, onward = uniform(host.bits), 1, 1.0
        if rules.blocks_onward:
            onward = risk_to_others(rules, tally, turns, agent, place_of(rules, agent))
        while luck < tails[host.span, number]:
            bits = draw(host.bits, number)
            arrange(rules, meetings[np.uint64(count)], agent, bits)
            count += uniform(bits << np.uint64(32)) < onward
            number += 1
    return count


@stage
def draw_partners(rules: Record, agents: Bytes, meetings: Records, partners: Records) -> int:
    """Draw partners in proportion to weight, by rejection, and list the susceptible ones."""
    most_contacts, pending, count = rules.most_contacts, len(meetings), 0
    while pending:
        rejected = 0
        for index in range(pending):
            meeting = meetings[index]
            bits, start, span = draw(meeting.bits, 1), meeting.agent, meeting.span
            agent = start + below(bits, span)
            byte = agents[np.uint64(agent)]
            accepted = below(leftover(bits, span), most_contacts) < (byte & WEIGHT_MASK)
            partner = partners[np.uint64(count)]
            partner.bits, partner.agent = bits, agent
            count += accepted & is_susceptible(byte)
            again = meetings[np.uint64(rejected)]
            again.bits, again.agent, again.span = bits, start, span
            rejected += not accepted
        pending = rejected
    return count


@stage
def _thin(rules: Record, tally: Record, turns: Ints, partners: Records, scale: float) -> int:
    """Keep the partners whom the meeting infects. `span` becomes their place in the queue."""
    count = 0
    for index in range(len(partners)):
        agent, place, risk = partners[index].agent, 0, scale
        if tally.queue_open:
            place = place_of(rules, agent)
            risk *= risk_of_infection(rules, tally, turns, agent, place)
        risk *= rules.susceptibility[group_of(rules, agent, place)]
        luck = uniform(draw(partners[index].bits, 2))
        kept = partners[np.uint64(count)]
        kept.agent, kept.span = agent, place
        count += luck < risk
    return count


@stage
def _infect_partners(
    rules: Record, tally: Record, agents: Bytes, infections: Records, partners: Records
) -> None:
    for index in range(len(partners)):
        agent, place = partners[index].agent, partners[index].span
        byte = agents[agent]
        if is_susceptible(byte):  # Two meetings can find the same partner.
            agents[agent] = infect(rules, tally, infections[tally.records], agent, place, byte)


@stage
def hold_meetings(
    rules: Record,
    tally: Record,
    agents: Bytes,
    infections: Records,
    turns: Ints,
    transmission: float,
    scratch: Records,
    tails: Floats,
) -> Records:
    chance = min(1.0, transmission * rules.top_susceptibility)
    if chance == 0 or tally.records == 0:
        return infections
    _fill_tails(tails, chance)
    meetings, found = scratch[0], scratch[1]
    listed = tally.records
    for start in range(0, listed, BLOCK):
        count = _find_hosts(tally, infections[start : min(start + BLOCK, listed)], tails, found)
        count = _list_meetings(rules, tally, turns, found[:count], tails, meetings)
        count = draw_partners(rules, agents, meetings[:count], found)
        count = _thin(rules, tally, turns, found[:count], transmission / chance)
        infections = with_room(tally, infections, count)
        _infect_partners(rules, tally, agents, infections, found[:count])
    return infections
