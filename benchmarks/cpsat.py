"""The repair problem in OR-Tools CP-SAT: the general solver that Rebaseline is measured against."""

import time
from collections import Counter, defaultdict
from typing import Any

from ortools.sat.python import cp_model

from rebaseline.core.checking.checker import Checker
from rebaseline.core.model.base import cents
from rebaseline.core.model.needs.crews import people_of
from rebaseline.core.model.parts import Mode, Row, group_rows
from rebaseline.core.model.result import Plan
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Stretch


class Peer:
    """One model, solved again with different objectives. Days off, elapsed time and parts of units are left out."""

    def __init__(self, situation: Situation, first: Plan, workers: int = 2) -> None:
        self._situation, self._checker, self._workers = situation, Checker(situation), workers
        self._best = first
        self._model = cp_model.CpModel()
        longest = max((mode.duration for work in situation.work for mode in work.job.modes), default=0)
        self._horizon = first.makespan + first.makespan // 2 + 4 * longest
        self._starts: dict[int, cp_model.IntVar] = {}
        self._finishes: dict[int, cp_model.IntVar] = {}
        self._picks: dict[int, list[cp_model.IntVar]] = {}
        self._roles: dict[tuple[int, str], dict[tuple[str, str], cp_model.IntVar]] = defaultdict(dict)
        self._time: list[Any] = []
        self._mode: list[Any] = []
        self._overrun: list[Any] = []
        self._add_jobs()
        self._add_links()
        self._add_due_dates()

    def _add_jobs(self) -> None:
        model, situation = self._model, self._situation
        loads: dict[str, list[Any]] = defaultdict(list)
        charges: dict[str, list[Any]] = defaultdict(list)
        for position, work in enumerate(situation.work):
            for mode, start, finish in work.past:
                start = max(start, situation.now)
                for name, units in situation.availability.needs(mode) if finish > start else ():
                    loads[name].append((model.new_fixed_size_interval_var(start, finish - start, ""), units))
            if not work.movable:
                for name, units in work.past[-1].mode.uses.items():
                    charges[name].append(units)
                continue
            begin = self._starts[position] = model.new_int_var(work.earliest, self._horizon, "")
            end = self._finishes[position] = model.new_int_var(work.earliest, self._horizon, "")
            picks = self._picks[position] = [model.new_bool_var("") for _ in work.job.modes]
            model.add_exactly_one(picks)
            model.add(
                end == begin + sum(work.duration(m) * pick for m, pick in zip(work.job.modes, picks, strict=True))
            )
            for mode, pick in zip(work.job.modes, picks, strict=True):
                interval = model.new_optional_fixed_size_interval_var(begin, work.duration(mode), pick, "")
                for name, units in mode.uses.items():
                    assert isinstance(units, int), "this model has no parts of units"
                    charges[name].append(units * pick)
                    if units and work.duration(mode):
                        loads[name].append((interval, units))
                self._add_crew(position, mode, pick, loads)
                if work.pin_mode == mode.id:
                    model.add(pick == 1)
                if work.base_mode not in (None, mode.id):
                    self._mode.append(cents(mode.switch_cost) * pick)
            if work.pin_start is not None:
                model.add(begin == work.pin_start)
            if work.base_start is not None:
                later, sooner = model.new_int_var(0, self._horizon, ""), model.new_int_var(0, self._horizon, "")
                model.add(begin - work.base_start == later - sooner)
                self._time.append(cents(work.job.delay_cost) * later + cents(work.job.advance_cost) * sooner)
        for resource in situation.factory.resources:
            if resource.kind == "budget":
                model.add(sum(charges[resource.id]) <= resource.budget)
                continue
            steps = situation.availability.steps[resource.id]
            peak = max(units for _, units in steps)
            for (start, units), (until, _) in zip(steps, [*steps[1:], (self._horizon + 1, 0)], strict=True):
                if units < peak and until > start:
                    loads[resource.id].append(
                        (model.new_fixed_size_interval_var(start, until - start, ""), peak - units)
                    )
            if loads[resource.id] and peak == 1 == max(units for _, units in loads[resource.id]):
                model.add_no_overlap(interval for interval, _ in loads[resource.id])
            elif loads[resource.id]:
                intervals, demands = zip(*loads[resource.id], strict=True)
                model.add_cumulative(intervals, demands, int(peak))

    def _add_crew(self, position: int, mode: Mode, pick: cp_model.IntVar, loads: dict[str, list[Any]]) -> None:
        """A resource fills one of a job's needs at most."""
        model, work, roles = self._model, self._situation.work[position], self._roles[position, mode.id]
        for name, skills in self._situation.availability.skills.items():
            if fills := {(skill, name): model.new_bool_var("") for skill in skills if skill in mode.roles}:
                roles |= fills
                is_on = model.new_bool_var("") if len(fills) > 1 else next(iter(fills.values()))
                model.add(sum(fills.values()) == is_on)
                span = self._starts[position], work.duration(mode)
                loads[name].append((model.new_optional_fixed_size_interval_var(*span, is_on, ""), 1))
                if work.base_crew is not None and name not in people_of(work.base_crew):
                    self._mode.append(cents(work.job.reassign_cost) * is_on)
        for skill, count in Counter(mode.roles).items():
            model.add(sum(is_filled for (wanted, _), is_filled in roles.items() if wanted == skill) == count * pick)

    def _time_of(self, position: int, finish: bool) -> cp_model.LinearExprT:
        known = self._situation.work[position].known(finish)
        return known if known is not None else (self._finishes if finish else self._starts)[position]

    def _add_links(self) -> None:
        for position, work in enumerate(self._situation.work):
            for tie in work.ties:
                assert isinstance(tie.lag, int), "this model has no elapsed lags"
                self._model.add(
                    self._time_of(tie.before, tie.from_finish) + tie.lag <= self._time_of(position, tie.to_finish)
                )

    def _add_due_dates(self) -> None:
        for project in self._situation.factory.projects:
            if project.due is not None:
                late = self._model.new_int_var(0, self._horizon, "")
                for job in project.jobs:
                    self._model.add(
                        late >= self._time_of(self._situation.index[project.id, job.id], True) - project.due
                    )
                if project.late_cost is None:
                    self._overrun.append(cents(project.weight) * late)
                else:
                    self._time.append(cents(project.late_cost) * late)

    def solve(
        self, objective: cp_model.LinearExprT, seconds: float, mode_cap: int | None = None
    ) -> tuple[Plan | None, bool]:
        """The best plan found, starting from the best so far, and whether the answer is proven."""
        model = self._model.clone()
        model.add(sum(self._overrun) <= cents(self._best.overrun))
        if mode_cap is not None:
            model.add(sum(self._mode) <= mode_cap)
        model.minimize(objective)
        rows = group_rows(self._best.rows)
        for position, start in self._starts.items():
            work = self._situation.work[position]
            row = rows[work.key][-1]
            model.add_hint(start, max(row.start, work.earliest))
            model.add_hint(self._finishes[position], row.finish or 0)
            for mode, pick in zip(work.job.modes, self._picks[position], strict=True):
                model.add_hint(pick, mode.id == row.mode)
                for place, is_filled in self._roles[position, mode.id].items():
                    model.add_hint(is_filled, mode.id == row.mode and place in row.crew)
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = max(0.01, seconds)
        solver.parameters.num_workers = self._workers
        status = solver.solve(model)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None, status == cp_model.INFEASIBLE
        plan = self._checker.plan(self._rows(solver))
        if (plan.overrun, plan.time_cost + plan.mode_cost) < (
            self._best.overrun,
            self._best.time_cost + self._best.mode_cost,
        ):
            self._best = plan
        return plan, status == cp_model.OPTIMAL

    def _rows(self, solver: cp_model.CpSolver) -> list[Row]:
        rows = []
        for position, work in enumerate(self._situation.work):
            placed = None
            if work.movable:
                mode = next(
                    m for m, pick in zip(work.job.modes, self._picks[position], strict=True) if solver.value(pick)
                )
                crew = sorted(
                    place for place, is_filled in self._roles[position, mode.id].items() if solver.value(is_filled)
                )
                placed = Stretch(
                    mode.with_crew(tuple(crew)),
                    solver.value(self._starts[position]),
                    solver.value(self._finishes[position]),
                )
            rows += work.rows_with(placed)
        return rows

    def least_total(self, seconds: float) -> Plan:
        """All the time goes to total cost, after the least overrun if there is any."""
        deadline = time.monotonic() + seconds
        if self._best.overrun:
            self.solve(sum(self._overrun), seconds / 6)
        self.solve(sum(self._time) + sum(self._mode), deadline - time.monotonic())
        return self._best

    def earliest_finish(self, project: str, seconds: float) -> tuple[Plan | None, bool]:
        """With no more overrun than the first plan has."""
        finish = self._model.new_int_var(0, self._horizon, "")
        for position, work in enumerate(self._situation.work):
            if work.key[0] == project:
                self._model.add(finish >= self._time_of(position, True))
        return self.solve(finish, seconds)

    def proven_front(self, seconds: float) -> list[Plan] | None:
        """An ε-constraint walk. None if the proof takes longer than `seconds`."""
        deadline = time.monotonic() + seconds
        if self._best.overrun and not self.solve(sum(self._overrun), seconds)[1]:
            return None
        plans, cap = [], None
        while cap is None or cap >= 0:
            plan, proven = self.solve(sum(self._time), deadline - time.monotonic(), cap)
            if not proven:
                return None
            if plan is None:
                break
            plans.append(plan)
            cap = cents(plan.mode_cost) - 1
        return plans
