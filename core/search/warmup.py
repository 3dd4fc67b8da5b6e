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
from rebaseline.core.messages import localized, message
from rebaseline.core.model.factory import Factory
from rebaseline.core.record.situation import Situation
from rebaseline.core.search.kernels import anneal, construct
from rebaseline.core.search.kernels.drift import undo_drift
from rebaseline.core.search.kernels.machine.jit import cache_folder
from rebaseline.core.search.kernels.routes.insertion import anneal_routes
from rebaseline.core.search.kernels.routes.state import Route, Visit, routes_of
from rebaseline.core.search.kernels.state import new_search
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.tuning import TUNING

Step = tuple[Any, tuple[Any, ...]]  # An entry kernel, and arguments of the types that follow its state.
_ANNEALING = 0, 0, 0.0, 0.0
_STEPS: list[Step] = [
    (anneal.anneal_relaxed, _ANNEALING),
    (construct.begin_relaxed, (False,)),
    (construct.set_list_open, (False,)),
    (undo_drift, ()),
    (anneal_routes, (0, 0.0)),
    (anneal.anneal_whole_list, _ANNEALING),
    (anneal.anneal_feasible, _ANNEALING),
    (construct.right_shift, (0, 0, 0.0, 0.0)),
    (construct.load_plan, (np.zeros((2, 2), np.int32),)),
]
_COMPILED_HERE = 5  # About half of the work.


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
    if numba.config.DISABLE_JIT:
        return
    if len(list(cache_folder().rglob("*.nbc"))) >= len(_STEPS):
        _compile(_STEPS)
        return
    with _progress():
        # A second process compiles the other kernels into the cache meanwhile. If it fails, they are compiled here.
        command = [sys.executable, "-m", __name__]  # Run beside the package, so that it finds this very copy.
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, cwd=Path(__file__).parents[3]):
            _compile(_STEPS[:_COMPILED_HERE])
        _compile(_STEPS[_COMPILED_HERE:])


@gc_paused()
def _compile(steps: list[Step]) -> None:
    encoding = Encoding(Situation(Factory()))
    search = numba.typeof(new_search(encoding.problem(1, encoding.repair_objective)))
    routes = numba.typeof(routes_of(Visit.table(0), Route.table(0), 0, TUNING, 0))
    for function, arguments in steps:
        function.compile((routes if function is anneal_routes else search, *map(numba.typeof, arguments)))


@contextlib.contextmanager
def _progress() -> Iterator[None]:
    began, finished = time.monotonic(), threading.Event()

    def say(text: str) -> None:
        print(localized(text), file=sys.stderr, flush=True)

    def tick() -> None:
        while not finished.wait(5):
            say(message("cli.still_compiling", seconds=time.monotonic() - began))

    say(message("cli.compiling"))
    (ticker := threading.Thread(target=tick, daemon=True)).start()
    try:
        yield
    finally:
        finished.set()
        ticker.join()
    say(message("cli.compiled", seconds=time.monotonic() - began))


if __name__ == "__main__":
    _compile(_STEPS[_COMPILED_HERE:])
