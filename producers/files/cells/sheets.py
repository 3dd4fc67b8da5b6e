"""A workbook or a CSV file as plain grids of cells."""

import csv
import io
import re
import zipfile
from collections import Counter
from typing import Any, NamedTuple

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.producers.files.source import Source

WORKBOOKS = (".xlsx", ".xlsm", ".xls")
DELIMITED = (".csv", ".tsv", ".txt")
# A spreadsheet would run text that begins like a formula. In CSV it is written with an apostrophe in front.
FORMULA_LIKE = re.compile(r"'*\s*[=+\-@＝＋－＠\t\r]")
# Reading tidies these characters out of a text file, so they are spelt as a workbook spells them: _x000D_.
_CODE = "x(000D|0000|001A|FEFF|005F)_"
_FRAGILE, _SPELT = re.compile(f"[\r\0\x1a\ufeff]|_(?={_CODE[:-1]})"), re.compile(f"_{_CODE}")
_SECTION = re.compile(r"\[(.+)\]")
_MOST_CELLS = 20_000_000
_MOST_COLUMNS = 500  # Tables are never wider. A Gantt sheet is, but is not read.
csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))  # A note may hold a pasted picture.


class Broken(NamedTuple):
    """A cell that holds an error, or a formula that was never worked out."""

    cause: str


class Sheet(NamedTuple):
    name: str
    rows: list[list[Any]]
    first_row: int = 1
    is_section: bool = False  # Of a CSV file, whose rows are numbered straight through.
    merged: frozenset[tuple[int, int]] = frozenset()  # The row's number and the column of cells that go on from above.
    is_hidden: bool = False

    def place(self, row: int) -> str:
        return message("place.row", row=row) if self.is_section else message("place.sheet_row", name=self.name, row=row)


def spelt_out(text: str) -> str:
    """For a CSV cell that is to be read again."""
    return _FRAGILE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _as_meant(cell: str) -> str:
    if "_x" in cell:
        cell = _SPELT.sub(lambda found: chr(int(found[1], 16)), cell)
    return cell[1:] if cell[:1] == "'" and FORMULA_LIKE.match(cell) else cell


def column_name(index: int) -> str:
    return (column_name(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def read_sheets(source: Source) -> list[Sheet]:
    is_workbook = source.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    if source.suffix in WORKBOOKS and not is_workbook:
        raise InputError(message("cells.not_a_workbook"))
    return _workbook(source.data) if is_workbook else _delimited(source)


def _workbook(data: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        broken = _inspect(data) if data.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets, hidden = [], {one.name for one in book.sheets_metadata if one.visible != SheetVisibleEnum.Visible}
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            rows: list[list[Any]] = [row[:_MOST_COLUMNS] for row in sheet.to_python(skip_empty_area=False)]
            for (row, column), cause in broken.get(name, {}).items():
                if row < len(rows) and column < _MOST_COLUMNS:
                    rows[row] += [""] * (column + 1 - len(rows[row]))
                    rows[row][column] = Broken(cause)
            merged = set()
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                for number, below in enumerate(rows[top + 1 : bottom + 1], top + 2):
                    if left < len(below):
                        below[left] = rows[top][left]
                        merged.add((number, left))
            sheets.append(Sheet(name, rows, merged=frozenset(merged), is_hidden=name in hidden))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the reader is no Exception.
        raise InputError(message("cells.unreadable_workbook", error=str(error) or type(error).__name__)) from None
    return sheets


def _inspect(data: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """Refuse a workbook that would swell past the limits, and find the cells that the reader would give as blank."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            raise TooLargeError(message("cells.unpacks_too_large", limit=limits.UNPACKED_BYTES // 2**20))
        # Reading checks each part against its stated size, so none can be larger than it claims.
        parts = {member.filename.lower(): archive.read(member) for member in archive.infolist()}
    if "xl/workbook.xml" not in parts:
        raise InputError(message("cells.not_excel"))
    declared = re.search(rb"uniqueCount=[\"'](\d+)", parts.get("xl/sharedstrings.xml", b"")[:2000])
    if declared and int(declared[1]) > _MOST_CELLS:
        raise TooLargeError(message("cells.too_many_texts", limit=_MOST_CELLS))
    found = {}
    for name, part in sheet_parts(parts).items():
        xml = parts.get(part, b"")
        if _area(xml) > _MOST_CELLS:
            raise TooLargeError(message("cells.too_many_cells", limit=_MOST_CELLS), message("place.sheet", name=name))
        errors = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^<]*</f>|<f[^<]*/>)?<v>([^<]*)', xml)
        found[name] = {
            (int(row) - 1, column_index(letters)): message("cells.error_value", error=text.decode())
            for letters, row, text in errors
        }
        for letters, row in re.findall(rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>', xml):
            found[name][int(row) - 1, column_index(letters)] = message("cells.formula_without_value")
    return found


def sheet_parts(parts: dict[str, bytes]) -> dict[str, str]:
    """Where each sheet lies among a workbook's parts, whose names are in lower case."""
    from defusedxml.ElementTree import fromstring

    targets = {
        relationship.get("Id"): relationship.get("Target", "")
        for relationship in fromstring(parts["xl/_rels/workbook.xml.rels"])
    }
    found = {}
    for sheet in fromstring(parts["xl/workbook.xml"]).iterfind(".//{*}sheet"):
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id")).lower()
        found[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
    return found


def _area(xml: bytes) -> int:
    """The reader holds a sheet as one full rectangle, however few cells are filled."""
    filled = re.findall(rb"<(?:\w+:)?c [^>]*?\br=[\"']([A-Z]+)(\d+)[\"'][^>/]*>", xml)
    width = 1 + max(map(column_index, {letters for letters, _ in filled}), default=0)
    height = max((int(row) for _, row in filled), default=0)
    if re.search(rb"<(?:\w+:)?c(?:>| (?![^>]*\br=))", xml):  # Cells may also go by their position.
        rows = re.split(rb"<(?:\w+:)?row\b", xml)
        width += max(len(re.findall(rb"<(?:\w+:)?c[ >/]", row)) for row in rows)
        height = len(rows) + max([height, *map(int, re.findall(rb"row [^>]*?\br=[\"'](\d+)", xml))])
    return width * height


def _delimiter(text: str) -> str:
    """The one that splits the most lines into the same number of cells."""

    def regularity(delimiter: str) -> int:
        try:
            widths = Counter(map(len, csv.reader(io.StringIO(text[:50_000]), delimiter=delimiter)))
        except csv.Error:
            return 0
        return max((lines * lines * width for width, lines in widths.items() if width > 1), default=0)

    return max(",;\t|，；", key=regularity)


def delimited_text(source: Source) -> tuple[str, str, int]:
    """With its delimiter, and the number of its first row."""
    if declared := re.match(r'"?sep=(.)"?.*\n', text := source.text()):
        return text[declared.end() :], declared[1], 2
    return text, _delimiter(text), 1


def _delimited(source: Source) -> list[Sheet]:
    text, delimiter, first_row = delimited_text(source)
    source.splits_on_commas = delimiter == ","
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    sheets = [Sheet("", [], first_row, True)]
    try:
        for number, row in enumerate(reader, first_row):
            if row and (section := _SECTION.fullmatch(row[0].strip())) and not "".join(row[1:]).strip():
                sheets.append(Sheet(section[1], [], number + 1, True))
            else:
                sheets[-1].rows.append(list(map(_as_meant, row)))
            if number > 20 * limits.JOBS:
                raise TooLargeError(message("cells.too_many_rows", limit=20 * limits.JOBS))
    except csv.Error as error:
        raise InputError(message("cells.not_csv", error=error), message("place.row", row=reader.line_num)) from None
    return sheets
