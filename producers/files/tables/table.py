"""A file's tables and their rows. Reading a bad cell notes a fault with its place."""

from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any, TypeVar

from rebaseline.core.messages import joined, message
from rebaseline.core.model.errors import InputError
from rebaseline.producers.files.cells.sheets import Broken, Sheet, column_name
from rebaseline.producers.files.cells.values import Cells, read_text, unit_in
from rebaseline.producers.files.losses import some
from rebaseline.producers.files.plain import Plain
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables import vocabulary
from rebaseline.producers.files.tables.finding.headers import columns_of
from rebaseline.producers.files.tables.finding.inference import Layout
from rebaseline.producers.files.tables.vocabulary import COLUMN_TITLES, local_title, simplified

T = TypeVar("T")
_NEEDED = (None, "id", "start", "finish", "duration")
_MOST_FAULTS, _MOST_LISTED = 100, 30
_SKIPS_NAMED = 3  # Further rows that are passed over share one warning.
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
        self.is_faulty = self.is_remark = self.has_lost_a_cell = False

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
        self.table.skipped_rows.append(self.number)
        if self.table.kind != "jobs" or len(self.table.skipped_rows) <= _SKIPS_NAMED:
            self.table.book.warn(message("tables.heading_or_footer", place=self.place()))

    def fault(self, column: str | None, cause: str) -> None:
        if (self.table.is_inferred or column in self.table.dispensable) and column not in _NEEDED:
            self.table.book.warn(message("task_lists.cell_passed_over", place=self.place(column), cause=cause))
            return
        self.is_faulty = True
        self.table.book.fault(self.place(column), cause)


def register(known: dict[str, Plain], item: Plain, record: Record, noun: str) -> None:
    if item.get("id") in known:
        record.fault("id", message("tables.repeated_id", noun=noun, id=item["id"]))
    elif "id" in item:
        known[item["id"]] = item


class Table:
    def __init__(self, book: "Tables", kind: str, sheet: Sheet, top: int, columns: dict[str, int]) -> None:
        self.book, self.kind, self.sheet, self.top, self.columns = book, kind, sheet, top, columns
        self.header, self.end, self.is_inferred = sheet.rows[top], len(sheet.rows), False
        self.guessed: set[str] = set()  # The columns that are known only by what they hold.
        self.dispensable: set[str] = set()  # Those in which a bad cell gets only a warning.
        self.read_columns: dict[str, int] = {}
        self.skipped_rows: list[int] = []
        for column, others in _STAND_INS.get(kind, {}).items():
            if column not in columns and (other := next((name for name in others if name in columns), None)):
                columns[column] = columns.pop(other)
        self.units = {column: unit_in(str(self.header[index])) for column, index in columns.items()}

    @classmethod
    def inferred(cls, book: "Tables", sheet: Sheet, layout: Layout) -> "Table":
        """Its header becomes one row, in which a column with no heading goes by its letter."""
        if layout.top < 0:
            sheet = sheet._replace(rows=[[], *sheet.rows], first_row=sheet.first_row - 1)
            layout = layout._replace(top=0, end=layout.end + 1)
        rest = sheet.rows[layout.top][len(layout.headings) :]
        used = set(layout.columns.values())
        header = [heading or column_name(place) * (place in used) for place, heading in enumerate(layout.headings)]
        rows = [*sheet.rows[: layout.top], header + [""] * len(rest), *sheet.rows[layout.top + 1 :]]
        table = cls(book, "jobs", sheet._replace(rows=rows), layout.top, layout.columns)
        table.end, table.units, table.is_inferred = layout.end, {"duration": layout.duration_unit}, True
        return table

    def complete(self, layout: Layout) -> None:
        """With the columns that its headings left open."""
        fresh = {name: place for name, place in layout.columns.items() if self.columns.get(name) != place}
        self.guessed = {name for name, place in fresh.items() if column_name(place).lower() not in layout.chosen}
        self.header = self.header + [""] * (max(fresh.values(), default=0) + 1 - len(self.header))
        self.columns, self.end = layout.columns, layout.end
        self.units |= {"duration": layout.duration_unit} if "duration" in fresh else {}

    def name_further_skips(self) -> None:
        if rows := sorted(self.skipped_rows[_SKIPS_NAMED:]):
            self.book.warn(message("tables.further_rows_skipped", rows=some(list(map(str, rows)), 30)))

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
            listed = joined(
                [part for name in missing for part in (message("tables.nor_column"), local_title(name))][1:]
            )
            header.fault(None, message("tables.missing_columns", names=listed))
            self.book.list_columns(self.sheet, self.top, columns)
            return
        self.read_columns = columns
        if self.is_inferred or self.guessed & columns.keys():
            roles = [
                message("tables.column_role", letter=column_name(at), header=self.header[at], role=COLUMN_TITLES[name])
                for name, at in sorted(columns.items(), key=itemgetter(1))
                if self.is_inferred or name in self.guessed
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


class Tables:
    """By their kinds, with the faults that reading them has met."""

    cells: Cells

    def __init__(self, source: Source) -> None:
        self.source, self._faults = source, dict[tuple[str, str], None]()
        self.tables: dict[str, Table] = {}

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

    def raise_faults(self) -> None:
        if self._faults:
            raise InputError(faults=self._faults)
