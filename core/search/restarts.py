"""Runs restarts of either search."""

from collections.abc import Sequence

from rebaseline.core.search.effort import Effort, GiveWay
from rebaseline.core.search.episodes.director import Director
from rebaseline.core.search.first_baseline import FirstBaseline
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.problem.arrays import Problem, Solution
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.vns import Restart
from rebaseline.core.search.waves import Wave, Waves, adopted


def search_with(restart: Restart, wave: int, count: int, moves: float) -> Outcome:
    """As one of the `count` restarts in a wave, which will each make about so many moves."""
    if restart.problem.terms[0].is_regular:
        FirstBaseline(restart, moves).search(is_opening=not wave)
    else:
        restart.explore(Director(restart.problem, restart.tuning, restart.rng, count, moves, is_opening=not wave))
        restart.undo_drift()
    return restart.outcome()


def run_restart(
    problem: Problem, known: Sequence[Solution], seed: int, wave: int, index: int, count: int, limits: Limits
) -> Outcome:
    """Restart `index` of a wave, from the plans that are known."""
    restart = Restart(problem, [solution.plan for solution in known], f"{seed} {wave} {index}", limits)
    return search_with(restart, wave, count, restart.limits.likely_moves())


def search_alone(problem: Problem, known: list[Solution], moves: int, seed: int, give_way: GiveWay) -> Solution:
    """The plan to adopt after so many moves on this thread."""

    def run_wave(wave: Wave, known: list[Solution]) -> tuple[list[Outcome], float]:
        return [run_restart(problem, known, seed, wave.number, 0, 1, Limits(None, wave.moves, None, give_way))], 0

    return adopted(problem, Waves().run(problem, known, Effort(iterations=moves), run_wave))
