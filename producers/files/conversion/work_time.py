"""When somebody or something works, by the clock."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from rebaseline.core.model.time.calendar import Calendar, days_between
from rebaseline.core.model.time.hours import DAY, USUAL_HOURS, WEEKDAYS, Slot, slots_of
from rebaseline.core.model.time.working_days import working_days

Spans = tuple[Slot, ...]  # Of one day: rising, apart, and within it.
USUAL = slots_of(USUAL_HOURS, "shift")
ONE_DAY = dt.timedelta(days=1)
_FARTHEST = 40_000  # Days.


def merged(spans: Iterable[Slot]) -> Spans:
    found: list[Slot] = []
    for first, end in sorted(span for span in spans if span[0] < span[1]):
        if found and first <= found[-1][1]:
            first, end = found[-1][0], max(end, found.pop()[1])
        found.append((first, end))
    return tuple(found)


@lru_cache(maxsize=4096)
def shared(one: Spans, other: Spans) -> Spans:
    return merged((max(a[0], b[0]), min(a[1], b[1])) for a in one for b in other)


def length_of(spans: Spans) -> int:
    return sum(end - first for first, end in spans)


def minute_in(moment: dt.datetime) -> int:
    return 60 * moment.hour + moment.minute


def as_date(moment: dt.datetime, end: bool) -> dt.date:
    """An end at midnight belongs to the day before."""
    return (moment - dt.timedelta(minutes=end)).date()


def at(day: dt.date, minute: float) -> dt.datetime:
    return dt.datetime(day.year, day.month, day.day) + dt.timedelta(minutes=minute)


@dataclass(frozen=True)
class WorkTime:
    week: tuple[Spans, ...]  # From Monday.
    exceptions: Mapping[dt.date, Spans] = field(default_factory=dict, hash=False)
    name: str = field(default="", compare=False)

    @classmethod
    def of(cls, calendar: Calendar, last: dt.date) -> "WorkTime":
        """Up to the day `last`. Whole days have the usual hours, unless the calendar says otherwise."""
        days = working_days(calendar)

        def stated(day: dt.date, works: bool) -> Spans:
            if not works:
                return ()
            return USUAL if (slots := days.slots_on(day)) == ((0, DAY),) and not calendar.is_timed else merged(slots)

        def on(day: dt.date, works: Callable[[dt.date], bool]) -> Spans:
            night = ((max(0, first - DAY), end - DAY) for first, end in stated(day - ONE_DAY, works(day - ONE_DAY)))
            return merged([*night, *shared(stated(day, works(day)), ((0, DAY),))])

        monday = dt.date.fromisocalendar(9000, 1, 1)  # No exception lies so far ahead.
        week = tuple(on(monday + dt.timedelta(number), days.in_week) for number in range(len(WEEKDAYS)))
        return cls(week).but({day: on(day, days.works) for day in days_between(calendar.start, last)})

    def on(self, day: dt.date) -> Spans:
        return self.exceptions.get(day, self.week[day.weekday()])

    @property
    def usual_day(self) -> Spans:
        return max(self.week, key=length_of) or USUAL

    def but(self, exceptions: Mapping[dt.date, Spans]) -> "WorkTime":
        every = {**self.exceptions, **exceptions}
        return WorkTime(
            self.week, {day: spans for day, spans in every.items() if spans != self.week[day.weekday()]}, self.name
        )

    def combined(self, other: "WorkTime", combine: Callable[[Spans, Spans], Spans]) -> "WorkTime":
        if other == self:
            return self
        days = self.exceptions.keys() | other.exceptions.keys()
        both = WorkTime(tuple(map(combine, self.week, other.week)), name=self.name)
        return both.but({day: combine(self.on(day), other.on(day)) for day in days})

    def __or__(self, other: "WorkTime") -> "WorkTime":
        return self.combined(other, lambda one, two: merged(one + two))

    def __and__(self, other: "WorkTime") -> "WorkTime":
        return self.combined(other, shared)

    def minutes_between(self, start: dt.datetime, finish: dt.datetime) -> int:
        total = 0
        for day in days_between(start.date(), finish.date()):
            first = minute_in(start) if day == start.date() else 0
            total += length_of(shared(self.on(day), ((first, minute_in(finish) if day == finish.date() else DAY),)))
        return total

    def after(self, moment: dt.datetime, minutes: float) -> dt.datetime:
        """When so much working time has passed. With none, it is the next working moment."""
        day, left, step = moment.date(), abs(minutes), -1 if minutes < 0 else 1
        window = (0, minute_in(moment)) if minutes < 0 else (minute_in(moment), DAY)
        for _ in range(_FARTHEST):
            for first, end in shared(self.on(day), (window,))[::step]:
                if left <= end - first:
                    return at(day, first + left if step > 0 else end - left)
                left -= end - first
            day, window = day + step * ONE_DAY, (0, DAY)
        return moment


STANDARD = WorkTime((USUAL,) * 5 + ((),) * 2, name="Standard")
ALWAYS = WorkTime((((0, DAY),),) * 7, name="24 hours")
