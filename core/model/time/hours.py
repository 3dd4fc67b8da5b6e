"""Working hours, such as `08:00-12:00`, and the periods that they are cut into."""

import re
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from rebaseline.core.messages import message

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
DAY = 24 * 60
Slot = tuple[int, int]  # From and until, in minutes from the day's midnight. A night runs past DAY.
_TIME = r"(\d\d?)(?:[:.](\d\d)(?::00)?)?"
_SPAN = re.compile(rf"\s*{_TIME}\s*(?:[-–~]|to)\s*{_TIME}\s*")


def _slot(text: Any) -> Slot:
    if isinstance(text, list | tuple):
        text = "-".join(map(str, text))
    if not (found := _SPAN.fullmatch(str(text))):
        raise ValueError(message("calendar.not_working_hours", text=text))
    hour, minute, last_hour, last_minute = (int(digits or 0) for digits in found.groups())
    first, end = 60 * hour + minute, 60 * last_hour + last_minute
    if first >= DAY or end > DAY or max(minute, last_minute) > 59:
        raise ValueError(message("calendar.no_such_time", text=text))
    return first, end + DAY * (end <= first)


def clock_time(minutes: int) -> str:
    return f"{minutes % DAY // 60:02}:{minutes % 60:02}"


def span_text(slot: Slot) -> str:
    return f"{clock_time(slot[0])}-{'24:00' if slot[1] == DAY else clock_time(slot[1])}"


def _tidied(spans: Any) -> Any:
    if isinstance(spans, str):
        spans = [span for span in re.split("[,，]", spans) if span.strip()]
    if not isinstance(spans, list | tuple) or len(spans) > 48:
        raise ValueError(message("calendar.not_a_list_of_spans"))
    slots = sorted(map(_slot, spans))
    if any(one[1] > other[0] for one, other in pairwise(slots)):
        raise ValueError(message("calendar.hours_overlap"))
    return tuple(map(span_text, slots))


def _known_length(value: Any) -> Any:
    if value in ("day", "shift", "hour") or (type(value) is int and 1 <= value <= DAY):
        return value
    raise ValueError(message("calendar.not_a_period_length", limit=DAY, value=value))


Hours = Annotated[tuple[str, ...], BeforeValidator(_tidied)]
Length = Annotated[
    Literal["day", "shift", "hour"] | Annotated[int, Field(ge=1, le=DAY)], BeforeValidator(_known_length)
]
USUAL_HOURS = ("08:00-12:00", "13:00-17:00")


@lru_cache(maxsize=4096)
def slots_of(hours: tuple[str, ...], length: str | int) -> tuple[Slot, ...]:
    """A day's periods. Raises ValueError if the hours do not divide into them."""
    spans = tuple(map(_slot, hours))
    if length == "shift" or not spans:
        return spans
    if length == "day":
        return ((spans[0][0], spans[-1][1]),)
    minutes = length if isinstance(length, int) else 60
    for text, (first, end) in zip(hours, spans, strict=True):
        if (end - first) % minutes:
            raise ValueError(message("calendar.hours_not_whole_periods", text=text, minutes=minutes))
    return tuple((minute, minute + minutes) for first, end in spans for minute in range(first, end, minutes))
