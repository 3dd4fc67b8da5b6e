"""Goes back to an earlier plan. It is searched for like a repair whose costs count from that plan's rows."""

from rebaseline.core.model.result import Plan, Result
from rebaseline.core.repair import Repair
from rebaseline.core.search.problem.arrays import Solution
from rebaseline.core.search.problem.objective import Due, Objective


class Reverting(Repair):
    """Only facts and rules keep a job from its earlier row. Due dates do not."""

    def _objective(self) -> Objective:
        objective = self.encoding.repair_objective
        return objective._replace(due_dates=[Due()] * len(objective.due_dates), policy=(1, 1))

    def _checked(self, solution: Solution) -> Plan:
        return self._plan_of(solution)

    def _result(self, checked: list[tuple[Solution, Plan]]) -> Result:
        nearest = min(checked, key=lambda pair: (pair[0].time_cost + pair[0].mode_cost, pair[0].drift))
        return super()._result([nearest])

    def _options(self, plans: list[Plan], chosen: int) -> None:
        return None

    def _gains(self, solution: Solution, plan: Plan) -> dict[str, object]:
        return {}  # They would take no heed of due dates either.
