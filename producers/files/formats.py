"""Reads and writes factories and events, in the format that a file's extension names."""

import datetime as dt
import json
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from rebaseline.core.checking.baseline import with_finishes
from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.core.model.events import Event, ProjectAdded, calendar_after
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_edited, parse_event, parse_events, parse_factory
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.questions.quotes import parse_order
from rebaseline.producers.files import json_files, psplib_files
from rebaseline.producers.files.cells.sheets import DELIMITED, WORKBOOKS
from rebaseline.producers.files.lists.reading import TaskList
from rebaseline.producers.files.msproject.converting import FORMATS as CONVERTED
from rebaseline.producers.files.msproject.converting import as_project_xml
from rebaseline.producers.files.plain import Plain
from rebaseline.producers.files.source import DateOrder, DecimalMark, Source, read_bytes
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.events import EventTable, event_rows
from rebaseline.producers.files.tables.factories import FactoryTables
from rebaseline.producers.files.tables.grids import Grid, Grids, Repaired, csv_bytes
from rebaseline.producers.files.tables.vocabulary import SETTINGS, simplified

Warn = Callable[[str], object]
FileName = str | PathLike[str]
FACTORY_SUFFIXES = (".json", ".xlsx", ".csv", ".tsv", ".xml")
EVENT_SUFFIXES = (".jsonl", ".ndjson", ".json", ".xlsx", ".csv", ".tsv")
_PROJECT_FILES = (".xml", ".mspdi", *CONVERTED)
_ANY_CALENDAR = Calendar(start=dt.date(2000, 1, 1))  # For checking events whose dates stay dates.


@contextmanager
def opened(
    path: FileName,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    warn: Warn = warnings.warn,
    columns: Mapping[str, str] | None = None,
) -> Iterator[Source]:
    source = Source(str(path), read_bytes(Path(path)), encoding, date_order, decimal, Path(path).parent, columns or {})
    with named(source, warn):
        yield source


@contextmanager
def named(source: Source, warn: Warn) -> Iterator[None]:
    """Faults and warnings that arise in the block are given the file's name."""
    try:
        yield
    except InputError as error:
        raise error.within(source.name) from None
    finally:
        for warning in dict.fromkeys(source.warnings):
            warn(f"{source.name}: {warning}")


def read_factory(
    path: FileName,
    *others: FileName,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    columns: Mapping[str, str] | None = None,
    warn: Warn = warnings.warn,
    edited: bool = False,
) -> Factory:
    """From JSON, Excel, CSV, Microsoft Project, PSPLIB, MMLIB or MISTA. Several files are joined into one factory.

    `columns` says which field a header stands for. For `Client.update`, give `edited`.
    """
    found = []
    for own in (path, *others):
        with opened(own, encoding, date_order, decimal, warn, columns) as source:
            found.append(factory_from(source, edited))
    return joined_from(found, warn)


def joined_from(factories: Sequence[Factory], warn: Warn) -> Factory:
    if len(factories) == 1:
        return factories[0]
    from rebaseline.producers.files.fitting.joining import joined

    factory = joined(list(factories), notes := list[str]())
    for note in notes:
        warn(note)
    return factory


def read_events(
    path: FileName,
    factory: Factory | None = None,
    *,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    warn: Warn = warnings.warn,
) -> list[Event]:
    """From JSON Lines, JSON, Excel or CSV. Dates in them need the `factory`, for its calendar."""
    with opened(path, encoding, date_order, decimal, warn) as source:
        return events_from(source, factory)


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


def is_table(source: Source) -> bool:
    if source.suffix == ".txt":
        return not psplib_files.is_mista(text := source.text()) and not text.lstrip().startswith("{")
    return source.suffix in WORKBOOKS + DELIMITED


def holds_events(source: Source) -> bool:
    if is_table(source):
        return "events" in Book(source).tables
    if source.suffix != ".json":
        return source.suffix in EVENT_SUFFIXES
    values = json_files.json_values(source.text())
    return len(values) != 1 or not isinstance(values[0][1], dict) or "type" in values[0][1]


@gc_paused()
def factory_from(source: Source, edited: bool = False) -> Factory:
    if is_table(source):
        book = Book(source)
        is_export = "schedule" in book.tables or (edited and _has_version(book))
        return (FactoryTables(book, edited) if is_export else TaskList(book)).read()
    if source.suffix in _PROJECT_FILES:
        from rebaseline.producers.files.msproject.reading import ProjectImport

        data = ProjectImport(_project_xml(source)).read()
    elif source.suffix in (".sm", ".mm"):
        data = psplib_files.psplib_data(source)
    elif psplib_files.is_mista(text := source.text()):
        data = psplib_files.mista_data(source)
    else:
        data = json_files.factory_data(text)
    return (parse_edited if edited else parse_factory)({"id": source.stem} | data)


def _has_version(book: Book) -> bool:
    labels = (cell for row in book.settings.rows for cell in row[:2]) if book.settings else ()
    return any(SETTINGS.get(simplified(own)) == "version" for own in labels)


def _project_xml(source: Source) -> Source:
    return as_project_xml(source) if source.suffix in CONVERTED else source


def can_hold_plan(source: Source, suffix: str) -> bool:
    """Whether it is a user's own file, which a plan can be written into in that format."""
    if not is_table(source):
        return suffix == ".xml" and source.suffix in _PROJECT_FILES
    if suffix != {".txt": ".tsv"}.get(source.suffix, source.suffix) or source.data.startswith(b"\xd0\xcf"):
        return False
    book = Book(replace(source, warnings=[]))
    is_plain = book.settings is None and not book.tables.keys() & {"schedule", "events"}
    return (
        is_plain
        and "jobs" in book.tables
        and "start" in book.tables["jobs"].columns
        and "mode" not in book.tables["jobs"].columns
    )


def check_original(source: Source, suffix: str) -> None:
    if not can_hold_plan(source, suffix):
        raise InputError(f"cannot be saved as {suffix} with new dates: only a Project file or a dated task list can")


def updated_bytes(original: Source, factory: Factory, notes: list[str]) -> bytes:
    try:
        if is_table(original):
            from rebaseline.producers.files.lists.updating import ListUpdate

            return ListUpdate(original, factory, notes).write()
        from rebaseline.producers.files.msproject.updating import ProjectUpdate

        return ProjectUpdate(_project_xml(replace(original, warnings=[])), factory, notes).write()
    except InputError as error:
        raise error.within(original.name) from None


def events_from(source: Source, factory: Factory | None) -> list[Event]:
    return _events(source, factory, factory.calendar if factory else None)[1]


def order_from(source: Source, factory: Factory) -> ProjectAdded:
    """The one `project_added` of a file of events. In JSON, the project alone will do."""
    if is_table(source):
        items, places = list[Any](events_from(source, factory)), [""]
    else:
        items, places = json_files.event_data(source.text())
    if len(items) != 1:
        raise InputError(f"should hold one order, a project or a project_added event, but holds {len(items)} items")
    try:
        return parse_order(items[0], factory)
    except InputError as error:
        raise error.within(places[0]) if places[0] else error from None


def plain_events_from(source: Source) -> list[Plain]:
    """Checked, but as they were written: with their dates, and with no ids made up."""
    return to_jsonable_python(_events(source, None, _ANY_CALENDAR)[0])


def _events(source: Source, factory: Factory | None, calendar: Calendar | None) -> tuple[list[Any], list[Event]]:
    if not is_table(source):
        items, places = json_files.event_data(source.text())
        events = parse_events(items, calendar, places)
        for event, place in zip(events, places, strict=True):
            source.event_places[event.id] = partial(_field_place, place)
        return items, events
    book, events = Book(source), []
    rows = EventTable(book, factory).read()
    if len(rows) > limits.BATCH:
        raise TooLargeError(f"{len(rows):,} events in one batch; the limit is {limits.BATCH:,}")
    for data, record in rows:
        try:
            events.append(parse_event(data, calendar))
            source.event_places[events[-1].id] = record.place
            calendar = calendar_after(events[-1], calendar)
        except InputError as error:
            for column, cause in error.faults if not record.is_faulty else ():
                record.fault(column or None, cause)
    book.raise_faults()
    return [data for data, _ in rows], events


def _field_place(place: str, field: str | None) -> str:
    return f"{place}, {field}" if field else place


@contextmanager
def placed(source: Source) -> Iterator[None]:
    """Faults of its events that show only when they are applied are given their places in the file."""

    def place(where: str) -> str:
        name, _, field = where.removeprefix("event ").partition(", ")
        return f"{source.name}, {source.event_places[name](field or None)}" if name in source.event_places else where

    try:
        yield
    except InputError as error:
        raise type(error)(faults=[(place(where), why) for where, why in error.faults]) from None


def check_writable(path: Path, suffixes: tuple[str, ...] = FACTORY_SUFFIXES) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(
            f"should end in {', '.join(suffixes[:-1])} or {suffixes[-1]}"
            if suffixes[1:]
            else f"should end in {suffixes[0]}",
            str(path),
        )
    if not path.absolute().parent.is_dir():
        raise InputError("cannot be written: there is no such folder", str(path))


def factory_bytes(factory: Factory, suffix: str, notes: list[str], repaired: Repaired | None = None) -> bytes:
    if suffix == ".json":
        return factory.to_json(indent=1).encode() + b"\n"
    factory = with_finishes(factory)[0]
    if suffix == ".xml":
        from rebaseline.producers.files.msproject.writing import ProjectExport

        return ProjectExport(factory, notes).write()
    grids, changes = Grids(factory), repaired.changes() if repaired else []
    own, derived = grids.of_factory(), grids.of_repair(repaired.result, changes) if repaired else {}
    if suffix != ".xlsx":
        return _table_bytes(own | derived, suffix)
    from rebaseline.producers.files.tables.workbook import Workbook

    book = Workbook()
    for name, grid in (({"Schedule": own.pop("Schedule")} if "Schedule" in own else {}) | derived).items():
        book.add(name, grid)
    if factory.baseline:
        book.add_gantt(factory, changes)
    for name, grid in own.items():
        book.add(name, grid)
    return book.close()


def _table_bytes(grids: dict[str, Grid], suffix: str) -> bytes:
    if suffix != ".xlsx":
        return csv_bytes(grids, "\t" if suffix == ".tsv" else ",")
    from rebaseline.producers.files.tables.workbook import Workbook

    book = Workbook()
    for name, grid in grids.items():
        book.add(name, grid)
    return book.close()


def write_plan(
    factory: Factory, path: Path, repaired: Repaired | None, warn: Warn, original: Source | None = None
) -> None:
    check_writable(path)
    notes: list[str] = []
    if original:
        write_whole(path, updated_bytes(original, factory, notes))
    else:
        write_whole(path, factory_bytes(factory, path.suffix.lower(), notes, repaired))
    for note in notes:
        warn(f"{path}: {note}")


def write_plain_events(events: list[Plain], path: Path) -> None:
    check_writable(path, EVENT_SUFFIXES)
    suffix, lines = path.suffix.lower(), [json.dumps(event, ensure_ascii=False) for event in events]
    if suffix == ".json":
        write_whole(path, ("[\n" + ",\n".join(lines) + "\n]\n").encode())
    elif suffix in (".jsonl", ".ndjson"):
        write_whole(path, "".join(f"{line}\n" for line in lines).encode())
    else:
        write_whole(path, _table_bytes({"Events": event_rows(events)}, suffix))


def write_whole(path: Path, data: bytes) -> None:
    """The file is replaced whole or not at all."""
    try:
        with tempfile.TemporaryDirectory(dir=path.absolute().parent) as folder:
            (Path(folder) / "draft").write_bytes(data)
            os.replace(Path(folder) / "draft", path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(path)) from None
