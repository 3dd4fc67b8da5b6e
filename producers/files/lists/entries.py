"""The rows of a task list: which are jobs, what each is called, and which lies beneath which."""

import re
from collections import Counter

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import TooLargeError
from rebaseline.producers.files.cells.lists import group_cell, read_group
from rebaseline.producers.files.cells.values import quoted, read_flag, read_id, read_text
from rebaseline.producers.files.conversion.outline import Outline
from rebaseline.producers.files.lists.entry import Entry
from rebaseline.producers.files.lists.split_cells import rejoin
from rebaseline.producers.files.lists.summaries import Summaries
from rebaseline.producers.files.lists.tidying import is_forgiving, tidy
from rebaseline.producers.files.losses import some
from rebaseline.producers.files.tables.finding.headers import LIST_FIELDS
from rebaseline.producers.files.tables.table import Record, Table
from rebaseline.producers.files.tables.vocabulary import COLUMNS, is_total, simplified

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_UNTIMED = {"percent", "status"}  # A heading may have these too.
_NEIGHBOURS = (-1, 1, -2, 2, -3)


class Entries:
    """`records` are the rows of jobs. With `is_export`, the list was written here, and nothing is guessed."""

    def __init__(self, table: Table, known: str, project: str, is_export: bool) -> None:
        self._table, self._is_export, self.last_row = table, is_export, table.sheet.first_row + table.top
        self._settle_columns()
        known += " wbs level parent milestone active owner equipment assignments type"
        known += " percent status" * ("start" in table.columns)
        self.records: list[Record] = []
        self.every: list[Entry] = []
        self.inactive: list[Entry] = []
        self.splits = {} if is_export else rejoin(table)
        records = list(table.records(known, self._needed(), keeps_remarks=True))
        self.is_forgiving = not is_export and is_forgiving(table, records)
        if self.is_forgiving and "resources" not in table.book.tables:
            table.dispensable = set(LIST_FIELDS)
        tidy(table, records, is_export)
        for record in records:
            self._take(record)
        awaited: set[str | None] = {name for entry in self.every for name in entry.awaited}
        if self.is_forgiving:
            self._mark_headings_and_total()
        for entry in self.every:
            entry.record.is_remark &= entry.label not in awaited
        summary_rows = Summaries(table, self.every, awaited)
        parents = summary_rows.stated() if is_export else summary_rows.stated() or summary_rows.guessed()
        summaries = set(parents.values())
        for entry in (entry for entry in self.every if entry.record.is_remark and entry not in summaries):
            entry.record.pass_over()
        self.every = [entry for entry in self.every if entry in summaries or not entry.record.is_remark]
        self.outline = Outline(self.every, parents)
        self.jobs = [entry for entry in self.every if entry not in summaries]
        left_out = {entry.record for entry in summaries}
        self._identify(project)
        self.records = [record for record in self.records if record not in left_out and not record.is_remark]
        self.last_row = max((record.number for record in self.records), default=self.last_row)
        for entry in self.jobs:
            groups = [summary.label for summary in self.outline.above(entry)]
            cells, starts = entry.record.cells, [summary.day("start") for summary in self.outline.above(entry)]
            if groups:
                cells["group"] = group_cell([*(entry.peek("group", read_group) or ()), *groups])
            if "start" not in cells and any(starts):
                cells.setdefault("ready", max(filter(None, starts)))

    def _settle_columns(self) -> None:
        table, columns = self._table, self._table.columns
        if "name" not in columns and "id" in columns and COLUMNS.get(simplified(table.header[columns["id"]])) == "job":
            columns["name"] = columns.pop("id")
        if "needs" not in columns and "assigned" in columns:
            columns.setdefault("resources", columns.pop("assigned"))
        if "resources" in columns:
            columns.pop("owner", None)
        if not columns.keys() & {"id", "name", "wbs"} and "project" in columns:  # 项目名称 often heads the tasks.
            columns["name"] = columns.pop("project")
        if "due" in columns and not columns.keys() & {"finish", "duration"}:
            columns["finish"] = columns.pop("due")
        if "type" in columns and not any("milestone" in str(row).lower() for row in table.sheet.rows):
            del columns["type"]

    def _needed(self) -> str:
        columns = self._table.columns
        has_length = columns.keys() & {"duration", "finish"} or self._table.is_inferred
        return "name " * (not columns.keys() & {"id", "wbs"}) + "duration" * (not has_length)

    def _take(self, record: Record) -> None:
        cells = record.cells
        if self._continues_task(record):
            return
        if all(isinstance(cell, str) and cell.strip("-–— ") == "" for cell in cells.values()):
            record.pass_over()
            return
        step = self._name_from_neighbour(record) if self.is_forgiving else 0
        is_lone = (
            len(cells.keys() - _UNTIMED) == 1
            and len(self._table.columns.keys() - _UNTIMED) > 2 - self._table.is_inferred
        )
        record.is_remark |= is_lone and not (self._is_export or record.has_lost_a_cell)
        entry = Entry(record, read_text(cells.get("name", cells.get("id", cells.get("wbs", "")))), step=step)
        record.is_remark |= self.is_forgiving and not entry.label and "mode" not in cells
        if entry.peek("active", read_flag) is False:
            self._table.book.warn(message("task_lists.inactive_task", place=record.place("active")))
            self.inactive.append(entry)
            return
        if (entry.peek("milestone", read_flag) or simplified(cells.get("type", "")) == "milestone") and (
            entry.day("start") == entry.day("finish") or not entry.day("start")
        ):
            cells["duration"] = 0
        if "finish" in cells and "start" not in cells and "duration" not in cells:
            cells["start"] = cells["finish"]
        self.records.append(record)
        if cells.keys() & {"id", "name", "wbs"}:
            self.every.append(entry)
        elif record.is_remark:
            record.pass_over()
        if len(self.every) > limits.JOBS * (limits.MODES if "mode" in cells else 2):
            raise TooLargeError(message("task_lists.too_many_jobs", limit=limits.JOBS))

    def _mark_headings_and_total(self) -> None:
        """Where bare rows head the tasks, one that also names somebody does so too."""
        every, periods = self.every, self._table.book.cells.periods
        if sum(entry.record.is_remark for entry in every) > 1:
            for above, entry, below in zip([None, *every], every, every[1:], strict=False):
                is_alone = not (below.is_bare or (above and above.is_bare) or entry.record.has_lost_a_cell)
                entry.record.is_remark |= entry.is_bare and is_alone and not entry.record.cells.keys() & {"id", "after"}
        *lengths, last = [entry.peek("duration", periods) or 0 for entry in every] or [0]
        if len(lengths) > 2 and 0 < last == sum(lengths) and "start" not in every[-1].record.cells:
            every[-1].record.is_remark = True

    def _name_from_neighbour(self, record: Record) -> int:
        """Some lists give each level a column of its own. Returns how far to the right its name stands."""
        columns, sheet = self._table.columns, self._table.sheet
        if "name" in record.cells or "name" not in columns or "mode" in columns:
            return 0
        row, taken = sheet.rows[record.number - sheet.first_row], set(columns.values()) - {columns.get("group")}
        for step in _NEIGHBOURS:
            cell = row[place] if 0 <= (place := columns["name"] + step) < len(row) and place not in taken else ""
            if isinstance(cell, str) and any(map(str.isalpha, cell)) and not is_total(cell.strip()):
                record.cells["name"] = cell.strip()
                if place == columns.get("group"):
                    del record.cells["group"]
                return step
        return 0

    def _continues_task(self, record: Record) -> bool:
        """A name that is merged over rows with the same dates is one task's, and they add their people to it."""
        table, cells = self._table, record.cells
        if (
            not self.every
            or "mode" in table.columns
            or (record.number, table.columns.get("name")) not in table.sheet.merged
        ):
            return False
        first = (entry := self.every[-1]).record.cells
        if any(cells[name] != first.get(name) for name in cells.keys() & {"id", "start", "finish"}):
            return False
        for column in cells.keys() & {"resources", "owner", "equipment"}:
            names = (read_text(both[column]) for both in (first, cells) if column in both)
            first[column] = ", ".join(dict.fromkeys(", ".join(names).split(", ")))
        entry.further_rows.append(record)
        return True

    def _identify(self, project: str) -> None:
        """With no column of ids: the WBS number, the name or, if names repeat or are no ids, the row's number."""
        table, projects = self._table, {}
        for record in self.records:
            project = projects[record] = record.get("project", read_id) or project
            record.cells["project"] = quoted(project)
        names = Counter((projects[entry.record], entry.label) for entry in self.every)
        are_ids = all(len(label) <= limits.ID_LENGTH and not _CONTROL.search(label) for _, label in names)
        is_unique = "mode" in table.columns or (are_ids and max(names.values(), default=1) == 1)
        column = next((name for name in ("id", "wbs") if name in table.columns), "name" if is_unique else None)
        if column in table.columns:
            table.columns["id"] = table.columns[column]
        for cells in (entry.record.cells for entry in self.jobs) if column == "wbs" else ():
            cells.update({"id": cells["wbs"]} if "wbs" in cells else {})
        if column in ("id", "wbs") and "name" in table.columns and "mode" not in table.columns:
            self._mend_ids(projects)
        for entry in self.every:
            cells, is_summary = entry.record.cells, entry in self.outline.summaries
            if column is None or (is_summary and column not in cells):
                cells["id"] = "#" * bool(column) + str(self.position(entry))
            elif column != "id" and column in cells:
                cells.setdefault("id", cells.pop(column))
            entry.key = projects[entry.record], entry.peek("id", read_id) or ""
        for entry in self.inactive:
            entry.key = project, entry.peek(column or "id", read_id) or str(self.position(entry))
        self.is_numbered = column == "id"

    def _mend_ids(self, projects: dict[Record, str]) -> None:
        """Numbers may begin again in each part of a list, or be left out. That is harmless if no link names them."""
        counts = Counter((projects[entry.record], entry.peek("id", read_id)) for entry in self.jobs)
        named = {
            predecessor
            for one in self.records
            for predecessor in re.findall(r"[\w.]+?(?=FS|SS|FF|SF|[^\w.]|$)", read_text(one.cells.get("after", "")))
        }
        mended, seen = [], set[str | None]()  # In a forgiving list, links name the first of those that share an id.
        for entry in self.jobs:
            name = entry.peek("id", read_id)
            is_missing = "id" not in entry.record.cells or (self.is_forgiving and name is None)
            if is_missing or (counts[projects[entry.record], name] > 1 and (name not in named or name in seen)):
                entry.record.cells["id"] = f"row {entry.record.number}"
                mended.append(entry.name)
            seen.update([name] * self.is_forgiving)
        if mended:
            self._table.book.warn(
                message("task_lists.ids_from_rows", place=self._table.place("id"), names=some(mended))
            )

    def position(self, entry: Entry) -> int:
        """As Smartsheet and Microsoft Project number rows."""
        return entry.record.number - self._table.sheet.first_row - self._table.top
