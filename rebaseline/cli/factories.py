"""Commands on the factories of a running service."""

import re
from argparse import Namespace
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

from rebaseline.cli.common.reading import (
    events_of,
    factory_of,
    factory_to_load,
    keep_layouts,
    opened,
    stored_of,
    use_layouts,
    warn_of,
)
from rebaseline.cli.common.results import (
    offer_to_move_dates,
    print_baseline,
    print_changes,
    print_events,
    print_progress,
    print_result,
    print_stored,
)
from rebaseline.cli.common.terminal import count, print_json, print_table, say, warn
from rebaseline.cli.common.writing import original_of
from rebaseline.core.explaining.event_lines import event_line
from rebaseline.core.messages import chosen_language, message, word
from rebaseline.core.model.base import plain_number
from rebaseline.core.model.errors import ConflictError, InputError
from rebaseline.core.search.effort import Effort
from rebaseline.monitoring.report import report_html
from rebaseline.producers.client import Client
from rebaseline.producers.files import saving
from rebaseline.producers.files.tables.grids import Repaired
from rebaseline.producers.samples import sample_factory
from rebaseline.producers.service import previews, publishing, releasing
from rebaseline.producers.service.exports import export_of
from rebaseline.producers.service.publishing import Receipt
from rebaseline.producers.service.stored import StoredFactory
from rebaseline.producers.simulator import feed
from rebaseline.workers.store.records import Snapshot, Version

_MOST_EVENTS = 5


def load(options: Namespace) -> None:
    paths = [options.factory_file, *options.more_files]
    if options.dry_run:
        from rebaseline.cli.common.interpreting import dry_run

        dry_run(paths, options, is_stored=True)
        return
    factory = factory_to_load(paths, options)
    client = Client()
    result = client.load(
        factory,
        options.id,
        replace=options.replace,
        objective=options.objective,
        timeout=options.timeout,
        progress=print_progress,
    )
    keep_layouts(stored_of(Namespace(factory_id=result.factory)), paths, options)
    warn(result.warnings)
    if result.cause and factory.baseline is None:
        warn([message("cli.no_first_baseline", cause=result.cause)])
    elif result.cause:
        warn([message("cli.run_repair", cause=result.cause, factory=result.factory)])
    if options.json:
        print_json(result)
    else:
        jobs = count(sum(len(project.jobs) for project in factory.projects), "job")
        say(
            message(
                "cli.loaded",
                factory=result.factory,
                version=result.version,
                projects=count(len(factory.projects), "project"),
                jobs=jobs,
            )
        )


def update(options: Namespace) -> None:
    stored = stored_of(options)
    use_layouts(stored, options.factory_file, options)
    edited = factory_of(options, stored.show())
    if options.dry_run and not options.json and edited.version is None:
        from rebaseline.cli.common.interpreting import interpreted, print_interpretation

        print_interpretation(interpreted(options.factory_file, options, False, stored.show()))
    found = publishing.update(stored, edited, options.dry_run)
    keep_layouts(stored, [] if options.dry_run else [options.factory_file], options)
    opening = message("cli.edits_come", version=found.version) if edited.version else message("cli.adding_comes")
    _show_update(stored, found, opening, options)


def deliveries(options: Namespace) -> None:
    stored = stored_of(options)
    with opened(options.orders_file, options) as source:
        found = publishing.update_deliveries(stored, source, options.dry_run)
    _show_update(stored, found, message("cli.list_comes"), options)


def _show_update(stored: StoredFactory, found: publishing.Update, opening: str, options: Namespace) -> None:
    warn(found.warnings)
    if not options.json:
        say(message("cli.comes_to", opening=opening, events=count(len(found.events), "event")))
        print_events(found.events)
    if found.receipt:
        print_stored(stored, publishing.wait(stored, found.receipt, print_progress), options.json)
    elif options.json:
        print_json(found)
    elif found.events:
        _show_trial(previews.what_if(stored, found.events, Effort()))


def show(options: Namespace) -> None:
    if options.original and not options.out:
        raise InputError(message("cli.needs_out"), "--original")
    suffix = options.out.suffix.lower() if options.out else ""
    factory, repaired, work, notes = export_of(stored := stored_of(options), options.version, options.plan, suffix)
    if options.original:
        use_layouts(stored, options.original, options)
    if options.out:
        original = options.original and original_of(options.original, options.out, options, is_asked_for=True)
        saving.write_plan(factory, options.out, repaired, warn_of, original, work)
    warn(note + f" (--plan {repaired.result.chosen})" for note in notes)
    if options.json or not options.out:
        (print_json if options.json else print_baseline)(factory)
    else:
        say(message("cli.wrote", path=options.out))


def report(options: Namespace) -> None:
    path = options.file or options.out or Path(re.sub(r"[^\w-]", "_", options.factory_id) + ".html")
    saving.check_writable(path, (".html", ".htm"))
    snapshot = stored_of(options).explained(options.version)
    saving.write_whole(path, report_html(snapshot.before, snapshot.events, snapshot.result).encode())
    say(message("cli.wrote", path=path))


def history(options: Namespace) -> None:
    stored = stored_of(options)
    versions = stored.history()
    if options.json:
        print_json(versions)
        return
    happened, rows = stored.dated_events(versions), list[tuple[object, ...]]()
    for summary in versions:
        _, time_cost, mode_cost = (
            summary.points[summary.chosen] if summary.chosen is not None else (Decimal(0), None, Decimal(0))
        )
        costs = (
            ("", "", "")
            if time_cost is None
            else map(plain_number, (time_cost - summary.late_cost, mode_cost, summary.late_cost))
        )
        when, kind = f"{summary.time.astimezone():%Y-%m-%d %H:%M:%S}", "proposal" if summary.proposal else summary.kind
        status = "needs repair" if (summary.kind, summary.status) == ("load", "infeasible") else summary.status
        first, *rest = _happened(summary, happened[summary.version]) or [("", "")]
        rows.append((summary.version, when, word(kind), word(status), len(summary.points), *costs, *first))
        rows += ((*[""] * 8, *line) for line in rest)
    header = "version ", "time", "kind", "status", "plans ", "moving cost ", "mode cost ", "late cost "
    print_table((*header, "what happened", "event"), rows)


def _happened(version: Version, events: list[dict[str, Any]]) -> list[tuple[str, str]]:
    """Lines of words, each with the id that `retract` takes."""
    lines = [(message("cli.by", name=version.by), "")] if version.by else []
    for event in events[:_MOST_EVENTS]:
        who = (version.repeats or {}).get(event["id"])
        text = (
            message("history.retracted") * bool(version.retracted)
            + event_line(event)
            + message("cli.repeat_of", name=who) * bool(who)
        )
        lines.append((text, event["id"]))
    return lines + [(message("baseline.more", count=len(events) - _MOST_EVENTS), "")] * (len(events) > _MOST_EVENTS)


def what_if(options: Namespace) -> None:
    stored, effort = stored_of(options), Effort(options.time_limit, seed=options.seed)
    if options.events_file:
        with events_of(options, stored.show()) as (events, _):
            trial = previews.what_if(stored, events, effort, print_progress, options.lift_freeze)
    elif options.lift_freeze:
        trial = previews.what_if(stored, [], effort, print_progress, True)
    else:
        raise InputError(message("cli.events_or_lift"), "EVENTS_FILE")
    if options.json:
        print_json(trial.result)
    else:
        _show_trial(trial, options.all_plans)


def _show_trial(trial: Snapshot, all_plans: bool = False) -> None:
    print_result(trial.result, trial.before, Repaired(trial.before, trial.events, trial.result).changes(), all_plans)
    if not trial.result.preview:
        say(message("cli.nothing_stored"))


def revert(options: Namespace) -> None:
    stored = stored_of(options)
    trial = previews.revert(stored, options.version, Effort(options.time_limit, seed=options.seed), print_progress)
    if options.adopt and trial.result.preview:
        print_stored(stored, previews.adopt(stored, trial.result.preview), options.json)
    elif options.json:
        print_json(trial.result)
    else:
        _show_trial(trial)


def options(options: Namespace) -> None:
    stored = stored_of(options)
    print_stored(stored, stored.snapshot(options.version).result, options.json, options.all_plans)


def adopt(options: Namespace) -> None:
    stored = stored_of(options)
    result = previews.adopt(stored, options.preview, options.plan, options.promise, options.due)
    print_stored(stored, result, options.json)
    if not options.json:
        offer_to_move_dates(result)


def choose(options: Namespace) -> None:
    stored = stored_of(options)
    version = stored.show().version if options.version is None else options.version
    print_stored(stored, result := releasing.choose(stored, options.plan, version or 0), options.json)
    if not options.json:
        offer_to_move_dates(result)


def explain(options: Namespace) -> None:
    stored = stored_of(options)
    changes = stored.explain(options.version, options.plan, chosen_language(), options.whole)
    if options.json:
        print_json(changes)
    elif changes:
        print_changes(changes, stored.show(options.version))
    else:
        say(message("report.difference.none"))


def simulate(options: Namespace) -> None:
    client, names = Client(), list(options.factory_ids)
    for number in range(0 if names else options.factories):
        factory = sample_factory(number, options.seed)
        names.append(f"sim-{factory.id}")
        with suppress(ConflictError):  # Loaded by an earlier run: go on from where it stands.
            client.load(factory, names[-1])
    published: dict[str, list[str]] = {name: [] for name in names}
    for event, receipt in feed(client, names, options.seed, options.events, options.rate):
        published[receipt.factory] += receipt.ids
        if not options.json:
            say(f"{receipt.factory}: {event['id']} " + word(event["type"]))
    receipts = [Receipt(factory=name, ids=ids) for name, ids in published.items()]
    for receipt in receipts if options.wait else ():
        client.wait(receipt)
    if options.json:
        print_json(receipts)
