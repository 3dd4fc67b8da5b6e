"""Answers questions in this process, with no services. Trials run on threads."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from rebaseline.core.expediting import expediting
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_factory
from rebaseline.core.questions.bottlenecks import Bottlenecks, find_bottlenecks
from rebaseline.core.questions.quotes import Order, Quote, parse_order, quote_for
from rebaseline.core.questions.safe_dates import with_safe_dates
from rebaseline.core.questions.scenario import Scenario
from rebaseline.core.questions.searches import run_trial
from rebaseline.core.questions.trials import RunTrials, Thoroughness
from rebaseline.core.search.effort import usable_cores
from rebaseline.core.search.warmup import load_kernels
from rebaseline.core.solving import risk
from rebaseline.core.weekly.buying import Expediting


def quote(factory: Factory | Mapping[str, Any], order: Order, *, seed: int = 0, iterations: int | None = None) -> Quote:
    """When a new project can be finished: with nothing else moved, with nobody made late, and earlier at a cost.

    The order may also be `{"like": PROJECT}`. `iterations` are the moves of each search.
    By default they grow with the factory.
    """
    factory, thoroughness = parse_factory(factory), Thoroughness.of(seed, iterations)
    return quoted(Scenario(factory, order=parse_order(order, factory)), thoroughness)


def quoted(scenario: Scenario, thoroughness: Thoroughness) -> Quote:
    with local_trials(scenario) as run_trials:
        found = quote_for(scenario, run_trials, thoroughness)
    return with_safe_dates(found, scenario, thoroughness.seed, risk)


def expedite(factory: Factory | Mapping[str, Any]) -> Expediting:
    """When each open delivery is needed, what projects gain if it comes at once, and what is not ordered yet."""
    factory = parse_factory(factory)
    load_kernels()
    return expediting(factory)


def bottlenecks(
    factory: Factory | Mapping[str, Any], resources: Sequence[str] = (), *, seed: int = 0, iterations: int | None = None
) -> Bottlenecks:
    """What one more unit of each resource or skill would save, and in which weeks. By default the busiest are tried."""
    thoroughness, scenario = Thoroughness.of(seed, iterations), Scenario(parse_factory(factory))
    with local_trials(scenario) as run_trials:
        return find_bottlenecks(scenario, run_trials, thoroughness, resources)


@contextmanager
def local_trials(scenario: Scenario) -> Iterator[RunTrials]:
    load_kernels()
    has_left = threading.Event()

    def give_way() -> None:
        if has_left.is_set():  # So that Ctrl-C need not wait for the searches.
            raise InterruptedError

    with ThreadPoolExecutor(usable_cores()) as pool:
        try:
            yield lambda trials: list(pool.map(lambda trial: run_trial(scenario, trial, give_way), trials))
        finally:
            has_left.set()
