"""The one operation that the engine writes in LLVM's own terms: keeping some lanes of a vector.

The vectoriser cannot find it in a plain loop. It is one instruction with AVX-512, and LLVM writes
it out for other processors.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
_BYTE, _WORD = ir.IntType(8), ir.IntType(64)


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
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


def _declare(_: Any, flags: Any, source: Any, target: Any, row: Any, wanted: Any, end: Any) -> Any:
    return types.int64(flags, source, target, types.int64, types.int64, types.int64), _generate


keep_flagged = intrinsic(_declare)
"""`keep_flagged(flags, source, target, row, wanted, end)` returns the new end of `target`.

Of the `LANES` values of `source` from `row` on, it appends those whose flag is `wanted`. It may
write junk in the `LANES` places after the old end.
"""
