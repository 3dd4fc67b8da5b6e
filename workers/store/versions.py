"""A factory's versions: reading them, and the atomic commit of the next."""

import datetime as dt
import json
import uuid
from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Literal

from rebaseline.core.messages import message
from rebaseline.core.model.errors import NotFoundError, unknown
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Rejection
from rebaseline.workers import settings
from rebaseline.workers.store import keys, packing
from rebaseline.workers.store.journal import Page
from rebaseline.workers.store.records import LATENCY_BUCKETS, Snapshot, Version, unpack_events
from rebaseline.workers.store.releases.timelines import Notes
from rebaseline.workers.store.server.connection import Connection
from rebaseline.workers.store.unpacking import unpack_factory

ABSENT = -1  # The version of a factory that is not there.


def factory_ids(connection: Connection) -> list[str]:
    with connection.use() as client:
        return sorted(map(keys.factory_id, client.smembers(keys.GLOBAL["factories"])))


def missing_factory(connection: Connection, factory: str) -> NotFoundError:
    error = NotFoundError(unknown("factory", factory, factory_ids(connection)))
    error.naming_no_other = unknown("factory", factory, ())
    return error


def texts_of(state: bytes, base: bytes, summary: bytes, repair: bytes) -> tuple[bytes, bytes, bytes]:
    """A stored version's summary, state and repair."""
    text = packing.state_text(state, base)
    return summary, text, packing.expand(repair, text)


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
        return unpack_factory(packing.state_text(*self._read(factory, version, whole=False)))

    def snapshot(self, factory: str, version: int | None = None) -> Snapshot:
        return Snapshot.unpack(*texts_of(*self._read(factory, version)))

    def is_proposal(self, factory: str, version: int) -> bool:
        return any(summary.proposal for summary in self.summaries(factory, [version]))

    def forecast(self, factory: str, version: int) -> Factory:
        """With the proposed plan, if the version is a proposal."""
        is_proposal = self.is_proposal(factory, version)
        return self.snapshot(factory, version).forecast if is_proposal else self.factory(factory, version)

    def summary(self, factory: str, version: int | None = None) -> Version:
        return Version.model_validate_json(self._read(factory, version)[2])

    def events(self, factory: str, version: int | None = None) -> list[Event]:
        return unpack_events(texts_of(*self._read(factory, version))[2])

    def history(self, factory: str) -> list[Version]:
        self.latest(factory)
        with self._connection.use() as client:
            summaries = map(Version.model_validate_json, client.hvals(keys.part(factory, "log")))
        return sorted((summary for summary in summaries if summary.version), key=lambda summary: summary.version)

    def summaries(self, factory: str, versions: Sequence[int]) -> list[Version]:
        with self._connection.use() as client:
            found = client.hmget(keys.part(factory, "log"), list(versions)) if versions else []
        return [Version.model_validate_json(summary) for summary in found if summary]

    def _read(self, factory: str, version: int | None, whole: bool = True) -> list[bytes]:
        found = self._connection.run("read", keys.slug(factory), "" if version is None else version, int(whole))
        if not found:
            raise missing_factory(self._connection, factory)
        if len(found) == 1:
            latest = int(found[0])
            if 0 < (version or 0) < latest:
                raise NotFoundError(message("store.version_not_kept", version=version, factory=factory))
            raise NotFoundError(message("store.no_such_version", version=version, factory=factory, latest=latest))
        return found[1:]

    def _packed(self, factory: str, snapshot: Snapshot) -> tuple[str | bytes, ...]:
        summary, text, repair = snapshot.pack()
        previous = self._connection.run("read", keys.slug(factory), "", 0)[1:]
        state, base = packing.pack_state(text, snapshot.summary.version, *previous)
        return summary, state, packing.compress(repair, text), base

    def commit(
        self,
        factory: str,
        base: int,
        snapshot: Snapshot | None,
        *,
        token: str = "",
        applied: Sequence[str] = (),
        digests: Mapping[str, str] | None = None,
        rejected: Mapping[str, Rejection] | None = None,
        through: str = "",
        counts: Mapping[str, int] | None = None,
        arrivals: Sequence[float] = (),
        request: Sequence[str] = (),
        page: Page | None = None,
        notes: Notes | None = None,
        calm: bool = False,
    ) -> Literal["ok", "fenced", "moved"]:
        """Store the next version and settle the stream up to `through`, if `base` and any `token` still hold.

        `request` is an entry that joins the stream in the same step. With `calm`, nothing may be waiting there.
        `digests` are those of applied events that never were in the stream, and `arrivals` the times of the others.
        """
        now, counts = self._connection.now(), Counter(counts)
        for waited in (max(0, now - arrived) for arrived in arrivals):
            counts.update({f"latency:{bisect_left(LATENCY_BUCKETS, waited)}": 1, "latency_ms": round(1000 * waited)})
        milliseconds, _, sequence = through.partition("-")
        terms = {
            "commit": uuid.uuid4().hex,
            "token": token,
            "base": base,
            "version": snapshot.summary.version if snapshot else base,
            "keep": settings.Worker.read().history if token else 0,  # Only workers know the setting.
            "calm": calm,
            "release": bool(snapshot and snapshot.summary.is_release),
            "improve": bool(snapshot and snapshot.summary.proposal and snapshot.result.search.restarts),
            "in_force": snapshot.summary.in_force if snapshot else base,
            "request": list(request[:3]),
            "notes": list(notes or ()),
            "applied": list(applied),
            "digests": dict(digests or {}),
            "rejected": {event_id: rejection.to_coded() for event_id, rejection in (rejected or {}).items()},
            "next_entry": through and f"{milliseconds}-{int(sequence) + 1}",
            "counts": {name: str(amount) for name, amount in counts.items()},
        }
        packed = self._packed(factory, snapshot.noting(time=dt.datetime.fromtimestamp(now, dt.UTC))) if snapshot else ()
        if snapshot and page:
            packed += page.pack(), json.dumps(page.clock)
        arguments = keys.slug(factory), json.dumps(terms, ensure_ascii=False), *packed
        return self._connection.run("commit", *arguments, even_if_full=bool(token)).decode()

    def delete(self, factory: str) -> None:
        self.latest(factory)
        self._connection.run("delete", keys.slug(factory), even_if_full=True)
