"""An agent's byte, and the attributes that follow from its index."""

from typing import Any

import numpy as np

from globalvax.compiling import inline, kernel
from globalvax.engine.draws import draw, pick
from globalvax.engine.layout import (
    AGENT_MASK,
    GROUP_TABLE,
    STATUS_SHIFT,
    Bytes,
    Record,
    Records,
)


@inline
def byte_of(status: int, weight: int) -> int:
    return status << STATUS_SHIFT | weight


@inline
def birth_weight(key: np.uint64, most_contacts: int, agent: int) -> Any:
    fraction = draw(key, agent) >> np.uint64(32)
    return np.uint8((fraction * np.uint64(most_contacts) >> np.uint64(32)) + np.uint64(1))


@kernel
def fill_susceptible(holder: Records, agents: Bytes) -> None:
    key, most_contacts = holder[0].weight_key, holder[0].most_contacts
    for agent in range(len(agents)):
        agents[agent] = birth_weight(key, most_contacts, agent)


@inline
def place_of(rules: Record, agent: int) -> Any:
    """The agent's place in the vaccination queue: a keyed shuffle of all indices.

    Each round is one-to-one on numbers of `place_bits` bits. Shuffling again until the result is
    an index makes it one-to-one on indices.
    """
    mask = (np.uint64(1) << rules.place_bits) - np.uint64(1)
    half = (rules.place_bits + np.uint64(1)) >> np.uint64(1)
    place = np.uint64(agent)
    while True:
        for turn in range(3):
            place = ((place + rules.place_keys[turn]) * np.uint64(0xD1342543DE82EF95)) & mask
            place ^= place >> half
        if np.int64(place) < rules.agents:
            return np.int64(place)


@inline
def tier_of(rules: Record, place: int) -> Any:
    return np.int64(place >= rules.tier_start[1])


@inline
def group_of(rules: Record, agent: int, place: int) -> Any:
    return pick(rules, GROUP_TABLE + tier_of(rules, place), draw(rules.group_key, agent))


@inline
def agent_of(record: Record) -> Any:
    return record.identity & AGENT_MASK


@inline
def had_turn(rules: Record, tally: Record, place: int) -> Any:
    tier = tier_of(rules, place)
    return place < rules.tier_start[tier] + tally.served[tier]
