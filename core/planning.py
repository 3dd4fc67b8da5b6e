"""A first baseline. It is prepared, searched for and checked like a repair in which every open job is new."""

from decimal import Decimal
from math import gcd

from rebaseline.core.checking.checker import Checker, ideal_finishes
from rebaseline.core.explaining.options import options_of
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import cents
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job, group_rows
from rebaseline.core.model.result import Objective as Goal, Plan, Result
from rebaseline.core.record.firm import hold_in_place
from rebaseline.core.record.situation import Situation
from rebaseline.core.repair import BUDGET_STEPS, Repair, first_solution
from rebaseline.core.risk.buffers import buffered
from rebaseline.core.search.problem.arrays import FAR, Problem, Solution
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.objective import PERIOD, Due, Objective
from rebaseline.core.search.problem.rows import planned_stretches
from rebaseline.core.search.shifting import right_shifted_from
from rebaseline.core.search.vns import front_of

_HARD_BEFORE_SOFT = 100


def unplanned(factory: Factory) -> Factory:
    """The factory with rows only for jobs that have started. Pins keep the start and mode that they stand for."""
    if not factory.baseline:
        return factory.model_copy(update={"baseline": [], "earlier": None})
    situation = Situation(factory)

    def pinned(project: str, job: Job) -> Job:
        work = situation.by_key[project, job.id]
        return (
            job.model_copy(update={"pin_start": work.pin_start, "pin_mode": work.pin_mode})
            if work.pin_start is not None
            else job
        )

    started = {work.key for work in situation.by_key.values() if work.past}
    projects = [
        project.model_copy(update={"jobs": [pinned(project.id, job) for job in project.jobs]})
        for project in factory.projects
    ]
    rows = [row for row in factory.baseline if (row.project, row.job) in started]
    return factory.model_copy(update={"projects": projects, "baseline": rows, "earlier": None})


def plan_objective(encoding: Encoding, goal: Goal) -> Objective:
    """Hard due dates come first, then soft ones and any spend, and then the goal."""
    situation, fixed_finish, repair = encoding.situation, encoding.reserved.fixed_finish, encoding.repair_objective
    ideal, late_cost = ideal_finishes(situation), PERIOD * (goal != "makespan")
    dated = [
        (project, project.late_cost, max(ideal.get(project.id, 0), fixed_finish.get(project.id, 0)), late_cost)
        for project in situation.factory.projects
    ]
    dated += [(work.project, work.job.late_cost, 0, 0) for work in encoding.dated]
    weighs_money, due_dates = situation.factory.weighs_money, []
    hardness = _hard_before_money(encoding) if weighs_money else _HARD_BEFORE_SOFT
    for (_, _, hard_due, _), (project, soft_cost, floor, cost) in zip(repair.due_dates, dated, strict=True):
        soft_weight = soft_cost if weighs_money else project.weight
        weight = cents(project.weight) * hardness if soft_cost is None else cents(soft_weight or Decimal(0))
        due_dates.append(Due(min(max(floor, situation.now), hard_due), cost, hard_due, weight * (hard_due < FAR)))
    return Objective(due_dates, repair.policy, makespan_cost=PERIOD * (goal == "makespan"), spend_overrun=weighs_money)


def _hard_before_money(encoding: Encoding) -> int:
    """A factor on the weights, at which the least overrun outweighs all money, as far as 64 bits allow."""
    dates = [date for date in encoding.repair_objective.due_dates if date.due < FAR]
    periods, weights = encoding.situation.now + encoding.horizons()[1], [date.weight for date in dates]
    money = encoding.most_spend() + periods * sum(date.late_cost for date in dates)
    return max(1, min(1 + money // max(1, gcd(*weights)), 2**60 // max(1, periods * sum(weights))))


class Planning(Repair):
    def __init__(self, factory: Factory, goal: Goal = "delay") -> None:
        self._goal, self._rows, self._holds_firm_jobs = goal, factory.baseline or [], False
        super().__init__(factory.model_copy(update={"baseline": self._rows, "earlier": None}))

    def _encode(self, situation: Situation) -> Encoding:
        if self._holds_firm_jobs:
            hold_in_place(situation)
        for work in situation.work:
            if not work.past:
                work.forget_baseline()
        return Encoding(situation)

    def _keep_firm_jobs(self) -> None:
        """All of them, as a sound baseline allows, or else none."""
        free = self.situation
        for holds in (True, False) if self._rows else ():
            self._holds_firm_jobs = holds
            self._prepare(Situation(free.factory, free.let_go, free.lapsed))
            if not (self._obstacle or self.first.fault):
                return
            self._lapses = [message("solving.firm_jobs_not_kept")]

    def _objective(self) -> Objective:
        return plan_objective(self.encoding, self._goal)

    def _first_solution(self) -> tuple[Problem, Solution]:
        """The factory's own baseline, made to fit, where that is the better start."""
        stretches = planned_stretches(self.encoding, self._rows)
        end = max((stretch.finish - self.situation.now for stretch in stretches if stretch), default=0)
        problem, first = first_solution(self.encoding, self.objective, min(end, limits.HORIZON - self.situation.now))
        own = any(stretches) and right_shifted_from(problem, self.encoding.plan(stretches), BUDGET_STEPS)
        return problem, front_of(problem, [first.plan, own.solution.plan])[0] if own else first

    def _gains(self, solution: Solution, plan: Plan) -> dict[str, object]:
        return {}  # What slack there is, is a buffer, and what is spent pays.

    def _options(self, plans: list[Plan], chosen: int) -> None:
        return None

    def _checked(self, solution: Solution) -> Plan:
        if self._goal == "robust" and self.problem is not None:
            roomy = self.encoding.problem(2 * self.problem.horizon, self.objective)
            solution = buffered(self.encoding, roomy, solution)
        return self._plan_of(solution)


class Replanning(Planning):
    """A plan afresh that is to replace the baseline, so its costs are those of the change."""

    def _result(self, checked: list[tuple[Solution, Plan]]) -> Result:
        result, planned = super()._result(checked), self.situation
        situation = Situation(planned.factory, planned.let_go, planned.lapsed)
        plan = Checker(situation).plan(result.plans[result.chosen or 0].rows)
        rows = group_rows(plan.rows)
        disturbed = sum(situation.is_changed(work, rows[work.key]) for work in situation.work)
        plans = [plan.model_copy(update={"disturbed": disturbed})]
        return result.model_copy(update={"plans": plans, "options": options_of(situation, plans, 0)}).choosing(0)
