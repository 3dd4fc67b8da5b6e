"""Holds off Python's cycle collector while many small objects are built. At 6,000 jobs it would double the time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def gc_paused() -> Iterator[None]:
    if was_on := gc.isenabled():  # Otherwise another thread may hold it off, and let go at any moment.
        gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
