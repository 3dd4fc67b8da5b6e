"""The base class and the scalar types that all models share."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    WithJsonSchema,
)

from rebaseline.core.messages import coded, decoded, message
from rebaseline.core.model import limits
from rebaseline.core.model.fields.meanings import Meaning

WITH_CODES = {"codes": True}
_set = object.__setattr__
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class Model(BaseModel):
    """Immutable, and strict about unknown fields."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        validate_by_name=True,
        serialize_by_alias=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    def to_json(self, indent: int | None = None) -> str:
        """The JSON form. Absent values are left out, not written as null."""
        return self.model_dump_json(exclude_none=True, indent=indent)

    def to_coded(self) -> str:
        """The JSON form, but with the codes of its messages beside their English."""
        return self.model_dump_json(exclude_none=True, context=WITH_CODES)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form as plain Python values."""
        return self.model_dump(mode="json", exclude_none=True)


M = TypeVar("M", bound=Model)


def unchecked(kind: type[M], fields: set[str], values: dict[str, Any]) -> M:
    """From a valid value for every field, in order. Plans make thousands of rows, and model_construct is slow."""
    model = kind.__new__(kind)
    _set(model, "__dict__", values)
    _set(model, "__pydantic_fields_set__", fields)
    _set(model, "__pydantic_extra__", None)
    _set(model, "__pydantic_private__", None)
    return model


def not_boolean(value: Any) -> Any:
    if value is True or value is False:
        raise ValueError(message("validation.boolean_for_number"))
    return value


@lru_cache(maxsize=4096)  # A few ids of modes and resources make up most of a factory's.
def _printable(text: str) -> str:
    if _CONTROL.search(text) or text.isspace():
        raise ValueError(message("validation.bad_id"))
    return text


def plain_number(value: Decimal | int) -> int | float:
    whole = int(value)
    return whole if whole == value else float(value)


def cents(value: Decimal) -> int:
    return int(value * 100)


def _message(value: Any) -> str:
    if isinstance(value, str) or (isinstance(value, dict) and value.keys() == {"text", "code", "parameters"}):
        return decoded(value)
    raise ValueError(message("validation.not_text"))


def _as_json(text: str, info: SerializationInfo) -> Any:
    return coded(text) if info.context is WITH_CODES else text


MessageText = Annotated[
    str, PlainValidator(_message), PlainSerializer(_as_json, when_used="json"), WithJsonSchema({"type": "string"})
]
T = TypeVar("T")
Many = Annotated[list[T], Field(fail_fast=True)]  # Tells its first fault only: millions would fill the memory.
Id = Annotated[str, Field(min_length=1, max_length=limits.ID_LENGTH), AfterValidator(_printable)]
ProjectId = Annotated[Id, Meaning.PROJECT]
ResourceId = Annotated[Id, Meaning.RESOURCE]
Text = Annotated[str, Field(max_length=limits.TEXT_LENGTH), Meaning.TEXT]
Units = Annotated[int, Field(ge=0, le=limits.UNITS), BeforeValidator(not_boolean)]
Duration = Annotated[int, Field(ge=0, le=limits.HORIZON), BeforeValidator(not_boolean), Meaning.LENGTH]
Offset = Annotated[int, Field(ge=-limits.HORIZON, le=limits.HORIZON), BeforeValidator(not_boolean), Meaning.LENGTH]
Spread = Annotated[float, Field(ge=0, le=limits.HORIZON), Meaning.SPREAD]
Share = Annotated[float, Meaning.SHARE]
Amount = Annotated[
    Decimal, PlainSerializer(plain_number, when_used="json"), WithJsonSchema({"type": "number", "minimum": 0})
]
Cost = Annotated[Amount, Field(ge=0, le=limits.COST, decimal_places=2), Meaning.COST]
Rate = Annotated[Cost, Meaning.RATE]


def _share(value: Any) -> Any:
    if type(value) is int or not isinstance(value, float | Decimal | str):
        return not_boolean(value)
    try:
        text = str(value).strip()
        units = Decimal(text[:-1]) / 100 if text.endswith("%") else Decimal(text)
        is_sound = 0 <= units <= limits.UNITS and units == round(units, 2)
    except ArithmeticError:
        is_sound = False
    if not is_sound:
        raise ValueError(message("validation.units_out_of_range", limit=limits.UNITS, value=value))
    return exact_units(units)


def exact_units(units: Decimal) -> int | Decimal:
    return int(units) if units == int(units) else units.normalize()


Quantity = int | Decimal  # Of a resource. Whole ones are never decimals.
Use = Annotated[
    Annotated[int, Field(ge=0, le=limits.UNITS)] | Annotated[Amount, Field(strict=True)],
    BeforeValidator(_share),
    WithJsonSchema({"type": "number", "minimum": 0, "maximum": limits.UNITS}),
]
