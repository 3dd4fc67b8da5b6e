"""Prints how files are read, for `--dry-run`."""

from argparse import Namespace
from pathlib import Path

from rebaseline.cli.common.reading import opened
from rebaseline.cli.common.results import count
from rebaseline.cli.common.terminal import print_json, print_table, say, warn
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.producers.files.interpretation import Interpretation, interpretation_of
from rebaseline.producers.files.losses import some
from rebaseline.producers.files.tables.vocabulary import COLUMN_TITLES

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
        warn(f"{found.file}: {warning}" for warning in found.warnings)
    if faults := [(found.file, fault) for found in files for fault in found.faults]:
        raise InputError(faults=faults)
    if not options.json:
        say("Nothing was stored or written.")


def print_interpretation(found: Interpretation) -> None:
    sheet = f", sheet {found.sheet}" if found.sheet else ""
    header = f", with its header in row {found.header_row}" if found.header_row else ""
    say(f"{found.file}{sheet}{header}: {'refused' if found.faults else count(found.job_count, 'job')}.")
    if found.columns:
        rows = (
            (
                column.letter,
                column.header[:_EXAMPLE_WIDTH],
                COLUMN_TITLES[column.field] if column.field else "not read",
                next(filter(None, column.cells), "")[:_EXAMPLE_WIDTH],
            )
            for column in found.columns
        )
        print_table(("column", "heading", "read as", "example"), rows, "  ")
        say(f"  To correct one, give --column LETTER=ROLE. The roles are {', '.join(found.fields)} and none.")
        say(f"  Rows skipped: {some(list(map(str, found.skipped_rows)), _MOST_ROWS) or 'none'}.")
    if found.summary_rows:
        say(f"  Rows that sum up others: {some(list(map(str, found.summary_rows)), _MOST_ROWS)}.")
    if found.jobs:
        say(f"  Calendar: {found.calendar or 'none, so times are counted in periods'}.")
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
        say(f"  and {found.job_count - len(found.jobs):,} more")
