"""The end of a day: infections whose time has come change state."""

import numpy as np

from globalvax.arrays import Ints
from globalvax.compiling import inline, stage
from globalvax.engine.agents import agent_of, byte_of, group_of, had_turn, tier_of
from globalvax.engine.draws import draw, pick, uniform
from globalvax.engine.layout import (
    ASYMPTOMATIC,
    CASES,
    DEAD,
    DIED,
    FATAL_LOAD,
    LOAD_BY_AGE,
    LOAD_UNIT,
    RECOVERED,
    SICK,
    SICK_DAYS_TABLE,
    WILL_CLEAR,
    WILL_DIE,
    WILL_RECOVER,
    WILL_SICKEN,
    Bytes,
    Record,
    Records,
)
from globalvax.engine.protection import risk_of_death


@inline
def fall_sick(
    rules: Record, tally: Record, turns: Ints, record: Record, first_age: int, weight: int
) -> int:
    """Make a case, in I from `first_age` on, and return the agent's new byte."""
    bits = draw(tally.onset_key, record.identity)
    group = group_of(rules, agent_of(record), record.place)
    fatality = min(1.0, tally.severity * rules.fatality[group])
    if tally.queue_open:
        fatality *= risk_of_death(rules, tally, turns, agent_of(record), record.place)
    tally.counts[FATAL_LOAD] += int(fatality * LOAD_UNIT)
    tally.counts[LOAD_BY_AGE + group // 2 % 3] += int(fatality * LOAD_UNIT)
    record.fate = WILL_DIE if uniform(bits << np.uint64(32)) < fatality else WILL_RECOVER
    record.meets_from = first_age
    record.changes_at = first_age + pick(rules, SICK_DAYS_TABLE, bits) - 1
    record.weight = weight
    tally.counts[ASYMPTOMATIC] -= 1
    tally.counts[SICK] += 1
    tally.counts[CASES] += 1
    return byte_of(SICK, weight)


@inline
def _end(rules: Record, tally: Record, record: Record) -> int:
    """Recover or die, and return the agent's new byte."""
    status = DEAD if record.fate == WILL_DIE else RECOVERED
    tally.counts[ASYMPTOMATIC if record.fate == WILL_CLEAR else SICK] -= 1
    tally.counts[status] += 1
    tally.waiting[tier_of(rules, record.place)] += record.passed_over & (status == RECOVERED)
    return byte_of(status, record.healthy_weight)


@stage
def progress(
    rules: Record, tally: Record, agents: Bytes, infections: Records, turns: Ints, due: Ints
) -> None:
    """Change every infection that is due. `due` is scratch space.

    The list is walked from its end, so that the last record, which fills the gap that a finished
    one leaves, has always been seen already.
    """
    today = tally.day
    for stop in range(tally.records, 0, -len(due)):
        count = 0
        for index in range(stop - 1, max(stop - len(due), 0) - 1, -1):
            record = infections[np.uint64(index)]
            due[np.uint64(count)] = index
            count += record.day + record.changes_at == today
        for number in range(count):
            record = infections[due[number]]
            if record.fate == WILL_SICKEN:
                weight = rules.sick_weight[record.healthy_weight]
                agents[agent_of(record)] = fall_sick(
                    rules, tally, turns, record, record.changes_at + 1, weight
                )
                continue
            if record.fate != DIED:
                agents[agent_of(record)] = _end(rules, tally, record)
            if (
                record.fate == WILL_DIE
                and tally.queue_open
                and not had_turn(rules, tally, record.place)
            ):
                # The queue must still step over this agent.
                record.fate, record.weight = DIED, 0
                continue
            tally.records -= 1
            infections[due[number]] = infections[tally.records]
