"""The price of a finer period: the same factories in days and in hours."""

import time
from argparse import Namespace
from collections.abc import Iterator
from statistics import median
from typing import Any

import rebaseline
from benchmarks.generate import Case, cases_of
from benchmarks.measures import table, total_cost
from benchmarks.shops import in_hours, shops

Rows = Iterator[tuple[object, ...]]
_SECONDS = (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6)
_DAY_SECONDS = 1


def _cost(case: Case, **effort: Any) -> float:
    plan = rebaseline.solve(case.factory, case.events, workers=2, **effort).plan
    assert plan and not plan.overrun
    return total_cost(plan)


def _seconds_to(case: Case, target: float, seeds: int) -> float:
    """The time of the first limit at which the middle run costs no more than `target`."""
    for limit in _SECONDS:
        began = time.monotonic()
        if median(_cost(case, time_limit=limit, seed=seed) for seed in range(seeds)) <= target:
            return (time.monotonic() - began) / seeds
    return float("inf")


def main(options: Namespace) -> None:
    """The target is the cost in days after a second, and a fiftieth for its noise."""

    def lines() -> Rows:
        plain = [case for case in cases_of(options) if case.jobs > 30]
        for case in (*plain, *shops(options.generate)):
            reached = median(_cost(case, time_limit=_DAY_SECONDS, seed=seed) for seed in range(options.seeds))
            target = 1.02 * reached
            days = _seconds_to(case, target, options.seeds)
            # Costs per hour are those per day, so every cost is eight times as high.
            ratios = (
                _seconds_to(in_hours(case, is_ragged), 8 * target, options.seeds) / days for is_ragged in (False, True)
            )
            yield case.name, days, *ratios

    table(("Case", "Seconds in days", "In hours ÷ that", "With odd hours ÷ that"), lines())
