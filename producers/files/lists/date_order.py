"""Settles whether a list's dates have the day or the month first, where no single one shows it."""

import datetime as dt
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from rebaseline.core.messages import message
from rebaseline.producers.files.cells.dates import days_worked, parse_date
from rebaseline.producers.files.cells.values import Cells, day_of, narrow
from rebaseline.producers.files.source import DateOrder
from rebaseline.producers.files.tables.table import Record, Table

_EITHER = re.compile(r"(?<![\d./-])\d\d?(?:([-/]) ?\d\d?(?:\1 ?\d{2,4})?|\.\d\d?\.?)(?![\d./-])")
_ORDERS: tuple[DateOrder, ...] = "dmy", "mdy"
_SAMPLE = 300  # Rows.
_ENOUGH_DATES, _FAR_TIGHTER = 6, 4


def settle_date_order(table: Table, records: Sequence[Record]) -> None:
    cells, rows = table.book.cells, [record.cells for record in records[:_SAMPLE]]
    texts = (row.get(column) for row in rows for column in ("start", "finish", "due"))
    if not any(isinstance(text, str) and _EITHER.search(text) for text in texts) or cells.date_order:
        return
    one, other = (_Trial(rows, cells, order) for order in _ORDERS)
    if one.merit == other.merit:
        one, other = sorted((one, other), key=lambda trial: trial.spread)
        # The first of each month looks like the first days of January.
        is_monthly = {day.day for day in other.days} == {1}
        if len(one.days) < _ENOUGH_DATES or one.spread * _FAR_TIGHTER > other.spread or is_monthly:
            return
    cells.date_order = order = max(one, other, key=lambda trial: trial.merit).order
    table.book.warn(message("task_lists.order_dmy" if order == "dmy" else "task_lists.order_mdy"))


class _Trial:
    """How well the rows hang together if their dates are read in one order."""

    def __init__(self, rows: list[dict[str, Any]], cells: Cells, order: DateOrder) -> None:
        self.order, self._cells = order, cells
        tasks = [(self._day(row.get("start")), self._day(row.get("finish", row.get("due"))), row) for row in rows]
        self.days = {day for task in tasks for day in task[:2] if day}
        self.spread = (max(self.days) - min(self.days)).days if self.days else 0
        readable = sum(bool(day) for task in tasks for day in task[:2])
        spans = [(first, last, row) for first, last, row in tasks if first and last]
        backwards = sum(last < first for first, last, _ in spans)
        agreeing = sum(self._agrees(*span) for span in spans)
        # With no finishes, a task may end just before the next begins. Once may be chance.
        gaps = ((one[0], other[0], one[2]) for one, other in pairwise(tasks) if not spans)
        following = sum(self._agrees(one, other - dt.timedelta(1), row) for one, other, row in gaps if one and other)
        self.merit = readable - backwards + agreeing + following * (following > 1)

    def _day(self, cell: Any) -> dt.date | None:
        try:
            moment = parse_date(narrow(cell), self.order, self._cells.near) if isinstance(cell, str) else cell
        except ValueError:
            return None
        return day_of(moment) if isinstance(moment, dt.date) else None

    def _agrees(self, first: dt.date, last: dt.date, row: dict[str, Any]) -> bool:
        try:
            days = self._cells.periods(row.get("duration", ""))
        except ValueError:
            return False
        return days in {(last - first).days, *(days_worked(first, last, range(week)) for week in (5, 6, 7))}
