"""Turns a trial's aim into the dates and weights that the search works on."""

from rebaseline.core.model.result import project_finishes
from rebaseline.core.planning import PlanEncoding
from rebaseline.core.questions.standing import Standing, soonest_finish
from rebaseline.core.questions.trials import Trial
from rebaseline.core.search.first_baseline import PERIOD
from rebaseline.core.search.problem.arrays import FAR, Problem
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.reservations import Reservations

_ORDER_FIRST = 10  # A period of the order outweighs so many of all the other dates together.
_OTHERS_FIRST = 3  # Where dates are to be kept. Much more would leave the search no way through late plans.


def encoded(standing: Standing, trial: Trial) -> Encoding:
    situation = standing.situation(trial.extra)
    if trial.aim == "fit":
        return Encoding(situation, Reservations(situation))
    for work in situation.work:
        if trial.keep == "jobs" and work.movable and work.base_start is not None:
            work.pin_start = work.base_start
            work.keep_mode_and_crew()
        work.base_start = work.base_mode = work.base_crew = None
    return PlanEncoding(situation, "delay")


def aimed(standing: Standing, trial: Trial, encoding: Encoding, problem: Problem) -> Problem:
    """The order's own due dates count for nothing: the question is what they could be."""
    if standing.order is None:
        return problem
    situation, dates, name = encoding.situation, problem.projects.copy(), standing.order.project.id
    owners = [(own.id, None) for own in situation.factory.projects] + [work.key for work in encoding.dated]
    finishes: dict[tuple[str, str | None], int] = {
        (row.project, row.job): row.finish or 0 for row in standing.plan.rows
    }
    finishes |= {(project, None): finish for project, finish in project_finishes(standing.plan.rows).items()}
    never = FAR - situation.now
    for date, owner in zip(dates, owners, strict=True):
        if owner[0] == name or date["hard_due"] == never:
            date["due"], date["hard_due"], date["weight"], date["late_cost"] = never, never, 0, 0
        elif trial.keep == "dates":
            date["hard_due"] = max(date["hard_due"], finishes.get(owner, 0) - situation.now)
            date["weight"] = _OTHERS_FIRST * PERIOD
        elif trial.aim == "rush":  # The others' lateness only settles a tie.
            date["due"], date["weight"], date["late_cost"] = date["hard_due"], 0, PERIOD
    order = dates[owners.index((name, None))]
    order["due"] = order["hard_due"] = (
        trial.by if trial.aim == "fit" else soonest_finish(situation, name)
    ) - situation.now
    order["weight"] = PERIOD if trial.keep == "dates" else max(PERIOD, _ORDER_FIRST * dates["weight"].sum())
    return problem._replace(projects=dates)
