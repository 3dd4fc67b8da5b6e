"""The commands that keep a factory in step with an ERP."""

import datetime as dt
import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from rebaseline.cli.common.reading import stored_of, warn_of
from rebaseline.cli.common.results import count, print_events
from rebaseline.cli.common.terminal import print_json, print_table, say, warn
from rebaseline.core.model.errors import InputError, RebaselineError
from rebaseline.producers.connectors.connector import Connector
from rebaseline.producers.connectors.folder import Folder
from rebaseline.producers.connectors.sync import Synced, sync
from rebaseline.producers.connectors.tryton import Tryton
from rebaseline.producers.connectors.tryton_rpc import TrytonRpc
from rebaseline.producers.files import formats
from rebaseline.workers import settings


def tryton(options: Namespace) -> None:
    known = settings.Tryton.read()
    given = {"URL": options.url or known.tryton_url, "USER": options.user or known.tryton_user}
    if missing := [name for name, value in (given | {"PASSWORD": known.tryton_password}).items() if not value]:
        raise InputError(faults=[(f"REBASELINE_TRYTON_{name}", "is not set") for name in missing])
    try:
        url = settings.web_address(given["URL"])
    except ValueError as error:
        raise InputError(str(error), "--url") from None
    _connect(Tryton(TrytonRpc(url, given["USER"], known.tryton_password)), options)


def folder(options: Namespace) -> None:
    reading = options.encoding, options.date_order, options.decimal, warn_of, dict(options.column)
    _connect(Folder(Path(options.folder), lambda path: formats.opened(path, *reading)), options)


def _connect(connector: Connector, options: Namespace) -> None:
    if options.watch and options.dry_run:
        raise InputError("does not go with --dry-run", "--watch")
    routings = options.routings and formats.read_factory(options.routings, warn=lambda _: None)
    stored, told = stored_of(options), None
    stored = replace(stored, caller=replace(stored.caller, name=connector.name))
    while True:
        try:
            done = sync(stored, connector, routings, options.lead_time, options.dry_run)
            if done.events or done.dates or done.warnings or done.refused != told:
                print_json(done) if options.json else print_synced(done, options.dry_run)
            told = done.refused
        except (RebaselineError, OSError) as error:
            if not options.watch:
                raise
            if [str(error)] != told:
                warn(f"{line}; trying again" for line in str(error).splitlines())
            told = [str(error)]
        if not options.watch:
            return
        print(end="", flush=True)
        time.sleep(options.watch)


def print_synced(done: Synced, is_dry: bool = False) -> None:
    say(f"From the ERP: {count(len(done.events), 'event')}.")
    print_events(done.events)
    say(f"To the ERP: the dates of {count(len(done.dates), 'order')}.")
    if done.dates:
        rows = (
            (one.order, _span(one.start, one.finish), _span(one.former_start, one.former_finish)) for one in done.dates
        )
        print_table(("order", "planned", "was"), rows, "  ")
    warn([*done.warnings, *(f"refused: {line}" for line in done.refused)])
    if is_dry:
        say("Nothing was changed. These dates are those of the plan in force, before any repair for the events.")


def _span(start: dt.date | None, finish: dt.date | None) -> str:
    return f"{start or '?'} to {finish or '?'}" if start or finish else ""
