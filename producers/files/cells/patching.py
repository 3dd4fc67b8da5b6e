"""Changes single cells of a CSV file or a workbook, and leaves every other byte as it is."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, Protocol
from xml.sax.saxutils import escape

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.producers.files.cells.sheets import FORMULA_LIKE, column_index, column_name, delimited_text, sheet_parts
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.text import NOT_XML, untidied

Edits = Mapping[int, Mapping[int, Any]]  # By row number and column index.
_ROW = re.compile(r'<(\w+:|)row\b([^>]*?\br="(\d+)"[^>]*?)(?:/>|>(.*?)</\1row>)', re.DOTALL)
_CELL = re.compile(r'<(\w+:|)c\b[^>]*?\br="([A-Z]+)\d+"[^>]*?(?:/>|>.*?</\1c>)', re.DOTALL)
_FORMULA = re.compile(r"<(\w+:|)f\b[^>]*?(?:/>|>.*?</\1f>)", re.DOTALL)


class Patcher(Protocol):
    formulas_lost: int

    def indents(self, column: int) -> dict[int, int]:
        """By row number, where the cell's text does not show it. One step counts as two spaces."""

    def patched(self, edits: Edits, fixed: Collection[int], last_row: int) -> bytes:
        """Formulas in the `fixed` columns give way to their values. Rows after `last_row` are new, and are like it."""


def patcher_of(source: Source, sheet: str) -> Patcher | None:
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        return None
    return _Workbook(source.data, sheet) if source.data.startswith(b"PK\x03\x04") else _Delimited(source)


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

    def patched(self, edits: Edits, fixed: Collection[int], last_row: int) -> bytes:
        rows, last = self._rows, self._rows[last_row - 1]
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


def _attribute(tag: str, name: str) -> str:
    return found[1] if (found := re.match(rf'[^>]*?\s{name}="([^"]*)"', tag)) else ""


def _cells(row: str) -> dict[int, str]:
    return {column_index(cell[2].encode()): cell[0] for cell in _CELL.finditer(row)}


class _Workbook:
    """Spreadsheet libraries drop what they do not know, such as charts. So the sheet's XML is edited as text."""

    def __init__(self, data: bytes, sheet: str) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            self._names = {name.lower(): name for name in archive.namelist()}
            self._parts = {name.lower(): archive.read(name) for name in archive.namelist()}
        self._part, self.formulas_lost = sheet_parts(self._parts)[sheet], 0
        self._text = self._parts[self._part].decode("utf-8", "surrogateescape")
        is_1904 = re.search(rb'date1904="(1|true)"', self._parts["xl/workbook.xml"])
        self._epoch = dt.datetime(1904, 1, 1) if is_1904 else dt.datetime(1899, 12, 30)

    def indents(self, column: int) -> dict[int, int]:
        listed = re.search(r"cellXfs\b(.*)cellXfs>", self._parts.get("xl/styles.xml", b"").decode("latin-1"), re.DOTALL)
        styles = re.split(r"<(?:\w+:)?xf\b", listed[1] if listed else "")[1:]
        steps = {
            str(place): int(indent[1])
            for place, xf in enumerate(styles)
            if (indent := re.search(r'\bindent="(\d+)', xf))
        }
        cell, found = re.compile(rf'<(?:\w+:)?c\b[^>]*?\br="{column_name(column)}\d+"[^>]*'), {}
        for row in _ROW.finditer(self._text) if steps or "outlineLevel=" in self._text else ():
            opening_tag, level = cell.search(row[4] or ""), _attribute(row[0], "outlineLevel")
            found[int(row[3])] = 2 * (
                steps.get(_attribute(opening_tag[0], "s") if opening_tag else "", 0) + int(level[:2] or 0)
            )
        return found

    def patched(self, edits: Edits, fixed: Collection[int], last_row: int) -> bytes:
        rows = {int(row[3]): row for row in _ROW.finditer(self._text)}
        if last_row not in rows:
            raise InputError(message("cells.unnumbered_rows"))
        prefix, styles = rows[last_row][1], self._styles(rows, last_row)
        written = {number: row[0] for number, row in rows.items()}
        for number in {
            *edits,
            *(number for number, row in written.items() if number <= last_row and _FORMULA.search(row)),
        }:
            cells = _cells(written.get(number, ""))
            for column in cells.keys() & {*fixed, *edits.get(number, ())}:
                cells[column], count = _FORMULA.subn("", cells[column])
                self.formulas_lost += count
            for column, value in edits.get(number, {}).items():
                old_cell = cells.get(column, "")
                style = _attribute(old_cell, "s") if old_cell[-2:] != "/>" and old_cell else styles.get(column, "")
                cells[column] = self._cell(prefix, f"{column_name(column)}{number}", style, value)
            opening = re.sub(r' spans="[^"]*"', "", rows[number][2]) if number in rows else f' r="{number}"'
            written[number] = (
                f"<{prefix}row{opening}>{''.join(cells[column] for column in sorted(cells))}</{prefix}row>"
            )
        first, end = min(row.start() for row in rows.values()), max(row.end() for row in rows.values())
        text = self._text[:first] + "".join(written[number] for number in sorted(written)) + self._text[end:]
        text = re.sub(r'(dimension ref="[A-Z]+\d+:[A-Z]+)\d+', rf"\g<1>{max(written)}", text, count=1)
        return self._saved(text)

    def _styles(self, rows: Mapping[int, re.Match[str]], last_row: int) -> dict[int, str]:
        """For a cell that was empty: that of the lowest filled cell of its column."""
        filled = (cell for number, row in rows.items() if number <= last_row for cell in _cells(row[0]).items())
        return {column: _attribute(cell, "s") for column, cell in filled if not cell.endswith("/>")}

    def _cell(self, prefix: str, place: str, style: str, value: Any) -> str:
        opening = f'<{prefix}c r="{place}"' + f' s="{style}"' * bool(style)
        if isinstance(value, dt.date):
            moment = value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())
            value = (moment - self._epoch) / dt.timedelta(days=1)
        if not isinstance(value, str):
            return f"{opening}><{prefix}v>{value:.15g}</{prefix}v></{prefix}c>"
        text = f'<{prefix}t xml:space="preserve">{escape(NOT_XML.sub(" ", value))}</{prefix}t>'
        return f'{opening} t="inlineStr"><{prefix}is>{text}</{prefix}is></{prefix}c>'

    def _saved(self, text: str) -> bytes:
        parts, data = self._parts | {self._part: text.encode("utf-8", "surrogateescape")}, io.BytesIO()
        if self.formulas_lost and "xl/calcchain.xml" in parts:  # It would list cells that have no formula now.
            del parts["xl/calcchain.xml"]
            for name in ("[content_types].xml", "xl/_rels/workbook.xml.rels"):
                parts[name] = re.sub(rb"<[^<>]*calcChain[^<>]*/>", b"", parts[name])
        if b"fullCalcOnLoad" not in (book := parts["xl/workbook.xml"]):
            parts["xl/workbook.xml"] = re.sub(rb"<(\w+:)?calcPr\b", rb'\g<0> fullCalcOnLoad="1"', book)
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in parts.items():
                archive.writestr(self._names[name], content)
        return data.getvalue()
