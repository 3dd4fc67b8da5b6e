"""Reads a stored factory. It was checked before it was stored, so the parts that make up most of it are not again."""

from collections.abc import Callable
from decimal import Decimal
from functools import cache, lru_cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import TypeAdapter
from pydantic_core import from_json

from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.model.base import Model, unchecked
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job, Mode, Row

_AS_IN_JSON = {str, int, float, bool, NoneType}
_Read = Callable[[Any], Any]


@lru_cache(maxsize=4096)
def _decimal(number: float) -> Decimal:
    return Decimal(str(number))


def _value_types(annotation: Any) -> set[Any]:
    """Those within its lists, dicts and unions. A key counts only if it is no text."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _value_types(arguments[0])
    if origin is dict:
        return _value_types(arguments[0]) - {str} | _value_types(arguments[1])
    if origin in (list, Union, UnionType):
        return set().union(*map(_value_types, arguments))
    return set(map(type, arguments)) if origin is Literal else {origin or annotation}


def _field_reader(annotation: Any) -> _Read | None:
    """None if the value in JSON is the right one."""
    types = _value_types(annotation) - {NoneType}
    if types <= _AS_IN_JSON:
        return None
    validate, plain_types = TypeAdapter(annotation).validate_python, types & _AS_IN_JSON

    def read(value: Any) -> Any:
        items = value.values() if type(value) is dict else value if type(value) is list else (value,)
        return value if plain_types and plain_types.issuperset(map(type, items)) else validate(value)

    def read_decimal(value: Any) -> Any:
        return _decimal(value) if type(value) in (int, float) else validate(value)

    return read_decimal if types == {Decimal} else read


def _reader(model: type[Model], **own_readers: _Read) -> _Read:
    names, blank = set(model.model_fields), {name: field.default for name, field in model.model_fields.items()}
    readers = [
        (name, reader)
        for name, field in model.model_fields.items()
        if (reader := own_readers.get(name) or _field_reader(field.rebuild_annotation()))
    ]

    def read(plain: dict[str, Any]) -> Model:
        for name, reader in readers:
            if name in plain:
                plain[name] = reader(plain[name])
        return unchecked(model, names, blank | plain)

    return read


@cache
def _job_reader() -> _Read:
    read_mode = _reader(Mode)
    return _reader(Job, modes=lambda modes: list(map(read_mode, modes)))


def unpack_rows(plain: list[Any]) -> list[Row]:
    """Format 1 had a list for each row of a plan."""
    return [Row.trusted(*row) if isinstance(row, list) else Row.trusted(**{"finish": None} | row) for row in plain]


@gc_paused()
def unpack_factory(text: bytes) -> Factory:
    plain = from_json(text)
    for project in plain["projects"]:
        project["jobs"] = list(map(_job_reader(), project["jobs"]))
    if "baseline" in plain:
        plain["baseline"] = unpack_rows(plain["baseline"])
    return Factory.model_validate(plain, context={"trusted": True})
