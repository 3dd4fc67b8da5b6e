"""Runs one restart of either search."""

from rebaseline.core.search.first_baseline import shorten
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.problem.arrays import Array, Problem
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.vns import Restart


def run_restart(problem: Problem, first: Array, seed: int, index: int, count: int, limits: Limits) -> Outcome:
    """Restart `index` of `count`, from the plan `first`."""
    restart = Restart(problem, first, seed, index, limits)
    if len(problem.makespan_cost):
        shorten(restart, problem)
    else:
        restart.explore(count)
    return restart.outcome()
