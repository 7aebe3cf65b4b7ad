"""The two operations that the engine writes in LLVM's own terms, as Python has no word for them.

LLVM has both for every processor, and writes them out where there is no one instruction.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
_BYTE, _WORD = ir.IntType(8), ir.IntType(64)


def _generate_keep(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    def lanes(argument: int, index: Any, element: Any) -> Any:
        array = context.make_array(signature.args[argument])(context, builder, arguments[argument])
        first = builder.gep(array.data, [index])
        return builder.bitcast(first, ir.VectorType(element, LANES).as_pointer())

    row, wanted, end = arguments[3:]
    flags = builder.load(lanes(0, row, _BYTE), align=1)
    values = builder.load(lanes(1, row, _WORD), align=1)
    all_wanted, byte = flags.type(None), builder.trunc(wanted, _BYTE)
    for lane in range(LANES):
        all_wanted = builder.insert_element(all_wanted, byte, _WORD(lane))
    mask = builder.icmp_unsigned("==", flags, all_wanted)
    compress = cgutils.get_or_insert_function(
        builder.module,
        ir.FunctionType(values.type, [values.type, mask.type, values.type]),
        f"llvm.experimental.vector.compress.v{LANES}i64",
    )
    kept = builder.call(compress, [values, mask, values.type(ir.Undefined)])
    builder.store(kept, lanes(2, end, _WORD), align=1)
    mask_bits = builder.zext(builder.bitcast(mask, ir.IntType(LANES)), _WORD)
    return builder.add(end, builder.ctpop(mask_bits))


def _keep(_: Any, flags: Any, source: Any, target: Any, row: Any, wanted: Any, end: Any) -> Any:
    return types.int64(flags, source, target, *[types.int64] * 3), _generate_keep


keep_flagged = intrinsic(_keep)
"""`keep_flagged(flags, source, target, row, wanted, end)` returns the new end of `target`.

Of the `LANES` values of `source` from `row` on, it appends those whose flag is `wanted`. It may
write junk in the `LANES` places after the old end.
"""


def _generate_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    address, option = builder.gep(array.data, [arguments[1]]), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [address.type, option, option, option])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, option(0), option(3), option(1)])  # Read, keep, data.
    return context.get_dummy_value()


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    return types.void(array, types.int64), _generate_prefetch


prefetch = intrinsic(_prefetch)
"""`prefetch(array, index)` starts to load an element into the cache, and does not wait for it."""
