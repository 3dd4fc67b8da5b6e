"""The connection to Redis: its scripts, its format check, and its errors in the user's terms."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import redis

from rebaseline.core.messages import message
from rebaseline.core.model.errors import ServiceError
from rebaseline.workers import settings
from rebaseline.workers.store import keys
from rebaseline.workers.store.server import scripts
from rebaseline.workers.store.server.address import Address

_MOST_AT_ONCE = 32
_POLL_SECONDS = 0.05
_PING_SECONDS, _SILENCE_SECONDS = 2, 4
_FREEING = message("store.free_memory")


class Connection:
    def __init__(self, url: str | None = None) -> None:
        self.address = Address.parse(url or settings.redis_url())
        self._is_embedded = not (url or settings.external_url())
        self._redis = self.address.connect()
        self._scripts: dict[tuple[str, bool], Callable[..., Any]] = {}
        self._format_checked = False
        self._turns = threading.BoundedSemaphore(_MOST_AT_ONCE)

    @contextmanager
    def use(self) -> Iterator[Any]:
        """The redis-py client, once a connection is free. Do not nest these."""
        with self._turns, self._explaining():
            yield self._redis

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        """redis-py's errors leave this block as ServiceError."""
        try:
            if not self._format_checked:
                stored: Any = self._redis.get(keys.GLOBAL["format"])
                if int(stored or keys.FORMAT) > keys.FORMAT:
                    raise redis.ResponseError(f"NEWERFORMAT {int(stored)}")
                self._format_checked = True
            yield
        except redis.RedisError as error:
            raise ServiceError(self.explain(error)) from None

    def run(self, script: str, *arguments: Any, even_if_full: bool = False) -> Any:
        """`even_if_full` is for what frees memory or lets a round end."""
        with self.use() as client:
            if (name := (script, even_if_full)) not in self._scripts:
                self._scripts[name] = client.register_script(scripts.source(*name))
            return self._scripts[name](args=arguments)

    def now(self) -> float:
        """The server's clock, which is the only one that leases and ages go by."""
        with self.use() as client:
            seconds, microseconds = client.time()
        return seconds + microseconds / 1e6

    @contextmanager
    def listen(self, channel: str, or_poll: bool = False) -> Iterator[Callable[[float], list[bytes]]]:
        """Subscribe. The function given waits up to some seconds for a message, and returns all that have come.

        With `or_poll`, a user who has no right to the channel gets one that only pauses briefly.
        """
        with self._explaining(), self._redis.pubsub(ignore_subscribe_messages=True) as subscription:
            try:
                subscription.subscribe(keys.GLOBAL[channel])
                subscription.get_message(timeout=1)  # The confirmation: from here on, nothing is missed.
                is_heard = True
            except redis.exceptions.NoPermissionError:
                if not or_poll:
                    raise
                is_heard = False
            yield _Listener(subscription).receive if is_heard else _pause

    def close(self) -> None:
        self._redis.close()

    def explain(self, error: BaseException) -> str:
        text, where = (
            str(error).splitlines()[0] if str(error) else "",
            message("store.the_server", address=self.address),
        )
        if "NEWERFORMAT" in text:
            stored = text.split("NEWERFORMAT")[1].split()[0]
            return message("store.newer_format", where=where, stored=stored, format=keys.FORMAT)
        if isinstance(error, redis.AuthenticationError):
            return message("store.refused_password", where=where)
        if isinstance(error, redis.exceptions.OutOfMemoryError) or "OOM" in text:
            return message("store.out_of_memory", where=where, advice=_FREEING)
        if "NEARLYFULL" in text:
            limit = int(text.split("NEARLYFULL")[1].split()[0]) / 2**20
            return message("store.nearly_out_of_memory", where=where, limit=limit, freeing=_FREEING)
        if isinstance(error, redis.exceptions.NoPermissionError) or "NOPERM" in text:
            return message("store.right_denied", where=where, text=text[:160])
        if isinstance(error, redis.ReadOnlyError) or any(word in text for word in ("MISCONF", "READONLY", "NOREPL")):
            return message("store.cannot_write", where=where, text=text[:120])
        if isinstance(error, redis.ConnectionError | redis.TimeoutError | OSError):
            if self._is_embedded and settings.is_disk_full(folder := settings.data_dir()):
                return message("store.disk_full", where=where, folder=folder)
            hint = message("store.not_running") if self._is_embedded else text
            return message("store.cannot_reach", where=where, hint=hint)
        return message("store.answered_error", where=where, text=text)


class _Listener:
    """It pings, since a connection that the network has forgotten looks just like a quiet one."""

    def __init__(self, subscription: Any) -> None:
        self._subscription, self._pinged, self._is_answered = subscription, time.monotonic(), True

    def receive(self, seconds: float) -> list[bytes]:
        messages, deadline = list[bytes](), time.monotonic() + seconds
        while len(messages) < 1000:
            left = 0 if messages else max(0, deadline - time.monotonic())
            if message := self._subscription.get_message(timeout=min(left, _PING_SECONDS)):
                self._is_answered = True
                messages += [message["data"]] * (message["type"] == "message")
            else:
                self._check()
                if not left:
                    break
        return messages

    def _check(self) -> None:
        waited = time.monotonic() - self._pinged
        if self._is_answered and waited > _PING_SECONDS:
            self._pinged, self._is_answered = time.monotonic(), False
            self._subscription.ping()
        elif not self._is_answered and waited > _SILENCE_SECONDS:
            raise redis.TimeoutError(message("store.no_answer"))


def _pause(seconds: float) -> list[bytes]:
    time.sleep(min(seconds, _POLL_SECONDS))
    return []
