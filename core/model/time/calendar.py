"""Maps periods to working days or shifts, and back."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterator, Mapping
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


class FixedDays(Model):
    """Public holidays and earlier working weeks, as they were once worked out. So stored dates cannot shift."""

    since: dt.date
    through: dt.date
    country: str | None = Field(None, max_length=64)
    holidays: tuple[dt.date, ...] = Field((), max_length=limits.HORIZON)
    workdays: tuple[dt.date, ...] = Field((), max_length=limits.HORIZON)


class Calendar(Model):
    """Period 0 is the first working day (or its first shift) on or after `start`."""

    start: dt.date = Field(ge=dt.date(1900, 1, 1), le=dt.date(2200, 1, 1))
    timezone: str = Field("UTC", max_length=64)
    week: Week = WEEKDAYS[:5]
    shifts: tuple[dt.time, ...] = Field((), max_length=24, description="When each shift begins. None: whole days.")
    country: str | None = Field(None, max_length=64, description="Public holidays, such as CN or DE-BY.")
    holidays: tuple[dt.date, ...] = Field((), max_length=20_000)
    workdays: tuple[dt.date, ...] = Field((), max_length=20_000, description="Make-up working days.")
    fixed: FixedDays | None = Field(None, description="Kept by Rebaseline.")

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
            _public_days(self.country, self.start.year)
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
        if time is not None and not end and index and self._is_night(time) and days.nth(index - 1) == day - _DAY:
            return index * self.per_day - 1
        if days.nth(index) != day:
            return index * self.per_day
        if time is None or not self.shifts:
            return (index + end) * self.per_day
        if end:
            return index * self.per_day + sum(shift < time for shift in self.shifts)
        return index * self.per_day + max(0, sum(shift <= time for shift in self.shifts) - 1)

    def _is_night(self, time: dt.time) -> bool:
        """Whether the last shift of the day before is still on. It is taken to last as long as the one before it."""
        if not self.shifts or time >= self.shifts[0]:
            return False
        *earlier, last, asked = (60 * own.hour + own.minute for own in (*self.shifts, time))
        return asked + 24 * 60 < last + (last - earlier[-1] if earlier else 8 * 60)

    def today(self) -> int:
        return self.period_of(dt.datetime.now(ZoneInfo(self.timezone)))

    def fixed_through(self, year: int) -> Self:
        """With its public holidays written down up to the end of `year`."""
        through, fixed = dt.date(min(year, dt.MAXYEAR - 1), 12, 31), _fixed(self)
        if not self.country or (fixed and fixed.since <= self.start and through <= fixed.through):
            return self
        through = max(through, fixed.through) if fixed else through
        usual = _working_days(self).exception
        return self._fixing({day: usual(day) for day in _days(self.start, through)})

    def edited(self, changes: Mapping[str, Any], since: dt.date) -> Self:
        """Listed dates hold wherever they lie. A new week or country holds from `since`, so the past keeps its days."""
        fields = self.model_dump(exclude={"fixed"}) | dict(changes)
        new = self.model_validate({name: value for name, value in fields.items() if value is not None})
        if not changes.keys() & {"week", "country"}:
            return new.model_copy(update={"fixed": self.fixed})
        old, coming = _working_days(self), _working_days(new)
        days = {
            day: coming.exception(day)
            for day in _days(self.start, max(since, self.fixed.through if self.fixed else since))
        }
        for day in _days(self.start, since - _DAY):
            days[day] = old.exception(day) if old.in_week(day) == coming.in_week(day) else old.usually_works(day)
        return new._fixing(days)

    def unfixed_news(self, since: dt.date) -> list[dt.date]:
        """The days from `since` on that the installed package now sees otherwise than they were fixed."""
        if not self.country or (fixed := _fixed(self)) is None:
            return []
        days = _working_days(self)
        candidates = {*fixed.holidays, *fixed.workdays}.union(
            *(own for year in range(since.year, fixed.through.year + 1) for own in _public_days(self.country, year))
        )
        fresh = _working_days(self.model_copy(update={"fixed": None}))
        return sorted(
            day for day in candidates if since <= day <= fixed.through and days.works(day) != fresh.works(day)
        )

    def _fixing(self, days: dict[dt.date, bool | None]) -> Self:
        off, on = (tuple(day for day, works in days.items() if works is wanted) for wanted in (False, True))
        through = max(days, default=self.start)
        fixed = FixedDays(since=self.start, through=through, country=self.country, holidays=off, workdays=on)
        return self.model_copy(update={"fixed": fixed})


def _fixed(calendar: Calendar) -> FixedDays | None:
    """Those of another country, left in a file that was edited, do not count."""
    return calendar.fixed if calendar.fixed and calendar.fixed.country == calendar.country else None


@lru_cache(maxsize=4096)
def _public_days(country: str, year: int) -> tuple[frozenset[dt.date], frozenset[dt.date]]:
    """A year's public holidays and make-up working days, by the installed package."""
    import holidays  # Slow to import, and most factories name no country.

    code, _, region = country.partition("-")
    try:
        nation = holidays.country_holidays(code.upper())
    except (NotImplementedError, TypeError, ValueError):
        raise ValueError(unknown("country", code, holidays.list_supported_countries())) from None
    regions = {own.casefold(): own for own in (*nation.subdivisions, *nation.subdivisions_aliases)}
    try:
        subdivision = regions.get(region.casefold(), region.upper()) or None
        known = holidays.country_holidays(code.upper(), subdiv=subdivision, years=(year - 1, year))
    except NotImplementedError:
        raise ValueError(unknown(f"region of {code.upper()}", region, regions.values())) from None
    off = frozenset(day for day in known if day.year == year)
    return off, frozenset(day for day in known.weekend_workdays if day.year == year) - off


def _days(first: dt.date, last: dt.date) -> Iterator[dt.date]:
    return (first + dt.timedelta(offset) for offset in range((last - first).days + 1))


class _WorkingDays:
    """A calendar's working dates, listed as far as anyone has asked."""

    def __init__(self, calendar: Calendar) -> None:
        self._week = {WEEKDAYS.index(day) for day in calendar.week}
        self._off, self._on = set(calendar.holidays), set(calendar.workdays)
        self._country, self._fixed = calendar.country, _fixed(calendar)
        fixed = self._fixed
        self._fixed_days = dict.fromkeys(fixed.holidays, False) | dict.fromkeys(fixed.workdays, True) if fixed else {}
        self._dates: list[dt.date] = []
        self._next = calendar.start
        self._lock = Lock()

    def nth(self, index: int) -> dt.date:
        if index >= len(self._dates):
            with self._lock:
                while index >= len(self._dates):
                    if self.works(self._next):
                        self._dates.append(self._next)
                    self._next += _DAY
        return self._dates[index]

    def count_before(self, day: dt.date) -> int:
        while self._next <= day and len(self._dates) <= limits.HORIZON:
            self.nth(len(self._dates) + 30)
        return bisect_left(self._dates, day)

    def works(self, day: dt.date) -> bool:
        return day in self._on or (day not in self._off and self.usually_works(day))

    def usually_works(self, day: dt.date) -> bool:
        """Leaving aside the dates that the calendar lists."""
        works = self.exception(day)
        return self.in_week(day) if works is None else works

    def in_week(self, day: dt.date) -> bool:
        return day.weekday() in self._week

    def exception(self, day: dt.date) -> bool | None:
        """Whether the day is worked whatever the week says, or None if the week decides."""
        if self._fixed and self._fixed.since <= day <= self._fixed.through:
            return self._fixed_days.get(day)
        off, on = _public_days(self._country, day.year) if self._country else ((), ())
        return False if day in off else True if day in on else None


@lru_cache(maxsize=256)
def _working_days(calendar: Calendar) -> _WorkingDays:
    return _WorkingDays(calendar)
