"""An agent's two bits, and the attributes that follow from its index."""

from typing import Any

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from globalvax.arrays import Ints
from globalvax.compiling import inline, stage
from globalvax.engine.layout import GROUP_TABLE, TIERS, Bytes, Record
from globalvax.engine.vectors.batches import rows
from globalvax.engine.vectors.draws import draw_all, pick, shuffle_all, shuffled
from globalvax.engine.vectors.intrinsics import prefetch, to_float, to_whole


@inline
def state_of(agents: Bytes, agent: int) -> Any:
    return agents[np.uint64(agent >> 2)] >> (2 * agent & 6) & 3


@inline
def change_state(agents: Bytes, agent: int, before: int, after: int) -> None:
    agents[np.uint64(agent >> 2)] ^= (before ^ after) << (2 * agent & 6)


@inline
def infections_of(rules: Record, agents: Bytes, agent: int) -> Any:
    """How often the agent has been infected, up to `MANY_INFECTIONS`. Only with reinfection."""
    return state_of(agents, rules.history_start + agent)


@inline
def fetch_states(agents: Bytes, indices: Ints, count: int) -> None:
    """Prefetch these agents' states, so that the loop which follows does not wait for each."""
    for row in range(count):
        prefetch(agents, indices[row] >> 2)


@stage
def find_weights(rules: Record, tally: Record, batch: Record, indices: Ints, sick: bool) -> None:
    """`weight` becomes the contact weight of each of `indices`, in health or in sickness.

    The papers give the middle weight to those sick on day 0. They are the first few of a shuffle,
    so that no list of them is needed.
    """
    most = np.uint64(np.uint32(rules.most_contacts))
    draw_all(rules.weight_key, indices, batch.spare, batch.count)
    for row in rows(batch):
        drawn = np.uint64(batch.spare[row]) >> np.uint64(32)
        batch.weight[row] = np.int64(drawn * most >> np.uint64(32)) + 1
    middle, first_sick_below = max(1, rules.most_contacts >> 1), tally.first_sick_below
    if sick:
        middle = int(middle * rules.sick_contacts)
        for row in rows(batch):
            batch.weight[row] = to_whole(np.rint(to_float(batch.weight[row]) * rules.sick_contacts))
    if first_sick_below:
        shuffle_all(rules.first_sick_keys, rules.index_bits, indices, batch.spare, rows(batch))
        for row in rows(batch):
            excess = batch.weight[row] - middle
            batch.weight[row] -= excess * (batch.spare[row] < first_sick_below)


@inline
def place_of(rules: Record, agent: int) -> Any:
    """The agent's place in the vaccination queue.

    Shuffling again until the result is an index makes the shuffle one-to-one on indices. With a
    matrix it stays within the agent's band, and serves only to break up mixing groups.
    """
    start, size, width = 0, rules.agents, rules.index_bits
    if rules.has_matrix:
        if not rules.in_group:
            return agent
        band = tier_of(rules, agent)
        start, width = rules.tier_start[band], rules.tier_bits[band]
        size = rules.tier_start[band + np.uint64(1)] - start
    place = shuffled(rules.place_keys, width, agent - start)
    while place >= size:
        place = shuffled(rules.place_keys, width, place)
    return start + place


@stage
def find_places(rules: Record, tally: Record, batch: Record) -> None:
    """`other` becomes `place_of` each agent, or 0 while the queue is closed."""
    if rules.has_matrix or not tally.queue_open:
        kept = -rules.has_matrix
        for row in rows(batch):
            batch.other[row] = batch.agent[row] & kept
        if rules.has_matrix and rules.in_group:
            for row in range(batch.count):
                batch.other[row] = place_of(rules, batch.agent[row])
        return
    keys, width, everyone = rules.place_keys, rules.index_bits, rules.agents
    shuffle_all(keys, width, batch.agent, batch.other, rows(batch))
    beyond, count = batch.spare, 0
    for row in range(batch.count):
        beyond[np.uint64(count)] = row
        count += batch.other[row] >= everyone
    while count:
        left = 0
        for number in range(count):
            again = np.uint64(beyond[number])
            batch.other[again] = place = shuffled(keys, width, batch.other[again])
            beyond[np.uint64(left)] = again
            left += place >= everyone
        count = left


@inline
def tier_of(rules: Record, place: int) -> Any:
    tier = 0
    for later in range(1, TIERS):
        tier += place >= rules.tier_start[later]
    return np.uint64(tier)


@stage
def find_tiers(rules: Record, batch: Record, places: Ints) -> None:
    """`spare` becomes `tier_of` each of `places`."""
    starts = to_fixed_tuple(rules.tier_start, TIERS)  # In registers, where no write can reach them.
    for row in rows(batch):
        place, tier = places[row], 0
        for later in range(1, TIERS):
            tier += place >= starts[later]
        batch.spare[row] = tier


@stage
def places_to_groups(rules: Record, batch: Record) -> None:
    """`other` changes from each agent's place to its demographic group."""
    if rules.tiers > 1:
        find_tiers(rules, batch, batch.other)
    kept = -(rules.tiers > 1)
    for row in rows(batch):
        batch.other[row] = GROUP_TABLE + (batch.spare[row] & kept)
    draw_all(rules.group_key, batch.agent, batch.spare, batch.count)
    for row in range(batch.count):
        batch.other[row] = pick(rules, batch.other[row], np.uint64(batch.spare[row]))


@inline
def find_groups(rules: Record, tally: Record, batch: Record) -> None:
    """`other` becomes each agent's demographic group."""
    find_places(rules, tally, batch)
    places_to_groups(rules, batch)
