"""Job lists that respect the links, and the cycles that maximum lags make."""

import numpy as np

from rebaseline.core.search.problem.arrays import NONE, Problem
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


def cycle_structures(jobs: Array, links: Array) -> Array:
    """Numbers the sets of jobs that links and maximum lags tie to each other, so that no link leads to a lower one.

    They are the strongly connected components, by Kosaraju's two searches.
    """
    linked, slices = links["job"].tolist(), jobs[["first_link", "first_successor", "end_link"]].tolist()
    finished, numbers, is_seen = list[int](), np.full(len(jobs), NONE), [False] * len(jobs)
    stack = [(index, False) for index in range(len(jobs))]
    while stack:
        index, is_finished = stack.pop()
        if is_finished:
            finished.append(index)
        elif not is_seen[index]:
            is_seen[index] = True
            stack += [(index, True), *((after, False) for after in linked[slices[index][1] : slices[index][2]])]
    for number, root in enumerate(reversed(finished)):
        waiting = [root]
        while waiting:
            if numbers[index := waiting.pop()] == NONE:
                numbers[index] = number
                waiting += linked[slices[index][0] : slices[index][1]]
    return numbers
