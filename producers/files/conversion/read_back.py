"""Checks a file that has been given new dates, by reading it as the next upload would."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cache
from itertools import zip_longest

from rebaseline.core.messages import joined, message
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.parts import job_name
from rebaseline.producers.files.cells.patching import patcher_of
from rebaseline.producers.files.cells.sheets import column_name, read_sheets
from rebaseline.producers.files.conversion.revision import Revision
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.source import Source


def date_warnings(reread: Callable[[], Revision]) -> list[str]:
    """`reread` holds the saved file against the plan, so nothing should be left to write."""
    try:
        revision = reread()
    except InputError as error:
        return [message("files.saved_unreadable", cause=error.faults[0][1])]
    losses = Losses()
    for change in revision.changes():
        if change.is_moved:
            losses.add(message("files.saved_dates_differ"), change.job.name or job_name(change.key))
    return losses.warnings()


def check_other_cells(
    original: Source, data: bytes, sheet_name: str, edits: Mapping[int, Collection[int]], last_row: int
) -> None:
    """Raises InputError unless all but the `edits` is as it was, down to `last_row`. Formulas may give new values."""
    sources = replace(original, warnings=[]), replace(original, data=data, warnings=[])
    old, new = (next(sheet for sheet in read_sheets(one) if sheet.name == sheet_name) for one in sources)
    patchers = [patcher_of(one, sheet_name) for one in sources]

    @cache
    def formulas(column: int) -> set[int]:
        before, after = (patcher.formulas(column) if patcher else {} for patcher in patchers)
        return before.keys() & after.keys()

    for number, (was, now) in enumerate(zip(old.rows, new.rows, strict=False), old.first_row):
        for column, (one, other) in enumerate(zip_longest(was, now, fillvalue="") if number <= last_row else ()):
            if one != other and column not in edits.get(number, ()) and number not in formulas(column):
                place = joined([old.place(number), column_name(column)], "comma")
                raise InputError(message("files.other_cells_changed", place=place))
