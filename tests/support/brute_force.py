"""All plans of a tiny factory, with no use of the search."""

from contextlib import suppress
from itertools import product

from rebaseline.core.checking.checker import Checker
from rebaseline.core.model.errors import PlanError
from rebaseline.core.record.work import Stretch


def every_plan(situation, horizon):
    """Every mode and start below `horizon`, judged by the checker alone."""
    choices = []
    for work in situation.work:
        placings = [
            Stretch(mode, start, situation.availability.finish(mode, start, work.duration(mode)))
            for mode in work.job.modes
            for start in range(work.earliest, horizon)
        ]
        choices.append([work.rows_with(placed) for placed in (placings if work.movable else [None])])
    checker = Checker(situation)
    for choice in product(*choices):
        with suppress(PlanError):
            yield checker.plan([row for rows in choice for row in rows])
