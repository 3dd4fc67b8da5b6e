"""All plans of a tiny factory, with no use of the search."""

from contextlib import suppress
from itertools import product

from rebaseline.core.checking.checker import Checker
from rebaseline.core.model.errors import PlanError
from rebaseline.core.record.situation import Situation
from rebaseline.core.search import pareto

SMALL_EVENTS = {
    "duration_change",
    "supply_delay",
    "capacity_change",
    "demand_change",
    "due_change",
    "pin",
    "progress",
    "absence",
    "job_changed",
}


def every_crew_for(situation, roles):
    skills = situation.availability.skills
    crews = product(*([(skill, name) for name in skills if skill in skills[name]] for skill in roles))
    return sorted({tuple(sorted(crew)) for crew in crews})


def every_crew(situation, mode):
    return [mode.with_crew(crew) for crew in every_crew_for(situation, mode.roles)]


def every_plan(situation, horizon, is_beaten=lambda time_cost, mode_cost: False):
    """Every mode, crew and start below `horizon`, judged by the checker alone. Costs never fall as jobs are added."""
    choices, checker = [], Checker(situation)
    for work in situation.work:
        placings = [
            situation.placed(work, staffed.in_bays(bays), start)
            for mode in work.job.modes
            for staffed in every_crew(situation, mode)
            for bays in every_crew_for(situation, () if work.past else work.picks)
            for start in range(work.earliest, horizon)
        ]
        rows = [work.rows_with(placed) for placed in ([*placings, *work.covers] if work.movable else [None])]
        judged = ((own, checker._verdict(work, own)) for own in rows)
        choices.append(sorted((own for own in judged if not own[1].fault), key=lambda own: sum(own[1][4:6])))

    def extended(rows, verdicts):
        if is_beaten(sum(own.time_cost for own in verdicts), sum(own.mode_cost for own in verdicts)):
            return
        if len(verdicts) == len(choices):
            with suppress(PlanError):
                yield checker.plan(rows)
            return
        work = situation.work[len(verdicts)]
        for more, verdict in choices[len(verdicts)]:
            if all(
                verdicts[tie.before][tie.from_finish] + tie.lag <= verdict[tie.to_finish] for tie in work.ties
            ) and all(
                verdict[tie.to_finish] <= verdicts[tie.before][tie.from_finish] - tie.reversed_lag()
                for tie in work.max_ties
            ):
                yield from extended(rows + more, [*verdicts, verdict])

    return extended([], [])


def brute_force(situation, horizon):
    found = set()

    def is_beaten(time_cost, mode_cost):
        return any(own[:1] == (0,) and own[1] <= time_cost and own[2] <= mode_cost for own in found)

    for plan in every_plan(situation, horizon, is_beaten):
        found = set(pareto.front({*found, (plan.overrun, plan.time_cost, plan.mode_cost)}, lambda point: point))
    return pareto.front(found, lambda point: point)


def true_front(factory, result, past_now, past_plans):
    """Within so many periods of now, or of the result's last finish. If there is none, the deadlines are let go."""
    horizon = max([factory.now + past_now, *(plan.makespan + past_plans for plan in result.plans)])
    return brute_force(Situation(factory), horizon) or brute_force(Situation(factory, True), horizon)
