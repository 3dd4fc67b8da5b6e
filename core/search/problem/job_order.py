"""Job lists that respect the links."""

import numpy as np

from rebaseline.core.search.problem.arrays import Array, Problem


def link_order(problem: Problem, turns: Array) -> Array:
    """The jobs by `turns`, each after its predecessors. `turns` is raised where a link calls for it."""
    jobs = problem.jobs
    owners = np.repeat(np.arange(len(jobs)), jobs["end_succ"] - jobs["first_pred"])
    incoming = np.arange(len(owners)) < jobs["end_pred"][owners]
    before, after = problem.links["job"][incoming], owners[incoming]
    while (turns[before] > turns[after]).any():
        np.maximum.at(turns, after, turns[before])
    return np.argsort(turns, kind="stable")
