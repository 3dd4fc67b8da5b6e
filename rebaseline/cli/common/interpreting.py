"""Prints how files are read, for `--dry-run`."""

from argparse import Namespace
from pathlib import Path

from rebaseline.cli.common.reading import opened
from rebaseline.cli.common.terminal import count, print_json, print_table, say, warn
from rebaseline.core.messages import message, placed, word
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.producers.files.interpretation import Interpretation, interpretation_of
from rebaseline.producers.files.losses import some
from rebaseline.producers.files.tables.vocabulary import COLUMN_TITLES, local_title

_EXAMPLE_WIDTH, _MOST_ROWS = 30, 40


def interpreted(path: Path, options: Namespace, is_stored: bool, within: Factory | None = None) -> Interpretation:
    with opened(path, options, is_stored) as source:
        found = interpretation_of(source, within)
        source.warnings.clear()
    return found


def dry_run(paths: list[Path], options: Namespace, is_stored: bool) -> None:
    files = [interpreted(path, options, is_stored) for path in paths]
    if options.json:
        print_json({"files": files})
    for found in () if options.json else files:
        print_interpretation(found)
        warn(placed(found.file, warning) for warning in found.warnings)
    if faults := [(found.file, fault) for found in files for fault in found.faults]:
        raise InputError(faults=faults)
    if not options.json:
        say(message("cli.nothing_written"))


def print_interpretation(found: Interpretation) -> None:
    sheet = message("cli.in_sheet", name=found.sheet) if found.sheet else ""
    header = message("cli.header_row", row=found.header_row) if found.header_row else ""
    outcome = word("refused") if found.faults else count(found.job_count, "job")
    say(placed(found.file + sheet + header, outcome) + message("cli.full_stop"))
    if found.columns:
        rows = (
            (
                column.letter,
                column.header[:_EXAMPLE_WIDTH],
                local_title(COLUMN_TITLES[column.field]) if column.field else word("not read"),
                next(filter(None, column.cells), "")[:_EXAMPLE_WIDTH],
            )
            for column in found.columns
        )
        print_table(("column", "heading", "read as", "example"), rows, "  ")
        say(message("cli.how_to_correct", roles=", ".join(found.fields)))
        say(
            message(
                "cli.rows_skipped", rows=some(list(map(str, found.skipped_rows)), _MOST_ROWS) or message("cli.none")
            )
        )
    if found.summary_rows:
        say(message("cli.summary_rows", rows=some(list(map(str, found.summary_rows)), _MOST_ROWS)))
    if found.jobs:
        say(message("cli.calendar", calendar=found.calendar or message("cli.no_calendar")))
        jobs = (
            (
                job.name[:40],
                job.duration,
                job.start or "",
                job.finish or "",
                some(job.after, 2)[:40],
                some(job.resources, 3),
            )
            for job in found.jobs
        )
        print_table(("job", "duration", "start", "finish", "after", "resources"), jobs, "  ")
    if found.job_count > len(found.jobs):
        say(message("cli.more_jobs", count=found.job_count - len(found.jobs)))
