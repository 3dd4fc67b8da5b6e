"""Brings the cells of a planner's own list into the form that is read, and passes over the few that cannot be."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from typing import Any

from rebaseline.core.messages import Message, message
from rebaseline.producers.files.cells import dates
from rebaseline.producers.files.cells.counted_days import counted_day
from rebaseline.producers.files.cells.sheets import Broken
from rebaseline.producers.files.cells.values import day_of, is_blank, narrow
from rebaseline.producers.files.lists.date_order import settle_date_order
from rebaseline.producers.files.losses import some
from rebaseline.producers.files.tables.finding.inference import FEWEST_ROWS
from rebaseline.producers.files.tables.table import Record, Table

_DATES = ("start", "finish", "due", "ready", "started", "finished")
_LISTS, _IN_BRACKETS = ("after", "resources", "owner"), re.compile(r"\[([^\[\]]*)\]")  # As programs write a list.


def is_forgiving(table: Table, records: Sequence[Record]) -> bool:
    """A list that was kept for another purpose is not refused for a slip. A short one in our own words is."""
    return table.is_inferred or sum("start" in record.cells for record in records) >= FEWEST_ROWS


def tidy(table: Table, records: Sequence[Record], is_export: bool) -> None:
    for cells in (record.cells for record in records):
        for column in (*_DATES, "duration"):
            if is_blank(cells.get(column)):
                del cells[column]
    if is_export:
        return
    table.book.cells.guesses_years = True
    _part_ranges(table, records)
    _read_marks(table, records)
    for cells, column in ((record.cells, column) for record in records for column in _LISTS):
        if isinstance(cell := cells.get(column), str) and (found := _IN_BRACKETS.fullmatch(cell)):
            cells[column] = re.sub("['\"]", "", found[1])
    for cells, column in ((record.cells, column) for record in records for column in ("start", "finish")):
        if (day := counted_day(cells.get(column), column == "finish")) is not None:
            cells[column] = day
    settle_date_order(table, records)
    if is_forgiving(table, records):
        _pass_over_bad_cells(table, records)


def _part_ranges(table: Table, records: Sequence[Record]) -> None:
    columns = table.columns
    if "start" not in columns or columns.get("finish", columns["start"]) != columns["start"]:
        return
    for cells in (record.cells for record in records):
        if isinstance(cell := cells.get("start"), str) and (parts := dates.range_parts(narrow(cell))):
            cells["start"], cells["finish"] = map(dates.apart_from_numbers, parts[::2])
            columns["finish"] = columns["start"]


def _read_marks(table: Table, records: Sequence[Record]) -> None:
    constrained = []
    for record in records:
        for column in ("start", "finish"):
            if isinstance(cell := record.cells.get(column), str) and cell != dates.unmarked(cell):
                if dates.ACTUAL.search(cell):
                    record.cells.setdefault(f"{column}ed", cell)
                else:
                    constrained.append(record.place(column))
    if constrained:
        table.book.warn(message("task_lists.starred_dates", places=some(constrained)))


def _pass_over_bad_cells(table: Table, records: Sequence[Record]) -> None:
    """Many in one column show that it holds something else, so they are left to be refused."""
    cells = table.book.cells
    for column in (column for column in (*_DATES, "duration") if column in table.columns):
        filled = [record for record in records if column in record.cells]
        read: Callable[[Any], Any] = cells.when if column != "duration" else lambda cell: _length(table, cell)
        values = {record: _tried(read, record.cells[column]) for record in filled}
        has_dates = 2 * sum(isinstance(value, dt.date) for value in values.values()) > len(values)
        bad = {record: cause for record, value in values.items() if (cause := _cause(record, column, value, has_dates))}
        is_open = any(isinstance(cause, Message) and "ambiguous" in cause.code for cause in bad.values())
        if bad and not is_open and (len(bad) <= max(1, len(filled) / 2) or column in _DATES[2:]):
            for record, cause in bad.items():
                table.book.warn(message("task_lists.cell_passed_over", place=record.place(column), cause=cause))
                del record.cells[column]
                record.has_lost_a_cell = True


def _length(table: Table, cell: Any) -> Any:
    cells, unit = table.book.cells, table.units.get("duration")
    length = cells.elapsed(cell, unit) or cells.periods(cell, unit)
    if (length[0] if isinstance(length, tuple) else length) < 0:
        raise ValueError(message("task_lists.negative_length"))
    return length


def _tried(read: Callable[[Any], Any], cell: Any) -> Any:
    try:
        return cell if isinstance(cell, Broken) else read(cell)
    except ValueError as error:
        return Broken(error.args[0])


def _cause(record: Record, column: str, value: Any, has_dates: bool) -> str | None:
    if isinstance(value, Broken):
        return value.cause
    if has_dates and isinstance(value, int):
        return message("cells.not_a_date", value=value)
    if (first := {"finish": "start", "finished": "started"}.get(column)) in record.cells:
        start = _tried(record.table.book.cells.when, record.cells[first or ""])
        if isinstance(start, dt.date) and isinstance(value, dt.date) and day_of(value) < day_of(start):
            return message("task_lists.before_start")
    return None
