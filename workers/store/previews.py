"""Plans that were shown and not stored. The latest few of each factory can be adopted just as they were shown."""

import json
import uuid

from rebaseline.core.model.errors import NotFoundError
from rebaseline.workers.store import keys
from rebaseline.workers.store.connection import Connection
from rebaseline.workers.store.records import Snapshot

_KEPT, _KEPT_SECONDS = 8, 24 * 3600


class Previews:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def keep(self, snapshot: Snapshot, base: str) -> str:
        """`snapshot` would follow the commit marked `base`. Returns the preview's id."""
        name, key, parts = uuid.uuid4().hex[:8], keys.part(snapshot.factory.id, "previews"), snapshot.pack()
        head = json.dumps([name, base, parts[0], len(parts[1])]).encode()
        with self._connection.use() as client, client.pipeline() as batch:
            batch.lpush(key, head + b"\n" + parts[1] + parts[2]).ltrim(key, 0, _KEPT - 1).expire(
                key, _KEPT_SECONDS
            ).execute()
        return name

    def find(self, factory: str, preview: str) -> tuple[Snapshot, str]:
        with self._connection.use() as client:
            stored = client.lrange(keys.part(factory, "previews"), 0, -1)
        for head, _, body in (own.partition(b"\n") for own in stored):
            name, base, summary, size = json.loads(head)
            if name == preview:
                return Snapshot.unpack(summary, body[:size], body[size:]), base
        raise NotFoundError(f"{factory} has no preview {preview[:40]!r}; the last {_KEPT} are kept, for a day")
