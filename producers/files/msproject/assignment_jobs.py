"""Jobs of their own for the resources that work on only part of a task.

A job holds all its resources from its start to its finish. Where that would misread the file, each stretch of such an
assignment becomes a job, which is tied to the task's start.
"""

import datetime as dt
import re
from collections import defaultdict
from functools import reduce
from itertools import accumulate
from operator import and_, or_
from typing import NamedTuple
from xml.etree.ElementTree import Element

from rebaseline.core.messages import message
from rebaseline.producers.files.conversion.work_time import WorkTime
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.msproject.calendars import Calendars
from rebaseline.producers.files.msproject.document import WORK_BY_DAY, minutes_of, moment_of, number_of
from rebaseline.producers.files.msproject.resources import Resources
from rebaseline.producers.files.msproject.tasks import Task

Span = tuple[dt.datetime, dt.datetime]


class AssignmentJob(NamedTuple):
    whole: Task
    assignment: Element
    time: WorkTime  # Its resource's.


def is_assignment_job(job_id: str) -> bool:
    return re.fullmatch(r"\d+#\d+", job_id) is not None


class AssignmentJobs:
    """It moves such resources from their tasks' `uses` to those of the `jobs` that it makes."""

    def __init__(self, resources: Resources, calendars: Calendars, losses: Losses) -> None:
        self._resources, self._calendars, self._losses = resources, calendars, losses
        self._times = {name: calendars.of(element) for name, element in resources.elements.items()}
        self.jobs: dict[Task, AssignmentJob] = {}
        dated = {
            (task, name): self._stretches(assignment, task.start, task.finish, self._times[name])
            for (task, name), assignment in resources.assignments.items()
            if task.start and task.finish and not (task.is_milestone or task.is_elapsed or task.has_ended or task.pause)
        }
        self._loads: dict[str, list[tuple[Task, Span]]] = defaultdict(list)
        for (task, name), stretches in dated.items():
            self._loads[name] += ((task, stretch) for stretch in stretches)
        self._overloaded = {name for name in self._loads if self._is_overloaded(name)}
        for task, uses in [pair for pair in resources.uses.items() if (pair[0], next(iter(pair[1]))) in dated]:
            self._divide(task, {name: dated[task, name] for name in uses})

    @staticmethod
    def _stretches(assignment: Element, start: dt.datetime, finish: dt.datetime, time: WorkTime) -> list[Span]:
        days = (one for one in assignment.findall("TimephasedData") if number_of(one, "Type") in WORK_BY_DAY)
        spans = [(moment_of(day, "Start"), moment_of(day, "Finish")) for day in days if minutes_of(day, "Value")]
        spans = spans or [(moment_of(assignment, "Start"), moment_of(assignment, "Finish"))]
        found: list[Span] = []
        for first, last in sorted((max(one or start, start), min(other or finish, finish)) for one, other in spans):
            if found and (first <= found[-1][1] or not time.minutes_between(found[-1][1], first)):
                found[-1] = found[-1][0], max(last, found[-1][1])
            elif first < last and time.minutes_between(first, last):
                found.append((time.after(first, 1) - dt.timedelta(minutes=1), last))
        return [(first, time.after(last, -1) + dt.timedelta(minutes=1)) for first, last in found] or [(start, finish)]

    def _divide(self, task: Task, crew: dict[str, list[Span]]) -> None:
        assert task.start and task.finish
        stated = self._calendars.stated_by(task.element)
        times = [self._times[name] for name in crew]
        is_heedless = bool(stated and number_of(task.element, "IgnoreResourceCalendar"))
        never_meet = (
            not is_heedless and times[1:] and not any(reduce(and_, times).week) and all(any(t.week) for t in times)
        )
        if never_meet and all(other is task for name in crew for other, _ in self._loads[name]):
            # With no other task to keep to their own hours, they can simply share all of this one's.
            together = reduce(or_, times)
            self._calendars.overruled |= {self._resources.elements[name]: together for name in crew}
            self._losses.add(message("msproject.hours_shared"), task.name)
            return
        parted = list(crew) if never_meet else []
        for name, stretches in crew.items() if not never_meet else ():
            edges = [task.start, *(edge for stretch in stretches for edge in stretch), task.finish]
            pairs = zip(edges[::2], edges[1::2], strict=True)
            gaps = [gap for gap in pairs if gap[0] < gap[1] and self._times[name].minutes_between(*gap)]
            if self._is_needed_elsewhere(task, name, gaps):
                parted.append(name)
            elif gaps:
                self._losses.add(message("msproject.contours_ignored"), task.name)
        if parted:
            task.time = stated if is_heedless else reduce(or_, times) & stated if stated else reduce(or_, times)
            self._losses.add(message("msproject.assignments_become_jobs"), task.name)
        stretches_in_turn = ((name, stretch) for name in parted for stretch in crew[name])
        for number, (name, (first, last)) in enumerate(stretches_in_turn, 1):
            job = Task(Element("Task"), f"{task.uid}#{number}", f"{task.name} ({name})", task.level, first, last)
            self.jobs[job] = AssignmentJob(task, self._resources.assignments[task, name], self._times[name])
            self._resources.uses[job] = {name: self._resources.uses[task][name]}
        for name in parted:
            del self._resources.uses[task][name]

    def _is_overloaded(self, name: str) -> bool:
        units = self._resources.units
        changes = (
            change
            for task, (first, last) in self._loads[name]
            for change in ((first, units[task, name]), (last, -units[task, name]))
        )
        return max(accumulate(change for _, change in sorted(changes))) > self._resources.most(name)

    def _is_needed_elsewhere(self, task: Task, name: str, gaps: list[Span]) -> bool:
        """Whether holding it through the gaps would overload it, though the file does not."""
        uses, spare = self._resources.units, self._resources.most(name) - self._resources.units[task, name]
        for first, last in gaps if name not in self._overloaded else ():
            others = {other for other, span in self._loads[name] if span[0] < last and first < span[1]} - {task}
            if sum(uses[other, name] for other in others) > spare:
                return True
        return False
