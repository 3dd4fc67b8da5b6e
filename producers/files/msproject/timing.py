"""Finds when each task of a Microsoft Project file is worked, and a clock that holds all of that."""

import datetime as dt
from collections.abc import Iterator, Mapping
from functools import reduce
from operator import or_
from xml.etree.ElementTree import Element

from rebaseline.core.messages import message
from rebaseline.core.model.time.hours import DAY, Slot
from rebaseline.producers.files.conversion.clock import Clock
from rebaseline.producers.files.conversion.work_time import ALWAYS, Spans, WorkTime, merged, minute_in, shared
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.msproject.calendars import Calendars
from rebaseline.producers.files.msproject.document import number_of
from rebaseline.producers.files.msproject.tasks import Task

_MINUTE = dt.timedelta(minutes=1)


class Timing:
    """`crews` has the work resources of each task, as their elements."""

    def __init__(
        self,
        jobs: list[Task],
        days: tuple[dt.date, dt.date],
        calendars: Calendars,
        crews: Mapping[Task, list[Element]],
        losses: Losses,
    ) -> None:
        (first, last), self.calendars, self._losses = days, calendars, losses
        self.usual = self.calendars.usual
        self.own_times: dict[Task, WorkTime | None] = {}  # None where only its resources, or nothing, hold it up.
        self.runs_on: set[Task] = set()  # Elapsed tasks that stay so.
        self.heedless: set[Task] = set()  # They are worked whether or not their resources are there.
        times = [self.usual]
        for task in jobs:
            theirs = [self.of_resource(resource) for resource in crews.get(task, ())]
            self.own_times[task] = self._own_time(task, theirs)
            task_time = self.own_times[task]
            times += [task_time] if task_time else theirs
        if any(spans not in ((), self.usual.usual_day) for time in times for spans in time.week):
            # Among other hours, the usual ones of every day no longer add up to elapsed days.
            self.own_times |= {task: ALWAYS for task in self.heedless if task.is_elapsed}
            times += [ALWAYS] * any(task.is_elapsed for task in self.heedless)
        times += self._odd_hours(jobs, reduce(or_, dict.fromkeys(times)))
        moments = [
            moment
            for task in jobs
            for moment in (task.start, None if task in self.runs_on else task.finish, *(task.pause or ()))
            if moment
        ]
        lengths = [task.minutes for task in jobs if task.minutes and not task.finish and task not in self.runs_on]
        lengths += (tie.minutes for task in jobs for tie in task.ties if not (tie.is_elapsed or tie.is_share))
        self.clock = Clock(
            [*times, *(self.of_resource(resource) for crew in crews.values() for resource in crew)],
            first,
            last,
            moments,
            set(map(round, lengths)),
        )

    def of_resource(self, resource: Element) -> WorkTime:
        return self.calendars.of(resource)

    def of_task(self, task: Task) -> WorkTime:
        """In which its duration and its lags count."""
        return self.calendars.of(task.element)

    def _own_time(self, task: Task, theirs: list[WorkTime]) -> WorkTime | None:
        stated = self.calendars.stated_by(task.element)
        if task.is_elapsed and task.minutes and not task.is_milestone:
            return self._elapsed_time(task, task.minutes)
        if stated and number_of(task.element, "IgnoreResourceCalendar"):
            self.heedless.add(task)
        return task.time or stated or (None if theirs else self.usual)

    def _elapsed_time(self, task: Task, minutes: float) -> WorkTime | None:
        """An elapsed job begins with a period. One that begins as work stops may need a calendar of its own."""
        if task.start is None or task.finish is None:
            self.runs_on.add(task)
            return None
        begins = self.usual.after(task.start, 0)
        if not self.usual.minutes_between(task.finish, begins + minutes * _MINUTE) and begins < task.finish:
            self.runs_on.add(task)
            return None
        self.heedless.add(task)
        return ALWAYS if minutes % DAY else WorkTime((self.usual.usual_day,) * 7, name="every day")

    def _odd_hours(self, jobs: list[Task], time: WorkTime) -> list[WorkTime]:
        """Working time for the tasks that start or finish where no calendar has any."""
        added: dict[dt.date, Spans] = {}
        for task in jobs:
            for day, window in self._windows(task):
                spans = added.get(day) or time.on(day)
                # The close of one day stands for the opening of the next, and the other way round.
                is_at_edge = bool(spans) and (spans[-1][1] == window[0] or spans[0][0] == window[1])
                if not (shared(spans, (window,)) or is_at_edge or (spans and task.is_milestone)):
                    usual = self.usual.usual_day
                    added[day] = merged([*spans, *(usual if shared(usual, (window,)) else [window])])
                    self._losses.add(message("msproject.working_time_added"), task.name)
        return [time.but(added)] if added else []

    def _windows(self, task: Task) -> Iterator[tuple[dt.date, Slot]]:
        """The parts of its first and its last day in which some work must be possible."""
        start, finish = task.start, None if task in self.runs_on else task.finish
        if start and task.is_milestone:
            yield start.date(), (0, DAY)
        elif start:
            last = finish and (finish - _MINUTE).date()
            end = minute_in(finish) or DAY if finish else DAY
            yield start.date(), (minute_in(start), end if last == start.date() else DAY)
            if last and last != start.date():
                yield last, (0, end)
