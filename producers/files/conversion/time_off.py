"""A working time that is narrower than the factory's, as the days off of a resource."""

import datetime as dt
from collections.abc import Iterable
from functools import lru_cache

from rebaseline.core.model import limits
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.hours import WEEKDAYS, Slot
from rebaseline.core.record.availability import Steps, overwrite, unusual
from rebaseline.producers.files.conversion.work_time import Spans, WorkTime, shared
from rebaseline.producers.files.plain import Plain, given

STAND_IN = "Calendar "  # Begins the id of a resource that only keeps its jobs to a working time.


def stand_in(name: str) -> Plain:
    return {"id": (STAND_IN + " ".join(name.split()))[: limits.ID_LENGTH - 10], "capacity": limits.JOBS}


def is_stand_in(name: str, capacity: Quantity) -> bool:
    return name.startswith(STAND_IN) and capacity == limits.JOBS


@lru_cache(maxsize=4096)
def _off_in_a_day(slots: tuple[Slot, ...], spans: Spans) -> frozenset[int]:
    return frozenset(place for place, slot in enumerate(slots) if not shared((slot,), spans))


def time_off(time: WorkTime, calendar: Calendar, last: dt.date, worked: Iterable[int] = ()) -> Plain:
    """The resource's fields, up to the day `last`. It is never off in the periods `worked`."""
    worked, period, end = set(worked), 0, min(limits.HORIZON - 1440, calendar.period_of(last, end=True))
    days_off, weekdays, away = [], set(), Steps([(0, 0)])
    while period < end:
        day, periods = calendar.date_of(period), calendar.day_around(period)
        off = {period + slot for slot in _off_in_a_day(calendar.slots_on(day), time.on(day))} - worked
        if len(off) == len(periods):
            days_off.append(day)
        else:
            weekdays.add(WEEKDAYS[day.weekday()])
            for off_period in sorted(off):
                overwrite(away, off_period, off_period + 1, 1)
        period = periods.stop
    week = [day for day in WEEKDAYS if day in weekdays] if set() < weekdays < set(calendar.week) else None
    return given(
        week=week,
        days_off=[day for day in days_off if not week or WEEKDAYS[day.weekday()] in week] or None,
        absences=[{"from": first, "until": until} for first, until, _ in unusual(away, 0)] or None,
    )
