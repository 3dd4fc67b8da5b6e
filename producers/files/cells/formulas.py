"""A workbook's formulas: as they read in another cell, and whether they give the values that they should.

Formulas can ask for any amount of work, so they are worked out in a process of their own.
"""

import datetime as dt
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from rebaseline.producers.files.cells.dates import EPOCH, serial_of
from rebaseline.producers.files.cells.sheets import column_index, column_name

Cell = tuple[int, int]  # Its row's number and its column's index.
_SECONDS = 30
_HALF_A_MINUTE = 0.5 / 1440
_TEXT = r""""[^"]*"|'[^']*'|\[[^\[\]]*\]"""  # Strings, and the names of sheets and of a table's columns.
_COLUMN, _ROW = r"\$?[A-Z]{1,3}", r"\$?\d+"
_REFERENCE = re.compile(rf"{_TEXT}|(?<![\w.$])({_COLUMN}{_ROW}|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?![\w.(!\[])")


class Expected(NamedTuple):
    formula: str
    value: float | str


def shifted(formula: str, rows: int, columns: int) -> str:
    """As if it were copied that far."""

    def part(found: re.Match[str]) -> str:
        text = found[0]
        if text[0] == "$":
            return text
        return str(int(text) + rows) if text.isdigit() else column_name(column_index(text.encode()) + columns)

    return _REFERENCE.sub(lambda found: re.sub(f"{_COLUMN}|{_ROW}", part, found[0]) if found[1] else found[0], formula)


def still_right(workbook: bytes, sheet: str, cells: Mapping[Cell, Expected], epoch: dt.datetime) -> set[Cell]:
    """Those whose formula gives its value, in a workbook that has the values in all of them.

    A formula that cannot be worked out is not among them.
    """
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "values.xlsx")).write_bytes(workbook)
        asked = json.dumps([str(path), sheet, epoch.isoformat(), [(*cell, *one) for cell, one in cells.items()]])
        try:
            command = [sys.executable, "-P", "-m", __name__]
            said = subprocess.run(
                command, input=asked.encode(), capture_output=True, timeout=_SECONDS, check=False
            ).stdout
        except subprocess.TimeoutExpired as error:
            said = error.stdout or b""
    return {(int(row), int(column)) for row, column in re.findall(rb"^(\d+) (\d+)\r?\n", said, re.MULTILINE)}


def _print_right_cells() -> None:
    import formualizer

    path, sheet, since, cells = json.load(sys.stdin)
    epoch, settings = dt.datetime.fromisoformat(since), formualizer.EvaluationConfig()
    settings.date_system = "1900" if epoch == EPOCH else "1904"
    book = formualizer.Workbook.from_bytes(
        Path(path).read_bytes(), config=formualizer.WorkbookConfig(eval_config=settings)
    )
    for row, column, formula, value in cells:
        with suppress(Exception):  # The library raises several kinds for a formula that it cannot read.
            book.set_formula(sheet, row, column + 1, f"={formula}")
            given = book.evaluate_cell(sheet, row, column + 1)
            if _is_same(serial_of(given, epoch) if isinstance(given, dt.date) else given, value):
                print(row, column, flush=True)
        book.set_value(sheet, row, column + 1, value)


def _is_same(given: object, value: float | str) -> bool:
    if isinstance(value, str):
        return given == value
    return isinstance(given, int | float) and abs(given - value) < _HALF_A_MINUTE


if __name__ == "__main__":
    _print_right_cells()
