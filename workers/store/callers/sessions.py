"""Who is signed in. Only a digest of each cookie is kept, so the server's data opens no session."""

import hashlib
import json
import secrets
from typing import NamedTuple

from rebaseline.workers.store import keys
from rebaseline.workers.store.server.connection import Connection


class Person(NamedTuple):
    name: str
    groups: list[str]


def _key(cookie: str) -> str:
    return keys.SESSION_PREFIX + hashlib.sha256(cookie.encode()).hexdigest()


class Sessions:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def begin(self, person: Person, seconds: int) -> str:
        """Returns the cookie's value."""
        with self._connection.use() as client:
            client.set(_key(cookie := secrets.token_urlsafe(32)), json.dumps(person), ex=seconds)
        return cookie

    def person(self, cookie: str) -> Person | None:
        with self._connection.use() as client:
            return Person(*json.loads(found)) if (found := client.get(_key(cookie))) else None

    def end(self, cookie: str) -> None:
        with self._connection.use() as client:
            client.delete(_key(cookie))
