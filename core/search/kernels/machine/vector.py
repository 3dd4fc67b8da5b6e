"""Reads and changes many periods of a profile in one instruction. LLVM lowers this to whatever the CPU has.

A loop over a job's few periods ends at a point that the CPU cannot predict, which costs more than the loop itself.
"""

from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16
_I32, _I64 = ir.IntType(32), ir.IntType(64)


def _cells(context: Any, builder: Any, signature: Any, args: Any, lanes: int) -> Any:
    """A pointer to `lanes` cells of the 32-bit array `args[0]`, from index `args[1]`."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    if config.BOUNDSCHECK:
        for index in (args[1], builder.add(args[1], _I64(lanes - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems, 0)
    return builder.bitcast(builder.gep(array.data, [args[1]]), ir.VectorType(_I32, lanes).as_pointer())


def _spread(builder: Any, value: Any, lanes: int) -> Any:
    vector = ir.VectorType(_I32, lanes)
    first = builder.insert_element(vector(ir.Undefined), builder.trunc(value, _I32), _I32(0))
    return builder.shuffle_vector(first, vector(ir.Undefined), vector([0] * lanes))


@intrinsic
def at_least(_: Any, cells: Any, first: Any, units: Any) -> Any:
    """Bit i is set if `cells[first + i] >= units`, for i below 2 × LANES."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(_cells(context, builder, signature, args, 2 * LANES), align=4)
        enough = builder.icmp_signed(">=", values, _spread(builder, args[2], 2 * LANES))
        return builder.zext(builder.bitcast(enough, ir.IntType(2 * LANES)), _I64)

    return types.int64(cells, types.int64, types.int64), emit


@intrinsic
def subtract(_: Any, cells: Any, first: Any, count: Any, units: Any) -> Any:
    """`cells[first : first + min(count, LANES)] -= units`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(_I32, LANES)
        pointer = _cells(context, builder, signature, args, LANES)
        inside = builder.icmp_signed("<", vector(list(range(LANES))), _spread(builder, args[2], LANES))
        amounts = builder.select(inside, _spread(builder, args[3], LANES), vector([0] * LANES))
        builder.store(builder.sub(builder.load(pointer, align=4), amounts), pointer, align=4)
        return context.get_dummy_value()

    return types.void(cells, types.int64, types.int64, types.int64), emit


@intrinsic
def shortfall_penalty(
    _: Any, cells: Any, first: Any, count: Any, units: Any, extras: Any, floor: Any, congestion: Any, rate: Any
) -> Any:
    """For up to LANES cells, the sum of `(floor + extra) × the units that do not fit + rate × congestion × units`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        real, whole = ir.FloatType(), ir.VectorType(_I32, LANES)
        reals, zero = ir.VectorType(real, LANES), whole([0] * LANES)

        def at_least_zero(values: Any) -> Any:
            return builder.select(builder.icmp_signed(">", values, zero), values, zero)

        def spread(value: Any) -> Any:
            one = builder.insert_element(reals(ir.Undefined), builder.fptrunc(value, real), _I32(0))
            return builder.shuffle_vector(one, reals(ir.Undefined), zero)

        def load(argument: int) -> Any:
            data = context.make_array(signature.args[argument])(context, builder, args[argument]).data
            return builder.load(builder.bitcast(builder.gep(data, [args[1]]), reals.as_pointer()), align=4)

        free = builder.load(_cells(context, builder, signature, args, LANES), align=4)
        inside = builder.icmp_signed("<", whole(list(range(LANES))), _spread(builder, args[2], LANES))
        wanted = builder.select(inside, _spread(builder, args[3], LANES), zero)
        missing = builder.sitofp(at_least_zero(builder.sub(wanted, at_least_zero(free))), reals)
        congested = builder.fmul(builder.fmul(builder.sitofp(wanted, reals), spread(args[7])), load(6))
        penalties = builder.fadd(builder.fmul(missing, builder.fadd(load(4), spread(args[5]))), congested)
        # Summed by halves, in a fixed order, so that every CPU gives the same result.
        width = LANES
        while (width := width // 2) >= 1:
            mask = whole([lane + width if lane < width else lane for lane in range(LANES)])
            penalties = builder.fadd(penalties, builder.shuffle_vector(penalties, reals(ir.Undefined), mask))
        return builder.fpext(builder.extract_element(penalties, _I32(0)), ir.DoubleType())

    whole, real = types.int64, types.float64
    return real(cells, whole, whole, whole, extras, real, congestion, real), emit


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


@intrinsic
def highest_bit(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sub(_I64(63), builder.ctlz(args[0], ir.IntType(1)(0)))

    return types.int64(types.int64), emit


@intrinsic
def bit_count(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.int64), emit


@intrinsic
def cycle_count(_: Any) -> Any:
    """The processor's, or 0 where it has none."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counter = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_I64, []), "llvm.readcyclecounter")
        return builder.call(counter, [])

    return types.int64(), emit
