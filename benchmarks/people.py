"""Skills and hours: proven makespans, and the price of a finer period."""

import csv
import time
from argparse import Namespace
from collections.abc import Iterator
from statistics import median
from typing import Any

import rebaseline
from benchmarks.generate import Case, cases_of
from benchmarks.measures import table
from benchmarks.shops import in_hours, shops
from rebaseline.core.model.result import Plan

Rows = Iterator[tuple[object, ...]]
_SECONDS = (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6)
_DAY_SECONDS = 1


def _total(plan: Plan | None) -> float:
    assert plan and not plan.overrun
    return float(plan.time_cost + plan.mode_cost)


def _cost(case: Case, **effort: Any) -> float:
    return _total(rebaseline.solve(case.factory, case.events, workers=2, **effort).plan)


def makespans(options: Namespace) -> None:
    if options.data is None:
        return
    folder, missed, runs = options.data / "mspsp", [], 0
    for line in csv.DictReader((folder / "best.csv").read_text().splitlines()):
        factory = rebaseline.read_factory(folder / f"{line['instance']}.json")
        for seed in range(options.seeds):
            plan, runs = rebaseline.plan(factory, "makespan", time_limit=1, workers=2, seed=seed).plan, runs + 1
            assert plan
            if excess := plan.makespan - int(line["proven_makespan"]):
                missed.append(f"{line['instance']} +{excess}")
    table(("Proven makespans at 1 s", "Missed"), [(f"{runs - len(missed)} of {runs} runs", ", ".join(missed))])


def _seconds_to(case: Case, target: float, seeds: int) -> float:
    """The time of the first limit at which the middle run costs no more than `target`."""
    for limit in _SECONDS:
        began = time.monotonic()
        if median(_cost(case, time_limit=limit, seed=seed) for seed in range(seeds)) <= target:
            return (time.monotonic() - began) / seeds
    return float("inf")


def hours(options: Namespace) -> None:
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


def main(options: Namespace) -> None:
    for part in (makespans, hours):
        if not options.only or part.__name__ in options.only.split(","):
            part(options)
