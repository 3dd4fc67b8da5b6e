"""Finds the tables in a file's sheets."""

from rebaseline.core.messages import message
from rebaseline.producers.files.cells.sheets import Sheet, read_sheets
from rebaseline.producers.files.cells.values import Cells, read_text
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables import vocabulary
from rebaseline.producers.files.tables.finding.headers import (
    IGNORED,
    Header,
    chosen_columns,
    header_of,
    likeliest_top,
    without_rivals,
)
from rebaseline.producers.files.tables.finding.inference import FEWEST_ROWS, Inference
from rebaseline.producers.files.tables.finding.kinds import indexed, kind_of, parts_of
from rebaseline.producers.files.tables.table import Record, Table, Tables
from rebaseline.producers.files.tables.vocabulary import COLUMN_TITLES, simplified


class Book(Tables):
    """With `only`, every table is taken to be of that kind."""

    def __init__(self, source: Source, only: str | None = None) -> None:
        super().__init__(source)
        self.settings: Sheet | None = None
        self.skipped: list[Sheet] = []
        self._choices, self._chosen = chosen_columns(source.columns), set[str]()
        every = read_sheets(source)
        sheets = [sheet for sheet in every if vocabulary.SHEETS.get(simplified(sheet.name)) != "derived"]
        self._is_export = any(vocabulary.SHEETS.get(simplified(sheet.name)) == "factory" for sheet in every)
        for sheet in sheets:
            for part in [sheet] if self._is_export else parts_of(sheet):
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
        """Where headings give no task list, or only part of one, the cells' values decide."""
        jobs = self.tables.get("jobs")
        if self.has_setting("format") or self.tables.keys() & {"events", "schedule"}:
            return None
        known = jobs if jobs and jobs.is_task_list else None
        if known and self._is_trusted(known):
            self._complete(known)
            return None
        others = {table.sheet.name for table in self.tables.values() if table.kind not in ("jobs", "projects")}
        found = [
            (layout, sheet)
            for sheet in ([known.sheet] if known else sheets)
            if not (sheet.name in others and simplified(sheet.name) in vocabulary.SHEETS)
            and (layout := self._inference(sheet).layout())
        ]
        if not found:
            if known:
                self._complete(known)
            return None
        # The first list that can be seen, unless a later one is far longer.
        found = [pair for pair in found if not pair[1].is_hidden] or found
        longest = max(layout.tasks for layout, _ in found)
        layout, sheet = next(pair for pair in found if 3 * pair[0].tasks >= longest)
        self._forget(sheet)
        self._chosen |= layout.chosen
        self.tables["jobs"] = Table.inferred(self, sheet, layout)
        return sheet

    def _inference(self, sheet: Sheet, top: int | None = None) -> Inference:
        return Inference(sheet, Cells(self.source, [sheet]), self._choices, top)

    def _is_trusted(self, jobs: Table) -> bool:
        """Whether its headings are to be believed."""
        if self._chosen and not {"name", "start"} <= jobs.columns.keys():
            return False  # Correcting one column must not lose those that were inferred beside it.
        has_repeats = any(getattr(cause, "code", "") == "tables.column_twice" for _, cause in self._faults)
        is_long = len(jobs.sheet.rows) - jobs.top > FEWEST_ROWS and self.settings is None
        return not (is_long and (has_repeats or self._inference(jobs.sheet, jobs.top).contradicts(jobs.columns)))

    def _complete(self, jobs: Table) -> None:
        jobs.complete(layout := self._inference(jobs.sheet, jobs.top).completed(jobs.columns))
        self._chosen |= layout.chosen

    def _misnamed_list(self, sheets: list[Sheet]) -> Sheet | None:
        """A task list may be on a sheet called Gantt, Project or Calendar."""
        for sheet in sheets:
            found = header_of(sheet, self._choices)
            if kind_of(None, indexed(found.names), [], set(found.list_names)) == "jobs":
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
        return sheet, top, indexed(header.list_names) if top == header.top else {}

    def has_setting(self, name: str) -> bool:
        labels = (cell for row in self.settings.rows for cell in row[:2]) if self.settings else ()
        return any(vocabulary.SETTINGS.get(simplified(label)) == name for label in labels)

    def _add(self, sheet: Sheet, only: str | None) -> None:
        named = vocabulary.SHEETS.get(simplified(sheet.name))
        if named == "factory" and not only:
            self.settings = sheet
            return
        found: Header = header_of(sheet, self._choices)
        top, names = found.top, found.names
        kind = only or kind_of(named, indexed(names), sheet.rows[top + 1 : top + 20], set(found.list_names))
        names = without_rivals(found.list_names, sheet.rows[top + 1 :]) if kind == "jobs" else names
        self._chosen |= found.chosen
        if not kind or not (columns := indexed(names)):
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
