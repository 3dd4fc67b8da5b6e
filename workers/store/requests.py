"""What a caller asks of background tasks, and their answers. A request lasts while its caller keeps waiting."""

import json
from typing import Any

from rebaseline.workers.store import keys
from rebaseline.workers.store.server.connection import Connection

_KEPT_SECONDS = 30


def _keys(request: str) -> tuple[str, str]:
    return keys.REQUEST_PREFIX + request, f"{keys.REQUEST_PREFIX}{request}:answers"


class Requests:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def open(self, request: str, data: bytes) -> None:
        with self._connection.use() as client:
            client.set(_keys(request)[0], data, ex=_KEPT_SECONDS)

    def close(self, request: str) -> None:
        with self._connection.use() as client:
            client.unlink(*_keys(request))

    def data(self, request: str) -> bytes | None:
        """None if its caller has left."""
        with self._connection.use() as client:
            return client.get(_keys(request)[0])

    def answer(self, request: str, answer: dict[str, Any]) -> bool:
        """Returns whether its caller still waits."""
        data, answers = _keys(request)
        with self._connection.use() as client, client.pipeline(transaction=False) as batch:
            batch.rpush(answers, json.dumps(answer)).expire(answers, _KEPT_SECONDS).exists(data)
            return bool(batch.execute()[-1])

    def next_answer(self, request: str) -> dict[str, Any] | None:
        """Waits up to a second."""
        data, answers = _keys(request)
        with self._connection.use() as client, client.pipeline(transaction=False) as batch:
            found = batch.expire(data, _KEPT_SECONDS).blpop(answers, 1).execute()[-1]
        return found and json.loads(found[1])

    def queued(self) -> int:
        """The background tasks that no worker has taken yet, whoever sent them."""
        with self._connection.use() as client:
            return client.llen(keys.CELERY_PREFIX + keys.BACKGROUND_QUEUE)
