"""Who may work on a factory: claims, leases and fencing tokens."""

import json
import uuid
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from rebaseline.workers.settings import LEASE_SECONDS, MOST_ATTEMPTS
from rebaseline.workers.store import keys
from rebaseline.workers.store.overview import workers_in
from rebaseline.workers.store.records import WorkerStatus
from rebaseline.workers.store.server.connection import Connection

Stage = Literal["", "sent", "begin", "search"]
_LEASE_MS = int(LEASE_SECONDS * 1000)
_RETRY_MS = 500


class Ticket(NamedTuple):
    """All that a task carries. The token is new for each round, and fences it."""

    factory: str
    token: str

    def __str__(self) -> str:
        return f"factory={self.factory!r} round={self.token}"


class Load(NamedTuple):
    """How things stood when a round was claimed."""

    slots: int  # The worker processes that the round may use.
    usual_slots: int  # What it would have had with no backlog.
    processes: int
    others_waiting: int
    lost_searches: int = 0  # Earlier attempts whose worker was lost while it searched.


class Claim(NamedTuple):
    ticket: Ticket
    load: Load | None  # None if this only says that the round's worker has gone.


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
        factory, round_token, *numbers = answer
        return Claim(Ticket(keys.factory_id(factory), round_token.decode()), Load(*numbers) if numbers else None)

    def advance(self, ticket: Ticket, stage: Stage = "", to: Stage = "", **wave: bytes | str | int) -> bool:
        """Renew the lease, and store any `wave`. False if the ticket is void or the round not at `stage`."""
        flat = [value for pair in wave.items() for value in pair]
        arguments = keys.slug(ticket.factory), ticket.token, _LEASE_MS, stage, to, *flat
        return bool(self._connection.run("advance", *arguments, even_if_full=True))

    def is_live(self, ticket: Ticket) -> bool:
        with self._connection.use() as client:
            return client.hget(keys.part(ticket.factory, "meta"), "token") == ticket.token.encode()

    def abandon(self, ticket: Ticket, cause: str | None) -> None:
        """With no cause, it does not count as an attempt."""
        arguments = keys.slug(ticket.factory), ticket.token, cause or "", MOST_ATTEMPTS, _RETRY_MS
        self._connection.run("abandon", *arguments, even_if_full=True)
