"""Field types that hold a period and also accept a date, and the way back to dates."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from decimal import Decimal
from functools import cache, partial
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field, WithJsonSchema

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import not_boolean, plain_number
from rebaseline.core.model.fields.meanings import PERIODS, Meaning, Plain, converted, meanings
from rebaseline.core.model.time.calendar import Calendar

_calendar: ContextVar[Calendar | None] = ContextVar("calendar", default=None)
_LAST_YEAR = 2500
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@contextmanager
def dates_by(calendar: Calendar | None) -> Iterator[None]:
    """Models built inside this block read dates by `calendar`."""
    token = _calendar.set(calendar)
    try:
        yield
    finally:
        _calendar.reset(token)


def _period(value: Any, end: bool, upward: bool = False) -> Any:
    if isinstance(value, str) and _ISO_DATE.match(value):
        value = dt.date.fromisoformat(value) if len(value) == 10 else dt.datetime.fromisoformat(value)
    if isinstance(value, str) and not re.fullmatch(r"\s*[+-]?\d+(\.0*)?\s*", value):
        raise ValueError(message("calendar.not_a_period", value=value))
    if not isinstance(value, dt.date):
        return not_boolean(value)
    calendar = _calendar.get()
    if calendar is None:
        raise ValueError(message("calendar.date_without_calendar", value=value))
    if not 1900 <= value.year <= _LAST_YEAR:
        raise ValueError(message("calendar.outside_years", value=value, limit=_LAST_YEAR))
    return calendar.period_of(value, end=end or (upward and calendar.is_timed and isinstance(value, dt.datetime)))


def day_off(value: Any) -> dt.date | None:
    """The day that a value names, if the factory does not work then."""
    if isinstance(value, str) and _ISO_DATE.match(value):
        with suppress(ValueError):  # The field itself says what is wrong.
            value = dt.date.fromisoformat(value[:10])
    calendar = _calendar.get()
    if calendar is None or not isinstance(value, dt.date) or not 1900 <= value.year <= _LAST_YEAR:
        return None
    day = value.date() if isinstance(value, dt.datetime) else value
    return day if calendar.date_of(calendar.period_of(day)) != day else None


_RANGE = Field(ge=0, le=limits.HORIZON)
# JSON Schema's date-time demands seconds and a zone, which these need not have.
_DATE_OR_TIME = {"type": "string", "pattern": r"^\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?$", "examples": ["2027-03-01"]}
_SCHEMA = WithJsonSchema(
    {"anyOf": [{"type": "integer", "minimum": 0, "maximum": limits.HORIZON}, _DATE_OR_TIME]},
    mode="validation",
)
Period = Annotated[int, _RANGE, BeforeValidator(lambda value: _period(value, end=False)), _SCHEMA, Meaning.SINCE]
StartPeriod = Annotated[Period, Meaning.START]
# A date given for an end (due, finish, until) includes that day.
EndPeriod = Annotated[int, _RANGE, BeforeValidator(lambda value: _period(value, end=True)), _SCHEMA, Meaning.END]
# What comes during a shift is there for the next.
ReadyPeriod = Annotated[
    int, _RANGE, BeforeValidator(lambda value: _period(value, end=False, upward=True)), _SCHEMA, Meaning.READY
]


@cache
def _spans(model: type[BaseModel]) -> list[tuple[str, str]]:
    """A span is a period and an end that a model declares one after the other."""
    firsts, ends = meanings(model, Meaning.SINCE, Meaning.START), meanings(model, Meaning.END)
    names = (field.alias or name for name, field in model.model_fields.items())
    return [(first, end) for first, end in pairwise(names) if first in firsts and end in ends]


def empty_spans(model: type[BaseModel], data: Plain) -> Iterator[tuple[str, str]]:
    """Their fields. Converted each on its own, the end could come before the start."""
    return ((first, end) for first, end in _spans(model) if first in data and data[first] == data.get(end))


def _moment(calendar: Calendar, period: int, end: bool) -> dt.date:
    if calendar.is_timed and not (end and period == calendar.day_around(period).start):
        return calendar.moment_of(period, end)
    return calendar.date_of(period - end)


def date_text(period: int, calendar: Calendar | None, end: bool = False) -> int | str:
    """In ISO form, where a date can say the same as the period."""
    if calendar is None or (end and not period):
        return period
    moment = _moment(calendar, period, end)
    return moment.isoformat() if moment.year <= _LAST_YEAR else period


def with_dates(data: Any, model: type[BaseModel], calendar: Calendar | None) -> Any:
    """A model's plain data with dates for its periods."""
    if calendar is None:
        return data
    return converted(
        data, model, {kind: partial(date_text, calendar=calendar, end=kind is Meaning.END) for kind in PERIODS}
    )


def renumbered(data: Any, model: type[BaseModel], old: Calendar, new: Calendar) -> Any:
    """A model's plain data whose periods fall on the same dates by `new` as they did by `old`."""

    @cache
    def same(period: int, end: bool) -> int:
        if end and not period:
            return 0
        if old.is_timed and not old.shifts:
            return min(limits.HORIZON, new.period_of(old.moment_of(period, end), end=end))
        shift = period - end - old.day_around(period - end).start
        first = new.period_of(date := old.date_of(period - end))
        return min(limits.HORIZON, first + (shift + end) * (new.date_of(first) == date))

    def convert(kind: Meaning, period: int) -> int:
        return same(period, kind is Meaning.END) if period or kind is Meaning.START else 0

    def keep_spans_empty(part: type[BaseModel], before: Plain, after: Plain) -> None:
        after.update({first: after[end] for first, end in empty_spans(part, before)})

    return converted(data, model, {kind: partial(convert, kind) for kind in PERIODS}, keep_spans_empty)


def period_in(moment: int | str, calendar: Calendar | None) -> int:
    with dates_by(calendar):
        return _period(moment, end=False)


def when(calendar: Calendar | None, period: int, end: bool = False) -> str:
    """For messages."""
    return calendar.label(period, end) if calendar else message("place.period", period=period)


def as_given(period: int, end: bool = False) -> str:
    """For faults of a model that is being built."""
    return calendar.label(period, end) if (calendar := _calendar.get()) else str(period)


def in_units(calendar: Calendar | None, periods: int) -> tuple[int | float, str]:
    """A length as people say it: in days, shifts or hours."""
    if calendar and calendar.minutes:
        return plain_number(round(Decimal(periods * calendar.minutes) / 60, 2)), "hour"
    return periods, calendar.unit if calendar else "period"


def length_text(calendar: Calendar | None, periods: int, plain_unit: str = "period") -> str:
    """`plain_unit` is what a period is called where there is no calendar."""
    count, unit = in_units(calendar, periods) if calendar else (periods, plain_unit)
    return message("unit.length", count=count, unit=message(f"unit.{unit}{'s' * (abs(count) != 1)}"))
