"""Reads the files that a command names, with its flags."""

from argparse import Namespace
from contextlib import AbstractContextManager
from pathlib import Path

from rebaseline.cli.terminal import warn
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.producers.files import formats
from rebaseline.producers.files.source import Source


def warn_of(warning: str) -> None:
    warn([warning])


def is_file(name: Path) -> bool:
    """Any other name is that of a stored factory."""
    return name.is_file() or name.suffix.lower() in formats.FACTORY_SUFFIXES


def opened(path: Path, options: Namespace) -> AbstractContextManager[Source]:
    return formats.opened(path, options.encoding, options.date_order, options.decimal, warn_of)


def factory_of(options: Namespace, edited: bool = False) -> Factory:
    with opened(options.factory_file, options) as source:
        return formats.factory_from(source, edited)


def events_of(options: Namespace, factory: Factory) -> list[Event]:
    """With no events file: those in the factory's own workbook, if it has any."""
    with opened(options.events_file or options.factory_file, options) as source:
        if options.events_file or (formats.is_table(source) and formats.holds_events(source)):
            return formats.events_from(source, factory)
        source.warnings.clear()  # They were shown when the factory was read.
    return []
