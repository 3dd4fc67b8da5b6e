"""The tasks of a Microsoft Project file, in clock time."""

import datetime as dt
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.producers.files.conversion.outline import BENT_SUMMARY, Outline, parents_by_level
from rebaseline.producers.files.conversion.work_time import WorkTime
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.msproject import document as xml
from rebaseline.producers.files.msproject.document import (
    custom_text,
    field_named,
    minutes_of,
    moment_of,
    number_of,
    text_of,
)


class Tie(NamedTuple):
    before: "Task"
    kind: str
    minutes: float
    is_elapsed: bool
    is_share: bool  # Of the predecessor's duration.


@dataclass(eq=False)
class Task:
    element: Element
    uid: str
    name: str
    level: int
    start: dt.datetime | None
    finish: dt.datetime | None
    minutes: float | None = None
    is_elapsed: bool = False
    ties: list[Tie] = field(default_factory=list)
    has_begun: bool = False
    has_ended: bool = False
    pause: tuple[dt.datetime, dt.datetime] | None = None  # Of one that began ahead of a link, and now waits for it.
    time: WorkTime | None = None  # When it is worked, where its resources have jobs of their own.

    @property
    def is_milestone(self) -> bool:
        return self.start == self.finish if self.start and self.finish else self.minutes == 0


End = tuple[Task, bool]  # Its finish, or else its start.


def _task(element: Element) -> Task:
    if not (uid := text_of(element, "UID")):
        raise InputError(message("msproject.no_uid"), message("place.task", task=text_of(element, "Name")).strip())
    start, finish = moment_of(element, "Start"), moment_of(element, "Finish")
    if start and finish and finish < start:
        finish = None
    return Task(
        element,
        uid,
        text_of(element, "Name") or message("place.task", task=uid),
        int(number_of(element, "OutlineLevel", 1)),
        start,
        finish if start else None,
        minutes_of(element, "Duration"),
        number_of(element, "DurationFormat") in xml.ELAPSED_FORMATS,
    )


class Tasks:
    """`jobs` are the active tasks that have none beneath them.

    A level of effort is none. It has instead the ends of other tasks that give it its start, and those for its finish.
    """

    def __init__(self, root: Element, losses: Losses) -> None:
        elements = [element for element in root.findall("Tasks/Task") if not number_of(element, "IsNull")]
        if len(elements) > 2 * limits.JOBS:
            raise TooLargeError(message("msproject.too_many_tasks", count=len(elements), limit=limits.JOBS))
        self._losses, self.status = losses, moment_of(root, "StatusDate")
        self.by_uid: dict[str, Task] = {}
        for task in map(_task, elements):
            if self.by_uid.setdefault(task.uid, task) is not task:
                raise InputError(message("msproject.repeated_task_uid", uid=task.uid))
        every = self.by_uid.values()
        kind = field_named(root, xml.ACTIVITY_TYPE)
        self.levels_of_effort: dict[Task, tuple[list[End], list[End]]] = {
            task: ([], []) for task in every if custom_text(task.element, kind) == xml.LEVEL_OF_EFFORT
        }
        self.outline = Outline(filter(self._counts, every), parents_by_level({task: task.level for task in every}))
        self.jobs = [task for task in every if task in self.outline.leaves and task not in self.outline.summaries]
        for task in self.jobs:
            self._read_actuals(task)
        for task in every:
            is_read = task in self.outline.leaves or task in self.levels_of_effort
            for link in task.element.findall("PredecessorLink") if is_read else ():
                self._read_link(task, link)
        for task in self.jobs:
            self._read_pause(task)
        for task, (starts, finishes) in self.levels_of_effort.items():
            siblings = self.outline.leaves.get(([task, *self.outline.above(task)])[-1], [])
            starts += [] if starts else [(sibling, False) for sibling in siblings]
            finishes += [] if finishes else [(sibling, True) for sibling in siblings]

    def days(self, root: Element) -> tuple[dt.date, dt.date]:
        """The first and the last."""
        moments = [moment for task in self.jobs for moment in (task.start, task.finish) if moment]
        if not (known := [*moments, *filter(None, [moment_of(root, "StartDate")])]):
            raise InputError(message("msproject.no_start_date"))
        return min(known).date(), max(known).date()

    def _counts(self, task: Task) -> bool:
        if not number_of(task.element, "Active", 1):
            self._losses.add(message("msproject.inactive_tasks"), task.name)
            return False
        if task in self.levels_of_effort:
            self._losses.add(message("msproject.levels_of_effort"), task.name)
            return False
        return not number_of(task.element, "Summary") and (task.level, task.uid) != (0, "0")

    def _read_actuals(self, task: Task) -> None:
        element, percent = task.element, number_of(task.element, "PercentComplete", -1)
        started, finished = moment_of(element, "ActualStart"), moment_of(element, "ActualFinish")
        if percent == 0 and (finished or (started and task.start and started.date() != task.start.date())):
            self._losses.add(message("msproject.actual_dates_ignored"), task.name)
            return
        task.start = task.start or started
        task.finish = task.finish or (finished if finished and task.start and finished >= task.start else None)
        task.has_begun = bool(task.start and (started or finished or percent > 0))
        task.has_ended = task.has_begun and bool(finished or percent >= 100)
        if self.status and task.start and task.has_begun:
            last = task.finish if task.has_ended and task.finish else task.start
            if last.date() > self.status.date():
                self._losses.add(message("msproject.progress_after_status_date", date=self.status.date()), task.name)
                task.has_begun, task.has_ended = task.start < self.status, False

    @staticmethod
    def _read_pause(task: Task) -> None:
        """Its rest follows the predecessors that it began ahead of. So their links lead to its finish instead."""
        stop, resume = moment_of(task.element, "Stop"), moment_of(task.element, "Resume")
        left = minutes_of(task.element, "RemainingDuration")
        if task.has_ended or task.is_elapsed or not (task.has_begun and task.start and task.finish and left):
            return
        for place, tie in enumerate(task.ties):
            is_awaited = tie.kind == "FS" and not tie.is_elapsed and not tie.before.has_ended
            end = tie.before.finish
            if is_awaited and stop and resume and end and task.start < stop < end <= resume < task.finish:
                task.pause, task.ties[place] = (stop, resume), tie._replace(kind="FF", minutes=tie.minutes + left)

    def _read_link(self, task: Task, link: Element) -> None:
        before = self.by_uid.get(text_of(link, "PredecessorUID"))
        if before and not self.levels_of_effort.keys().isdisjoint((before, task)):
            ends = [end == "F" for end in xml.LINK_TYPES[int(number_of(link, "Type", 1)) % 4]]
            for own, end, other, other_end in ((task, ends[1], before, ends[0]), (before, ends[0], task, ends[1])):
                if own in self.levels_of_effort and other in self.outline.leaves:
                    self.levels_of_effort[own][end].append((other, other_end))
            return
        if before is None or number_of(link, "CrossProject") or not self.outline.can_link(before, task):
            self._losses.add(message("msproject.links_left_out"), task.name)
            return
        if (number := number_of(link, "Type", 1)) not in range(4):
            raise InputError(message("msproject.unknown_link_type", number=number), task.name)
        kind, lag, unit = xml.LINK_TYPES[int(number)], number_of(link, "LinkLag"), number_of(link, "LagFormat")
        if is_share := bool(lag) and unit in xml.PERCENT_FORMATS:
            self._losses.add(message("msproject.percentage_lags"), task.name)
        minutes = lag / 100 * (before.minutes or 0) if is_share else lag / 10
        pairs, is_loose = self.outline.pairs(
            before,
            task,
            kind,
            lambda leaf: (leaf.start or dt.datetime.max, leaf.finish or leaf.start or dt.datetime.min),
        )
        if is_loose:
            self._losses.add(BENT_SUMMARY, task.name)
        for source, target in pairs:
            target.ties.append(Tie(source, kind, minutes, unit in xml.ELAPSED_FORMATS, is_share))
