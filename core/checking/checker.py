"""Checks a plan against the model and works out its costs. Plain Python that shares nothing with the kernels."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import compress
from operator import attrgetter, is_not
from typing import Any, NamedTuple

from rebaseline.core.checking.bays import bay_loads, placed_by
from rebaseline.core.checking.stocks import shortages
from rebaseline.core.messages import message
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.errors import PlanError
from rebaseline.core.model.needs.crews import Crew, beyond, crew_fault, crew_of
from rebaseline.core.model.parts import Job, Key, Mode, Project, Row, group_rows, job_name, same_rows
from rebaseline.core.model.result import LateProject, Plan
from rebaseline.core.model.time.elapsed import Lag
from rebaseline.core.model.time.extra_periods import RegularLag, regular_periods
from rebaseline.core.record.availability import resource_of
from rebaseline.core.record.rules.bays import Changes, Claim
from rebaseline.core.record.rules.same_people import CrewRule
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Stretch, Work

_ZERO = Decimal(0)


class _Verdict(NamedTuple):
    """What one job's rows amount to."""

    start: int
    finish: int
    open_start: int | None
    last_mode: Mode
    time_cost: Decimal
    mode_cost: Decimal
    spend: Decimal
    loads: list[tuple[str, int, int, Quantity]]  # resource, start, finish, units
    fault: str | None


class Checker:
    """Checks any number of plans for one situation. Rows that plans share are judged once.

    `budgets_left`, `load_changes`, `bay_loads` and `broken_rules` are those of the last plan.
    """

    def __init__(self, situation: Situation) -> None:
        self.situation = situation
        self.budgets_left = dict(situation.budgets)
        self._rows: list[Row] = []  # Of the last plan.
        self._judged: dict[Key, list[Row]] = {}
        self._verdicts: list[Any] = [None] * len(situation.work)
        self.load_changes = situation.finished_today()
        self.bay_loads: dict[str, Changes] = {}
        self.broken_rules: list[CrewRule] = []
        self._overloads: dict[str, list[tuple[int, int, Quantity]]] = {}
        spread: dict[str, float] = defaultdict(float)
        for work in situation.work:
            spread[work.key[0]] += work.job.duration_sd
        self._rho = [
            (position, float(work.project.weight) * work.job.duration_sd / spread[work.key[0]])
            for position, work in enumerate(situation.work)
            if work.movable and work.job.duration_sd and work.links
        ]
        self._dated = [position for position, work in enumerate(situation.work) if work.job.due is not None]
        self._ideal_finish = ideal_finishes(situation)

    def plan(self, rows: list[Row]) -> Plan:
        """The plan with its costs. Raises PlanError with the first rule that it breaks."""
        verdicts = self._judge(rows)
        for fault in self._faults(verdicts):
            raise PlanError(fault)
        return self._costed(rows, verdicts)

    def faults(self, rows: list[Row]) -> list[str]:
        """Every rule that the rows break."""
        try:
            return list(self._faults(self._judge(rows)))
        except PlanError as error:
            return [str(error)]

    def _judge(self, rows: list[Row]) -> list[_Verdict]:
        """Bring the verdicts and the totals up to date with `rows`."""
        last, self._rows = self._rows, []
        for key, job_rows in (self._replaced(last, rows) or self._grouped(rows)).items():
            known = self._judged.get(key)
            if known is None or len(job_rows) != 1 or known[0] is not job_rows[0] or len(known) != 1:
                if key not in self.situation.index:
                    raise PlanError(message("checker.unknown_job", job=job_name(key)))
                position = self.situation.index[key]
                verdict = self._verdict(self.situation.work[position], job_rows)
                if known is not None:
                    self._tally(self._verdicts[position], -1)
                self._tally(verdict, 1)
                self._judged[key], self._verdicts[position] = job_rows, verdict
        self._rows = list(rows)
        return self._verdicts

    def _replaced(self, last: list[Row], rows: list[Row]) -> dict[Key, list[Row]] | None:
        """The rows of the jobs that differ, if each row stands where one of the same job did in the last plan."""
        if len(last) != len(rows):
            return None
        found: dict[Key, list[Row]] = {}
        for old, new in compress(zip(last, rows, strict=True), map(is_not, last, rows)):
            key = new.project, new.job
            if key != (old.project, old.job) or key not in self._judged:
                return None
            job_rows = found.get(key) or self._judged[key]
            found[key] = (
                sorted((new if row is old else row for row in job_rows), key=attrgetter("start"))
                if job_rows[1:]
                else [new]
            )
        return found

    def _grouped(self, rows: list[Row]) -> dict[Key, list[Row]]:
        situation, grouped = self.situation, group_rows(rows)
        for work in situation.held:
            if not same_rows(grouped.pop(work.key, []), work.rows_with(None)):
                raise PlanError(message("checker.held_job_has_rows", job=job_name(work.key)))
        for work in situation.work if grouped.keys() != situation.index.keys() else ():
            if work.key not in grouped:
                raise PlanError(message("checker.no_row", job=job_name(work.key)))
        return grouped

    def _tally(self, verdict: _Verdict, sign: int) -> None:
        for resource, start, finish, units in verdict.loads:
            changes = self.load_changes[resource]
            changes[start] += sign * units
            changes[finish] -= sign * units
            self._overloads.pop(resource, None)
        for resource, units in verdict.last_mode.uses.items():
            if resource in self.budgets_left:
                self.budgets_left[resource] -= sign * units

    def _verdict(self, work: Work, rows: list[Row]) -> _Verdict:
        modes = {mode.id: mode for mode in work.job.modes}
        if any(row.mode not in modes or row.finish is None for row in rows):
            raise PlanError(message("checker.incomplete_row", job=job_name(work.key)))
        stretches = [
            Stretch(work.job.mode_of(row) if row.assigned else modes[row.mode], row.start, row.finish or 0)
            for row in rows
        ]
        if work.covers and (cover := work.cover_in(rows)):
            stretches = [*work.past, cover]
        elif work.state == "paused" and len(stretches) == len(work.past):  # It goes straight on, in one row.
            stop = work.past[-1].finish
            stretches[-1:] = [stretches[-1]._replace(finish=stop), stretches[-1]._replace(start=stop)]
        if work.picks and not work.past:
            stretches[-1] = stretches[-1]._replace(mode=stretches[-1].mode.in_bays(crew_of(rows[0].bays)))
        mode, start, finish = stretches[-1]
        time_cost = mode_cost = _ZERO
        fault = None
        if stretches[: len(stretches) - work.movable] != work.past:
            fault = message("checker.rewrites_past")
        elif work.movable:
            fault = self._open_fault(work, stretches[-1])
            time_cost = work.time_cost(start)
            mode_cost = work.mode_cost(mode)
        if work.picks and not self._has_its_bays(work, crew_of(rows[0].bays)):
            fault = fault or message("checker.wrong_bays", skills=", ".join(work.picks))
        loads = [
            (resource, stretch.start, stretch.finish, units)
            for stretch in (*stretches[:-1], *work.parts_of(stretches[-1]))
            if stretch.finish > self.situation.now and work.state != "done"
            for resource, units in self.situation.availability.holds(stretch.mode)
        ]
        open_start, spend = start if work.movable else None, self._spend(work, mode)
        return _Verdict(stretches[0].start, finish, open_start, mode, time_cost, mode_cost, spend, loads, fault)

    def _has_its_bays(self, work: Work, bays: Crew) -> bool:
        if work.bays:
            return bays == work.bays
        return crew_fault(work.picks, bays, self.situation.availability.skills) is None

    def _spend(self, work: Work, last_mode: Mode) -> Decimal:
        """A job pays for its last mode, as with budgets, and for its resources in every stretch."""
        spend, worked = work.price(last_mode) if work.movable else last_mode.cost, self.situation.availability.worked
        return sum((work.hire(past.mode, worked(*past)) for past in work.past), spend) if work.rates else spend

    def _open_fault(self, work: Work, stretch: Stretch) -> str | None:
        availability = self.situation.availability
        mode, start, finish = stretch
        if start < work.earliest:
            return message(
                "checker.starts_too_soon",
                when=self.situation.when(start),
                earliest=self.situation.when(work.earliest),
            )
        if (mode.needs or mode.crew) and (fault := self._crew_fault(work, mode)):
            return fault
        goes_on = stretch in work.set_rests
        if not mode.cover and finish != availability.finish(mode, start, work.duration(mode, start)):
            return message("checker.wrong_duration", mode=mode.id)
        if finish > start and not goes_on and not availability.works(availability.part_timers(mode), start):
            return message("checker.starts_on_day_off", when=self.situation.when(start))
        if not goes_on and availability.is_broken(*stretch):
            return message("checker.not_in_one_go", mode=mode.id)
        is_past_latest = work.latest is not None and start > work.latest
        if is_past_latest or work.pin_start not in (None, start) or work.pin_mode not in (None, mode.id):
            return (
                message("checker.mode_changes_while_running") if work.waiting else message("checker.not_where_pinned")
            )
        return None

    def _crew_fault(self, work: Work, mode: Mode) -> str | None:
        if work.pin_crew not in (None, mode.crew):
            return message("checker.not_pinned_people")
        for name in beyond(work.stayers or work.firm_crew, mode.crew):
            return message("checker.loses_person", name=name)
        return self.situation.availability.crew_fault(mode)

    def _faults(self, verdicts: list[_Verdict]) -> Iterator[str]:
        situation = self.situation
        for work, verdict in zip(situation.work, verdicts, strict=True):
            if verdict.fault:
                yield message("checker.job_fault", job=job_name(work.key), fault=verdict.fault)
            for before, from_finish, to_finish, lag in work.ties:
                source = verdicts[before].finish if from_finish else verdicts[before].start
                if source + lag > (verdict.finish if to_finish else verdict.start):
                    yield message(
                        "checker.breaks_link",
                        job=job_name(work.key),
                        before=job_name(situation.work[before].key),
                    )
            for tie in work.max_ties:
                source = verdicts[tie.before].finish if tie.from_finish else verdicts[tie.before].start
                if _exceeds(source, verdict.finish if tie.to_finish else verdict.start, tie.lag):
                    name = job_name(situation.work[tie.before].key)
                    yield message("checker.breaks_max_lag", job=job_name(work.key), before=name)
        for resource, left in self.budgets_left.items():
            if left < 0:
                yield message("checker.overspent", resource=resource, amount=-left)
        for name, period, missing in shortages(situation.supply, lambda work: verdicts[situation.index[work.key]][:2]):
            yield message("checker.out_of_stock", material=name, when=situation.when(period), missing=missing)
        self.broken_rules = [rule for rule in situation.crew_rules if rule.cost is None and self._extra(rule, verdicts)]
        for rule in self.broken_rules:
            if rule.picker:
                yield message("checker.other_bay", project=rule.project, skill=rule.skill)
            else:
                count = self._extra(rule, verdicts)
                yield message("checker.crew_changes", project=rule.project, skill=rule.skill, count=count)
        yield from self._overloads_by_jobs()
        yield from self._overloads_by_stays(verdicts) if situation.bays.stays else ()

    def _extra(self, rule: CrewRule, verdicts: list[_Verdict]) -> int:
        return rule.extra(verdicts[self.situation.index[work.key]].last_mode for work in rule.jobs)

    def _overloads_by_stays(self, verdicts: list[_Verdict]) -> Iterator[str]:
        situation, availability = self.situation, self.situation.availability

        uses = (
            (name, Claim(work.key[0], start, finish, units, False))
            for work, verdict in zip(situation.work, verdicts, strict=True)
            for name, start, finish, units in verdict.loads
        )
        self.bay_loads = bay_loads(situation, placed_by(self._judged), uses)
        for name, changes in self.bay_loads.items():
            for period, _, load in (
                () if self._overloads.get(name) else availability.overloads(name, changes, situation.now)
            ):
                when, capacity = situation.when(period), availability.capacity(name, period)
                yield message("checker.overloaded", name=name, when=when, load=load, capacity=capacity)

    def _overloads_by_jobs(self) -> Iterator[str]:
        situation = self.situation
        for resource, changes in self.load_changes.items():
            if resource not in self._overloads:
                steps = {period: change for period, change in changes.items() if change}  # Earlier plans leave zeros.
                self._overloads[resource] = list(situation.availability.overloads(resource, steps, situation.now))
            for period, _, load in self._overloads[resource]:
                capacity = situation.availability.capacity(resource, period)
                name, when = resource_of(resource), situation.when(period)
                if name == resource or not situation.availability.works((name,), period):
                    yield message("checker.overloaded", name=name, when=when, load=load, capacity=capacity)

    def _costed(self, rows: list[Row], verdicts: list[_Verdict]) -> Plan:
        situation = self.situation
        time_cost = sum((verdict.time_cost for verdict in verdicts if verdict.time_cost), _ZERO)
        mode_cost = sum((verdict.mode_cost for verdict in verdicts if verdict.mode_cost), _ZERO)
        mode_cost += sum(rule.cost * self._extra(rule, verdicts) for rule in situation.crew_rules if rule.cost)
        spend = sum((verdict.spend for verdict in verdicts if verdict.spend), _ZERO)
        spend += sum(self._spend(work, work.past[-1].mode) for work in situation.held if work.past)
        calendar = situation.factory.calendar
        spend += sum(shift.cost for shift in (calendar and calendar.extra_shifts) or ())
        finishes: dict[str, int] = {}
        for work, verdict in zip(situation.work, verdicts, strict=True):
            if verdict.finish > finishes.get(work.key[0], -1):
                finishes[work.key[0]] = verdict.finish
        dates: list[tuple[Project, Job | None, int]] = [
            (project, None, finishes.get(project.id, 0))
            for project in situation.factory.projects
            if not project.is_held
        ]
        dates += [
            (situation.work[position].project, situation.work[position].job, verdicts[position].finish)
            for position in self._dated
        ]
        overrun, late_cost, late = _ZERO, _ZERO, []
        for project, job, finish in dates:
            due, rate = (job or project).due, (job or project).late_cost
            if due is not None and (periods := regular_periods(calendar, due, finish)) > 0:
                late.append(
                    LateProject(
                        project=project.id,
                        job=job.id if job else None,
                        due=due,
                        finish=finish,
                        hard=rate is None,
                        by=periods if periods < finish - due else None,
                    )
                )
                if rate is None:
                    overrun += project.weight * periods
                else:
                    late_cost += rate * periods
        robustness = 0.0
        for position, rho in self._rho:
            start = gap = verdicts[position].open_start or 0
            for tie in situation.work[position].links:
                gap = min(gap, start - verdicts[tie.before].finish)
            robustness += rho * gap if gap > 0 else 0
        return Plan.model_construct(
            overrun=overrun,
            time_cost=time_cost + late_cost,
            late_cost=late_cost,
            mode_cost=mode_cost,
            spend=spend,
            robustness=round(float(robustness), 6),
            makespan=max(finishes.values(), default=0),
            total_delay=sum(finish - self._ideal_finish[project] for project, finish in finishes.items()),
            late=late,
            rows=rows,
        )


def _exceeds(source: int, target: int, most: Lag) -> bool:
    """By the rule as it is stated, and not by the reversed lag that the search is given."""
    if isinstance(most, int):
        return target - source > most
    if isinstance(most, RegularLag):
        return target - source - bisect_left(most.extra, target) + bisect_left(most.extra, source) > most.periods
    minute_of, is_real = most.calendar.minute_of, most.is_real
    return minute_of(target, most.to_finish, is_real) - minute_of(source, most.from_finish, is_real) > most.minutes


def ideal_finishes(situation: Situation) -> dict[str, int]:
    """Each project's release plus its critical path: shortest modes, its own links, no shortage."""
    times: list[tuple[int, int]] = []
    finishes: dict[str, int] = {}
    for work in situation.work:
        release, modes = work.project.release, work.job.modes
        bounds = [release, release]
        for tie in work.links:
            if situation.work[tie.before].project is work.project:
                bounds[tie.to_finish] = max(bounds[tie.to_finish], times[tie.before][tie.from_finish] + tie.lag)
        durations = [mode.periods(work.calendar, bounds[0]) if mode.elapsed else mode.duration for mode in modes]
        start = max(bounds[0], bounds[1] - max(durations))
        times.append((start, max(bounds[1], start + min(durations))))
        finishes[work.key[0]] = max(finishes.get(work.key[0], 0), times[-1][1])
    return finishes
