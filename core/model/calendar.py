"""Maps periods to working days or shifts, and back."""

import datetime as dt
from bisect import bisect_left
from functools import lru_cache
from threading import Lock
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, field_validator, model_validator

from rebaseline.core.model import limits
from rebaseline.core.model.base import Model
from rebaseline.core.model.errors import unknown

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_DAY = dt.timedelta(days=1)


def _short_names(days: Any) -> Any:
    if isinstance(days, list | tuple):
        return [day.strip().lower()[:3] if isinstance(day, str) else day for day in days]
    return days


Week = Annotated[tuple[Weekday, ...], Field(min_length=1), BeforeValidator(_short_names)]


class Calendar(Model):
    """Period 0 is the first working day (or its first shift) on or after `start`."""

    start: dt.date = Field(ge=dt.date(1900, 1, 1), le=dt.date(2200, 1, 1))
    timezone: str = Field("UTC", max_length=64)
    week: Week = WEEKDAYS[:5]
    shifts: tuple[dt.time, ...] = Field((), max_length=24, description="When each shift begins. None: whole days.")
    country: str | None = Field(None, max_length=16, description="Public holidays, such as CN or DE-BY.")
    holidays: tuple[dt.date, ...] = Field((), max_length=20_000)
    workdays: tuple[dt.date, ...] = Field((), max_length=20_000, description="Make-up working days.")

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"unknown time zone {name!r}; use a name such as Asia/Shanghai") from None
        return name

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if any(shift.tzinfo for shift in self.shifts) or list(self.shifts) != sorted(set(self.shifts)):
            raise ValueError("shifts must be different local times, in rising order")
        if self.country:
            _public_holidays(self.country)
        return self

    @property
    def per_day(self) -> int:
        return len(self.shifts) or 1

    def date_of(self, period: int) -> dt.date:
        return _working_days(self).nth(period // self.per_day)

    def label(self, period: int) -> str:
        """The date on which a period lies, with the time if there are shifts."""
        day = self.date_of(period).isoformat()
        return f"{day} {self.shifts[period % self.per_day]:%H:%M}" if self.shifts else day

    def period_of(self, moment: dt.date, *, end: bool = False) -> int:
        """The period that holds `moment`, or the next one. With `end`, the boundary just after it.

        So a job that starts and finishes on Monday occupies Monday. Moments before `start` give 0.
        """
        if isinstance(moment, dt.datetime):
            local = moment.astimezone(ZoneInfo(self.timezone)) if moment.tzinfo else moment
            day, time = local.date(), local.time()
        else:
            day, time = moment, None
        days = _working_days(self)
        index = days.count_before(day)
        if days.nth(index) != day:
            return index * self.per_day
        if time is None or not self.shifts:
            return (index + end) * self.per_day
        if end:
            return index * self.per_day + sum(shift < time for shift in self.shifts)
        return index * self.per_day + max(0, sum(shift <= time for shift in self.shifts) - 1)

    def today(self) -> int:
        return self.period_of(dt.datetime.now(ZoneInfo(self.timezone)))


@lru_cache(maxsize=64)
def _public_holidays(country: str) -> Any:
    import holidays  # Slow to import, and most factories name no country.

    code, _, region = country.upper().partition("-")
    try:
        return holidays.country_holidays(code, subdiv=region or None)
    except (NotImplementedError, TypeError, ValueError):
        raise ValueError(unknown("country", country, holidays.list_supported_countries())) from None


class _WorkingDays:
    """A calendar's working dates, listed as far as anyone has asked."""

    def __init__(self, calendar: Calendar) -> None:
        self._week = {WEEKDAYS.index(day) for day in calendar.week}
        self._off, self._on = set(calendar.holidays), set(calendar.workdays)
        self._public = _public_holidays(calendar.country) if calendar.country else None
        self._dates: list[dt.date] = []
        self._next = calendar.start
        self._lock = Lock()

    def nth(self, index: int) -> dt.date:
        if index >= len(self._dates):
            with self._lock:
                while index >= len(self._dates):
                    if self._works(self._next):
                        self._dates.append(self._next)
                    self._next += _DAY
        return self._dates[index]

    def count_before(self, day: dt.date) -> int:
        while self._next <= day and len(self._dates) <= limits.HORIZON:
            self.nth(len(self._dates) + 30)
        return bisect_left(self._dates, day)

    def _works(self, day: dt.date) -> bool:
        if day in self._on or day in self._off:
            return day in self._on
        if self._public is not None:
            if day in self._public:  # Also fills in that year's make-up days.
                return False
            if day in self._public.weekend_workdays:
                return True
        return day.weekday() in self._week


@lru_cache(maxsize=256)
def _working_days(calendar: Calendar) -> _WorkingDays:
    return _WorkingDays(calendar)
