"""Passes a named tuple between kernels by its address.

numba would pass every field of every array in it, which for a Search is hundreds of arguments to compile and to copy.
Its flat arrays take no negative index: the test for one, at every access, costs time.
The records of a read-only array are read-only too, which numba does not see to, and so is a record within a record.
"""

import operator
from functools import cache
from typing import Any, Protocol, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

T = TypeVar("T")


class _SameType(Protocol):
    def __call__(self, value: T, /) -> T: ...


class _ReadOnly(types.Record):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.name = f"readonly {vars(self)['name']}"

    def can_convert_to(self, *_: Any) -> None:
        return None


register_model(_ReadOnly)(models.RecordModel)


@lower_setattr_generic(_ReadOnly)
def _refuse(_: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    raise TypingError(f"a kernel writes to {name}, which is read-only")


@cache
def _guarded(kind: Any, is_mutable: bool) -> Any:
    if not isinstance(kind, types.Record):
        return kind
    fields = [(name, {"type": _guarded(member, False), "offset": kind.offset(name)}) for name, member in kind.members]
    return (types.Record if is_mutable else _ReadOnly)(fields, kind.size, kind.aligned)


class _Flat(types.Array):
    def __init__(self, dtype: Any, is_mutable: bool) -> None:
        super().__init__(dtype, 1, "C", readonly=not is_mutable, name=f"flat({dtype}, {is_mutable})")

    @property
    def key(self) -> Any:
        return self.name

    @property
    def plain(self) -> Any:
        return types.Array(self.dtype, 1, "C")


register_model(_Flat)(models.ArrayModel)


def _with_unsigned_index(operation: Any) -> None:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array, index, *value = signature.args
        usual = context.get_function(operation, signature.return_type(array.plain, types.uintp, *value))
        return usual(builder, (args[0], context.cast(builder, args[1], index, types.intp), *args[2:]))

    lower_builtin(operation, _Flat, types.Integer, *[types.Any] * (operation is operator.setitem))(emit)


_with_unsigned_index(operator.getitem)
_with_unsigned_index(operator.setitem)


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"ref({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target

    def field_type(self, name: str) -> Any:
        kind = self.target[self.target.fields.index(name)]
        if isinstance(kind, types.Array) and kind.ndim == 1 and kind.layout == "C":
            return _Flat(_guarded(kind.dtype, kind.mutable), kind.mutable)
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else _guarded(kind, True)


@register_model(_Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field_type(name) if name in reference.target.fields else None


@lower_getattr_generic(_Reference)
def _field(_: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(name))
    return field if isinstance(reference.field_type(name), _Reference) else builder.load(field)


@intrinsic
def copy_record(_: Any, target: Any, source: Any) -> Any:
    """An assignment would copy it byte by byte."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        cgutils.raw_memcpy(builder, args[0], args[1], cgutils.intp_t(target.size), 1)
        return context.get_dummy_value()

    return None if isinstance(target, _ReadOnly) else (types.void(target, source), emit)


@intrinsic
def _reference_to(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once_value(builder, args[0])

    return _Reference(value)(value), emit


# It reads like the tuple, and holds until the calling kernel returns.
by_reference: _SameType = _reference_to
