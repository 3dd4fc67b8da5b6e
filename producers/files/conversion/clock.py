"""One calendar that holds all of a plan's working times, with the coarsest period that fits them."""

import datetime as dt
import math
from collections.abc import Collection, Iterable
from functools import reduce
from operator import or_

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.model.time.calendar import Calendar, days_between
from rebaseline.core.model.time.hours import DAY, WEEKDAYS, span_text
from rebaseline.producers.files.conversion.work_time import (
    Spans,
    WorkTime,
    at,
    length_of,
    minute_in,
    shared,
)
from rebaseline.producers.files.plain import Plain

AHEAD = dt.timedelta(days=730)  # Past a plan's end, its calendars are followed for so long.
_MOST_PERIODS = limits.HORIZON // 3  # The rest is room for repairs.


class Clock:
    """`moments`, and `lengths` in minutes, should fit whole periods. Where they cannot, `is_exact` is off."""

    def __init__(
        self,
        times: Iterable[WorkTime],
        first: dt.date,
        last: dt.date,
        moments: Collection[dt.datetime] = (),
        lengths: Collection[int] = (),
    ) -> None:
        self._times, self._first, self.last = list(dict.fromkeys(times)), first, last
        self.time: WorkTime = reduce(or_, self._times)
        self.day_minutes = length_of(self.time.usual_day)
        days = [day for day in days_between(first, last) if self.time.on(day)]
        pairs = {(self.time.on(day), time.on(day)) for day in days for time in self._times}
        pairs |= {pair for time in self._times for pair in zip(self.time.week, time.week, strict=True) if pair[0]}
        points = {(self.time.on(moment.date()), minute_in(moment)) for moment in moments}
        minutes, self.is_exact = None, True
        if not self._has_whole_days(pairs, points, lengths):
            grid = math.gcd(*(end - begin for whole, _ in pairs for begin, end in whole))
            points |= {(whole, edge) for whole, part in pairs for span in part for edge in span}
            finest = math.gcd(grid, *lengths, *(_minutes_before(*point) for point in points))
            total = sum(length_of(self.time.on(day)) for day in days)
            fitting = (
                minutes
                for minutes in range(finest, grid + 1)
                if not grid % minutes and total <= minutes * _MOST_PERIODS
            )
            minutes = next(fitting, None)
            self.is_exact = minutes == finest
        self.calendar = parse_model(Calendar, self._described(minutes))

    def _has_whole_days(
        self, pairs: set[tuple[Spans, Spans]], points: set[tuple[Spans, int]], lengths: Collection[int]
    ) -> bool:
        return (
            all(length_of(whole) == self.day_minutes and part in (whole, ()) for whole, part in pairs)
            and not any(_minutes_before(*point) % self.day_minutes for point in points)
            and not any(length % self.day_minutes for length in lengths)
        )

    def _described(self, minutes: int | None) -> Plain:
        def hours(spans: Spans) -> list[str]:
            """An odd day far ahead is no reason for a finer period, so it is cut to fit."""
            whole = ((first, end - (end - first) % (minutes or 1)) for first, end in spans)
            return [span_text(span) for span in whole if span[0] < span[1]]

        week, listed = (
            self.time.week,
            sorted(exception for exception in self.time.exceptions.items() if exception[0] >= self._first),
        )
        data: Plain = {"start": self._first, "week": [day for day, spans in zip(WEEKDAYS, week, strict=True) if spans]}
        data["holidays"] = [day for day, spans in listed if not spans]
        if minutes is None:
            return data | {"workdays": [day for day, spans in listed if spans and not week[day.weekday()]]}
        by_day = {day: hours(spans) for day, spans in zip(WEEKDAYS, week, strict=True) if spans}
        data["hours"] = by_day if len(set(week) - {()}) > 1 else next(iter(by_day.values()))
        exceptions = {day: hours(spans) for day, spans in listed if spans}
        return data | {"period": "hour" if minutes == 60 else minutes, "exceptions": exceptions or None}

    def periods(self, minutes: float) -> float:
        return round(minutes / (self.calendar.minutes or self.day_minutes), 6)

    def edge(self, moment: dt.datetime, end: bool = False) -> int:
        """The edge of a period at that moment. Within a whole day it is the day's start, or with `end` its end."""
        calendar = self.calendar
        if calendar.minutes:
            minute = (moment.date() - calendar.start).days * DAY + minute_in(moment)
            return min(limits.HORIZON, calendar.first_at(minute))
        spans = self.time.on(moment.date())
        done = _minutes_before(spans, minute_in(moment))
        return calendar.period_of(moment.date(), end=done > 0 if end else done == length_of(spans))

    def describe(self) -> str | None:
        """For a warning, since bare numbers in events count periods."""
        if not self.is_exact:
            return message("conversion.times_rounded", period=period_text(self.calendar))
        return period_note(self.calendar)


def moment_in(calendar: Calendar, time: WorkTime, period: int, end: bool = False) -> dt.datetime:
    """Whole days begin and end when `time` does."""
    if calendar.is_timed:
        return calendar.moment_of(period, end)
    end = end and period > 0
    spans = time.on(day := calendar.date_of(period - end)) or time.usual_day
    return at(day, spans[-1][1] if end else spans[0][0])


def period_text(calendar: Calendar) -> str:
    return (
        message("conversion.periods_of_minutes", minutes=calendar.minutes)
        if calendar.minutes
        else message("conversion.whole_units", unit=calendar.unit)
    )


def period_note(calendar: Calendar) -> str | None:
    if not calendar.minutes:
        return None
    return message("conversion.parts_of_days", period=period_text(calendar))


def _minutes_before(spans: Spans, minute: int) -> int:
    return length_of(shared(spans, ((0, minute),)))
