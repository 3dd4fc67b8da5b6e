"""Whether a plan takes parts that are not there."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise

from rebaseline.core.model.base import Quantity
from rebaseline.core.record.availability import Steps
from rebaseline.core.record.rules.supply import Supply
from rebaseline.core.record.work import Work

Times = Callable[[Work], tuple[int, int] | None]  # A job's first start and last finish, if the plan has it.


def stock_levels(supply: Supply, times: Times) -> dict[str, Steps]:
    """From `now` on, of each material that open work takes or gives."""
    changes: dict[str, dict[int, Quantity]] = defaultdict(lambda: defaultdict(int))
    for work in supply.jobs:
        if span := times(work):
            for name, units in work.takes.items():
                changes[name][max(supply.now, span[0])] -= units
            for name, units, lag in work.gives:
                changes[name][max(supply.now, span[1] + lag)] += units
    levels = {}
    for name, by_period in changes.items():
        for (_, before), (period, units) in pairwise([(0, 0), *supply.steps[name]]):
            by_period[period] += units - before
        periods = sorted(by_period)
        levels[name] = list(zip(periods, accumulate(by_period[period] for period in periods), strict=True))
    return levels


def shortages(supply: Supply, times: Times) -> Iterator[tuple[str, int, Quantity]]:
    """For each stock that falls below 0: its material, when it first does, and by how much."""
    for name, steps in stock_levels(supply, times).items():
        if short := next(((period, -units) for period, units in steps if units < 0), None):
            yield name, *short
