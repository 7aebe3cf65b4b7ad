"""Work on about a thousand agents at a time, as columns.

A step of the model is a loop without branches that fills a batch's `flag`, and then a `sift` that
keeps the rows with one value of it. The compiler vectorises such loops, and the processor overlaps
their reads from memory.
"""

import threading
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from globalvax.compiling import inline
from globalvax.engine.layout import PAGE_SIZE, Record, Records

FULL = PAGE_SIZE
"""A batch is worked off once it has so many rows. Twice as many may be added to one with fewer."""
_LANES = 8
_ROOM = 3 * FULL + 8 * _LANES
_PAST_THE_END = 255

BATCH = np.dtype(
    [
        ("bits", "u8", (_ROOM,)),  # the row's latest draw
        ("agent", "i8", (_ROOM,)),
        # `sift` moves only the two above.
        ("other", "i8", (_ROOM,)),
        ("weight", "i8", (_ROOM,)),
        ("share", "f8", (_ROOM,)),
        ("flag", "u1", (_ROOM,)),
        ("count", "i8"),
    ],
    align=True,
)
_BATCHES = 4
_own = threading.local()


def workspace() -> Records:
    """This thread's batches. All its regions share them, so they stay in the processor's cache.

    Every kernel leaves them empty.
    """
    if not hasattr(_own, "batches"):
        _own.batches = np.zeros(_BATCHES, BATCH)
    batches: Records = _own.batches
    return batches


@inline
def rows(batch: Record) -> range:
    """The batch's rows, and a few junk ones after them that fill the last vector."""
    return range(batch.count + _LANES - 1 & -_LANES)


def _keep_lanes(_context: Any, *given: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def lanes(position: int, index: Any, width: int) -> Any:
            array = context.make_array(signature.args[position])(
                context, builder, arguments[position]
            )
            vector = ir.VectorType(ir.IntType(width), _LANES)
            return builder.bitcast(builder.gep(array.data, [index]), vector.as_pointer())

        _, _, _, index, wanted, count = arguments
        flags, values = (builder.load(lanes(n, index, w), align=1) for n, w in ((0, 8), (1, 64)))
        all_wanted = flags.type(None)
        for lane in range(_LANES):
            byte = builder.trunc(wanted, ir.IntType(8))
            all_wanted = builder.insert_element(all_wanted, byte, ir.IntType(32)(lane))
        mask = builder.icmp_unsigned("==", flags, all_wanted)
        compress = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(values.type, [values.type, mask.type, values.type]),
            f"llvm.experimental.vector.compress.v{_LANES}i64",
        )
        kept = builder.call(compress, [values, mask, values.type(ir.Undefined)])
        builder.store(kept, lanes(2, count, 64), align=1)
        bits = builder.zext(builder.bitcast(mask, ir.IntType(_LANES)), count.type)
        return builder.add(count, builder.ctpop(bits))

    return types.int64(*given[:3], types.int64, types.int64, types.int64), generate


@intrinsic
def _keep(context: Any, flags: Any, source: Any, target: Any, at: Any, wanted: Any, to: Any) -> Any:
    """Put those of `source[at : at + 8]` whose flag is `wanted` at `target[to]`; return their end.

    LLVM's vectoriser cannot find this operation by itself. It is one instruction with AVX-512, and
    LLVM writes it out for other processors.
    """
    return _keep_lanes(context, flags, source, target)


@inline
def _move(source: Record, wanted: int, target: Record, start: int) -> None:
    count, end = source.count, start
    for lane in range(_LANES):
        source.flag[np.uint64(count + lane)] = _PAST_THE_END
    for row in range(0, count, _LANES):
        _keep(source.flag, source.bits, target.bits, row, wanted, end)
        end = _keep(source.flag, source.agent, target.agent, row, wanted, end)
    target.count = end


@inline
def sift(source: Record, wanted: int, target: Record) -> None:
    """Add the rows whose flag is `wanted` to another batch."""
    _move(source, wanted, target, target.count)


@inline
def narrow(batch: Record, wanted: int) -> None:
    """Keep only the rows whose flag is `wanted`."""
    _move(batch, wanted, batch, 0)


@inline
def list_flagged(batch: Record, count: int, first: int, target: Record) -> None:
    """Add to `target.agent` the number of each flagged row, of `count` that start at `first`."""
    for row in range(count + _LANES - 1 & -_LANES):
        batch.other[row] = first + row
    for lane in range(_LANES):
        batch.flag[np.uint64(count + lane)] = _PAST_THE_END
    end = target.count
    for row in range(0, count, _LANES):
        end = _keep(batch.flag, batch.other, target.agent, row, 1, end)
    target.count = end
