"""Finds the tables in a file's sheets, and reads their rows, collecting every fault with its place."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from rebaseline.core.model.errors import InputError
from rebaseline.producers.files.cells.sheets import Broken, Sheet, column_name, read_sheets
from rebaseline.producers.files.cells.values import Cells, read_text, unit_in
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables import vocabulary
from rebaseline.producers.files.tables.vocabulary import COLUMN_TITLES, simplified

T = TypeVar("T")
_HEADER_WITHIN = 40  # Rows.
_MOST_FAULTS = 100
_TOTALS = ("total", "totals", "sum", "grandtotal", "合计", "合計", "总计", "總計")
# What a column is taken for in a table that has no column of the first name.
_STAND_INS: dict[str, dict[str, tuple[str, ...]]] = {
    "jobs": {
        "id": ("job_id", "job"),
        "name": ("job_name", "job"),
        "resources": ("resource",),
        "project": ("project_name",),
    },
    "resources": {"id": ("resource", "resources", "name"), "name": ("resource", "resources"), "kind": ("type",)},
    "projects": {"id": ("project", "project_name", "name"), "name": ("project_name",), "release": ("start",)},
    "capacity": {"from": ("start",), "until": ("finish",)},
    "absences": {"from": ("start",), "until": ("finish",)},
    "schedule": {"job": ("job_id", "id")},
    "events": {"id": ("event_id",), "job": ("job_id",), "name": ("job_name", "project_name")},
    "past": {"job": ("job_id", "id", "job_name", "name"), "start": ("started",), "finish": ("finished",)},
}


class Record:
    """One row. Reading a bad cell notes a fault and gives None."""

    def __init__(self, table: "Table", number: int, cells: dict[str, Any]) -> None:
        self.table, self.number, self.cells = table, number, cells
        self.is_faulty = False

    def get(self, column: str, read: Callable[[Any], T], required: bool = False) -> T | None:
        cell = self.cells.get(column)
        try:
            if isinstance(cell, Broken):
                raise ValueError(cell.cause)
            if cell is None and required:
                raise ValueError("is empty")
            return None if cell is None else read(cell)
        except (ValueError, RecursionError) as error:
            self.fault(column, str(error))
            return None

    def length(self, column: str, read: Callable[[Any, str | None], T], required: bool = False) -> T | None:
        """A length of time, in the unit that the column's header may name."""
        return self.get(column, lambda cell: read(cell, self.table.units.get(column)), required)

    def place(self, column: str | None = None) -> str:
        table = self.table
        where = f"row {self.number}" if table.sheet.is_section else f"sheet {table.sheet.name}, row {self.number}"
        if column in table.columns:
            index = table.columns[column]
            return f"{where}, column {column_name(index)} ({read_text(table.header[index])})"
        return f"{where}, {COLUMN_TITLES.get(column, column)}" if column else where

    def fault(self, column: str | None, cause: str) -> None:
        self.is_faulty = True
        self.table.book.fault(self.place(column), cause)


class Table:
    def __init__(self, book: "Book", kind: str, sheet: Sheet, top: int, columns: dict[str, int]) -> None:
        self.book, self.kind, self.sheet, self._top, self.columns = book, kind, sheet, top, columns
        self.header = sheet.rows[top]
        for column, others in _STAND_INS.get(kind, {}).items():
            if column not in columns and (other := next((own for own in others if own in columns), None)):
                columns[column] = columns.pop(other)
        self.units = {column: unit_in(str(self.header[index])) for column, index in columns.items()}

    def records(self, known: str, needed: str = "") -> Iterator[Record]:
        """The rows below the header. `known` lists the columns that are read, and `needed` those that must be there."""
        columns = {name: index for name, index in self.columns.items() if name in known.split()}
        header = Record(self, self.sheet.first_row + self._top, {})
        if missing := [COLUMN_TITLES[name] for name in needed.split() if name not in columns]:
            header.fault(None, f"the header has no column {' and no column '.join(missing)}")
            return
        if ignored := [
            read_text(cell) for index, cell in enumerate(self.header) if cell != "" and index not in columns.values()
        ]:
            self.book.warn(f"{header.place()}: these columns are not read: {', '.join(ignored)}")
        for number, row in enumerate(self.sheet.rows[self._top + 1 :], header.number + 1):
            cells = {}
            for name, index in columns.items():
                cell = row[index] if index < len(row) else ""
                if (cell := cell.strip() if isinstance(cell, str) else cell) != "":
                    cells[name] = cell
            record = Record(self, number, cells)
            if self.sheet.is_section and any(cell.strip() for cell in row[len(self.header) :]):
                record.fault(None, "has more cells than the header; put quotes round a cell that holds the delimiter")
            elif cells and row != self.header:
                is_lone_text = len(cells) == 1 and len(columns) > 2 and self.kind in ("jobs", "events", "past")
                if (is_lone_text and not self._is_key(cells)) or (self._is_total(row) and "name" not in cells):
                    self.book.warn(f"{record.place()} is taken for a heading or a footer, and is not read")
                else:
                    yield record

    @staticmethod
    def _is_key(cells: dict[str, Any]) -> bool:
        """A lone id or type is an unfinished row, not a remark."""
        ((name, cell),) = cells.items()
        text = read_text(cell)
        return (
            name in ("id", "type")
            and text.isascii()
            and " " not in text
            and simplified(text) not in _TOTALS
            and text[0] != "#"
        )

    @staticmethod
    def _is_total(row: list[Any]) -> bool:
        first = next(cell for cell in row if cell != "")
        return (
            isinstance(first, str) and len(first) < 13 and first[:1] in "TtSsGg合总總" and simplified(first) in _TOTALS
        )


class Book:
    """`tables` holds the file's tables by kind. With `only`, every table is taken to be of that kind."""

    def __init__(self, source: Source, only: str | None = None) -> None:
        self.source, self._faults = source, dict[tuple[str, str], None]()
        self.tables: dict[str, Table] = {}
        self.settings: Sheet | None = None
        self.skipped: list[str] = []
        sheets = [own for own in read_sheets(source) if vocabulary.SHEETS.get(simplified(own.name)) != "derived"]
        self.cells = Cells(source, sheets)
        for sheet in sheets:
            self._add(sheet, only)
        if "schedule" in self.tables and "jobs" not in self.tables:
            own = self.tables.pop("schedule")
            self._add(own.sheet, "jobs")

    def warn(self, warning: str) -> None:
        if len(self.source.warnings) < _MOST_FAULTS:
            self.source.warnings.append(warning)

    def fault(self, place: str, cause: str) -> None:
        self._faults[place, cause] = None
        if len(self._faults) >= _MOST_FAULTS:
            self._faults["", "and perhaps more"] = None
            self.raise_faults()

    def raise_faults(self) -> None:
        if self._faults:
            raise InputError(faults=self._faults)

    def _add(self, sheet: Sheet, only: str | None) -> None:
        named = vocabulary.SHEETS.get(simplified(sheet.name))
        if named == "factory" and not only:
            self.settings = sheet
            return
        candidates = [
            [vocabulary.COLUMNS.get(simplified(cell)) for cell in row[:60]] for row in sheet.rows[:_HEADER_WITHIN]
        ]
        top = max(range(len(candidates)), key=lambda row: len(set(candidates[row]) - {None}), default=0)
        names = candidates[top] if candidates else []
        columns = {name: index for index, name in reversed(list(enumerate(names))) if name}
        kind = only or _kind_of(named, columns, sheet.rows[top + 1 : top + 20])
        if not kind or not columns:
            if any(cell != "" for row in sheet.rows for cell in row):
                self.skipped.append(sheet.name)
            return
        table = Table(self, kind, sheet, top, columns)
        header = Record(table, sheet.first_row + top, {})
        for name in {name for name in names if name and names.count(name) > 1} - {"note"}:
            header.fault(None, f"two columns stand for {COLUMN_TITLES[name]}; rename or remove one")
        if kind in self.tables:
            header.fault(None, f"is a second table of {kind}, after sheet {self.tables[kind].sheet.name}; keep one")
        self.tables[kind] = table


def _kind_of(named: str | None, columns: dict[str, int], rows: list[list[Any]]) -> str | None:
    """By the sheet's name, unless the columns say otherwise: a task list is often on a sheet called Schedule."""
    names = set(columns)
    types = [simplified(row[columns["type"]]) for row in rows if "type" in names and columns["type"] < len(row)]
    if named == "events" or not vocabulary.EVENT_TYPES.keys().isdisjoint(types):
        return "events"
    if len(names) > 1 and names & {"duration", "after"}:
        return "jobs"
    if named or len(names) < 2:
        return named
    if "type" in names and names & {"at", "by", "event_id", "job", "job_id", "project", "from"}:
        return "events"
    if "capacity" in names:
        return "capacity" if "from" in names else "resources"
    return "jobs" if {"start", "finish"} <= names else "projects" if "due" in names else None
