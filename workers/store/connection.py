"""The connection to Redis: its scripts, its format check, and its errors in the user's terms."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import Any

import redis

from rebaseline.core.model.errors import ServiceError
from rebaseline.workers import settings
from rebaseline.workers.store import keys
from rebaseline.workers.store.address import Address


@functools.cache
def _source(name: str) -> str:
    # With a #!lua line, a server that is out of memory refuses a script before it starts, never half way.
    folder = files(__package__) / "lua"
    flags = " flags=allow-oom" if name == "delete" else ""
    return (
        f"#!lua{flags}\n{keys.lua_names()}{(folder / 'common.lua').read_text()}{(folder / f'{name}.lua').read_text()}"
    )


class Connection:
    def __init__(self, url: str | None = None) -> None:
        self.address = Address.parse(url or settings.redis_url())
        self._is_embedded = not (url or settings.external_url())
        self._redis = self.address.connect()
        self._scripts: dict[str, Callable[..., Any]] = {}
        self._format_checked = False

    @contextmanager
    def use(self) -> Iterator[Any]:
        """The redis-py client. Its errors leave this block as ServiceError."""
        try:
            if not self._format_checked:
                stored: Any = self._redis.get(keys.GLOBAL["format"])
                if int(stored or keys.FORMAT) > keys.FORMAT:
                    raise redis.ResponseError(f"NEWERFORMAT {int(stored)}")
                self._format_checked = True
            yield self._redis
        except redis.RedisError as error:
            raise ServiceError(self._explain(error)) from None

    def run(self, script: str, *arguments: Any) -> Any:
        with self.use() as client:
            if script not in self._scripts:
                self._scripts[script] = client.register_script(_source(script))
            return self._scripts[script](args=arguments)

    def now(self) -> float:
        """The server's clock, which is the only one that leases and ages go by."""
        with self.use() as client:
            seconds, microseconds = client.time()
        return seconds + microseconds / 1e6

    @contextmanager
    def listen(self, channel: str) -> Iterator[Callable[[float], list[bytes]]]:
        """Subscribe. The function given waits up to some seconds for a message, and returns all that have come."""
        with self.use() as client, client.pubsub(ignore_subscribe_messages=True) as subscription:
            subscription.subscribe(keys.GLOBAL[channel])
            subscription.get_message(timeout=1)  # The confirmation: from here on, nothing is missed.

            def receive(seconds: float) -> list[bytes]:
                messages: list[bytes] = []
                while len(messages) < 1000 and (message := subscription.get_message(timeout=seconds)):
                    messages.append(message["data"])
                    seconds = 0
                return messages

            yield receive

    def risks(self) -> list[str]:
        """What in the server's set-up could lose acknowledged events."""
        with self.use() as client:
            info = client.info()
            try:
                config = client.config_get("appendfsync", "save")
            except redis.ResponseError:  # Hosted servers often forbid CONFIG.
                config = {}
        if int(str(info.get("redis_version", 7)).split(".")[0]) < 7:
            raise ServiceError(f"{self.address} runs Redis {info['redis_version']}; 7.0 or later is needed")
        found = []
        if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
            found.append(f"evicts keys (maxmemory-policy {policy}), which can lose events; set noeviction")
        if not info.get("aof_enabled", 1):
            kept = "keeps only snapshots on disk" if config.get("save") else "keeps nothing on disk"
            found.append(f"{kept}, so a restart loses events; set appendonly yes and appendfsync always")
        elif config.get("appendfsync", "always") != "always":
            found.append(f"has appendfsync {config['appendfsync']}, so a power cut can lose events; set always")
        return [f"the server at {self.address} {risk}" for risk in found]

    def close(self) -> None:
        self._redis.close()

    def _explain(self, error: redis.RedisError) -> str:
        text, where = str(error).splitlines()[0] if str(error) else "", f"the server at {self.address}"
        if "NEWERFORMAT" in text:
            stored = text.split("NEWERFORMAT")[1].split()[0]
            return f"{where} holds data in format {stored}, newer than this release reads ({keys.FORMAT}); upgrade"
        if isinstance(error, redis.AuthenticationError):
            return f"{where} refused the password"
        if isinstance(error, redis.exceptions.OutOfMemoryError) or "OOM" in text:
            return f"{where} is out of memory; nothing was stored"
        if isinstance(error, redis.ReadOnlyError) or any(word in text for word in ("MISCONF", "READONLY", "NOREPL")):
            return f"{where} cannot write; nothing was stored ({text[:120]})"
        if isinstance(error, redis.ConnectionError | redis.TimeoutError):
            hint = "it is not running; start it with `rebaseline up`" if self._is_embedded else text
            return f"cannot reach {where}: {hint}"
        return f"{where} answered with an error: {text}"
