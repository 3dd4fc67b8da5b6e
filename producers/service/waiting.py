"""Waits for receipts. One thread and one subscription serve any number of callers."""

import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, InvalidStateError, wait
from contextlib import suppress
from itertools import islice

from rebaseline.core.messages import message
from rebaseline.core.model.errors import ConflictError, InputError, NotFoundError, ServiceError
from rebaseline.core.model.result import Result, SearchProgress
from rebaseline.core.search.effort import Progress
from rebaseline.workers.store import keys, overview
from rebaseline.workers.store.store import Store

_OUTAGE_SECONDS = 30  # How long a wait rides out a server that is down.
_SWEEP_SECONDS, _PROGRESS_SECONDS = 1.0, 0.5


class Answer:
    """A settled receipt's Result. It is read when first asked for, once for all who settled alike."""

    def __init__(self, store: Store, factory: str, version: int | None, rejected: Sequence[str]) -> None:
        self._store, self._factory, self._version, self._rejected = store, factory, version, rejected
        self._lock = threading.RLock()
        self._result: Result | None = None
        self._json: dict[bool, bytes] = {}

    def result(self) -> Result:
        with self._lock:
            self._result = self._result or self._read()
            return self._result

    def json(self, with_codes: bool) -> bytes:
        with self._lock:
            if with_codes not in self._json:
                self._json[with_codes] = (self.result().to_coded() if with_codes else self.result().to_json()).encode()
            return self._json[with_codes]

    def _read(self) -> Result:
        versions, refused = self._store.versions, self._store.inbox.rejected(self._factory, self._rejected)
        if refused and self._version is None:
            raise InputError(
                faults=[
                    (message("service.rejected", rejection=rejection.id), rejection.reason)
                    for rejection in refused[:100]
                ]
            )
        try:
            result = versions.snapshot(self._factory, self._version).result
        except NotFoundError:
            result = versions.snapshot(self._factory).result
            note = message("service.applied_already", version=self._version)
            result = result.model_copy(update={"warnings": [note, *result.warnings], "rejected": []})
        return result.model_copy(
            update={"rejected": list({rejection.id: rejection for rejection in result.rejected + refused}.values())}
        )


class Waits:
    def __init__(self, store: Store) -> None:
        self._store, self._lock = store, threading.Lock()
        self._open: dict[str, dict[Future[Answer], Sequence[str]]] = defaultdict(dict)
        self._marks: dict[str, object] = {}  # Of each factory, when all its receipts were last looked at.
        self._thread: threading.Thread | None = None
        self._outage: ServiceError | None = None

    def begin(self, factory: str, ids: Sequence[str]) -> Future[Answer]:
        """Cancel it to stop waiting."""
        future = Future[Answer]()
        with self._lock:
            self._open[factory][future] = ids
            if not (self._thread and self._thread.is_alive()):
                self._thread = threading.Thread(target=self._follow, name="rebaseline-waits", daemon=True)
                self._thread.start()
        future.add_done_callback(lambda _: self._drop(factory, future))
        try:
            self._look(factory, {future: ids})
        except ServiceError:
            self._marks.pop(factory, None)
        return future

    def wait(self, factory: str, ids: Sequence[str], timeout: float, progress: Progress | None) -> Answer:
        future, give_up, shown = self.begin(factory, ids), time.monotonic() + timeout, None
        try:
            while (left := give_up - time.monotonic()) > 0:
                if wait([future], min(left, _PROGRESS_SECONDS if progress else threading.TIMEOUT_MAX)).done:
                    break
                if progress and (news := self._progress(factory)) and news != shown:
                    progress(shown := news)
            if not future.done():
                raise self.timed_out(timeout)
            return future.result()
        finally:
            future.cancel()

    def _progress(self, factory: str) -> SearchProgress | None:
        with suppress(ServiceError, NotFoundError):  # The wait itself reports these.
            return overview.factory_status(self._store.connection, factory).progress
        return None

    def timed_out(self, seconds: float) -> ServiceError:
        if outage := self._outage:
            return ServiceError(str(outage))
        idle = "" if overview.workers(self._store.connection) else message("service.and_no_worker")
        return ServiceError(message("service.no_result", seconds=seconds, idle=idle))

    def _drop(self, factory: str, future: Future[Answer]) -> None:
        with self._lock:
            del self._open[factory][future]
            if not self._open[factory]:
                del self._open[factory]
                self._marks.pop(factory, None)

    def _waiters(self, factory: str) -> dict[Future[Answer], Sequence[str]]:
        with self._lock:
            return dict(self._open.get(factory, {}))

    def _awaited(self) -> list[str]:
        """The factories. With none, the thread must end."""
        with self._lock:
            if not self._open:
                self._thread = None
            return list(self._open)

    def _follow(self) -> None:
        down_since = 0.0
        while True:
            try:
                return self._listen()
            except ServiceError as error:
                down_since, self._outage = down_since if self._outage else time.monotonic(), error
            time.sleep(0.25)
            if not (factories := self._awaited()):
                self._outage = None
                return None
            if time.monotonic() > down_since + _OUTAGE_SECONDS:
                for future in (future for factory in factories for future in self._waiters(factory)):
                    _resolve(future, ServiceError(str(self._outage)))

    def _listen(self) -> None:
        with self._store.connection.listen("news", or_poll=True) as receive:
            self._marks.clear()
            heard, swept = set[str](), 0.0
            while factories := self._awaited():
                if not heard or time.monotonic() > swept + _SWEEP_SECONDS:
                    heard, swept = set(factories), time.monotonic()
                self._catch_up(heard.intersection(factories))
                self._outage = None
                heard = set(map(keys.factory_id, receive(_SWEEP_SECONDS)))

    def _catch_up(self, factories: Iterable[str]) -> None:
        names = list(factories)
        for factory, mark in zip(names, self._store.inbox.marks(names), strict=True):
            if self._marks.get(factory) != mark:
                self._marks[factory] = mark
                self._look(factory, self._waiters(factory))

    def _look(self, factory: str, waiters: dict[Future[Answer], Sequence[str]]) -> None:
        store, answers = self._store, dict[tuple[int | None, tuple[str, ...]], Answer]()
        failure = store.versions.failure(factory)
        all_fates = iter(store.inbox.fates(factory, [event_id for ids in waiters.values() for event_id in ids]))
        for future, ids in waiters.items():
            fates = list(islice(all_fates, len(ids)))
            if None in fates:
                _resolve(future, self._missing(factory, ids[fates.index(None)]))
            elif "waiting" not in fates:
                version = max((fate for fate in fates if isinstance(fate, int)), default=None)
                rejected = tuple(event_id for event_id, fate in zip(ids, fates, strict=True) if fate == "rejected")
                _resolve(future, answers.setdefault((version, rejected), Answer(store, factory, version, rejected)))
            elif failure:
                _resolve(future, ConflictError(message("service.rounds_failed", factory=factory, failure=failure)))

    def _missing(self, factory: str, event_id: str) -> NotFoundError:
        try:
            self._store.versions.latest(factory)
        except NotFoundError as error:
            return error
        return NotFoundError(message("service.no_such_event", factory=factory, event_id=event_id))


def _resolve(future: Future[Answer], outcome: Answer | Exception) -> None:
    with suppress(InvalidStateError):  # Its caller has given up, or has seen it settle first.
        if isinstance(outcome, Answer):
            future.set_result(outcome)
        else:
            future.set_exception(outcome)
