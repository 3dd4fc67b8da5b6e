"""Finds the tables in a file's sheets, and reads their rows, collecting every fault with its place."""

from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any, TypeVar

from rebaseline.core.messages import joined, message
from rebaseline.core.model.errors import InputError
from rebaseline.producers.files.cells.sheets import Broken, Sheet, column_name, read_sheets
from rebaseline.producers.files.cells.values import Cells, read_text, unit_in
from rebaseline.producers.files.losses import some
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables import vocabulary
from rebaseline.producers.files.tables.headers import (
    IGNORED,
    Header,
    chosen_columns,
    columns_of,
    header_of,
    likeliest_top,
    without_rivals,
)
from rebaseline.producers.files.tables.inference import Inference, Layout
from rebaseline.producers.files.tables.vocabulary import COLUMN_TITLES, simplified

T = TypeVar("T")
_MOST_FAULTS, _MOST_LISTED = 100, 30
# What a column is taken for in a table that has no column of the first name.
_STAND_INS: dict[str, dict[str, tuple[str, ...]]] = {
    "jobs": {
        "id": ("job_id", "job"),
        "name": ("job_name", "job"),
        "resources": ("resource",),
        "project": ("project_name",),
    },
    "staff": {"name": ("resource", "resources")},
    "assignments": {"name": ("job_name", "job"), "resource": ("resources",), "id": ("job_id",)},
    "resources": {"id": ("resource", "resources", "name"), "name": ("resource", "resources"), "kind": ("type",)},
    "projects": {"id": ("project", "project_name", "name"), "name": ("project_name",), "release": ("start",)},
    "capacity": {"from": ("start",), "until": ("finish",)},
    "absences": {"from": ("start",), "until": ("finish",)},
    "materials": {"id": ("material_id", "name")},
    "deliveries": {"id": ("delivery_id",), "job": ("job_id",)},
    "bays_held": {"resource": ("resources", "skills"), "from_job": ("from",), "until_job": ("until",)},
    "one_crew_rules": {"crew_skill": ("skills",)},
    "calendar_extra_shifts": {"resources": ("resource",), "shift_dates": ("at",)},
    "schedule": {"job": ("job_id", "id")},
    "events": {"id": ("event_id",), "job": ("job_id",), "name": ("job_name", "project_name")},
    "past": {"job": ("job_id", "id", "job_name", "name"), "start": ("started",), "finish": ("finished",)},
}


class Record:
    """One row. Reading a bad cell notes a fault and gives None."""

    def __init__(self, table: "Table", number: int, cells: dict[str, Any]) -> None:
        self.table, self.number, self.cells = table, number, cells
        self.is_faulty = self.is_remark = False

    def get(self, column: str, read: Callable[[Any], T], required: bool = False) -> T | None:
        cell = self.cells.get(column)
        try:
            if isinstance(cell, Broken):
                raise ValueError(cell.cause)
            if cell is None and required:
                raise ValueError(message("files.empty"))
            return None if cell is None else read(cell)
        except (ValueError, RecursionError) as error:
            self.fault(column, str(error))
            return None

    def length(self, column: str, read: Callable[[Any, str | None], T], required: bool = False) -> T | None:
        """A length of time, in the unit that the column's header may name."""
        return self.get(column, lambda cell: read(cell, self.table.units.get(column)), required)

    def place(self, column: str | None = None) -> str:
        table, where = self.table, self.table.sheet.place(self.number)
        if column in table.columns:
            index = table.columns[column]
            return message(
                "place.column_of", where=where, column=column_name(index), header=read_text(table.header[index])
            )
        return joined([where, COLUMN_TITLES.get(column, column)], "comma") if column else where

    def pass_over(self) -> None:
        self.table.book.warn(message("tables.heading_or_footer", place=self.place()))

    def fault(self, column: str | None, cause: str) -> None:
        self.is_faulty = True
        self.table.book.fault(self.place(column), cause)


class Table:
    def __init__(self, book: "Book", kind: str, sheet: Sheet, top: int, columns: dict[str, int]) -> None:
        self.book, self.kind, self.sheet, self.top, self.columns = book, kind, sheet, top, columns
        self.header, self.end, self._is_inferred = sheet.rows[top], len(sheet.rows), False
        for column, others in _STAND_INS.get(kind, {}).items():
            if column not in columns and (other := next((name for name in others if name in columns), None)):
                columns[column] = columns.pop(other)
        self.units = {column: unit_in(str(self.header[index])) for column, index in columns.items()}

    @classmethod
    def inferred(cls, book: "Book", sheet: Sheet, layout: Layout) -> "Table":
        """Its header becomes one row, in which a column with no heading goes by its letter."""
        rest = sheet.rows[layout.top][len(layout.headings) :]
        used = set(layout.columns.values())
        header = [heading or column_name(place) * (place in used) for place, heading in enumerate(layout.headings)]
        rows = [*sheet.rows[: layout.top], header + [""] * len(rest), *sheet.rows[layout.top + 1 :]]
        table = cls(book, "jobs", sheet._replace(rows=rows), layout.top, layout.columns)
        table.end, table.units, table._is_inferred = layout.end, {"duration": layout.duration_unit}, True
        return table

    @property
    def is_task_list(self) -> bool:
        names = self.columns.keys()
        return bool(names & {"id", "name", "wbs", "project"} and names & {"duration", "finish", "due"})

    def place(self, column: str) -> str:
        """Of its header."""
        return Record(self, self.sheet.first_row + self.top, {}).place(column)

    def records(self, known: str, needed: str = "", keeps_remarks: bool = False) -> Iterator[Record]:
        """The rows below the header. `known` lists the columns that are read, and `needed` those that must be there."""
        columns = {name: index for name, index in self.columns.items() if name in known.split()}
        header = Record(self, self.sheet.first_row + self.top, {})
        if missing := [COLUMN_TITLES[name] for name in needed.split() if name not in columns]:
            header.fault(None, message("tables.missing_columns", names=" and no column ".join(missing)))
            self.book.list_columns(self.sheet, self.top, columns)
            return
        if self._is_inferred:
            roles = [
                message("tables.column_role", letter=column_name(at), header=self.header[at], role=COLUMN_TITLES[name])
                for name, at in sorted(columns.items(), key=itemgetter(1))
            ]
            self.book.warn(message("tables.columns_inferred", place=header.place(), roles=joined(roles, "comma")))
        if ignored := [
            column for column in columns_of(self.sheet, self.top, columns, self.kind == "jobs") if not column.field
        ]:
            hints = joined(
                f"; {column.header} " + column.advice() for column in ignored if column.guess and column.guess != "id"
            )
            headers = some([column.header for column in ignored], 30)
            self.book.warn(message("tables.columns_not_read", place=header.place(), headers=headers, hints=hints))
        for number, row in enumerate(self.sheet.rows[self.top + 1 :], header.number + 1):
            cells = {}
            for name, index in columns.items():
                cell = row[index] if index < len(row) else ""
                if (cell := cell.strip() if isinstance(cell, str) else cell) != "":
                    cells[name] = cell
            record = Record(self, number, cells)
            if self.sheet.is_section and any(cell.strip() for cell in row[len(self.header) :]):
                record.fault(None, message("tables.too_many_cells"))
            elif cells and number - self.sheet.first_row >= self.end:
                record.pass_over()
            elif cells and not self._repeats_header(cells):
                is_lone_text = len(cells) == 1 and len(columns) > 2 and self.kind in ("jobs", "events", "past")
                record.is_remark = is_lone_text and not self._is_key(cells)
                is_total = self._is_total(row) and ("name" not in cells or self._is_last_and_undated(number, cells))
                if (record.is_remark and not keeps_remarks) or is_total:
                    record.pass_over()
                else:
                    yield record

    def _is_last_and_undated(self, number: int, cells: dict[str, Any]) -> bool:
        below = self.sheet.rows[number + 1 - self.sheet.first_row : self.end]
        is_bare = self.kind == "jobs" and cells.keys() == {"name", "duration"} and len(self.columns) > len(cells)
        return is_bare and not any(cell != "" for row in below for cell in row)

    def _repeats_header(self, cells: dict[str, Any]) -> bool:
        """As on a new page, or where its cells are merged over two rows."""
        is_alike = all(cell == str(self.header[self.columns[name]]).strip() for name, cell in cells.items())
        return is_alike and (len(cells) > 1 or len(self.columns) == 1)

    @staticmethod
    def _is_key(cells: dict[str, Any]) -> bool:
        """A lone id or type is an unfinished row, not a remark."""
        ((name, cell),) = cells.items()
        text = read_text(cell)
        return (
            name in ("id", "type")
            and text.isascii()
            and " " not in text
            and simplified(text) not in vocabulary.TOTALS
            and text[0] != "#"
        )

    @staticmethod
    def _is_total(row: list[Any]) -> bool:
        return vocabulary.is_total(next(cell for cell in row if cell != ""))


class Book:
    """`tables` holds the file's tables by kind. With `only`, every table is taken to be of that kind."""

    def __init__(self, source: Source, only: str | None = None) -> None:
        self.source, self._faults = source, dict[tuple[str, str], None]()
        self.tables: dict[str, Table] = {}
        self.settings: Sheet | None = None
        self.skipped: list[Sheet] = []
        self._choices, self._chosen = chosen_columns(source.columns), set[str]()
        every = read_sheets(source)
        sheets = [sheet for sheet in every if vocabulary.SHEETS.get(simplified(sheet.name)) != "derived"]
        self._is_export = any(vocabulary.SHEETS.get(simplified(sheet.name)) == "factory" for sheet in every)
        for sheet in sheets:
            for part in [sheet] if self._is_export else _parts(sheet):
                self._add(part, only)
        if "schedule" in self.tables and "jobs" not in self.tables:
            schedule = self.tables.pop("schedule")
            self._add(schedule.sheet, "jobs")
        if not only and not self.tables.keys() & {"jobs", "events"} and (found := self._misnamed_list(every)):
            sheets.append(found)
        if not only and (found := self._inferred_list(every)) and found not in sheets:
            sheets.append(found)
        self.cells = Cells(source, sheets)

    def _inferred_list(self, sheets: list[Sheet]) -> Sheet | None:
        """Where headings give no task list, the cells' values decide."""
        jobs = self.tables.get("jobs")
        if self.has_setting("format") or self.tables.keys() & {"events", "schedule"}:
            return None
        # Correcting one column must not lose those that were inferred beside it.
        if jobs and jobs.is_task_list and (not self._chosen or {"name", "start"} <= jobs.columns.keys()):
            self._take_letters(jobs)
            return None
        others = {table.sheet.name for table in self.tables.values() if table.kind not in ("jobs", "projects")}
        found = [
            (layout, sheet)
            for sheet in ([jobs.sheet] if jobs and jobs.is_task_list else sheets)
            if not (sheet.name in others and simplified(sheet.name) in vocabulary.SHEETS)
            and (layout := Inference(sheet, Cells(self.source, [sheet]), self._choices).layout())
        ]
        if not found:
            return None
        # The first list, unless a later one is far longer.
        longest = max(layout.tasks for layout, _ in found)
        layout, sheet = next(pair for pair in found if 3 * pair[0].tasks >= longest)
        self._forget(sheet)
        self._chosen |= layout.chosen
        self.tables["jobs"] = Table.inferred(self, sheet, layout)
        return sheet

    def _take_letters(self, table: Table) -> None:
        for place, heading in enumerate(table.header):
            if (letter := column_name(place).lower()) in self._choices.keys() - self._chosen:
                self._chosen.add(letter)
                table.columns = {name: other for name, other in table.columns.items() if other != place}
                if (name := self._choices[letter]) != IGNORED:
                    table.columns[name], table.units[name] = place, unit_in(str(heading))

    def _misnamed_list(self, sheets: list[Sheet]) -> Sheet | None:
        """A task list may be on a sheet called Gantt, Project or Calendar."""
        for sheet in sheets:
            found = header_of(sheet, self._choices)
            if _kind_of(None, _indexed(found.names), [], set(found.list_names)) == "jobs":
                self._forget(sheet)
                self._add(sheet, "jobs")
                return sheet
        return None

    def _forget(self, sheet: Sheet) -> None:
        """Whatever it was taken for, with the faults of that header."""
        gone = [table for table in self.tables.values() if table.sheet.name == sheet.name]
        places = {table.sheet.place(table.sheet.first_row + table.top) for table in gone}
        self._faults = {fault: None for fault in self._faults if fault[0] not in places}
        self.tables = {kind: table for kind, table in self.tables.items() if table not in gone}
        self.skipped = [other for other in self.skipped if other.name != sheet.name]
        self.settings = None if self.settings is sheet else self.settings

    def check_choices(self) -> None:
        for header in self._choices.keys() - self._chosen:
            self.warn(message("tables.no_such_header", header=header))

    def likeliest_jobs(self) -> tuple[Sheet, int, dict[str, int]] | None:
        """The sheet, its header row and its known columns, even where they are too few."""
        if table := self.tables.get("jobs"):
            return table.sheet, table.top, table.columns
        sheets = self.skipped + [
            table.sheet for table in self.tables.values() if not vocabulary.SHEETS.get(simplified(table.sheet.name))
        ]
        if (sheet := max(sheets, key=lambda sheet: len(sheet.rows), default=None)) is None:
            return None
        header = header_of(sheet, self._choices)
        top = likeliest_top(sheet, header)
        return sheet, top, _indexed(header.list_names) if top == header.top else {}

    def list_columns(self, sheet: Sheet, top: int, known: dict[str, int]) -> None:
        """As faults, to show how the header could be read."""
        for column in columns_of(sheet, top, known)[:_MOST_LISTED]:
            self.fault(
                message(
                    "place.column_of",
                    where=sheet.place(sheet.first_row + top),
                    column=column_name(column.place),
                    header=column.header,
                ),
                column.advice(),
            )

    def warn(self, warning: str) -> None:
        if len(self.source.warnings) < _MOST_FAULTS:
            self.source.warnings.append(warning)

    def fault(self, place: str, cause: str) -> None:
        self._faults[place, cause] = None
        if len(self._faults) >= _MOST_FAULTS:
            self._faults["", message("tables.perhaps_more")] = None
            self.raise_faults()

    def has_setting(self, name: str) -> bool:
        labels = (cell for row in self.settings.rows for cell in row[:2]) if self.settings else ()
        return any(vocabulary.SETTINGS.get(simplified(label)) == name for label in labels)

    def raise_faults(self) -> None:
        if self._faults:
            raise InputError(faults=self._faults)

    def _add(self, sheet: Sheet, only: str | None) -> None:
        named = vocabulary.SHEETS.get(simplified(sheet.name))
        if named == "factory" and not only:
            self.settings = sheet
            return
        found: Header = header_of(sheet, self._choices)
        top, names = found.top, found.names
        kind = only or _kind_of(named, _indexed(names), sheet.rows[top + 1 : top + 20], set(found.list_names))
        names = without_rivals(found.list_names, sheet.rows[top + 1 :]) if kind == "jobs" else names
        self._chosen |= found.chosen
        if not kind or not (columns := _indexed(names)):
            if any(cell != "" for row in sheet.rows for cell in row):
                self.skipped.append(sheet)
            return
        if kind == "jobs" and kind in self.tables and not self._is_export:
            advice = message("tables.save_apart")
            self.warn(message("tables.only_first_list", place=sheet.place(sheet.first_row + top), advice=advice))
            return
        table = Table(self, kind, sheet, top, columns)
        header = Record(table, sheet.first_row + top, {})
        for name in {name for name in names if name and names.count(name) > 1} - {"note"}:
            first, second, *_ = (
                read_text(cell) for cell, field in zip(table.header, names, strict=False) if field == name
            )
            is_spare = name in vocabulary.GUEST_COLUMNS and kind not in (*vocabulary.NAMED_TABLES, "orders")
            is_spare |= kind == "orders" and name not in vocabulary.GUEST_COLUMNS
            if not is_spare and (kind != "jobs" or name not in ("status", "type", "percent", "at")):
                advice = message("tables.rename_or_ignore", second=second, ignored=IGNORED)
                header.fault(
                    None,
                    message(
                        "tables.column_twice",
                        column=COLUMN_TITLES[name],
                        first=first,
                        second=second,
                        advice=advice,
                    ),
                )
        if kind in self.tables:
            header.fault(None, message("tables.table_twice", kind=kind, sheet=self.tables[kind].sheet.name))
        self.tables[kind] = table


def _indexed(names: list[str | None]) -> dict[str, int]:
    return {name: index for index, name in reversed(list(enumerate(names))) if name}


def _parts(sheet: Sheet) -> Iterator[Sheet]:
    """GanttProject lists its resources below the tasks."""
    headers = (top for top, row in enumerate(sheet.rows) if top and "Default role" in row)
    top = next(headers, len(sheet.rows))
    yield sheet._replace(rows=sheet.rows[:top])
    if top < len(sheet.rows):
        yield Sheet(vocabulary.SHEET_TITLES["staff"], sheet.rows[top:], sheet.first_row + top, True)


def _kind_of(named: str | None, columns: dict[str, int], rows: list[list[Any]], in_list: set[str | None]) -> str | None:
    """By the sheet's name, unless the columns say otherwise: a task list is often on a sheet called Schedule."""
    names = set(columns) - vocabulary.GUEST_COLUMNS
    types = [simplified(row[columns["type"]]) for row in rows if "type" in names and columns["type"] < len(row)]
    if named == "events" or not vocabulary.EVENT_TYPES.keys().isdisjoint(types):
        return "events"
    if named in ("staff", "assignments", *vocabulary.NAMED_TABLES):
        return named
    if len(names) > 1 and names & {"duration", "after"}:
        return "jobs"
    if named:
        return named
    has_task = bool(in_list & {"id", "name", "job", "job_id", "job_name", "wbs", "project_name"})
    if has_task and (in_list & {"duration", "after"} or ("start" in in_list and in_list & {"finish", "due"})):
        return "jobs"
    if {"job_id", "due"} <= names:  # Asana may have no starts.
        return "jobs"
    if {"job_name", "resource"} <= names:
        return "assignments"
    if len(names) < 2:
        return None
    if "type" in names and names & {"at", "by", "event_id", "job", "job_id", "project", "from"}:
        return "events"
    if "capacity" in names:
        return "capacity" if "from" in names else "resources"
    return "jobs" if {"start", "finish"} <= names else "projects" if "due" in names else None
