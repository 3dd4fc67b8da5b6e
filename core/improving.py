"""Goes on searching from a plan that a repair has found."""

from decimal import Decimal

from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Plan, SearchReport
from rebaseline.core.record.firm import Firm
from rebaseline.core.repair import Repair
from rebaseline.core.search.effort import GiveWay
from rebaseline.core.search.pareto import weights_of
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.problem.rows import planned_stretches
from rebaseline.core.search.restarts import search_alone
from rebaseline.core.search.vns import front_of


class _Improving(Repair):
    """Firm jobs keep just what they do in the plan, so that its costs can be compared."""

    def __init__(self, before: Factory, plan: Plan) -> None:
        self._rows = plan.rows
        super().__init__(before)

    def _firmest(self, firm: dict[int, Firm]) -> Array:
        return self.encoding.plan(planned_stretches(self.encoding, self._rows))


def improved(before: Factory, plan: Plan, moves: int, seed: int, give_way: GiveWay) -> Plan | None:
    """A checked plan that the factory's policy prefers, if one is found."""
    repair = _Improving(before, plan)
    if repair.problem is None:
        return None
    stretches = planned_stretches(repair.encoding, plan.rows)
    known = front_of(repair.problem, [repair.first.plan, repair.encoding.plan(stretches)])
    best = search_alone(repair.problem, known, moves, seed, give_way)
    found = None if best.fault else repair.conclude([best], SearchReport()).plan
    time, mode = weights_of(before.policy)

    def rank(plan: Plan) -> tuple[Decimal, Decimal]:
        return plan.overrun, time * plan.time_cost + mode * plan.mode_cost

    return found if found and rank(found) < rank(plan) else None
