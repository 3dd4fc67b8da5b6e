"""Whether pins make a repair dearer, when they hold jobs just where a good plan leaves them."""

from argparse import Namespace
from functools import partial
from statistics import geometric_mean

import rebaseline
from benchmarks.generate import Case, cases_of
from benchmarks.measures import table, total_cost
from rebaseline import Factory, Plan
from rebaseline.core.amending.amend import amend
from rebaseline.core.model.parts import Row
from rebaseline.core.record.situation import Situation

_LEAST_JOBS = 200


def _place(row: Row) -> tuple[object, ...]:
    return row.project, row.job, row.start, row.mode


def pins_for(factory: Factory, plan: Plan) -> tuple[list[dict[str, object]], int]:
    """A pin for each open job that the plan leaves alone, and the number of open jobs."""
    planned = {_place(row): row.assigned for row in factory.baseline or ()}
    movable = {work.key for work in Situation(factory).work if work.movable and not work.past}
    return [
        {"type": "pin", "project": row.project, "job": row.job, "start": row.start}
        for row in plan.rows
        if (row.project, row.job) in movable and planned.get(_place(row), 0) == row.assigned
    ], len(movable)


def _line(case: Case, seeds: int) -> tuple[object, ...]:
    factory = amend(case.factory, case.events)
    good = rebaseline.solve(factory, time_limit=5, workers=2).plans
    best = min(good, key=total_cost)
    pins, movable = pins_for(factory, best)
    solve = partial(rebaseline.solve, factory, time_limit=1, workers=2)
    free, pinned = ([total_cost(solve(events, seed=seed).plan) for seed in range(seeds)] for events in ([], pins))
    figures = (summary(costs) / total_cost(best) for costs in (free, pinned) for summary in (geometric_mean, max))
    return case.name, f"{len(pins) / movable:.0%}", *figures


def main(options: Namespace) -> None:
    table(
        ("Case", "Open jobs pinned", "No pins, 1 s ÷ the good plan", "Worst run", "With pins", "Worst run"),
        (_line(case, options.seeds) for case in cases_of(options) if case.jobs >= _LEAST_JOBS),
    )
