"""Puts together again a CSV cell that held the delimiter and had no quotes."""

import re
from collections import Counter
from typing import NamedTuple

from rebaseline.core.messages import message
from rebaseline.producers.files.cells.sheets import column_name
from rebaseline.producers.files.tables.finding.inference import FEWEST_ROWS
from rebaseline.producers.files.tables.table import Table

_SAMPLE = 200  # Rows.
_SHAPES = {"date": r"(\w+\.? )?\d+[-/.]\w+[-/.]\d+( [\d: APM]+)?$", "number": r"[\d.,; ]+(\W?\w{1,5}\W*\d*\w?)?$"}


class Split(NamedTuple):
    column: int
    surplus: int  # By so many fields, the cells after it lie further to the right in the file.


def _shape(cell: str) -> str:
    return next((name for name, pattern in _SHAPES.items() if re.match(pattern, cell)), "text") if cell else ""


def rejoin(table: Table) -> dict[int, Split]:
    """At the place that leaves most cells like those of their columns, and then in the column of the longest texts."""
    sheet, width = table.sheet, len(table.header)
    body = range(table.top + 1, min(table.end, len(sheet.rows)))
    long = [index for index in body if sheet.is_section and any(map(str.strip, sheet.rows[index][width:]))]
    if not long or len(body) < FEWEST_ROWS or 2 * len(long) > len(body):
        return {}
    regular = [sheet.rows[index] for index in sorted(set(body) - set(long))[:_SAMPLE]]
    columns = [[row[place] for row in regular if place < len(row)] for place in range(width)]
    shapes = [Counter(map(_shape, cells)) for cells in columns]
    lengths, found = [sum(map(len, cells)) for cells in columns], {}
    for index in long:
        row = sheet.rows[index]
        surplus = len(row) - width
        trials = [[*row[:at], ", ".join(row[at : at + surplus + 1]), *row[at + surplus + 1 :]] for at in range(width)]
        fits = [sum(bool(shapes[place][_shape(cell)]) for place, cell in enumerate(trial)) for trial in trials]
        best = max(range(width), key=lambda at: (fits[at], lengths[at]))
        if fits[best] >= width - 1:
            sheet.rows[index], number = trials[best], sheet.first_row + index
            found[number] = Split(best, surplus)
            table.book.warn(message("task_lists.cells_rejoined", place=sheet.place(number), letter=column_name(best)))
    return found
