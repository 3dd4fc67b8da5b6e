"""Runs one trial, on one thread."""

from collections.abc import Callable

import numpy as np

from rebaseline.core.model.errors import TooLargeError
from rebaseline.core.questions.aims import aimed, encoded
from rebaseline.core.questions.standing import Placing, Standing, stretches_of
from rebaseline.core.questions.trials import Found, Trial
from rebaseline.core.questions.weeks import weeks_with
from rebaseline.core.repair import right_shifted
from rebaseline.core.search.left_shift import placed_in_turn
from rebaseline.core.search.problem.arrays import Array, Candidate, Problem
from rebaseline.core.search.problem.diagnosis import cause_of_fault
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.obstacles import NoPlanError
from rebaseline.core.search.restarts import search_alone
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.vns import Restart

_MOST_TRIMS = 60  # With more weeks, several are tried together.


def run_trial(standing: Standing, trial: Trial, give_way: Callable[[], object] = lambda: None) -> Found:
    """`give_way` is called between all steps, and may wait."""
    give_way()
    try:
        encoding = encoded(standing, trial)
        plans = [_as_array(encoding, placing) for placing in trial.known]
        give_way()
        problem, first = right_shifted(encoding, max((_end(encoding, own) for own in trial.known), default=0))
    except (NoPlanError, TooLargeError) as error:
        return Found(cause=str(error))
    problem, best = aimed(standing, trial, encoding, problem), first
    if len(problem.jobs):
        known = Restart(problem, plans if trial.aim == "trim" else [first.plan, *plans], "", Limits()).outcome()
        if trial.aim == "trim":
            best = _trimmed(encoding, problem, known.candidates[0], trial.extra or "", give_way)
        else:
            best = search_alone(problem, known.candidates, trial.moves, trial.seed, give_way)
    if best.fault:
        return Found(cause=str(cause_of_fault(encoding, problem, best.plan)))
    return Found(placing=_as_placing(encoding, best.plan))


def _trimmed(
    encoding: Encoding, problem: Problem, best: Candidate, extra: str, give_way: Callable[[], object]
) -> Candidate:
    """Take the unit away week by week, the last first, wherever the same order of jobs does as well without it."""
    situation, horizon = encoding.situation, int(problem.horizon[0])
    now, row = situation.now, encoding.resources[extra] * horizon
    weeks = weeks_with(situation.factory.calendar, range(now, _end(encoding, _as_placing(encoding, best.plan)) + now))
    free, size = np.repeat(problem.free_units, problem.free_spans), -(-len(weeks) // _MOST_TRIMS) or 1
    edges = [0, *(first - now for first, _ in weeks[size::size]), horizon]
    for first, end in zip(edges[-2::-1], edges[:0:-1], strict=True):
        give_way()
        less = free.copy()
        less[row + first : row + end] -= encoding.reserved.scales.get(extra, 1)
        without = problem._replace(free_units=less, free_spans=np.ones(len(less), np.int64))
        placed = placed_in_turn(encoding, without, best.plan, keeps_crews=extra not in situation.availability.skills)
        if placed and all(new <= old for new, old in zip(placed.candidate[:3], best[:3], strict=True)):
            best, free = placed.candidate, less
    return best


def _as_array(encoding: Encoding, placing: Placing) -> Array:
    stretches = stretches_of(encoding.situation, placing)
    return encoding.plan([own for position in encoding.positions if (own := stretches[position])])


def _as_placing(encoding: Encoding, plan: Array) -> Placing:
    found = map(encoding.stretch, range(len(encoding.jobs)), plan.T.tolist())
    stretches = encoding.reserved.pinned | dict(zip(encoding.positions, found, strict=True))
    return [
        (own.mode.id, own.start, own.mode.crew) if (own := stretches.get(position)) else None
        for position in range(len(encoding.situation.work))
    ]


def _end(encoding: Encoding, placing: Placing) -> int:
    """The periods from now that the plan spans."""
    now = encoding.situation.now
    return max((own.finish - now for own in stretches_of(encoding.situation, placing) if own), default=0)
