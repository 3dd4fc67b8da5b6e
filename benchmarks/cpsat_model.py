"""A repair as a model for OR-Tools CP-SAT. It has every rule but elapsed time and parts of units."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from rebaseline.core.model.base import cents
from rebaseline.core.model.needs.crews import beyond, people_of
from rebaseline.core.model.parts import Mode, Row
from rebaseline.core.model.time.elapsed import ElapsedLag, Lag
from rebaseline.core.model.time.extra_periods import extra_periods
from rebaseline.core.record.availability import REGULAR
from rebaseline.core.record.rules.bays import between
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Stretch, Work

Member = tuple[str, str]  # A skill, and who has it.


@dataclass
class _Way:
    """A mode of a job, or a set way for its rest."""

    mode: Mode
    is_taken: Any
    rest: Stretch | None = None
    fills: dict[Member, Any] = field(default_factory=dict)
    is_on: dict[str, Any] = field(default_factory=dict)  # By resource.


@dataclass
class _Job:
    start: Any
    finish: Any
    size: Any  # None if no day off can lengthen it.
    ways: list[_Way] = field(default_factory=list)
    bays: dict[Member, Any] = field(default_factory=dict)


class RepairModel:
    """`time`, `mode` and `overrun` are the terms of those costs, in cents."""

    def __init__(self, situation: Situation, horizon: int) -> None:
        self.model, self.horizon, self._situation = cp_model.CpModel(), horizon, situation
        self.time, self.mode, self.overrun = list[Any](), list[Any](), list[Any]()
        self._availability, self._extra = situation.availability, extra_periods(situation.factory.calendar)
        self._jobs: dict[int, _Job] = {}
        self._loads: dict[str, list[tuple[Any, int, int]]] = defaultdict(list)  # An interval, its units and its job.
        self._charges: dict[str, list[Any]] = defaultdict(list)
        self._regular: dict[int, Any] = {}
        self._off = {
            name: [period for period in range(situation.now, horizon) if not self._availability.works((name,), period)]
            for name in self._availability.with_days_off
        }
        for position, work in enumerate(situation.work):
            self._add_job(position, work)
        self._add_resources()
        self._add_bays()
        self._add_links()
        self._add_parts()
        self._add_crew_rules()
        self._add_due_dates()

    def time_of(self, position: int, finish: bool) -> Any:
        known = self._situation.work[position].known(finish)
        return known if known is not None else self._jobs[position].finish if finish else self._jobs[position].start

    def _whether(self, holds: Any, fails: Any) -> Any:
        flag = self.model.new_bool_var("")
        self.model.add(holds).only_enforce_if(flag)
        self.model.add(fails).only_enforce_if(~flag)
        return flag

    def _regular_before(self, time: Any) -> Any:
        if isinstance(time, int) or not self._extra:
            return time - sum(period < time for period in self._extra) if self._extra else time
        if time.index not in self._regular:
            self._regular[time.index] = time - sum(
                self._whether(time > period, time <= period) for period in self._extra
            )
        return self._regular[time.index]

    def _fix(self, position: int, stretch: Stretch, is_taken: Any = True) -> None:
        start = max(stretch.start, self._situation.now)
        for name, units in self._availability.needs(stretch.mode) if stretch.finish > start else ():
            interval = self.model.new_optional_fixed_size_interval_var(start, stretch.finish - start, is_taken, "")
            self._loads[name].append((interval, int(units), position))

    def _add_job(self, position: int, work: Work) -> None:
        model = self.model
        for stretch in work.past:
            self._fix(position, stretch)
        if not work.movable:
            for name, units in work.past[-1].mode.uses.items():
                self._charges[name].append(units)
            return
        modes = [mode for mode in work.job.modes if work.pin_mode in (None, mode.id)]
        names = {name for mode in modes for skill in mode.roles for name in self._availability.holders[skill]}
        names.update(name for mode in modes for name in self._availability.part_timers(mode))
        days = sorted({day for name in names for day in self._off.get(name, ()) if day >= work.soonest[0]})
        start, finish = (model.new_int_var(work.earliest, self.horizon, "") for _ in range(2))
        job = self._jobs[position] = _Job(start, finish, model.new_int_var(0, self.horizon, "") if days else None)
        job.ways = [self._add_mode(position, work, job, mode) for mode in modes]
        worked = sum(work.duration(way.mode) * way.is_taken for way in job.ways) + sum(self._waits(job, days))
        for rest in work.set_rests:
            job.ways.append(way := _Way(rest.mode, model.new_bool_var(""), rest))
            worked += (rest.finish - rest.start) * way.is_taken
            model.add(start == rest.start).only_enforce_if(way.is_taken)
            self.mode.append(cents(work.mode_cost(rest.mode)) * way.is_taken)
            for part in work.parts_of(rest):
                self._fix(position, part, way.is_taken)
        model.add_exactly_one(way.is_taken for way in job.ways)
        model.add(finish == start + worked)
        if days:
            model.add(job.size == worked)
        for way in job.ways:
            for name, units in way.mode.uses.items():
                self._charges[name].append(units * way.is_taken)
        if work.pin_start is not None:
            model.add(start == work.pin_start)
        if work.base_start is not None:
            later, sooner = model.new_int_var(0, self.horizon, ""), model.new_int_var(0, self.horizon, "")
            model.add(self._regular_before(start) - self._regular_before(work.base_start) == later - sooner)
            self.time.append(cents(work.job.delay_cost) * later + cents(work.job.advance_cost) * sooner)

    def _add_mode(self, position: int, work: Work, job: _Job, mode: Mode) -> _Way:
        """A resource fills one of a job's needs at most."""
        assert not mode.elapsed, "this model has no elapsed time"
        model, way, duration = self.model, _Way(mode, self.model.new_bool_var("")), work.duration(mode)

        def load(name: str, units: int, is_on: Any) -> None:
            way.is_on[name] = is_on
            if job.size is None:
                interval = model.new_optional_fixed_size_interval_var(job.start, duration, is_on, "")
            else:
                interval = model.new_optional_interval_var(job.start, job.size, job.finish, is_on, "")
            self._loads[name].append((interval, units, position))

        for name, units in self._availability.needs(mode) if duration else ():
            assert isinstance(units, int), "this model has no parts of units"
            load(name, units, way.is_taken)
        if duration and self._availability.part_timers(mode) == (REGULAR,):
            way.is_on[REGULAR] = way.is_taken
        wages = []
        for name, skills in self._availability.skills.items():
            if fills := {(skill, name): model.new_bool_var("") for skill in skills if skill in mode.roles}:
                way.fills |= fills
                is_on = model.new_bool_var("") if len(fills) > 1 else next(iter(fills.values()))
                model.add(sum(fills.values()) == is_on)
                load(name, 1, is_on)
                wages += [cents(work.rates[name]) * duration * is_on] if name in work.rates else []
                if work.base_crew is not None and beyond((("", name),), work.base_crew + work.stand_ins):
                    self.mode.append(cents(work.job.reassign_cost) * is_on)
        for skill, count in Counter(mode.roles).items():
            model.add(sum(fill for (wanted, _), fill in way.fills.items() if wanted == skill) == count * way.is_taken)
        for name in people_of(work.stayers or ()):
            model.add_implication(way.is_taken, way.is_on[name])
        self.mode += [cents(mode.switch_cost) * way.is_taken] * (work.base_mode not in (None, mode.id))
        if (surcharge := cents(work.surcharge(mode))) > 0 or wages:
            self.mode.append(paid := model.new_int_var(0, 2**40, ""))
            model.add(paid >= surcharge * way.is_taken + sum(wages))
        return way

    def _waits(self, job: _Job, days: list[int]) -> Iterator[Any]:
        """For each day off, whether the job waits over it. Unless it is an extra shift, an unbroken mode cannot."""
        model = self.model
        for day in days:
            away = [is_on for way in job.ways for name, is_on in way.is_on.items() if day in self._off.get(name, ())]
            is_off, waits = model.new_bool_var(""), model.new_bool_var("")
            model.add_max_equality(is_off, away or [0])
            model.add(job.start != day).only_enforce_if(is_off)
            has_begun = self._whether(job.start < day, job.start >= day)
            model.add_min_equality(waits, [is_off, has_begun, self._whether(job.finish > day, job.finish <= day)])
            model.add(job.finish != day + 1).only_enforce_if(waits)
            for way in (way for way in job.ways if way.mode.unbroken and day not in self._extra):
                model.add_implication(way.is_taken, ~waits)
            yield waits

    def _limit(self, name: str, loads: list[tuple[Any, int]]) -> None:
        steps = self._availability.steps[name]
        peak = max(units for _, units in steps)
        for (start, units), (until, _) in pairwise([*steps, (self.horizon + 1, 0)]):
            if units < peak and until > start:
                loads.append((self.model.new_fixed_size_interval_var(start, until - start, ""), int(peak - units)))
        if loads and peak == 1 == max(units for _, units in loads):
            self.model.add_no_overlap(interval for interval, _ in loads)
        elif loads:
            self.model.add_cumulative([load[0] for load in loads], [load[1] for load in loads], int(peak))

    def _add_resources(self) -> None:
        for resource in self._situation.factory.resources:
            if resource.kind == "budget":
                self.model.add(sum(self._charges[resource.id]) <= resource.budget)
            else:
                self._limit(resource.id, [load[:2] for load in self._loads[resource.id]])

    def _add_bays(self) -> None:
        """The jobs within a stay are taken to use its bay one at a time, and so to need no more of it."""
        model, situation, inside = self.model, self._situation, set[tuple[str, int]]()
        held: dict[str, list[tuple[Any, int]]] = defaultdict(list)
        for stay in situation.bays.stays:
            opener, closer = situation.index[stay.opener.key], situation.index[stay.closer.key]
            start = situation.now if stay.is_begun else self.time_of(opener, False)
            size, options = (
                model.new_int_var(0, self.horizon, ""),
                situation.bays.options(stay, self._availability.holders),
            )
            picks = {name: model.new_bool_var("") for name in options}
            model.add_exactly_one(picks.values())
            for name, is_picked in picks.items():
                held[name].append(
                    (model.new_optional_interval_var(start, size, self.time_of(closer, True), is_picked, ""), 1)
                )
                inside.update((name, position) for position in between(stay, situation.work, situation.index))
                if stay.pick is not None and not stay.is_begun:
                    self._jobs[opener].bays[stay.name, name] = is_picked
                    is_paid = stay.name in stay.opener.job.modes[0].roles or name in people_of(stay.opener.base_bays)
                    self.mode += [cents(stay.opener.job.reassign_cost) * is_picked] * bool(
                        stay.opener.base_bays and not is_paid
                    )
        for name, stays in held.items():
            self._limit(name, stays + [load[:2] for load in self._loads[name] if (name, load[2]) not in inside])

    def _gap(self, source: Any, target: Any, lag: Lag) -> Any:
        """Beyond the lag."""
        assert not isinstance(lag, ElapsedLag), "this model has no elapsed lags"
        if isinstance(lag, int):
            return target - source - lag
        return self._regular_before(target) - self._regular_before(source) - int(lag)

    def _add_links(self) -> None:
        for position, work in enumerate(self._situation.work):
            for ties, sign in ((work.ties, 1), (work.max_ties, -1)):
                for before, from_finish, to_finish, lag in ties:
                    gap = self._gap(self.time_of(before, from_finish), self.time_of(position, to_finish), lag)
                    self.model.add(sign * gap >= 0)

    def _add_parts(self) -> None:
        supply, flows = self._situation.supply, defaultdict[str, list[tuple[Any, Any]]](list)
        for work in supply.jobs:
            job = self._jobs[self._situation.index[work.key]]
            for name, units in work.takes.items():
                flows[name].append((job.start, -units))
            for name, units, lag in work.gives:
                flows[name].append((arrival := self.model.new_int_var(0, 2 * self.horizon, ""), units))
                self.model.add(self._gap(job.finish, arrival, lag) >= 0)
        for name, changes in flows.items():
            changes += (
                (period, units - before) for (_, before), (period, units) in pairwise([(0, 0), *supply.steps[name]])
            )
            self.model.add_reservoir_constraint([one[0] for one in changes], [one[1] for one in changes], 0, 2**30)

    def _add_crew_rules(self) -> None:
        for rule in self._situation.crew_rules:
            members, needs = defaultdict[str, list[Any]](list), set[int]()
            for work in rule.jobs:
                job = self._jobs[self._situation.index[work.key]]
                fills = list(job.bays.items()) if work is rule.picker else []
                for way in job.ways:
                    fills += [] if work.key in rule.relieved else way.fills.items()
                    fills += (((rule.skill, name), way.is_taken) for name in rule.share(work, way.mode)[0])
                needs |= (own := {way.mode.roles.count(rule.skill) for way in job.ways})
                assert len(own) == 1, "in this model a ruled job needs as many in each mode"
                for (skill, name), fill in fills:
                    members[name] += [fill] * (skill == rule.skill and name not in rule.people)
            extra, joining = self.model.new_int_var(0, 0 if rule.cost is None else 1000, ""), []
            for flags in filter(None, members.values()):
                joining.append(self.model.new_bool_var(""))
                self.model.add_max_equality(joining[-1], flags)
            self.model.add(len(rule.people) + sum(joining) <= max(rule.need, bool(rule.picker), *needs) + extra)
            self.mode += [cents(rule.cost) * extra] if rule.cost else []

    def _add_due_dates(self) -> None:
        for project in (project for project in self._situation.factory.projects if project.due is not None):
            late = self.model.new_int_var(0, self.horizon, "")
            for job in project.jobs:
                finish = self.time_of(self._situation.index[project.id, job.id], True)
                self.model.add(late >= self._regular_before(finish) - self._regular_before(project.due))
            if project.late_cost is None:
                self.overrun.append(cents(project.weight) * late)
            else:
                self.time.append(cents(project.late_cost) * late)

    def decisions(self, rows: dict[tuple[str, str], list[Row]]) -> Iterator[tuple[Any, int]]:
        """The value that a plan gives each variable from which the others follow."""
        for position, job in self._jobs.items():
            work = self._situation.work[position]
            stretch = self._situation.open_stretch(work, rows[work.key])
            yield from ((job.start, stretch.start), (job.finish, stretch.finish))
            yield from ((is_picked, bay in stretch.mode.bays) for bay, is_picked in job.bays.items())
            for way in job.ways:
                is_taken = (
                    way.rest == stretch
                    if stretch in work.set_rests
                    else not way.rest and way.mode.id == stretch.mode.id
                )
                yield way.is_taken, is_taken
                yield from ((fill, is_taken and member in stretch.mode.crew) for member, fill in way.fills.items())

    def rows(self, solver: cp_model.CpSolver) -> list[Row]:
        def chosen(options: dict[Member, Any]) -> tuple[Member, ...]:
            return tuple(sorted(member for member, flag in options.items() if solver.value(flag)))

        rows = []
        for position, work in enumerate(self._situation.work):
            placed = None
            if job := self._jobs.get(position):
                way = next(way for way in job.ways if solver.value(way.is_taken))
                mode = way.mode.with_crew(chosen(way.fills)).in_bays(chosen(job.bays))
                placed = way.rest or Stretch(mode, solver.value(job.start), solver.value(job.finish))
            rows += work.rows_with(placed)
        return rows
