"""Who may work on a factory: claims, leases and fencing tokens, and the data that a live round shares."""

import json
import uuid
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from rebaseline.workers.settings import LEASE_SECONDS, MOST_ATTEMPTS
from rebaseline.workers.store import keys
from rebaseline.workers.store.overview import workers_in
from rebaseline.workers.store.records import WorkerStatus
from rebaseline.workers.store.server.connection import Connection

Stage = Literal["", "sent", "begin", "search", "reduce"]
_LEASE_MS = int(LEASE_SECONDS * 1000)
_RETRY_MS = 500


class Ticket(NamedTuple):
    """All that a task carries. `token` fences: a round that is taken over keeps its id and gets a new token."""

    factory: str
    round: str
    token: str

    def __str__(self) -> str:
        return f"factory={self.factory!r} round={self.round}"


class Claim(NamedTuple):
    stage: Literal["begin", "reduce", "lost"]  # The step to send, or that the round's worker has gone.
    ticket: Ticket
    slots: int  # The worker processes that the round may use.
    usual_slots: int  # What it would have had with no backlog.
    processes: int
    others_waiting: int


class Leases:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def announce(self, node: str, processes: int, settings: Mapping[str, Any]) -> list[WorkerStatus]:
        """Returns all live nodes."""
        listed = self._connection.run("heartbeat", node, processes, _LEASE_MS, json.dumps(settings), even_if_full=True)
        return workers_in(dict(zip(listed[::2], listed[1::2], strict=True)))

    def withdraw(self, node: str) -> None:
        self._connection.run("heartbeat", node, 0, -1, "", even_if_full=True)

    def claim(self, most_restarts: int) -> Claim | None:
        token = uuid.uuid4().hex[:16]
        answer = self._connection.run("claim", token, _LEASE_MS, MOST_ATTEMPTS, most_restarts)
        if answer is None:
            return None
        stage, factory, round_id, *numbers = answer
        return Claim(stage.decode(), Ticket(keys.factory_id(factory), round_id.decode(), token), *numbers)

    def advance(self, ticket: Ticket, stage: Stage = "", to: Stage = "", **data: bytes | str) -> bool:
        """Renew the lease, and store `data` with the round. False if the ticket is void or the round not at `stage`."""
        flat = [value for pair in data.items() for value in pair]
        arguments = keys.slug(ticket.factory), ticket.token, _LEASE_MS, stage, to, *flat
        return bool(self._connection.run("advance", *arguments, even_if_full=True))

    def are_any_live(self) -> bool:
        with self._connection.use() as client:
            return bool(client.zcard(keys.GLOBAL["leases"]))

    def is_any_queued(self) -> bool:
        with self._connection.use() as client:
            return bool(client.zcard(keys.GLOBAL["queue"]))

    def read(self, ticket: Ticket, *fields: str) -> list[bytes | None]:
        with self._connection.use() as client:
            return client.hmget(keys.round_data(ticket.round), fields)

    def abandon(self, ticket: Ticket, cause: str | None) -> None:
        """With no cause, it does not count as an attempt."""
        arguments = keys.slug(ticket.factory), ticket.token, cause or "", MOST_ATTEMPTS, _RETRY_MS
        self._connection.run("abandon", *arguments, even_if_full=True)
