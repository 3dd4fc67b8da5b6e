"""A factory from Microsoft Project XML. One period is one working day."""

import datetime as dt
import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.producers.files.msproject import document as xml
from rebaseline.producers.files.msproject.document import minutes_of, moment_of, number_of, text_of
from rebaseline.producers.files.plain import DEFAULT_MODE, DEFAULT_PROJECT, Plain, given
from rebaseline.producers.files.source import Source

_ELAPSED = {4, 6, 8, 10, 12, 20, 36, 38, 40, 42, 44, 52}
_PERCENT = {19, 20, 51, 52}
_LATE, _MUST_START, _MUST_FINISH, _START_AFTER, _START_BY, _FINISH_AFTER, _FINISH_BY = range(1, 8)
_MOST_LINKS = 25 * limits.JOBS


@dataclass
class _Task:
    element: Element
    name: str
    parents: list["_Task"]
    leaves: list["_Task"] = field(default_factory=list)  # Itself, unless it is a summary task.
    project: str = DEFAULT_PROJECT
    job: Plain = field(default_factory=dict)
    start: int = 0
    duration: int = 0


def _custom(element: Element, field_id: str) -> str:
    return next(
        (
            own.findtext("Value") or ""
            for own in element.findall("ExtendedAttribute")
            if text_of(own, "FieldID") == field_id
        ),
        "",
    )


class ProjectImport:
    def __init__(self, source: Source) -> None:
        self._source, self._root, self._losses = source, xml.parse(source), xml.Losses()
        root = self._root
        self._is_own = any(text_of(own, "Alias") == xml.ID_ALIAS for own in root.findall("ExtendedAttributes/*"))
        self._day = number_of(root, "MinutesPerDay") or 480
        self._calendars = {text_of(own, "UID"): own for own in root.findall("Calendars/Calendar")}
        self._days = xml.days_of(self._calendars, text_of(root, "CalendarUID") or "1", self._losses)
        self._evening = max((end for _, end in self._days.hours), default="17:00:00")
        self._tasks: dict[str, _Task] = {}
        self._projects: dict[str, Plain] = {}
        self._now = 0

    def read(self) -> Plain:
        root = self._root
        elements = [own for own in root.findall("Tasks/Task") if not number_of(own, "IsNull")]
        starts = [
            moment_of(root, "StartDate"),
            *(moment_of(own, name) for own in elements for name in ("Start", "ActualStart")),
        ]
        if not any(starts):
            raise InputError("has no start date")
        days = {
            "week": self._days.working_week,
            "holidays": self._days.dates(False),
            "workdays": self._days.dates(True),
        }
        self._calendar = parse_model(Calendar, {"start": min(filter(None, starts)).date(), **days})
        self._read_tasks(elements)
        resources = self._read_resources()
        self._read_links()
        jobs = [task for task in self._tasks.values() if task.job]
        status = moment_of(root, "StatusDate")
        now = max(self._now, self._start(status) if status else 0)
        for task in jobs:
            if task.start < now and "progress" not in task.job and not self._is_own:
                self._losses.add(
                    "these tasks report no progress but were due to start, and are taken to have gone as planned",
                    task.name,
                )
        baseline = [
            {"project": own.project, "job": own.job["id"], "mode": own.job["modes"][0]["id"], "start": own.start}
            for own in jobs
        ]
        self._source.warnings += self._losses.warnings()
        return given(
            id=(self._is_own and text_of(root, "Subject")) or self._source.stem,
            name=text_of(root, "Title") or None,
            now=now,
            calendar=self._calendar,
            resources=resources,
            projects=list(self._projects.values()),
            baseline=baseline if all(moment_of(own.element, "Start") for own in jobs) else None,
        )

    def _start(self, moment: dt.datetime) -> int:
        """What begins at the end of a working day belongs to the next."""
        return self._calendar.period_of(moment.date(), end=f"{moment:%H:%M:%S}" >= self._evening > "00:00:00")

    def _end(self, moment: dt.datetime) -> int:
        morning = min((start for start, _ in self._days.hours), default="08:00:00")
        return self._calendar.period_of(moment.date(), end=f"{moment:%H:%M:%S}" > morning)

    def _whole_days(self, minutes: float, what: str, name: str) -> int:
        if (days := round(minutes / self._day, 6)) % 1:
            self._losses.add(f"{what} are rounded up to whole days", name)
        return math.ceil(days)

    def _read_tasks(self, elements: list[Element]) -> None:
        if len(elements) > 2 * limits.JOBS:
            raise TooLargeError(f"has {len(elements):,} tasks; the limit is {limits.JOBS:,} jobs")
        parents: list[_Task] = []
        levels = [int(number_of(own, "OutlineLevel", 1)) for own in elements]
        for element, level, following in zip(elements, levels, [*levels[1:], 0], strict=False):
            uid = text_of(element, "UID")
            parents = [own for own in parents if number_of(own.element, "OutlineLevel", 1) < level]
            task = _Task(element, text_of(element, "Name") or f"task {uid}", parents)
            if uid in self._tasks:
                raise InputError(f"repeated task UID {uid}")
            self._tasks[uid] = task
            if not number_of(element, "Active", 1):
                self._losses.add("inactive tasks are left out", task.name)
            elif number_of(element, "Summary") or following > level or (level == 0 and uid == "0"):
                parents = [*parents, task]
                if self._is_own and level == 1:
                    self._project_of([task])
            else:
                self._add_job(task, uid)
            if text_of(element, "Notes"):
                self._losses.add("notes are left out", task.name)
            if number_of(element, "FixedCost") or element.find("Baseline") is not None:
                self._losses.add("fixed costs and saved baselines are left out", task.name)
        for task in self._tasks.values():
            self._read_constraints(task)

    def _project_of(self, parents: list[_Task]) -> Plain:
        """A file is one project, unless it was exported from here: then each top summary task is one."""
        top = (
            next((own for own in parents if number_of(own.element, "OutlineLevel", 1) == 1), None)
            if self._is_own
            else None
        )
        name = (_custom(top.element, xml.TASK_ID_FIELD) or top.name) if top else DEFAULT_PROJECT
        title = top.name if top and top.name != name else None if top else text_of(self._root, "Title") or None
        return self._projects.setdefault(name, given(id=name, name=title, jobs=[]))

    def _add_job(self, task: _Task, uid: str) -> None:
        element, project = task.element, self._project_of(task.parents)
        start, finish, minutes = (
            moment_of(element, "Start"),
            moment_of(element, "Finish"),
            minutes_of(element, "Duration"),
        )
        task.project, task.start = project["id"], self._start(start) if start else 0
        span = max(0, self._end(finish) - task.start) if start and finish else 0
        if minutes is None or (minutes and number_of(element, "DurationFormat") in _ELAPSED):
            task.duration = span
            self._losses.add(
                "elapsed or missing durations are taken as the working days from start to finish", task.name
            )
        else:
            task.duration = self._whole_days(minutes, "durations", task.name)
            if finish and span != task.duration and not minutes % self._day:
                self._losses.add(
                    "these tasks are split or keep other hours, and are taken as one stretch of whole days", task.name
                )
        if text_of(element, "CalendarUID") not in ("", "-1", text_of(self._root, "CalendarUID")):
            self._losses.add("task calendars are not read", task.name)
        own_id = (self._is_own and _custom(element, xml.TASK_ID_FIELD)) or uid
        if any(job["id"] == own_id for job in project["jobs"]) if own_id != uid else False:
            own_id = f"{own_id}-{uid}"  # A task that was copied in Project.
        mode = {
            "id": (self._is_own and _custom(element, xml.MODE_FIELD)) or DEFAULT_MODE,
            "duration": task.duration,
            "uses": {},
        }
        groups = [own.name for own in task.parents if number_of(own.element, "OutlineLevel", 1) > self._is_own]
        name = text_of(element, "Name")
        task.job = given(
            id=own_id,
            name=name if name and name != own_id else None,
            group=groups or None,
            after=[],
            modes=[mode],
            progress=self._progress(task),
        )
        project["jobs"].append(task.job)
        for holder in (task, *task.parents):
            holder.leaves.append(task)

    def _progress(self, task: _Task) -> Plain | None:
        element, share = task.element, number_of(task.element, "PercentComplete") / 100
        started, finished = moment_of(element, "ActualStart"), moment_of(element, "ActualFinish")
        if not (started or share):
            return None
        task.start = self._start(started) if started else task.start
        if finished or share >= 1:
            end = max(task.start, self._end(finished)) if finished else task.start + task.duration
            self._now = max(self._now, end)
            return {"started": task.start, "finished": end}
        left, stop = minutes_of(element, "RemainingDuration"), moment_of(element, "Stop")
        remaining = math.ceil(round(task.duration * (1 - share) if left is None else left / self._day, 6))
        at = max(task.start, self._start(stop) if stop and self._is_own else task.start + task.duration - remaining)
        self._now = max(self._now, at)
        return {"started": task.start, "remaining": remaining, "at": at}

    def _read_constraints(self, task: _Task) -> None:
        element = task.element
        kind, date, deadline = (
            number_of(element, "ConstraintType"),
            moment_of(element, "ConstraintDate"),
            moment_of(element, "Deadline"),
        )
        project = self._projects[task.leaves[0].project] if task.leaves else {}
        is_whole_project = len(task.leaves) == len(project.get("jobs", [None]))
        if kind in (_MUST_START, _MUST_FINISH) and task.job:
            task.job["pinned"] = True
        elif kind == _START_AFTER and date and is_whole_project and not task.job:
            project["release"] = self._start(date)
        elif kind in (_START_AFTER, _FINISH_AFTER) and date:
            for leaf in task.leaves:
                ready = self._start(date) if kind == _START_AFTER else self._end(date) - leaf.duration
                leaf.job["ready"] = max(ready, leaf.job.get("ready", 0))
        elif kind == _FINISH_BY and date and is_whole_project:
            project["due"] = self._end(date)
        elif kind:
            self._losses.add("as-late-as-possible and no-later-than constraints are not kept", task.name)
        if deadline and is_whole_project:
            project["due"] = self._end(deadline)
        elif deadline:
            self._losses.add("deadlines on single tasks are not kept; only a project has a due date", task.name)

    def _read_links(self) -> None:
        count = 0
        for task in self._tasks.values():
            for link in task.element.findall("PredecessorLink"):
                before = self._tasks.get(text_of(link, "PredecessorUID"))
                if (
                    before is None
                    or not before.leaves
                    or number_of(link, "CrossProject")
                    or any(own is before for own in task.parents)
                    or any(own is task for own in before.parents)
                ):
                    self._losses.add(
                        "links to other files, to missing tasks or within a task's own outline are left out", task.name
                    )
                    continue
                if (number := number_of(link, "Type", 1)) not in range(4):
                    raise InputError(f"unknown link type {number:g}", task.name)
                kind, lag = xml.LINK_TYPES[int(number)], self._lag(link, before, task)
                # A summary task starts with its first task and ends with its last.
                sources = before.leaves if kind[0] == "F" else [min(before.leaves, key=lambda own: own.start)]
                targets = (
                    task.leaves
                    if kind[1] == "S"
                    else sorted(task.leaves, key=lambda own: own.start + own.duration)[-1:]
                )
                if len(sources) < len(before.leaves) or len(targets) < len(task.leaves):
                    self._losses.add(
                        "links from a summary's start or to its finish are tied to its present first or last task",
                        task.name,
                    )
                if (count := count + len(sources) * len(targets)) > _MOST_LINKS:
                    raise TooLargeError(f"its summary tasks' links stand for more than {_MOST_LINKS:,} links")
                for target in targets:
                    for source in sources:
                        owner = None if source.project == target.project else source.project
                        plain = owner is None and (kind, lag) == ("FS", 0)
                        target.job["after"].append(
                            source.job["id"]
                            if plain
                            else given(project=owner, job=source.job["id"], type=kind, lag=lag)
                        )

    def _lag(self, link: Element, before: _Task, task: _Task) -> int:
        lag, unit = number_of(link, "LinkLag"), number_of(link, "LagFormat")
        minutes = lag / 10
        if lag and unit in _PERCENT:
            minutes = lag / 100 * (minutes_of(before.element, "Duration") or 0)
            self._losses.add("percentage lags become fixed ones", task.name)
        elif lag and unit in _ELAPSED:
            minutes *= self._day / 1440 * len(self._calendar.week) / 7
            self._losses.add("elapsed lags become working days, in proportion", task.name)
        return self._whole_days(minutes, "lags", task.name)

    def _read_resources(self) -> list[Plain]:
        needs: dict[str, list[tuple[_Task, float]]] = defaultdict(list)
        for own in self._root.findall("Assignments/Assignment"):
            if task := self._tasks.get(text_of(own, "TaskUID")):
                needs[text_of(own, "ResourceUID")].append((task, number_of(own, "Units", 1)))
                if number_of(own, "Delay") or number_of(own, "WorkContour"):
                    self._losses.add(
                        "delays and contours of assignments are not kept; a resource is held for the whole task",
                        task.name,
                    )
        resources: dict[str, Plain] = {}
        for element in self._root.findall("Resources/Resource"):
            uid, name = text_of(element, "UID"), " ".join(text_of(element, "Name").split())
            if number_of(element, "IsNull") or (uid == "0" and not name):
                continue
            if number_of(element, "Type", 1) != 1 or number_of(element, "IsCostResource"):
                self._losses.add("material and cost resources are left out", name)
                continue
            if number_of(element, "StandardRate") or number_of(element, "CostPerUse"):
                self._losses.add("pay rates are left out", name)
            own_id = (self._is_own and _custom(element, xml.RESOURCE_ID_FIELD)) or name[:150] or uid
            own_id = f"{own_id}-{uid}" if own_id in resources else own_id
            resources[own_id] = (
                given(id=own_id, name=name if name and name != own_id else None)
                | self._capacity(element, own_id, needs[uid])
                | self._own_days(element, own_id)
            )
        return list(resources.values())

    def _capacity(self, element: Element, name: str, needs: list[tuple[_Task, float]]) -> Plain:
        periods = element.findall("AvailabilityPeriods/AvailabilityPeriod")
        amounts = [number_of(own, "AvailableUnits", 1) for own in periods] or [number_of(element, "MaxUnits", 1)]
        scale = 100 if any(units % 1 for units in amounts + [units for _, units in needs]) else 1
        if scale > 1:
            self._losses.add("these resources have part units, and are counted in percent", name)
        for task, units in needs:
            if not task.job:
                self._losses.add("assignments to summary or inactive tasks are left out", task.name)
            else:
                if units > max(amounts):
                    self._losses.add("assignments above a resource's maximum units are cut to it", task.name)
                task.job["modes"][0]["uses"][name] = round(min(units, max(amounts)) * scale)
        changes: list[Any] = [{"from": 0, "capacity": 0}] if periods else []
        for own, units in zip(periods, amounts, strict=False):
            first, last = moment_of(own, "AvailableFrom"), moment_of(own, "AvailableTo")
            start = self._calendar.period_of(first.date()) if first else 0
            # Project writes a day at the end of 2049 or 2149 for "no end".
            until = max(start, self._calendar.period_of(last.date(), end=True)) if last and last.year < 2049 else None
            changes.append({"from": start, "until": until, "capacity": round(units * scale)})
        unbounded = len(periods) == 1 and changes[1]["from"] == 0 and changes[1]["until"] is None
        return {"capacity": round(max(amounts) * scale), "changes": [] if unbounded else changes}

    def _own_days(self, element: Element, name: str) -> Plain:
        if text_of(element, "CalendarUID") not in self._calendars:
            return {}
        own, usual = xml.days_of(self._calendars, text_of(element, "CalendarUID"), self._losses), self._days
        week = [day for day in usual.working_week if own.week[day]]
        if (
            own.hours != usual.hours
            or set(own.working_week) - set(week)
            or set(own.dates(True)) - set(usual.dates(True))
        ):
            self._losses.add("hours and days that a resource works outside the project's calendar are not kept", name)
        off = sorted(set(own.dates(False)) - set(usual.dates(False)))
        return given(week=week if week and week != usual.working_week else None, days_off=off or None)
