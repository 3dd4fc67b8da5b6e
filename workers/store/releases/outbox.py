"""The releases that each receiver has yet to answer. A commit adds to them in the step that makes the release.

What a receiver last acknowledged is kept as a digest of each job's rows, so that it needs no version to stay.
"""

import hashlib
import json
import uuid
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rebaseline.core.model.errors import NotFoundError
from rebaseline.core.model.parts import Key
from rebaseline.workers.store import keys, packing
from rebaseline.workers.store.records import WebhookRefusal
from rebaseline.workers.store.server.connection import Connection

_OPEN_SECONDS = 7 * 24 * 3600  # Releases are still noted while all workers are down, but not for ever.


class Call(NamedTuple):
    factory: str
    version: int
    unanswered: int  # Earlier tries.
    id: str  # The same in each of them, and in no other call.
    lease: int


class Outbox:
    """As one receiver has it. No receiver waits for another."""

    def __init__(self, connection: Connection, receiver: str = "") -> None:
        self._connection, self.receiver, self._suffix = connection, receiver, keys.suffix(receiver)

    def open(self, address: str = "", renewing: bool = False) -> None:
        """Have every commit note its release, whichever process makes it.

        If the receiver was off, or had another address, each factory's whole plan is due.
        """
        mark = hashlib.sha256(address.encode()).hexdigest()[:16]  # An address may hold a secret.
        self._connection.run("open", self._suffix, mark, _OPEN_SECONDS, int(renewing))

    def take(self, seconds: float) -> Call | None:
        """No other worker calls about this factory for so long, or about one that takes its id."""
        terms = self._suffix, int(seconds * 1000), f"msg_{uuid.uuid4().hex}"
        found = self._connection.run("deliver", *terms, even_if_full=True)
        return found and Call(keys.factory_id(found[0]), int(found[1]), found[2], found[3].decode(), found[4])

    def acknowledged(self, call: Call) -> tuple[int | None, dict[Key, str]]:
        """The version that the receiver holds, if any, and its digest. NotFoundError if the call is no longer due."""
        with self._connection.use() as client:
            fields = [name + self._suffix for name in ("call", "since", "told")]
            due, since, held = client.hmget(keys.part(call.factory, "meta"), fields)
        if due != call.id.encode():
            raise NotFoundError(call.id)
        if since is None:
            return None, {}
        return int(since), {(project, job): job_digest for project, job, job_digest in json.loads(packing.expand(held))}

    def end(self, call: Call, digest: Mapping[Key, str] | None) -> None:
        """It is acknowledged. With no digest it is given up instead, and the next call has the whole plan."""
        jobs = [(*key, job_digest) for key, job_digest in (digest or {}).items()]
        self._settle(call, "", b"" if digest is None else packing.compress(json.dumps(jobs).encode()))

    def retry(self, call: Call, seconds: float, trouble: str = "") -> None:
        self._settle(call, int(seconds * 1000), trouble.encode())

    def restart(self, factory: str, skips: bool) -> int | None:
        """Send the whole released plan now. With `skips`, give up the oldest instead. Returns that version."""
        found = self._connection.run("resend", self._suffix, keys.slug(factory), int(skips), even_if_full=True)
        return found and int(found)

    def _settle(self, call: Call, delay: int | str, outcome: bytes) -> None:
        terms = self._suffix, keys.slug(call.factory), call.id, call.lease, delay, outcome
        self._connection.run("delivered", *terms, even_if_full=True)


def undelivered(connection: Connection) -> dict[str, list[str]]:
    """For each receiver that is switched on, the factories with a release that it has yet to answer."""
    with connection.use() as client:
        suffixes = ["", *sorted(suffix.decode() for suffix in client.smembers(keys.GLOBAL["receivers"]))]
        marks = client.mget([keys.GLOBAL["webhook"] + suffix for suffix in suffixes])
        return {
            suffix.removeprefix("."): list(
                map(keys.factory_id, client.zrange(keys.GLOBAL["deliveries"] + suffix, 0, -1))
            )
            for suffix, mark in zip(suffixes, marks, strict=True)
            if mark
        }


def refusals(connection: Connection, undelivered: Mapping[str, Iterable[str]]) -> list[WebhookRefusal]:
    """Of the calls that wait, those that have been tried."""
    calls = [(receiver, factory) for receiver, factories in undelivered.items() for factory in sorted(factories)]
    with connection.use() as client, client.pipeline(transaction=False) as batch:
        for receiver, factory in calls:
            suffix = keys.suffix(receiver)
            batch.hmget(keys.part(factory, "meta"), f"unanswered{suffix}", f"trouble{suffix}")
            batch.lindex(keys.part(factory, f"outbox{suffix}"), 0)
        answers = batch.execute()
    return [
        WebhookRefusal(
            receiver=receiver or None, factory=factory, version=int(version), tries=int(tries), cause=cause.decode()
        )
        for (receiver, factory), (tries, cause), version in zip(calls, answers[::2], answers[1::2], strict=True)
        if tries and cause and version
    ]
