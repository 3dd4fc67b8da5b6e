"""What a value stands for, as its type says, and converting all values that stand for the same in plain data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel


class Meaning(Enum):
    """It stands in an `Annotated` type. Of several, the last counts."""

    SINCE = auto()  # A period, where 0 means "from the beginning".
    START = auto()  # A period, where 0 is a date like any other.
    READY = auto()  # Like SINCE, but a time within a period stands for the next.
    END = auto()  # The period after the last.
    LENGTH = auto()  # In periods, unless its model has `elapsed` set.
    SPREAD = auto()  # A length that need not be whole.
    COST = auto()
    RATE = auto()  # A cost for each period.
    QUANTITY = auto()  # Of a material.
    SHARE = auto()  # Of 1.
    TEXT = auto()
    FLAG = auto()  # Any `bool`.
    PROJECT = auto()  # A reference, by id.
    RESOURCE = auto()
    MATERIAL = auto()
    DELIVERY = auto()
    JOB = auto()  # By its project's id and its own.


PERIODS = (Meaning.SINCE, Meaning.START, Meaning.READY, Meaning.END)


@dataclass(frozen=True)
class FieldsOf:
    """Marks a dict that holds some fields of a model: by default, of the one that it stands in."""

    model: type[BaseModel] | None = None


Plain = dict[str, Any]
Converters = Mapping[Meaning, Callable[[Any], Any]]
Mend = Callable[[type[BaseModel], Plain, Plain], None]
_Walk = Callable[[Any, Converters, Mend | None], Any]


@cache
def meanings(model: type[BaseModel], *wanted: Meaning) -> dict[str, Meaning]:
    """The fields that hold a single value with one of these meanings, or by default with any, by their JSON names."""
    found = {field.alias or name: meaning_of(field.rebuild_annotation()) for name, field in model.model_fields.items()}
    return {name: meaning for name, meaning in found.items() if meaning and (meaning in wanted or not wanted)}


def meaning_of(annotation: Any) -> Meaning | None:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return next((mark for mark in reversed(arguments) if isinstance(mark, Meaning)), meaning_of(arguments[0]))
    if origin in (Union, UnionType) and len(arguments) == 2 and arguments[1] is type(None):
        return meaning_of(arguments[0])
    return Meaning.FLAG if annotation is bool else None


def converted(data: Any, model: type[BaseModel], converters: Converters, mend: Mend | None = None) -> Any:
    """A model's plain data with its values converted by their meaning, at any depth. Any field may be missing.

    `mend` gets the model, the old data and the new data of each object that may have changed, and may change the new.
    """
    walk = _through_model(model, frozenset(converters))
    return walk(data, converters, mend) if walk else data


@cache
def _through_model(model: type[BaseModel], wanted: frozenset[Meaning]) -> _Walk | None:
    """It is put together once, since reading annotations takes far longer than converting."""
    fields = [
        (field.alias or name, walk)
        for name, field in model.model_fields.items()
        if (walk := _through(field.rebuild_annotation(), model, wanted))
    ]

    def through_model(old: Any, converters: Converters, mend: Mend | None) -> Any:
        if not isinstance(old, dict):
            return old
        new = old | {name: walk(old[name], converters, mend) for name, walk in fields if old.get(name) is not None}
        if mend:
            mend(model, old, new)
        return new

    return through_model if fields else None


def _through(annotation: Any, owner: type[BaseModel], wanted: frozenset[Meaning]) -> _Walk | None:
    """None if the type holds nothing that is wanted."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if meaning := meaning_of(annotation):
        return (lambda value, converters, _: converters[meaning](value)) if meaning in wanted else None
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return _through_model(annotation, wanted)
    if origin is Annotated:
        if like := next((mark for mark in arguments if isinstance(mark, FieldsOf)), None):
            return lambda value, *how: converted(value, like.model or owner, *how)
        return _through(arguments[0], owner, wanted)
    walks = [_through(argument, owner, wanted) for argument in arguments]
    if not any(walks):
        return None
    first, second = (walk or _unchanged for walk in (*walks, None)[:2])
    if origin is dict:
        return lambda items, *how: {first(key, *how): second(value, *how) for key, value in items.items()}
    if origin in (Union, UnionType):
        (only,) = filter(None, walks)  # Plain data does not say which of several it is.
        return only
    return lambda items, *how: [first(item, *how) for item in items]


def _unchanged(value: Any, converters: Converters, mend: Mend | None) -> Any:
    return value
