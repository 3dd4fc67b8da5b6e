"""Pulls a sound baseline forward. It is searched for like a repair: late finishes against jobs disturbed."""

import numpy as np

from rebaseline.core.checking.baseline import result_of
from rebaseline.core.model.errors import PlanError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Plan, Result, project_finishes
from rebaseline.core.record.situation import Situation
from rebaseline.core.repair import Repair
from rebaseline.core.search import pareto
from rebaseline.core.search.first_baseline import PERIOD
from rebaseline.core.search.left_shift import left_shifted
from rebaseline.core.search.problem.arrays import Candidate, Problem
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.reservations import Reservations
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.vns import Restart


class _PullEncoding(Encoding):
    """Every period until a project ends costs, and so does every job that moves. Today's finishes are hard dates."""

    def problem(self, horizon: int) -> Problem:
        problem, situation = super().problem(horizon), self.situation
        projects, jobs, now = problem.projects.copy(), problem.jobs, situation.now
        finishes = project_finishes(situation.factory.baseline or [])
        soonest: dict[str, int] = dict(self.reserved.fixed_finish)
        for work in self.jobs:
            soonest[work.key[0]] = max(soonest.get(work.key[0], 0), work.soonest[1])
        dates = [(soonest.get(own.id, 0), finishes.get(own.id, 0), PERIOD) for own in situation.factory.projects]
        dates += [(due, due, 0) for due in (max(work.job.due or 0, work.rows[-1].finish or 0) for work in self.dated)]
        for record, (floor, latest, late_cost) in zip(projects, dates, strict=True):
            record["due"], record["hard_due"] = min(floor, latest) - now, latest - now
            record["late_cost"], record["weight"] = late_cost, PERIOD
        jobs["delay_cost"] = jobs["advance_cost"] = 0
        jobs["move_cost"] = PERIOD
        return problem._replace(projects=projects, policy=np.array([1.0, 0.0]))


class PullForward(Repair):
    """Modes and crews stay, since another way of working costs money. So do the first `freeze` periods."""

    def __init__(self, factory: Factory, freeze: int) -> None:
        self._thaw = factory.now + freeze
        super().__init__(factory)

    def _encode(self, situation: Situation) -> Encoding:
        for work in situation.work:
            if work.movable and work.base_start is not None:
                work.keep_mode_and_crew()
                if work.base_start < self._thaw:
                    work.pin_start = work.base_start
                else:
                    work.earliest = max(work.earliest, self._thaw)
        return _PullEncoding(situation, Reservations(situation))

    @property
    def origin(self) -> list[Candidate]:
        shifted = left_shifted(self.encoding, self._arrays, self.first.plan)
        if not shifted:
            return [self.first]
        known = Restart(self._arrays, [self.first.plan, shifted.candidate.plan], "", Limits()).outcome()
        return known.candidates

    def _result(self, checked: list[tuple[Candidate, Plan]]) -> Result:
        plans = pareto.front((plan for _, plan in checked), lambda plan: (0, -(plan.gained or 0), plan.disturbed))
        return result_of(plans, 0, self.situation, [])

    def _checked(self, candidate: Candidate) -> Plan:
        plan = self._plan_of(candidate)
        before, after = project_finishes(self.situation.factory.baseline or []), project_finishes(plan.rows)
        if later := [project for project, finish in after.items() if finish > before[project]]:
            raise PlanError(f"project {later[0]} would end later")
        gained = sum(before[project] - finish for project, finish in after.items())
        disturbed = int((candidate.plan[0] != self._arrays.jobs["base_start"]).sum())
        return plan.model_copy(update={"gained": gained, "disturbed": disturbed})
