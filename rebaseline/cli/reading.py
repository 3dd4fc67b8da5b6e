"""Reads the files that a command names, with its flags."""

from argparse import Namespace
from typing import Any

from rebaseline.cli.terminal import warn
from rebaseline.core.events import Event
from rebaseline.core.factory import Factory
from rebaseline.producers.files import formats


def read_flags(options: Namespace) -> dict[str, Any]:
    return {"encoding": options.encoding, "warn": lambda warning: warn([warning])}


def factory_of(options: Namespace) -> Factory:
    return formats.read_factory(options.factory_file, **read_flags(options))


def events_of(options: Namespace, factory: Factory) -> list[Event]:
    return formats.read_events(options.events_file, factory, **read_flags(options)) if options.events_file else []
