"""A factory as Microsoft Project XML. Tasks are manually scheduled, so that Project leaves them where they are."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Container, Iterable
from itertools import count, pairwise
from typing import Any
from xml.etree.ElementTree import Element, indent

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job, Key, Project, Resource, Row, job_name
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.elapsed import Elapsed
from rebaseline.core.model.time.hours import DAY, WEEKDAYS, clock_time
from rebaseline.core.model.time.working_days import working_days
from rebaseline.core.record.availability import Availability
from rebaseline.producers.files.conversion.time_off import STAND_IN, is_stand_in
from rebaseline.producers.files.conversion.work_time import ONE_DAY, Spans, WorkTime, at, merged
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.msproject import document as xml
from rebaseline.producers.files.msproject.assignments import put_work_done
from rebaseline.producers.files.msproject.elements import add, document_bytes, fill, fill_link, length

_DAY = 480  # Minutes, from 08:00 with no break.
_WHOLE_DAY: Spans = ((_DAY, 2 * _DAY),)
_MOST_SPANS = 5  # In a day, by the schema.


def _dated_part(factory: Factory, dated: Container[Key]) -> Factory:
    """Without the jobs that are on hold or await their release, to which Project would give dates of its own."""
    parts = ((project, [job for job in project.jobs if (project.id, job.id) in dated]) for project in factory.projects)
    projects = [project.model_copy(update={"jobs": jobs}) for project, jobs in parts if jobs or not project.jobs]
    return factory.model_copy(update={"projects": projects})


def _without_shortest_breaks(spans: Spans) -> Spans:
    breaks = sorted(((one[1], other[0]) for one, other in pairwise(spans)), key=lambda gap: gap[1] - gap[0])
    return merged([*spans, *breaks[: max(0, len(spans) - _MOST_SPANS)]])


class ProjectExport:
    def __init__(self, factory: Factory, warnings: list[str]) -> None:
        self._warnings, self._losses = warnings, Losses()
        self._rows, self._availability = factory.rows_by_job(), Availability(factory)
        for name in (
            job_name((project.id, job.id)) for project, job in factory.jobs() if (project.id, job.id) not in self._rows
        ):
            if factory.baseline is None:
                raise InputError(message("msproject.job_has_no_start", name=name))
            self._losses.add(message("msproject.undated_jobs_not_written"), name)
        self._factory = factory = _dated_part(factory, self._rows)
        today = dt.date.today()
        self._calendar = factory.calendar or Calendar(start=today - dt.timedelta(today.weekday()))
        if factory.calendar is None:
            warnings.append(message("msproject.calendar_assumed", start=self._calendar.start))
        if self._calendar.unit == "shift":
            warnings.append(message("msproject.shifts_as_equal_parts"))
        self._period = self._calendar.minutes or _DAY / self._calendar.per_day
        self._last = max([factory.now, *(row.finish or 0 for rows in self._rows.values() for row in rows)])
        self._root, self._time = Element("Project"), self._time_of(self._calendar)
        numbers = {
            (project.id, job.id): int(job.id)
            for project, job in factory.jobs()
            if re.fullmatch(r"[1-9]\d{0,6}", job.id)
        }
        self._uids: dict[Key, int] = numbers if len(set(numbers.values())) == len(numbers) else {}
        self._rows_written, self._spare_uids = count(1), count(1 + max(self._uids.values(), default=0))
        renewables = [resource for resource in factory.resources if resource.kind != "budget"]
        self._calendar_uids = {resource.id: number for number, resource in enumerate(renewables, 2)}
        self._stand_ins = {resource.id for resource in renewables if is_stand_in(resource.id, resource.capacity)}

    def _start(self, period: int) -> dt.datetime:
        if self._calendar.minutes:
            return self._calendar.moment_of(period)
        morning = dt.datetime.combine(self._calendar.date_of(period), dt.time(8))
        return morning + dt.timedelta(minutes=round((period - self._calendar.day_around(period).start) * self._period))

    def _end(self, period: int, start: int = 0) -> dt.datetime:
        return (
            self._start(period)
            if period <= start
            else self._start(period - 1) + dt.timedelta(minutes=round(self._period))
        )

    def _minutes(self, periods: float | Elapsed) -> float:
        return periods.minutes if isinstance(periods, Elapsed) else periods * self._period

    def _length(self, periods: float | Elapsed) -> str:
        return length(self._minutes(periods))

    def _time_of(self, calendar: Calendar) -> WorkTime:
        """Public holidays are listed until a year after the plan ends. A night shift is split at midnight."""
        time = WorkTime.of(calendar, self._calendar.date_of(self._last + 52 * self._calendar.per_week - 1))
        if calendar.minutes:
            return time
        days = working_days(calendar)
        week = tuple(_WHOLE_DAY * (day in calendar.week) for day in WEEKDAYS)
        return WorkTime(week).but({day: _WHOLE_DAY * days.works(day) for day in time.exceptions})

    def write(self) -> bytes:
        factory, root = self._factory, self._root
        fill(
            root,
            SaveVersion=14,
            Title=factory.name,
            Subject=factory.id,
            ScheduleFromStart=1,
            StartDate=self._start(0),
            FinishDate=self._end(self._last),
        )
        fill(
            root,
            CalendarUID=1,
            DefaultStartTime="08:00:00",
            DefaultFinishTime="16:00:00",
            MinutesPerDay=round(self._minutes(self._calendar.per_day)),
        )
        fill(
            root,
            MinutesPerWeek=round(self._minutes(self._calendar.per_week)),
            DaysPerMonth=20,
            DurationFormat=xml.DAYS,
            StatusDate=self._start(factory.now),
        )
        fields = add(root, "ExtendedAttributes")
        for field, name, alias in (
            (xml.TASK_ID_FIELD, "Text1", xml.ID_ALIAS),
            (xml.MODE_FIELD, "Text2", "Rebaseline mode"),
            (xml.RESOURCE_ID_FIELD, "Text1", xml.ID_ALIAS),
        ):
            add(fields, "ExtendedAttribute", FieldID=field, FieldName=name, Alias=alias)
        self._calendars = add(root, "Calendars")
        self._add_factory_calendar()
        self._add_tasks(add(root, "Tasks"))
        self._add_assignments(self._add_resources(add(root, "Resources")))
        self._warnings += self._losses.warnings()
        indent(root)
        return document_bytes(root)

    def _add_calendar(
        self, uid: int, name: str, week: dict[Any, Spans], exceptions: Iterable[tuple[dt.date, Spans]]
    ) -> None:
        def working_times(parent: Element, spans: Spans) -> None:
            fill(parent, DayWorking=bool(spans))
            times = add(parent, "WorkingTimes") if spans else parent
            if len(spans) > _MOST_SPANS:
                self._losses.add(message("msproject.breaks_left_out", limit=_MOST_SPANS), name)
            for first, end in _without_shortest_breaks(spans):
                add(times, "WorkingTime", FromTime=f"{clock_time(first)}:00", ToTime=f"{clock_time(end)}:00")

        calendar = add(
            self._calendars,
            "Calendar",
            UID=uid,
            Name=name,
            IsBaseCalendar=uid == 1,
            BaseCalendarUID=-1 if uid == 1 else 1,
        )
        days = add(calendar, "WeekDays")
        for number, day in enumerate(xml.DAY_TYPES, 1):
            if day in week:
                working_times(add(days, "WeekDay", DayType=number), week[day])
        listed = add(calendar, "Exceptions")
        for date, spans in exceptions:
            exception = add(listed, "Exception", EnteredByOccurrences=0)
            add(exception, "TimePeriod", FromDate=f"{date}T00:00:00", ToDate=f"{date}T23:59:00")
            working_times(fill(exception, Occurrences=1, Type=1), spans)
        for empty in [element for element in (days, listed) if not len(element)]:
            calendar.remove(empty)

    def _add_factory_calendar(self) -> None:
        name, time = "All working time" if self._stand_ins else "Standard", self._time
        self._add_calendar(1, name, dict(zip(WEEKDAYS, time.week, strict=True)), sorted(time.exceptions.items()))

    def _add_tasks(self, tasks: Element) -> None:
        written: list[tuple[Element, Project, Job]] = []
        for project in self._factory.projects:
            top = self._add_summary(tasks, project.name or project.id, 1, project, project.jobs)
            if project.release:
                fill(top, ConstraintType=xml.START_AFTER, ConstraintDate=self._start(project.release))
            fill(top, Deadline=None if project.due is None else self._end(project.due))
            add(top, "ExtendedAttribute", FieldID=xml.TASK_ID_FIELD, Value=project.id)
            if project.weight != 1 or project.late_cost is not None:
                self._losses.add(message("msproject.weights_not_written"), project.id)
            open_groups, members = list[str](), defaultdict(list)
            for job in project.jobs:
                for depth in range(len(job.group or ())):
                    members[*(job.group or [])[: depth + 1]].append(job)
            for job in project.jobs:
                groups = job.group or []
                for depth in range(1, len(groups) + 1):
                    if open_groups[:depth] != groups[:depth]:
                        self._add_summary(tasks, groups[depth - 1], depth + 1, project, members[*groups[:depth]])
                open_groups = groups
                self._uids[project.id, job.id] = self._uids.get((project.id, job.id)) or next(self._spare_uids)
                written.append((self._add_job(tasks, project, job), project, job))
        for task, project, job in written:
            for before, kind, lag in (tie for tie in job.links(project.id) if tie[0] in self._rows):
                minutes = lag if isinstance(lag, Elapsed) else self._minutes(lag)
                fill_link(add(task, "PredecessorLink"), self._uids[before], kind, minutes)
            add(task, "ExtendedAttribute", FieldID=xml.TASK_ID_FIELD, Value=job.id)
            add(task, "ExtendedAttribute", FieldID=xml.MODE_FIELD, Value=self._rows[project.id, job.id][-1].mode)

    def _add_summary(self, tasks: Element, name: str, level: int, project: Project, jobs: list[Job]) -> Element:
        rows = [row for job in jobs for row in self._rows[project.id, job.id]]
        start, finish = min((row.start for row in rows), default=0), max((row.finish or 0 for row in rows), default=0)
        task = add(
            tasks,
            "Task",
            UID=next(self._spare_uids),
            ID=next(self._rows_written),
            Name=name,
            OutlineLevel=level,
            Start=self._start(start),
            Finish=self._end(finish, start),
        )
        return fill(task, Duration=self._length(finish - start), DurationFormat=xml.DAYS, Summary=1)

    def _worked(self, job: Job, rows: list[Row]) -> int:
        return sum(self._availability.worked(job.mode_of(row), row.start, row.finish or 0) for row in rows)

    def _add_job(self, tasks: Element, project: Project, job: Job) -> Element:
        key = project.id, job.id
        rows, uid, progress = self._rows[key], self._uids[key], job.begun_report
        start, work = self._start(rows[0].start), self._worked(job, rows)
        finish = self._end(rows[-1].finish or 0, rows[0].start)
        if job.closes_its_day(rows[0]):
            start = finish = self._end(rows[0].start)
        left = work if progress is None else 0 if progress.finished is not None else self._left(job, rows)
        mode = job.mode(rows[-1].mode)
        is_elapsed = bool(mode.elapsed and not progress and len(rows) == 1)
        whole = self._length(mode.length if is_elapsed else work)
        task = add(
            tasks,
            "Task",
            UID=uid,
            ID=next(self._rows_written),
            Name=job.name or job.id,
            Active=1,
            Manual=1,
            Type=1,
            OutlineLevel=2 + len(job.group or []),
        )
        fill(
            task,
            Start=start,
            Finish=finish,
            Duration=whole,
            ManualStart=start,
            ManualFinish=finish,
            ManualDuration=whole,
            DurationFormat=xml.ELAPSED_DAYS if is_elapsed else xml.DAYS,
        )
        fill(task, Stop=self._start(self._factory.now) if progress and left else None, Milestone=not work, Summary=0)
        if progress:
            fill(
                task,
                PercentComplete=100 * (work - left) // work if work else 100,
                ActualStart=start,
                ActualFinish=None if left else finish,
            )
            fill(task, ActualDuration=self._length(work - left))
        fill(task, RemainingDuration=self._length(left) if progress else whole)
        constraint = xml.MUST_START if job.pinned else xml.START_AFTER if job.ready else None
        calendar = next((self._calendar_uids[name] for name in mode.uses if name in self._stand_ins), None)
        fill(task, ConstraintType=constraint, CalendarUID=calendar)
        fill(task, ConstraintDate=start if job.pinned else self._start(job.ready) if job.ready else None)
        fill(task, Deadline=None if job.due is None else self._end(job.due))
        for lost, what in (
            (rows[-1].assigned, message("msproject.skills_not_written")),
            (any(job.max_lags(project.id)), xml.NO_MAX_LAGS),
            (len(job.modes) > 1, message("msproject.modes_not_written")),
            (job.takes or job.gives, message("msproject.parts_not_written")),
            (
                mode.unbroken
                or job.appointment
                or (job is project.jobs[0] and (project.occupies or project.same_people)),
                message("msproject.rules_not_written"),
            ),
            (len(rows) > 1, message("msproject.pauses_not_written")),
            (
                job.delay_cost != 1 or job.advance_cost != 1 or job.duration_sd or any(mode.cost for mode in job.modes),
                message("msproject.costs_not_written"),
            ),
        ):
            if lost:
                self._losses.add(what, job_name(key))
        return task

    def _left(self, job: Job, rows: list[Row]) -> int:
        return self._worked(job, [row.model_copy(update={"start": max(row.start, self._factory.now)}) for row in rows])

    def _odd_days(self, resource: Resource) -> list[tuple[dt.date, Spans]]:
        """Those on which it does not work as its week says."""
        calendar, away = self._calendar, (range(absence.from_, absence.until) for absence in resource.absences or ())
        dates = {*(resource.days_off or ()), *(calendar.date_of(period) for absence in away for period in absence)}
        if resource.week:  # In Project, a make-up day would hold for everybody.
            dates.update(date for date in (*calendar.workdays, *(calendar.exceptions or ())) if date >= calendar.start)

        if any(spans and spans[-1][1] == DAY for spans in self._time.week):  # Its night runs into the next date.
            dates |= {date + ONE_DAY for date in dates}

        def hours(date: dt.date) -> Spans:
            periods = range(calendar.period_of(date - ONE_DAY), calendar.period_of(date, end=True))
            starts = (self._start(period) for period in periods if self._availability.works((resource.id,), period))
            minutes = ((start - at(date, 0)) // dt.timedelta(minutes=1) for start in starts)
            return merged((max(0, minute), min(DAY, minute + round(self._period))) for minute in minutes)

        return [(date, hours(date)) for date in sorted(dates)]

    def _own_week(self, resource: Resource) -> dict[Any, Spans]:
        """The days on which it differs from the factory's."""
        if not (days := tuple(day for day in self._calendar.week if day in (resource.week or ()))):
            return dict.fromkeys(self._calendar.week if resource.week else (), ())
        own = self._time_of(self._calendar.model_copy(update={"week": days})).week
        return {day: spans for day, spans, usual in zip(WEEKDAYS, own, self._time.week, strict=True) if spans != usual}

    def _add_resources(self, resources: Element) -> dict[str, int]:
        uids: dict[str, int] = {}
        for resource in self._factory.resources:
            if resource.kind == "budget":
                self._losses.add(message("msproject.budgets_not_written"), resource.id)
                continue
            name = (
                resource.id.removeprefix(STAND_IN) if resource.id in self._stand_ins else resource.name or resource.id
            )
            self._add_calendar(
                self._calendar_uids[resource.id], name, self._own_week(resource), self._odd_days(resource)
            )
            if resource.id in self._stand_ins:
                continue
            uid = uids[resource.id] = len(uids) + 1
            element = add(
                resources,
                "Resource",
                UID=uid,
                ID=uid,
                Name=resource.name or resource.id,
                Type=1,
                MaxUnits=resource.capacity,
                CalendarUID=self._calendar_uids[resource.id],
            )
            add(element, "ExtendedAttribute", FieldID=xml.RESOURCE_ID_FIELD, Value=resource.id)
            if resource.changes:
                periods = add(element, "AvailabilityPeriods")
                for (first, units), (until, _) in pairwise([*self._availability.steps[resource.id], (0, 0)]):
                    last = f"{self._calendar.date_of(until - 1)}T23:59:00" if until else "2049-12-31T23:59:00"
                    add(
                        periods,
                        "AvailabilityPeriod",
                        AvailableFrom=f"{self._calendar.date_of(first)}T00:00:00",
                        AvailableTo=last,
                        AvailableUnits=units,
                    )
        return uids

    def _add_assignments(self, resources: dict[str, int]) -> None:
        assignments, numbers = add(self._root, "Assignments"), count(1)
        for project, job in self._factory.jobs():
            rows = self._rows[project.id, job.id]
            for name, units in self._availability.needs(job.mode_of(rows[-1])):
                if name in self._stand_ins:
                    continue
                assignment = add(
                    assignments,
                    "Assignment",
                    UID=next(numbers),
                    TaskUID=self._uids[project.id, job.id],
                    ResourceUID=resources[name],
                )
                fill(
                    assignment,
                    Finish=self._end(rows[-1].finish or 0, rows[0].start),
                    Start=self._start(rows[0].start),
                    Units=units,
                    Work=self._length(float(units) * (work := self._worked(job, rows))),
                )
                if report := job.begun_report:
                    left = 0 if report.finished is not None or not work else self._left(job, rows) / work
                    put_work_done(assignment, left, self._start(rows[0].start), self._end(rows[-1].finish or 0))
