"""Commands that approve a plan."""

import sys
from argparse import Namespace

from rebaseline.cli.common.reading import stored_of
from rebaseline.cli.common.results import offer_to_move_dates, print_progress, print_stored
from rebaseline.cli.common.terminal import say
from rebaseline.core.model.errors import InputError
from rebaseline.producers.service import publishing, releasing


def proposal(options: Namespace) -> None:
    stored = stored_of(options)
    result = stored.snapshot().result
    if result.proposal or options.json or result.plan is None:
        print_stored(stored, result, options.json, options.all_plans)
    else:
        say(f"{options.factory_id} has no proposal: the shop has the latest plan.")


def release(options: Namespace) -> None:
    stored, version = stored_of(options), options.version
    shown = stored.snapshot()
    if version is None and shown.summary.proposal and sys.stdin.isatty() and not options.json:
        version, number = shown.summary.version, (shown.result.chosen or 0) if options.plan is None else options.plan
        shown.plan(number)
        print_stored(stored, shown.result.choosing(number).model_copy(update={"proposal": None}), False)
        if input(f"Release plan {number}? [y/N] ").lower() not in ("y", "yes"):
            raise InputError("nothing was released")
    result = releasing.release(stored, options.plan, version)
    print_stored(stored, result, options.json)
    if not options.json and result.version != shown.summary.version:
        say(f"Released plan {result.chosen} as version {result.version}.")
        offer_to_move_dates(result)


def move_due_dates(options: Namespace) -> None:
    stored = stored_of(options)
    receipt = releasing.move_due_dates(stored, options.version)
    print_stored(stored, publishing.wait(stored, receipt, print_progress), options.json)
