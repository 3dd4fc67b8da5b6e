"""A factory at `now`: what has happened, and what may still move."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from rebaseline.core.messages import message
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.links import link_order
from rebaseline.core.model.needs.crews import Cover, crew_of, extra_members
from rebaseline.core.model.parts import Job, Key, Mode, Row, group_rows, job_name, same_rows
from rebaseline.core.model.promises import promise_of, stored_windows
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.elapsed import Elapsed, Lag
from rebaseline.core.model.time.extra_periods import regular_lag, regular_periods
from rebaseline.core.model.time.periods import when
from rebaseline.core.record.availability import Availability
from rebaseline.core.record.replay import Replay
from rebaseline.core.record.rules.bays import Bays, Stay, between, stays_of, unlinked
from rebaseline.core.record.rules.floor import Floor
from rebaseline.core.record.rules.handovers import Handover, covers, handovers
from rebaseline.core.record.rules.max_lags import finishing_too_soon, settle_max_lags
from rebaseline.core.record.rules.same_people import CrewRule, crew_rule, crew_rules, is_out_of_reach
from rebaseline.core.record.rules.supply import Supply
from rebaseline.core.record.skipped import add_owed_links
from rebaseline.core.record.work import Stretch, Tie, Work

Loads = dict[str, dict[int, Quantity]]  # By resource and period, the rise or fall of the load.


class Situation:
    """Classifies every job of a factory whose events are applied. `work` lists predecessors first.

    Jobs that wait for a held project to go on are in `held` instead, and get no plan. A link from open work into a
    started job is a deadline for the open work, and so is a maximum lag from a started job. With `let_go` they give
    way, as each does in any case when it is plainly out of reach. So do the crew rules that have `lapsed`, by
    their project and skill.
    """

    def __init__(
        self, factory: Factory, let_go: bool = False, lapsed: frozenset[tuple[str, str]] = frozenset()
    ) -> None:
        self.factory, self.now, self.let_go, self.lapsed = factory, factory.now, let_go, lapsed
        self.availability = Availability(factory)
        self.has_deadlines = False
        self.warnings: list[str] = []
        self.work, self.held = _all_work(factory), list[Work]()
        self._planned_pauses: dict[Key, int] = {}
        stays = stays_of(self.work, self.availability.nominal)
        self._recall(stays)
        add_owed_links(self.work, self.now, let_go)
        if any(project.is_held for project in factory.projects):
            self._set_aside()
        self.index = {work.key: position for position, work in enumerate(self.work)}
        self.budgets = self._budgets()
        self._pause_overloaded()
        self._settle_links()
        for work in self.work:
            if work.job.pinned:
                self._pin(work)
        has_deadlines, lapses = settle_max_lags(self.work, let_go)
        self.has_deadlines |= has_deadlines
        self.supply = Supply(factory, self.work, self.held)
        self.warnings += [*lapses, *self.supply.warnings()]
        self.bays = Bays(stays, self.work, self.availability, self.now)
        self.warnings += self.bays.warnings({project.id: project for project in factory.projects})
        self.crew_rules = (
            self._crew_rules() if stays or any(project.same_people for project in factory.projects) else []
        )

    @cached_property
    def by_key(self) -> dict[Key, Work]:
        """Held jobs too."""
        return {work.key: work for work in (*self.work, *self.held)}

    @cached_property
    def paused(self) -> list[Work]:
        return [work for work in self.work if work.state == "paused"]

    @cached_property
    def delayed(self) -> list[Work]:
        """The jobs that have stood still at some time since they were first due."""
        due = (work for work in self.by_key.values() if work.promise and work.promise[0].start < self.now)
        return [
            work for work in due if work.state not in ("running", "done") or work.past[-1].start > work.promise[0].start
        ]

    def listed(self) -> list[Work]:
        """All jobs, held ones too, in the order of the factory's file."""
        return [self.by_key[project.id, job.id] for project, job in self.factory.jobs()]

    def placed(self, work: Work, mode: Mode, start: int) -> Stretch:
        """The job's open stretch."""
        if mode.cover and (cover := next((cover for cover in work.covers if cover.mode == mode), None)):
            return cover
        return Stretch(mode, start, self.availability.finish(mode, start, work.duration(mode, start)))

    def open_stretch(self, work: Work, rows: list[Row]) -> Stretch:
        """As a plan's rows have it. A rest may share its past's row."""
        start = max(rows[-1].start, work.past[-1].finish) if work.past else rows[-1].start
        bays = crew_of(rows[0].bays) if work.picks and not work.past else ()
        return work.cover_in(rows) or self.placed(work, work.job.mode_of(rows[-1]).in_bays(bays), start)

    def is_changed(self, work: Work, rows: list[Row]) -> bool:
        """Whether a plan's rows for it are news. Other provisional people are not, unless they cost more."""
        if same_rows(work.rows, rows):
            return False
        is_restaffed = work.is_provisional and same_rows(*map(self.factory.as_named, (work.rows, rows)))
        return not is_restaffed or work.mode_cost(self.open_stretch(work, rows).mode) > 0

    def from_now(self, period: int) -> int:
        """As the search counts it. Of the periods before `now`, only the regular ones have a cost."""
        return period - self.now if period >= self.now else regular_periods(self.factory.calendar, self.now, period)

    def when(self, period: int) -> str:
        return when(self.factory.calendar, period)

    def finished_today(self) -> Loads:
        """The load of jobs that are reported finished within today. It never passes the capacity: it has happened."""
        loads: Loads = defaultdict(lambda: defaultdict(int))
        for work in self.work:
            if work.state == "done" and work.past[-1].finish > self.now:
                mode, start, finish = work.past[-1]
                for name, units in self.availability.holds(mode):
                    for period in range(max(start, self.now), finish):
                        load = sum(change for since, change in loads[name].items() if since <= period)
                        taken = min(units, self.availability.capacity(name, period) - load)
                        loads[name][period] += taken
                        loads[name][period + 1] -= taken
        return loads

    def _recall(self, stays: list[Stay]) -> None:
        now = self.now
        courses = Replay(self.factory, self.work, self.availability, Floor(stays)).courses
        for position, work in enumerate(self.work):
            resumes = max((hold.until or 0 for hold in work.project.holds), default=0) if work.project.holds else 0
            if (course := courses.get(position)) is None:
                work.earliest = max(now, work.project.release, work.job.ready, resumes)
                if work.aims:
                    work.compare_with(work.aims[0].start, work.job.mode_of(work.aims[0]))
                    work.is_provisional = self.factory.is_provisional(work.aims[0])
                continue
            work.past = course.stretches
            if course.ended:
                work.state = "done"
            elif course.began is not None:
                work.state = "running"
                if stops := [row.finish or 0 for row in work.aims[:-1] if (row.finish or 0) >= now]:
                    self._planned_pauses[work.key] = next((stop for stop in stops if stop > course.began), stops[-1])
            else:
                mode, _, stop = work.past[-1]
                work.state, work.left, work.earliest = "paused", course.left, max(now, stop, resumes)
                rest = work.aims[-1] if work.aims and work.aims[-1].start >= stop else None
                work.compare_with(*((rest.start, work.job.mode_of(rest)) if rest else (max(stop, resumes), mode)))

    def _set_aside(self) -> None:
        """Take out the unfinished jobs of held projects, and the jobs that cannot begin before those go on."""
        everything, places = self.work, dict[int, int]()
        self.work = []

        def renumbered(ties: list[Tie]) -> list[Tie]:
            return [tie._replace(before=places[tie.before]) for tie in ties if tie.before in places]

        for position, work in enumerate(everything):
            waits = work.state == "open" and any(
                tie.before not in places and (tie.from_finish or not everything[tie.before].past) for tie in work.links
            )
            if waits or (work.project.is_held and work.state != "done"):
                work.state, work.max_ties = "held", []
                self.held.append(work)
            else:
                places[position] = len(self.work)
                self.work.append(work)
                work.links, work.max_ties = renumbered(work.links), renumbered(work.max_ties)
        if others := [job_name(work.key) for work in self.held if not work.project.is_held]:
            more = message("effects.and_more", count=len(others) - 5) if len(others) > 5 else ""
            self.warnings.append(message("situation.wait_for_held", names=", ".join(others[:5]), more=more))

    @cached_property
    def held_projects(self) -> set[str]:
        """Those on hold, and those with a job that waits for one. Nobody can say when they end."""
        return {project.id for project in self.factory.projects if project.is_held} | {own.key[0] for own in self.held}

    def _budgets(self) -> dict[str, Quantity]:
        """What each budget holds for `work`. Held jobs keep what they have drawn, or the least that they will."""
        budgets = {resource.id: resource.budget for resource in self.factory.resources if resource.kind == "budget"}
        for work in self.held:
            modes = [work.past[-1].mode] if work.past else work.job.modes
            for name in modes[0].uses.keys() & budgets.keys():
                budgets[name] -= min(mode.uses.get(name, 0) for mode in modes)
        return budgets

    def _crew_rules(self) -> list[CrewRule]:
        """Those that still hold."""
        rules, kept = list(crew_rules(self.by_key, self.availability)), []
        for stay in self.bays.stays:
            inside = [self.work[position] for position in between(stay, self.work, self.index)]
            if not inside and stay.opener.state == "open" and stay.closer.state != "held":
                self.warnings.append(unlinked(stay))
            needing = [work for work in inside if any(stay.name in mode.roles for mode in work.job.modes)]
            if stay.pick is not None and needing:
                jobs = [stay.opener, *(work for work in needing if work is not stay.opener)]
                rules.append(crew_rule(stay.name, None, jobs, self.availability, stay.opener))
        open_projects = {work.key[0] for work in self.by_key.values() if work.state != "done"}
        for rule in rules:
            if not (rule.can_lapse and (rule.name in self.lapsed or is_out_of_reach(rule, self.availability))):
                kept.append(rule)
            elif rule.project in open_projects:
                self.warnings.append(rule.lapse)
        return kept

    def _pause(self, work: Work, stop: int) -> None:
        mode, start, end = work.past[-1]
        stop = max(stop, start)
        work.left = self.availability.worked(mode, stop, end)
        work.state, work.earliest, work.past = "paused", stop, [*work.past[:-1], Stretch(mode, start, stop)]
        work.compare_with(stop, mode)
        if self._planned_pauses.get(work.key) == stop:  # The same pause as last time: its repair is the baseline.
            *covering, last = [row for row in work.aims[:-1] if row.start >= stop][-1:] + work.aims[-1:]
            mode, start = work.job.mode_of(last), last.start
            for row in (row for row in covering if (row.mode, row.start, row.finish) == (last.mode, stop, last.start)):
                cover = Cover(row.crew, last.start, self.availability.worked(work.job.mode_of(row), stop, last.start))
                mode, start = work.job.mode(last.mode).with_crew(last.crew, cover), stop
            work.compare_with(start, mode)

    def _hand_over(self, work: Work, handover: Handover) -> None:
        mode, _, finish = work.past[-1]
        self._pause(work, handover.period)
        if handover.stayers is not None:
            work.pin_mode, work.stayers, work.waiting = mode.id, handover.stayers, Stretch(mode, work.earliest, finish)
            work.covers, planned = covers(work, self.availability), work.base_cover.crew if work.base_cover else ()
            work.stand_ins = tuple(dict.fromkeys(handover.stand_ins + extra_members(planned, work.base_crew or ())))

    def _pause_overloaded(self) -> None:
        """All running jobs that meet in an overload stop there, and the search decides which of them go on."""
        running = [work for work in self.work if work.state == "running"]
        loads = self.finished_today()
        self._add_loads(loads, [work.past[-1] for work in running])
        stops = self._first_overloads(running, loads)
        changes = handovers(running, self.availability, self.now, self._planned_pauses)
        needless = self._planned_pauses.keys() - stops.keys() - changes.keys()
        if unneeded := [work for work in running if work.key in needless]:
            # The cause of their pause has gone. It stays only where the rest of the plan now counts on it.
            rows = ((work, work.aims[-1]) for work in self.work if work.movable and work.aims)
            self._add_loads(loads, [Stretch(work.job.mode_of(row), row.start, row.finish or 0) for work, row in rows])
            counted_on = {*self._first_overloads(unneeded, loads), *finishing_too_soon(self.work)}
            for work in unneeded:
                if work.key in counted_on or any(self._outruns(work, tie) for tie in work.links if tie.to_finish):
                    stops[work.key] = self._planned_pauses[work.key]
        for work in running:
            if handover := changes.get(work.key):
                is_overloaded = work.key in stops
                self._hand_over(
                    work, Handover(min(handover.period, stops[work.key]), None) if is_overloaded else handover
                )
            elif stops.get(work.key, work.past[-1].finish) < work.past[-1].finish:
                self._pause(work, stops[work.key])

    def _outruns(self, work: Work, tie: Tie) -> bool:
        """Whether running straight on would break a link to where the baseline has an open job."""
        before = self.work[tie.before]
        if before.known(tie.from_finish) is not None or not before.aims:
            return False
        return ((before.aims[-1].finish or 0) if tie.from_finish else before.aims[0].start) + tie.lag > work.past[
            -1
        ].finish

    def _add_loads(self, loads: Loads, stretches: list[Stretch]) -> None:
        for mode, start, finish in stretches:
            for resource, units in self.availability.holds(mode):
                loads[resource][start] += units
                loads[resource][finish] -= units

    def _first_overloads(self, running: list[Work], loads: Loads) -> dict[Key, int]:
        spans = {name: list(self.availability.overloads(name, changes, self.now)) for name, changes in loads.items()}
        stops = {}
        for work in running:
            mode, start, finish = work.past[-1]
            needed = self.availability.holds(mode)
            firsts = [max(first, start) for name, _ in needed for first, end, _ in spans[name] if end > start]
            if firsts and min(firsts) < finish:
                stops[work.key] = min(firsts)
        return stops

    def _settle_links(self) -> None:
        """A started job keeps its start. If it cannot finish as planned it waits; other broken links lapse."""
        for work in self.work:
            work.ties = work.links
            if work.past and (broken := [tie for tie in work.links if self._broken(work, tie)]):
                waits = work.state == "running" and any(tie.to_finish for tie in broken)
                if waits:
                    planned = self._planned_pauses.get(work.key, self.now)
                    self._pause(work, planned if planned < work.past[-1].finish else self.now)
                lapsed = [tie for tie in broken if not (waits and tie.to_finish)]
                work.ties = [tie for tie in work.links if tie not in lapsed]
                code = "situation.reported_ahead" if work.job.begun_report else "situation.begun_ahead"
                self.warnings += [
                    message(code, job=job_name(work.key), before=job_name(self.work[tie.before].key))
                    for tie in lapsed
                    if self.work[tie.before].state != "done"
                ]
            work.soonest = self._soonest(work)

    def _broken(self, work: Work, tie: Tie) -> bool:
        target = work.known(tie.to_finish)
        if target is None:
            return False
        if self.work[tie.before].soonest[tie.from_finish] + tie.lag > target:
            return True
        if self.work[tie.before].known(tie.from_finish) is None:
            self.has_deadlines = True
            return self.let_go
        return False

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
        finish = max(finish, start + min([work.duration(mode, start) for mode in work.job.modes]))
        return work.past[0].start if work.past else start, finish

    def _pin(self, work: Work) -> None:
        job = work.job
        if work.state == "open":
            work.pin_start = work.base_start if job.pin_start is None else job.pin_start
            work.pin_mode, work.pin_crew = job.pin_mode or work.base_mode, crew_of(job.pin_assigned) or None
            if work.pin_start is None:
                self.warnings.append(message("situation.pin_without_start", job=job_name(work.key)))
        elif work.state == "paused" and not work.waiting:
            self.warnings.append(message("situation.pin_on_paused", job=job_name(work.key)))
        elif work.state == "running" and (
            job.pin_start not in (None, work.past[0].start) or job.pin_mode not in (None, work.past[0].mode.id)
        ):
            self.warnings.append(message("situation.pin_on_started", job=job_name(work.key)))
        elif (
            work.state != "done"
            and job.pin_assigned
            and all(stretch.mode.crew != crew_of(job.pin_assigned) for stretch in work.past)
        ):
            self.warnings.append(message("situation.people_pin_on_started", job=job_name(work.key)))


def _all_work(factory: Factory) -> list[Work]:
    jobs = {(project.id, job.id): (project, job) for project, job in factory.jobs()}
    links = {key: list(job.links(key[0])) for key, (_, job) in jobs.items()}
    order = link_order({key: [before for before, _, _ in job_links] for key, job_links in links.items()})
    index, rows, stored = (
        {key: position for position, key in enumerate(order)},
        factory.rows_by_job(),
        stored_windows(factory),
    )
    found, earlier = [], group_rows(factory.earlier or [])
    rates = {resource.id: resource.cost for resource in factory.resources if resource.cost}

    def ties(lags: Iterable[tuple[Key, str, int | Elapsed]], is_maximum: bool = False) -> list[Tie]:
        return [
            Tie(
                index[before],
                kind[0] == "F",
                kind[1] == "F",
                lag_of(lag, kind, jobs[before][1], factory.calendar, is_maximum) if lag or is_maximum else 0,
            )
            for before, kind, lag in lags
        ]

    for key in order:
        (project, job), job_rows = jobs[key], rows.get(key, [])
        promise = promise_of(job, stored.get(key), job_rows, factory.now)
        work = Work(
            key, project, job, ties(links[key]), job_rows, earlier.get(key, job_rows), promise, factory.calendar, rates
        )
        work.max_ties = ties(job.max_lags(key[0]), True)
        found.append(work)
    return found


def lag_of(lag: int | Elapsed, kind: str, before: Job, calendar: Calendar | None, is_maximum: bool = False) -> Lag:
    """A milestone that follows nothing is reached as its period begins, not as the one before ends."""
    if isinstance(lag, int):
        return regular_lag(calendar, lag, is_maximum)
    assert calendar
    has_end = bool(before.after) or any(mode.duration for mode in before.modes)
    return lag.as_lag(calendar, kind[0] == "F" and has_end, kind[1] == "F")


def held_projects(factory: Factory) -> set[str]:
    """As in a situation, which is only worked out if a project is on hold."""
    return Situation(factory).held_projects if any(project.is_held for project in factory.projects) else set()
