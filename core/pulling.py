"""Pulls a sound baseline forward. It is searched for like a repair: late finishes against jobs disturbed."""

import numpy as np

from rebaseline.core.checking.baseline import result_of
from rebaseline.core.messages import message
from rebaseline.core.model.errors import PlanError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Plan, Result, project_finishes
from rebaseline.core.record.firm import hold_in_place
from rebaseline.core.record.situation import Situation
from rebaseline.core.repair import Repair
from rebaseline.core.search import pareto
from rebaseline.core.search.problem.arrays import Problem, Solution
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.objective import PERIOD, Due, Objective
from rebaseline.core.search.shifting import left_shifted
from rebaseline.core.search.vns import front_of


class PullForward(Repair):
    """Modes and crews stay, since another way of working costs money. So do firm jobs."""

    def __init__(self, factory: Factory, freeze: int) -> None:
        self._freeze = freeze
        super().__init__(factory)

    def _encode(self, situation: Situation) -> Encoding:
        for work in situation.work:
            if work.movable and work.base_start is not None:
                work.keep_mode_and_crew()
        hold_in_place(situation, self._freeze)
        return Encoding(situation)

    def _keep_firm_jobs(self) -> None:
        pass  # They are held from the start.

    def _objective(self) -> Objective:
        """Each period until a project ends costs, as does each job that moves. Today's finishes are hard dates."""
        encoding, factory = self.encoding, self.situation.factory
        finishes, soonest = project_finishes(factory.baseline or []), dict(encoding.reserved.fixed_finish)
        for work in encoding.jobs:
            soonest[work.key[0]] = max(soonest.get(work.key[0], 0), work.soonest[1])
        spans = [(soonest.get(project.id, 0), finishes.get(project.id, 0)) for project in factory.projects]
        due_dates = [Due(min(floor, latest), PERIOD, latest, PERIOD) for floor, latest in spans]
        dues = (max(work.job.due or 0, work.rows[-1].finish or 0) for work in encoding.dated)
        return Objective(due_dates + [Due(due, 0, due, PERIOD) for due in dues], (1, 0), move_cost=PERIOD)

    def _first_solution(self) -> tuple[Problem, Solution]:
        problem, first = super()._first_solution()
        if problem.terms[0].has_extra_periods:  # No overrun counts an extra shift, but a project would end later.
            jobs = problem.jobs
            jobs["max_finish"] = np.minimum(jobs["max_finish"], problem.due_dates["hard_due"][jobs["project"]])
        return problem, first

    @property
    def origin(self) -> list[Solution]:
        shifted = left_shifted(self._arrays, self.first.plan)
        return front_of(self._arrays, [self.first.plan, shifted.solution.plan]) if shifted else [self.first]

    def _result(self, checked: list[tuple[Solution, Plan]]) -> Result:
        plans = pareto.front((plan for _, plan in checked), lambda plan: (0, -(plan.gained or 0), plan.disturbed))
        return result_of(plans, 0, self.situation, [])

    def _checked(self, solution: Solution) -> Plan:
        plan = self._plan_of(solution)
        before, after = project_finishes(self.situation.factory.baseline or []), project_finishes(plan.rows)
        if later := [project for project, finish in after.items() if finish > before[project]]:
            raise PlanError(message("solving.would_end_later", project=later[0]))
        gained = sum(before[project] - finish for project, finish in after.items())
        disturbed = int((solution.plan[0] != self._arrays.jobs["base_start"]).sum())
        return plan.model_copy(update={"gained": gained, "disturbed": disturbed})
