"""Commands for whoever keeps the service running."""

import sys
from argparse import Namespace

from rebaseline.cli.common.reading import stored_of
from rebaseline.cli.common.terminal import confirmed, count, print_json, print_table, say
from rebaseline.core.messages import message, word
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
    oldest = message("cli.oldest", seconds=service.oldest_waiting_seconds) if service.backlog else ""
    say(message("cli.server", address=service.server))
    if service.trouble:
        say(message("cli.trouble", cause=service.trouble))
    say(message("cli.workers", names=workers or message("cli.no_workers")))
    for warning in service.warnings:
        say(message("cli.status_warning", warning=warning))
    say(message("cli.backlog", events=count(service.backlog, "event"), oldest=oldest))
    if service.untold:
        say(message("cli.untold", factories=count(service.untold, "factory")))
    for call in service.refusals or ():
        receiver = f" --receiver {call.receiver}" if call.receiver else ""
        say(
            message(
                "cli.call_refused",
                version=call.version,
                factory=call.factory,
                times=count(call.tries, "time"),
                cause=call.cause,
            )
        )
        say(message("cli.see_webhook", factory=call.factory, receiver=receiver))
    for factory in service.factories:
        for sync in factory.syncs or ():
            when = message("cli.last_sync", time=sync.time.astimezone()) if sync.time else message("cli.never_synced")
            say(message("cli.sync", factory=factory.id, connector=sync.connector, when=when))
            for line in [message("cli.sync_failing", cause=sync.trouble)] * bool(sync.trouble) + [
                message("cli.refused", cause=one) for one in sync.refused
            ]:
                say(" " * 11 + line)
    say(message("cli.factories", count=len(service.factories), stale=len(service.stale), failed=len(service.failed)))
    troubled = set(service.stale + service.failed)
    listed = sorted(service.factories, key=lambda factory: (factory.id not in troubled, -factory.waiting))
    if listed:
        say()
        print_table(
            ("factory", "state", "version ", "waiting ", "rejected ", "cause"),
            (
                (
                    factory.id,
                    word(factory.state),
                    factory.latest.version,
                    factory.waiting,
                    factory.rejected,
                    factory.error
                    or factory.latest.cause
                    or message("cli.proposal_waits") * bool(factory.latest.proposal),
                )
                for factory in listed[: max(_MOST_FACTORIES, len(troubled))]
            ),
        )


def retry(options: Namespace) -> None:
    Client().retry(options.factory_id, options.reject)
    say(message("cli.will_retry", factory=options.factory_id))


def webhook(options: Namespace) -> None:
    skips = options.action == "skip"
    if (version := restart_webhook(stored_of(options), options.receiver.lower(), skips)) is None:
        raise InputError(message("cli.no_release", factory=options.factory_id, action=word(options.action)))
    say(message("cli.given_up", version=version) if skips else message("cli.sent_again", version=version))


def backup(options: Namespace) -> None:
    say(message("cli.wrote_to", what=count(Client().backup(options.file), "factory"), path=options.file))


def restore(options: Namespace) -> None:
    say(
        message(
            "cli.restored", factories=count(len(Client().restore(options.file, replace=options.replace)), "factory")
        )
    )


def delete(options: Namespace) -> None:
    client = Client()
    versions = count(len(client.history(options.factory_id)), "version")
    asks = sys.stdin.isatty() and not options.yes
    if asks and not confirmed(message("cli.confirm_deletion", factory=options.factory_id, versions=versions)):
        raise InputError(message("cli.nothing_deleted"))
    client.delete(options.factory_id)
    say(message("cli.deleted", factory=options.factory_id, versions=versions))
