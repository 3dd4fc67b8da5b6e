"""All plans of a tiny factory, with no use of the search."""

from contextlib import suppress
from itertools import product

from rebaseline.core.checking.checker import Checker
from rebaseline.core.model.errors import PlanError


def every_crew(situation, mode):
    skills = situation.availability.skills
    crews = product(*([(skill, name) for name in skills if skill in skills[name]] for skill in mode.seats))
    return [mode.with_crew(crew) for crew in sorted({tuple(sorted(crew)) for crew in crews})]


def every_plan(situation, horizon):
    """Every mode, crew and start below `horizon`, judged by the checker alone."""
    choices, checker = [], Checker(situation)
    for work in situation.work:
        placings = [
            situation.placed(work, staffed, start)
            for mode in work.job.modes
            for staffed in every_crew(situation, mode)
            for start in range(work.earliest, horizon)
        ]
        choices.append([work.rows_with(placed) for placed in (placings if work.movable else [None])])
    for choice in product(*choices):
        with suppress(PlanError):
            yield checker.plan([row for rows in choice for row in rows])
