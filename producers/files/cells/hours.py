"""Cells that say when a factory works."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model.time.hours import WEEKDAYS, Weekday
from rebaseline.producers.files.cells.values import Cells, narrow, read_text, read_week

_FIRST_SPAN = re.compile(r"(?<![\d:./-])\d\d?:\d\d|(?:closed|off|休息)$", re.IGNORECASE)
_PERIODS = {"天": "day", "日": "day", "班": "shift", "班次": "shift", "小时": "hour", "小時": "hour"}


def read_shifts(cell: Any) -> list[Any]:
    if isinstance(cell, dt.time):
        return [cell]
    return [time.zfill(5) for time in re.split(r"[,;\s]+", narrow(read_text(cell)))]


def read_period(cell: Any) -> str | int:
    """Such as day, hour, or 30 minutes."""
    text = narrow(read_text(cell)).lower()
    if found := re.fullmatch(r"(\d{1,4})\s*(?:(m|mins?|minutes?|分钟|分鐘)?|(h|hours?|小时|小時))", text):
        return int(found[1]) * (60 if found[3] else 1)
    return _PERIODS.get(text, text.removesuffix("s"))


def _parts(cell: Any) -> Iterator[tuple[str, str]]:
    """Days, and their hours."""
    for item in filter(None, map(str.strip, re.split(r"[;\n]", narrow(read_text(cell))))):
        if not (found := _FIRST_SPAN.search(item)):
            raise ValueError(message("cells.exception_without_hours", item=item))
        yield item[: found.start()].strip(" :,"), item[found.start() :] if found[0][0].isdigit() else ""


def read_hours(cell: Any) -> dict[str, str]:
    """Such as `Mon-Thu 08:00-12:00, 13:00-17:00; Fri 08:00-12:00`. With no days, they are for the whole week."""
    return {day: hours for days, hours in _parts(cell) for day in read_week(days or "mon")}


def read_exceptions(cell: Any, cells: Cells) -> dict[dt.date, str]:
    """Such as `2027-12-24 08:00-12:00; 2027-12-31 closed`."""
    return {day: hours for days, hours in _parts(cell) for day in cells.days(days or "?")}


def hours_cell(hours: Mapping[Weekday, tuple[str, ...]] | None) -> str | None:
    if not hours or list(hours) == ["mon"]:
        return ", ".join(hours["mon"]) if hours else None
    alike = ((slots, [day.capitalize() for day in days]) for slots, days in groupby(WEEKDAYS, hours.get))
    return "; ".join(
        f"{'-'.join(dict.fromkeys((days[0], days[-1])))} {', '.join(slots) or 'closed'}"
        for slots, days in alike
        if slots is not None
    )


def exceptions_cell(exceptions: Mapping[dt.date, tuple[str, ...]] | None) -> str | None:
    return "; ".join(f"{day} {', '.join(slots) or 'closed'}" for day, slots in (exceptions or {}).items()) or None
