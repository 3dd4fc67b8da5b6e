"""Plans that were shown and not stored. Each asker's latest few can be adopted just as they were shown."""

import json
import uuid

from rebaseline.core.messages import message
from rebaseline.core.model.errors import NotFoundError
from rebaseline.workers.store import keys, packing
from rebaseline.workers.store.records import Snapshot
from rebaseline.workers.store.server.connection import Connection

_KEPT, _KEPT_SECONDS = 20, 24 * 3600


class Previews:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def keep(self, snapshot: Snapshot, base: str, asker: str) -> str:
        """`snapshot` would follow the commit marked `base`. Returns the preview's id."""
        name, (summary, state, repair) = uuid.uuid4().hex[:8], snapshot.pack()
        preview = json.dumps([name, base, summary, len(state)]).encode() + b"\n" + packing.compress(state + repair)
        self._connection.run("preview", keys.slug(snapshot.factory.id), name, asker, preview, _KEPT, _KEPT_SECONDS)
        return name

    def find(self, factory: str, preview: str) -> tuple[Snapshot, str]:
        with self._connection.use() as client:
            found = preview and client.hget(keys.part(factory, "shown"), preview)
            stored = [found] if found else client.lrange(keys.part(factory, "previews"), 0, -1)
        for head, _, body in (packed.partition(b"\n") for packed in stored):
            name, base, summary, size = json.loads(head)
            if name == preview:
                texts = packing.expand(body)
                return Snapshot.unpack(summary, texts[:size], texts[size:]), base
        raise NotFoundError(message("store.no_such_preview", factory=factory, preview=preview[:40], limit=_KEPT))
