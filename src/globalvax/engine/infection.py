"""Who can be infected, and how an infection starts: by a meeting, by travel, or on day 0."""

import numpy as np

from globalvax.arrays import Ints
from globalvax.compiling import inline, kernel, stage
from globalvax.engine.agents import agent_of, byte_of, place_of
from globalvax.engine.draws import below, draw, pick, uniform
from globalvax.engine.layout import (
    AGENT_BITS,
    ASYMPTOMATIC,
    COURSE_TABLE,
    EPOCH_DAYS,
    INFECTED,
    RECOVERED,
    STATUS_SHIFT,
    SUSCEPTIBLE,
    WEIGHT_MASK,
    WILL_CLEAR,
    WILL_SICKEN,
    Bytes,
    Record,
    Records,
)
from globalvax.engine.progression import fall_sick


@inline
def is_susceptible(byte: int) -> bool:
    return byte >> STATUS_SHIFT == SUSCEPTIBLE


@stage
def with_room(tally: Record, infections: Records, more: int) -> Records:
    """The list of infections, moved to a longer array if `more` would not fit."""
    needed = tally.records + more
    if needed <= len(infections):
        return infections
    longer = np.empty(needed + needed // 2, infections.dtype)
    for index in range(tally.records):
        longer[index] = infections[index]
    return longer


@inline
def infect(
    rules: Record, tally: Record, record: Record, agent: int, place: int, weight: int
) -> int:
    """Fill `record` for an agent infected today, and return the agent's new byte."""
    record.identity = agent + (rules.reinfection * (tally.day // EPOCH_DAYS) << AGENT_BITS)
    course = pick(rules, COURSE_TABLE, draw(tally.course_key, record.identity))
    days, symptomatic = course >> 1, course & 1
    before_symptoms = max(days - rules.presymptomatic_days, 1)
    record.place = place
    record.day = tally.day
    record.meets_from = before_symptoms if symptomatic else rules.silent_latent_days
    record.changes_at = days - 1
    record.healthy_weight = record.weight = weight
    record.fate = WILL_SICKEN if symptomatic else WILL_CLEAR
    record.passed_over = 0
    tally.records += 1
    tally.counts[SUSCEPTIBLE] -= 1
    tally.counts[ASYMPTOMATIC] += 1
    tally.counts[INFECTED] += 1
    return byte_of(ASYMPTOMATIC, weight)


@stage
def infect_if_susceptible(
    rules: Record, tally: Record, agents: Bytes, infections: Records, agent: int
) -> bool:
    if not is_susceptible(agents[agent]):
        return False
    place = place_of(rules, agent) if tally.queue_open else 0
    agents[agent] = infect(rules, tally, infections[tally.records], agent, place, agents[agent])
    return True


@stage
def import_infections(
    rules: Record, tally: Record, agents: Bytes, infections: Records, picks: float, chance: float
) -> Records:
    """Pick agents at random, and infect each with `chance`. A fraction of a pick is a gamble."""
    today = draw(tally.import_key, tally.day)
    count = int(picks + uniform(draw(today, 0)))
    infections = with_room(tally, infections, count)
    for number in range(1, count + 1):
        if uniform(draw(today, 2 * number)) < chance:
            agent = below(draw(today, 2 * number + 1), rules.agents)
            infect_if_susceptible(rules, tally, agents, infections, agent)
    return infections


@stage
def wane(rules: Record, tally: Record, agents: Bytes, share: float) -> None:
    """Make each recovered agent susceptible with chance `share`, by picking agents at random."""
    today, freed = draw(tally.wane_key, tally.day), 0
    for number in range(int(uniform(draw(today, -1)) - rules.agents * np.log1p(-share))):
        agent = np.uint64(below(draw(today, number), rules.agents))
        if agents[agent] >> STATUS_SHIFT == RECOVERED:
            agents[agent] &= WEIGHT_MASK
            freed += 1
    tally.counts[RECOVERED] -= freed
    tally.counts[SUSCEPTIBLE] += freed


@inline
def _heads(bits: np.uint64, tosses: int) -> int:
    heads = 0
    for toss in range(tosses):
        heads += int(np.int64(bits >> np.uint64(toss)) & 1)
    return heads


@kernel
def start_outbreak(
    holder: Records,
    tallies: Records,
    agents: Bytes,
    infections: Records,
    turns: Ints,
    asymptomatic: int,
    sick: int,
    sick_weight: int,
) -> Records:
    """Make the first infections, already some days into their state."""
    rules, tally = holder[0], tallies[0]
    infections = with_room(tally, infections, asymptomatic + sick)
    key = draw(tally.import_key, -1 - tally.day)
    tries = 0
    for number in range(asymptomatic + sick):
        while not infect_if_susceptible(
            rules, tally, agents, infections, below(draw(key, tries), rules.agents)
        ):
            tries += 1
        record = infections[tally.records - 1]
        spent = _heads(draw(key, -1 - number), 5 if number < asymptomatic else 8)
        record.day = tally.day + 1 - spent  # so that its age tomorrow is `spent`
        if number < asymptomatic:
            record.meets_from = spent if spent >= 2 else max(record.meets_from, spent + 1)
        else:
            record.healthy_weight = max(1, rules.most_contacts // 2)
            agents[agent_of(record)] = fall_sick(rules, tally, turns, record, 0, sick_weight)
        record.changes_at = max(record.changes_at, spent)
    return infections
