"""A factory as Microsoft Project XML. Tasks are manually scheduled, so that Project leaves them where they are."""

import datetime as dt
import re
from collections.abc import Iterable
from itertools import count, pairwise
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job, Key, Project, Resource, Row, job_name
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.elapsed import Elapsed
from rebaseline.core.model.time.hours import WEEKDAYS, Slot, clock_time
from rebaseline.core.record.availability import Availability
from rebaseline.producers.files.msproject import document as xml

_DAY = 480  # Minutes, from 08:00 with no break.
_DAYS, _ELAPSED_DAYS, _MUST_START, _START_AFTER = 7, 8, 2, 4
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _add(parent: Element, tag: str, **children: Any) -> Element:
    """The schema fixes the order of children, so callers give them in that order."""
    return _fill(SubElement(parent, tag), **children)


def _fill(element: Element, **children: Any) -> Element:
    for name, value in children.items():
        if value is not None:
            text = (
                value.isoformat()
                if isinstance(value, dt.datetime)
                else str(int(value) if isinstance(value, bool) else value)
            )
            SubElement(element, name).text = _NOT_XML.sub(" ", text)
    return element


class ProjectExport:
    def __init__(self, factory: Factory, warnings: list[str]) -> None:
        self._factory, self._warnings, self._losses = factory, warnings, xml.Losses()
        self._rows, self._availability = factory.rows_by_job(), Availability(factory)
        if missing := [job_name((own.id, job.id)) for own, job in factory.jobs() if (own.id, job.id) not in self._rows]:
            raise InputError(
                f"job {missing[0]} has no start to export; plan or repair the factory, or resume its project"
            )
        today = dt.date.today()
        self._calendar = factory.calendar or Calendar(start=today - dt.timedelta(today.weekday()))
        if factory.calendar is None:
            warnings.append(
                f"the factory has no calendar, so period 0 is {self._calendar.start}, working Monday to Friday"
            )
        if self._calendar.unit == "shift":
            warnings.append("shifts are written as equal parts of an eight-hour day")
        self._period = self._calendar.minutes or _DAY / self._calendar.per_day
        self._last = max([factory.now, *(row.finish or 0 for own in self._rows.values() for row in own)])
        self._root = Element("Project", xmlns=xml.NAMESPACE)
        self._uids: dict[Key, int] = {}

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

    def _minutes(self, length: float | Elapsed) -> float:
        return length.minutes if isinstance(length, Elapsed) else length * self._period

    def _length(self, length: float | Elapsed) -> str:
        return "PT{}H{}M0S".format(*divmod(round(self._minutes(length)), 60))

    def _hours_on(self, date: dt.date) -> list[Slot]:
        """If it is worked."""
        spans: list[Slot] = []
        for first, end in self._calendar.slots_on(date) if self._calendar.minutes else [(_DAY, 2 * _DAY)]:
            spans.append((spans.pop()[0] if spans and spans[-1][1] == first else first, end))
        return spans

    def write(self) -> bytes:
        factory, root = self._factory, self._root
        _fill(
            root,
            SaveVersion=14,
            Title=factory.name,
            Subject=factory.id,
            ScheduleFromStart=1,
            StartDate=self._start(0),
            FinishDate=self._end(self._last),
        )
        _fill(
            root,
            CalendarUID=1,
            DefaultStartTime="08:00:00",
            DefaultFinishTime="16:00:00",
            MinutesPerDay=round(self._minutes(self._calendar.per_day)),
        )
        _fill(
            root,
            MinutesPerWeek=round(self._minutes(self._calendar.per_week)),
            DaysPerMonth=20,
            DurationFormat=_DAYS,
            StatusDate=self._start(factory.now),
        )
        fields = _add(root, "ExtendedAttributes")
        for field, name, alias in (
            (xml.TASK_ID_FIELD, "Text1", xml.ID_ALIAS),
            (xml.MODE_FIELD, "Text2", "Rebaseline mode"),
            (xml.RESOURCE_ID_FIELD, "Text1", xml.ID_ALIAS),
        ):
            _add(fields, "ExtendedAttribute", FieldID=field, FieldName=name, Alias=alias)
        self._calendars = _add(root, "Calendars")
        self._add_factory_calendar()
        self._add_tasks(_add(root, "Tasks"))
        self._add_assignments(self._add_resources(_add(root, "Resources")))
        self._warnings += self._losses.warnings()
        indent(root)
        return tostring(root, encoding="utf-8", xml_declaration=True)

    def _add_calendar(
        self, uid: int, name: str, week: dict[Any, list[Slot]], exceptions: Iterable[tuple[dt.date, list[Slot]]]
    ) -> None:
        def working_times(parent: Element, spans: list[Slot]) -> None:
            _fill(parent, DayWorking=bool(spans))
            times = _add(parent, "WorkingTimes") if spans else parent
            for first, end in spans:
                _add(times, "WorkingTime", FromTime=f"{clock_time(first)}:00", ToTime=f"{clock_time(end)}:00")

        calendar = _add(
            self._calendars,
            "Calendar",
            UID=uid,
            Name=name,
            IsBaseCalendar=uid == 1,
            BaseCalendarUID=-1 if uid == 1 else 1,
        )
        days = _add(calendar, "WeekDays")
        for number, day in enumerate(xml.DAY_TYPES, 1):
            if day in week:
                working_times(_add(days, "WeekDay", DayType=number), week[day])
        listed = _add(calendar, "Exceptions")
        for date, spans in exceptions:
            exception = _add(listed, "Exception", EnteredByOccurrences=0)
            _add(exception, "TimePeriod", FromDate=f"{date}T00:00:00", ToDate=f"{date}T23:59:00")
            working_times(_fill(exception, Occurrences=1, Type=1), spans)
        for empty in [own for own in (days, listed) if not len(own)]:
            calendar.remove(empty)

    def _add_factory_calendar(self) -> None:
        """Public holidays are listed until a year after the plan ends."""
        calendar = self._calendar
        working = set(map(calendar.date_of, range(self._last + 52 * calendar.per_week)))
        dates = (calendar.start + dt.timedelta(offset) for offset in range((max(working) - calendar.start).days))
        monday = dt.date.fromisocalendar(9000, 1, 1)  # No exception lies so far ahead.
        week = {
            day: self._hours_on(monday + dt.timedelta(number)) * (day in calendar.week)
            for number, day in enumerate(WEEKDAYS)
        }
        hours = ((date, self._hours_on(date) * (date in working)) for date in dates)
        self._add_calendar(
            1, "Standard", week, [(date, own) for date, own in hours if own != week[WEEKDAYS[date.weekday()]]]
        )

    def _add_tasks(self, tasks: Element) -> None:
        numbers = count(1)
        written: list[tuple[Element, Project, Job]] = []
        for project in self._factory.projects:
            top = self._add_summary(tasks, next(numbers), project.name or project.id, 1, project, project.jobs)
            if project.release:
                _fill(top, ConstraintType=_START_AFTER, ConstraintDate=self._start(project.release))
            _fill(top, Deadline=None if project.due is None else self._end(project.due))
            _add(top, "ExtendedAttribute", FieldID=xml.TASK_ID_FIELD, Value=project.id)
            if project.weight != 1 or project.late_cost is not None:
                self._losses.add("weights and late costs are not written", project.id)
            open_groups: list[str] = []
            for job in project.jobs:
                groups = job.group or []
                for depth in range(1, len(groups) + 1):
                    if open_groups[:depth] != groups[:depth]:
                        members = [own for own in project.jobs if (own.group or [])[:depth] == groups[:depth]]
                        self._add_summary(tasks, next(numbers), groups[depth - 1], depth + 1, project, members)
                open_groups, self._uids[project.id, job.id] = groups, next(numbers)
                written.append((self._add_job(tasks, project, job), project, job))
        for task, project, job in written:
            for before, kind, lag in job.links(project.id):
                _add(
                    task,
                    "PredecessorLink",
                    PredecessorUID=self._uids[before],
                    Type=xml.LINK_TYPES.index(kind),
                    CrossProject=0,
                    LinkLag=round(10 * self._minutes(lag)),
                    LagFormat=_ELAPSED_DAYS if isinstance(lag, Elapsed) else _DAYS,
                )
            _add(task, "ExtendedAttribute", FieldID=xml.TASK_ID_FIELD, Value=job.id)
            _add(task, "ExtendedAttribute", FieldID=xml.MODE_FIELD, Value=self._rows[project.id, job.id][-1].mode)

    def _add_summary(
        self, tasks: Element, uid: int, name: str, level: int, project: Project, jobs: list[Job]
    ) -> Element:
        rows = [row for job in jobs for row in self._rows[project.id, job.id]]
        start, finish = min((row.start for row in rows), default=0), max((row.finish or 0 for row in rows), default=0)
        task = _add(
            tasks,
            "Task",
            UID=uid,
            ID=uid,
            Name=name,
            OutlineLevel=level,
            Start=self._start(start),
            Finish=self._end(finish, start),
        )
        return _fill(task, Duration=self._length(finish - start), DurationFormat=_DAYS, Summary=1)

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
        length = self._length(mode.length if is_elapsed else work)
        task = _add(
            tasks,
            "Task",
            UID=uid,
            ID=uid,
            Name=job.name or job.id,
            Active=1,
            Manual=1,
            Type=1,
            OutlineLevel=2 + len(job.group or []),
        )
        _fill(
            task,
            Start=start,
            Finish=finish,
            Duration=length,
            ManualStart=start,
            ManualFinish=finish,
            ManualDuration=length,
            DurationFormat=_ELAPSED_DAYS if is_elapsed else _DAYS,
        )
        _fill(task, Stop=self._start(self._factory.now) if progress and left else None, Milestone=not work, Summary=0)
        if progress:
            _fill(
                task,
                PercentComplete=100 * (work - left) // work if work else 100,
                ActualStart=start,
                ActualFinish=None if left else finish,
            )
            _fill(task, ActualDuration=self._length(work - left))
        _fill(task, RemainingDuration=self._length(left) if progress else length)
        if job.pinned or job.ready:
            _fill(
                task,
                ConstraintType=_MUST_START if job.pinned else _START_AFTER,
                ConstraintDate=start if job.pinned else self._start(job.ready),
            )
        for lost, what in (
            (job.due is not None, "jobs' own due dates are not written"),
            (rows[-1].assigned, "needs are written as the people who are assigned, and skills are not written"),
            (len(job.modes) > 1, "only the mode in use is written"),
            (len(rows) > 1, "pauses are not written, only the first start, the last finish and the work between"),
            (
                job.delay_cost != 1 or job.advance_cost != 1 or job.duration_sd,
                "costs of moving and deviations are not written",
            ),
        ):
            if lost:
                self._losses.add(what, job_name(key))
        return task

    def _left(self, job: Job, rows: list[Row]) -> int:
        return self._worked(job, [row.model_copy(update={"start": max(row.start, self._factory.now)}) for row in rows])

    def _days_off(self, resource: Resource) -> list[dt.date]:
        away = (period for own in resource.absences or () for period in range(own.from_, own.until))
        return sorted({*(resource.days_off or ()), *map(self._calendar.date_of, away)})

    def _add_resources(self, resources: Element) -> dict[str, int]:
        uids: dict[str, int] = {}
        for own in self._factory.resources:
            if own.kind == "budget":
                self._losses.add("budgets are not written", own.id)
                continue
            uid = uids[own.id] = len(uids) + 1
            week: dict[Any, list[Slot]] = {day: [] for day in self._calendar.week if own.week and day not in own.week}
            self._add_calendar(uid + 1, own.name or own.id, week, [(date, []) for date in self._days_off(own)])
            resource = _add(
                resources,
                "Resource",
                UID=uid,
                ID=uid,
                Name=own.name or own.id,
                Type=1,
                MaxUnits=own.capacity,
                CalendarUID=uid + 1,
            )
            _add(resource, "ExtendedAttribute", FieldID=xml.RESOURCE_ID_FIELD, Value=own.id)
            if own.changes:
                periods = _add(resource, "AvailabilityPeriods")
                for (first, units), (until, _) in pairwise([*self._availability.steps[own.id], (0, 0)]):
                    last = f"{self._calendar.date_of(until - 1)}T23:59:00" if until else "2049-12-31T23:59:00"
                    _add(
                        periods,
                        "AvailabilityPeriod",
                        AvailableFrom=f"{self._calendar.date_of(first)}T00:00:00",
                        AvailableTo=last,
                        AvailableUnits=units,
                    )
        return uids

    def _add_assignments(self, resources: dict[str, int]) -> None:
        assignments, numbers = _add(self._root, "Assignments"), count(1)
        for project, job in self._factory.jobs():
            rows = self._rows[project.id, job.id]
            for name, units in self._availability.needs(job.mode_of(rows[-1])):
                own = _add(
                    assignments,
                    "Assignment",
                    UID=next(numbers),
                    TaskUID=self._uids[project.id, job.id],
                    ResourceUID=resources[name],
                )
                _fill(
                    own,
                    Finish=self._end(rows[-1].finish or 0, rows[0].start),
                    Start=self._start(rows[0].start),
                    Units=units,
                    Work=self._length(float(units) * self._worked(job, rows)),
                )
