"""An agent's two bits, and the attributes that follow from its index."""

from typing import Any

import numpy as np

from globalvax.arrays import Ints
from globalvax.compiling import inline, stage
from globalvax.engine.batches import rows
from globalvax.engine.draws import draw, pick, shuffled
from globalvax.engine.intrinsics import prefetch
from globalvax.engine.layout import GROUP_TABLE, Bytes, Record


@inline
def state_of(agents: Bytes, agent: int) -> Any:
    return agents[np.uint64(agent >> 2)] >> (2 * agent & 6) & 3


@inline
def change_state(agents: Bytes, agent: int, before: int, after: int) -> None:
    agents[np.uint64(agent >> 2)] ^= (before ^ after) << (2 * agent & 6)


@inline
def fetch_states(agents: Bytes, indices: Ints, count: int) -> None:
    """Ask for all their memory at once, which a loop that changes it would wait for in turn."""
    for row in range(count):
        prefetch(agents, indices[row] >> 2)


@inline
def is_first_sick(rules: Record, tally: Record, agent: int) -> Any:
    """Those sick on day 0 are the first few of a shuffle, so that no list of them is needed."""
    return shuffled(rules.first_sick_keys, rules.index_bits, agent) < tally.first_sick_below


@inline
def weight_of(rules: Record, tally: Record, agent: int) -> Any:
    """The contact weight in health. The papers give the middle one to those sick on day 0."""
    drawn = draw(rules.weight_key, agent) >> np.uint64(32)
    own = np.int64(drawn * np.uint64(np.uint32(rules.most_contacts)) >> np.uint64(32)) + 1
    middle = max(1, rules.most_contacts >> 1)
    return middle if is_first_sick(rules, tally, agent) else own


@inline
def sick_weight_of(rules: Record, tally: Record, agent: int) -> Any:
    weight = weight_of(rules, tally, agent) * rules.sick_contacts
    return np.int64(np.floor(weight) if is_first_sick(rules, tally, agent) else np.rint(weight))


@inline
def place_of(rules: Record, agent: int) -> Any:
    """The agent's place in the vaccination queue.

    Shuffling again until the result is an index makes the shuffle one-to-one on indices.
    """
    place = shuffled(rules.place_keys, rules.index_bits, agent)
    while place >= rules.agents:
        place = shuffled(rules.place_keys, rules.index_bits, place)
    return place


@stage
def find_places(rules: Record, tally: Record, batch: Record) -> None:
    """`other` becomes `place_of` each agent, or 0 while the queue is closed."""
    count, everyone = batch.count, rules.agents
    for row in rows(batch):
        batch.other[row] = batch.agent[row] if tally.queue_open and row < count else 0
    beyond, least = tally.queue_open, 0
    while beyond:
        beyond = 0
        for row in rows(batch):
            before = batch.other[row]
            after = shuffled(rules.place_keys, rules.index_bits, before)
            batch.other[row] = place = after if before >= least else before
            beyond |= place >= everyone
        least = everyone


@inline
def tier_of(rules: Record, place: int) -> Any:
    return np.int64(place >= rules.tier_start[1])


@stage
def find_groups(rules: Record, tally: Record, batch: Record) -> None:
    """`other` becomes each agent's demographic group."""
    find_places(rules, tally, batch)
    for row in rows(batch):
        batch.spare[row] = draw(rules.group_key, batch.agent[row])
        batch.other[row] = GROUP_TABLE + tier_of(rules, batch.other[row])
    for row in range(batch.count):
        batch.other[row] = pick(rules, batch.other[row], np.uint64(batch.spare[row]))


@inline
def had_turn(rules: Record, tally: Record, place: int) -> Any:
    second = rules.tier_start[1]
    return (place < tally.served[0]) | (place >= second) & (place < second + tally.served[1])
