"""A factory's versions: reading them, and the atomic commit of the next."""

import json
import uuid
from collections.abc import Mapping, Sequence
from typing import Literal

from rebaseline.core.model.errors import NotFoundError, unknown
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Rejection
from rebaseline.workers import settings
from rebaseline.workers.store import keys
from rebaseline.workers.store.connection import Connection
from rebaseline.workers.store.journal import Page
from rebaseline.workers.store.records import Snapshot, Version, unpack_events, unpack_factory

ABSENT = -1  # The version of a factory that is not there.


def factory_ids(connection: Connection) -> list[str]:
    with connection.use() as client:
        return sorted(map(keys.factory_id, client.smembers(keys.GLOBAL["factories"])))


def missing_factory(connection: Connection, factory: str) -> NotFoundError:
    return NotFoundError(unknown("factory", factory, factory_ids(connection)))


class Versions:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def stamp(self, factory: str) -> tuple[int, str]:
        """The latest version, or ABSENT, and a mark that differs even after a factory is deleted and loaded again."""
        with self._connection.use() as client:
            version, commit = client.hmget(keys.part(factory, "meta"), "version", "commit")
        return ABSENT if version is None else int(version), (commit or b"").decode()

    def latest(self, factory: str) -> int:
        version = self.stamp(factory)[0]
        if version == ABSENT:
            raise missing_factory(self._connection, factory)
        return version

    def failure(self, factory: str) -> str | None:
        with self._connection.use() as client:
            cause = client.hget(keys.part(factory, "meta"), "failed")
        return cause and cause.decode()

    def factory(self, factory: str, version: int | None = None) -> Factory:
        return unpack_factory(*self._read(factory, version, "states"))

    def snapshot(self, factory: str, version: int | None = None) -> Snapshot:
        return Snapshot.unpack(*self._read(factory, version, "log", "states", "repairs"))

    def events(self, factory: str, version: int | None = None) -> list[Event]:
        return unpack_events(*self._read(factory, version, "repairs"))

    def history(self, factory: str) -> list[Version]:
        self.latest(factory)
        with self._connection.use() as client:
            summaries = map(Version.model_validate_json, client.hvals(keys.part(factory, "log")))
        return sorted((summary for summary in summaries if summary.version), key=lambda summary: summary.version)

    def summaries(self, factory: str, versions: Sequence[int]) -> list[Version]:
        with self._connection.use() as client:
            found = client.hmget(keys.part(factory, "log"), list(versions)) if versions else []
        return [Version.model_validate_json(summary) for summary in found if summary]

    def _read(self, factory: str, version: int | None, *parts: str) -> list[bytes]:
        while True:
            wanted = self.latest(factory) if version is None else version
            with self._connection.use() as client, client.pipeline() as batch:
                for name in parts:
                    batch.hget(keys.part(factory, name), wanted)
                values = batch.execute()
            if None not in values:
                return values
            latest = self.latest(factory)
            if version is not None or latest == wanted:
                why = "is no longer kept" if 0 < wanted < latest else f"does not exist; the latest is {latest}"
                raise NotFoundError(f"version {wanted} of {factory} {why}")

    def commit(
        self,
        factory: str,
        base: int,
        snapshot: Snapshot | None,
        *,
        token: str = "",
        applied: Sequence[str] = (),
        rejected: Mapping[str, Rejection] | None = None,
        through: str = "",
        counts: Mapping[str, int] | None = None,
        request: Sequence[str] = (),
        page: Page | None = None,
    ) -> Literal["ok", "fenced", "moved"]:
        """Store the next version and settle the stream up to `through`, if `base` and any `token` still hold.

        `request` is an entry that joins the stream in the same step.
        """
        milliseconds, _, sequence = through.partition("-")
        terms = {
            "commit": uuid.uuid4().hex,
            "token": token,
            "base": base,
            "version": snapshot.summary.version if snapshot else base,
            "keep": settings.history_kept() if token else 0,  # Only workers know the setting.
            "request": list(request[:3]),
            "applied": list(applied),
            "rejected": {own_id: rejection.to_json() for own_id, rejection in (rejected or {}).items()},
            "next_entry": through and f"{milliseconds}-{int(sequence) + 1}",
            "counts": {name: str(amount) for name, amount in (counts or {}).items()},
        }
        packed: tuple[str | bytes, ...] = snapshot.pack() if snapshot else ()
        if snapshot and page:
            packed += page.pack(), json.dumps(page.clock)
        return self._connection.run(
            "commit", keys.slug(factory), json.dumps(terms, ensure_ascii=False), *packed
        ).decode()

    def delete(self, factory: str) -> None:
        self.latest(factory)
        self._connection.run("delete", keys.slug(factory))
