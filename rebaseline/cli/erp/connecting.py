"""The commands that keep a factory in step with an ERP."""

import datetime as dt
import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from rebaseline.cli.common.reading import stored_of, warn_of
from rebaseline.cli.common.results import count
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
    reading = options.encoding, options.date_order, options.decimal, warn_of
    _connect(
        Folder(Path(options.folder), lambda path: formats.opened(path, *reading), options.column, options.status),
        options,
    )


def _connect(connector: Connector, options: Namespace) -> None:
    if options.watch and options.dry_run:
        raise InputError("does not go with --dry-run", "--watch")
    routings = options.routings and formats.read_factory(options.routings, warn=lambda _: None)
    stored, told = stored_of(options), None
    stored = replace(stored, caller=replace(stored.caller, name=connector.name))
    while True:
        try:
            done = sync(stored, connector, routings, options.lead_time, options.dry_run)
            if done.events or done.dates or done.warnings + done.refused != told:
                print_json(done) if options.json else print_synced(done, options.dry_run)
            told = done.warnings + done.refused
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
    for event in done.events:
        say(f"  {_in_words(event)}")
    say(f"To the ERP: the dates of {count(len(done.dates), 'order')}.")
    if done.dates:
        rows = (
            (one.order, _span(one.start, one.finish), _span(one.former_start, one.former_finish)) for one in done.dates
        )
        print_table(("order", "planned", "was"), rows, "  ")
    warn([*done.warnings, *(f"refused: {line}" for line in done.refused)])
    if is_dry:
        say("Nothing was changed. These dates are those of the plan in force, before any repair for the events.")


def _in_words(event: dict[str, Any]) -> str:
    match event["type"], event:
        case "project_added", {"project": project}:
            jobs = count(len(project["jobs"]), "job")
            return f"order {project['id']} is new: {jobs}, due {project['due'] or 'on no date'}"
        case "project_closed" | "project_cancelled" as kind, {"project": project}:
            return f"order {project} is {kind.removeprefix('project_')}"
        case "due_change", {"project": project, "due": due}:
            return f"order {project} is now due {due or 'on no date'}"
        case "job_changed", {"project": project, "job": job}:
            return f"order {project} takes other parts for {job}"
        case "material_added", {"material": material}:
            return f"part {material['id']} is new"
        case "material_changed", {"material": material}:
            return f"part {material} has another lead time"
        case "stock_counted", {"material": material, "stock": stock}:
            return f"part {material} has {stock:.12g} in stock"
        case "delivery_added", {"delivery": new}:
            return f"purchase {new['id']} is new: {new['quantity']:.12g} of {new['material']} on {new['date']}"
        case "delivery_received", {"delivery": delivery, "quantity": quantity}:
            return f"purchase {delivery} has brought {quantity:.12g}"
        case "delivery_changed", {"delivery": delivery}:
            changes = (
                f"{words} {event[name]}"
                for name, words in (("quantity", "is for"), ("date", "comes on"))
                if name in event
            )
            return f"purchase {delivery} now {' and '.join(changes)}"
    return f"purchase {event['delivery']} has ended"


def _span(start: dt.date | None, finish: dt.date | None) -> str:
    return f"{start or '?'} to {finish or '?'}" if start or finish else ""
