"""Solving in this process, with no services. Restarts run on threads, since the kernels release the GIL."""

import math
import threading
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from rebaseline.core.checking.baseline import review, with_finishes
from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.result import Objective, Result, SearchReport, known_objective
from rebaseline.core.planning import Planning
from rebaseline.core.record.amend import amend, dated, first_of_each
from rebaseline.core.repair import Repair
from rebaseline.core.risk.execution import Simulation
from rebaseline.core.risk.report import Hazards, Risk, runs_per_task, summarise
from rebaseline.core.search.effort import Effort, usable_cores
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.restarts import run_restart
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
    with gc_paused():
        amended, warnings = with_finishes(factory)
        amended = amend(amended, batch)
        spent = time.monotonic() - began
        load_kernels()
        began = time.monotonic() - spent
        result = _search(Repair(amended), effort, began)
    update = {"events": [event.id for event in batch], "factory": factory.id, "warnings": warnings + result.warnings}
    return result.model_copy(update=update)


def plan(
    factory: Factory | Mapping[str, Any],
    objective: Objective = "delay",
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    restarts: int | None = None,
) -> Result:
    """Plan every job that has not started, afresh. Due dates come first, and then the objective."""
    known_objective(objective)
    effort, factory = Effort(time_limit, iterations, restarts, workers, seed), parse_factory(factory)
    load_kernels()
    with gc_paused():
        began = time.monotonic()
        result = _search(Planning(with_finishes(factory)[0], objective), effort, began)
    return result.model_copy(update={"factory": factory.id})


def risk(factory: Factory | Mapping[str, Any], hazards: Hazards | None = None) -> Risk:
    """Each project's chance of meeting its due date, from simulated execution in this process."""
    factory, hazards = parse_factory(factory), hazards or Hazards()
    if factory.baseline is not None:
        factory = review(factory)[0]
    runs_per_task(factory)
    load_kernels()
    simulation = Simulation(factory, hazards)
    return summarise(factory, hazards, [simulation.run(number) for number in range(hazards.runs)])


def _search(repair: Repair, effort: Effort, began: float) -> Result:
    problem = repair.problem
    if problem is None:
        return repair.conclude([], SearchReport(time_limit=effort.seconds))
    workers = effort.workers or usable_cores()
    count = effort.restart_count(workers)
    # The time limit covers the checking too. The first plan takes about half as long to check as preparing took, and
    # each further one a tenth. On a factory too large for its limit, the search still gets a little.
    prepared = min(time.monotonic() - began, (effort.seconds or 0) / 3)
    end = began + effort.seconds - 0.6 * prepared if effort.seconds else None
    cancelled = threading.Event()

    def run(index: int) -> Outcome:
        now, waves_left = time.monotonic(), math.ceil(count / workers) - index // workers
        deadline = None if end is None else now + (end - now) / waves_left
        limits = Limits(deadline, effort.iterations, effort.patience, prepared / 9 / waves_left, cancelled)
        return run_restart(problem, repair.first.plan, effort.seed, index, count, limits)

    with ThreadPoolExecutor(workers) as pool:
        try:
            outcomes = list(pool.map(run, range(count)))
        finally:
            cancelled.set()
    return repair.conclude(outcomes, SearchReport(restarts=count, time_limit=effort.seconds))
