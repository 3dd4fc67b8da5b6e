"""Reads the files that a command names, with its flags."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from rebaseline.cli.common.terminal import warn
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.producers.files import formats
from rebaseline.producers.files.known_layouts import layouts_of, read_as_before
from rebaseline.producers.files.source import Source

if TYPE_CHECKING:
    from rebaseline.producers.service.stored import StoredFactory


def stored_of(options: Namespace) -> "StoredFactory":
    from rebaseline.producers.service.service import Service  # The file commands start without it.
    from rebaseline.producers.service.stored import DEFAULT_TIMEOUT

    return Service.connect().factory(options.factory_id, getattr(options, "timeout", DEFAULT_TIMEOUT))


def warn_of(warning: str) -> None:
    warn([warning])


def is_file(name: Path) -> bool:
    """Any other name is that of a stored factory."""
    return name.is_file() or name.suffix.lower() in formats.FACTORY_SUFFIXES


@contextmanager
def opened(path: Path, options: Namespace, is_stored: bool = False) -> Iterator[Source]:
    settings = options.encoding, options.date_order, options.decimal, warn_of, dict(options.column)
    with formats.opened(path, *settings, options.start, options.chain) as source:
        yield formats.to_be_stored(source) if is_stored else source


def use_layouts(stored: "StoredFactory", path: Path, options: Namespace) -> None:
    """A file is read with the choices of columns that were made for its header before."""
    with opened(path, options) as source:
        options.column = list(read_as_before(source, stored.layouts()).columns.items())


def keep_layouts(stored: "StoredFactory", paths: list[Path], options: Namespace) -> None:
    for path in paths if options.column else ():
        with opened(path, options) as source:
            stored.keep_layouts(layouts_of([source]))


def factory_of(options: Namespace, updating: Factory | None = None) -> Factory:
    with opened(options.factory_file, options) as source:
        return formats.factory_from(source, updating is not None, updating)


def factory_to_load(paths: list[Path], options: Namespace) -> Factory:
    found = []
    for path in paths:
        with opened(path, options) as source:
            found.append(formats.factory_to_load(source))
    return formats.joined_from(found, warn_of)


@contextmanager
def events_of(options: Namespace, factory: Factory, is_stored: bool = False) -> Iterator[tuple[list[Event], Source]]:
    """With no events file: those in the factory's own workbook, if it has any. Apply them within the block."""
    with opened(options.events_file or options.factory_file, options) as source:
        if options.events_file or (formats.is_table(source) and formats.holds_events(source)):
            # A program that writes JSON may well mean the same twice, and can give ids if it does not.
            is_sheet = is_stored and formats.is_table(source)
            events = formats.events_from(formats.to_be_stored(source) if is_sheet else source, factory)
        else:
            events, source.warnings = [], []  # They were shown when the factory was read.
    with formats.events_placed(source):
        yield events, source
