"""Reads and changes many periods of a profile in one instruction. LLVM lowers this to whatever the CPU has.

A loop over a job's few periods ends at a point that the CPU cannot predict, which costs more than the loop itself.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16
_I32, _I64 = ir.IntType(32), ir.IntType(64)


def cells_at(context: Any, builder: Any, signature: Any, args: Any, vector: Any) -> Any:
    """A pointer to a vector of cells of the 32-bit array `args[0]`, from index `args[1]`."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    if config.BOUNDSCHECK:
        for index in (args[1], builder.add(args[1], _I64(vector.count - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems, 0)
    return builder.bitcast(builder.gep(array.data, [args[1]]), vector.as_pointer())


def spread(builder: Any, value: Any, lanes: int) -> Any:
    """A whole number is cut to 32 bits."""
    value = builder.trunc(value, _I32) if value.type == _I64 else value
    empty = ir.VectorType(value.type, lanes)(ir.Undefined)
    first = builder.insert_element(empty, value, _I32(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_I32, lanes)([0] * lanes))


@intrinsic
def at_least(_: Any, cells: Any, first: Any, units: Any) -> Any:
    """Bit i is set if `cells[first + i] >= units`, for i below 2 × LANES."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(cells_at(context, builder, signature, args, ir.VectorType(_I32, 2 * LANES)), align=4)
        enough = builder.icmp_signed(">=", values, spread(builder, args[2], 2 * LANES))
        return builder.zext(builder.bitcast(enough, ir.IntType(2 * LANES)), _I64)

    return types.int64(cells, types.int64, types.int64), emit


@intrinsic
def subtract(_: Any, cells: Any, first: Any, count: Any, units: Any) -> Any:
    """`cells[first : first + min(count, LANES)] -= units`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(_I32, LANES)
        pointer = cells_at(context, builder, signature, args, vector)
        inside = builder.icmp_signed("<", vector(list(range(LANES))), spread(builder, args[2], LANES))
        amounts = builder.select(inside, spread(builder, args[3], LANES), vector([0] * LANES))
        builder.store(builder.sub(builder.load(pointer, align=4), amounts), pointer, align=4)
        return context.get_dummy_value()

    return types.void(cells, types.int64, types.int64, types.int64), emit


@intrinsic
def store_larger(_: Any, cells: Any, target: Any, one: Any, other: Any) -> Any:
    """`cells[target + i] = max(cells[one + i], cells[other + i])`, for i below LANES."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(_I32, LANES)
        to, *sources = (cells_at(context, builder, signature, (args[0], first), vector) for first in args[1:])
        left, right = (builder.load(source, align=4) for source in sources)
        builder.store(builder.select(builder.icmp_signed(">", left, right), left, right), to, align=4)
        return context.get_dummy_value()

    return types.void(cells, types.int64, types.int64, types.int64), emit


def _on_bits(emit: Callable[[Any, Any], Any]) -> Any:
    return intrinsic(lambda _, bits: (types.int64(types.int64), lambda _, builder, __, args: emit(builder, args[0])))


lowest_bit = _on_bits(lambda builder, bits: builder.cttz(bits, ir.IntType(1)(0)))
highest_bit = _on_bits(lambda builder, bits: builder.sub(_I64(63), builder.ctlz(bits, ir.IntType(1)(0))))
bit_count = _on_bits(ir.IRBuilder.ctpop)


@intrinsic
def unlikely(_: Any, condition: Any) -> Any:
    """The condition. What it guards is laid out apart, so that a call there costs the usual path no registers."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bit = ir.IntType(1)
        expect = cgutils.get_or_insert_function(builder.module, ir.FunctionType(bit, [bit, bit]), "llvm.expect.i1")
        return builder.call(expect, [args[0], bit(0)])

    return types.boolean(types.boolean), emit


@intrinsic
def cycle_count(_: Any) -> Any:
    """The processor's, or 0 where it has none."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counter = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_I64, []), "llvm.readcyclecounter")
        return builder.call(counter, [])

    return types.int64(), emit
