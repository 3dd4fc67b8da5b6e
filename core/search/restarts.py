"""Runs one restart of either search."""

from collections.abc import Callable, Sequence

from rebaseline.core.search.effort import Effort
from rebaseline.core.search.episodes.director import Director
from rebaseline.core.search.first_baseline import FirstBaseline
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.problem.arrays import Candidate, Problem
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.vns import Restart
from rebaseline.core.search.waves import Waves, adopted


def run_restart(
    problem: Problem, known: Sequence[Candidate], seed: int, wave: int, index: int, count: int, limits: Limits
) -> Outcome:
    """Restart `index` of the `count` in a wave, from the plans that are known."""
    problem = problem._replace(modes=problem.modes.copy())
    restart = Restart(problem, [own.plan for own in known], f"{seed} {wave} {index}", limits)
    if problem.is_first_baseline:
        FirstBaseline(restart, problem, limits.likely_moves()).search(is_opening=not wave)
    else:
        restart.explore(Director(problem, restart.rng, index, count, limits.likely_moves(), is_opening=not wave))
        restart.undo_drift()
    return restart.outcome()


def search_alone(
    problem: Problem, known: list[Candidate], moves: int, seed: int, give_way: Callable[[], object]
) -> Candidate:
    """The plan to adopt after so many moves on this thread. `give_way` is called often, and may wait."""
    waves = Waves()
    waves.begin(problem, known)
    while wave := waves.next(Effort(iterations=moves)):
        limits = Limits(iterations=wave.moves, give_way=give_way)
        known = waves.merge(problem, known, [run_restart(problem, known, seed, wave.number, 0, 1, limits)], 0)
    return adopted(problem, known)
