"""The week and the period that hold a task list's dates."""

import datetime as dt
from contextlib import suppress
from decimal import Decimal
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from rebaseline.core.model.time.hours import DAY, WEEKDAYS
from rebaseline.producers.files.cells.dates import days_worked, has_time
from rebaseline.producers.files.cells.lists import lags_in
from rebaseline.producers.files.cells.values import Cells, day_of
from rebaseline.producers.files.conversion.clock import Clock
from rebaseline.producers.files.conversion.work_time import (
    ONE_DAY,
    USUAL,
    WorkTime,
    minute_in,
    shared,
)
from rebaseline.producers.files.lists.entry import Entry
from rebaseline.producers.files.plain import Plain, given

_WEEKS = ({0, 1, 2, 3, 4}, {0, 1, 2, 3, 4, 5}, {0, 1, 2, 3, 6}, set(range(7)))
_DAY_MINUTES, _NEARLY_A_DAY, _LONGEST_SHIFT = 480, 420, 720
_LONGEST = 3660  # Days.


def _days(entry: Entry, cells: Cells) -> Decimal | None:
    unit = entry.record.table.units.get("duration")
    return entry.peek("duration", lambda cell: cells.periods(cell, unit))


class _Span(NamedTuple):
    first: dt.date
    last: dt.date
    days: Decimal | None  # Its duration, if it has a finish to hold that against.

    def agrees_with(self, week: set[int]) -> bool:
        return self.days is not None and days_worked(self.first, self.last, week) == ceil(self.days)

    def odd_days(self, week: set[int]) -> set[dt.date]:
        return {day for day in (self.first, self.last) if day.weekday() not in week}


def fitting_week(jobs: list[Entry], cells: Cells) -> Plain:
    """Monday to Friday, unless the durations or many dates speak for another. Odd dates become make-up days."""
    spans, elapsed = [], []
    for entry in jobs:
        first, last = entry.day("start"), entry.day("finish")
        if first and entry.peek("duration", cells.elapsed):
            elapsed.append(first + ONE_DAY * is_late_in_the_day(entry.peek("start", cells.when)))
        elif first:
            spans.append(_Span(first, last or first, _days(entry, cells) if last else None))
    evidence = spans
    if not any(entry.day("finish") for entry in jobs):  # Then a task may end just before the next begins.
        starts = [(first, _days(entry, cells)) for entry in jobs if (first := entry.day("start"))]
        evidence = [_Span(one[0], other[0] - ONE_DAY, one[1]) for one, other in pairwise(starts) if one[0] < other[0]]
    agreeing = [
        sum(span.agrees_with(week) for span in evidence)
        - sum(bool(span.odd_days(week) - span.odd_days(_WEEKS[0])) for span in spans)
        for week in _WEEKS
    ]
    if max(agreeing) >= agreeing[0] + min(2, len(spans)) > agreeing[0]:  # One odd task does not make a week.
        week = _WEEKS[agreeing.index(max(agreeing))]
    else:
        week = next(one for one in _WEEKS if sum(bool(span.odd_days(one)) for span in spans) < max(3, len(spans) / 5))
    odd = {day for span in spans for day in span.odd_days(week)}
    odd.update(day for day in elapsed if day.weekday() not in week)  # An elapsed job must begin in a period.
    return given(
        week=[WEEKDAYS[weekday] for weekday in sorted(week)] if week != _WEEKS[0] else None,
        workdays=sorted(odd) or None,
    )


def fitting_period(jobs: list[Entry], others: list[Entry], cells: Cells, time: WorkTime | None) -> Plain:
    """Nothing, if whole days will do. `time` is the working time, where the file states its hours."""
    lengths = [days for entry in jobs if (days := _days(entry, cells))]
    total = sum(lengths)
    known = {entry.key[1] for entry in (*jobs, *others)}
    for entry in (*jobs, *others):
        for lag in lags_in(entry.record.cells.get("after"), known):
            with suppress(ValueError):
                lengths.append(abs(cells.periods(lag)))
    tasks = [entry for entry in jobs if entry.peek("duration", cells.elapsed) is None and _days(entry, cells) != 0]
    starts, finishes = ([entry.peek(name, cells.when) for entry in tasks] for name in ("start", "finish"))
    if any(isinstance(moment, int) for moment in starts + finishes):
        return {}
    begins, ends = ([moment for moment in both if has_time(moment)] for both in (starts, finishes))
    early, late = {minute_in(moment) for moment in begins}, {minute_in(moment) or DAY for moment in ends}
    is_daily = len(early) < 2 and len(late) < 2 and (not (early and late) or min(late) - min(early) >= _NEARLY_A_DAY)
    if is_daily and not any(length % 1 for length in lengths):
        return {}
    timed = [
        (start.replace(tzinfo=None), finish.replace(tzinfo=None), _days(entry, cells))
        for entry, start, finish in zip(tasks, starts, finishes, strict=True)
        if has_time(start) and has_time(finish)
    ]
    time = time or max(_likely_hours(early | late), key=lambda hours: sum(_fit(hours, *task) for task in timed))
    dates = [day_of(moment) for moment in starts + finishes if moment] or [dt.date(2000, 1, 3)]
    last = max(*dates, min(dates) + dt.timedelta(min(_LONGEST, int(total)) if not any(finishes) else 0))
    minutes = {round(length * _DAY_MINUTES) for length in lengths}
    calendar = Clock(
        [time], min(dates), last, [moment.replace(tzinfo=None) for moment in begins + ends], minutes
    ).calendar
    return {"period": "day"} | calendar.model_dump(include={"period", "hours"}, exclude_none=True)


def is_late_in_the_day(value: object) -> bool:
    return isinstance(value, dt.datetime) and minute_in(value) > USUAL[1][0]


def _likely_hours(minutes: set[int]) -> list[WorkTime]:
    """Those that hold these times of day, likeliest first. A day of two shifts has no common lunch."""
    first = min(minutes, default=0)
    whole = ((first, min(DAY, max(first + _DAY_MINUTES, *minutes, 0))),)
    with_lunch = shared(whole, ((0, USUAL[0][1]), (USUAL[1][0], DAY)))
    has_lunch = _DAY_MINUTES < whole[0][1] - first <= _LONGEST_SHIFT
    days = USUAL, *((with_lunch, whole) if has_lunch else (whole, with_lunch)), ((0, DAY),)
    return [
        WorkTime((spans,) * 7)
        for spans in days
        if all(any(begin <= minute <= end for begin, end in spans) for minute in minutes)
    ]


def _fit(hours: WorkTime, start: dt.datetime, finish: dt.datetime, days: Decimal | None) -> int:
    """Hours speak for themselves if they give a task its duration, and against if they give it none."""
    if not start < finish <= start + 7 * ONE_DAY:
        return 0
    minutes = hours.minutes_between(start, finish)
    return -1 if not minutes else days is not None and minutes == round(days * _DAY_MINUTES)
