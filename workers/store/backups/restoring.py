"""Restores a backup of any size: its parts are staged under other keys as they are read, and then swapped in."""

import base64
import gzip
import json
import time
import uuid
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import ijson
from pydantic_core import from_json

from rebaseline.core.messages import message
from rebaseline.core.model.errors import ConflictError, InputError, ServiceError
from rebaseline.core.model.factory import Factory
from rebaseline.workers.store import keys, packing
from rebaseline.workers.store.backups.saving import BINARY
from rebaseline.workers.store.records import Snapshot
from rebaseline.workers.store.server.connection import Connection
from rebaseline.workers.store.versions import factory_ids, texts_of

Tokens = Iterator[tuple[str, Any]]
Item = tuple[str | bytes, ...]  # A hash's field and value, or a stream entry's id, kind and body.
_STAGED_SECONDS = 120  # What a restore that was killed leaves behind goes after so long.
_BATCH_BYTES = 2**20
_DAMAGE = (gzip.BadGzipFile, EOFError, zlib.error, ijson.JSONError, ValueError, KeyError, TypeError)


def restore(connection: Connection, path: Path, replace: bool) -> list[str]:
    """Put back all factories of a backup in one step, once the whole file has been read and checked."""
    stage = _Stage(connection, set() if replace else set(factory_ids(connection)))
    try:
        with gzip.open(path, "rb") as file:
            stored = json.loads(file.readline(1000))["rebaseline_backup"]
            if stored > keys.FORMAT:
                cause = message("validation.newer_format", given=stored, format=keys.FORMAT)
                raise InputError(cause, str(path))
            # Format 1 has all of a factory in one line, so not even a line is read whole.
            _read(ijson.basic_parse(file, multiple_values=True, buf_size=_BATCH_BYTES), stage)
        return stage.swap_in(replace)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(message("backups.damaged"), str(path)) from None
    finally:
        stage.clear()


def _read(tokens: Tokens, stage: "_Stage") -> None:
    while _take(tokens, "start_map") is None and _take(tokens, "map_key") == "id":
        factory = _take(tokens, "string")
        for part in _until(tokens, "end_map"):
            if part not in keys.PARTS:
                raise ValueError
            stage.add(factory, part, _entries(tokens) if part == "stream" else _fields(tokens, part))
    if _take(tokens, "number") != len(stage.lengths) or [kind for kind, _ in tokens] != ["end_map"]:
        raise ValueError


def _take(tokens: Tokens, wanted: str) -> Any:
    kind, value = next(tokens, ("", None))
    if kind != wanted:
        raise ValueError
    return value


def _until(tokens: Tokens, end: str) -> Iterator[Any]:
    for kind, value in tokens:
        if kind == end:
            return
        yield value


def _fields(tokens: Tokens, part: str) -> Iterator[Item]:
    _take(tokens, "start_map")
    for field in _until(tokens, "end_map"):
        value = _take(tokens, "string")
        yield field, base64.b64decode(value) if part in BINARY else value


def _entries(tokens: Tokens) -> Iterator[Item]:
    _take(tokens, "start_array")
    for _ in _until(tokens, "end_array"):
        entry_id, kind, body, *_ = _until(tokens, "end_array")
        yield entry_id, kind, body


class _Stage:
    def __init__(self, connection: Connection, taken: set[str]) -> None:
        self._connection, self._taken = connection, taken
        self._prefix, self._renewed = f"{keys.STAGE_PREFIX}{uuid.uuid4().hex}:", time.monotonic()
        self.lengths: dict[str, Counter[str]] = {}

    def add(self, factory: str, part: str, items: Iterable[Item]) -> None:
        if factory in self._taken:
            raise ConflictError(message("backups.factory_exists", factory=factory))
        self.lengths.setdefault(factory, Counter())
        batch, size = list[str | bytes](), 0
        for item in items:
            batch += item
            if (size := size + sum(map(len, item)) + 100) > _BATCH_BYTES:
                self._write(factory, part, batch)
                batch, size = [], 0
        if batch:
            self._write(factory, part, batch)

    def swap_in(self, replace: bool) -> list[str]:
        for factory in self.lengths:
            self._check(factory)
        lengths = json.dumps({keys.slug(factory): length for factory, length in self.lengths.items()})
        answer = self._connection.run("swap", self._prefix, int(replace), lengths, even_if_full=True)
        if answer == b"exists":
            raise ConflictError(message("backups.loaded_meanwhile"))
        if answer == b"lost":
            raise ServiceError(message("backups.partly_lost"))
        return list(self.lengths)

    def clear(self) -> None:
        with suppress(ServiceError):  # They expire anyway.
            self._for_each_key("UNLINK")

    def _key(self, factory: str, part: str) -> str:
        return f"{self._prefix}{keys.slug(factory)}:{part}"

    def _write(self, factory: str, part: str, batch: list[str | bytes]) -> None:
        lengths = self.lengths[factory]
        lengths[part] += 0  # So that it is cleared, even if the answer is lost.
        lengths[part] += self._connection.run("stage", self._key(factory, part), _STAGED_SECONDS, part, *batch)
        self._keep_alive()

    def _keep_alive(self) -> None:
        if time.monotonic() - self._renewed > _STAGED_SECONDS / 4:
            self._renewed = time.monotonic()
            self._for_each_key("EXPIRE", _STAGED_SECONDS)

    def _for_each_key(self, command: str, *arguments: object) -> None:
        with self._connection.use() as client, client.pipeline(transaction=False) as batch:
            for factory, parts in self.lengths.items():
                for part in parts:
                    batch.execute_command(command, self._key(factory, part), *arguments)
            batch.execute()

    def _check(self, factory: str) -> None:
        """Its latest version must open."""

        def field(part: str, name: bytes | str) -> bytes:
            with self._connection.use() as client:
                return client.hget(self._key(factory, part), name) or b""

        self._keep_alive()
        state = field("states", latest := field("meta", "version"))
        base = field("bases", packing.base_name(state) or "")
        summary, text, repair = texts_of(state, base, field("log", latest), field("repairs", latest))
        Factory.model_validate(from_json(text), context={"trusted": True})  # Unpacking takes most of it on trust.
        Snapshot.unpack(summary, text, repair)
