"""A factory at `now`: what has happened, and what may still move."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from rebaseline.core.model.factory import Factory
from rebaseline.core.model.links import link_order
from rebaseline.core.model.parts import Job, Key, Mode, Project, job_name
from rebaseline.core.record.availability import Availability
from rebaseline.core.record.stretches import Course, Stretch, course, reported_rows, rest_duration

State = Literal["done", "running", "paused", "open"]


class Tie(NamedTuple):
    """A link into a job, from the job at index `before`."""

    before: int
    from_finish: bool
    to_finish: bool
    lag: int


@dataclass(slots=True)
class Work:
    """One job. `past` is fixed; an open or paused job also has one stretch to be placed."""

    key: Key
    project: Project
    job: Job
    links: list[Tie]
    ties: list[Tie] = field(default_factory=list)  # The links that facts have not overtaken.
    state: State = "open"
    past: list[Stretch] = field(default_factory=list)
    left: int | None = None  # A paused job's periods of work, in its last mode.
    earliest: int = 0
    base_start: int | None = None  # None for a job that is new to the baseline.
    base_mode: str | None = None
    pin_start: int | None = None
    pin_mode: str | None = None
    reopened: bool = False
    soonest: tuple[int, int] = (0, 0)  # The earliest start and finish that links alone allow.

    @property
    def movable(self) -> bool:
        return self.state == "open" or self.state == "paused"

    def duration(self, mode: Mode) -> int:
        """The periods of work that the open stretch takes in `mode`."""
        return mode.duration if self.left is None else rest_duration(self.left, self.past[-1].mode, mode)

    def known(self, finish: bool) -> int | None:
        """The job's start or finish, if that can no longer move."""
        if finish:
            return None if self.movable else self.past[-1].finish
        return self.past[0].start if self.past else None


class Situation:
    """Classifies every job of a factory whose events are applied. `work` lists predecessors first.

    A link from open work into a started job is a deadline for the open work. With `let_go`, the started job gives way
    instead, as it does in any case when the deadline is plainly out of reach.
    """

    def __init__(self, factory: Factory, let_go: bool = False) -> None:
        self.factory, self.now, self.let_go = factory, factory.now, let_go
        self.availability = Availability(factory)
        self.has_deadlines = False
        self._resources = {resource.id: resource for resource in factory.resources}
        jobs = {(project.id, job.id): (project, job) for project, job in factory.jobs()}
        links = {key: list(job.links(key[0])) for key, (_, job) in jobs.items()}
        order = link_order({key: [before for before, _, _ in own] for key, own in links.items()})
        self.index = {key: position for position, key in enumerate(order)}
        self.listed = [self.index[key] for key in jobs]  # In the order of the factory's file.
        self.work = [
            Work(
                key,
                *jobs[key],
                [Tie(self.index[k], kind[0] == "F", kind[1] == "F", lag) for k, kind, lag in links[key]],
            )
            for key in order
        ]
        rows = factory.rows_by_job()
        self._courses = [
            course(w.job, reported_rows(w.key[0], w.job, rows.get(w.key, [])), self.now, self.availability)
            for w in self.work
        ]
        self._held: set[int] = set()  # Running jobs that must wait, from now, for a predecessor's finish.
        self.warnings: list[str] = []
        self._settle()

    def when(self, period: int) -> str:
        """For messages."""
        calendar = self.factory.calendar
        return f"period {period} ({calendar.label(period)})" if calendar else f"period {period}"

    def _settle(self) -> None:
        """Reopening changes who is overloaded, and pauses can contradict starts, so repeat until neither does."""
        while True:
            for work, own in zip(self.work, self._courses, strict=True):
                self._classify(work, own)
            for position in self._held:
                self._pause(position, self.now)
            self._drop_contradicted()
            if not self._pause_overloaded() or not self._drop_contradicted():
                break
        for work in self.work:
            if work.job.pinned:
                self._pin(work)

    def _classify(self, work: Work, own: Course) -> None:
        work.past, work.left = [] if work.reopened else own.begun, None
        if not work.past:
            work.state, work.earliest = "open", max(self.now, work.project.release, work.job.ready)
            if own.begun:
                work.base_start, work.base_mode = own.begun[0].start, own.begun[0].mode.id
            elif own.planned:
                work.base_start, work.base_mode = own.planned.start, own.planned.mode
        elif own.left is not None and own.planned:
            work.state, work.left, work.earliest = "paused", own.left, self.now
            work.base_start, work.base_mode = own.planned.start, own.planned.mode
        else:
            reported = work.job.progress is not None and work.job.progress.finished is not None
            work.state = "done" if reported or work.past[-1].finish <= self.now else "running"

    def _pause(self, position: int, stop: int) -> None:
        work, own = self.work[position], self._courses[position]
        if work.state not in ("running", "paused") or own.left is not None:
            return
        mode, start, finish = own.begun[-1]
        stop = max(stop, start)
        work.state, work.earliest = "paused", stop
        work.past = [*own.begun[:-1], Stretch(mode, start, stop)]
        work.left = self.availability.worked(mode, stop, finish)
        work.base_start, work.base_mode = stop, mode.id
        if own.planned and own.pause == stop:  # The same pause as last time: its repair is the baseline.
            work.base_start, work.base_mode = own.planned.start, own.planned.mode

    def _pause_overloaded(self) -> bool:
        changes: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        running = [(position, work.past[-1]) for position, work in enumerate(self.work) if work.state == "running"]
        finished_today = [
            work.past[-1] for work in self.work if work.state == "done" and work.past[-1].finish > self.now
        ]
        for mode, start, finish in [stretch for _, stretch in running] + finished_today:
            for resource, units in self.availability.needs(mode):
                changes[resource][start] += units
                changes[resource][finish] -= units
        spans = {name: list(self.availability.overloads(name, own, self.now)) for name, own in changes.items()}
        paused = False
        for position, (mode, start, finish) in running:
            needed = self.availability.needs(mode)
            stops = [max(first, start) for name, _ in needed for first, end, _ in spans[name] if end > start]
            if stops and min(stops) < finish:
                self._pause(position, min(stops))
                paused = True
        return paused

    def _drop_contradicted(self) -> bool:
        """Reopen jobs whose assumed start cannot have happened, and whatever followed from them."""
        changed, self.has_deadlines = False, False
        self.warnings = []
        for position, work in enumerate(self.work):
            work.ties = work.links
            if work.past:
                broken = [tie for tie in work.links if self._broken(work, tie)]
                if work.job.progress is None and self._never_began(work, broken):
                    work.reopened = changed = True
                    self._classify(work, self._courses[position])
                elif broken:
                    changed |= self._overtake(position, broken)
            work.soonest = self._soonest(work)
        return changed

    def _broken(self, work: Work, tie: Tie) -> bool:
        own = work.known(tie.to_finish)
        if own is None:
            return False
        if self.work[tie.before].soonest[tie.from_finish] + tie.lag > own:
            return True
        if self.work[tie.before].known(tie.from_finish) is None:
            self.has_deadlines = True
            return self.let_go
        return False

    def _never_began(self, work: Work, broken: list[Tie]) -> bool:
        mode, start, finish = work.past[0]
        if start < max(work.job.ready, work.project.release):
            return True
        if any(not tie.to_finish or work.state == "done" for tie in broken):
            return True
        return start < finish and any(
            self.availability.capacity(name, start) < units <= self._resources[name].capacity
            for name, units in self.availability.needs(mode)
        )

    def _overtake(self, position: int, broken: list[Tie]) -> bool:
        """A started job keeps its start. If it cannot finish as planned it waits; other broken links lapse."""
        work = self.work[position]
        waits = work.state == "running" and any(tie.to_finish for tie in broken)
        if waits:
            self._held.add(position)
            self._pause(position, self.now)
        lapsed = [tie for tie in broken if not (waits and tie.to_finish)]
        work.ties = [tie for tie in work.links if tie not in lapsed]
        self.warnings += [
            f"{job_name(work.key)} was reported ahead of its link to {job_name(self.work[tie.before].key)}"
            for tie in lapsed
            if self.work[tie.before].state != "done"
        ]
        return waits

    def _soonest(self, work: Work) -> tuple[int, int]:
        if not work.movable:
            return work.past[0].start, work.past[-1].finish
        start, finish = work.earliest, 0
        for tie in work.ties:
            bound = self.work[tie.before].soonest[tie.from_finish] + tie.lag
            if tie.to_finish:
                finish = max(finish, bound)
            elif not work.past:
                start = max(start, bound)
        finish = max(finish, start + min(map(work.duration, work.job.modes)))
        return work.past[0].start if work.past else start, finish

    def _pin(self, work: Work) -> None:
        job = work.job
        if work.state == "open":
            work.pin_start = work.base_start if job.pin_start is None else job.pin_start
            work.pin_mode = job.pin_mode or work.base_mode
            if work.pin_start is None:
                self.warnings.append(f"{job_name(work.key)} has no start yet, so its pin holds from this plan on")
        elif work.state == "paused":
            self.warnings.append(f"the pin on {job_name(work.key)} cannot hold: the job is paused")
        elif work.state == "running" and (
            job.pin_start not in (None, work.past[0].start) or job.pin_mode not in (None, work.past[0].mode.id)
        ):
            self.warnings.append(f"the pin on {job_name(work.key)} cannot hold: the job has already started")
