"""Arithmetic on LANES numbers at once, in single precision. A plain number stands for itself in every lane.

Sums are taken in a fixed order, so that every CPU gives the same result.
"""

import operator
from collections.abc import Callable
from typing import Any, Protocol

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rebaseline.core.search.kernels.machine.vector import LANES, cells_at, spread


class Lanes(Protocol):
    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __mul__(self, other: "Lanes | float") -> "Lanes": ...


class _Type(types.Type):
    pass


_LANES, _REALS, _WHOLE = _Type("lanes"), ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)
_ZEROS, _INT = _REALS([0.0] * LANES), types.int64
register_model(_Type)(lambda manager, kind: models.PrimitiveModel(manager, kind, _REALS))


def _function(result: Any, emit: Callable[..., Any], *kinds: Any) -> Any:
    """The signature and code of an intrinsic whose arguments are all made lanes."""

    def lowered(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = [
            value if kind == _LANES else spread(builder, context.cast(builder, value, kind, types.float32), LANES)
            for kind, value in zip(signature.args, args, strict=True)
        ]
        return emit(builder, *lanes)

    return result(*kinds), lowered


def _define(name: str, *operations: Any) -> None:
    for operation in operations:
        type_callable(operation)(lambda _: lambda left, right: _LANES if left == _LANES else None)
        lower_builtin(operation, _Type, types.Any)(_function(_LANES, getattr(ir.IRBuilder, name))[1])


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub)
_define("fmul", operator.mul)


def _lower(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


def _higher(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


def _folded(operation: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, lanes: Any) -> Any:
        for width in (8, 4, 2, 1):
            halves = _WHOLE([lane ^ width for lane in range(LANES)])
            lanes = operation(builder, lanes, builder.shuffle_vector(lanes, _ZEROS, halves))
        return builder.extract_element(lanes, ir.IntType(32)(0))

    return emit


@intrinsic
def ramp(_: Any) -> Any:
    """0, 1, 2 and so on."""
    return _function(_LANES, lambda _: _REALS([float(lane) for lane in range(LANES)]))


@intrinsic
def filled(_: Any, value: Any) -> Any:
    return _function(_LANES, lambda _, lanes: lanes, value)


@intrinsic
def lower(_: Any, one: Any, other: Any) -> Any:
    return _function(_LANES, _lower, one, other)


@intrinsic
def positive(_: Any, lanes: Any) -> Any:
    """With 0 for what is negative."""
    return _function(_LANES, lambda builder, lanes: _higher(builder, lanes, _ZEROS), lanes)


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    return _function(types.float32, _folded(ir.IRBuilder.fadd), lanes)


@intrinsic
def least(_: Any, lanes: Any) -> Any:
    return _function(types.float32, _folded(_lower), lanes)


@intrinsic
def equal_bits(_: Any, one: Any, other: Any) -> Any:
    def emit(builder: Any, one: Any, other: Any) -> Any:
        return builder.zext(builder.bitcast(builder.fcmp_ordered("==", one, other), ir.IntType(LANES)), ir.IntType(64))

    return _function(_INT, emit, one, other)


@intrinsic
def running_sums(_: Any, lanes: Any) -> Any:
    def emit(builder: Any, lanes: Any) -> Any:
        # Within each four first, since shuffles across those are dearer. The index LANES stands for a zero.
        sources = [[lane - by if lane % 4 >= by else LANES for lane in range(LANES)] for by in (1, 2)]
        sources += [[lane // by * by - 1 if lane & by else LANES for lane in range(LANES)] for by in (4, 8)]
        for source in sources:
            lanes = builder.fadd(lanes, builder.shuffle_vector(lanes, _ZEROS, _WHOLE(source)))
        return lanes

    return _function(_LANES, emit, lanes)


@intrinsic
def load(_: Any, reals: Any, first: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(cells_at(context, builder, signature, args, _REALS), align=4)

    return _LANES(reals, _INT), emit


@intrinsic
def store(_: Any, reals: Any, first: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], cells_at(context, builder, signature, args, _REALS), align=4)
        return context.get_dummy_value()

    return types.void(reals, _INT, lanes), emit


@intrinsic
def shortfalls(_: Any, cells: Any, first: Any, units: Any) -> Any:
    """How many of the units do not fit in each cell. In whole numbers, since a real one may round a shortfall away."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        free, zeros = builder.load(cells_at(context, builder, signature, args, _WHOLE), align=4), _WHOLE([0] * LANES)
        free = builder.select(builder.icmp_signed(">", free, zeros), free, zeros)
        return _higher(builder, builder.sitofp(builder.sub(spread(builder, args[2], LANES), free), _REALS), _ZEROS)

    return _LANES(cells, _INT, _INT), emit
