"""Runs one restart of either search."""

from collections.abc import Sequence

from rebaseline.core.search.episodes import Director
from rebaseline.core.search.first_baseline import shorten
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.problem.arrays import Candidate, Problem
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.vns import Restart


def run_restart(
    problem: Problem, known: Sequence[Candidate], seed: int, wave: int, index: int, count: int, limits: Limits
) -> Outcome:
    """Restart `index` of the `count` in a wave, from the plans that are known."""
    restart = Restart(problem, [own.plan for own in known], f"{seed} {wave} {index}", limits)
    if len(problem.makespan_cost):
        shorten(restart, problem)
    else:
        restart.explore(Director(problem, restart.rng, index, count, limits.likely_moves(), is_opening=not wave))
    return restart.outcome()
