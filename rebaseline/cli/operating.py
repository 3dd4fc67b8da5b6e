"""Commands for whoever keeps the service running."""

import sys
from argparse import Namespace

from rebaseline.cli.common.reading import stored_of
from rebaseline.cli.common.results import count
from rebaseline.cli.common.terminal import print_json, print_table, say
from rebaseline.core.model.errors import InputError
from rebaseline.producers.client import Client
from rebaseline.producers.service.releasing import restart_webhook

_MOST_FACTORIES = 40


def status(options: Namespace) -> None:
    service = Client().status()
    if options.json:
        print_json(service)
        return
    workers = ", ".join(f"{worker.name} ({worker.processes})" for worker in service.workers)
    oldest = f", the oldest for {service.oldest_waiting_seconds:.1f} s" if service.backlog else ""
    say(f"Server:    {service.server}")
    if service.trouble:
        say(f"TROUBLE:   {service.trouble}")
    say(f"Workers:   {workers or 'NONE: events wait until one starts'}")
    for warning in service.warnings:
        say(f"WARNING:   {warning}")
    say(f"Backlog:   {count(service.backlog, 'event')} waiting{oldest}")
    if service.untold:
        say(f"Webhook:   releases of {count(service.untold, 'factory')} are not answered yet")
    for call in service.refusals or ():
        receiver = f" --receiver {call.receiver}" if call.receiver else ""
        say(f"REFUSED:   version {call.version} of {call.factory}, {count(call.tries, 'time')} ({call.cause}).")
        say(f"           See `rebaseline webhook resend|skip {call.factory}{receiver}`.")
    for factory in service.factories:
        for sync in factory.syncs or ():
            when = f"last at {sync.time.astimezone():%Y-%m-%d %H:%M:%S}" if sync.time else "never yet"
            say(f"Sync:      {factory.id} with {sync.connector}, {when}")
            for line in [f"FAILING: {sync.trouble}"] * bool(sync.trouble) + [f"refused: {one}" for one in sync.refused]:
                say(f"           {line}")
    say(f"Factories: {len(service.factories)}, of which {len(service.stale)} stale and {len(service.failed)} failed")
    troubled = set(service.stale + service.failed)
    listed = sorted(service.factories, key=lambda factory: (factory.id not in troubled, -factory.waiting))
    if listed:
        say()
        print_table(
            ("factory", "state", "version ", "waiting ", "rejected ", "cause"),
            (
                (
                    factory.id,
                    factory.state,
                    factory.latest.version,
                    factory.waiting,
                    factory.rejected,
                    factory.error or factory.latest.cause or "a proposal waits" * bool(factory.latest.proposal),
                )
                for factory in listed[: max(_MOST_FACTORIES, len(troubled))]
            ),
        )


def retry(options: Namespace) -> None:
    Client().retry(options.factory_id, options.reject)
    say(f"{options.factory_id} will try again.")


def webhook(options: Namespace) -> None:
    skips = options.action == "skip"
    if (version := restart_webhook(stored_of(options), options.receiver.lower(), skips)) is None:
        raise InputError(f"{options.factory_id} has no release to {options.action}")
    say(
        f"Version {version} is given up. The next call has the whole plan."
        if skips
        else f"Version {version} is sent again, whole."
    )


def backup(options: Namespace) -> None:
    say(f"Wrote {count(Client().backup(options.file), 'factory')} to {options.file}.")


def restore(options: Namespace) -> None:
    say(f"Restored {count(len(Client().restore(options.file, replace=options.replace)), 'factory')}.")


def delete(options: Namespace) -> None:
    client = Client()
    versions = count(len(client.history(options.factory_id)), "version")
    asks = sys.stdin.isatty() and not options.yes
    if asks and input(f"Delete {options.factory_id} and its {versions} for good? [y/N] ").lower() not in ("y", "yes"):
        raise InputError("nothing was deleted")
    client.delete(options.factory_id)
    say(f"Deleted {options.factory_id} and its {versions}.")
