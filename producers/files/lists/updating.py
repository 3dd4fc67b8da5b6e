"""Writes a plan into the task list that it came from. Nothing but the schedule changes."""

import datetime as dt
import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Key, job_name
from rebaseline.core.model.time.elapsed import Elapsed
from rebaseline.producers.files.cells.counted_days import counted_day, counted_like
from rebaseline.producers.files.cells.date_writing import written_like
from rebaseline.producers.files.cells.dates import Midnight, apart_from_numbers, has_time, range_parts, serial_of
from rebaseline.producers.files.cells.lists import crew_cell, uses_cell
from rebaseline.producers.files.cells.patching import patcher_of
from rebaseline.producers.files.cells.values import length_cell, narrow, read_text
from rebaseline.producers.files.conversion.read_back import check_other_cells
from rebaseline.producers.files.conversion.revision import Change, Revision, Tie
from rebaseline.producers.files.conversion.work_time import USUAL, WorkTime, as_date, at, minute_in
from rebaseline.producers.files.lists.entry import Entry
from rebaseline.producers.files.lists.reading import TaskList
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.finding.hints import role_in
from rebaseline.producers.files.tables.table import Record
from rebaseline.producers.files.tables.vocabulary import COLUMN_TITLES

_NUMBER = re.compile(r"\d+(?:([.,])\d+)?")
_TIMES = ("start", "finish", "started", "finished", "ready")
_OF_THE_MODE_IN_USE = {"start", "finish", "assigned", "picked_bays"}
_SCHEDULE = ("start", "finish", "duration")


def _short(number: float) -> int | float:
    return int(rounded) if (rounded := round(float(number), 4)) % 1 == 0 else rounded


class ListUpdate:
    def __init__(self, original: Source, factory: Factory, warnings: list[str]) -> None:
        self._book, self._warnings, self._losses = Book(replace(original, warnings=[])), warnings, Losses()
        self._table, self._cells = self._book.tables["jobs"], self._book.cells
        # A list that was added to a running factory may need skills that only the factory lists.
        old = (reader := TaskList(self._book, factory if "needs" in self._table.columns else None)).read()
        self._entries, self._by_key = reader.entries, {entry.key: entry for entry in reversed(reader.entries.jobs)}
        self._mode_records, self._has_modes = reader.mode_records, "mode" in self._table.columns
        self.revision = Revision(old, factory, original.stem, self._losses, self._daily_hours())
        self._new, self._edits = self.revision.new, defaultdict[int, dict[int, Any]](dict)
        self._added = {key: row for row, key in enumerate(self.revision.added, self._entries.last_row + 1)}
        self._midnight_rows = {
            record.number for record in self._entries.records if isinstance(record.cells.get("finish"), Midnight)
        }
        self._samples: dict[str, Any] = {}
        for row in self._table.sheet.rows[self._table.top + 1 :]:
            filled = (
                (name, row[place])
                for name, place in self._table.columns.items()
                if place < len(row) and row[place] != ""
            )
            self._samples = {name: cell for name, cell in filled if self._is_readable(name, cell)} | self._samples

    def _daily_hours(self) -> WorkTime:
        """Whole days begin and end at the times that the list has for them."""
        edges = [USUAL[0][0], USUAL[-1][1]]
        tasks = [entry for entry in self._entries.jobs if entry.peek("duration", self._cells.periods) != 0]
        for side, column in enumerate(("start", "finish")):
            times = (entry.peek(column, self._cells.when) for entry in tasks)
            edges[side] = next((minute_in(moment) for moment in times if has_time(moment)), edges[side])
        return WorkTime((((edges[0], edges[1]),),) * 7)

    def _is_readable(self, column: str, cell: Any) -> bool:
        try:
            if column == "duration":
                return bool(self._cells.mode_length(cell, self._table.units.get(column)))
            if self._table.columns.get("finish") == self._table.columns.get("start") == self._table.columns[column]:
                return range_parts(narrow(str(cell))) is not None
            return column not in _TIMES or counted_day(cell) is not None or self._cells.when(cell) is not None
        except ValueError:
            return False

    def write(self) -> bytes:
        table, moved = self._table, set[Entry]()
        if (patcher := patcher_of(self._book.source, table.sheet.name)) is None:
            raise InputError(message("task_lists.old_xls_format"))
        self._make_room()
        self._add_date_columns()
        for change in self.revision.changes():
            entry = self._by_key[change.key]
            record = self._record_in_use(change)
            if change.is_moved or "start" not in record.cells:
                moved.add(entry)
                for dated in (record, *(one for one in entry.further_rows if self._has_own_dates(one))):
                    self._put_span(dated.number, *self._new.span(change.key))
            if self._has_modes:
                self._put_mode_lengths(change)
            elif change.stretch != 1:
                self._put_length(record.number, change.key)
            self._put_rest(entry, change, record.number)
        for key, row in self._added.items():
            self._put_new(row, key)
        for key in self.revision.removed:
            self._losses.add(message("task_lists.removed_jobs_stay"), self._by_key[key].name)
        self._roll_up(moved)
        columns = [table.columns[column] for column in _SCHEDULE if column in table.columns]
        fixed = [(entry.record.number, column) for entry in self._entries.every for column in columns]
        body = range(min(table.sheet.first_row + table.top + 1, self._entries.last_row), self._entries.last_row + 1)
        data, edits = self._book.source.data, {row: self._as_in_file(row) for row in self._edits}
        if edits:
            data = patcher.patched(edits, fixed, body)
            check_other_cells(self._book.source, data, table.sheet.name, edits, self._entries.last_row)
        if "events" in self._book.tables:
            self._warnings.append(message("files.events_stay"))
        old = self.revision.old
        if self._book.has_setting("now") and old.moment(old.factory.now) != self._new.moment(self._new.factory.now):
            self._warnings.append(message("files.now_not_written"))
        if patcher.formulas_lost:
            self._warnings.append(message("task_lists.formulas_replaced", count=patcher.formulas_lost))
        self._warnings += self._losses.warnings()
        return data

    def _as_in_file(self, row: int) -> dict[int, Any]:
        """A cell that is in pieces there is left as it is."""
        if (split := self._entries.splits.get(row)) is None:
            return self._edits[row]
        edits = (edit for edit in self._edits[row].items() if edit[0] != split.column)
        return {column + split.surplus * (column > split.column): value for column, value in edits}

    def _record_in_use(self, change: Change) -> Record:
        """A job's start stands in the row of its mode, and leaves that of the mode before."""
        was = self._mode_records[change.key, self.revision.old.mode(change.key).id]
        now = self._mode_records.get((change.key, self._new.mode(change.key).id), was)
        for column in was.cells.keys() & _OF_THE_MODE_IN_USE if now is not was else ():
            self._put(was.number, column, "")
        return now

    def _has_own_dates(self, record: Record) -> bool:
        return "start" in record.cells and (record.number, self._table.columns["start"]) not in self._table.sheet.merged

    def _put_mode_lengths(self, change: Change) -> None:
        old = {mode.id: mode.length for mode in self.revision.old.jobs[change.key].modes}
        for mode in (mode for mode in change.job.modes if old.get(mode.id, mode.length) != mode.length):
            length = mode.length if isinstance(mode.length, Elapsed) else self._new.days(mode.length)
            self._put_duration(self._mode_records[change.key, mode.id].number, length)

    def _add_date_columns(self) -> None:
        """A list of durations gets its dates under empty columns with such headings, or else in new ones."""
        table, rows = self._table, self._table.sheet.rows[self._table.top :]
        filled = {place for row in rows[1:] for place, cell in enumerate(row) if cell != ""}
        free = max((place + 1 for row in rows for place, cell in enumerate(row) if cell != ""), default=0)
        for column in [] if "start" in table.columns else [one for one in _SCHEDULE[:2] if one not in table.columns]:
            named = (place for place, cell in enumerate(table.header) if role_in(read_text(cell)) == column)
            table.columns[column] = next((place for place in named if place not in filled), free)
            if table.columns[column] == free:
                self._put(table.sheet.first_row + table.top, column, COLUMN_TITLES[column])
                free += 1

    def _make_room(self) -> None:
        """Rows of a workbook are not shifted, since its formulas and charts count on them."""
        sheet = self._table.sheet
        below = sheet.rows[self._entries.last_row + 1 - sheet.first_row :][: len(self._added)]
        if not sheet.is_section and any(cell != "" for row in below for cell in row):
            for key in self._added:
                self._losses.add(message("task_lists.no_room_for_new_jobs"), job_name(key))
            self._added = {}

    def _cell(self, row: int, column: str) -> Any:
        """As it stands, or else another of its column."""
        sheet, index = self._table.sheet, self._table.columns[column]
        cells = sheet.rows[row - sheet.first_row] if row <= self._entries.last_row else []
        is_there = index < len(cells) and cells[index] != "" and self._is_readable(column, cells[index])
        return cells[index] if is_there else self._samples.get(column, self._samples.get("start"))

    def _put(self, row: int, column: str, value: Any) -> None:
        if column in self._table.columns:
            self._edits[row][self._table.columns[column]] = value

    def _put_span(self, row: int, start: Any, finish: Any) -> None:
        columns, is_end = self._table.columns, start == finish and getattr(start, "hour", 1) == 0
        if columns.get("finish") == columns["start"] and (parts := range_parts(narrow(str(self._cell(row, "start"))))):
            first, last = (
                written_like(
                    text, self._cells.day(apart_from_numbers(text)), at(as_date(moment, end), 0), self._cells.date_order
                )
                for text, moment, end in ((parts[0], start, is_end), (parts[2], finish, True))
            )
            self._put(row, "start", first + parts[1] + last)
        else:
            self._put_time(row, "start", start, is_end)
            self._put_time(row, "finish", finish, True)

    def _put_time(self, row: int, column: str, moment: Any, end: bool) -> None:
        if column not in self._table.columns:
            return
        sample = self._cell(row, column)
        if isinstance(moment, int) and counted_day(sample) is not None:
            self._put(row, column, counted_like(sample, moment, end))
            return
        was = None if sample is None or counted_day(sample) is not None else self._cells.when(sample)
        if isinstance(moment, int):
            value: Any = moment
        elif not isinstance(was, dt.date):
            value = (
                f"{moment:%Y-%m-%d %H:%M}"
                if self._new.calendar and self._new.calendar.is_timed
                else str(as_date(moment, end))
            )
        else:
            is_timed = has_time(was) or (isinstance(was, dt.datetime) and row in self._midnight_rows)
            value = moment if is_timed else dt.datetime.combine(as_date(moment, end), dt.time())
            text = (
                narrow(sample).strip()
                if isinstance(sample, str)
                else f"{sample:.0f}"
                if isinstance(sample, float)
                else ""
            )
            if isinstance(sample, str) and re.fullmatch(r"\d{5}([.,]\d+)?", text):
                value = _short(serial_of(value))
            elif isinstance(sample, str) or len(text) == len("20270301"):
                value = written_like(text, was, value, self._cells.date_order)
                value = value if isinstance(sample, str) else int(value)
        self._put(row, column, value)

    def _put_length(self, row: int, key: Key) -> None:
        length = self._new.mode(key).length
        self._put_duration(row, length if isinstance(length, Elapsed) else self._new.days(self._new.work(key)))

    def _put_duration(self, row: int, days: float | Elapsed) -> None:
        """In the unit that the cell has."""
        if "duration" not in self._table.columns:
            return
        sample, unit = (
            self._cell(row, "duration") if "duration" in self._samples else 1,
            self._table.units.get("duration"),
        )
        text = narrow(sample) if isinstance(sample, str) and _NUMBER.search(narrow(sample)) else "1"
        one, calendar = _NUMBER.sub("1", text, count=1), self._cells.calendar
        if bool(elapsed := self._cells.elapsed(one, unit)) != isinstance(days, Elapsed):
            number, text = (days.minutes / 1440, "1ed") if isinstance(days, Elapsed) else (days, "1d")
        elif elapsed and isinstance(days, Elapsed):
            number = days.minutes / elapsed.minutes
        else:
            assert not isinstance(days, Elapsed)
            number = days * (calendar.per_day if calendar else 1) / float(self._cells.periods(one, unit))
        written = _NUMBER.sub(lambda old: str(_short(number)).replace(".", old[1] or "."), text, count=1)
        written = re.sub(r"(day|wk|week|hr|hour|mon)s?\b", r"\1" + "s" * (number != 1), written)
        self._put(row, "duration", _short(number) if text == "1" and not isinstance(sample, str) else written)

    def _put_rest(self, entry: Entry, change: Change, row_in_use: int) -> None:
        row, job, columns, new = entry.record.number, change.job, self._table.columns, self._new
        written = columns.keys() & {"ready", "resources"}
        if "ready" in change.fields:
            self._put_time(row, "ready", new.moment(job.ready), False)
        if self._has_modes and (change.key, new.mode(change.key).id) in self._mode_records:
            written |= {"mode", "resources"}
        elif "resources" in change.fields and "needs" not in columns:
            machines = self._named_elsewhere(entry)
            uses = {name: units for name, units in new.uses(change.key).items() if name not in machines}
            self._put(row, "resources", uses_cell(uses).replace("[1]", ""))
        planned, was = new.rows[change.key][0], self.revision.old.rows.get(change.key, [None])[0]
        for column, crew, before in (
            ("assigned", planned.assigned, was and was.assigned),
            ("picked_bays", planned.bays, was and was.bays),
        ):
            if crew and (crew != before or "mode" in change.fields):
                self._put(row_in_use, column, crew_cell(crew))
        if "progress" in change.fields and {"started", "finished"} <= columns.keys() and (report := job.begun_report):
            written.add("progress")
            self._put_time(row, "started", new.span(change.key)[0], False)
            if report.finished is not None:
                self._put_time(row, "finished", new.span(change.key)[1], True)
        if (change.new_ties or change.gone_ties) and "after" in columns:
            self._put(row, "after", self._links(new.ties[change.key], change.key))
        elif change.new_ties:
            self._losses.add(message("task_lists.no_column_for_links", column=COLUMN_TITLES["after"]), entry.name)
        self.revision.name_unwritten(change, written)

    def _named_elsewhere(self, entry: Entry) -> set[str]:
        """Machines stay in their own column, whether or not it is read this time."""
        sheet, place = self._table.sheet, self._table.columns.get("resources")
        cells = [read_text(cell).split(",") for cell in sheet.rows[entry.record.number - sheet.first_row]]
        own = {name.strip() for index, names in enumerate(cells) for name in names if index == place}
        return {name.strip() for names in cells for name in names} - own

    def _links(self, ties: list[Tie], key: Key) -> str:
        items, first = [], self._table.sheet.first_row + self._table.top
        for source, kind, lag, max_lag in (
            tie for tie in ties if tie.source in self._by_key or tie.source in self._added
        ):
            row = self._added.get(source) or self._by_key[source].record.number
            name = source[1] if self._entries.is_numbered else str(row - first)
            name = f"{source[0]}/{name}" if source[0] != key[0] and self._entries.is_numbered else name
            if max_lag is None:
                items.append(name if (kind, lag) == ("FS", 0) else name + kind + self._lag(lag) * bool(lag))
            else:
                items.append(f"{name}{kind}{self._lag(lag)}..{self._lag(max_lag).removeprefix('+')}")
        return ",".join(items)

    def _lag(self, lag: int | Elapsed) -> str:
        """With its sign. An elapsed hour is no exact fraction of a day, so it keeps its unit."""
        if isinstance(lag, Elapsed):
            return f"{'+' * (lag.amount >= 0)}{length_cell(Elapsed.of(lag.minutes), None)}"
        return f"{self._new.days(lag):+g}d"

    def _put_new(self, row: int, key: Key) -> None:
        job, columns = self._new.jobs[key], self._table.columns
        is_apart = key[0] not in {listed[0] for listed in self._by_key} and "project" not in columns
        self._put(row, "id", f"{key[0]}/{key[1]}" if is_apart else key[1])
        self._put(row, "name", job.name or key[1])
        self._put(row, "project", key[0])
        self._put(
            row, "level", min((entry.peek("level", self._cells.count) or 0 for entry in self._entries.every), default=1)
        )
        self._put(row, "after", self._links(self._new.ties[key], key))
        self._put(row, "resources", uses_cell(self._new.uses(key)).replace("[1]", ""))
        self._put_span(row, *self._new.span(key))
        self._put_length(row, key)
        self._losses.add(message("task_lists.new_jobs_added"), job.name or job_name(key))

    def _roll_up(self, moved: set[Entry]) -> None:
        outline, new = self._entries.outline, self._new
        for summary in {above for entry in moved for above in outline.above(entry)}:
            keys, cells = [leaf.key for leaf in outline.leaves[summary] if leaf.key in new.rows], summary.record.cells
            if "start" in cells:
                spans = [new.span(key) for key in keys]
                self._put_span(summary.record.number, min(spans)[0], max(span[1] for span in spans))
            if "duration" in cells:
                periods = [new.periods(key) for key in keys]
                self._put_duration(summary.record.number, new.days(max(span[1] for span in periods) - min(periods)[0]))
