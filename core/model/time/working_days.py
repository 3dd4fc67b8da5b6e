"""The dates on which a calendar works, and the periods of each."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from functools import cached_property, lru_cache
from threading import Lock

from rebaseline.core.model import limits
from rebaseline.core.model.time.hours import DAY, USUAL_HOURS, WEEKDAYS, Slot, Weekday, slots_of
from rebaseline.core.model.time.public_days import public_days
from rebaseline.core.model.time.rules import CalendarRules


@lru_cache(maxsize=64)
def _shift_slots(shifts: tuple[dt.time, ...]) -> tuple[Slot, ...]:
    """The last is taken to last as long as the one before it."""
    *earlier, last = firsts = [60 * shift.hour + shift.minute for shift in shifts]
    close = min(firsts[0] + DAY, last + (last - earlier[-1] if earlier else 8 * 60))
    return tuple(zip(firsts, [*firsts[1:], close], strict=True))


class WorkingDays:
    """A calendar's working dates, listed as far as anyone has asked."""

    def __init__(self, calendar: CalendarRules) -> None:
        self._week = {WEEKDAYS.index(day) for day in calendar.week}
        self._off, self._on = set(calendar.holidays), set(calendar.workdays)
        self._country, self._fixed = calendar.country, calendar.fixed_days
        fixed = self._fixed
        self._fixed_days = dict.fromkeys(fixed.holidays, False) | dict.fromkeys(fixed.workdays, True) if fixed else {}
        self._calendar, self._exceptions = calendar, calendar.exceptions or {}
        self._extra = {day for shift in calendar.extra_shifts or () for day in shift.dates}
        self.usual_week = [self._slots(calendar.hours, day) for day in calendar.week]
        self._dates: list[dt.date] = []
        self._firsts = [0]  # The first period of each of those, and of the next.
        self._next = calendar.start
        self._lock = Lock()

    def nth(self, index: int) -> dt.date:
        if index >= len(self._dates):
            with self._lock:
                while index >= len(self._dates):
                    if self.works(self._next):
                        self._firsts.append(self._firsts[-1] + len(self.slots_on(self._next)))
                        self._dates.append(self._next)
                    self._next += dt.timedelta(days=1)
        return self._dates[index]

    def first_of(self, index: int) -> int:
        self.nth(index)
        return self._firsts[index]

    def watched(self, period: int) -> int:
        """The index of that period's date."""
        while self._firsts[-1] <= period:
            self.nth(len(self._dates) + 30)
        return bisect_right(self._firsts, period) - 1

    def slots_on(self, day: dt.date) -> tuple[Slot, ...]:
        calendar = self._calendar
        if day in self._exceptions and (self._exceptions[day] or day not in self._extra):
            return slots_of(self._exceptions[day], calendar.period or "day")
        then = next((former for former in calendar.former_hours or () if day < former.until), calendar)
        return self._slots(then.hours, WEEKDAYS[day.weekday()])

    def _slots(self, hours: Mapping[Weekday, tuple[str, ...]] | None, day: Weekday) -> tuple[Slot, ...]:
        """A day with no hours of its own, such as a make-up day, follows Monday, or else the first day of the week."""
        calendar = self._calendar
        if calendar.shifts:
            return _shift_slots(calendar.shifts)
        if not hours and not calendar.is_timed:
            return ((0, DAY),)
        day_hours = hours and (hours.get(day) or hours.get("mon") or (len(hours) > 1 and hours.get(calendar.week[0])))
        return slots_of(day_hours or USUAL_HOURS, calendar.period or "day")

    def count_before(self, day: dt.date) -> int:
        while self._next <= day and self._firsts[-1] <= limits.HORIZON:
            self.nth(len(self._dates) + 30)
        return bisect_left(self._dates, day)

    @cached_property
    def extra_periods(self) -> list[int]:
        """Those of the dates that are worked only by extra shifts."""
        indices = (self.count_before(day) for day in sorted(self._extra) if not self._works_regularly(day))
        return [period for index in indices for period in range(self.first_of(index), self.first_of(index + 1))]

    def works(self, day: dt.date) -> bool:
        return day in self._extra or self._works_regularly(day)

    def _works_regularly(self, day: dt.date) -> bool:
        if day in self._exceptions:
            return bool(self._exceptions[day])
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
        off, on = public_days(self._country, day.year) if self._country else ((), ())
        return False if day in off else True if day in on else None


@lru_cache(maxsize=256)
def working_days(calendar: CalendarRules) -> WorkingDays:
    return WorkingDays(calendar)
