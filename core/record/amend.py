"""Applies events to a factory's data. The baseline is repaired afterwards, by the solver."""

from collections.abc import Iterable
from typing import Any

from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError, unknown
from rebaseline.core.model.events import (
    CapacityChange,
    DemandChange,
    DueChange,
    DurationChange,
    Event,
    JobAdded,
    JobEvent,
    Pin,
    ProgressReport,
    ProjectAdded,
    ProjectCancelled,
    SupplyDelay,
    Unpin,
)
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.model.parts import Change, Job, Key, Link, Progress, Project, Resource, job_name
from rebaseline.core.model.validation import check_acyclic, job_faults, raise_faults, repeats
from rebaseline.core.record.availability import capacity_steps
from rebaseline.core.record.stretches import current_row, reported_rows


def dated(events: Iterable[Event], factory: Factory) -> list[Event]:
    """The events, each with its `at`: today if the factory has a calendar, else its `now`."""
    today = factory.calendar.today() if factory.calendar else factory.now
    return [event.model_copy(update={"at": today}) if event.at is None else event for event in events]


def first_of_each(events: Iterable[Event]) -> list[Event]:
    """Drop events whose id has come before."""
    unique: dict[str, Event] = {}
    for event in events:
        unique.setdefault(event.id, event)
    return list(unique.values())


def amend(factory: Factory, events: Iterable[Event]) -> Factory:
    """The factory with all events applied. Raises InputError with every event that cannot be."""
    draft = Draft(factory)
    raise_faults(
        fault for event, error in draft.apply_all(events) for fault in error.within(f"event {event.id}").faults
    )
    return draft.factory()


class Draft:
    """A factory being changed. An event is applied whole, or raises InputError and changes nothing."""

    def __init__(self, factory: Factory) -> None:
        self._base = factory
        self.now = factory.now
        self._resources = {resource.id: resource for resource in factory.resources}
        self._projects = {project.id: project for project in factory.projects}
        self._jobs = {(project.id, job.id): job for project, job in factory.jobs()}
        self._rows = factory.rows_by_job()

    def apply(self, event: Event) -> None:
        at = self.now if event.at is None else event.at
        getattr(self, f"_{event.type}")(event, at)
        self.now = max(self.now, at)

    def apply_all(self, events: Iterable[Event]) -> list[tuple[Event, InputError]]:
        """Apply what can be applied, and return the rest with the reasons."""
        refused = []
        for event in events:
            try:
                self.apply(event)
            except InputError as error:
                refused.append((event, error))
        return refused

    def factory(self) -> Factory:
        jobs: dict[str, list[Job]] = {project: [] for project in self._projects}
        for (project, _), job in self._jobs.items():
            jobs[project].append(job)
        rows = [row for own in self._rows.values() for row in own]
        return self._base.model_copy(
            update={
                "now": self.now,
                "resources": list(self._resources.values()),
                "projects": [p.model_copy(update={"jobs": jobs[p.id]}) for p in self._projects.values()],
                "baseline": None if self._base.baseline is None else rows,
            }
        )

    def _project(self, name: str) -> Project:
        if name not in self._projects:
            raise InputError(unknown("project", name, self._projects), "project")
        return self._projects[name]

    def _resource(self, name: str) -> Resource:
        if name not in self._resources:
            raise InputError(unknown("resource", name, self._resources), "resource")
        return self._resources[name]

    def _job(self, project: str, name: str, place: str = "job") -> Job:
        if (project, name) not in self._jobs:
            self._project(project)
            raise InputError(unknown("job", name, (job for own, job in self._jobs if own == project)), place)
        return self._jobs[project, name]

    def _update(self, event: JobEvent, **fields: Any) -> None:
        self._jobs[event.project, event.job] = self._job(event.project, event.job).model_copy(update=fields)

    def _duration_change(self, event: DurationChange, at: int) -> None:
        job = self._job(event.project, event.job)
        durations = {mode.id: max(0, mode.duration + (event.by or 0)) for mode in job.modes}
        durations |= {job.mode(name).id: duration for name, duration in (event.durations or {}).items()}
        if max(durations.values()) > limits.HORIZON:
            raise TooLargeError(f"makes the job longer than the limit of {limits.HORIZON:,} periods", "by")
        progress = job.progress
        if progress and progress.remaining is not None:
            rows = reported_rows(event.project, job, self._rows.get((event.project, job.id), []))
            mode = job.mode(current_row(rows, progress.at).mode)
            remaining = min(limits.HORIZON, max(0, progress.remaining + durations[mode.id] - mode.duration))
            progress = progress.model_copy(update={"remaining": remaining})
        modes = [mode.model_copy(update={"duration": durations[mode.id]}) for mode in job.modes]
        self._update(event, modes=modes, progress=progress)

    def _supply_delay(self, event: SupplyDelay, at: int) -> None:
        self._update(event, ready=event.ready)

    def _capacity_change(self, event: CapacityChange, at: int) -> None:
        resource = self._resource(event.resource)
        start = at if event.from_ is None else event.from_
        change = parse_model(Change, {"from": start, "until": event.until, "capacity": event.capacity})
        if resource.kind == "budget" and event.until is not None:
            raise InputError(f"{resource.id} is a budget, a total, so its change takes no until", "until")
        changes = [change]
        if resource.kind == "renewable":  # Rewritten without overlaps, so that the list cannot grow without end.
            steps = capacity_steps(resource.model_copy(update={"changes": [*resource.changes, change]}))
            ends = [period for period, _ in steps[1:]]
            changes = [
                Change.model_construct(from_=period, until=until, capacity=capacity)
                for (period, capacity), until in zip(steps, [*ends, None], strict=True)
                if capacity != resource.capacity
            ]
        self._resources[resource.id] = resource.model_copy(update={"changes": changes})

    def _demand_change(self, event: DemandChange, at: int) -> None:
        job = self._job(event.project, event.job)
        use = {self._resource(event.resource).id: event.demand}
        named = job.mode(event.mode) if event.mode else None
        modes = [m.model_copy(update={"uses": m.uses | use}) if named is None or m is named else m for m in job.modes]
        raise_faults(
            job_faults((event.project, job.id), job.model_copy(update={"modes": modes}), self._jobs, self._resources)
        )
        self._update(event, modes=modes)

    def _progress(self, event: ProgressReport, at: int) -> None:
        key = event.project, event.job
        job = self._job(*key)
        now = max(self.now, at)
        # A job may be reported finished on the day of the report, which ends one day's periods later.
        today_ends = now + (self._base.calendar.per_day if self._base.calendar else 0)
        for name, period, latest in (("started", event.started, now), ("finished", event.finished, today_ends)):
            if period is not None and period > latest:
                raise InputError(f"period {period} is after now ({now}); progress reports what has happened", name)
        rows = reported_rows(event.project, job, self._rows.get(key, []))
        mode = job.mode(event.mode) if event.mode else job.mode(rows[0].mode) if rows else job.modes[0]
        started = event.started if event.started is not None or job.progress is None else job.progress.started
        if started is None:
            until = at if event.finished is None else event.finished
            if rows and (rows[0].start < until or (rows[0].start == until and event.finished is None)):
                started = rows[0].start
            elif event.finished is None and event.remaining is None:
                raise InputError("the job has not started; give started too, or pin its mode", "mode")
            else:
                started = max(0, until - max(0, mode.duration - (event.remaining or 0)))
        report = {"started": started, "finished": event.finished, "remaining": event.remaining, "mode": event.mode}
        report["at"] = max(at, started)
        if job.progress and event.finished is None and event.remaining is None:
            report |= {"finished": job.progress.finished, "remaining": job.progress.remaining}
            report["at"] = report["at"] if job.progress.remaining is None else job.progress.at
        if event.remaining == 0 and event.finished is None:
            report |= {"finished": report["at"], "remaining": None}
        self._update(event, progress=parse_model(Progress, report))
        self._rows[key] = reported_rows(event.project, self._jobs[key], rows)

    def _due_change(self, event: DueChange, at: int) -> None:
        self._projects[event.project] = self._project(event.project).model_copy(update={"due": event.due})

    def _job_added(self, event: JobAdded, at: int) -> None:
        key = self._project(event.project).id, event.job.id
        if key in self._jobs:
            raise InputError(f"repeated job id: {job_name(key)} is already there", "job")
        changed = {key: event.job}
        for entry in event.before:
            link = Link(job=entry) if isinstance(entry, str) else entry
            waiting = link.project or event.project, link.job
            job = changed.get(waiting) or self._job(*waiting, place="before")
            back = link.model_copy(update={"job": event.job.id, "project": event.project})
            plain = waiting[0] == event.project and (link.type, link.lag) == ("FS", 0)
            changed[waiting] = job.model_copy(update={"after": [*job.after, event.job.id if plain else back]})
        self._add_jobs(changed)

    def _project_added(self, event: ProjectAdded, at: int) -> None:
        project = event.project
        if project.id in self._projects:
            raise InputError(f"repeated project id: {project.id} is already there", "project")
        raise_faults(repeats("job", (job.id for job in project.jobs), "project"))
        self._add_jobs({(project.id, job.id): job for job in project.jobs})
        self._projects[project.id] = project

    def _add_jobs(self, changed: dict[Key, Job]) -> None:
        jobs = self._jobs | changed
        if len(jobs) > limits.JOBS:
            raise TooLargeError(f"makes {len(jobs):,} jobs; the limit is {limits.JOBS:,}")
        raise_faults(fault for key, job in changed.items() for fault in job_faults(key, job, jobs, self._resources))
        # New jobs can close a cycle through old ones only if an old one now waits for them.
        check_acyclic(changed if self._jobs.keys().isdisjoint(changed) else jobs)
        self._jobs = jobs

    def _project_cancelled(self, event: ProjectCancelled, at: int) -> None:
        del self._projects[self._project(event.project).id]
        for key, job in list(self._jobs.items()):
            if key[0] == event.project:
                self._write_off(key, max(self.now, at))
            elif any(before[0] == event.project for before, _, _ in job.links(key[0])):
                after = [link for link in job.after if isinstance(link, str) or link.project != event.project]
                self._jobs[key] = job.model_copy(update={"after": after})

    def _write_off(self, key: Key, now: int) -> None:
        """Remove a job. What it drew from budgets stays spent."""
        job, rows = self._jobs.pop(key), self._rows.pop(key, [])
        if rows and (job.progress or rows[0].start < now):
            for name, units in job.mode(current_row(rows, now).mode).uses.items():
                if (resource := self._resources[name]).kind == "budget":
                    spent = min(limits.UNITS, (resource.spent or 0) + units)
                    self._resources[name] = resource.model_copy(update={"spent": spent})

    def _pin(self, event: Pin, at: int) -> None:
        job = self._job(event.project, event.job)
        mode = job.mode(event.mode).id if event.mode else None
        self._update(event, pinned=True, pin_start=event.start, pin_mode=mode)

    def _unpin(self, event: Unpin, at: int) -> None:
        self._update(event, pinned=False, pin_start=None, pin_mode=None)
