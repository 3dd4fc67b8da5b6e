"""Has the workers run background tasks, and waits for their answers. Celery is loaded only for that."""

import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from rebaseline.core.messages import message
from rebaseline.core.model.errors import RebaselineError, ServiceError
from rebaseline.core.model.result import SearchProgress
from rebaseline.core.search.effort import Progress
from rebaseline.workers.store import keys, overview
from rebaseline.workers.store.server import health
from rebaseline.workers.store.store import Store

if TYPE_CHECKING:
    from rebaseline.workers.app import Sender

SIMULATE, TRIAL, IMPROVE = "rebaseline.simulate_risk", "rebaseline.run_trial", "rebaseline.improve_proposal"
WHAT_IF, PULL_FORWARD, CUT_COSTS = "rebaseline.what_if", "rebaseline.pull_forward", "rebaseline.cut_costs"
REPLAN, REVERT, EXPEDITE = "rebaseline.replan", "rebaseline.revert", "rebaseline.expedite"
HEARTBEAT_SECONDS = 1
_LOST_AFTER = 10  # Seconds without a sign of life, after which a task is sent again.
_LONGEST = 86_400


class NoWorkerError(ServiceError):
    """No worker can take the tasks."""


class Request:
    """One caller's tasks. They end once it has left."""

    def __init__(self, store: Store, sender: "Sender", timeout: float, too_slow: str) -> None:
        self._store, self._sender, self._too_slow = store, sender, too_slow
        self._id, self._give_up, self._sent = uuid.uuid4().hex, time.monotonic() + timeout, 0

    def run(
        self, task: str, parts: Sequence[list[Any]], data: bytes = b"", progress: Progress | None = None
    ) -> list[Any]:
        """What a task finds for each part, which is its arguments. No more are out than there are processes."""
        first, self._sent = self._sent, self._sent + len(parts)
        unsent, found = list(range(self._sent - 1, first - 1, -1)), dict[int, Any]()
        out: dict[int, tuple[float, bool]] = {}  # When each was last heard of, and whether it has begun.
        processes = self._processes(data)
        with self._opened(data):
            while len(found) < len(parts):
                if (left := self._give_up - time.monotonic()) <= 0:
                    raise ServiceError(self._too_slow)
                for number in self._lost(out):
                    processes = self._processes(data)
                    unsent.append(number)
                    del out[number]
                while unsent and len(out) < processes:
                    out[number := unsent.pop()] = time.monotonic(), False
                    arguments = [*parts[number - first], self._id, number]
                    self._sender.send(task, arguments, keys.BACKGROUND_QUEUE, min(left, _LONGEST))
                if (answer := self._store.requests.next_answer(self._id)) and (number := answer["part"]) in out:
                    out[number] = time.monotonic(), True
                    if "error" in answer:
                        raise RebaselineError.unpack(answer["error"])
                    if "found" in answer:
                        found[number] = answer["found"]
                        del out[number]
                    elif progress and "progress" in answer:
                        progress(SearchProgress.model_validate(answer["progress"]))
        return [found[number] for number in sorted(found)]

    def _processes(self, data: bytes) -> int:
        connection = self._store.connection
        if not (processes := sum(worker.processes for worker in overview.workers(connection))):
            raise NoWorkerError(message("service.no_worker"))
        if trouble := health.trouble(connection, "room" if data else "full"):
            raise NoWorkerError(trouble)
        return processes

    def _lost(self, out: dict[int, tuple[float, bool]]) -> list[int]:
        """One that has not begun may just be waiting its turn."""
        silent = {
            number: has_begun for number, (heard, has_begun) in out.items() if time.monotonic() - heard > _LOST_AFTER
        }
        if not all(silent.values()) and self._store.requests.queued():
            self._processes(b"")
            out |= {number: (time.monotonic(), False) for number, has_begun in silent.items() if not has_begun}
            return [number for number, has_begun in silent.items() if has_begun]
        return list(silent)

    @contextmanager
    def _opened(self, data: bytes) -> Iterator[None]:
        self._store.requests.open(self._id, data)
        try:
            yield
        finally:
            with suppress(ServiceError):  # It expires anyway.
                self._store.requests.close(self._id)
