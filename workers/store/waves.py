"""A round's present wave: its restarts are handed out to whoever asks first, and their outcomes handed in."""

from typing import Any, NamedTuple

from rebaseline.workers.store import keys
from rebaseline.workers.store.leases import Ticket
from rebaseline.workers.store.server.connection import Connection


class Taken(NamedTuple):
    number: int  # Among the wave's restarts.
    delay: float  # Seconds since the wave opened, by the server's clock.
    fields: list[bytes]


class Collected(NamedTuple):
    taken: int
    entries: int  # In the factory's stream.
    others_waiting: int
    outcomes: list[bytes]


class SharedWaves:
    """`Leases.advance` opens a wave. Each method gives None or False once that wave or its round is over."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def take(self, ticket: Ticket, wave: int, *fields: str) -> Taken | None:
        found = self._run("take", ticket, wave, *fields)
        return found and Taken(found[0], found[1] / 1000, found[2])

    def report(self, ticket: Ticket, wave: int, outcome: bytes) -> bool:
        return bool(self._run("report", ticket, wave, outcome))

    def collect(self, ticket: Ticket, wave: int) -> Collected | None:
        """No restart can be taken after this."""
        found = self._run("collect", ticket, wave)
        return found and Collected(*found)

    def next_outcome(self, ticket: Ticket) -> bytes | None:
        """Waits up to half a second."""
        with self._connection.use() as client:
            found = client.blpop(keys.round_outcomes(ticket.token), 0.5)
        return found and found[1]

    def _run(self, script: str, ticket: Ticket, *arguments: object) -> Any:
        return self._connection.run(script, keys.slug(ticket.factory), ticket.token, *arguments, even_if_full=True)
