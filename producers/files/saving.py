"""Writes factories and events, in the format that a file's extension names, or into the user's own file."""

import json
import os
import tempfile
import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import starmap
from pathlib import Path
from typing import Any

from rebaseline.core.checking.baseline import with_finishes
from rebaseline.core.messages import message, placed
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.shop.work_list import WorkList
from rebaseline.producers.files.formats import (
    EVENT_SUFFIXES,
    FACTORY_SUFFIXES,
    PROJECT_FILES,
    FileName,
    Warn,
    is_table,
    opened,
    project_xml,
)
from rebaseline.producers.files.plain import Plain
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.events import event_rows
from rebaseline.producers.files.tables.grids import Grid, Grids, Repaired, csv_bytes, in_chosen_language
from rebaseline.producers.files.work_lists import work_grid


def write_factory(
    factory: Factory,
    path: FileName,
    *,
    warn: Warn = warnings.warn,
    original: FileName | None = None,
    **reading: Any,
) -> None:
    """As JSON, Excel, CSV or Microsoft Project XML.

    With the `original` Project file or task list, it is that file with new dates. `reading` is as for `read_factory`.
    """
    if original is None:
        write_plan(factory, Path(path), None, warn)
        return
    with opened(original, **reading) as source:
        check_original(source, Path(path).suffix.lower())
    write_plan(factory, Path(path), None, warn, source)


def write_events(events: Iterable[Event], path: FileName) -> None:
    """As JSON Lines, JSON, Excel or CSV."""
    write_plain_events([event.to_dict() for event in events], Path(path))


def can_hold_plan(source: Source, suffix: str, is_asked_for: bool = False) -> bool:
    """Whether a plan can be written into it in that format. A template or an undated list takes it only if asked."""
    if not is_table(source):
        return suffix == ".xml" and source.suffix in PROJECT_FILES
    if suffix != {".txt": ".tsv"}.get(source.suffix, source.suffix) or source.data.startswith(b"\xd0\xcf"):
        return False
    book = Book(replace(source, warnings=[]))
    if "schedule" in book.tables or "jobs" not in book.tables:
        return False
    columns = book.tables["jobs"].columns
    return is_asked_for or not (book.settings or "events" in book.tables or "mode" in columns or "start" not in columns)


def check_original(source: Source, suffix: str) -> None:
    if not can_hold_plan(source, suffix, is_asked_for=True):
        raise InputError(message("files.cannot_take_dates", suffix=suffix))


def updated_bytes(original: Source, factory: Factory, notes: list[str]) -> bytes:
    from rebaseline.producers.files.conversion.read_back import date_warnings
    from rebaseline.producers.files.lists.updating import ListUpdate
    from rebaseline.producers.files.msproject.updating import ProjectUpdate

    update = ListUpdate if is_table(original) else ProjectUpdate
    try:
        source = project_xml(replace(original, warnings=[]))
        data = update(source, factory, notes).write()
    except InputError as error:
        raise error.within(original.name) from None
    # A Project file is always saved in UTF-8.
    saved = replace(source, data=data, encoding=source.encoding if update is ListUpdate else None)
    notes += date_warnings(lambda: update(saved, factory, []).revision)
    return data


def check_writable(path: Path, suffixes: tuple[str, ...] = FACTORY_SUFFIXES) -> None:
    if path.suffix.lower() not in suffixes:
        listed = (
            message("files.either", first=", ".join(suffixes[:-1]), last=suffixes[-1]) if suffixes[1:] else suffixes[0]
        )
        raise InputError(message("files.wrong_suffix", suffixes=listed), str(path))
    if not path.absolute().parent.is_dir():
        raise InputError(message("files.no_folder"), str(path))


def factory_bytes(
    factory: Factory, suffix: str, notes: list[str], repaired: Repaired | None = None, work: WorkList | None = None
) -> bytes:
    if suffix == ".json":
        return factory.to_json(indent=1).encode() + b"\n"
    if suffix == ".xml":
        from rebaseline.producers.files.msproject.writing import ProjectExport

        return ProjectExport(with_finishes(factory)[0], notes).write()
    if not factory.stale:  # Stale rows go out as they stand, or `update` would take the difference for an edit.
        factory = with_finishes(factory)[0]
    grids, changes = Grids(factory), repaired.changes() if repaired else []
    factory_grids, derived = grids.of_factory(), grids.of_repair(repaired.result, changes) if repaired else {}
    if suffix != ".xlsx":
        return table_bytes(factory_grids | derived, suffix)
    from rebaseline.producers.files.tables.workbook import Workbook

    book = Workbook()
    for name, grid in (
        ({"Schedule": factory_grids.pop("Schedule")} if "Schedule" in factory_grids else {}) | derived
    ).items():
        book.add(name, grid)
    if work:
        book.add("Work list", work_grid(work))
    if factory.baseline:
        book.add_gantt(factory, changes)
    for name, grid in factory_grids.items():
        book.add(name, grid)
    return book.close()


def table_bytes(grids: dict[str, Grid], suffix: str) -> bytes:
    if suffix != ".xlsx":
        return csv_bytes(dict(starmap(in_chosen_language, grids.items())), "\t" if suffix == ".tsv" else ",")
    from rebaseline.producers.files.tables.workbook import Workbook

    book = Workbook()
    for name, grid in grids.items():
        book.add(name, grid)
    return book.close()


def write_plan(
    factory: Factory,
    path: Path,
    repaired: Repaired | None,
    warn: Warn,
    original: Source | None = None,
    work: WorkList | None = None,
) -> None:
    check_writable(path)
    notes: list[str] = []
    if original:
        write_whole(path, updated_bytes(original, factory, notes))
    else:
        write_whole(path, factory_bytes(factory, path.suffix.lower(), notes, repaired, work))
    for note in notes:
        warn(placed(str(path), note))


def write_plain_events(events: list[Plain], path: Path) -> None:
    check_writable(path, EVENT_SUFFIXES)
    suffix, lines = path.suffix.lower(), [json.dumps(event, ensure_ascii=False) for event in events]
    if suffix == ".json":
        write_whole(path, ("[\n" + ",\n".join(lines) + "\n]\n").encode())
    elif suffix in (".jsonl", ".ndjson"):
        write_whole(path, "".join(f"{line}\n" for line in lines).encode())
    else:
        write_whole(path, table_bytes({"Events": event_rows(events)}, suffix))


def write_whole(path: Path, data: bytes) -> None:
    """The file is replaced whole or not at all."""
    try:
        with tempfile.TemporaryDirectory(dir=path.absolute().parent) as folder:
            (Path(folder) / "draft").write_bytes(data)
            os.replace(Path(folder) / "draft", path)
    except OSError as error:
        raise InputError(message("files.cannot_write", cause=error.strerror), str(path)) from None
