"""Commands that approve a plan."""

import sys
from argparse import Namespace

from rebaseline.cli.common.reading import stored_of
from rebaseline.cli.common.results import offer_to_move_dates, print_progress, print_stored
from rebaseline.cli.common.terminal import confirmed, say
from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.producers.service import publishing, releasing


def proposal(options: Namespace) -> None:
    stored = stored_of(options)
    result = stored.snapshot().result
    if result.proposal or options.json or result.plan is None:
        print_stored(stored, result, options.json, options.all_plans)
    else:
        say(message("cli.no_proposal", factory=options.factory_id))


def release(options: Namespace) -> None:
    stored, version = stored_of(options), options.version
    shown = stored.snapshot()
    if version is None and shown.summary.proposal and sys.stdin.isatty() and not options.json:
        version, number = shown.summary.version, (shown.result.chosen or 0) if options.plan is None else options.plan
        shown.plan(number)
        print_stored(stored, shown.result.choosing(number).model_copy(update={"proposal": None}), False)
        if not confirmed(message("cli.confirm_release", plan=number)):
            raise InputError(message("cli.nothing_released"))
    result = releasing.release(stored, options.plan, version)
    print_stored(stored, result, options.json)
    if not options.json and result.version != shown.summary.version:
        say(message("cli.released", plan=result.chosen, version=result.version))
        offer_to_move_dates(result)


def move_due_dates(options: Namespace) -> None:
    stored = stored_of(options)
    receipt = releasing.move_due_dates(stored, options.version)
    print_stored(stored, publishing.wait(stored, receipt, print_progress), options.json)
