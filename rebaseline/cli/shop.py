"""Commands that approve a plan and tell the shop of it."""

import sys
from argparse import Namespace
from itertools import groupby

from rebaseline.cli.common.results import count, print_stored
from rebaseline.cli.common.terminal import print_json, print_table, say, warn
from rebaseline.core.model.errors import InputError
from rebaseline.core.shop.work_list import WorkList, WorkRow
from rebaseline.monitoring.report import work_list_html
from rebaseline.producers.client import Client
from rebaseline.producers.files import saving
from rebaseline.producers.files.work_lists import change_text


def proposal(options: Namespace) -> None:
    client = Client()
    result = client.result(options.factory_id)
    if result.proposal or options.json or result.plan is None:
        print_stored(client, result, options.json)
    else:
        say(f"{options.factory_id} has no proposal: the shop has the latest plan.")


def release(options: Namespace) -> None:
    client, name, version = Client(), options.factory_id, options.version
    shown = client._releases(name).shown()
    if version is None and shown.summary.proposal and sys.stdin.isatty() and not options.json:
        version, number = shown.summary.version, (shown.result.chosen or 0) if options.plan is None else options.plan
        shown.plan(number)
        print_stored(client, shown.result.choosing(number).model_copy(update={"proposal": None}), False)
        if input(f"Release plan {number}? [y/N] ").lower() not in ("y", "yes"):
            raise InputError("nothing was released")
    result = client.release(name, options.plan, version)
    print_stored(client, result, options.json)
    if not options.json and result.version != shown.summary.version:
        say(f"Released plan {result.chosen} as version {result.version}.")


def work_list(options: Namespace) -> None:
    if options.out:
        saving.check_writable(options.out, (".html", ".xlsx", ".csv", ".ics"))
    work = Client().work_list(options.factory_id, options.resource, options.days, since=options.since)
    if work.stale:
        warn(["this plan no longer fits, and needs repair"])
    if options.out:
        suffix = options.out.suffix.lower()
        data = work_list_html(work).encode() if suffix == ".html" else saving.work_list_bytes(work, suffix)
        saving.write_whole(options.out, data)
    if options.json:
        print_json(work.rows)
    elif options.out:
        say(f"Wrote {options.out}.")
    else:
        _print_work(work)


def _print_work(work: WorkList) -> None:
    marks = f"; * marks changes since version {work.since}" if work.since else ""
    say(f"{work.name}, version {work.version}: {count(len(work.rows), 'row')} from {work.starts} to {work.ends}{marks}")
    for _, group in groupby(work.rows, lambda row: row.resource):
        rows = list(group)
        say()
        say(rows[0].resource_name or "No resource")
        print_table(("", "start", "finish", "project", "job", "with", "change"), map(_cells, rows), "  ")
    if work.gone:
        say()
        say("No longer in these days")
        lines = ((row.resource_name or "", *_cells(row)[1:5], change_text(row)) for row in work.gone)
        print_table(("who", "start", "finish", "project", "job", "change"), lines, "  ")


def _cells(row: WorkRow) -> tuple[str, ...]:
    return "*" * row.changed, row.starts, row.ends, row.project_name, row.name, ", ".join(row.others), change_text(row)
