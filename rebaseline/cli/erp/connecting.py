"""The commands that keep a factory in step with an ERP."""

import datetime as dt
import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from rebaseline.cli.common.reading import stored_of, warn_of
from rebaseline.cli.common.terminal import count, print_json, print_table, say, warn
from rebaseline.core.messages import joined, lines, message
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
        raise InputError(faults=[(f"REBASELINE_TRYTON_{name}", message("cli.not_set")) for name in missing])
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
        raise InputError(message("cli.not_with_dry_run"), "--watch")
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
                warn(message("cli.trying_again", cause=line) for line in lines(str(error)))
            told = [str(error)]
        if not options.watch:
            return
        print(end="", flush=True)
        time.sleep(options.watch)


def print_synced(done: Synced, is_dry: bool = False) -> None:
    say(message("cli.from_erp", events=count(len(done.events), "event")))
    for event in done.events:
        say("  " + _in_words(event))
    say(message("cli.to_erp", orders=count(len(done.dates), "order")))
    if done.dates:
        rows = (
            (one.order, _span(one.start, one.finish), _span(one.former_start, one.former_finish)) for one in done.dates
        )
        print_table(("order", "planned", "was"), rows, "  ")
    warn([*done.warnings, *(message("cli.refused", cause=line) for line in done.refused)])
    if is_dry:
        say(message("cli.sync_dry"))


def _in_words(event: dict[str, Any]) -> str:
    match event["type"], event:
        case "project_added", {"project": project}:
            jobs = count(len(project["jobs"]), "job")
            return message(
                "cli.order_new", order=project["id"], jobs=jobs, due=project["due"] or message("cli.on_no_date")
            )
        case "project_closed" | "project_cancelled" as kind, {"project": project}:
            return message("cli.order_ended", order=project, state=message("state." + kind.removeprefix("project_")))
        case "due_change", {"project": project, "due": due}:
            return message("cli.order_due", order=project, due=due or message("cli.on_no_date"))
        case "job_changed", {"project": project, "job": job}:
            return message("cli.order_parts", order=project, job=job)
        case "material_added", {"material": material}:
            return message("cli.part_new", part=material["id"])
        case "material_changed", {"material": material}:
            return message("cli.part_lead_time", part=material)
        case "stock_counted", {"material": material, "stock": stock}:
            return message("cli.part_stock", part=material, stock=stock)
        case "delivery_added", {"delivery": new}:
            return message(
                "cli.purchase_new", purchase=new["id"], quantity=new["quantity"], part=new["material"], when=new["date"]
            )
        case "delivery_received", {"delivery": delivery, "quantity": quantity}:
            return message("cli.purchase_received", purchase=delivery, quantity=quantity)
        case "delivery_changed", {"delivery": delivery}:
            changes = [message("cli.is_for", quantity=event["quantity"])] if "quantity" in event else []
            changes += [message("cli.comes_on", when=event["date"])] if "date" in event else []
            return message("cli.purchase_changed", purchase=delivery, changes=joined(changes, "and"))
    return message("cli.purchase_ended", purchase=event["delivery"])


def _span(start: dt.date | None, finish: dt.date | None) -> str:
    return message("unit.span", start=start or "?", end=finish or "?") if start or finish else ""
