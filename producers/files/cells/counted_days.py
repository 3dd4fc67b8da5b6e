"""Times that count from a plan's start, such as Day 3, Semana 2 or 第5天."""

import re
from typing import Any

from rebaseline.producers.files.cells import languages
from rebaseline.producers.files.cells.values import narrow

_COUNTED = re.compile(r"(?:([^\W\d]{3,9})\.? ?(\d{1,3})|第 ?(\d{1,3}) ?([天日周週]))")
_DAYS = {"day": 1, "week": 5}
_USUAL = {"day": "day", "week": "week", "天": "day", "日": "day", "周": "week", "週": "week"}


def _parsed(cell: Any) -> tuple[int, int] | None:
    """Its number, and the working days in its unit."""
    if not isinstance(cell, str) or not (found := _COUNTED.fullmatch(narrow(cell).lower())):
        return None
    word, number = found[1] or found[4], int(found[2] or found[3])
    days = _DAYS.get(_USUAL.get(word) or languages.unit_named(word) or "")
    return (number, days) if days and number else None


def counted_day(cell: Any, end: bool = False) -> int | None:
    """The working days before it begins, or with `end` before it is over."""
    return (parsed[0] - (not end)) * parsed[1] if (parsed := _parsed(cell)) else None


def counted_like(sample: str, days: int, end: bool) -> str:
    """The reverse. What is no whole week becomes a day."""
    _, size = _parsed(sample) or (0, 1)
    if days % size:
        return f"Day {days + (not end)}"
    return re.sub(r"\d+", str(days // size + (not end)), sample)
