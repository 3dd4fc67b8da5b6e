"""Passes a named tuple between kernels by its address.

numba would pass every field of every array in it, which for a Search is hundreds of arguments to compile and to copy.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"ref({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target

    def field_type(self, name: str) -> Any:
        own = self.target[self.target.fields.index(name)]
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
