"""Vector operations that Numba cannot express, written directly in LLVM's intermediate code.

AVX-512 has an instruction for each. AVX2 lacks some, and LLVM's substitutes are slower than scalar
code, so this module supplies its own. Every version gives the same numbers.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
_BYTE, _HALF, _WORD, _FLOAT = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()


def _vectors(context: Any) -> str:
    """Return the widest instruction set that the target has: `avx512vl`, `avx2` or ""."""
    features = context.codegen().magic_tuple()[2].split(",")
    return next((name for name in ("avx512vl", "avx2") if f"+{name}" in features), "")


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _address(
    context: Any, builder: Any, signature: Any, arguments: Any, argument: int, index: Any
) -> Any:
    """Return the address of an element of the array that is argument number `argument`."""
    array = context.make_array(signature.args[argument])(context, builder, arguments[argument])
    return builder.gep(array.data, [index])


def _as_vector(builder: Any, address: Any, element: Any, lanes: int) -> Any:
    return builder.bitcast(address, ir.VectorType(element, lanes).as_pointer())


def _keep_by_instruction(builder: Any, mask: Any, source: Any, target: Any) -> None:
    """Emit the filter for AVX-512, which has a compress instruction."""
    values = builder.load(_as_vector(builder, source, _WORD, LANES), align=1)
    name = f"llvm.experimental.vector.compress.v{LANES}i64"
    kept = _call(builder, name, values.type, values, mask, values.type(ir.Undefined))
    builder.store(kept, _as_vector(builder, target, _WORD, LANES), align=1)


def _keep_by_table(builder: Any, mask: Any, source: Any, target: Any) -> None:
    """Emit the filter for AVX2, which permutes four lanes at a time by a look-up table."""
    halves = ir.VectorType(_HALF, 8)
    orders = [sorted(range(8), key=lambda half: not four >> half // 2 & 1) for four in range(16)]
    table = ir.ArrayType(halves, 16)([halves(order) for order in orders])
    stored = builder.module.globals.get("orders") or cgutils.global_constant(
        builder, "orders", table
    )
    eight = builder.zext(builder.bitcast(mask, _BYTE), _WORD)
    for four in (builder.and_(eight, _WORD(15)), builder.lshr(eight, _WORD(4))):
        values = builder.load(_as_vector(builder, source, _HALF, 8), align=1)
        order = builder.load(builder.gep(stored, [_WORD(0), four]))
        kept = _call(builder, "llvm.x86.avx2.permd", halves, values, order)
        builder.store(kept, _as_vector(builder, target, _HALF, 8), align=1)
        source, target = builder.gep(source, [_WORD(4)]), builder.gep(target, [builder.ctpop(four)])


def _keep_one_by_one(builder: Any, mask: Any, source: Any, target: Any) -> None:
    """Emit the filter as scalar code, for any other processor."""
    for lane in map(_WORD, range(LANES)):
        builder.store(builder.load(builder.gep(source, [lane])), target)
        target = builder.gep(target, [builder.zext(builder.extract_element(mask, lane), _WORD)])


_KEEPERS: dict[str, Callable[..., None]] = {
    "avx512vl": _keep_by_instruction,
    "avx2": _keep_by_table,
    "": _keep_one_by_one,
}


def _generate_keep(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = partial(_address, context, builder, signature, arguments)
    row, wanted, end = arguments[-3:]
    flags = builder.load(_as_vector(builder, address(0, row), _BYTE, LANES), align=1)
    all_wanted, byte = flags.type(None), builder.trunc(wanted, _BYTE)
    for lane in range(LANES):
        all_wanted = builder.insert_element(all_wanted, byte, _WORD(lane))
    mask = builder.icmp_unsigned("==", flags, all_wanted)
    for source in range(1, len(arguments) - 3, 2):
        _KEEPERS[_vectors(context)](builder, mask, address(source, row), address(source + 1, end))
    mask_bits = builder.zext(builder.bitcast(mask, ir.IntType(LANES)), _WORD)
    return builder.add(end, builder.ctpop(mask_bits))


def _keep(_: Any, flags: Any, source: Any, target: Any, row: Any, wanted: Any, end: Any) -> Any:
    return types.int64(flags, source, target, *[types.int64] * 3), _generate_keep


keep_flagged = intrinsic(_keep)
"""`keep_flagged(flags, source, target, row, wanted, end)` returns the new end of `target`.

Of the `LANES` values of `source` from `row` on, it appends those whose flag is `wanted`. It may
overwrite the `LANES` places after the old end.
"""


def _keep_two(
    _: Any, flags: Any, one: Any, to: Any, other: Any, other_to: Any, row: Any, want: Any, end: Any
) -> Any:
    return types.int64(flags, one, to, other, other_to, *[types.int64] * 3), _generate_keep


keep_both = intrinsic(_keep_two)
"""`keep_flagged` for two pairs of a source and a target, which reads the flags only once."""


GOLDEN, MIXING = 0x9E3779B97F4A7C15, ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))
"""SplitMix64's step, and the shift and the factor of each of its rounds."""
DRAWN_TOGETHER = 4 * LANES


def _generate_draw(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    words = ir.VectorType(_WORD, DRAWN_TOGETHER)

    def address(argument: int) -> Any:
        first = _address(context, builder, signature, arguments, argument, arguments[3])
        return _as_vector(builder, first, _WORD, DRAWN_TOGETHER)

    def lanes(argument: int) -> Any:
        if isinstance(signature.args[argument], types.Array):
            return builder.load(address(argument), align=1)
        first = builder.insert_element(words(None), arguments[argument], _WORD(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_HALF, DRAWN_TOGETHER)(None))

    bits = builder.add(lanes(0), builder.mul(lanes(1), words(GOLDEN)))
    for shift, factor in MIXING:
        bits = builder.mul(builder.xor(bits, builder.lshr(bits, words(shift))), words(factor))
    builder.store(bits, address(2), align=1)
    return context.get_dummy_value()


def _draw(_: Any, keys: Any, counters: Any, target: Any, row: Any) -> Any:
    return types.void(keys, counters, target, types.int64), _generate_draw


draw_lanes = intrinsic(_draw)
"""`draw_lanes(keys, counters, target, row)` makes `DRAWN_TOGETHER` draws, from `row` on.

`keys` and `counters` are each an array or one number. A draw is a long chain of dependent steps, so
working on several vectors at once keeps the processor busy, which LLVM would not arrange.
"""


def _generate_early(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    halves = ir.VectorType(_HALF, DRAWN_TOGETHER)
    address = partial(_address, context, builder, signature, arguments)

    def lanes(word: Any) -> Any:
        first = builder.insert_element(halves(None), builder.trunc(word, _HALF), _WORD(0))
        return builder.shuffle_vector(first, first, halves(None))

    width, row, last = arguments[2:]
    mask = lanes(builder.sub(builder.shl(_WORD(1), width), _WORD(1)))
    half = lanes(builder.lshr(builder.add(width, _WORD(1)), _WORD(1)))
    numbers = builder.load(_as_vector(builder, address(1, row), _WORD, DRAWN_TOGETHER), align=1)
    bits = builder.trunc(numbers, halves)
    for turn in range(3):
        offset, factor = (lanes(builder.load(address(0, _WORD(3 * turn + n)))) for n in range(2))
        bits = builder.and_(builder.mul(builder.add(bits, offset), factor), mask)
        bits = builder.xor(bits, builder.lshr(bits, half))
    found = builder.icmp_unsigned("<=", bits, lanes(last))
    return builder.zext(builder.bitcast(found, ir.IntType(DRAWN_TOGETHER)), _WORD)


def _early(_: Any, keys: Any, numbers: Any, width: Any, row: Any, last: Any) -> Any:
    return types.int64(keys, numbers, *[types.int64] * 3), _generate_early


shuffled_early = intrinsic(_early)
"""`shuffled_early(keys, numbers, width, row, last)` returns a bit mask of some of `numbers`.

Of the `DRAWN_TOGETHER` from `row` on, it marks those that `draws.shuffled` maps to at most `last`.
`width` must be at most 32, which lets a vector hold twice as many numbers.
"""


def _bits_of(number: float) -> Any:
    return _WORD(int(np.float64(number).view(np.int64)))


def _generate_to_float(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    (number,) = arguments
    if _vectors(context) != "avx2":
        return builder.sitofp(number, _FLOAT)
    # The last bit of 2**52 is worth 1, and that of 2**84 is worth 2**32.
    low = builder.or_(builder.and_(number, _WORD(2**32 - 1)), _bits_of(2.0**52))
    high = builder.or_(builder.lshr(number, _WORD(32)), _bits_of(2.0**84))
    upper = builder.fsub(builder.bitcast(high, _FLOAT), _FLOAT(2.0**84 + 2.0**52))
    return builder.fadd(upper, builder.bitcast(low, _FLOAT))


to_float = intrinsic(lambda _, number: (types.float64(types.int64), _generate_to_float))
"""`to_float(number)` converts a non-negative integer to a float, and vectorises on AVX2."""


def _generate_to_whole(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    (number,) = arguments
    if _vectors(context) != "avx2":
        return builder.fptosi(number, _WORD)
    raised = builder.fadd(_call(builder, "llvm.trunc.f64", _FLOAT, number), _FLOAT(2.0**52))
    return builder.xor(builder.bitcast(raised, _WORD), _bits_of(2.0**52))


to_whole = intrinsic(lambda _, number: (types.int64(types.float64), _generate_to_whole))
"""`to_whole(number)` truncates a float in [0, 2**52) to an integer, and vectorises on AVX2."""


COMPARED_TOGETHER = 2 * LANES


def _generate_above(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    element = array.data.type.pointee
    address = _as_vector(
        builder, builder.gep(array.data, [arguments[1]]), element, COMPARED_TOGETHER
    )
    values = builder.load(address, align=1)
    least = builder.insert_element(
        values.type(None), builder.trunc(arguments[2], element), _WORD(0)
    )
    least = builder.shuffle_vector(least, least, ir.VectorType(_HALF, COMPARED_TOGETHER)(None))
    mask = builder.icmp_signed(">", values, least)
    return builder.zext(builder.bitcast(mask, ir.IntType(COMPARED_TOGETHER)), _WORD)


def _above(_: Any, values: Any, first: Any, least: Any) -> Any:
    return types.int64(values, types.int64, types.int64), _generate_above


those_above = intrinsic(_above)
"""`those_above(values, first, least)` returns a bit mask of the values above `least`.

It compares the `COMPARED_TOGETHER` values that lie in memory from index `first` on.
"""


def _generate_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    options = _HALF(0), _HALF(3), _HALF(1)  # Read, keep, data.
    address = builder.gep(array.data, [arguments[1]])
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, *options)
    return context.get_dummy_value()


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    return types.void(array, types.int64), _generate_prefetch


prefetch = intrinsic(_prefetch)
"""`prefetch(array, index)` starts to load an element into the cache, and does not wait for it."""


def _generate_pointer(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    return builder.inttoptr(arguments[0], cgutils.voidptr_t)


as_pointer = intrinsic(lambda _, address: (types.voidptr(types.int64), _generate_pointer))
"""`as_pointer(address)` converts an integer to the pointer that `numba.carray` takes."""


def _generate_clock(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    found = cgutils.alloca_once(builder, _WORD, 2)
    _call(builder, "clock_gettime", _HALF, _HALF(time.CLOCK_MONOTONIC), found)
    seconds, rest = (builder.load(builder.gep(found, [_WORD(part)])) for part in range(2))
    return builder.add(builder.mul(seconds, _WORD(10**9)), rest)


nanoseconds = intrinsic(lambda _: (types.int64(), _generate_clock))
"""`nanoseconds()` reads the clock of `time.monotonic_ns`."""


def _generate_borrowed(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    array.meminfo = array.meminfo.type(None)
    return array._getvalue()


borrowed = intrinsic(lambda _, array: (array(array), _generate_borrowed))
"""`borrowed(array)` returns a view without reference counting, which would slow every call.

The array itself must outlive the view, as the arguments of a kernel do.
"""
