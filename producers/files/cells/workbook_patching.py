"""Changes single cells of a workbook, in its XML, since spreadsheet libraries drop what they do not know."""

import datetime as dt
import io
import posixpath
import re
import zipfile
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from html import unescape
from typing import Any
from xml.sax.saxutils import escape

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.producers.files.cells.dates import EPOCH, serial_of
from rebaseline.producers.files.cells.formulas import Cell, Expected, shifted, still_right
from rebaseline.producers.files.cells.sheets import column_index, column_name, sheet_parts
from rebaseline.producers.files.text import NOT_XML

Edits = Mapping[int, Mapping[int, Any]]  # By row number and column index.
_Rows = dict[int, dict[int, str]]  # The XML of cells, likewise.
_ROW = re.compile(r'<(\w+:|)row\b([^>]*?\br="(\d+)"[^>]*?)(?:/>|>(.*?)</\1row>)', re.DOTALL)
_CELL = re.compile(r'<(\w+:|)c\b[^>]*?\br="([A-Z]+)\d+"[^>]*?(?:/>|>.*?</\1c>)', re.DOTALL)
_BOLD = re.compile(r'<(?:\w+:)?b(?: val="(?:1|true)")? ?/?>')
_FORMULA = re.compile(r"<(\w+:|)f\b[^>]*?(?:/>|>(.*?)</\1f>)", re.DOTALL)
_VALUE = re.compile(r"<(\w+:|)v\b[^>]*?(?:/>|>(.*?)</\1v>)", re.DOTALL)
_THIS_ROW = re.compile(r"([\w.]+)\[\[#This Row\], ?\[([^\[\]]*)\]\]")
_DATE_FORMATS = {*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)}  # Built in, the East Asian ones too.


def _attribute(tag: str, name: str) -> str:
    return found[1] if (found := re.match(rf'[^>]*?\s{name}="([^"]*)"', tag)) else ""


def _tags(name: str, xml: str) -> list[str]:
    return re.findall(rf"<(?:\w+:)?{name}\b[^>]*", xml)


def _is_filled(cell: str) -> bool:
    return bool(cell) and not cell.endswith("/>")


class WorkbookPatcher:
    def __init__(self, data: bytes, sheet: str) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            self._names = {name.lower(): name for name in archive.namelist()}
            self._parts = {name.lower(): archive.read(name) for name in archive.namelist()}
        self._sheet, self._part, self.formulas_lost = sheet, sheet_parts(self._parts)[sheet], 0
        self._text = self._xml(self._part)
        is_1904 = re.search(rb'date1904="(1|true)"', self._parts["xl/workbook.xml"])
        self._epoch = dt.datetime(1904, 1, 1) if is_1904 else EPOCH

    def _xml(self, part: str) -> str:
        return self._parts.get(part, b"").decode("utf-8", "surrogateescape")

    @cached_property
    def _rows(self) -> dict[int, re.Match[str]]:
        return {int(row[3]): row for row in _ROW.finditer(self._text)}

    @cached_property
    def _cells(self) -> _Rows:
        return {
            number: {column_index(cell[2].encode()): cell[0] for cell in _CELL.finditer(row[0])}
            for number, row in self._rows.items()
        }

    @cached_property
    def _styles(self) -> dict[str, str]:
        listed = re.search(r"cellXfs\b(.*)cellXfs>", self._xml("xl/styles.xml"), re.DOTALL)
        styles = re.split(r"<(?:\w+:)?xf\b", listed[1] if listed else "")[1:]
        return {str(place): style for place, style in enumerate(styles)}

    @cached_property
    def _date_styles(self) -> set[str]:
        formats = set(map(str, _DATE_FORMATS))
        for tag in _tags("numFmt", self._xml("xl/styles.xml")):
            code = re.sub(r'"[^"]*"|\[[^]]*\]|\\.', "", unescape(_attribute(tag, "formatCode")))
            if re.search("[dy]", code, re.IGNORECASE):
                formats.add(_attribute(tag, "numFmtId"))
        return {place for place, style in self._styles.items() if _attribute(style, "numFmtId") in formats}

    @cached_property
    def _tables(self) -> dict[str, str]:
        """The XML of the sheet's Excel tables, by their parts."""
        folder, name = posixpath.split(self._part)
        links = _tags("Relationship", self._xml(f"{folder}/_rels/{name}.rels"))
        targets = (_attribute(link, "Target") for link in links if _attribute(link, "Type").endswith("/table"))
        parts = (posixpath.normpath(posixpath.join(folder, target)).lstrip("/").lower() for target in targets)
        return {part: self._xml(part) for part in parts if part in self._parts}

    @cached_property
    def _table_columns(self) -> dict[tuple[str, str], int]:
        """By the names of the table and of the column."""
        found = {}
        for xml in self._tables.values():
            for table in _tags("table", xml)[:1]:
                first = column_index(re.sub(r"\d.*", "", _attribute(table, "ref")).encode())
                for index, column in enumerate(_tags("tableColumn", xml), first):
                    found[_attribute(table, "displayName"), unescape(_attribute(column, "name"))] = index
        return found

    @cached_property
    def _relative_names(self) -> dict[str, str]:
        """As they read in A1. Each sheet may have its own of a name, so only those about this one count."""
        names = re.findall(r"(<(?:\w+:)?definedName\b[^>]*)>([^<]*)", self._xml("xl/workbook.xml"))
        meanings = ((_attribute(tag, "name").lower(), unescape(text)) for tag, text in names)
        return {
            name: text
            for name, text in meanings
            if text.rpartition("!")[0].strip("'") == self._sheet and shifted(text, 1, 1) != text
        }

    def indents(self, column: int) -> dict[int, int]:
        steps = {
            place: int(indent[1])
            for place, style in self._styles.items()
            if (indent := re.search(r'\bindent="(\d+)', style))
        }
        if not steps and "outlineLevel=" not in self._text:
            return {}
        levels = {number: int(_attribute(row[0], "outlineLevel")[:2] or 0) for number, row in self._rows.items()}
        return {number: 2 * (steps.get(style, 0) + levels[number]) for number, style in self._styles_in(column)}

    def bold_rows(self, column: int) -> set[int]:
        listed = re.search(r"fonts\b(.*)fonts>", self._xml("xl/styles.xml"), re.DOTALL)
        fonts = re.split(r"<(?:\w+:)?font\b", listed[1] if listed else "")[1:]
        bold = {str(place) for place, font in enumerate(fonts) if _BOLD.search(font)}
        styles = {place for place, style in self._styles.items() if _attribute(style, "fontId") in bold}
        return {number for number, style in self._styles_in(column) if style in styles} if styles else set()

    def _styles_in(self, column: int) -> Iterator[tuple[int, str]]:
        cell = re.compile(rf'<(?:\w+:)?c\b[^>]*?\br="{column_name(column)}\d+"[^>]*')
        for number, row in self._rows.items():
            yield number, _attribute(opening_tag[0], "s") if (opening_tag := cell.search(row[4] or "")) else ""

    def formulas(self, column: int) -> dict[int, str]:
        return {number: text for (number, place), text in _formulas(self._cells) if place == column}

    def patched(self, edits: Edits, fixed: Collection[Cell], body: range) -> bytes:
        if body[-1] not in self._rows:
            raise InputError(message("cells.unnumbered_rows"))
        prefix = self._rows[body[-1]][1]
        old = self._cells
        new: _Rows = {number: dict(old.get(number, {})) for number in {*old, *edits}}
        formulas = dict(_formulas(old))
        checked = formulas.keys() & {*fixed, *((number, column) for number in edits for column in edits[number])}
        for number, column in checked:
            new[number][column] = _FORMULA.sub("", old[number][column])
        usual = {
            column: _attribute(cell, "s")
            for number in body
            for column, cell in old.get(number, {}).items()
            if _is_filled(cell)
        }
        for number, values in edits.items():
            for column, value in values.items():
                style = self._style(old.get(number, {}).get(column, ""), column, value, usual)
                value = serial_of(value, self._epoch) if isinstance(value, dt.date) else value
                is_result = (number, column) in checked
                new[number][column] = _cell(prefix, f"{column_name(column)}{number}", style, value, is_result)
        if checked:
            self._put_back(formulas, checked, old, new, prefix)
        return self._saved(self._sheet_xml(old, new, prefix), body[-1], max([body[-1], *edits]))

    def _style(self, cell: str, column: int, value: Any, usual: Mapping[int, str]) -> str:
        """An empty cell with no style of its own takes its column's, and a date always one that shows dates."""
        if _is_filled(cell) and _FORMULA.search(cell) is None:
            return _attribute(cell, "s")
        choices = [_attribute(cell, "s"), usual.get(column, "")]
        dated = [style for style in (*choices, *usual.values()) if style in self._date_styles]
        return next(filter(None, dated if dated and isinstance(value, dt.date) else choices), "")

    def _put_back(self, formulas: Mapping[Cell, str], checked: set[Cell], old: _Rows, new: _Rows, prefix: str) -> None:
        """The formulas that still give the right value. Cells that shared one that is gone get their own."""

        def formula_of(cell: Cell) -> str:
            return found[0] if (found := _FORMULA.search(old[cell[0]][cell[1]])) else ""

        def put(cell: Cell, formula: str) -> None:
            bare = _FORMULA.sub("", new[cell[0]][cell[1]])
            new[cell[0]][cell[1]] = bare.replace(">", f">{formula}", 1)

        def own(cell: Cell) -> str:
            is_shared = _attribute(formula_of(cell), "t") == "shared"
            return f"<{prefix}f>{escape(formulas[cell])}</{prefix}f>" if is_shared else formula_of(cell)

        groups = {_attribute(formula_of(cell), "si") for cell in checked} - {""}
        for cell in formulas.keys() - checked:
            if formulas[cell] and _attribute(formula_of(cell), "si") in groups:
                put(cell, own(cell))
        expected = {
            cell: Expected(self._with_plain_references(formulas[cell], *cell), value)
            for cell in sorted(checked)
            if (value := _value(new[cell[0]][cell[1]])) is not None and not _fills_others(formula_of(cell))
        }
        values = self._zipped({self._part: self._sheet_xml(old, new, prefix)})
        kept = still_right(values, self._sheet, expected, self._epoch) if expected else set()
        for cell in kept:
            put(cell, own(cell))
        self.formulas_lost = len(checked - kept)

    def _with_plain_references(self, formula: str, row: int, column: int) -> str:
        """The calculator knows neither Excel tables, nor names that mean another cell in each row."""

        def named(found: re.Match[str]) -> str:
            meaning = self._relative_names.get(found[0].lower())
            return found[0] if meaning is None else f"({shifted(meaning, row - 1, column)})"

        def plain(found: re.Match[str]) -> str:
            index = self._table_columns.get((found[1], found[2]))
            return found[0] if index is None else f"{column_name(index)}{row}"

        return re.sub(r""""[^"]*"|'[^']*'|[\w.]+!?""", named, _THIS_ROW.sub(plain, formula))

    def _sheet_xml(self, old: _Rows, new: _Rows, prefix: str) -> str:
        rows, written = self._rows, []
        for number, cells in sorted(new.items()):
            if number in rows and cells == old[number]:
                written.append(rows[number][0])
                continue
            opening = re.sub(r' spans="[^"]*"', "", rows[number][2]) if number in rows else f' r="{number}"'
            written.append(f"<{prefix}row{opening}>{''.join(cells[at] for at in sorted(cells))}</{prefix}row>")
        first, end = min(row.start() for row in rows.values()), max(row.end() for row in rows.values())
        text = self._text[:first] + "".join(written) + self._text[end:]
        return re.sub(r'(dimension ref="[A-Z]+\d+:[A-Z]+)\d+', rf"\g<1>{max(new)}", text, count=1)

    def _saved(self, text: str, last_row: int, new_last_row: int) -> bytes:
        def grown(xml: str) -> str:
            """Tables and filters take in the new rows."""
            return re.sub(
                r'(<(?:\w+:)?(?:table|autoFilter)\b[^>]*?\sref="[A-Z]+(\d+):[A-Z]+)(\d+)',
                lambda area: (
                    f"{area[1]}{new_last_row}" if int(area[2]) <= last_row <= int(area[3]) < new_last_row else area[0]
                ),
                xml,
            )

        changed: dict[str, str | None] = {part: grown(xml) for part, xml in (self._tables | {self._part: text}).items()}
        if self.formulas_lost and "xl/calcchain.xml" in self._parts:  # It would list cells that have no formula now.
            changed["xl/calcchain.xml"] = None
            for name in ("[content_types].xml", "xl/_rels/workbook.xml.rels"):
                changed[name] = re.sub(r"<[^<>]*calcChain[^<>]*/>", "", self._xml(name))
        if "fullCalcOnLoad" not in (book := self._xml("xl/workbook.xml")):
            changed["xl/workbook.xml"] = re.sub(r"<(\w+:)?calcPr\b", r'\g<0> fullCalcOnLoad="1"', book)
        return self._zipped(changed)

    def _zipped(self, changed: Mapping[str, str | None]) -> bytes:
        """A part that has become None is left out."""
        with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in self._parts.items():
                if name not in changed:
                    archive.writestr(self._names[name], content)
                elif (text := changed[name]) is not None:
                    archive.writestr(self._names[name], text.encode("utf-8", "surrogateescape"))
        return data.getvalue()


def _formulas(rows: _Rows) -> Iterator[tuple[Cell, str]]:
    """Of a formula that was filled down, Excel saves the text only in the first cell."""
    firsts: dict[str, tuple[int, int, str]] = {}
    for number, cells in rows.items():
        for column, cell in cells.items():
            if found := _FORMULA.search(cell):
                text, group = unescape(found[2] or ""), _attribute(found[0], "si")
                if text and group:
                    firsts[group] = number, column, text
                elif group in firsts:
                    top, left, first = firsts[group]
                    text = shifted(first, number - top, column - left)
                yield (number, column), text


def _fills_others(formula: str) -> bool:
    return _attribute(formula, "t") != "shared" and ":" in _attribute(formula, "ref")


def _value(cell: str) -> float | str | None:
    """Of a cell that has, or had, a formula."""
    if (found := _VALUE.search(cell)) is None:
        return None
    if (kind := _attribute(cell, "t")) == "str":
        return unescape(found[2] or "")
    try:
        return float(found[2] or "") if kind in ("", "n") else None
    except ValueError:
        return None


def _cell(prefix: str, place: str, style: str, value: Any, is_result: bool) -> str:
    """`is_result` is for the value of a formula."""
    opening = f'<{prefix}c r="{place}"' + f' s="{style}"' * bool(style)
    if not isinstance(value, str):
        return f"{opening}><{prefix}v>{value:.15g}</{prefix}v></{prefix}c>"
    text = escape(NOT_XML.sub(" ", value))
    if is_result:
        return f'{opening} t="str"><{prefix}v>{text}</{prefix}v></{prefix}c>'
    inline = f'<{prefix}is><{prefix}t xml:space="preserve">{text}</{prefix}t></{prefix}is>'
    return f'{opening} t="inlineStr">{inline}</{prefix}c>'
