"""Random draws that are pure functions of a key and a counter.

There is no generator state. An agent gets the same draw whenever and wherever it is asked for,
so results do not depend on the order of work, and two scenarios share their luck.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from globalvax.compiling import inline
from globalvax.engine.layout import GUIDE_BITS, Record

Bits = np.uint64


@inline
def draw(key: Bits, counter: int) -> Bits:
    """Output number `counter` of SplitMix64 (Steele, Lea and Flood 2014) started at `key`."""
    bits = key + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def uniform(bits: Bits) -> Any:
    """A number in [0, 1)."""
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


def _high_product(_context: Any, _left: Any, _right: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(argument, wide) for argument in arguments))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.int64(types.uint64, types.int64), generate


below = intrinsic(_high_product)
"""`below(bits, n)` is a whole number in [0, n): the top half of the 128-bit product."""


@inline
def leftover(bits: Bits, count: int) -> Bits:
    """The bits that `below(bits, count)` did not use."""
    return bits * np.uint64(count)


@inline
def pick(rules: Record, table: int, bits: Bits) -> Any:
    """An outcome of one of the discrete distributions. Its guide leads straight to most."""
    outcome = np.int64(rules.guide[table, bits >> np.uint64(64 - GUIDE_BITS)])
    while bits >> np.uint64(33) >= rules.bounds[table, outcome]:
        outcome += 1
    return outcome
