"""The releases that the webhook has yet to answer. A commit adds to them in the same step that makes the release."""

from typing import NamedTuple

from rebaseline.workers.store import keys
from rebaseline.workers.store.server.connection import Connection

_OPEN_SECONDS = 7 * 24 * 3600  # Releases are still noted while all workers are down, but not for ever.


class Call(NamedTuple):
    factory: str
    version: int
    unanswered: int  # Earlier calls about this release.


class Outbox:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def open(self) -> None:
        """Have every commit note its release, whichever process makes it."""
        with self._connection.use() as client:
            client.set(keys.GLOBAL["webhook"], "", ex=_OPEN_SECONDS)

    def take(self, seconds: float) -> Call | None:
        """No other worker calls about this factory for so long."""
        found = self._connection.run("tell", int(seconds * 1000), even_if_full=True)
        return found and Call(keys.factory_id(found[0]), int(found[1]), found[2])

    def end(self, call: Call, again_after: float | None = None) -> None:
        delay = "" if again_after is None else int(again_after * 1000)
        self._connection.run("told", keys.slug(call.factory), call.version, delay, even_if_full=True)
