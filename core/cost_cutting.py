"""Cuts a sound baseline's costs. It is searched for like a repair: spend against jobs disturbed."""

from rebaseline.core.checking.baseline import judged, result_of
from rebaseline.core.messages import message
from rebaseline.core.model.errors import PlanError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Plan, Result
from rebaseline.core.record.firm import hold_in_place
from rebaseline.core.record.situation import Situation
from rebaseline.core.repair import Repair
from rebaseline.core.search import pareto
from rebaseline.core.search.auxiliary.savings import savings_problem
from rebaseline.core.search.problem.arrays import Solution
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.vns import front_of


class CostCutting(Repair):
    """Jobs that have begun, are pinned or are firm stay as they are."""

    def __init__(self, factory: Factory) -> None:
        checker, rows = judged(Situation(factory), factory.baseline or [])[0], factory.baseline or []
        self._today = checker.plan(rows)
        super().__init__(factory, checker.situation.let_go, checker.situation.lapsed)
        self.problem = None if self._obstacle else savings_problem(self.encoding, self._arrays, self.first.plan)
        if self.problem:
            self._arrays, (self.first,) = self.problem, front_of(self.problem, [self.first.plan])

    def _encode(self, situation: Situation) -> Encoding:
        hold_in_place(situation)
        return Encoding(situation)

    def _keep_firm_jobs(self) -> None:
        pass  # They are held from the start.

    def _result(self, checked: list[tuple[Solution, Plan]]) -> Result:
        plans = pareto.front((plan for _, plan in checked), lambda plan: (0, plan.spend, plan.disturbed))
        return result_of(plans, 0, self.situation, [])

    def _checked(self, solution: Solution) -> Plan:
        plan, finishes = self._plan_of(solution), {late.name: late.finish for late in self._today.late}
        if later := [late.name for late in plan.late if late.finish > finishes.get(late.name, 0)]:
            raise PlanError(message("solving.would_end_later", project=later[0]))
        disturbed = int((solution.plan != self.first.plan).any(axis=0).sum())
        return plan.model_copy(update={"saved": self._today.spend - plan.spend, "disturbed": disturbed})
