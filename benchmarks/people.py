"""Skills and hours: proven makespans, repairs of shops beside CP-SAT, and the price of a finer period."""

import csv
import time
from argparse import Namespace
from collections.abc import Iterator
from statistics import geometric_mean, median
from typing import Any

import rebaseline
from benchmarks.generate import Case, cases_of
from benchmarks.measures import table
from benchmarks.shops import in_hours, shop
from rebaseline.core.amending.amend import amend
from rebaseline.core.model.result import Plan, SearchReport
from rebaseline.core.repair import Repair

Rows = Iterator[tuple[object, ...]]
_SECONDS = (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6)
_DAY_SECONDS = 1


def _total(plan: Plan | None) -> float:
    assert plan and not plan.overrun
    return float(plan.time_cost + plan.mode_cost)


def _cost(case: Case, **effort: Any) -> float:
    return _total(rebaseline.solve(case.factory, case.events, workers=2, **effort).plan)


def _shops(count: int) -> Iterator[Case]:
    """The first is the tightest of those that were used in tuning. The others were not."""
    return map(shop, (0, *range(20, 19 + count)))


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


def shops(options: Namespace) -> None:
    def lines() -> Rows:
        for case in _shops(options.generate):
            repair = Repair(amend(case.factory, case.events))
            first = repair.conclude([], SearchReport()).plans[0]
            short = [_cost(case, time_limit=1, seed=seed) for seed in range(options.seeds)]
            long, rival = _cost(case, time_limit=60), float("nan")
            if options.cpsat:
                from benchmarks.cpsat import Peer

                rival = _total(Peer(repair.situation, first).least_total(options.cpsat))
            yield case.name, long, *(cost / long for cost in (geometric_mean(short), max(short), rival, _total(first)))

    table(("Shop", "Cost at 60 s", "1 s", "Worst run", f"CP-SAT, {options.cpsat:g} s", "Right-shift"), lines())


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
        for case in (*plain, *_shops(options.generate)):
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
    for part in (makespans, shops, hours):
        if not options.only or part.__name__ in options.only.split(","):
            part(options)
