"""The repair problem in OR-Tools CP-SAT: the general solver that Rebaseline is measured against."""

import time

from ortools.sat.python import cp_model

from benchmarks.cpsat_model import RepairModel
from rebaseline.core.checking.checker import Checker
from rebaseline.core.model.base import cents
from rebaseline.core.model.parts import group_rows
from rebaseline.core.model.result import Plan
from rebaseline.core.record.situation import Situation


class Peer:
    """One model, solved again with different objectives."""

    def __init__(self, situation: Situation, first: Plan, workers: int = 2) -> None:
        self._situation, self._checker, self._workers = situation, Checker(situation), workers
        longest = max((mode.duration for work in situation.work for mode in work.job.modes), default=0)
        self._repair = repair = RepairModel(situation, first.makespan + first.makespan // 2 + 4 * longest)
        self._best, self._model, self._horizon = first, repair.model, repair.horizon
        self._time, self._mode, self._overrun, self._time_of = repair.time, repair.mode, repair.overrun, repair.time_of

    def _whole_hint(self) -> list[int]:
        """Every variable's value in the best plan so far. With only some, CP-SAT would spend its time on the rest."""
        model, solver = self._model.clone(), cp_model.CpSolver()
        for variable, value in self._repair.decisions(group_rows(self._best.rows)):
            model.add(variable == value)
        model.minimize(sum(self._overrun) + sum(self._time) + sum(self._mode))
        assert solver.solve(model) == cp_model.OPTIMAL, "the model lacks a plan that the checker has passed"
        return list(solver.response_proto.solution)

    def solve(
        self, objective: cp_model.LinearExprT, seconds: float, mode_cap: int | None = None
    ) -> tuple[Plan | None, bool]:
        """The best plan found, starting from the best so far, and whether the answer is proven."""
        model = self._model.clone()
        model.add(sum(self._overrun) <= cents(self._best.overrun))
        if mode_cap is not None:
            model.add(sum(self._mode) <= mode_cap)
        model.minimize(objective)
        for index, value in enumerate(self._whole_hint()):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = max(0.01, seconds)
        solver.parameters.num_workers = self._workers
        status = solver.solve(model)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None, status == cp_model.INFEASIBLE
        plan = self._checker.plan(self._repair.rows(solver))
        if (plan.overrun, plan.time_cost + plan.mode_cost) < (
            self._best.overrun,
            self._best.time_cost + self._best.mode_cost,
        ):
            self._best = plan
        return plan, status == cp_model.OPTIMAL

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
