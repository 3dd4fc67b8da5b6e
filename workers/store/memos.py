"""What producers keep beside a factory, such as how its files are read. It is backed up and deleted with it."""

import json
from typing import Any

from rebaseline.workers.store import keys
from rebaseline.workers.store.server.connection import Connection


class Memos:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, factory: str, name: str) -> Any:
        with self._connection.use() as client:
            return json.loads(client.hget(keys.part(factory, "memos"), name) or "null")

    def put(self, factory: str, name: str, value: Any) -> None:
        """Nothing is kept for a factory that has gone."""
        self._connection.run("memo", keys.slug(factory), name, json.dumps(value))
