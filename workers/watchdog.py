"""Keeps a step's lease alive, and ends the step once it has lost it or has run for too long."""

import logging
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.model.errors import ServiceError
from rebaseline.workers import settings
from rebaseline.workers.store.leases import Leases, Ticket

log = logging.getLogger("rebaseline")
_BEAT = settings.LEASE_SECONDS / 4
KILL_AFTER = 10  # Seconds past its limit, for a step that keeps even its watcher from running.


class StepEnded(BaseException):
    """Not an Exception, so that nothing within the step can swallow it."""


@contextmanager
def watched(leases: Leases, ticket: Ticket, step: str, at_most: float) -> Iterator[None]:
    """Only in a pool process's main thread."""
    finished, give_up, cause = threading.Event(), time.monotonic() + at_most, ""

    def interrupt(*_: object) -> None:
        if cause and not finished.is_set():
            raise StepEnded(cause)

    def watch() -> None:
        nonlocal cause
        while not cause and not finished.wait(_BEAT):
            if time.monotonic() > give_up:
                cause = f"it ran past its limit of {at_most:.0f} s"
            # The step's own commit also ends the lease, so it gets a moment to return.
            elif not _renewed(leases, ticket) and not finished.wait(_BEAT):
                cause = "its factory was deleted or replaced, or its lease was lost"
        if cause:
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGALRM)
            if not finished.wait(2 * _BEAT):
                log.error("%s %s is stuck, so its process ends: %s", ticket, step, cause)
                os._exit(1)  # The pool starts another.

    signal.signal(signal.SIGALRM, interrupt)
    threading.Thread(target=watch, daemon=True).start()
    try:
        with gc_paused():
            yield
    finally:
        finished.set()


def _renewed(leases: Leases, ticket: Ticket) -> bool:
    with suppress(ServiceError):
        return leases.advance(ticket)
    return True  # The server may be back in time.
