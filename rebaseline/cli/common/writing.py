"""Writes what a searching command's flags ask for."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from rebaseline.cli.common.reading import is_file, opened, warn_of
from rebaseline.cli.common.terminal import print_json, say, warn
from rebaseline.core.checking.baseline import outcome_of
from rebaseline.core.messages import joined, message
from rebaseline.core.model.base import Model
from rebaseline.monitoring.report import report_html
from rebaseline.producers.files import saving
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables.grids import Repaired


def check_outputs(options: Namespace) -> None:
    """Before the search, not after it."""
    if options.out:
        saving.check_writable(options.out)
    if options.report:
        saving.check_writable(options.report, (".html", ".htm"))


def write_outputs(
    options: Namespace, repaired: Repaired, print_outcome: Callable[[], object], answer: Model | None = None
) -> None:
    """Then `print_outcome` prints the outcome, or `--json` the `answer`, which by default is the Result.

    Files come first, since a reader such as `head` ends the command once it has had enough.
    """
    if options.out:
        # It is no longer the version that it may have been exported as, which `update` would go by.
        factory = outcome_of(repaired.result, repaired.before).model_copy(update={"version": None, "plan": None})
        saving.write_plan(
            factory, options.out, repaired, warn_of, original_of(options.factory_file, options.out, options)
        )
    if options.report:
        saving.write_whole(options.report, report_html(*repaired).encode())
    if options.json:
        warn(repaired.result.warnings)
        print_json(answer or repaired.result)
        return
    print_outcome()
    if written := [str(path) for path in (options.out, options.report) if path]:
        say(message("cli.wrote", path=joined(written, "and")))


def original_of(path: Path, target: Path, options: Namespace, is_asked_for: bool = False) -> Source | None:
    """The file, if a plan for `target` is to be written into it."""
    if not is_asked_for and (options.tables or not is_file(path)):
        return None
    with opened(path, options) as source:
        if is_asked_for:
            saving.check_original(source, target.suffix.lower())
        return source if is_asked_for or saving.can_hold_plan(source, target.suffix.lower()) else None
