"""Job lists that respect the links."""

import numpy as np

from rebaseline.core.search.problem.arrays import Problem
from rebaseline.core.search.problem.records import Array, sliced


class JobOrder:
    def __init__(self, problem: Problem) -> None:
        self._after, incoming = sliced(problem.jobs["first_predecessor"], problem.jobs["first_successor"])
        self._before = problem.links["job"][incoming]

    def by(self, turns: Array) -> Array:
        """The jobs by `turns`, each after its predecessors."""
        turns = turns.astype(np.float64)
        while ((earlier := turns[self._before]) > turns[self._after]).any():
            np.maximum.at(turns, self._after, earlier)
        return turns.argsort(kind="stable")
