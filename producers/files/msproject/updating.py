"""Writes a plan into the Microsoft Project file that it came from. Nothing but the schedule changes."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import reduce
from itertools import count
from operator import or_
from xml.etree.ElementTree import Element

from rebaseline.core.messages import message
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_factory
from rebaseline.core.model.parts import Key
from rebaseline.core.model.time.elapsed import Elapsed
from rebaseline.producers.files.conversion.revision import Change, Revision, Tie
from rebaseline.producers.files.conversion.work_time import WorkTime
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.msproject import document as xml
from rebaseline.producers.files.msproject.assignment_jobs import is_assignment_job
from rebaseline.producers.files.msproject.assignments import drop_work_by_day, put_stretches, put_work_done
from rebaseline.producers.files.msproject.document import minutes_of, moment_of, number_of, text_of
from rebaseline.producers.files.msproject.elements import (
    add,
    child,
    document_bytes,
    fill,
    fill_link,
    insert,
    length,
    put,
    renew,
)
from rebaseline.producers.files.msproject.reading import ProjectImport
from rebaseline.producers.files.msproject.tasks import Task
from rebaseline.producers.files.source import Source

_MINUTE = dt.timedelta(minutes=1)


def _numbers_after(elements: Iterable[Element], name: str) -> "count[int]":
    return count(1 + max((int(number_of(element, name)) for element in elements), default=0))


class ProjectUpdate:
    def __init__(self, original: Source, factory: Factory, warnings: list[str]) -> None:
        self._file, self._warnings, self._losses = ProjectImport(replace(original, warnings=[])), warnings, Losses()
        self._root, self._timing = self._file.root, self._file.timing
        old = parse_factory(self._file.read())
        self.revision = Revision(old, factory, original.stem, self._losses, self._timing.clock.time, has_max_lags=False)
        self._new, self._tasks = self.revision.new, {key: task for task, key in self._file.keys.items()}
        self._uids = {key: task.uid for key, task in self._tasks.items()}
        self._spans: dict[Task, tuple[dt.datetime, dt.datetime]] = {}  # Of those that have moved.
        self._assignments: dict[str, list[Element]] = defaultdict(list)
        for assignment in self._root.findall("Assignments/Assignment"):
            self._assignments[text_of(assignment, "TaskUID")].append(assignment)
        self._assignment_uids = _numbers_after(self._root.findall("Assignments/Assignment"), "UID")

    def write(self) -> bytes:
        revision = self.revision
        revision.added, revision.removed = (
            [key for key in keys if not is_assignment_job(key[1])] for keys in (revision.added, revision.removed)
        )
        changes = [change for change in revision.changes() if self._tasks[change.key] not in self._file.assignment_jobs]
        self._add_tasks(revision.added)
        moved = {change.key for change in changes if change.is_moved}.union(revision.removed)
        for change in changes:
            task = self._tasks[change.key]
            for assignment in self._assignments[task.uid]:
                if assignment.find("Work") is None and task.minutes and task in self._file.resources.uses:
                    put(
                        assignment, Work=length(number_of(assignment, "Units", 1) * task.minutes)
                    )  # Else it would open with none.
            if change.is_moved or change.stretch != 1 or task.start is None:
                self._move(task, change)
            if "progress" in change.fields or (task in self._spans and task.has_begun):
                self._report(task, change)
            ties = revision.old.ties[change.key]
            if (
                task in self._spans
                or change.gone_ties
                or change.fields & {"ready"}
                or any(tie.source in moved for tie in ties)
            ):
                self._hold(task.element, change.key, "ready" in change.fields)
            self._relink(task, change)
            if "resources" in change.fields and not task.time:
                self._reassign(task.uid, change.key)
            self._edit(task, change)
        self._remove([self._tasks[key] for key in revision.removed])
        self._move_assignments()
        self._stretch_levels_of_effort()
        self._roll_up()
        for key, job in self._new.jobs.items():
            if key in self._uids and not is_assignment_job(key[1]) and any(job.max_lags(key[0])):
                self._losses.add(xml.NO_MAX_LAGS, job.name or job.id)
        if self._new.moment(self._new.factory.now) > revision.old.moment(revision.old.factory.now):
            put(self._root, StatusDate=self._new.moment(self._new.factory.now))
        self._warnings += self._losses.warnings()
        return document_bytes(self._root)

    def _minutes(self, periods: float) -> float:
        calendar = self._new.calendar
        return (
            periods * calendar.minutes
            if calendar and calendar.minutes
            else self._new.days(int(periods)) * self._timing.clock.day_minutes
        )

    def _time_of(self, task: Task) -> WorkTime:
        """When anybody works on it, which is what Project counts as its duration."""
        crew = [self._file.resources.elements[name] for name in self._file.resources.uses.get(task, ())]
        task_time = self._timing.own_times[task]
        if not crew or task.time or task in self._timing.heedless:
            return task_time or self._timing.usual
        theirs: WorkTime = reduce(or_, map(self._timing.of_resource, crew))
        return theirs & task_time if task_time else theirs

    def _move(self, task: Task, change: Change) -> None:
        element, (start, finish), mode = task.element, self._new.span(change.key), self._new.mode(change.key)
        if isinstance(mode.length, Elapsed) and not change.job.begun_report and len(self._new.rows[change.key]) == 1:
            minutes: float = mode.length.minutes
            finish = start + minutes * _MINUTE
        elif task.is_elapsed:
            minutes = (
                (task.minutes or 0) * change.stretch if task in self._timing.heedless else (finish - start) / _MINUTE
            )
            start = finish - round(minutes) * _MINUTE
        else:
            minutes = self._time_of(task).minutes_between(start, finish) - self._idle_minutes(task, change.key)
        self._spans[task] = start, finish
        put(element, Start=start, Finish=finish, Duration=length(minutes))
        renew(element, ManualStart=start, ManualFinish=finish, ManualDuration=length(minutes))
        renew(element, EarlyStart=start, EarlyFinish=finish, RemainingDuration=length(minutes), LevelingDelay=0)
        for holder in (element, *self._assignments[task.uid]):
            renew(holder, Start=start, Finish=finish)
            more = (minutes_of(holder, "Work") or 0) * (change.stretch - 1) if task.minutes else 0
            for name in ("Work", "RegularWork", "RemainingWork") if more else ():
                renew(holder, **{name: length((minutes_of(holder, name) or 0) + more)})
            if drop_work_by_day(holder, [xml.REMAINING_WORK]) and not task.time:  # Actual work and baselines stay.
                self._losses.add(message("msproject.work_left_to_redo"), task.name)

    def _idle_minutes(self, task: Task, key: Key) -> float:
        """The gaps of a split task are no part of its duration. A pause is written here too."""
        time, rows = self._time_of(task), self._new.rows[key]
        if task.pause:
            stop, resume = self._new.moment(rows[0].finish or 0, True), self._new.moment(rows[-1].start)
            put(task.element, Stop=stop if rows[1:] else None, Resume=resume if rows[1:] else None)
            return time.minutes_between(stop, resume) if rows[1:] else 0
        if task.time and task.start and task.finish and task.minutes:
            return max(0, time.minutes_between(task.start, task.finish) - task.minutes)
        return 0

    def _move_assignments(self) -> None:
        stretches = defaultdict(list)
        for task, job in self._file.assignment_jobs.items():
            if job.whole in self._spans and (key := self._file.keys[task]) in self._new.rows:
                stretches[job.assignment, job.time].append(self._new.span(key))
        for (assignment, time), spans in stretches.items():
            put_stretches(assignment, sorted(spans), time)

    def _stretch_levels_of_effort(self) -> None:
        """Each end keeps its distance from the tasks that give it."""
        for task, ends in self._file.tasks.levels_of_effort.items():
            time, span = self._timing.of_task(task), []
            for own, others, outermost in zip((task.start, task.finish), ends, (min, max), strict=True):
                was = [moment for other, end in others if (moment := other.finish if end else other.start)]
                now = [
                    self._spans[other][end] if other in self._spans else (other.start, other.finish)[end]
                    for other, end in others
                ]
                if own and was and (old := outermost(was)) != (new := outermost(filter(None, now))):
                    lag = time.minutes_between(*sorted((old, own))) * (1 if old <= own else -1)
                    own = time.after(new, lag) if lag else new
                span.append(own)
            if (start := span[0]) and (finish := span[1]) and start <= finish and span != [task.start, task.finish]:
                minutes = length(time.minutes_between(start, finish))
                for holder in (task.element, *self._assignments[task.uid]):
                    renew(holder, Start=start, Finish=finish, EarlyStart=start, EarlyFinish=finish, Duration=minutes)
                    renew(holder, **{} if number_of(holder, "PercentComplete") else {"RemainingDuration": minutes})

    def _report(self, task: Task, change: Change) -> None:
        report, (start, finish) = change.job.begun_report, self._spans.get(task) or self._new.span(change.key)
        whole, work = minutes_of(task.element, "Duration") or 0, self._new.work(change.key)
        since = 0 if report is None else self._new.factory.now if report.at is None else report.at
        left = 0 if report and report.finished is not None else self._new.work(change.key, since)
        share = left / work if work else float(report is None)
        put(task.element, PercentComplete=round(100 * (1 - share)), ActualDuration=length(whole * (1 - share)))
        put(task.element, RemainingDuration=length(whole * share))
        for holder in (task.element, *self._assignments[task.uid]):
            put_work_done(holder, share, start if report else None, finish)
            if "progress" in change.fields:
                drop_work_by_day(holder, xml.WORK_BY_DAY)

    def _hold(self, element: Element, key: Key, is_ready_new: bool = False) -> None:
        """Project would pull a task back to where its links allow."""
        job, kind, (start, finish) = self._new.jobs[key], number_of(element, "ConstraintType"), self._new.span(key)
        name, is_held = text_of(element, "Name"), self._new.is_held_by_a_link(key)
        if kind == xml.MUST_FINISH and not job.pinned:
            if self._timing.usual.minutes_between(*sorted((finish, moment_of(element, "ConstraintDate") or finish))):
                self._losses.add(message("msproject.constraints_kept"), name)
        elif kind in (xml.MUST_START, xml.MUST_FINISH):
            put(element, ConstraintDate=start if kind == xml.MUST_START else finish)
        elif job.begun_report or ((is_held or number_of(element, "Manual")) and not is_ready_new):
            return
        elif kind in (xml.AT_ONCE, xml.START_AFTER, xml.FINISH_AFTER):
            is_free = is_held or number_of(element, "Manual")
            put(
                element,
                ConstraintType=xml.START_AFTER,
                ConstraintDate=self._new.moment(job.ready) if is_free else start,
            )
            self._losses.add(message("msproject.constraints_added"), name)
        else:
            self._losses.add(message("msproject.constraints_kept"), name)

    def _edit(self, task: Task, change: Change) -> None:
        job, element = change.job, task.element
        if "name" in change.fields:
            put(element, Name=job.name or job.id)
        if "due" in change.fields:
            put(element, Deadline=None if job.due is None else self._new.moment(job.due, True))
        if "pinned" in change.fields:
            kind, date = (xml.MUST_START if job.pinned else xml.START_AFTER), self._new.span(change.key)[0]
            put(element, ConstraintType=kind, ConstraintDate=date)
        self.revision.name_unwritten(change, {"name", "due", "pinned", "ready", "progress", "resources"})

    def _link(self, element: Element, ties: Iterable[Tie]) -> None:
        for source, kind, lag, _ in (tie for tie in ties if tie.source in self._uids):
            minutes = lag if isinstance(lag, Elapsed) else self._minutes(lag)
            fill_link(insert(element, "PredecessorLink"), self._uids[source], kind, minutes)

    def _relink(self, task: Task, change: Change) -> None:
        links = {text_of(link, "PredecessorUID"): link for link in task.element.findall("PredecessorLink")}
        for source, *_ in change.gone_ties:
            if (link := links.pop(self._uids[source], None)) is not None:
                task.element.remove(link)
            elif source not in self.revision.removed:
                self._losses.add(message("msproject.summary_links_stay"), task.name)
        self._link(task.element, change.new_ties)

    def _reassign(self, uid: str, key: Key) -> None:
        known = {name: text_of(resource, "UID") for name, resource in self._file.resources.elements.items()}
        old = {text_of(assignment, "ResourceUID"): assignment for assignment in self._assignments[uid]}
        uses, (start, finish), parent = self._new.uses(key), self._new.span(key), child(self._root, "Assignments")
        for name in known.keys() - uses.keys():
            if known[name] in old:
                parent.remove(old[known[name]])
        for name, units in uses.items():
            work = length(float(units) * self._minutes(self._new.work(key)))
            if name not in known:
                self._losses.add(message("msproject.resources_not_written"), name)
            elif known[name] in old:
                renew(old[known[name]], Units=units, Work=work)
            else:
                assignment = add(
                    parent, "Assignment", UID=next(self._assignment_uids), TaskUID=uid, ResourceUID=known[name]
                )
                fill(assignment, Finish=finish, Start=start, Units=units, Work=work)

    def _add_tasks(self, keys: list[Key]) -> None:
        """At the end. A new project gets a summary task."""
        parent = child(self._root, "Tasks")
        uids, ids = _numbers_after(parent, "UID"), _numbers_after(parent, "ID")
        projects = {project.id: project for project in self._new.factory.projects}
        known, elements = {project.id for project in self.revision.old.factory.projects}, dict[Key, Element]()
        for key in sorted(keys, key=lambda key: key[0] not in known):
            if key[0] not in known and not any(added[0] == key[0] for added in elements):
                spans = [self._new.span(sibling) for sibling in keys if sibling[0] == key[0]]
                top = add(parent, "Task", UID=next(uids), ID=next(ids), Name=projects[key[0]].name or key[0])
                fill(top, OutlineLevel=1, Start=min(spans)[0], Finish=max(span[1] for span in spans), Summary=1)
            job, (start, finish), mode = self._new.jobs[key], self._new.span(key), self._new.mode(key)
            minutes = mode.length.minutes if isinstance(mode.length, Elapsed) else self._minutes(self._new.work(key))
            self._uids[key] = str(next(uids))
            elements[key] = element = add(parent, "Task", UID=self._uids[key], ID=next(ids), Name=job.name or job.id)
            fill(element, Manual=0, OutlineLevel=1 + (key[0] not in known), Start=start, Finish=finish)
            fill(element, Duration=length(minutes), DurationFormat=xml.ELAPSED_DAYS if mode.elapsed else xml.DAYS)
            fill(element, Milestone=not minutes, Summary=0, RemainingDuration=length(minutes))
            self._losses.add(message("task_lists.new_jobs_added"), job.name or job.id)
        for key, element in elements.items():
            self._hold(element, key)
            self._link(element, self._new.ties[key])
            self._reassign(self._uids[key], key)

    def _remove(self, tasks: list[Task]) -> None:
        uids = {task.uid for task in tasks}
        for task in tasks:
            child(self._root, "Tasks").remove(task.element)
            for assignment in self._assignments[task.uid]:
                child(self._root, "Assignments").remove(assignment)
            self._losses.add(message("msproject.jobs_taken_out"), task.name)
        for element in self._root.findall("Tasks/Task") if tasks else ():
            for link in element.findall("PredecessorLink"):
                if text_of(link, "PredecessorUID") in uids:
                    element.remove(link)

    def _roll_up(self) -> None:
        outline, gone = self._file.tasks.outline, {self._tasks[key] for key in self.revision.removed}
        for summary in {above for task in (*self._spans, *gone) for above in outline.above(task)}:
            leaves = (leaf for leaf in outline.leaves[summary] if leaf not in gone)
            spans = [self._spans.get(leaf) or (leaf.start, leaf.finish or leaf.start) for leaf in leaves]
            starts, finishes = ([moment for span in spans if (moment := span[side])] for side in (0, 1))
            if starts and not number_of(summary.element, "Manual"):
                start, finish = min(starts), max(finishes)
                minutes = length(self._timing.usual.minutes_between(start, finish))
                renew(summary.element, Start=start, Finish=finish, Duration=minutes, EarlyStart=start)
                renew(
                    summary.element, EarlyFinish=finish, ManualStart=start, ManualFinish=finish, ManualDuration=minutes
                )
        if self._spans or self.revision.added:
            renew(self._root, FinishDate=max(self._new.span(key)[1] for key in self._uids if key in self._new.rows))
