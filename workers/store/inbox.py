"""A factory's stream of waiting events, and what became of each."""

import datetime as dt
import json
import uuid
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import BacklogFullError, NotFoundError
from rebaseline.core.model.result import Rejection
from rebaseline.workers.store import keys
from rebaseline.workers.store.records import Waiting
from rebaseline.workers.store.server.connection import Connection
from rebaseline.workers.store.versions import missing_factory

Request = Literal["event", "repair", "plan", "retract"]
_REQUEST_MARK = "\x01"  # No event id can hold it.


class Entry(NamedTuple):
    id: str
    kind: Request
    body: str
    position: str = ""  # In the stream.

    @classmethod
    def request(cls, kind: Request, body: str = "") -> "Entry":
        return cls(_REQUEST_MARK + uuid.uuid4().hex, kind, body)

    @property
    def retraction(self) -> tuple[str, str | None]:
        """The event, and who retracts it. They stand on a line each."""
        event, _, by = self.body.partition("\n")
        return event, by or None

    @property
    def arrived(self) -> float:
        return int(self.position.partition("-")[0]) / 1000

    def shown(self) -> Waiting:
        shown_id, about = self.id.removeprefix(_REQUEST_MARK), self.rejection("")
        return Waiting(id=shown_id, kind=self.kind, arrived=about.arrived, event=about.event)

    def rejection(self, reason: str) -> Rejection:
        about = {"id": self.id, "reason": reason, "arrived": dt.datetime.fromtimestamp(self.arrived, dt.UTC)}
        if self.kind != "event":
            return Rejection(**about | {"id": f"{self.kind} {self.retraction[0]}".strip()})
        try:
            return Rejection(**about, event=json.loads(self.body))
        except ValueError:
            return Rejection(**about, event={"text": self.body})


def entries_of(raw: list[Any]) -> list[Entry]:
    return [
        Entry(fields[b"id"].decode(), fields[b"kind"].decode(), fields[b"body"].decode(), position.decode())
        for position, fields in raw
    ]


def _fate(stored: str) -> int | str:
    return "waiting" if stored == keys.WAITING else "rejected" if stored.startswith(keys.REJECTED) else int(stored)


class Inbox:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def append(self, factory: str, entries: Sequence[Entry], digests: Mapping[str, str] | None = None) -> list[str]:
        """Store the entries in one atomic step, and return the ids that were known already."""
        flat = [value for entry in entries for value in (*entry[:3], (digests or {}).get(entry.id, ""))]
        answer = self._connection.run("publish", keys.slug(factory), limits.BACKLOG, *flat)
        if answer[0] == b"missing":
            raise missing_factory(self._connection, factory)
        if answer[0] == b"full":
            raise BacklogFullError(
                message("store.backlog_full", count=answer[1], factory=factory, limit=limits.BACKLOG)
            )
        return [known.decode() for known in answer[1]]

    def waiting(self, factory: str) -> list[Entry]:
        with self._connection.use() as client:
            return entries_of(client.xrange(keys.part(factory, "stream")))

    def length(self, factory: str) -> int:
        with self._connection.use() as client:
            return client.xlen(keys.part(factory, "stream"))

    def fates(self, factory: str, ids: Sequence[str]) -> list[int | str | None]:
        """For each id: the version that holds it, "waiting", "rejected", or None if it was never published."""
        if not ids:
            return []
        with self._connection.use() as client:
            stored = client.hmget(keys.part(factory, "ids"), ids)
        return [None if fate is None else _fate(fate.decode()) for fate in stored]

    def digests(self, factory: str, ids: Sequence[str]) -> dict[str, str]:
        with self._connection.use() as client:
            stored = client.hmget(keys.part(factory, "digests"), ids) if ids else []
        return {name: digest.decode() for name, digest in zip(ids, stored, strict=True) if digest}

    def marks(self, factories: Sequence[str]) -> list[tuple[Any, ...]]:
        """For each factory, something that changes whenever a fate does or its rounds fail."""
        with self._connection.use() as client, client.pipeline(transaction=False) as batch:
            for factory in factories:
                batch.hmget(keys.part(factory, "meta"), "commit", "failed").hlen(keys.part(factory, "rejected"))
            answers = batch.execute()
        return list(zip(answers[::2], answers[1::2], strict=True))

    def rejected(self, factory: str, ids: Sequence[str] | None = None) -> list[Rejection]:
        key = keys.part(factory, "rejected")
        with self._connection.use() as client:
            records = client.hvals(key) if ids is None else client.hmget(key, ids) if ids else []
        return [Rejection.model_validate_json(record) for record in records if record]

    def retry(self, factory: str, set_aside: Sequence[str]) -> None:
        waiting = {entry.id.removeprefix(_REQUEST_MARK): entry for entry in self.waiting(factory)}
        flat: list[str] = []
        for event_id in set_aside:
            if event_id not in waiting:
                raise NotFoundError(message("store.not_waiting", event_id=event_id, factory=factory))
            entry = waiting[event_id]
            flat += entry.position, entry.id, entry.rejection(message("store.set_aside")).to_coded()
        self._connection.run("reject", keys.slug(factory), *flat, even_if_full=True)
