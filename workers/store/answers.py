"""Short-lived answers from workers to whoever asked."""

import json
from typing import Any

from rebaseline.workers.store import keys
from rebaseline.workers.store.server.connection import Connection

_KEPT_SECONDS = 120


def give(connection: Connection, request: str, answer: dict[str, Any]) -> None:
    key = keys.ANSWER_PREFIX + request
    with connection.use() as client, client.pipeline() as batch:
        batch.rpush(key, json.dumps(answer)).expire(key, _KEPT_SECONDS).execute()


def take(connection: Connection, request: str) -> dict[str, Any] | None:
    """Waits up to a second."""
    with connection.use() as client:
        found = client.blpop(keys.ANSWER_PREFIX + request, 1)
    return found and json.loads(found[1])
