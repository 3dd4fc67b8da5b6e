"""Writes a backup, in pieces of a few megabytes however large a factory is."""

import base64
import gzip
import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from rebaseline.core.messages import message
from rebaseline.core.model.errors import ConflictError
from rebaseline.workers.store import keys, packing
from rebaseline.workers.store.server.connection import Connection
from rebaseline.workers.store.versions import factory_ids

BINARY = ("states", "repairs", "bases")
_LASTING_META = ("version", "oldest", "commit", "clock", "status")
_PIECE_BYTES, _VERSIONS_AT_ONCE, _FIELDS_AT_ONCE = 4 * 2**20, 20, 500
_MOST_TRIES = 50
_WAITING, _REJECTED = keys.WAITING.encode(), keys.REJECTED.encode()
Line = dict[str, Any]
Fields = dict[bytes, bytes]


class _OvertakenError(Exception):
    """A version was pruned, an event applied or the factory deleted before it was read."""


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


def _append(file: BinaryIO, lines: Iterable[Line]) -> bool:
    """As a gzip member of their own, so that they can be taken back. Returns whether there were any."""
    with gzip.GzipFile("", "wb", 3, file) as member:
        return bool(sum(member.write(json.dumps(line).encode() + b"\n") for line in lines))


def _save(file: BinaryIO, connection: Connection, factory: str) -> bool:
    start = file.tell()
    for _ in range(_MOST_TRIES):
        try:
            return _append(file, _Instant(connection, factory).lines())
        except _OvertakenError:
            file.truncate(file.seek(start))
    raise ConflictError(message("backups.too_busy", factory=factory))


def _fields(connection: Connection, factory: str, part: str, names: list[bytes]) -> Iterator[Fields]:
    """Those that are there, a piece at a time."""
    while names:
        values = connection.run("fields", keys.slug(factory), part, _PIECE_BYTES, *names)
        yield {name: value for name, value in zip(names, values, strict=False) if value is not None}
        names = names[len(values) :]


class _Instant:
    """A factory as it is when this is made. What comes later is told by its number, and left out.

    What goes soonest is read first: the waiting events, and then what pruning takes.
    """

    def __init__(self, connection: Connection, factory: str) -> None:
        self._connection, self._factory = connection, factory
        # Read first, since a connector's place must not be ahead of the events that it has published.
        with connection.use() as client:
            self._memos = client.hgetall(keys.part(factory, "memos"))
        (self._life, *meta), self._rejections, self._backlog, self._entries = self._dump("-")
        self._meta = {
            name.encode(): value for name, value in zip(_LASTING_META, meta, strict=True) if value is not None
        }
        self._version = int(self._meta.get(b"version", -1))
        self._waiting: set[bytes] = set()

    def lines(self) -> Iterator[Line]:
        if not self._meta:
            return
        yield self._line("meta", self._meta)
        yield from (self._line("memos", {name: memo}) for name, memo in self._memos.items())
        for lines in (self._stream(), self._subjects(), self._versions(), self._timeline(), self._ids()):
            yield from lines
        life, version, *_ = self._dump("+")[0]
        if version is None or life != self._life:
            raise _OvertakenError

    def _stream(self) -> Iterator[Line]:
        (length, last), entries = self._backlog, self._entries
        while entries := entries[: length - len(self._waiting)]:
            self._waiting.update(fields[1] for _, fields in entries)
            yield {"id": self._factory, "stream": [[value.decode() for value in fields[1::2]] for _, fields in entries]}
            entries = self._dump(b"(" + entries[-1][0], last)[3] if len(self._waiting) < length else []
        if len(self._waiting) < length:
            raise _OvertakenError

    def _subjects(self) -> Iterator[Line]:
        for page in self._scan("subjects"):
            kept = {
                subject: b"".join(version + b" " for version in writers.split() if int(version) <= self._version)
                for subject, writers in page.items()
            }
            yield self._line("subjects", {subject: writers for subject, writers in kept.items() if writers})

    def _versions(self) -> Iterator[Line]:
        with self._connection.use() as client:
            kept = {
                version
                for version in map(int, client.hkeys(keys.part(self._factory, "log")))
                if version <= self._version
            }
        kept.add(int(self._meta.get(b"oldest", self._version)))  # It is missed below if it has been pruned already.
        numbers = (b"%d" % version for version in sorted(kept))
        saved_bases = set[str | None]({None})
        while some := list(islice(numbers, _VERSIONS_AT_ONCE)):
            for states in _fields(self._connection, self._factory, "states", some):
                yield self._line("states", states)
                bases = set(map(packing.base_name, states.values())) - saved_bases
                yield from self._copied("bases", [base.encode() for base in bases if base])
                saved_bases |= bases
            yield from self._copied("repairs", some)
            yield from self._copied("journal", some)
            missing = len(some)  # A version goes all at once, so one whose summary is still there was read whole.
            for summaries in _fields(self._connection, self._factory, "log", some):
                missing -= len(summaries)
                yield self._line("log", summaries)
            if missing:
                raise _OvertakenError

    def _timeline(self) -> Iterator[Line]:
        for page in self._scan("timeline"):
            if entries := {version: entry for version, entry in page.items() if int(version) <= self._version}:
                yield self._line("timeline", entries)
                yield from self._copied("details", list(entries))

    def _ids(self) -> Iterator[Line]:
        for page in self._scan("ids"):
            ids = {name: fate for name, latest in page.items() if (fate := self._fate_then(name, latest)) is not None}
            yield self._line("ids", ids)
            yield from self._copied("digests", list(ids))
            yield from self._copied("rejected", [name for name, fate in ids.items() if fate.startswith(_REJECTED)])

    def _fate_then(self, name: bytes, fate: bytes) -> bytes | None:
        if name in self._waiting:
            return _WAITING
        if fate.startswith(_REJECTED):
            return fate if int(fate.removeprefix(_REJECTED) or 0) <= self._rejections else None
        return fate if fate != _WAITING and int(fate) <= self._version else None

    def _dump(self, first: str | bytes, last: str | bytes = "+") -> list[Any]:
        return self._connection.run("dump", keys.slug(self._factory), first, last, _PIECE_BYTES, "life", *_LASTING_META)

    def _scan(self, part: str) -> Iterator[Fields]:
        cursor = None
        while cursor != 0:
            with self._connection.use() as client:
                cursor, page = client.hscan(keys.part(self._factory, part), cursor or 0, count=_FIELDS_AT_ONCE)
            yield page

    def _copied(self, part: str, names: list[bytes]) -> Iterator[Line]:
        return (self._line(part, fields) for fields in _fields(self._connection, self._factory, part, names) if fields)

    def _line(self, part: str, fields: Fields) -> Line:
        plain = {
            name.decode(): (base64.b64encode(value) if part in BINARY else value).decode()
            for name, value in fields.items()
        }
        return {"id": self._factory, part: plain}
