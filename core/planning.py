"""A first baseline. It is prepared, searched for and checked like a repair in which every open job is new."""

from rebaseline.core.checking.checker import ideal_finishes
from rebaseline.core.model.base import cents
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job
from rebaseline.core.model.result import Objective as Goal, Plan
from rebaseline.core.record.situation import Situation
from rebaseline.core.repair import Repair
from rebaseline.core.risk.buffers import buffered
from rebaseline.core.search.problem.arrays import FAR, Solution
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.objective import PERIOD, Due, Objective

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
    """Due dates come first, hard ones before soft ones, and then the goal."""
    situation, fixed_finish, repair = encoding.situation, encoding.reserved.fixed_finish, encoding.repair_objective
    ideal, late_cost = ideal_finishes(situation), PERIOD * (goal != "makespan")
    dated = [
        (project, project.late_cost, max(ideal.get(project.id, 0), fixed_finish.get(project.id, 0)), late_cost)
        for project in situation.factory.projects
    ]
    dated += [(work.project, work.job.late_cost, 0, 0) for work in encoding.dated]
    due_dates = []
    for (_, _, hard_due, _), (project, soft_cost, floor, cost) in zip(repair.due_dates, dated, strict=True):
        weight = cents(project.weight) * (_HARD_BEFORE_SOFT if soft_cost is None else 1) * (hard_due < FAR)
        due_dates.append(Due(min(max(floor, situation.now), hard_due), cost, hard_due, weight))
    return Objective(due_dates, repair.policy, makespan_cost=PERIOD * (goal == "makespan"))


class Planning(Repair):
    def __init__(self, factory: Factory, goal: Goal = "delay") -> None:
        self._goal = goal
        super().__init__(unplanned(factory))

    def _objective(self) -> Objective:
        return plan_objective(self.encoding, self._goal)

    def _time_to_gain(self, solution: Solution, plan: Plan) -> int:
        return 0  # What slack there is, is a buffer.

    def _checked(self, solution: Solution) -> Plan:
        if self._goal == "robust" and self.problem is not None:
            roomy = self.encoding.problem(2 * self.problem.horizon, self.objective)
            solution = buffered(self.encoding, roomy, solution)
        return self._plan_of(solution)
