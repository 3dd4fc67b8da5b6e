"""Job lists that respect the links."""

import numpy as np

from rebaseline.core.search.problem.arrays import Array, Problem


class JobOrder:
    def __init__(self, problem: Problem) -> None:
        jobs = problem.jobs
        owners = np.repeat(np.arange(len(jobs)), jobs["end_succ"] - jobs["first_pred"])
        incoming = np.arange(len(owners)) < jobs["end_pred"][owners]
        self._before, self._after = problem.links["job"][incoming], owners[incoming]

    def by(self, turns: Array) -> Array:
        """The jobs by `turns`, each after its predecessors."""
        turns = turns.astype(np.float64)
        while ((earlier := turns[self._before]) > turns[self._after]).any():
            np.maximum.at(turns, self._after, earlier)
        return turns.argsort(kind="stable")
