"""A factory from Microsoft Project XML, in which every task keeps its dates."""

import math
from collections import defaultdict

from rebaseline.core.messages import message
from rebaseline.core.model.parts import Key
from rebaseline.core.model.time.elapsed import Elapsed
from rebaseline.producers.files.conversion.clock import AHEAD
from rebaseline.producers.files.conversion.dates import MISSED, Dates, Keeper, link_data
from rebaseline.producers.files.conversion.progress import reports_of
from rebaseline.producers.files.conversion.source_check import Stated
from rebaseline.producers.files.conversion.time_off import stand_in, time_off
from rebaseline.producers.files.conversion.work_time import WorkTime
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.msproject import document as xml
from rebaseline.producers.files.msproject.assignment_jobs import AssignmentJobs
from rebaseline.producers.files.msproject.calendars import Calendars
from rebaseline.producers.files.msproject.document import (
    custom_text,
    field_named,
    minutes_of,
    moment_of,
    number_of,
    text_of,
)
from rebaseline.producers.files.msproject.resources import Resources
from rebaseline.producers.files.msproject.tasks import Task, Tasks, Tie
from rebaseline.producers.files.msproject.timing import Timing
from rebaseline.producers.files.plain import DEFAULT_MODE, DEFAULT_PROJECT, Plain, given
from rebaseline.producers.files.source import Source

_LAST_RESORT = 100  # For each period by which a task that must finish on a date is brought forward.
_EMPTY = (None, "0", "0.00", "500")  # The last is the usual priority.
_UNREAD = {
    "Notes": "notes",
    "WBS": message("msproject.wbs_codes"),
    "Priority": "priorities",
    "ExtendedAttribute": message("msproject.custom_fields"),
    "Baseline": message("msproject.saved_baselines"),
    "Cost": "costs",
    "FixedCost": "costs",
    "HyperlinkAddress": "hyperlinks",
}


class ProjectImport:
    """A file is one project, unless it was exported from here: then each top summary task is one."""

    def __init__(self, source: Source) -> None:
        self._source, self.root, self._losses = source, xml.parse(source), Losses()
        self._is_export = field_named(self.root, xml.ID_ALIAS) != "none"
        self._alias_field = field_named(self.root, xml.ACTIVITY_ID)
        self.tasks = Tasks(self.root, self._losses)
        self.resources = Resources(self.root, self.tasks, self._is_export, self._losses)
        days = self.tasks.days(self.root)
        calendars = Calendars(self.root, days[0], days[1] + AHEAD)
        self.assignment_jobs = AssignmentJobs(self.resources, calendars, self._losses).jobs
        crews = {task: [self.resources.elements[name] for name in uses] for task, uses in self.resources.uses.items()}
        self.timing = Timing([*self.tasks.jobs, *self.assignment_jobs], days, calendars, crews, self._losses)
        self._clock = self.timing.clock
        self.keys: dict[Task, Key] = {}
        self._projects: dict[str, Plain] = {}
        self._jobs: dict[Key, Plain] = {}

    def read(self) -> Plain:
        clock, tasks = self._clock, self.tasks
        for task in tasks.by_uid.values():
            if self._is_export and task.level == 1 and number_of(task.element, "Summary"):
                self._project_of([task])
        for task in tasks.jobs:
            self._add_job(task, task)
        for task, (whole, *_) in self.assignment_jobs.items():
            self._add_job(task, whole)
        for task, key in self.keys.items():
            self._jobs[key]["after"] = [self._link(task, tie) for tie in task.ties]
        for task, (whole, *_) in self.assignment_jobs.items():
            self._tie_to(task, whole)
        for task in tasks.outline.leaves:
            self._read_constraints(task)
        dates = {key: self._dates(task) for task, key in self.keys.items()}
        data = given(
            id=(self._is_export and text_of(self.root, "Subject")) or self._source.stem,
            name=text_of(self.root, "Title") or None,
            now=clock.edge(tasks.status) if tasks.status else 0,
            calendar=clock.calendar,
            resources=self._all_resources(dates),
            projects=list(self._projects.values()),
        )
        # In an export from here, a broken link is an edit that asks for a repair.
        keeper = Keeper(data, dates, self._losses, bends_links=not self._is_export)
        rows = keeper.rows() if any(task_dates.starts for task_dates in dates.values()) else None
        if rows:
            self._read_progress(data, keeper)
            self._soften_due_dates(keeper)
        for job in self._jobs.values():
            job["modes"][0].setdefault("duration", clock.calendar.per_day)
        self._name_unread()
        self._source.warnings += [*filter(None, [clock.describe()]), *self._losses.warnings()]
        return data | given(baseline=rows)

    def stated(self) -> dict[Key, Stated]:
        places = {task: message("place.task", task=text_of(task.element, "ID") or task.uid) for task in self.tasks.jobs}
        return {self.keys[task]: Stated(task.start, task.finish, (place, place)) for task, place in places.items()}

    def _name_unread(self) -> None:
        tags = {
            field.tag
            for task in self.tasks.by_uid.values()
            for field in task.element
            if len(field) or field.text not in _EMPTY
        }
        tags -= {"ExtendedAttribute"} if self._is_export or self._alias_field != "none" else set()
        for tag in (tag for tag in _UNREAD if tag in tags):
            self._losses.add(message("msproject.parts_not_read"), _UNREAD[tag])

    def _project_of(self, above: list[Task]) -> Plain:
        top = next((summary for summary in above if summary.level == 1), None) if self._is_export else None
        name = (custom_text(top.element, xml.TASK_ID_FIELD) or top.name) if top else DEFAULT_PROJECT
        title = top.name if top and top.name != name else None if top else text_of(self.root, "Title") or None
        return self._projects.setdefault(name, given(id=name, name=title, jobs=[]))

    def _add_job(self, task: Task, whole: Task) -> None:
        element, above = task.element, self.tasks.outline.above(whole)
        project, name = self._project_of(above), text_of(element, "Name") if task is whole else task.name
        job_id = (self._is_export and custom_text(element, xml.TASK_ID_FIELD)) or task.uid
        if (project["id"], job_id) in self._jobs:
            job_id = f"{job_id}-{task.uid}"  # A task that was copied in Project.
        mode: Plain = {"id": (self._is_export and custom_text(element, xml.MODE_FIELD)) or DEFAULT_MODE}
        mode["uses"] = dict(self.resources.uses.get(task, {}))
        if task in self.timing.runs_on:
            mode["duration"], mode["elapsed"] = Elapsed.of(round(task.minutes or 0))
        elif task.minutes is not None and not task.time and not (task.is_elapsed and task.finish):
            mode["duration"] = math.ceil(self._clock.periods(task.minutes))
        self.keys[task] = project["id"], job_id
        self._jobs[self.keys[task]] = job = given(
            id=job_id,
            name=name if name and name != job_id else None,
            alias=custom_text(element, self._alias_field) or None,
            group=[summary.name for summary in above if summary.level > self._is_export] or None,
            modes=[mode],
        )
        project["jobs"].append(job)

    def _tie_to(self, task: Task, whole: Task) -> None:
        assert task.start and whole.start
        lag, key = self._clock.edge(task.start) - self._clock.edge(whole.start), self.keys[task]
        link = link_data(self.keys[whole], key[0], "SS", lag, max_lag=lag)
        self._jobs[key] |= {"after": [link], "delay_cost": 0, "advance_cost": 0}

    def _dates(self, task: Task) -> Dates:
        if task.start is None:
            return Dates(task.name, None)
        start = self._clock.edge(task.start)
        if task.is_milestone:
            return Dates(task.name, range(start, start + 1), range(start, start + 1), day=task.start.date())
        finish = self._clock.edge(task.finish, True) if task.finish else None
        pause = task.pause and (self._clock.edge(task.pause[0], True), self._clock.edge(task.pause[1]))
        finishes = None if finish is None else range(finish, finish + 1)
        return Dates(task.name, range(start, start + 1), finishes, pause=pause)

    def _link(self, task: Task, tie: Tie) -> str | Plain:
        source, project, clock = self.keys[tie.before], self.keys[task][0], self._clock
        if tie.is_elapsed:
            return link_data(source, project, tie.kind, *Elapsed.of(round(tie.minutes)))
        time, minutes = self.timing.of_task(task), tie.minutes
        point = tie.before.finish if tie.kind[0] == "F" else tie.before.start
        if minutes and point and time != clock.time:  # Here it counts in all working time, from where it now lies.
            first, last = sorted((point, time.after(point, minutes)))
            minutes = math.copysign(clock.time.minutes_between(first, last), minutes)
        return link_data(source, project, tie.kind, math.floor(clock.periods(minutes)))

    def _all_resources(self, dates: dict[Key, Dates]) -> list[Plain]:
        """With a stand-in for each task calendar that is narrower than the factory's."""
        clock, timing = self._clock, self.timing
        resources = {name: self.resources.data(name, clock.calendar) for name in self.resources.elements}
        times = {name: timing.of_resource(element) for name, element in self.resources.elements.items()}
        stand_ins: dict[WorkTime, str] = {}
        worked: dict[str, set[int]] = defaultdict(set)
        for task, key in self.keys.items():
            uses, time, task_dates = self._jobs[key]["modes"][0]["uses"], timing.own_times[task], dates[key]
            if task.is_milestone:
                continue
            if task_dates.starts and task_dates.finishes and task in timing.heedless:
                for name in uses:
                    worked[name].update(range(task_dates.starts[0], task_dates.finishes[0]))
            if time and time != clock.time:
                if time not in stand_ins:
                    added = stand_in(time.name)
                    name = added["id"] + f" {len(resources)}" * (added["id"] in resources)
                    stand_ins[time], resources[name], times[name] = name, added | {"id": name}, time
                uses[stand_ins[time]] = 1
            # Project lets each resource work its own part of a task. Here all of them must be there.
            for name in uses if task_dates.starts else ():
                worked[name].update(task_dates.starts or ())
                worked[name].update(end - 1 for end in task_dates.finishes or () if task not in timing.runs_on)
        for name, time in times.items():
            if time != clock.time:
                resources[name] |= time_off(time, clock.calendar, clock.last + AHEAD / 2, worked[name])
        return list(resources.values())

    def _read_constraints(self, task: Task) -> None:
        element, clock, leaves = task.element, self._clock, self.tasks.outline.leaves[task]
        kind, date = number_of(element, "ConstraintType"), moment_of(element, "ConstraintDate")
        project, jobs = self._projects[self.keys[leaves[0]][0]], [self._jobs[self.keys[leaf]] for leaf in leaves]
        is_project = task not in self.keys and len(leaves) == len(project["jobs"])
        if kind == xml.MUST_FINISH and date and task in self.keys and task.start and not task.is_milestone:
            # A pin would hold its start, which must give way if it gets longer.
            jobs[0]["advance_cost"], kind = _LAST_RESORT, xml.FINISH_BY
            self._losses.add(message("msproject.fixed_finishes_become_due"), task.name)
        elif kind in (xml.MUST_START, xml.MUST_FINISH) and task in self.keys and task.start:
            jobs[0]["pinned"] = True
        elif kind == xml.START_AFTER and date and is_project:
            project["release"] = clock.edge(date)
        elif kind in (xml.START_AFTER, xml.FINISH_AFTER) and date:
            for leaf, job in zip(leaves, jobs, strict=True):
                lead = (leaf.minutes or 0) * (kind == xml.FINISH_AFTER)
                ready = self.timing.of_task(leaf).after(date, -lead) if lead else date
                job["ready"] = max(clock.edge(ready), job.get("ready", 0))
        elif kind == xml.START_BY and date and task in self.keys:
            # A job has no latest start, so it gets the finish that such a start would have.
            date = self.timing.of_task(task).after(date, task.minutes) if task.minutes else date
            kind = xml.FINISH_BY
            self._losses.add(message("msproject.latest_starts_become_due"), task.name)
        elif kind and not (kind == xml.FINISH_BY and date):
            self._losses.add(message("msproject.constraints_ignored"), task.name)
        for due in filter(None, (moment_of(element, "Deadline"), date if kind == xml.FINISH_BY else None)):
            for holder in [project] if is_project else jobs:
                holder["due"] = min(end := clock.edge(due, True), holder.get("due", end))

    def _soften_due_dates(self, keeper: Keeper) -> None:
        for name, project in self._projects.items() if not self._is_export else ():
            finish = max((keeper.spans[name, job["id"]][1] for job in project["jobs"]), default=0)
            if project.get("due", finish) < finish:
                project["late_cost"] = 0
                self._losses.add(MISSED, project.get("name", name))

    def _read_progress(self, data: Plain, keeper: Keeper) -> None:
        shares = {key: _share_left(task) for task, key in self.keys.items() if task.has_begun and not task.pause}
        pauses = {key: pause for task, key in self.keys.items() if (pause := self._dates(task).pause)}
        now = max([data["now"], *(stop for stop, _ in pauses.values())])
        reports, data["now"] = reports_of(keeper, shares, now, bool(self.tasks.status))
        for key, (stop, resume) in pauses.items():
            start, finish = keeper.spans[key]
            left = keeper.availability.worked(keeper.mode(key), resume, finish)
            reports[key] = {"started": start, "remaining": left, "at": stop}
        for key, report in reports.items():
            self._jobs[key]["progress"] = report
        for task, key in self.keys.items() if not self._is_export else ():
            if keeper.spans[key][0] < data["now"] and not task.has_begun and task not in self.assignment_jobs:
                self._losses.add(message("msproject.unreported_tasks"), task.name)


def _share_left(task: Task) -> float:
    """Never 0 for one that is under way."""
    left = minutes_of(task.element, "RemainingDuration")
    share = (
        left / task.minutes
        if left is not None and task.minutes
        else 1 - number_of(task.element, "PercentComplete") / 100
    )
    return 0 if task.has_ended else max(share, 1e-9)
