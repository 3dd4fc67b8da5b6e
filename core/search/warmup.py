"""Compiles the kernels, or loads them from the cache, before they are needed."""

import contextlib
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock

from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.model.factory import Factory
from rebaseline.core.record.situation import Situation
from rebaseline.core.search.kernels.anneal import anneal_by_list, anneal_by_price, anneal_by_ripple
from rebaseline.core.search.kernels.anneal_whole import anneal_by_project, anneal_by_queue, breed
from rebaseline.core.search.kernels.construct import load_plan, right_shift
from rebaseline.core.search.kernels.drift import undo_drift
from rebaseline.core.search.kernels.job_list.serial import begin_list, end_list
from rebaseline.core.search.kernels.machine.jit import cache_folder
from rebaseline.core.search.kernels.modes.budgets import lighten_modes
from rebaseline.core.search.kernels.priced.prices import begin_pricing
from rebaseline.core.search.kernels.state import new_archive, new_search, new_whole_scratch
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.reservations import Reservations

Step = tuple[Any, tuple[Any, ...]]  # An entry kernel, and arguments of the types that it is called with.
_COMPILED_HERE = 3  # About half of the work.


@cache
def load_kernels() -> None:
    """One process compiles at a time. A cache that cannot be read is thrown away and compiled again."""
    with FileLock(cache_folder() / "lock"):
        try:
            _load()
        except Exception:
            for damaged in cache_folder().rglob("*.nb[ic]"):
                damaged.unlink()
            _load()


def _load() -> None:
    steps = _steps()
    if numba.config.DISABLE_JIT:
        return
    if len(list(cache_folder().rglob("*.nbc"))) >= len(steps):
        with gc_paused():
            _compile(steps)
        return
    with _progress():
        # A second process compiles the other kernels into the cache meanwhile. If it fails, they are compiled here.
        command = [sys.executable, "-m", __name__]  # Run beside the package, so that it finds this very copy.
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, cwd=Path(__file__).parents[3]):
            _compile(steps[:_COMPILED_HERE])
        _compile(steps[_COMPILED_HERE:])


def _compile(steps: list[Step]) -> None:
    for function, arguments in steps:
        function.compile(tuple(map(numba.typeof, arguments)))


@contextlib.contextmanager
def _progress() -> Iterator[None]:
    began, finished = time.monotonic(), threading.Event()

    def say(text: str) -> None:
        print(text.format(time.monotonic() - began), file=sys.stderr, flush=True)

    def tick() -> None:
        while not finished.wait(5):
            say("  still compiling ({:.0f} s)")

    say("Compiling the search kernels. This happens once, and takes up to a minute.")
    (ticker := threading.Thread(target=tick, daemon=True)).start()
    try:
        yield
    finally:
        finished.set()
        ticker.join()
    say("  compiled in {:.0f} s")


def _steps() -> list[Step]:
    situation = Situation(Factory())
    problem = Encoding(situation, Reservations(situation)).problem(1)
    search, archive = new_search(problem, 0), new_archive(problem, 1)
    annealing = search, archive, 0, 0, 0.0, 0.0, 0
    whole = search, new_whole_scratch(problem), archive
    return [
        (anneal_by_ripple, annealing),
        (anneal_by_list, annealing),
        (anneal_by_queue, (*whole, np.zeros((2, 2), np.int64), 0, 0.0)),
        (anneal_by_price, annealing),
        (begin_pricing, (search, False)),
        (right_shift, (search, archive, 0)),
        (load_plan, (search, archive, np.zeros((2, 2), np.int32))),
        (undo_drift, (search, archive, problem.order)),
        (begin_list, (search,)),
        (end_list, (search,)),
        (lighten_modes, (search, 0, 0.0)),
        (anneal_by_project, (*whole, 0, 0.0)),
        (breed, (*whole, np.zeros((2, 2), np.int32), np.zeros(2), 0, 0.0)),
    ]


if __name__ == "__main__":
    _compile(_steps()[_COMPILED_HERE:])
