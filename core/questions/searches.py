"""Runs one trial, on one thread."""

import numpy as np

from rebaseline.core.model.errors import TooLargeError
from rebaseline.core.model.time.weeks import weeks_with
from rebaseline.core.questions.aims import encoded, objective_of
from rebaseline.core.questions.scenario import Placing, Scenario, place_of, stretches_of
from rebaseline.core.questions.trials import Found, Trial
from rebaseline.core.repair import first_solution
from rebaseline.core.search.effort import GiveWay
from rebaseline.core.search.problem.arrays import Problem, Solution
from rebaseline.core.search.problem.diagnosis import cause_of_fault
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.obstacles import NoPlanError
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.restarts import search_alone
from rebaseline.core.search.shifting import placed_in_turn
from rebaseline.core.search.vns import front_of

_MOST_TRIMS = 60  # With more weeks, several are tried together.


def run_trial(scenario: Scenario, trial: Trial, give_way: GiveWay = lambda: None) -> Found:
    give_way()
    try:
        encoding = encoded(scenario, trial)
        plans = [_as_array(encoding, placing) for placing in trial.known]
        give_way()
        end = max((_end(encoding, placing) for placing in trial.known), default=0)
        problem, best = first_solution(encoding, objective_of(scenario, trial, encoding), end)
    except (NoPlanError, TooLargeError) as error:
        return Found(cause=str(error))
    if len(problem.jobs):
        known = front_of(problem, plans if trial.aim == "trim" else [best.plan, *plans])
        if trial.aim == "trim":
            best = _trimmed(encoding, problem, known[0], trial.extra or "", give_way)
        else:
            best = search_alone(problem, known, trial.moves, trial.seed, give_way)
    if best.fault:
        return Found(cause=str(cause_of_fault(encoding, problem, best.plan)))
    return Found(placing=_as_placing(encoding, best.plan))


def _trimmed(encoding: Encoding, problem: Problem, best: Solution, extra: str, give_way: GiveWay) -> Solution:
    """Take the unit away week by week, the last first, wherever the same order of jobs does as well without it."""
    situation, horizon = encoding.situation, problem.horizon
    now, rows = situation.now, [row * horizon for row in encoding.stays.rows_with_capacity(extra)]
    weeks = weeks_with(situation.factory.calendar, range(now, _end(encoding, _as_placing(encoding, best.plan)) + now))
    free, size = np.repeat(problem.free_units, problem.free_spans), -(-len(weeks) // _MOST_TRIMS) or 1
    edges = [0, *(first - now for first, _ in weeks[size::size]), horizon]
    for first, end in zip(edges[-2::-1], edges[:0:-1], strict=True):
        give_way()
        less = free.copy()
        for row in rows:
            less[row + first : row + end] -= encoding.reserved.scales.get(extra, 1)
        without = problem._replace(free_units=less, free_spans=np.ones(len(less), np.int64))
        placed = placed_in_turn(without, best.plan, keeps_crews=extra not in situation.availability.skills)
        if placed and all(new <= old for new, old in zip(placed.solution[:3], best[:3], strict=True)):
            best, free = placed.solution, less
    return best


def _as_array(encoding: Encoding, placing: Placing) -> Array:
    stretches = stretches_of(encoding.situation, placing)
    return encoding.plan([stretch for position in encoding.positions if (stretch := stretches[position])])


def _as_placing(encoding: Encoding, plan: Array) -> Placing:
    found = map(encoding.stretch, range(len(encoding.jobs)), plan.T.tolist())
    stretches = encoding.reserved.pinned | dict(zip(encoding.positions, found, strict=True))
    return [
        place_of(*stretch[:2]) if (stretch := stretches.get(position)) else None
        for position in range(len(encoding.situation.work))
    ]


def _end(encoding: Encoding, placing: Placing) -> int:
    """The periods from now that the plan spans."""
    now = encoding.situation.now
    return max((stretch.finish - now for stretch in stretches_of(encoding.situation, placing) if stretch), default=0)
