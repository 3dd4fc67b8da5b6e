"""Passes a named tuple between kernels by its address.

numba would pass every field of every array in it, which for a Search is hundreds of arguments to compile and to copy.
Its flat arrays take no negative index: the test for one, at every access, cost a tenth of the search.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_builtin, lower_getattr_generic, models, register_model


class _Flat(types.Array):
    def __init__(self, dtype: Any) -> None:
        super().__init__(dtype, 1, "C", name=f"flat({dtype})")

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
        own = self.target[self.target.fields.index(name)]
        if isinstance(own, types.Array) and own.ndim == 1 and own.layout == "C":
            return _Flat(own.dtype)
        return _Reference(own) if isinstance(own, types.BaseNamedTuple) else own


@register_model(_Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, own: _Reference) -> None:
        super().__init__(manager, own, manager.lookup(own.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, own: _Reference, name: str) -> Any:
        return own.field_type(name) if name in own.target.fields else None


@lower_getattr_generic(_Reference)
def _field(_: Any, builder: Any, own: _Reference, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, own.target.fields.index(name))
    return field if isinstance(own.field_type(name), _Reference) else builder.load(field)


@intrinsic
def by_reference(_: Any, value: Any) -> Any:
    """It reads like the tuple, and holds until the calling kernel returns."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once_value(builder, args[0])

    return _Reference(value)(value), emit
