"""Holds the dates that an import has come to against the file's own."""

import datetime as dt
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from rebaseline.core.checking.baseline import with_finishes
from rebaseline.core.messages import message
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job, Key, Row, job_name
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.record.availability import Availability
from rebaseline.producers.files.cells.dates import has_time

_MOST_NAMED, _NOON = 50, 12


class Stated(NamedTuple):
    """A task's ends as its file has them: dates, times, periods or None."""

    start: Any
    finish: Any
    places: tuple[str, str]  # Of those two.


def differences(factory: Factory, stated: Mapping[Key, Stated]) -> list[str]:
    """A warning for each task that lies elsewhere."""
    found = _Comparison(factory).warnings(stated)
    warnings = list(islice(found, _MOST_NAMED))
    return warnings + [message("conversion.more_differ", count=more) for more in [sum(1 for _ in found)] if more]


class _Comparison:
    def __init__(self, factory: Factory) -> None:
        rows = [row if row.status else row.model_copy(update={"finish": None}) for row in factory.baseline or ()]
        is_plain = len(rows) == len(factory.rows_by_job())
        self._factory = with_finishes(factory.model_copy(update={"baseline": rows}) if is_plain else factory)[0]
        self._calendar, self._availability = factory.calendar, Availability(factory)

    def warnings(self, stated: Mapping[Key, Stated]) -> Iterator[str]:
        rows = self._factory.rows_by_job()
        for project, job in self._factory.jobs():
            if (key := (project.id, job.id)) in stated and key in rows:
                yield from islice(self._of_job(key, job, rows[key], stated[key]), 1)

    def _of_job(self, key: Key, job: Job, rows: list[Row], stated: Stated) -> Iterator[str]:
        periods, calendar = (rows[0].start, rows[-1].finish or 0), self._calendar
        is_edge = periods[0] == periods[1] or bool(job.mode(rows[0].mode).elapsed)
        for end, (moment, period, place) in enumerate(zip(stated[:2], periods, stated.places, strict=True)):
            if not isinstance(moment, int | dt.date) or self._is_at(moment, period, bool(end), is_edge):
                continue
            is_end = bool(end) if periods[0] < periods[1] else job.closes_its_day(rows[0])
            ours = calendar.label(period, is_end) if calendar else period
            theirs = f"{moment:%Y-%m-%d %H:%M}" if has_time(moment) else str(moment)[:10]
            cause = self._cause(job, rows[0], moment, bool(end))
            if cause == "day_off" and not end:
                yield message("tables.starts_on_day_off", place=place, job=job_name(key), when=theirs, day=ours)
            else:
                words = "conversion.other_finish" if end else "conversion.other_start"
                why = message(f"since.{cause}")
                yield message(words, place=place, job=job.name or job_name(key), ours=ours, theirs=theirs, cause=why)

    def _is_at(self, moment: Any, period: int, end: bool, is_edge: bool) -> bool:
        """A milestone or elapsed time may lie on either side of a night. So may any time outside working hours."""
        if isinstance(moment, int) or (calendar := self._calendar) is None:
            return bool(moment == period)
        if has_time(moment) and calendar.is_timed:
            nearest = calendar.period_of(moment), calendar.period_of(moment, end=True)
            return period in nearest if is_edge else nearest == (period, period)
        if calendar.is_timed and moment == calendar.moment_of(period, end).replace(tzinfo=None):
            return True  # Midnight, which looks like a plain date.
        day = _day(moment, end)
        if has_time(moment) and isinstance(moment, dt.datetime) and (moment.hour < _NOON) == end:
            is_edge = is_edge or not calendar.is_timed  # A day's opening stands for the close of the one before.
        if is_edge:
            return calendar.period_of(day) <= period <= calendar.period_of(day, end=True)
        return day in _days_of(calendar, max(0, period - end), end)

    def _cause(self, job: Job, row: Row, moment: Any, end: bool) -> str:
        if job.begun_report:
            return "progress"
        if isinstance(moment, int) or (calendar := self._calendar) is None:
            return "duration"
        day = _day(moment, end)
        first, last = calendar.period_of(day), calendar.period_of(day, end=True)
        if first == last:
            return "day_off"
        resources = self._availability.part_timers(job.mode_of(row))
        if not any(self._availability.works(resources, period) for period in range(first, last)):
            return "resource_off"
        is_near = (
            has_time(moment) and abs(calendar.period_of(moment, end=end) - (row.finish or 0 if end else row.start)) < 2
        )
        return "rounding" if is_near or not end else "duration"


def _day(moment: dt.date, end: bool) -> dt.date:
    if not isinstance(moment, dt.datetime):
        return moment
    return (moment - dt.timedelta(minutes=end and has_time(moment))).date()


def _days_of(calendar: Calendar, period: int, end: bool) -> tuple[dt.date, dt.date]:
    """A night shift lies on two."""
    return calendar.date_of(period), (calendar.moment_of(period + end, end) - dt.timedelta(minutes=end)).date()
