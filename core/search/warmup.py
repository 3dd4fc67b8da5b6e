"""Compiles the kernels, or loads them from the cache, before they are needed."""

import contextlib
import fcntl
import sys
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numba
import numpy as np

from rebaseline.core.factory import Factory
from rebaseline.core.search.anneal import anneal_by_list, anneal_by_ripple
from rebaseline.core.search.construct import load_plan, right_shift
from rebaseline.core.search.encode import Encoding
from rebaseline.core.search.jit import cache_folder
from rebaseline.core.search.layout import new_archive, new_search
from rebaseline.core.search.room import Room
from rebaseline.core.search.sequence import begin_list, end_list
from rebaseline.core.situation import Situation


@cache
def load_kernels() -> None:
    """One process compiles at a time. A cache that cannot be read is thrown away and compiled again."""
    with _locked():
        try:
            _load()
        except Exception:
            for damaged in cache_folder().rglob("*.nb[ic]"):
                damaged.unlink()
            _load()


@contextlib.contextmanager
def _locked() -> Iterator[None]:
    with (cache_folder() / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _load() -> None:
    steps = _steps()
    cold = len(list(cache_folder().rglob("*.nbc"))) < len(steps)
    for number, (name, function, arguments) in enumerate(steps, 1):
        if cold:
            print(f"Compiling the search, once only [{number}/{len(steps)}]: {name}", file=sys.stderr, flush=True)
        if not numba.config.DISABLE_JIT:
            function.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]


def _steps() -> list[tuple[str, Callable[..., Any], tuple[Any, ...]]]:
    situation = Situation(Factory())
    problem = Encoding(situation, Room(situation)).problem(1)
    search, archive = new_search(problem, 0), new_archive(problem, 1)
    annealing = search, archive, 0, 0, 0.0, 0.0, 0
    return [
        ("first repair", right_shift, (search, archive, 0)),
        ("loading plans", load_plan, (search, archive, np.zeros((2, 2), np.int32))),
        ("ripple moves", anneal_by_ripple, annealing),
        ("list moves", anneal_by_list, annealing),
        ("opening lists", begin_list, (search,)),
        ("closing lists", end_list, (search,)),
    ]
