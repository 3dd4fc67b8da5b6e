"""Factories as JSON, and events as JSON Lines or a JSON array."""

import json
import re
from typing import Any

from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError

_BLANK = re.compile(r"\s*")


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        names = [name for name, _ in pairs]
        repeated = next(name for name in names if names.count(name) > 1)
        owner = f" in {fields['id']!r}" if "id" in fields else ""
        raise InputError(f"the field {repeated!r} is repeated{owner}")
    return fields


def json_values(text: str) -> list[tuple[int, Any]]:
    """Each top-level value with its line. A value may span lines."""
    decoder = json.JSONDecoder(object_pairs_hook=_no_repeats)
    values: list[tuple[int, Any]] = []
    line, counted, position = 1, 0, 0
    while (position := _BLANK.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line, counted = line + text.count("\n", counted, position), position
        try:
            value, position = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            raise InputError(f"is not JSON: {error.msg}", f"line {error.lineno}, column {error.colno}") from None
        except InputError as error:
            raise error.within(f"line {line}") from None
        except (RecursionError, ValueError):
            raise InputError("is nested too deeply, or holds a number that is too long", f"line {line}") from None
        values.append((line, value))
        if len(values) > limits.BATCH:
            raise TooLargeError(f"holds more than the limit of {limits.BATCH:,} events in one batch")
    return values


def factory_data(text: str) -> dict[str, Any]:
    values = json_values(text)
    if len(values) != 1 or not isinstance(values[0][1], dict):
        raise InputError("should hold one JSON object, the factory" if values else "is empty")
    return values[0][1]


def event_data(text: str) -> tuple[list[Any], list[str]]:
    """The events as plain data, and the place of each."""
    values = json_values(text)
    if len(values) == 1 and isinstance(items := values[0][1], list):
        return items, [f"event {number}" for number in range(1, len(items) + 1)]
    return [value for _, value in values], [f"line {line}" for line, _ in values]
