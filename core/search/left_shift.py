"""A plan with every job as early as it can go, in the same order and modes."""

from typing import NamedTuple

from rebaseline.core.search.kernels.construct import right_shift
from rebaseline.core.search.kernels.state import new_archive, new_search
from rebaseline.core.search.problem.arrays import Array, Problem
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.job_order import JobOrder


class Shifted(NamedTuple):
    plan: Array
    finishes: Array


def left_shifted(encoding: Encoding, problem: Problem, plan: Array) -> Shifted | None:
    """None if a job would go later instead, which a negative lag can cause."""
    jobs = problem.jobs.copy()
    jobs["base_start"], jobs["opening_mode"] = jobs["min_start"], plan[1]
    trial = problem._replace(jobs=jobs, order=JobOrder(problem).by(plan[0]), budgets=encoding.budgets_after(plan[1]))
    search, archive = new_search(trial, 0), new_archive(trial, 1)
    if not right_shift(search, archive, 0):
        return None
    found = archive.plans[archive.points[0]["slot"]]
    return None if (found[0] > plan[0]).any() or (found[1] != plan[1]).any() else Shifted(found, search.jobs["finish"])
