"""The state of the whole service, for status pages and metrics."""

import json
from collections import defaultdict
from collections.abc import Callable

from rebaseline.core.messages import message
from rebaseline.core.model.result import SearchProgress
from rebaseline.workers.store import keys
from rebaseline.workers.store.callers.memos import SYNCS
from rebaseline.workers.store.inbox import entries_of
from rebaseline.workers.store.records import FactoryStatus, ServiceStatus, Version, WorkerStatus
from rebaseline.workers.store.releases import outbox
from rebaseline.workers.store.server import health
from rebaseline.workers.store.server.connection import Connection
from rebaseline.workers.store.versions import factory_ids, missing_factory


def workers(connection: Connection) -> list[WorkerStatus]:
    now = connection.now()
    with connection.use() as client:
        return workers_in(client.hgetall(keys.GLOBAL["workers"]), now)


def workers_in(heartbeats: dict[bytes, bytes], now: float = 0) -> list[WorkerStatus]:
    parts = {name.decode(): heartbeat.split(maxsplit=2) for name, heartbeat in heartbeats.items()}
    return [
        WorkerStatus(name=name, processes=int(processes), settings=json.loads(b"".join(settings) or b"{}"))
        for name, (processes, expiry, *settings) in sorted(parts.items())
        if int(expiry) >= now * 1000
    ]


def differences(nodes: list[WorkerStatus]) -> list[str]:
    """A line for each setting in which they differ."""
    values: dict[str, dict[float | None, list[str]]] = defaultdict(lambda: defaultdict(list))
    for node in nodes:
        for name, value in node.settings.items():
            values[name][value].append(node.name)
    return [
        message("store.workers_differ", name=name.upper())
        + "; ".join(f"{'not set' if value is None else value} on {', '.join(on)}" for value, on in found.items())
        for name, found in values.items()
        if len(found) > 1
    ]


def counters(connection: Connection) -> dict[str, int]:
    with connection.use() as client:
        return {name.decode(): int(value) for name, value in client.hgetall(keys.GLOBAL["metrics"]).items()}


def factory_statuses(connection: Connection, ids: list[str]) -> list[FactoryStatus]:
    now = connection.now()
    with connection.use() as client, client.pipeline(transaction=False) as batch:
        for factory in ids:
            batch.hmget(keys.part(factory, "meta"), "version", "token", "failed")
            batch.xlen(keys.part(factory, "stream"))
            batch.xrange(keys.part(factory, "stream"), count=1)
            batch.hlen(keys.part(factory, "rejected"))
            batch.hget(keys.part(factory, "memos"), SYNCS)
        answers = batch.execute()
        for factory, meta in zip(ids, answers[::5], strict=True):
            batch.hget(keys.part(factory, "log"), meta[0] or -1)
            batch.hget(keys.round_data((meta[1] or b"").decode()), "progress")
        details = batch.execute()
    statuses = []
    for place, (factory, summary, progress) in enumerate(zip(ids, details[::2], details[1::2], strict=True)):
        if summary is None:  # Deleted meanwhile.
            continue
        (_, token, failed), waiting, oldest, rejected, syncs = answers[5 * place : 5 * place + 5]
        latest = Version.model_validate_json(summary)
        state = "stale" if latest.status == "infeasible" else latest.status
        statuses.append(
            FactoryStatus.model_validate(
                {
                    "id": factory,
                    "state": "failed" if failed else state if latest.version else "planning",
                    "waiting": waiting,
                    "oldest_waiting_seconds": round(max(0, now - entries_of(oldest)[0].arrived), 3) if oldest else None,
                    "repairing": token is not None,
                    "progress": SearchProgress.model_validate_json(progress) if token and progress else None,
                    "rejected": rejected,
                    "error": failed and failed.decode(),
                    "latest": latest,
                    "syncs": syncs and list(json.loads(syncs).values()),
                }
            )
        )
    return statuses


def factory_status(connection: Connection, factory: str) -> FactoryStatus:
    for status in factory_statuses(connection, [factory]):
        return status
    raise missing_factory(connection, factory)


def service_status(connection: Connection, is_shown: Callable[[str], bool]) -> ServiceStatus:
    """Of the factories that are shown."""
    factories = factory_statuses(connection, list(filter(is_shown, factory_ids(connection))))
    ages = [factory.oldest_waiting_seconds for factory in factories if factory.oldest_waiting_seconds is not None]
    undelivered = {name: set(filter(is_shown, ids)) for name, ids in outbox.undelivered(connection).items()}
    behind = [message("store.webhook_behind", name=name) for name, ids in undelivered.items() if name and ids]
    return ServiceStatus(
        untold=len(set().union(*undelivered.values())) if undelivered else None,
        refusals=outbox.refusals(connection, undelivered) or None,
        server=str(connection.address),
        trouble=health.trouble(connection, "wanted"),
        workers=(nodes := workers(connection)),
        warnings=differences(nodes) + behind,
        backlog=sum(factory.waiting for factory in factories),
        oldest_waiting_seconds=max(ages, default=None),
        stale=[factory.id for factory in factories if factory.state == "stale"],
        failed=[factory.id for factory in factories if factory.state == "failed"],
        factories=factories,
    )
