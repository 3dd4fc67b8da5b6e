"""Whether the server can write, and what in its set-up could lose events or stop a worker."""

from contextlib import suppress
from typing import Any, Literal

import redis

from rebaseline.core.messages import message
from rebaseline.core.model.errors import ServiceError
from rebaseline.workers.store import keys
from rebaseline.workers.store.server.connection import Connection


def trouble(connection: Connection, need: Literal["full", "room", "wanted"] = "room") -> str | None:
    """Why a write would be refused now. probe.lua explains `need`."""
    try:
        connection.run("probe", need)
    except ServiceError as error:
        return str(error)
    return None


def check_for_workers(connection: Connection) -> list[str]:
    """Raises ServiceError if a worker cannot use the server. Returns what could lose acknowledged events."""
    info: dict[str, Any] = {}
    config: dict[str, Any] = {}
    with connection.use() as client:
        with suppress(redis.ResponseError):  # Hosted servers often forbid these.
            info = client.info()
        with suppress(redis.ResponseError):
            config = client.config_get("appendfsync", "save")
    if int(str(info.get("redis_version", 7)).split(".")[0]) < 7:
        raise ServiceError(message("store.old_redis", address=connection.address, version=info["redis_version"]))
    _check_rights(connection)
    found = []
    if not info:
        found.append("forbids INFO, so its durability is unchecked, and events are taken until it is full; allow +info")
    if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
        found.append(f"evicts keys (maxmemory-policy {policy}), which can lose events; set noeviction")
    if not info.get("aof_enabled", 1):
        kept = "keeps only snapshots on disk" if config.get("save") else "keeps nothing on disk"
        found.append(f"{kept}, so a restart loses events; set appendonly yes and appendfsync always")
    elif config.get("appendfsync", "always") != "always":
        found.append(f"has appendfsync {config['appendfsync']}, so a power cut can lose events; set always")
    return [f"the server at {connection.address} {risk}" for risk in found]


def _check_rights(connection: Connection) -> None:
    """Celery needs channels, and would fail only in the middle of a round."""
    with connection.listen("nudges"), connection.use() as client, client.pubsub() as subscription:
        client.publish(keys.CELERY_PREFIX + "probe", "")
        subscription.psubscribe(f"{keys.CELERY_PREFIX}/{connection.address.db}.celery.pidbox")
        subscription.get_message(timeout=1)
