"""A plan with every job as early as it can go, in the same order and modes."""

from typing import NamedTuple

from rebaseline.core.search.kernels.construct import right_shift
from rebaseline.core.search.kernels.state import new_archive, new_search
from rebaseline.core.search.outcome import candidates
from rebaseline.core.search.problem.arrays import Array, Candidate, Problem
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.job_order import JobOrder


class Shifted(NamedTuple):
    candidate: Candidate
    finishes: Array


def placed_in_turn(encoding: Encoding, problem: Problem, plan: Array, keeps_crews: bool = True) -> Shifted | None:
    """None if the horizon is too short."""
    trial = problem.opening_with(plan)
    trial.jobs["base_start"] = trial.jobs["min_start"]
    if not keeps_crews:
        trial.hands["is_opening"] = 0
    trial = trial._replace(order=JobOrder(problem).by(plan[0]), budgets=encoding.budgets_after(plan[1]))
    search, archive = new_search(trial, 0), new_archive(trial, 1)
    return Shifted(candidates(archive)[0], search.jobs["finish"]) if right_shift(search, archive, 0) else None


def left_shifted(encoding: Encoding, problem: Problem, plan: Array) -> Shifted | None:
    """None if a job would go later instead, which a negative lag can cause."""
    if (placed := placed_in_turn(encoding, problem, plan)) is None:
        return None
    shifted = placed.candidate.plan
    return None if (shifted[0] > plan[0]).any() or (shifted[1:] != plan[1:]).any() else placed
