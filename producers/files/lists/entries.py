"""The rows of a task list: which are jobs, what each is called, and which lies beneath which."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import TooLargeError
from rebaseline.core.model.parts import Key
from rebaseline.producers.files.cells.dates import Midnight
from rebaseline.producers.files.cells.lists import group_cell, read_group
from rebaseline.producers.files.cells.patching import patcher_of
from rebaseline.producers.files.cells.values import day_of, narrow, quoted, read_flag, read_id, read_text
from rebaseline.producers.files.conversion.outline import Outline, parents_by_level
from rebaseline.producers.files.losses import some
from rebaseline.producers.files.tables.book import Record, Table
from rebaseline.producers.files.tables.vocabulary import COLUMNS, simplified

_TIMES = ("start", "finish", "duration", "due", "ready", "started", "finished")
_UNKNOWN = {"na", "n/a", "tbd", "tba", "-", "--", "/", "none", "待定", "无", "無"}
_WORK, _LONGEST_PHASE = {"resources", "needs", "after"}, 200
_NUMERALS = set("一二三四五六七八九十、.()")


@dataclass(eq=False)
class Entry:
    """The first row of a task. Further ones are its other modes."""

    record: Record
    label: str
    key: Key = ("", "")

    @property
    def name(self) -> str:
        return f"{self.label} in {self.record.place()}"

    def peek(self, column: str, read: Callable[[Any], Any]) -> Any:
        """None for a bad cell too, whose fault is told when it is read."""
        with suppress(ValueError):
            return read(self.record.cells[column]) if column in self.record.cells else None
        return None

    def day(self, column: str) -> dt.date | None:
        value = self.peek(column, self.record.table.book.cells.when)
        if isinstance(value, Midnight) and column == "finish":
            return value.date() - dt.timedelta(days=1)
        return day_of(value) if isinstance(value, dt.date) else None

    @property
    def is_bare(self) -> bool:
        return not self.record.cells.keys() & {"duration", "start", "finish"}


class Entries:
    """`records` are the rows of jobs. With `is_export`, the list was written here, and nothing is guessed."""

    def __init__(self, table: Table, known: str, project: str, is_export: bool) -> None:
        self._table, self._is_export, self.last_row = table, is_export, table.sheet.first_row + table.top
        self._settle_columns()
        known += " wbs level parent milestone active owner assignments type"
        self.records: list[Record] = []
        self.every: list[Entry] = []
        self.inactive: list[Entry] = []
        for record in table.records(known, self._needed(), keeps_remarks=True):
            self._take(record)
        awaited = self._awaited()
        for entry in self.every:
            entry.record.is_remark &= entry.label not in awaited
        parents = self._parents()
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
        has_length = columns.keys() & {"duration", "finish"}
        return "name " * (not columns.keys() & {"id", "wbs"}) + "duration" * (not has_length)

    def _take(self, record: Record) -> None:
        cells = record.cells
        for column in _TIMES:
            if isinstance(cell := cells.get(column), str) and narrow(cell).lower() in _UNKNOWN:
                del cells[column]
        if all(isinstance(cell, str) and cell.strip("-–— ") == "" for cell in cells.values()):
            record.pass_over()
            return
        record.is_remark |= len(cells) == 1 and len(self._table.columns) > 2 and not self._is_export
        entry = Entry(record, read_text(cells.get("name", cells.get("id", cells.get("wbs", "")))))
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

    def _parents(self) -> dict[Entry, Entry]:
        columns = self._table.columns
        if "level" in columns and (levels := self._levels()):
            return parents_by_level(levels)
        if "parent" in columns:
            return self._named_parents()
        if "wbs" in columns and (parents := self._numbered_parents("wbs")):
            return parents
        if self._is_export:
            return {}
        guessed = self._numbered_parents("id") or parents_by_level(self._indents()) or self._spanning_parents()
        children: dict[Entry, list[Entry]] = {}
        for entry, parent in guessed.items():
            children.setdefault(parent, []).append(entry)
        summaries = {parent for parent, subtasks in children.items() if self._sums_up(parent, subtasks)}
        if told := [entry.name for entry in self.every if entry in summaries and not entry.is_bare]:
            self._table.book.warn(message("task_lists.taken_for_summaries", names=some(told)))
        return {entry: parent for entry, parent in guessed.items() if parent in summaries}

    def _levels(self) -> dict[Entry, float]:
        number, tasks = self._table.book.cells.number, [entry for entry in self.every if not entry.record.is_remark]
        if 2 * sum(entry.peek("level", number) is not None for entry in tasks) <= len(tasks):
            self._table.book.warn(message("task_lists.levels_not_read", place=self._table.place("level")))
            return {}
        return {entry: float(entry.record.get("level", number, True) or 0) for entry in tasks}

    def _named_parents(self) -> dict[Entry, Entry]:
        known = {entry.label: entry for entry in reversed(self.every)} | {
            entry.peek("id", read_id): entry for entry in self.every
        }
        parents, latest = {}, dict[str, Entry]()
        for entry in self.every:
            if text := entry.peek("parent", read_id):  # OpenProject writes "Phase #12: Frame".
                parent = latest.get(text) or known.get(text) or known.get(text.partition("#")[2].partition(":")[0])
                if parent and parent is not entry:
                    parents[entry] = parent
                else:
                    entry.record.cells.setdefault("group", quoted(text))
            latest[entry.label] = entry
        return parents

    def _numbered_parents(self, column: str) -> dict[Entry, Entry]:
        parents, latest = {}, dict[str, Entry]()
        for entry in self.every:
            number = above = (entry.peek(column, read_id) or "").rstrip(".")
            while "." in above and (above := above.rpartition(".")[0]) not in latest:
                pass
            if above != number and above in latest:
                parents[entry] = latest[above]
            latest[number] = entry
        return parents

    def _spanning_parents(self) -> dict[Entry, Entry]:
        """Rows that run exactly from the first start to the last finish of the next few.

        One alone may be chance, unless its formula says so.
        """
        spans = [(entry.day("start"), entry.day("finish")) for entry in self.every]
        parents, awaited = dict[Entry, Entry](), self._awaited()
        for place, (entry, (first, last)) in enumerate(zip(self.every, spans, strict=True)):
            if (
                not (first and last)
                or entry.record.cells.keys() & _WORK
                or awaited & {entry.label, entry.peek("id", read_id)}
            ):
                continue
            has_first = has_last = False
            for end, (start, finish) in enumerate(spans[place + 1 : place + _LONGEST_PHASE], place + 1):
                if not (start and finish and first <= start and finish <= last) or (start, finish) == (first, last):
                    break
                has_first, has_last = has_first or start == first, has_last or finish == last
                if has_first and has_last:
                    parents |= dict.fromkeys(self.every[place + 1 : end + 1], entry)
                    break
        is_outline = len(set(parents.values())) > 1 and 2 * len(parents) > len(self.every)
        if is_outline or not parents:
            return parents
        table = self._table
        patcher = patcher_of(table.book.source, table.sheet.name)
        formulas = patcher.formulas(table.columns["start"]) if patcher else {}
        return {entry: parent for entry, parent in parents.items() if "MIN(" in formulas.get(parent.record.number, "")}

    def _awaited(self) -> set[str | None]:
        return {name.strip() for record in self.records for name in str(record.cells.get("after", "")).split(",")}

    def _indents(self) -> dict[Entry, float]:
        table, column = self._table, self._table.columns.get("name")
        patcher = patcher_of(table.book.source, table.sheet.name) if column is not None else None
        hidden, found = patcher.indents(column) if patcher and column is not None else {}, dict[Entry, float]()
        for entry in self.every:
            row, number = table.sheet.rows[entry.record.number - table.sheet.first_row], entry.record.number
            text = (
                str(row[column]).replace("\u3000", "  ").expandtabs(2)
                if column is not None and column < len(row)
                else ""
            )
            is_part = entry.is_bare and set(narrow(str(entry.record.cells.get("id", "0")))) <= _NUMERALS
            found[entry] = (hidden.get(number, 0) + len(text) - len(text.lstrip())) // 2 - 0.5 * is_part
        return found

    def _sums_up(self, parent: Entry, children: list[Entry]) -> bool:
        """An id with a dot, or an indent, may mean nothing. So the row's own times must bear it out."""
        if parent.is_bare:
            return True
        first, last = parent.day("start"), parent.day("finish")
        days = [day for child in children for day in (child.day("start"), child.day("finish")) if day]
        if first and days:
            return first <= min(days) and (max(days) <= last if last else first == min(days))
        lengths = [entry.peek("duration", self._table.book.cells.periods) or 0 for entry in (parent, *children)]
        return len(children) > 1 and max(lengths[1:]) <= lengths[0] and "resources" not in parent.record.cells

    def _identify(self, project: str) -> None:
        """With no column of ids: the WBS number, the name or, if names repeat, the number of the row."""
        table, projects = self._table, {}
        for record in self.records:
            project = projects[record] = record.get("project", read_id) or project
            record.cells["project"] = quoted(project)
        names = Counter((projects[entry.record], entry.label) for entry in self.every)
        is_unique = "mode" in table.columns or max(names.values(), default=1) == 1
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
        mended = []
        for entry in self.jobs:
            name = entry.peek("id", read_id)
            if "id" not in entry.record.cells or (counts[projects[entry.record], name] > 1 and name not in named):
                entry.record.cells["id"] = f"row {entry.record.number}"
                mended.append(entry.name)
        if mended:
            self._table.book.warn(
                message("task_lists.ids_from_rows", place=self._table.place("id"), names=some(mended))
            )

    def position(self, entry: Entry) -> int:
        """As Smartsheet and Microsoft Project number rows."""
        return entry.record.number - self._table.sheet.first_row - self._table.top
