"""Reads factories and events, in the format that a file's extension names.

Each format is loaded when a file of it is met, so that a command starts sooner.
"""

import datetime as dt
import hashlib
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from operator import itemgetter
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic_core import to_jsonable_python

from rebaseline.core.checking.baseline import with_finishes
from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.messages import Message, joined, message, parameter, placed
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.core.model.events import Event, ProjectAdded, calendar_after
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_edited, parse_event, parse_events, parse_factory
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.producers.files import json_files, psplib_files
from rebaseline.producers.files.cells.sheets import DELIMITED, WORKBOOKS
from rebaseline.producers.files.conversion.source_check import differences
from rebaseline.producers.files.msproject.converting import FORMATS as CONVERTED, as_project_xml
from rebaseline.producers.files.plain import Plain
from rebaseline.producers.files.source import MADE_ID, DateOrder, DecimalMark, Source, read_bytes

if TYPE_CHECKING:
    from rebaseline.producers.files.tables.book import Book
    from rebaseline.producers.files.tables.factories import FactoryTables

Warn = Callable[[str], object]
FileName = str | PathLike[str]
FACTORY_SUFFIXES = (".json", ".xlsx", ".csv", ".tsv", ".xml")
EVENT_SUFFIXES = (".jsonl", ".ndjson", ".json", ".xlsx", ".csv", ".tsv")
PROJECT_FILES = (".xml", ".mspdi", *CONVERTED)
_ANY_CALENDAR = Calendar(start=dt.date(2000, 1, 1))  # For checking events whose dates stay dates.


@contextmanager
def opened(
    path: FileName,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    warn: Warn = warnings.warn,
    columns: Mapping[str, str] | None = None,
    start: dt.date | None = None,
    chain: bool = False,
) -> Iterator[Source]:
    data, folder = read_bytes(Path(path)), Path(path).parent
    source = Source(str(path), data, encoding, date_order, decimal, folder, columns or {}, start, chain)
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
            warn(placed(source.name, warning))


def read_factory(
    path: FileName,
    *others: FileName,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    columns: Mapping[str, str] | None = None,
    start: dt.date | None = None,
    chain: bool = False,
    warn: Warn = warnings.warn,
    edited: bool = False,
    within: Factory | None = None,
) -> Factory:
    """From JSON, Excel, CSV, Microsoft Project, PSPLIB, MMLIB or MISTA. Several files are joined into one factory.

    For a task list, `columns` says which field a header or a letter stands for, `start` from which day it may be
    planned, and `chain` that its tasks follow one another. For `Client.update`, give `edited`, and the stored factory
    as `within`: a task list may then name its resources and skills.
    """
    found = []
    for file_path in (path, *others):
        with opened(file_path, encoding, date_order, decimal, warn, columns, start, chain) as source:
            found.append(factory_from(source, edited, within))
    return joined_from(found, warn)


def to_be_stored(source: Source) -> Source:
    source.today = dt.datetime.now(dt.UTC).date()
    return source


def factory_to_load(source: Source) -> Factory:
    factory = factory_from(to_be_stored(source))
    if source.has_events:
        source.warnings.append(message("files.events_not_loaded"))
    return factory


def joined_from(factories: Sequence[Factory], warn: Warn) -> Factory:
    if len(factories) == 1:
        return factories[0]
    from rebaseline.producers.files.conversion.joining import as_one_factory

    factory = as_one_factory(list(factories), notes := list[str]())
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


def is_table(source: Source) -> bool:
    if source.suffix == ".txt":
        return not psplib_files.is_mista(text := source.text()) and not text.lstrip().startswith("{")
    return source.suffix in WORKBOOKS + DELIMITED


def holds_events(source: Source) -> bool:
    if is_table(source):
        from rebaseline.producers.files.tables.book import Book

        return "events" in Book(source).tables
    if source.suffix != ".json":
        return source.suffix in EVENT_SUFFIXES
    values = json_files.json_values(source.text())
    return len(values) != 1 or not isinstance(values[0][1], dict) or "type" in values[0][1]


@gc_paused()
def factory_from(source: Source, edited: bool = False, within: Factory | None = None) -> Factory:
    if is_table(source):
        from rebaseline.producers.files.tables.book import Book

        return table_reader(Book(source), edited, within).read()
    stated = {}
    if source.suffix in PROJECT_FILES:
        from rebaseline.producers.files.msproject.reading import ProjectImport

        data, stated = (reader := ProjectImport(project_xml(source))).read(), reader.stated()
        if edited and within and data.get("id") == within.id:
            if data == _as_project_file(within):
                return within
            raise InputError(message("files.project_file_cannot_update"))
    elif source.suffix in (".sm", ".mm"):
        data = psplib_files.psplib_data(source)
    elif psplib_files.is_mista(text := source.text()):
        data = psplib_files.mista_data(source)
    else:
        data = json_files.factory_data(text)
    factory = (parse_edited if edited else parse_factory)({"id": source.stem} | data)
    if stated and factory.baseline:
        source.warnings += differences(factory, stated)
    return factory


def table_reader(book: "Book", edited: bool, within: Factory | None) -> "FactoryTables":
    from rebaseline.producers.files.lists.reading import TaskList
    from rebaseline.producers.files.tables.factories import FactoryTables

    if table := book.tables.get("events"):
        book.source.has_events = any(cell != "" for row in table.sheet.rows[table.top + 1 :] for cell in row)
    is_export = "schedule" in book.tables or (edited and book.has_setting("version"))
    return FactoryTables(book, edited, within) if is_export else TaskList(book, within)


def _as_project_file(factory: Factory) -> Plain:
    """What an untouched export of it reads as."""
    from rebaseline.producers.files.msproject.reading import ProjectImport
    from rebaseline.producers.files.msproject.writing import ProjectExport

    return ProjectImport(Source("export.xml", ProjectExport(with_finishes(factory)[0], []).write())).read()


def project_xml(source: Source) -> Source:
    return as_project_xml(source) if source.suffix in CONVERTED else source


def events_from(source: Source, factory: Factory | None) -> list[Event]:
    return _events(source, factory, factory.calendar if factory else None)[1]


def order_from(source: Source, factory: Factory) -> ProjectAdded:
    """The one project of a task list or Project file, or the one `project_added` of a file of events.

    In JSON, the project alone will do.
    """
    from rebaseline.core.questions.quotes import parse_order

    if source.suffix in PROJECT_FILES or (is_table(source) and not holds_events(replace(source, warnings=[]))):
        from rebaseline.producers.files.conversion.joining import as_orders

        items, places = list[Any](as_orders(factory, factory_from(source, within=factory), source.warnings)), [""]
    elif is_table(source):
        items, places = list[Any](events_from(source, factory)), [""]
    else:
        items, places = json_files.event_data(source.text())
    if len(items) != 1:
        raise InputError(message("files.not_one_order", count=len(items)))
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
        _give_ids(source, items)
        events = parse_events(items, calendar, places)
        for event, place in zip(events, places, strict=True):
            source.event_places[event.id] = partial(_field_place, place)
        return items, events
    from rebaseline.producers.files.tables.book import Book
    from rebaseline.producers.files.tables.events import EventTable

    book, events = Book(source), []
    rows = EventTable(book, factory).read()
    if len(rows) > limits.BATCH:
        raise TooLargeError(message("parsing.batch_too_long", count=len(rows), limit=limits.BATCH))
    _give_ids(source, [data for data, _ in rows])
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


def _give_ids(source: Source, events: list[Any]) -> None:
    """By all that the file holds up to each, so that it is recognised when it comes again, even with further rows."""
    digest = hashlib.sha256()
    for event in (event for event in events if source.today and isinstance(event, dict)):
        digest.update(repr(sorted(event.items(), key=itemgetter(0))).encode(errors="replace"))
        # With no date, the same words are other news on another day. A change by so much would add up instead.
        day = "" if "at" in event or "by" in event else str(source.today)
        event.setdefault("id", MADE_ID + hashlib.sha256(digest.digest() + day.encode()).hexdigest()[:24])


def _field_place(place: str, field: str | None) -> str:
    return joined([place, field], "comma") if field else place


def place_of(source: Source, where: str) -> str:
    """For `event ID` or `event ID, field`: that event's place in the file."""
    name, _, field = where.removeprefix("event ").partition(", ")
    return (
        joined([source.name, source.event_places[name](field or None)], "comma")
        if name in source.event_places
        else where
    )


def warning_placed(source: Source, warning: str) -> str:
    """One that is about an event is given that event's place in the file."""
    if not isinstance(warning, Message) or warning.code != "advice.about_event":
        return warning
    return placed(
        place_of(source, message("place.event", event=parameter(warning, "event"))), parameter(warning, "warning")
    )


@contextmanager
def events_placed(source: Source) -> Iterator[None]:
    """Faults of its events that show only when they are applied are given their places in the file."""
    try:
        yield
    except InputError as error:
        raise type(error)(faults=[(place_of(source, where), why) for where, why in error.faults]) from None
