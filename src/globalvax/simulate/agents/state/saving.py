"""Convert a single scenario's state to and from its stored form, and copy it into several."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from globalvax.model.errors import InputError
from globalvax.simulate.agents import layout
from globalvax.simulate.agents.layout import PAGE, PAGE_SIZE, Agents, Bytes, Records, Turns
from globalvax.simulate.agents.state import schema
from globalvax.simulate.agents.state.packing import pack_agents, unpack_agents
from globalvax.simulate.agents.state.records import copied, copy_pages


def new_counters() -> Records:
    counters = np.zeros(1, layout.COUNTER_RECORD)
    counters["severity"] = counters["scenarios"] = counters["width"] = 1
    counters["last_shared_day"] = layout.LAST_DAY
    return counters


def _first_scenario(counters: Records, name: str) -> Records:
    return counters[name][..., 0] if name in layout.BY_SCENARIO else counters[name]


def _saved_counters(counters: Records) -> Records:
    """Return the first scenario's counters in their stored form, `schema.COUNTS`."""
    saved = np.empty(1, schema.COUNTS)
    for name in schema.COUNTS.names or ():
        saved[name] = _first_scenario(counters, schema.in_code(name))
    return saved


def _restored_counters(saved: Records) -> Records:
    """Rebuild a single scenario's counters from their stored form."""
    counters = new_counters()
    for name in schema.COUNTS.names or ():
        if name not in (saved.dtype.names or ()):
            raise InputError("These agents were saved by another version. Fit the region again.")
        _first_scenario(counters, schema.in_code(name))[:] = saved[name]
    counters["dosed"] = saved["served"][:, layout.FIRST_DOSE]
    return counters


def _flatten(pages: Records, records: int) -> Records:
    """Return the current infections as they are stored, with one row for each."""
    flat, used = np.empty(records, schema.INFECTION), pages[: -(-records // PAGE_SIZE)]
    for name in schema.INFECTION.names or ():
        flat[name] = used[schema.in_code(name)].ravel()[:records]
    return flat


def _paginate(flat: Records) -> Records:
    """Rebuild the pages of infection records from the rows that `_flatten` returned."""
    whole, rest = divmod(len(flat), PAGE_SIZE)
    pages = np.empty(whole + 1, PAGE)
    for name in schema.INFECTION.names or ():
        column = pages[schema.in_code(name)]
        column[:whole] = flat[name][: whole * PAGE_SIZE].reshape(whole, PAGE_SIZE)
        column[whole, :rest] = flat[name][whole * PAGE_SIZE :]
    return pages


def to_arrays(
    description: bytes, counters: Records, agents: Agents, pages: Records, turns: Turns
) -> dict[str, NDArray[Any]]:
    """Return a region's description and state as plain arrays, under their stored names."""
    marks, kept = pack_agents(agents.view(np.uint8))
    return {
        "description": np.frombuffer(description, np.uint8),
        "tally": _saved_counters(counters),
        "infections": _flatten(pages, int(counters["records"][0])),
        "turns": turns.copy(),
        "agent_marks": marks,
        "agent_bytes": kept,
    }


def from_arrays(saved: Mapping[str, NDArray[Any]]) -> tuple[bytes, Records, Agents, Records, Turns]:
    """Return the arguments from which `to_arrays` made these arrays."""
    counters = _restored_counters(saved["tally"])
    agents = unpack_agents(saved["agent_marks"], saved["agent_bytes"]).view(np.uint32)
    pages = _paginate(saved["infections"])
    return saved["description"].tobytes(), counters, agents, pages, saved["turns"]


def width_for(scenarios: int) -> int:
    """Return the number of scenarios rounded up to a power of two."""
    return 1 << (scenarios - 1).bit_length()


@cache
def _widened_bytes(scenarios: int) -> Bytes:
    """Return a table from each byte of a single scenario's states to its bytes in `scenarios`."""
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
    is_used = np.arange(width_for(scenarios)) < scenarios
    return np.packbits((bits[..., None] & is_used).reshape(256, -1), axis=1, bitorder="little")


def widened(
    counters: Records, agents: Agents, pages: Records, scenarios: int
) -> tuple[Records, Agents, Records]:
    """Return copies of the counters, agents and records with the same state in every scenario."""
    counters, pages = copied(counters), copy_pages(pages, int(counters["records"][0]))
    counters["scenarios"], counters["width"] = scenarios, width_for(scenarios)
    counters["last_shared_day"] = counters["day"]
    for name in layout.BY_SCENARIO:
        counters[name][..., :scenarios] = counters[name][..., :1]
    pages["scenarios"] = pages["dying"] = every = (1 << scenarios) - 1
    pages["passed_over"] *= every
    if scenarios == 1:
        return counters, agents.copy(), pages
    wide = _widened_bytes(scenarios).take(agents.view(np.uint8), axis=0)
    return counters, wide.ravel().view(np.uint32), pages
