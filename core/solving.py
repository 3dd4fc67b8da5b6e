"""Solving in this process, with no services. Restarts run on threads, since the kernels release the GIL."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from rebaseline.core.amending.amend import Prepared, prepared, with_a_baseline
from rebaseline.core.checking.baseline import review, sound, taken_in
from rebaseline.core.cost_cutting import CostCutting
from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.result import Objective, Result, SearchReport, known_objective
from rebaseline.core.planning import Planning, Replanning
from rebaseline.core.pulling import PullForward
from rebaseline.core.repair import Repair
from rebaseline.core.reverting import Reverting
from rebaseline.core.risk.execution import Simulation
from rebaseline.core.risk.report import Hazards, Risk, runs_per_task, summarise
from rebaseline.core.search.effort import Effort, GiveWay, Progress, usable_cores
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.problem.arrays import Solution
from rebaseline.core.search.restarts import run_restart
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.warmup import load_kernels
from rebaseline.core.search.waves import Wave, Waves

_LEAST_CHECKING = 0.1  # Seconds.


def solve(
    factory: Factory | Mapping[str, Any],
    events: Iterable[Event | Mapping[str, Any]] = (),
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    restarts: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Repair the factory's baseline after the events, and return the Pareto set.

    `time_limit` is in seconds and covers the whole call, except for loading the kernels. With `iterations` (moves per
    restart) and no time limit, the result depends on `seed` alone and not on `workers`. With neither limit, a hard
    repair goes on for up to ten seconds while it gets cheaper. After the first second, each wave calls `progress`.
    """
    effort = Effort(time_limit, iterations, restarts, workers, seed)
    factory = parse_factory(factory)
    batch = parse_events(events, factory.calendar)
    began = time.monotonic()
    with gc_paused():
        return repaired(prepared(factory, batch), effort, time.monotonic() - began, progress)


def repaired(
    task: Prepared, effort: Effort, spent: float = 0, progress: Progress | None = None, give_way: GiveWay | None = None
) -> Result:
    """`spent` of the time limit has gone on applying the events."""
    load_kernels()
    with gc_paused():
        began = time.monotonic() - spent
        result = _search(Repair(task.before, time_limit=effort.time_limit), effort, began, progress, give_way)
    update = {
        "factory": task.before.id,
        "events": [event.id for event in task.events],
        "warnings": task.warnings + result.warnings,
    }
    return result.model_copy(update=update)


def pull_forward(
    factory: Factory | Mapping[str, Any],
    freeze: int = 0,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    restarts: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Plans that trade periods gained against jobs disturbed. `chosen` gains most.

    No project ends later, and nothing moves into or out of the first `freeze` periods, or the factory's own freeze.
    """
    return pulled_forward(factory, Effort(time_limit, iterations, restarts, workers, seed), progress, None, freeze)


def pulled_forward(
    factory: Factory | Mapping[str, Any],
    effort: Effort,
    progress: Progress | None,
    give_way: GiveWay | None,
    freeze: int,
) -> Result:
    if not 0 <= freeze <= limits.HORIZON:
        raise InputError(message("solving.periods_out_of_range", limit=limits.HORIZON), "freeze")
    search = partial(PullForward, freeze=freeze)
    return _improved(factory, search, message("solving.pulled_forward"), effort, progress, give_way)


def cut_costs(
    factory: Factory | Mapping[str, Any],
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    restarts: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Plans that trade money saved against jobs disturbed. `chosen` saves most.

    Only jobs that have not begun change, and no due date is missed by more than before.
    """
    return with_costs_cut(factory, Effort(time_limit, iterations, restarts, workers, seed), progress)


def with_costs_cut(
    factory: Factory | Mapping[str, Any],
    effort: Effort,
    progress: Progress | None = None,
    give_way: GiveWay | None = None,
) -> Result:
    return _improved(factory, CostCutting, message("solving.made_cheaper"), effort, progress, give_way)


def _improved(
    factory: Factory | Mapping[str, Any],
    search: Callable[[Factory], Repair],
    purpose: str,
    effort: Effort,
    progress: Progress | None,
    give_way: GiveWay | None,
) -> Result:
    return _timed(
        lambda: search(sound(with_a_baseline(parse_factory(factory)), purpose)[0]), effort, progress, give_way
    )


def plan(
    factory: Factory | Mapping[str, Any],
    objective: Objective = "delay",
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    restarts: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Plan every job that has not started, afresh. Due dates come first, and then the objective."""
    known_objective(objective)
    effort, parsed = Effort(time_limit, iterations, restarts, workers, seed), parse_factory(factory)
    return _timed(lambda: Planning(taken_in(parsed)[0], objective), effort, progress, None)


def replanned(
    factory: Factory, effort: Effort, progress: Progress | None, give_way: GiveWay | None, objective: Objective
) -> Result:
    """As `plan`, but with the costs of changing to it from the baseline."""
    return _timed(partial(Replanning, factory, known_objective(objective)), effort, progress, give_way)


def reverted(factory: Factory, effort: Effort, progress: Progress | None, give_way: GiveWay | None = None) -> Result:
    """The plan that is nearest to the factory's `earlier` rows."""
    return _timed(partial(Reverting, factory), effort, progress, give_way)


def _timed(
    prepare: Callable[[], Repair], effort: Effort, progress: Progress | None, give_way: GiveWay | None
) -> Result:
    load_kernels()
    with gc_paused():
        began, repair = time.monotonic(), prepare()
        result = _search(repair, effort, began, progress, give_way)
    return result.model_copy(update={"factory": repair.situation.factory.id})


def risk(factory: Factory | Mapping[str, Any], hazards: Hazards | None = None) -> Risk:
    """Each project's chance of meeting its due date, from simulated execution in this process."""
    factory, hazards = parse_factory(factory), hazards or Hazards()
    if factory.baseline is not None:
        factory = review(factory)[0]
    runs_per_task(factory)
    load_kernels()
    simulation = Simulation(factory, hazards)
    return summarise(factory, hazards, [simulation.run(number) for number in range(hazards.runs)])


def _search(
    repair: Repair, effort: Effort, began: float, progress: Progress | None, give_way: GiveWay | None = None
) -> Result:
    problem = repair.problem
    if problem is None:
        return repair.conclude([], SearchReport(time_limit=effort.seconds))
    workers = effort.workers or usable_cores()
    count, cancelled, waves = effort.restart_count(workers), threading.Event(), Waves()
    repair.rehearse()
    preparing = time.monotonic() - began

    def run(wave: Wave, known: list[Solution], end: float | None, index: int) -> Outcome:
        now, turns_left = time.monotonic(), math.ceil(count / workers) - index // workers
        limits = Limits(None if end is None else now + (end - now) / turns_left, wave.moves, cancelled, give_way)
        return run_restart(problem, known, effort.seed, wave.number, index, count, limits)

    def run_wave(wave: Wave, known: list[Solution]) -> tuple[list[Outcome], float]:
        sent = time.monotonic()
        outcomes = list(pool.map(partial(run, wave, known, wave.seconds and sent + wave.seconds), range(count)))
        return outcomes, time.monotonic() - sent

    def reserve(plans: int) -> float:
        return preparing + repair.seconds_to_conclude(plans + 1)

    with ThreadPoolExecutor(workers) as pool:
        try:
            known = waves.run(problem, repair.origin, effort, run_wave, reserve=reserve, progress=progress)
        finally:
            cancelled.set()
    # A front is thinned only by checks that take long, so a tiny limit or a hiccup costs no plans.
    deadline = max(began + (effort.seconds or math.inf), time.monotonic() + _LEAST_CHECKING)
    return repair.conclude(known, waves.report(effort, count, count), deadline)
