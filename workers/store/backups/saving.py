"""Writes a backup, a few versions at a time."""

import base64
import gzip
import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from rebaseline.core.model.errors import ConflictError
from rebaseline.workers.store import keys, packing
from rebaseline.workers.store.server.connection import Connection
from rebaseline.workers.store.versions import factory_ids

BINARY = ("states", "repairs", "bases")
_CHANGING = ("meta", "log", "ids", "rejected", "subjects")  # The other parts only gain and lose whole versions.
_LASTING_META = (b"version", b"oldest", b"commit", b"clock")
_VERSIONS_IN_A_LINE = 20
_MOST_TRIES = 50


class _OvertakenError(Exception):
    """A version was pruned, or the factory deleted, before it was read."""


def backup(connection: Connection, path: Path) -> int:
    """Write every factory, each as it was at one instant. The file appears whole or not at all."""
    ids = factory_ids(connection)
    with tempfile.TemporaryDirectory(dir=path.absolute().parent) as folder:
        draft = Path(folder) / path.name
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            _append(file, [{"rebaseline_backup": keys.FORMAT}])
            count = sum(_save(file, connection, factory) for factory in ids)
            _append(file, [{"factories": count}])
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    return count


def _append(file: BinaryIO, lines: Iterable[dict[str, Any]]) -> bool:
    """As a gzip member of their own, so that they can be taken back. Returns whether there were any."""
    with gzip.GzipFile("", "wb", 3, file) as member:
        return bool(sum(member.write(json.dumps(line).encode() + b"\n") for line in lines))


def _save(file: BinaryIO, connection: Connection, factory: str) -> bool:
    start = file.tell()
    for _ in range(_MOST_TRIES):
        try:
            return _append(file, _lines(connection, factory))
        except _OvertakenError:
            file.truncate(file.seek(start))
    raise ConflictError(f"the versions of {factory} are pruned faster than they can be read; raise REBASELINE_HISTORY")


def _lines(connection: Connection, factory: str) -> Iterator[dict[str, Any]]:
    stream, *flat = connection.run("dump", keys.slug(factory), *_CHANGING)
    parts = {name: dict(zip(own[::2], own[1::2], strict=True)) for name, own in zip(_CHANGING, flat, strict=True)}
    parts["meta"] = {field: value for field, value in parts["meta"].items() if field in _LASTING_META}
    if not parts["meta"]:
        return
    versions, saved_bases = sorted(parts["log"], key=int), set[str | None]({None})
    for first in range(0, len(versions), _VERSIONS_IN_A_LINE):
        some = versions[first : first + _VERSIONS_IN_A_LINE]
        line = {name: _fields(connection, factory, name, some) for name in ("states", "repairs", "journal")}
        bases = set(map(packing.base_name, line["states"].values())) - saved_bases
        line["bases"] = _fields(connection, factory, "bases", [own.encode() for own in bases if own])
        if _fields(connection, factory, "log", some) != {version: parts["log"][version] for version in some}:
            raise _OvertakenError
        saved_bases |= bases
        yield _line(factory, line)
    yield _line(factory, parts) | {"stream": [[value.decode() for value in fields[1::2]] for _, fields in stream]}


def _fields(connection: Connection, factory: str, part: str, names: list[bytes]) -> dict[bytes, bytes]:
    with connection.use() as client:
        values = client.hmget(keys.part(factory, part), names) if names else []
    return {name: value for name, value in zip(names, values, strict=True) if value is not None}


def _line(factory: str, parts: dict[str, dict[bytes, bytes]]) -> dict[str, Any]:
    return {"id": factory} | {
        name: {
            field.decode(): (base64.b64encode(own) if name in BINARY else own).decode() for field, own in part.items()
        }
        for name, part in parts.items()
    }
