"""Merges an edit with what others have changed since its editor looked."""

import json
from collections import Counter
from collections.abc import Hashable
from itertools import groupby
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from rebaseline.core.messages import joined, message
from rebaseline.core.model.parts import Mode
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import with_dates

Kind = type[BaseModel]
_SETS = {"skills", "days_off", "holidays", "workdays"}
_MAPS = {"uses", "needs", "takes", "gives", "durations", "exceptions"}


class Merge:
    """`conflicts` gathers the place and the cause wherever both have changed one value. There the edit wins.

    A place ends with the name of a field of `model`, whose type says how a value is shown.
    """

    def __init__(self, calendar: Calendar | None, clash_code: str = "merging.you_make") -> None:
        self._calendar, self._clash_code = calendar, clash_code
        self.conflicts: list[tuple[str, str]] = []

    def differs(self, place: str, model: Kind, seen: Any, edited: Any, current: Any) -> bool:
        """Whether the edited value is to be taken."""
        if edited in (seen, current):
            return False
        if current != seen:
            self.clash(place, model, seen, edited, current)
        return True

    def clash(self, place: str, model: Kind, *values: Any) -> None:
        was, wanted, there = (self._shown(value, model, place.rpartition(", ")[2]) for value in values)
        self.conflicts.append((place, message(self._clash_code, was=was, wanted=wanted, there=there)))

    def field(self, place: str, model: Kind, name: str, seen: Any, edited: Any, current: Any, project: str = "") -> Any:
        """The field's merged value, from plain data. Links that name no project are within `project`."""
        sides = seen, edited, current
        if edited in (seen, current) or current == seen:
            return edited if current == seen else current
        if name in _SETS:
            return list(self._entries(place, model, [{item: item for item in side or ()} for side in sides]).values())
        if name in _MAPS:
            return self._entries(
                place + (", " if name == "uses" else f", {name} "), model, [side or {} for side in sides]
            )
        if name == "modes":
            return list(
                self._entries(
                    message("place.mode_prefix", place=place),
                    Mode,
                    [{mode["id"]: mode for mode in side or ()} for side in sides],
                ).values()
            )
        if name == "after" and isinstance(edited, list):
            return list(
                self._entries(place + ", after ", model, [_links(side or [], project) for side in sides]).values()
            )
        if name == "absences":
            away = [
                {period: True for span in side or () for period in range(span["from"], span["until"])} for side in sides
            ]
            return _spans(sorted(self._entries(place, model, away)))
        return edited if self.differs(joined([place, name], "comma"), model, *sides) else current

    def _entries(self, prefix: str, model: Kind, sides: list[dict[Any, Any]]) -> dict[Any, Any]:
        merged: dict[Any, Any] = {}
        for key in sides[2] | sides[1]:
            values: list[Any] = [side.get(key) for side in sides]
            seen, edited, current = values
            if all(isinstance(value, dict) and "id" in value for value in values):
                fields = {
                    name: self.field(f"{prefix}{key}", model, name, *(value.get(name) for value in values))
                    for name in current | edited
                }
                merged[key] = {name: value for name, value in fields.items() if value is not None}
            else:
                merged[key] = edited if self.differs(f"{prefix}{key}", model, seen, edited, current) else current
        return {key: value for key, value in merged.items() if value is not None}

    def _shown(self, value: Any, model: Kind, name: str) -> str:
        value = with_dates({name: to_jsonable_python(value)}, model, self._calendar)[name]
        if value is None:
            return "empty"
        is_date = isinstance(value, str) and self._calendar and value[:4].isdigit() and value[4:5] == "-"
        return value if is_date else json.dumps(value, ensure_ascii=False)[:80]


def _links(after: list[Any], project: str) -> dict[Hashable, Any]:
    """By predecessor, and each in its shortest form, so that two ways to write a link are equal."""
    found, counts = dict[Hashable, Any](), Counter[str]()
    for entry in after:
        link = {"job": entry} if isinstance(entry, str) else dict(entry)
        link = {
            name: value
            for name, value in link.items()
            if (name, value) not in (("project", project), ("type", "FS"), ("lag", 0), ("max_lag", None))
        }
        name = (
            "/".join(link[field] for field in ("project", "job") if field in link) + f" {link.get('type', '')}".rstrip()
        )
        counts[name] += 1
        found[name if counts[name] == 1 else f"{name} ({counts[name]})"] = link if len(link) > 1 else link["job"]
    return found


def _spans(periods: list[int]) -> list[dict[str, int]]:
    runs = ([period for _, period in run] for _, run in groupby(enumerate(periods), lambda pair: pair[1] - pair[0]))
    return [{"from": run[0], "until": run[-1] + 1} for run in runs]
