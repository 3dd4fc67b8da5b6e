"""A first baseline. It is prepared, searched for and checked like a repair in which every open job is new."""

import numpy as np

from rebaseline.core.checking.checker import ideal_finishes
from rebaseline.core.model.base import cents
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job
from rebaseline.core.model.result import Objective, Plan
from rebaseline.core.record.situation import Situation
from rebaseline.core.repair import Repair
from rebaseline.core.risk.buffers import buffered
from rebaseline.core.search.first_baseline import PERIOD
from rebaseline.core.search.problem.arrays import FAR, Candidate, Problem
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.reservations import Reservations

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
    projects = [own.model_copy(update={"jobs": [pinned(own.id, job) for job in own.jobs]}) for own in factory.projects]
    rows = [row for row in factory.baseline if (row.project, row.job) in started]
    return factory.model_copy(update={"projects": projects, "baseline": rows, "earlier": None})


class PlanEncoding(Encoding):
    """Due dates come first, hard ones before soft ones, and then the objective."""

    def __init__(self, situation: Situation, objective: Objective) -> None:
        super().__init__(situation, Reservations(situation))
        self._objective = objective

    def problem(self, horizon: int) -> Problem:
        problem = super().problem(horizon)
        situation, projects, jobs = self.situation, problem.projects.copy(), problem.jobs
        ideal, now = ideal_finishes(situation), situation.now
        dates = [
            (own, own.late_cost, max(ideal.get(own.id, 0), self.reserved.fixed_finish.get(own.id, 0)))
            for own in situation.factory.projects
        ]
        dates += [(work.project, work.job.late_cost, now) for work in self.dated]
        for record, (project, late_cost, floor) in zip(projects, dates, strict=True):
            record["due"] = min(max(floor - now, 0), record["hard_due"])
            record["weight"] = cents(project.weight) * (_HARD_BEFORE_SOFT if late_cost is None else 1)
            record["weight"] *= record["hard_due"] < FAR - now
        projects["late_cost"] = 0
        projects["late_cost"][: len(situation.factory.projects)] = PERIOD * (self._objective != "makespan")
        jobs["rho"] = jobs["delay_cost"] = jobs["advance_cost"] = 0
        modes, hands = problem.modes.copy(), problem.hands.copy()
        modes["switch_cost"] = hands["fee"] = 0
        makespan_cost = np.array([PERIOD * (self._objective == "makespan")])
        return problem._replace(projects=projects, modes=modes, hands=hands, makespan_cost=makespan_cost)


class Planning(Repair):
    def __init__(self, factory: Factory, objective: Objective = "delay") -> None:
        self._objective = objective
        super().__init__(unplanned(factory))

    def _encode(self, situation: Situation) -> Encoding:
        return PlanEncoding(situation, self._objective)

    def _time_to_gain(self, candidate: Candidate, plan: Plan) -> int:
        return 0  # What slack there is, is a buffer.

    def _checked(self, candidate: Candidate) -> Plan:
        if self._objective == "robust" and self.problem is not None:
            candidate = buffered(self.encoding, self.encoding.problem(2 * int(self.problem.horizon[0])), candidate)
        return self._plan_of(candidate)
