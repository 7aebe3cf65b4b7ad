"""What meetings would do if they were held now, measured without holding any."""

from globalvax.arrays import Ints
from globalvax.compiling import inline, kernel
from globalvax.engine.layout import DIED, Bytes, Record, Records
from globalvax.engine.processes.partners import choose_pools, draw_partners
from globalvax.engine.processes.protection import risk_of, risk_of_death
from globalvax.engine.state.agents import find_groups, find_weights, place_of
from globalvax.engine.state.records import agent_at, locate, pages_for, used_slots
from globalvax.engine.vectors.batches import FULL
from globalvax.engine.vectors.draws import Bits, below, draw

# With fewer running infections, their own groups say little of those of the next ones.
_FEW = 30


@kernel
def meetings_tomorrow(tallies: Records, pages: Records) -> int:
    tomorrow, listed, total = tallies[0].day + 1, tallies[0].records, 0
    for number in range(pages_for(listed)):
        page = pages[number]
        for slot in range(used_slots(listed, number)):
            total += page.weight[slot] * (tomorrow - page.day[slot] >= page.meets_from[slot])
    return total


@inline
def _sample_infector(rules: Record, tally: Record, pages: Records, bits: Bits) -> int:
    if tally.records >= _FEW:
        page, slot = locate(pages, below(bits, tally.records))
        if page.fate[slot] != DIED:
            return int(agent_at(page, slot))
    return int(below(bits, rules.agents))


@kernel
def sample_meetings(
    holder: Records,
    tallies: Records,
    agents: Bytes,
    pages: Records,
    turns: Ints,
    batches: Records,
    count: int,
) -> tuple[float, float, float]:
    """See `Region.sample_meetings`."""
    rules, tally, meetings, partners = holder[0], tallies[0], batches[0], batches[2]
    key = draw(tally.queue_key, -1)
    risk = spreading = fatal = 1e-12
    for first in range(0, count, FULL):
        meetings.count = min(FULL, count - first)
        for row in range(meetings.count):
            meetings.bits[row] = bits = draw(key, first + row)
            meetings.agent[row] = _sample_infector(rules, tally, pages, draw(bits, 3))
        choose_pools(rules, meetings)
        draw_partners(rules, tally, agents, meetings, batches[1], partners)
        find_groups(rules, tally, partners)
        find_weights(rules, tally, partners, partners.agent, False)
        for row in range(partners.count):
            agent, group = partners.agent[row], partners.other[row]
            place = place_of(rules, agent)
            own = risk_of(rules, tally, turns, rules.efficacy, agent, place)
            own *= rules.susceptibility[group]
            onward = risk_of(rules, tally, turns, rules.against_transmission, agent, place)
            risk += own
            spreading += own * onward * partners.weight[row]
            fatal += own * rules.fatality[group] * risk_of_death(rules, tally, turns, agent, place)
        partners.count = 0
    return risk / count, spreading / risk, fatal / risk
