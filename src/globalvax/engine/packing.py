"""Agents at rest: about a bit each, since nearly all are susceptible or recovered."""

import numpy as np

from globalvax.arrays import Ints
from globalvax.compiling import kernel
from globalvax.engine.agents import birth_weight
from globalvax.engine.layout import RECOVERED, STATUS_SHIFT, Bytes, Records

# Agents are handled a stretch at a time, so that a billion need no temporary of their own size.
_STRETCH = 1 << 22
_PLAIN_RECOVERED = np.uint8(RECOVERED << STATUS_SHIFT)


@kernel
def _toggle_birth_weights(holder: Records, stretch: Bytes, first_agent: int) -> None:
    key, most_contacts = holder[0].weight_key, holder[0].most_contacts
    for index in range(len(stretch)):
        stretch[index] ^= birth_weight(key, most_contacts, first_agent + index)


def pack_agents(rules: Records, agents: Bytes) -> tuple[Bytes, Ints, Bytes]:
    """One bit for each agent that is simply recovered, then the index and byte of all others."""
    recovered, others = [], []
    for start in range(0, len(agents), _STRETCH):
        change = agents[start : start + _STRETCH].copy()
        _toggle_birth_weights(rules, change, start)
        plain = change == _PLAIN_RECOVERED
        recovered.append(np.packbits(plain))
        others.append(start + np.flatnonzero((change != 0) & ~plain))
    indices = np.concatenate(others)
    return np.concatenate(recovered), indices, agents[indices]


def unpack_agents(rules: Records, recovered: Bytes, others: Ints, other_bytes: Bytes) -> Bytes:
    agents = np.unpackbits(recovered, count=int(rules[0]["agents"]))
    agents *= _PLAIN_RECOVERED
    _toggle_birth_weights(rules, agents, 0)
    agents[others] = other_bytes
    return agents
