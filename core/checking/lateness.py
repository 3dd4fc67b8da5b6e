"""Lateness that no plan can avoid."""

from rebaseline.core.model.result import Plan
from rebaseline.core.record.situation import Situation


def must_be_late(situation: Situation, plan: Plan) -> bool:
    """Whether links, parts and the past alone pass one of the hard due dates that the plan misses, in any modes."""
    missed = {(late.project, late.job): late.due for late in plan.late if late.hard}
    return any(
        work.project.weight and work.soonest[1] > missed.get(key, work.soonest[1])
        for work in situation.work
        for key in (work.key, (work.project.id, None))
    )
