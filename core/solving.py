"""Solving in this process, with no services. Restarts run on threads, since the kernels release the GIL."""

import math
import threading
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from rebaseline.core.amend import amend, dated, first_of_each
from rebaseline.core.baseline import with_finishes
from rebaseline.core.collector import collector_paused
from rebaseline.core.effort import Effort, usable_cores
from rebaseline.core.errors import InputError
from rebaseline.core.events import Event
from rebaseline.core.factory import Factory
from rebaseline.core.parsing import parse_events, parse_factory
from rebaseline.core.repair import Repair
from rebaseline.core.result import Result, SearchReport
from rebaseline.core.search import vns
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.warmup import load_kernels


def solve(
    factory: Factory | Mapping[str, Any],
    events: Iterable[Event | Mapping[str, Any]] = (),
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    restarts: int | None = None,
) -> Result:
    """Repair the factory's baseline after the events, and return the Pareto set.

    `time_limit` is in seconds and covers the whole call, except for loading the kernels. With `iterations` (moves per
    restart) and no time limit, the result depends on `seed` alone and not on `workers`.
    """
    effort = Effort(time_limit, iterations, restarts, workers, seed)
    factory = parse_factory(factory)
    batch = first_of_each(dated(parse_events(events, factory.calendar), factory))
    if factory.baseline is None and any(project.jobs for project in factory.projects):
        raise InputError("there is none to repair; make one with `rebaseline plan`", "baseline")
    began = time.monotonic()
    with collector_paused():
        amended, warnings = with_finishes(factory)
        amended = amend(amended, batch)
        spent = time.monotonic() - began
        load_kernels()
        began = time.monotonic() - spent
        result = search_here(Repair(amended), effort, began)
    update = {"events": [event.id for event in batch], "factory": factory.id, "warnings": warnings + result.warnings}
    return result.model_copy(update=update)


def search_here(repair: Repair, effort: Effort, began: float) -> Result:
    problem = repair.problem
    if problem is None:
        return repair.conclude([], SearchReport(time_limit=effort.seconds))
    workers = effort.workers or usable_cores()
    count = effort.restart_count(workers)
    end = None
    if effort.seconds:
        # Checking a front takes about as long as preparing did.
        spent = time.monotonic() - began
        end = began + effort.seconds - min(spent, effort.seconds / 4)
    cancelled = threading.Event()

    def run(index: int) -> Outcome:
        now, waves_left = time.monotonic(), math.ceil(count / workers) - index // workers
        deadline = None if end is None else now + (end - now) / waves_left
        limits = Limits(deadline, effort.iterations, effort.patience, cancelled)
        return vns.restart(problem, repair.first.plan, effort.seed, index, count, limits)

    with ThreadPoolExecutor(workers) as pool:
        try:
            outcomes = list(pool.map(run, range(count)))
        finally:
            cancelled.set()
    return repair.conclude(outcomes, SearchReport(restarts=count, time_limit=effort.seconds))
