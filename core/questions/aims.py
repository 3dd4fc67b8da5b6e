"""Turns a trial's aim into the objective that the search works on."""

from rebaseline.core.model.result import project_finishes
from rebaseline.core.planning import plan_objective
from rebaseline.core.questions.scenario import Scenario, soonest_finish
from rebaseline.core.questions.trials import Trial
from rebaseline.core.record.firm import hold_in_place
from rebaseline.core.search.problem.arrays import FAR
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.objective import PERIOD, Due, Objective

_ORDER_FIRST = 10  # A period of the order outweighs so many of all the other dates together.
_OTHERS_FIRST = 3  # Where dates are to be kept. Much more would leave the search no way through late plans.


def encoded(scenario: Scenario, trial: Trial) -> Encoding:
    hold_in_place(situation := scenario.situation(trial.extra))
    for work in situation.work if trial.aim != "fit" else ():
        if trial.keep == "jobs" and work.movable and work.base_start is not None:
            work.pin_start = work.base_start
            work.keep_mode_and_crew()
        work.forget_baseline()
    return Encoding(situation)


def objective_of(scenario: Scenario, trial: Trial, encoding: Encoding) -> Objective:
    """The order's own due dates count for nothing: the question is what they could be."""
    objective = encoding.repair_objective if trial.aim == "fit" else plan_objective(encoding, "delay")
    if scenario.order is None:
        return objective
    situation, name = encoding.situation, scenario.order.project.id
    owners = [(project.id, None) for project in situation.factory.projects] + [work.key for work in encoding.dated]
    finishes: dict[tuple[str, str | None], int] = {
        (row.project, row.job): row.finish or 0 for row in scenario.plan.rows
    }
    finishes |= {(project, None): finish for project, finish in project_finishes(scenario.plan.rows).items()}

    def aimed(date: Due, owner: tuple[str, str | None]) -> Due:
        if owner[0] == name or date.hard_due == FAR:
            return Due()
        if trial.keep == "dates":
            return date._replace(hard_due=max(date.hard_due, finishes.get(owner, 0)), weight=_OTHERS_FIRST * PERIOD)
        # In a rush, the others' lateness only settles a tie.
        return Due(date.hard_due, PERIOD, date.hard_due) if trial.aim == "rush" else date

    dates = list(map(aimed, objective.due_dates, owners))
    due = trial.by if trial.aim == "fit" else soonest_finish(situation, name)
    weight = PERIOD if trial.keep == "dates" else max(PERIOD, _ORDER_FIRST * sum(date.weight for date in dates))
    is_thrifty = bool(objective.spend_overrun) and trial.keep == "jobs"
    dates[owners.index((name, None))] = Due(due, PERIOD) if is_thrifty else Due(due, 0, due, weight)
    return objective._replace(due_dates=dates, spend_overrun=is_thrifty)
