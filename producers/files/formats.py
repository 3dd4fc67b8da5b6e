"""Reads and writes factories and events, in the format that a file's extension names."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path

from rebaseline.core.errors import InputError
from rebaseline.core.events import Event
from rebaseline.core.factory import Factory
from rebaseline.core.parsing import parse_events, parse_factory
from rebaseline.producers.files import json_files
from rebaseline.producers.files.source import Source, read_bytes

Warn = Callable[[str], object]


def read_factory(path: str | PathLike[str], *, encoding: str | None = None, warn: Warn = warnings.warn) -> Factory:
    source = Source(str(path), read_bytes(Path(path)), encoding)
    try:
        return parse_factory({"id": source.stem} | json_files.factory_data(source.text()))
    except InputError as error:
        raise error.within(source.name) from None
    finally:
        for warning in source.warnings:
            warn(f"{source.name}: {warning}")


def read_events(
    path: str | PathLike[str],
    factory: Factory | None = None,
    *,
    encoding: str | None = None,
    warn: Warn = warnings.warn,
) -> list[Event]:
    source = Source(str(path), read_bytes(Path(path)), encoding)
    try:
        items, places = json_files.event_data(source.text())
        return parse_events(items, factory.calendar if factory else None, places)
    except InputError as error:
        raise error.within(source.name) from None
    finally:
        for warning in source.warnings:
            warn(f"{source.name}: {warning}")


def write_factory(factory: Factory, path: str | PathLike[str]) -> None:
    write_whole(Path(path), factory.to_json(indent=1).encode() + b"\n")


def write_events(events: Iterable[Event], path: str | PathLike[str]) -> None:
    write_whole(Path(path), json_files.event_lines(list(events)).encode())


def write_whole(path: Path, data: bytes) -> None:
    """The file is replaced whole or not at all."""
    try:
        with tempfile.TemporaryDirectory(dir=path.absolute().parent) as folder:
            (Path(folder) / "draft").write_bytes(data)
            os.replace(Path(folder) / "draft", path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(path)) from None
