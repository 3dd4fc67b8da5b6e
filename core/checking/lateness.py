"""Lateness that no plan can avoid."""

from rebaseline.core.model.result import Plan
from rebaseline.core.model.time.extra_periods import regular_periods
from rebaseline.core.record.situation import Situation


def must_be_late(situation: Situation, plan: Plan) -> list[str]:
    """The projects in which links, parts and the past alone pass a hard due date that the plan misses, in any modes."""
    missed = {(late.project, late.job): late.due for late in plan.late if late.hard}
    names = (
        work.project.id
        for work in situation.work
        for key in (work.key, (work.project.id, None))
        if work.project.weight and key in missed and regular_periods(work.calendar, missed[key], work.soonest[1]) > 0
    )
    return list(dict.fromkeys(names))
