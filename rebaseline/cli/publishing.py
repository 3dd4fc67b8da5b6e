"""Commands that report news. Scripts run them often, so they load nothing that searches or writes files."""

from argparse import Namespace

from rebaseline.cli.common.reading import events_of, stored_of
from rebaseline.cli.common.results import print_progress, print_stored
from rebaseline.cli.common.terminal import count, print_json, say, warn
from rebaseline.core.messages import message
from rebaseline.producers.service import publishing


def publish(options: Namespace) -> None:
    stored = stored_of(options)
    with events_of(options, stored.show(), is_stored=True) as (events, _):
        receipt = publishing.publish(stored, events, not options.no_check)
    warn(publishing.repeat_warnings(receipt))
    if options.wait:
        print_stored(stored, publishing.wait(stored, receipt, print_progress), options.json)
        return
    warn(receipt.warnings)
    if options.json:
        print_json(receipt)
    else:
        say(
            message(
                "cli.stored", events=count(len(events) - len(receipt.repeated), "event"), factory=options.factory_id
            )
        )


def repair(options: Namespace) -> None:
    stored = stored_of(options)
    print_stored(stored, publishing.wait(stored, publishing.repair(stored), print_progress), options.json)


def retract(options: Namespace) -> None:
    stored = stored_of(options)
    result = publishing.wait(stored, publishing.retract(stored, options.event_id), print_progress)
    print_stored(stored, result, options.json)
    if not options.json and result.plan and result.version and stored.show().release == "auto":
        changed = stored.difference(result.version - 1, result.version)
        say(message("cli.against_former", version=result.version - 1, jobs=count(len(changed), "job")))
