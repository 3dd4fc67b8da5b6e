"""Whether more restarts to a wave buy a better plan, by counted moves and so on any number of cores."""

from argparse import Namespace
from statistics import geometric_mean

import rebaseline
from benchmarks.generate import Case, cases_of
from benchmarks.measures import table, total_cost

_MOVES, _LEAST_JOBS = 40_000, 200


def _cost(case: Case, restarts: int, seed: int) -> float:
    return total_cost(rebaseline.solve(case.factory, case.events, restarts=restarts, iterations=_MOVES, seed=seed).plan)


def main(options: Namespace) -> None:
    trials = [(case, seed) for case in cases_of(options) if case.jobs >= _LEAST_JOBS for seed in range(options.seeds)]
    with_two = [_cost(case, 2, seed) for case, seed in trials]

    def line(restarts: int) -> tuple[object, ...]:
        ratios = [_cost(case, restarts, seed) / two for (case, seed), two in zip(trials, with_two, strict=True)]
        return restarts, len(ratios), geometric_mean(ratios), max(ratios)

    table((f"Restarts of {_MOVES:,} moves", "Runs", "Cost ÷ that of two", "Worst"), map(line, (8, 32)))
