"""Field types that hold a period and also accept a date, and the way back to dates."""

import datetime as dt
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from decimal import Decimal
from functools import cache
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from rebaseline.core.model import limits
from rebaseline.core.model.base import not_boolean, plain_number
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
        raise ValueError(f"should be a period number or a date such as 2027-03-04, not {value!r:.60}")
    if not isinstance(value, dt.date):
        return not_boolean(value)
    calendar = _calendar.get()
    if calendar is None:
        raise ValueError(f"{value} is a date, but the factory has no calendar; give a period number")
    if not 1900 <= value.year <= _LAST_YEAR:
        raise ValueError(f"{value} is outside the years 1900 to {_LAST_YEAR}")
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
_SCHEMA = WithJsonSchema(
    {"anyOf": [{"type": "integer", "minimum": 0, "maximum": limits.HORIZON}, {"type": "string", "format": "date"}]},
    mode="validation",
)
Period = Annotated[int, _RANGE, BeforeValidator(lambda value: _period(value, end=False)), _SCHEMA]
# A date given for an end (due, finish, until) includes that day.
EndPeriod = Annotated[int, _RANGE, BeforeValidator(lambda value: _period(value, end=True)), _SCHEMA]
# What comes during a shift is there for the next.
ReadyPeriod = Annotated[int, _RANGE, BeforeValidator(lambda value: _period(value, end=False, upward=True)), _SCHEMA]

_STARTS = {
    "now", "at", "from", "ready", "release", "start", "started", "pin_start", "started_at", "mode_at", "not_before",
    "week_since",
}  # fmt: skip
_ENDS = {"until", "due", "finish", "finished"}
_DATED = {"start", "started", "pin_start"}  # Here period 0 is a date. Elsewhere it means "from the beginning".
# Their keys are not fields that hold periods.
_BY_ID = {"uses", "needs", "assigned", "pin_assigned", "durations", "calendar", "hours", "exceptions"}


def with_periods(data: Any, convert: Callable[[dict[str, int]], dict[str, Any]]) -> Any:
    """Plain data in which `convert` has replaced the periods of each object."""
    if isinstance(data, list):
        return [with_periods(item, convert) for item in data]
    if not isinstance(data, dict):
        return data
    periods = {
        name: value for name, value in data.items() if isinstance(value, int) and (name in _STARTS or name in _ENDS)
    }
    inner = {name: value if name in _BY_ID else with_periods(value, convert) for name, value in data.items()}
    return inner | convert(periods)


def is_end(field: str) -> bool:
    return field in _ENDS


def _moment(calendar: Calendar, period: int, end: bool) -> dt.date:
    if calendar.is_timed and not (end and period == calendar.day_around(period).start):
        return calendar.moment_of(period, end)
    return calendar.date_of(period - end)


def with_dates(data: Any, calendar: Calendar) -> Any:
    """A factory's or an event's plain data with ISO dates for its periods, where a date can say the same."""

    def convert(periods: dict[str, int]) -> dict[str, Any]:
        moments = {
            name: _moment(calendar, period, name in _ENDS)
            for name, period in periods.items()
            if period or name in _STARTS
        }
        return {name: moment.isoformat() for name, moment in moments.items() if moment.year <= _LAST_YEAR}

    return with_periods(data, convert)


def renumbered(data: Any, old: Calendar, new: Calendar) -> Any:
    """Plain data whose periods fall on the same dates by `new` as they did by `old`."""

    @cache
    def same(period: int, end: bool) -> int:
        if end and not period:
            return 0
        if old.is_timed and not old.shifts:
            return min(limits.HORIZON, new.period_of(old.moment_of(period, end), end=end))
        shift = period - end - old.day_around(period - end).start
        first = new.period_of(date := old.date_of(period - end))
        return min(limits.HORIZON, first + (shift + end) * (new.date_of(first) == date))

    def convert(periods: dict[str, int]) -> dict[str, Any]:
        found = {
            name: same(period, name in _ENDS) if period or name in _DATED else 0 for name, period in periods.items()
        }
        for first, last in (("start", "finish"), ("start", "until"), ("from", "until"), ("started", "finished")):
            if first in periods and periods[first] == periods.get(last):  # An empty span stays empty.
                found[first] = found[last]
        return found

    return with_periods(data, convert)


def period_in(moment: int | str, calendar: Calendar | None) -> int:
    with dates_by(calendar):
        return _period(moment, end=False)


def when(calendar: Calendar | None, period: int, end: bool = False) -> str:
    """For messages."""
    return calendar.label(period, end) if calendar else f"period {period}"


def as_given(period: int, end: bool = False) -> str:
    """For faults of a model that is being built."""
    return calendar.label(period, end) if (calendar := _calendar.get()) else str(period)


def in_units(calendar: Calendar | None, periods: int) -> tuple[int | float, str]:
    """A length as people say it: in days, shifts or hours."""
    if calendar and calendar.minutes:
        return plain_number(round(Decimal(periods * calendar.minutes) / 60, 2)), "hour"
    return periods, calendar.unit if calendar else "period"


def length_text(calendar: Calendar | None, periods: int) -> str:
    count, unit = in_units(calendar, periods)
    return f"{count:,} {unit}" + "s" * (count != 1)
