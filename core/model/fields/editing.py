"""Which fields of a part an edit may replace. That is every one that is not marked otherwise."""

from enum import Enum, auto
from functools import cache
from typing import Annotated, Any, TypeVar, cast

from pydantic import BaseModel, FailFast, Field, create_model
from pydantic.fields import FieldInfo


class Upkeep(Enum):
    """It stands in a field's `Annotated` type."""

    NOT_EDITED = auto()  # Other events change it, or none does.
    KEPT = auto()  # Rebaseline writes it, so it is no part of what a planner has said.


T = TypeVar("T")
NotEdited = Annotated[T, Upkeep.NOT_EDITED]
Kept = Annotated[T, Upkeep.KEPT]


@cache
def marked(model: type[BaseModel], upkeep: Upkeep) -> set[str]:
    return {name for name, field in model.model_fields.items() if any(mark is upkeep for mark in field.metadata)}


def _or_none(field: FieldInfo) -> Any:
    """The members of a union must be hashable, and pydantic's FailFast is not."""
    marks = [Field(fail_fast=mark.fail_fast) if isinstance(mark, FailFast) else mark for mark in field.metadata]
    held: Any = Annotated[field.annotation, *marks] if marks else field.annotation
    return held | None


def edit_fields(part: type[BaseModel], base: type[BaseModel], *leading: str) -> Any:
    """A base class for the event that edits a part. Null clears those fields that the part need not have.

    The event declares the `leading` fields itself. They are named here so that they come first in its JSON.
    """
    left_out = marked(part, Upkeep.NOT_EDITED) | marked(part, Upkeep.KEPT)
    editable = {name: field for name, field in part.model_fields.items() if name not in left_out}
    fields: dict[str, Any] = dict.fromkeys(leading, str) | {
        name: (_or_none(field), Field(None, description=field.description)) for name, field in editable.items()
    }
    model = create_model(f"{part.__name__}Edits", __base__=base, **fields)
    cast(Any, model).clearable = frozenset(name for name, field in editable.items() if field.default is None)
    return model
