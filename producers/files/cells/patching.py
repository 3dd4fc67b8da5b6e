"""Changes single cells of a CSV file or a workbook, and leaves every other byte as it is."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Protocol

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.producers.files.cells.formulas import Cell
from rebaseline.producers.files.cells.sheets import FORMULA_LIKE, delimited_text
from rebaseline.producers.files.cells.workbook_patching import Edits, WorkbookPatcher
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.text import untidied


class Patcher(Protocol):
    formulas_lost: int

    def indents(self, column: int) -> dict[int, int]:
        """By row number, where the cell's text does not show it. One step counts as two spaces."""

    def bold_rows(self, column: int) -> set[int]: ...

    def formulas(self, column: int) -> dict[int, str]:
        """By row number."""

    def patched(self, edits: Edits, fixed: Collection[Cell], body: range) -> bytes:
        """A formula in an edited or a `fixed` cell stays only if it gives that cell's value.

        `body` has the numbers of the table's rows. Rows after it are new, and are like its last.
        """


def patcher_of(source: Source, sheet: str) -> Patcher | None:
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        return None
    return WorkbookPatcher(source.data, sheet) if source.data.startswith(b"PK\x03\x04") else _Delimited(source)


class _Delimited:
    formulas_lost = 0

    def __init__(self, source: Source) -> None:
        self._delimiter = mark = delimited_text(replace(source, warnings=[]))[1]
        self._encoding, text = untidied(source.data, source.encoding, [])
        self._opening, mark = text[: text.startswith("\ufeff")], re.escape(mark)
        field = re.compile(rf'((?: *"(?:[^"]|"")*")?[^{mark}\r\n]*)({mark}|\r\r\n|\r\n|\r|\n|\Z)')
        self._rows: list[list[str]] = [[]]  # The fields as they are written, and then the line's end.
        for found in field.finditer(text, len(self._opening)):
            self._rows[-1].append(found[1])
            if found[2] != self._delimiter:
                self._rows[-1].append(found[2])
                if not found[2]:
                    break
                self._rows.append([])

    def indents(self, column: int) -> dict[int, int]:
        cells = ((number, row[column]) for number, row in enumerate(self._rows, 1) if column < len(row) - 1)
        return {number: len(text) - len(text.lstrip(" ")) for number, text in cells}

    def bold_rows(self, column: int) -> set[int]:
        return set()

    def formulas(self, column: int) -> dict[int, str]:
        return {}

    def patched(self, edits: Edits, fixed: Collection[Cell], body: range) -> bytes:
        rows, last_row = self._rows, body[-1]
        last = rows[last_row - 1]
        if added := sum(number > last_row for number in edits):
            ending, last[-1] = last[-1], last[-1] or rows[0][-1]
            rows[last_row:last_row] = ([*[""] * (len(last) - 1), last[-1]] for _ in range(added))
            rows[last_row + added - 1][-1] = ending
        for number, cells in edits.items():
            row = rows[number - 1]
            row[-1:-1] = [""] * (max(cells, default=0) + 2 - len(row))
            for column, value in cells.items():
                row[column] = self._field(str(value), row[column].lstrip().startswith('"'))
        text = self._opening + "".join(self._delimiter.join(row[:-1]) + row[-1] for row in rows)
        try:
            return text.encode(self._encoding)
        except UnicodeError as error:
            raise InputError(
                message("cells.encoding_too_narrow", encoding=self._encoding, text=text[getattr(error, "start", 0)])
            ) from None

    def _field(self, text: str, is_quoted: bool) -> str:
        text = "'" * bool(FORMULA_LIKE.match(text)) + text
        is_quoted = is_quoted or any(mark in text for mark in (self._delimiter, '"', "\n", "\r"))
        return '"' + text.replace('"', '""') + '"' if is_quoted else text
