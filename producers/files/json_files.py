"""Factories as JSON, and events as JSON Lines or a JSON array."""

import json
import re
from itertools import zip_longest
from typing import Any

from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError

_BLANK = re.compile(r"\s*")
_CHUNK = 2**20


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        # The two lists of names agree up to the first repeat.
        repeated = next(name for (name, _), first in zip_longest(pairs, fields) if name != first)
        owner = message("files.in_item", name=fields["id"]) if "id" in fields else ""
        raise InputError(message("files.field_repeated", field=repeated, owner=owner))
    return fields


def _refuse_if_crowded(text: str) -> None:
    """By counting the marks outside strings. Parsed, a few bytes of `{},` take up a hundred."""
    if len(text) <= 2 * limits.JSON_CONTAINERS:
        return
    text = text.replace("\\\\", "").replace('\\"', "") if "\\" in text else text
    containers = values = in_string = 0
    for start in range(0, len(text), _CHUNK):
        pieces = text[start : start + _CHUNK].split('"')
        marks, in_string = "".join(pieces[in_string::2]), (in_string + len(pieces) - 1) % 2
        containers, values = containers + marks.count("{") + marks.count("["), values + marks.count(",")
        if containers > limits.JSON_CONTAINERS:
            raise TooLargeError(message("files.too_many_containers", limit=limits.JSON_CONTAINERS))
        if values > limits.JSON_VALUES:
            raise TooLargeError(message("files.too_many_values", limit=limits.JSON_VALUES))


class _Reader:
    """Reads a batch item by item, so that one past the limit is never read whole."""

    def __init__(self, text: str) -> None:
        self._text, self._decoder = text, json.JSONDecoder(object_pairs_hook=_no_repeats)
        self._position, self._counted, self._line = 0, 0, 1

    def values(self) -> list[tuple[int, Any]]:
        values: list[tuple[int, Any]] = []
        while mark := self._next_mark():
            self._line += self._text.count("\n", self._counted, self._position)
            self._counted = self._position
            self._add(values, (self._line, self._array() if mark == "[" and not values else self._value()))
        return values

    def _array(self) -> list[Any]:
        items: list[Any] = []
        self._position += 1
        while self._next_mark() != "]":
            if items and self._next_mark() != ",":
                raise json.JSONDecodeError("Expecting ',' delimiter", self._text, self._position)
            self._position += bool(items)
            self._next_mark()
            self._add(items, self._value())
        self._position += 1
        return items

    def _value(self) -> Any:
        try:
            value, self._position = self._decoder.raw_decode(self._text, self._position)
        except json.JSONDecodeError:
            raise
        except InputError as error:
            raise error.within(message("place.line", line=self._line_here())) from None
        except (RecursionError, ValueError):
            cause = message("files.nested_too_deeply")
            raise InputError(cause, message("place.line", line=self._line_here())) from None
        return value

    def _line_here(self) -> int:
        return self._text.count("\n", 0, self._position) + 1

    def _next_mark(self) -> str:
        self._position = _BLANK.match(self._text, self._position).end()  # type: ignore[union-attr]
        return self._text[self._position : self._position + 1]

    @staticmethod
    def _add(batch: list[Any], item: Any) -> None:
        if len(batch) == limits.BATCH:
            raise TooLargeError(message("files.too_many_events", limit=limits.BATCH))
        batch.append(item)


@gc_paused()
def json_values(text: str) -> list[tuple[int, Any]]:
    """Each top-level value with its line. A value may span lines."""
    _refuse_if_crowded(text)
    try:
        return _Reader(text).values()
    except json.JSONDecodeError as error:
        raise InputError(
            message("files.not_json", cause=error.msg),
            message("place.line_column", line=error.lineno, column=error.colno),
        ) from None


def factory_data(text: str) -> dict[str, Any]:
    values = json_values(text)
    if len(values) != 1 or not isinstance(values[0][1], dict):
        raise InputError(message("files.not_one_object") if values else message("files.empty"))
    return values[0][1]


def event_data(text: str) -> tuple[list[Any], list[str]]:
    """The events as plain data, and the place of each."""
    values = json_values(text)
    if len(values) == 1 and isinstance(items := values[0][1], list):
        return items, [message("place.event", event=number) for number in range(1, len(items) + 1)]
    return [value for _, value in values], [message("place.line", line=line) for line, _ in values]
