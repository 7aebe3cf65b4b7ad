"""The primitives under the kernels, each against its plain NumPy meaning."""

import numba
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from globalvax.engine.batches import BATCH, FULL, narrow, sift
from globalvax.engine.draws import shuffled, unshuffled
from globalvax.engine.packing import all_susceptible, pack_agents, unpack_agents

seeds = st.integers(0, 2**32)
compiling = settings(deadline=None)


@numba.njit
def split(batches, moved, kept):
    sift(batches[0], moved, batches[1])
    narrow(batches[0], kept)


@numba.njit
def there_and_back(keys, width, numbers):
    there = np.array([shuffled(keys, width, number) for number in numbers])
    return there, np.array([unshuffled(keys, width, number) for number in there])


@compiling
@given(seeds, st.integers(0, 20) | st.integers(0, 2 * FULL), st.integers(0, FULL - 1))
def test_sifting_keeps_the_flagged_rows_in_order_and_no_junk(seed, count, already):
    chance, batches = np.random.default_rng(seed), np.zeros(2, BATCH)
    for name, top in (("bits", 2**63), ("agent", 2**40), ("flag", 3)):
        batches[name] = chance.integers(top, size=batches[name].shape)
    batches["count"] = count, already
    source, target = batches.copy()
    split(batches, 1, 2)
    for name in ("bits", "agent"):
        moved, kept = (source[name][:count][source["flag"][:count] == flag] for flag in (1, 2))
        assert_array_equal(batches[name][0, : batches["count"][0]], kept)
        assert_array_equal(
            batches[name][1, : batches["count"][1]], np.append(target[name][:already], moved)
        )


@compiling
@given(seeds, st.integers(2, 40))
def test_a_shuffle_stays_within_its_width_and_can_be_undone(seed, width):
    chance = np.random.default_rng(seed)
    pairs, numbers = chance.integers(2**63, size=(3, 2)), chance.integers(2**width, size=50)
    keys = np.array([(a, b | 1, pow(b | 1, -1, 2**64)) for a, b in pairs.tolist()], "u8")
    there, back = there_and_back(keys, np.uint64(width), numbers)
    assert ((there >= 0) & (there < 2**width)).all()
    assert_array_equal(back, numbers)


@compiling
@given(seeds, st.integers(1, 3000), st.sampled_from([0, 0.02, 0.5, 1]))
def test_packed_agents_unpack_to_the_same(seed, count, touched):
    chance, agents = np.random.default_rng(seed), all_susceptible(count)
    agents[:] = chance.integers(1, 256, len(agents)) * (chance.random(len(agents)) < touched)
    assert_array_equal(unpack_agents(*pack_agents(agents)), agents)
