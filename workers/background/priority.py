"""Has a node's background tasks give way to its rounds, which run in other processes of the same pool."""

import mmap
import os
import sys
import threading
import time

_PAUSE_PER_SECOND = 9  # So a background task keeps a tenth of its speed, and a flood of rounds cannot starve it.
_LOOK_SECONDS = 0.01
_NICENESS = 10
_shared = bytearray(1)
_thread = threading.local()


def share() -> None:
    """Before the pool forks."""
    global _shared
    _shared = mmap.mmap(-1, 1)  # type: ignore[assignment]


def set_crowded(is_crowded: bool) -> None:
    """Whether more tasks are running than the node was given processes."""
    _shared[0] = is_crowded


def is_crowded() -> bool:
    return bool(_shared[0])


def _yield_to_other_programs() -> None:
    """Such as the web server. It cannot be undone, so it is only for threads that end with their search."""
    if sys.platform == "linux" and threading.current_thread() is not threading.main_thread():
        os.nice(_NICENESS)  # Linux applies it to the calling thread alone.


def give_way() -> None:
    if not hasattr(_thread, "resumed"):
        _yield_to_other_programs()
    now = time.monotonic()
    end = now + _PAUSE_PER_SECOND * min(0.1, now - getattr(_thread, "resumed", now))
    while is_crowded() and (left := end - time.monotonic()) > 0:
        time.sleep(min(left, _LOOK_SECONDS))
    _thread.resumed = time.monotonic()
