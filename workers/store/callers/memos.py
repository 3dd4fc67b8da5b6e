"""What producers keep beside a factory, such as how its files are read. It is backed up and deleted with it."""

import json
from typing import Any

from rebaseline.workers.store import keys
from rebaseline.workers.store.server.connection import Connection

SYNCS = "syncs"  # Each connector's SyncStatus, by its name.


class Memos:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, factory: str, name: str) -> Any:
        with self._connection.use() as client:
            return json.loads(client.hget(keys.part(factory, "memos"), name) or "null")

    def put(self, factory: str, name: str, value: Any, revision: int | None = None) -> bool:
        """Whether it is stored. It is not if the factory has gone, or if the stored one's `revision` is another."""
        terms = keys.slug(factory), name, json.dumps(value), "" if revision is None else revision
        return bool(self._connection.run("memo", *terms))

    def life(self, factory: str) -> str:
        """It changes when the factory is restored, or is made anew."""
        with self._connection.use() as client:
            return (client.hget(keys.part(factory, "meta"), "life") or b"").decode()
