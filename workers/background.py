"""Work that must never keep a round waiting. It runs in a thread, which stands still during its process's steps."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache

_LOOK_SECONDS = 0.02
_no_step = threading.Event()
_no_step.set()


@cache
def _thread() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1)


@contextmanager
def held_up() -> Iterator[None]:
    _no_step.clear()
    try:
        yield
    finally:
        _no_step.set()


def give_way() -> None:
    """The work calls this every few milliseconds."""
    _no_step.wait()


def run(work: Callable[[], str], is_process_wanted: Callable[[], bool]) -> str:
    """Wait for the work's outcome, but only until a round wants the process. The work then goes on behind it."""
    future = _thread().submit(work)
    while not wait([future], _LOOK_SECONDS).done:
        if is_process_wanted():
            return "goes on behind the rounds"
    return future.result()
