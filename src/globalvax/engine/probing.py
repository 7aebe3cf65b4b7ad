"""What meetings would do if they were held now, measured without holding any."""

import numpy as np

from globalvax.arrays import Ints
from globalvax.compiling import kernel
from globalvax.engine.agents import agent_of, group_of, place_of
from globalvax.engine.draws import below, draw
from globalvax.engine.layout import DIED, WEIGHT_MASK, Bytes, Records
from globalvax.engine.meetings import MEETING, arrange, draw_partners
from globalvax.engine.protection import risk_of_death, risk_of_infection, risk_to_others

# With fewer running infections, their own groups say little of those of the next ones.
_FEW = 30


@kernel
def meetings_tomorrow(tallies: Records, infections: Records) -> int:
    tally, total = tallies[0], 0
    for index in range(tally.records):
        record = infections[index]
        total += record.weight * (tally.day + 1 - record.day >= record.meets_from)
    return total


@kernel
def probe(
    holder: Records, tallies: Records, agents: Bytes, infections: Records, turns: Ints, count: int
) -> tuple[float, float, float]:
    """See `Region.probe`."""
    rules, tally = holder[0], tallies[0]
    meetings, partners = np.empty(count, MEETING), np.empty(count + 1, MEETING)
    key = draw(tally.queue_key, -1)
    for number in range(count):
        bits = draw(key, number)
        host = below(draw(bits, 3), rules.agents)
        if tally.records >= _FEW:
            record = infections[below(draw(bits, 3), tally.records)]
            host = host if record.fate == DIED else agent_of(record)
        arrange(rules, meetings[number], host, bits)
    risk = spreading = fatal = 1e-12
    for index in range(draw_partners(rules, agents, meetings, partners)):
        agent = partners[index].agent
        place = place_of(rules, agent)
        group = group_of(rules, agent, place)
        own = rules.susceptibility[group] * risk_of_infection(rules, tally, turns, agent, place)
        onward = risk_to_others(rules, tally, turns, agent, place)
        risk += own
        spreading += own * onward * (agents[agent] & WEIGHT_MASK)
        fatal += own * rules.fatality[group] * risk_of_death(rules, tally, turns, agent, place)
    return risk / count, spreading / risk, fatal / risk
