"""Field types that hold a period and also accept a date."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from rebaseline.core.model import limits
from rebaseline.core.model.base import not_boolean
from rebaseline.core.model.calendar import Calendar

_calendar: ContextVar[Calendar | None] = ContextVar("calendar", default=None)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@contextmanager
def dates_by(calendar: Calendar | None) -> Iterator[None]:
    """Models built inside this block read dates by `calendar`."""
    token = _calendar.set(calendar)
    try:
        yield
    finally:
        _calendar.reset(token)


def _period(value: Any, end: bool) -> Any:
    if isinstance(value, str) and _ISO_DATE.match(value):
        value = dt.date.fromisoformat(value) if len(value) == 10 else dt.datetime.fromisoformat(value)
    if isinstance(value, str) and not re.fullmatch(r"\s*[+-]?\d+(\.0*)?\s*", value):
        raise ValueError(f"should be a period number or a date such as 2027-03-04, not {value!r:.60}")
    if not isinstance(value, dt.date):
        return not_boolean(value)
    calendar = _calendar.get()
    if calendar is None:
        raise ValueError(f"{value} is a date, but the factory has no calendar; give a period number")
    if not 1900 <= value.year <= 2500:
        raise ValueError(f"{value} is outside the years 1900 to 2500")
    return calendar.period_of(value, end=end)


_RANGE = Field(ge=0, le=limits.HORIZON)
_SCHEMA = WithJsonSchema(
    {"anyOf": [{"type": "integer", "minimum": 0, "maximum": limits.HORIZON}, {"type": "string", "format": "date"}]},
    mode="validation",
)
Period = Annotated[int, _RANGE, BeforeValidator(lambda value: _period(value, end=False)), _SCHEMA]
# A date given for an end (due, finish, until) includes that day.
EndPeriod = Annotated[int, _RANGE, BeforeValidator(lambda value: _period(value, end=True)), _SCHEMA]
