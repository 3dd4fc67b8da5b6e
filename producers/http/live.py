"""The live stream: one subscription to Redis, fanned out as server-sent events."""

import asyncio
import json
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress

from rebaseline.core.model.errors import NotFoundError, ServiceError
from rebaseline.producers.service.access import Caller
from rebaseline.producers.service.service import Service

_KEEP_ALIVE_SECONDS = 10
_MOST_QUEUED = 5_000


class Broadcaster:
    def __init__(self, service: Service) -> None:
        self._service, self._loop = service, asyncio.get_running_loop()
        self._listeners: set[asyncio.Queue[tuple[str, str]]] = set()
        self._versions: dict[str, int] | None = None
        self._stopping = threading.Event()
        threading.Thread(target=self._follow, daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    async def stream(
        self, caller: Caller, factory: str | None, is_admitted: Callable[[], Awaitable[bool]]
    ) -> AsyncIterator[str]:
        queue: asyncio.Queue[tuple[str, str]] = asyncio.Queue()
        self._listeners.add(queue)
        try:
            yield ": listening\n\n"
            name: str | None
            while queue in self._listeners:
                try:
                    name, message = await asyncio.wait_for(queue.get(), _KEEP_ALIVE_SECONDS)
                except TimeoutError:
                    name, message = None, ": still here\n\n"
                if name is None or (factory in (None, name) and caller.sees(name)):
                    if not await is_admitted():
                        return
                    yield message
        finally:
            self._listeners.discard(queue)

    def _follow(self) -> None:
        while not self._stopping.is_set():
            with suppress(ServiceError):
                news = self._service.watch()
                next(news)
                # Also catches up on what was committed while Redis could not be reached.
                latest = {factory.id: factory.latest.version for factory in self._service.status().factories}
                self._versions = latest if self._versions is None else self._versions
                names = [name for name, version in latest.items() if self._versions.get(name) != version]
                while not self._stopping.is_set():
                    for name in names:
                        self._announce(name, self._versions)
                    names = next(news)
            self._stopping.wait(0.5)

    def _announce(self, name: str, known: dict[str, int]) -> None:
        versions = self._service.backend.store.versions
        try:
            latest = versions.latest(name)
            seen = known.get(name, 0)
            for summary in versions.summaries(
                name, range(max(seen, latest - 100) + 1 if seen <= latest else 1, latest + 1)
            ):
                self._send(name, "version", summary.to_dict())
            known[name] = latest
        except NotFoundError:
            known.pop(name, None)
        self._send(name, "change", {})

    def _send(self, name: str, kind: str, fields: dict) -> None:
        with suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(
                self._deliver, name, f"event: {kind}\ndata: {json.dumps({'factory': name, **fields})}\n\n"
            )

    def _deliver(self, name: str, message: str) -> None:
        for queue in list(self._listeners):
            queue.put_nowait((name, message))
            if queue.qsize() > _MOST_QUEUED:  # It has stopped reading. It can connect again.
                self._listeners.discard(queue)
