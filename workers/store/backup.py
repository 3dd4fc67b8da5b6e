"""Backups: gzipped JSON Lines, with a header, one line per factory, and a closing count."""

import base64
import gzip
import json
import os
import tempfile
import zlib
from pathlib import Path
from typing import Any

import redis

from rebaseline.core.model.errors import ConflictError, InputError
from rebaseline.workers.store import keys
from rebaseline.workers.store.connection import Connection
from rebaseline.workers.store.inbox import entries_of
from rebaseline.workers.store.records import Snapshot
from rebaseline.workers.store.versions import factory_ids

_HASHES = [name for name in keys.PARTS if name not in ("stream", "previews")]
_BINARY = ("states", "repairs")
_LASTING_META = ("version", "oldest", "commit", "clock")


def backup(connection: Connection, path: Path) -> int:
    """Write every factory, each as it was at one instant. The file appears whole or not at all."""
    ids = factory_ids(connection)
    with tempfile.TemporaryDirectory(dir=path.absolute().parent) as folder:
        draft = Path(folder) / path.name
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as raw:
            with gzip.open(raw, "wt", encoding="utf-8", compresslevel=3) as file:
                print(json.dumps({"rebaseline_backup": keys.FORMAT}), file=file)
                count = 0
                for record in filter(None, (_dump(connection, factory) for factory in ids)):
                    print(json.dumps(record), file=file)
                    count += 1
                print(json.dumps({"factories": count}), file=file)
            raw.flush()
            os.fsync(raw.fileno())
        draft.replace(path)
    return count


def _dump(connection: Connection, factory: str) -> dict[str, Any] | None:
    with connection.use() as client, client.pipeline() as batch:
        for name in _HASHES:
            batch.hgetall(keys.part(factory, name))
        *hashes, stream = batch.xrange(keys.part(factory, "stream")).execute()
    record: dict[str, Any] = {"id": factory, "stream": entries_of(stream)}
    for name, fields in zip(_HASHES, hashes, strict=True):
        record[name] = {
            field.decode(): (base64.b64encode(value) if name in _BINARY else value).decode()
            for field, value in fields.items()
            if name != "meta" or field.decode() in _LASTING_META
        }
    return record if record["meta"] else None


def restore(connection: Connection, path: Path, replace: bool) -> list[str]:
    """Put back all factories of a backup in one transaction, once the whole file has been read and checked."""
    records = _read(path)
    ids = [record["id"] for record in records]
    with connection.use() as client, client.pipeline() as batch:
        batch.watch(keys.GLOBAL["factories"])
        if not replace and (clashes := sorted(set(ids) & set(factory_ids(connection)))):
            raise ConflictError(f"these factories exist already: {', '.join(clashes[:10])}; use --replace")
        batch.multi()
        batch.set(keys.GLOBAL["format"], keys.FORMAT)
        for record in records:
            _queue(batch, record)
        try:
            batch.execute()
        except redis.WatchError:
            raise ConflictError("a factory was loaded or deleted meanwhile; restore again") from None
    return ids


def _queue(batch: Any, record: dict[str, Any]) -> None:
    factory, slug = record["id"], keys.slug(record["id"])
    batch.unlink(*(keys.part(factory, name) for name in keys.PARTS))
    batch.zrem(keys.GLOBAL["leases"], slug).zrem(keys.GLOBAL["queue"], slug).hdel(keys.GLOBAL["slots"], slug)
    for name in _HASHES:
        if record.get(name):
            batch.hset(keys.part(factory, name), mapping=record[name])
    for own_id, kind, body, _ in record["stream"]:
        batch.xadd(keys.part(factory, "stream"), {"id": own_id, "kind": kind, "body": body})
    if record["stream"]:
        batch.zadd(keys.GLOBAL["queue"], {slug: 0})
    batch.sadd(keys.GLOBAL["factories"], slug).publish(keys.GLOBAL["news"], slug)


def _read(path: Path) -> list[dict[str, Any]]:
    try:
        with gzip.open(path, "rt", encoding="utf-8") as file:
            stored = json.loads(file.readline(1000))["rebaseline_backup"]
            if stored > keys.FORMAT:
                raise InputError(
                    f"format {stored} is newer than this release reads ({keys.FORMAT}); upgrade", str(path)
                )
            *records, closing = map(json.loads, file)
        if closing["factories"] != len(records):
            raise EOFError
        for record in records:
            for name in _BINARY:
                record[name] = {version: base64.b64decode(value) for version, value in record[name].items()}
            latest = record["meta"]["version"]
            Snapshot.unpack(record["log"][latest], record["states"][latest], record["repairs"][latest])
    except InputError:
        raise
    except (gzip.BadGzipFile, EOFError, zlib.error, ValueError, KeyError, TypeError):
        raise InputError("is not a whole Rebaseline backup", str(path)) from None
    return records
