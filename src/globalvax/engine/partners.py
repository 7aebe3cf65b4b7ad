"""Partners, drawn in proportion to their current weight, by rejection.

A weight in health is a function of the index, so most rejections read no memory. Only the agents
who pass that test are looked up, and the sick among them are tested again on their lower weight.
"""

from typing import Any

import numpy as np

from globalvax.compiling import inline, stage
from globalvax.engine.agents import fetch_states, sick_weight_of, state_of, weight_of
from globalvax.engine.batches import narrow, rows, sift
from globalvax.engine.draws import below, draw, leftover, uniform
from globalvax.engine.layout import IS_SICK, IS_SUSCEPTIBLE, Bytes, Record

_ANYWHERE = -1
# A host can always meet itself, so a real meeting is this unlucky less than once in 10**50.
_MOST_TRIES = 4096


@stage
def arrange(rules: Record, meetings: Record) -> None:
    """Replace each host by the first agent of its mixing group, or by `_ANYWHERE`."""
    size, per_agent = rules.group_size, 1 / rules.group_size
    for row in rows(meetings):
        # Division is not vectorised. Half an agent is far more than the rounding error.
        start = np.int64((meetings.agent[row] + 0.5) * per_agent) * size
        inside = uniform(meetings.bits[row]) < rules.in_group
        meetings.agent[row] = start if inside else _ANYWHERE


@inline
def _candidate(rules: Record, start: int, bits: np.uint64) -> tuple[Any, Any]:
    """An agent of the meeting's crowd, and the weight that it must exceed to be the partner."""
    everyone = rules.agents
    in_group = min(rules.group_size, everyone - start)
    crowd = everyone if start == _ANYWHERE else in_group
    bar = (leftover(bits, crowd) >> np.uint64(32)) * np.uint64(np.uint32(rules.most_contacts))
    return max(start, 0) + below(bits, crowd), np.int64(bar >> np.uint64(32))


@stage
def _try_candidates(rules: Record, tally: Record, meetings: Record, passed: Record) -> None:
    """Move on the meetings whose next candidate would be the partner, if it is not sick."""
    for row in rows(meetings):
        meetings.bits[row] = bits = draw(meetings.bits[row], 1)
        agent, bar = _candidate(rules, meetings.agent[row], bits)
        meetings.flag[row] = weight_of(rules, tally, agent) > bar
    sift(meetings, True, passed)
    narrow(meetings, False)


@stage
def _look_up(
    rules: Record, tally: Record, agents: Bytes, passed: Record, again: Record, partners: Record
) -> None:
    for row in rows(passed):
        passed.other[row] = _candidate(rules, passed.agent[row], passed.bits[row])[0]
    fetch_states(agents, passed.other, passed.count)
    for row in range(passed.count):
        passed.flag[row] = state_of(agents, passed.other[row])
    sift(passed, IS_SICK, again)
    for row in rows(passed):
        passed.agent[row] = passed.other[row]
    sift(passed, IS_SUSCEPTIBLE, partners)
    passed.count = 0
    for row in rows(again):
        agent, bar = _candidate(rules, again.agent[row], again.bits[row])
        again.flag[row] = sick_weight_of(rules, tally, agent) > bar
    narrow(again, False)


@stage
def draw_partners(
    rules: Record, tally: Record, agents: Bytes, meetings: Record, scratch: Record, partners: Record
) -> None:
    """Empty `meetings`, and add the partners who are susceptible to `partners`."""
    for _ in range(_MOST_TRIES):
        if meetings.count == 0:
            break
        for _ in range(_MOST_TRIES):
            _try_candidates(rules, tally, meetings, scratch)
            if meetings.count == 0:
                break
        meetings.count = 0
        _look_up(rules, tally, agents, scratch, meetings, partners)
    meetings.count = 0
