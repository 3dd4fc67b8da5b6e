"""Ends a round's step once it has run for too long, or once the round is void."""

import logging
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple, Self

from rebaseline.core.messages import message
from rebaseline.core.model.errors import ServiceError
from rebaseline.workers import settings
from rebaseline.workers.store.leases import Ticket

log = logging.getLogger("rebaseline")
_BEAT = settings.LEASE_SECONDS / 4


class StepEnded(BaseException):
    """Not an Exception, so that nothing within the step can swallow it."""


class _Step(NamedTuple):
    name: str
    seconds: float
    deadline: float
    ended: threading.Event


class Watchdog:
    """Only for a pool process's main thread. It asks `is_live` about the ticket every second."""

    def __init__(self, ticket: Ticket, is_live: Callable[[Ticket], bool]) -> None:
        self._ticket, self._is_live = ticket, is_live
        self._step: _Step | None = None
        self._is_void, self._finished = False, threading.Event()

    def __enter__(self) -> Self:
        signal.signal(signal.SIGALRM, self._interrupt)
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()

    @contextmanager
    def step(self, name: str, seconds: float = math.inf) -> Iterator[None]:
        """Within another step, only its own limit counts."""
        outer, step = self._step, _Step(name, seconds, time.monotonic() + seconds, threading.Event())
        self._step = step
        try:
            yield
        finally:
            self._step = outer
            step.ended.set()

    def _cause(self, step: _Step) -> str | None:
        if self._is_void:
            return message("rounds.lease_lost")
        return message("rounds.past_limit", seconds=step.seconds) if time.monotonic() > step.deadline else None

    def _interrupt(self, *_: object) -> None:
        if (step := self._step) and (cause := self._cause(step)):
            raise StepEnded(message("rounds.step_ended", step=step.name, cause=cause))

    def _watch(self) -> None:
        while not self._finished.wait(_BEAT):
            with suppress(ServiceError):  # The server may be back in time.
                # The round's own commit also ends the lease, so it gets a moment to return.
                self._is_void = not self._is_live(self._ticket) and not self._finished.wait(_BEAT)
            if (step := self._step) and (cause := self._cause(step)):
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGALRM)
                if not step.ended.wait(2 * _BEAT):
                    log.error("%s %s is stuck, so its process ends: %s", self._ticket, step.name, cause)
                    os._exit(1)  # The pool starts another.
