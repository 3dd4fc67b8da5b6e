"""Whether more restarts to a wave buy a better plan, by counted moves and so on any number of cores."""

from argparse import Namespace
from statistics import geometric_mean

import rebaseline
from benchmarks.generate import Case, cases_of
from benchmarks.measures import table

_MOVES, _LEAST_JOBS = 150_000, 200


def _cost(case: Case, restarts: int, moves: int, seed: int) -> float:
    plan = rebaseline.solve(case.factory, case.events, restarts=restarts, iterations=moves, seed=seed).plan
    assert plan
    return float(plan.time_cost + plan.mode_cost)


def main(options: Namespace) -> None:
    trials = [(case, seed) for case in cases_of(options) if case.jobs >= _LEAST_JOBS for seed in range(options.seeds)]
    with_two = [_cost(case, 2, _MOVES, seed) for case, seed in trials]

    def line(share: float) -> tuple[object, ...]:
        costs = (_cost(case, 8, round(share * _MOVES), seed) for case, seed in trials)
        ratios = [eight / two for eight, two in zip(costs, with_two, strict=True)]
        return f"{share:.0%}", len(ratios), geometric_mean(ratios), max(ratios)

    table(("Moves of each of eight restarts", "Runs", f"Cost ÷ that of two with {_MOVES:,}", "Worst"), [line(0.4)])
