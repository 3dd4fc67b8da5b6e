"""A factory from a task list, in which every task keeps its dates."""

import datetime as dt
import re
from collections import defaultdict
from itertools import accumulate
from math import ceil
from typing import Any

import numpy as np

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Key
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.hours import USUAL_HOURS
from rebaseline.producers.files.cells.dates import Midnight, has_time
from rebaseline.producers.files.cells.values import day_of, read_text
from rebaseline.producers.files.conversion.clock import period_note
from rebaseline.producers.files.conversion.dates import Dates, Keeper
from rebaseline.producers.files.conversion.source_check import Stated
from rebaseline.producers.files.conversion.work_time import WorkTime
from rebaseline.producers.files.lists.entries import Entries
from rebaseline.producers.files.lists.entry import Entry
from rebaseline.producers.files.lists.links import ListLinks
from rebaseline.producers.files.lists.progress import ListProgress
from rebaseline.producers.files.lists.staff import Staff
from rebaseline.producers.files.lists.timing import fitting_period, fitting_week, is_late_in_the_day
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.plain import Plain
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.factories import JOB_COLUMNS, FactoryTables
from rebaseline.producers.files.tables.table import Record

_AND = re.compile(r"\s*[&/+和与與]\s*|\s+and\s+")
_MOMENTS = ("start", "finish", "due", "ready", "release", "job_due")
_LONGEST, _FARTHEST_AHEAD = 3660, 1100  # Days.
_HOUR = dt.timedelta(hours=1)


class TaskList(FactoryTables):
    def __init__(self, book: Book, within: Factory | None = None) -> None:
        super().__init__(book, within=within)
        self._losses, self._staff = Losses(), Staff(book)
        self._resources.by_id.update(self._staff.resources)
        self._resources.idle = self._staff.idle

    def _job_records(self, project: str) -> list[Record]:
        table = self._book.tables["jobs"]
        self.entries = entries = Entries(table, JOB_COLUMNS, project, is_export="format" in self._top)
        self._staff.assign(entries)
        self._back_dated = self._count_back_from_finishes()
        self._is_dated = any("start" in entry.record.cells for entry in entries.jobs)
        self._settle_clock_times()
        self._settle_time()
        self._settle_due_dates()
        for entry in (entry for entry in entries.every if entry in entries.outline.summaries):
            if entry.record.cells.keys() & {"resources", "needs"}:
                self._losses.add(message("task_lists.summary_resources"), entry.name)
        for cells in (record.cells for record in entries.records):
            if "owner" in cells:
                cells["resources"] = cells["owner"]
                table.columns["resources"] = table.columns["owner"]
        self._part_joined_names()
        for cells in (record.cells for record in entries.records if "equipment" in record.cells):
            cells["resources"] = ", ".join(
                read_text(cells[name]) for name in ("resources", "equipment") if name in cells
            )
            table.columns.setdefault("resources", table.columns["equipment"])
        return entries.records

    def _count_back_from_finishes(self) -> set[Entry]:
        """Gives a start to the tasks that have only a duration and a finish, and returns them."""
        found, unit = set(), self._book.tables["jobs"].units.get("duration")
        for entry in (entry for entry in self.entries.jobs if "start" not in entry.record.cells):
            days = entry.peek("duration", lambda cell: self._cells.periods(cell, unit))
            if (day := entry.day("finish")) and days is not None and 0 <= days <= _LONGEST:
                earlier = np.busday_offset(day, -max(0, ceil(days) - 1), "forward").item() if days > 1 else day
                entry.record.cells["start"] = earlier
                found.add(entry)
        return found

    def _part_joined_names(self) -> None:
        """Ann & Bob are two if either is also named alone. R&D is one, unless both are."""
        rows = [record.cells for record in self.entries.records if isinstance(record.cells.get("resources"), str)]
        known = {*self._resources.by_id, *(name.strip() for cells in rows for name in cells["resources"].split(","))}
        for cells in (cells for cells in rows if cells["resources"] not in self._resources.by_id):
            names = _AND.split(cells["resources"])
            needed = 1 if min(map(len, names)) > 2 else len(names)
            if len(names) > 1 and len(known & set(names)) >= needed:
                cells["resources"] = ", ".join(names)

    def _settle_clock_times(self) -> None:
        """Times stay as the list's own clock shows them, and midnight is a time where a task's other end has one."""
        times = {
            (entry, column): moment
            for entry in self.entries.every
            for column in ("start", "finish")
            if isinstance(moment := entry.peek(column, self._cells.when), dt.datetime)
        }
        offsets = {offset for moment in times.values() if (offset := moment.utcoffset()) is not None}
        is_local = "timezone" not in self._calendar and offsets and max(offsets) - min(offsets) <= _HOUR
        if is_local and len(offsets) == 1 and (offset := min(offsets)) and not offset % _HOUR:
            self._calendar["timezone"] = f"Etc/GMT{-offset // _HOUR:+}"  # These names have the opposite sign.
        for (entry, column), moment in times.items():
            local = moment.replace(tzinfo=None) if is_local else moment
            start = times.get((entry, "start"))
            if (
                column == "finish"
                and not has_time(moment)
                and start
                and has_time(start)
                and start.date() < moment.date()
            ):
                entry.record.cells[column] = Midnight.combine(local.date(), local.timetz())
            elif is_local:
                entry.record.cells[column] = local

    def _needs_duration(self, record: Record) -> bool:
        return not self._is_dated and "duration" in record.table.columns and not record.table.is_inferred

    def _settle_time(self) -> None:
        cells, stated, entries = self._cells, self._calendar, self.entries
        if (
            not stated.keys() & {"week", "hours", "shifts", "country", "holidays", "workdays"}
            and "format" not in self._top
        ):
            stated |= fitting_week(entries.jobs, cells)
            if days := stated.get("workdays"):
                self._losses.add(message("task_lists.days_off_worked"), ", ".join(map(str, days[:9])))
            if "week" in stated:
                week = ", ".join(day.capitalize() for day in stated["week"])
                self._book.warn(message("task_lists.week_inferred", week=week))
            self._measure_by_calendar()
        if not stated.keys() & {"period", "shifts"}:
            time = WorkTime.of(cells.calendar, cells.calendar.start) if cells.calendar and "hours" in stated else None
            period = fitting_period(entries.jobs, list(entries.outline.summaries), cells, time)
            if "period" in period:
                if time is None and isinstance(hours := period.get("hours"), dict):
                    spans = dict.fromkeys(span for day in hours.values() for span in day)
                    if tuple(spans) != USUAL_HOURS:
                        self._book.warn(message("task_lists.hours_inferred", hours=", ".join(spans)))
                stated |= period | stated
                cells.bare_unit = "day"
                self._measure_by_calendar()
                note = cells.calendar and period_note(cells.calendar)
                self._book.warn(note or message("task_lists.parts_of_days_rounded"))
        is_elapsed = any(entry.peek("duration", cells.elapsed) for entry in entries.jobs)
        if (cells.bare_unit or is_elapsed) and "start" not in stated and not self._is_dated and not cells.dates_seen:
            cells.dates_seen.append(cells.source.start or cells.source.today or dt.date.today())

    def _settle_due_dates(self) -> None:
        """A Due is the project's if its rows agree on it and it could be. Otherwise each is its own task's."""
        columns, by_project = self._book.tables["jobs"].columns, defaultdict(list)
        for entry in self.entries.jobs:
            by_project[entry.key[0]].append(entry)
        for entries in by_project.values():
            dated = [entry for entry in entries if "due" in entry.record.cells]
            values = {entry.peek("due", self._cells.when) for entry in dated}
            if len(values) == 1 and "job_due" not in columns and len(dated) < len(entries):
                due, days = dated[0].day("due"), [entry.day(end) for entry in entries for end in ("start", "finish")]
                is_too_soon = due is not None and any(day > due for day in days if day)
                is_task_due = dated[0] is not entries[0] or (is_too_soon and "late_cost" not in dated[0].record.cells)
            else:
                is_task_due = len(values) > 1 and "job_due" not in columns
            for cells in (entry.record.cells for entry in dated) if is_task_due else ():
                cells.update({f"job_{name}": cells.pop(name) for name in ("due", "late_cost") if name in cells})
        for name in columns.keys() & {"due", "late_cost"}:
            columns.setdefault(f"job_{name}", columns[name])

    def _read_links(self) -> None:
        ListLinks(self._book, self.entries, self._jobs, self._losses).read()

    def _first_day(self) -> dt.date | None:
        """Work can be planned from the day that the user gives, or from today, if the list has no earlier date."""
        source, seen = self._book.source, self._cells.dates_seen
        times = (entry.peek(name, self._cells.when) for entry in self.entries.jobs for name in _MOMENTS)
        is_in_periods = "format" in self._top or "now" in self._top or any(isinstance(one, int) for one in times)
        if is_in_periods and (seen or not source.start):
            return super()._first_day()
        today, per_day = (
            None if source.start else source.today,
            self._cells.calendar.per_day if self._cells.calendar else 1,
        )
        if today and seen and (min(seen) - today).days > min(_FARTHEST_AHEAD, limits.HORIZON / 10 / per_day):
            today = None  # The wait would use up the periods that the plan needs.
        return min(filter(None, [*seen, source.start, today]), default=None)

    def _baseline(self, data: Plain, calendar: Calendar | None) -> list[Plain]:
        entries = {entry.key: entry for entry in reversed(self.entries.jobs)}
        dates = {key: self._dates(key, entries[key], calendar) for key in self._jobs if key in entries}
        self._book.raise_faults()
        rows = []
        if self._rows:
            keeper = Keeper(data, dates, self._losses, bends_links=self._hands_over_within_days(dates))
            for key, row in zip(keeper.keys, keeper.rows(), strict=True):
                rows.append(
                    {name: value for name, value in self._rows.get(key, [{}])[0].items() if name != "finish"} | row
                )
            self._raise_capacities(keeper)
            ListProgress(entries, self._cells, self._losses).add_to(data, self._jobs, keeper, calendar)
        for key, job in self._jobs.items():
            for mode in job["modes"]:
                self._give_a_length(mode, entries[key], calendar)
        if self._cells.has_guessed_year:
            self._book.warn(message("task_lists.year_guessed", year=self._cells.near.year))
        self._book.tables["jobs"].name_further_skips()
        for warning in self._losses.warnings():
            self._book.warn(warning)
        return rows

    def _give_a_length(self, mode: Plain, entry: Entry, calendar: Calendar | None) -> None:
        if "duration" not in mode:
            mode["duration"] = calendar.per_day if calendar else 1
            self._losses.add(message("task_lists.one_day_assumed"), entry.name)

    def _dates(self, key: Key, entry: Entry, calendar: Calendar | None) -> Dates:
        if key not in self._rows:
            return Dates(entry.name, None)
        row, modes = self._rows[key][0], self._jobs[key]["modes"]
        place = next(index for index, mode in enumerate(modes) if mode["id"] == row["mode"])
        start, finish, is_milestone = row["start"], row.get("finish"), modes[place].get("duration") == 0
        is_milestone = is_milestone and (finish is None or day_of(start) == day_of(finish))
        # Like a milestone, elapsed time can begin as a day closes, and end as one opens.
        is_elapsed = bool(modes[place].get("elapsed"))
        starts = self._periods(start, calendar, is_milestone or is_elapsed)
        finishes = (
            None if finish is None or is_milestone else self._periods(finish, calendar, is_elapsed, not is_elapsed)
        )
        is_reversed = isinstance(start, dt.date) and isinstance(finish, dt.date) and day_of(finish) < day_of(start)
        if finishes and (finishes[-1] < starts[0] or is_reversed):
            entry.record.fault("finish", message("task_lists.before_start"))
        places = entry.record.place("start"), entry.record.place("finish")
        self._stated[key] = Stated(None if entry in self._back_dated else start, finish, places)
        if finishes is None:
            self._give_a_length(modes[place], entry, calendar)
        day = day_of(start) if is_milestone and isinstance(start, dt.date) else None
        return Dates(
            entry.name,
            starts,
            finishes,
            place,
            day,
            message("files.task_in", task=entry.label, place=entry.record.place("duration")),
        )

    @staticmethod
    def _periods(value: Any, calendar: Calendar | None, is_edge: bool = False, end: bool = False) -> range:
        """Those that a time could mean. A plain date could mean any of its day."""
        if isinstance(value, int) or calendar is None:
            return range(value, value + 1) if isinstance(value, int) else range(1)
        if has_time(value) and (calendar.is_timed or is_edge):
            period = calendar.period_of(
                value, end=end or (is_edge and (calendar.is_timed or is_late_in_the_day(value)))
            )
            return range(period, period + 1)
        first, last = calendar.period_of(day_of(value)), calendar.period_of(day_of(value), end=True)
        return range(min(first + end, last if end else first), max(first, last - (not end and not is_edge)) + 1)

    def _hands_over_within_days(self, dates: dict[Key, Dates]) -> bool:
        """Some lists begin each task on the day on which the one before it ends."""
        gaps = [
            job_dates.starts[-1] - before.finishes[0]
            for key, job_dates in dates.items()
            for link in self._jobs[key]["after"]
            if isinstance(link, str)
            and job_dates.starts
            and (before := dates[key[0], link]).finishes
            and not job_dates.day
        ]
        return gaps.count(-1) >= max(2, len(gaps) / 2) and min(gaps) == -1

    def _raise_capacities(self, keeper: Keeper) -> None:
        """An owner answers for a task, but is not taken up by it."""
        if "owner" not in self._book.tables["jobs"].columns or "resources" in self._book.tables:
            return
        changes: dict[str, dict[int, Quantity]] = defaultdict(lambda: defaultdict(int))
        for key, (start, finish) in keeper.spans.items():
            for name, units in keeper.mode(key).uses.items():
                changes[name][start] += units
                changes[name][finish] -= units
        for name, load in (item for item in changes.items() if item[0] not in self._resources.borrowed):
            self._resources.by_id[name]["capacity"] = max(
                1, ceil(max(accumulate(load[period] for period in sorted(load))))
            )

    def _note_capacities(self) -> None:
        if "owner" in self._book.tables["jobs"].columns and "resources" not in self._book.tables and self._rows:
            place = next(iter(self._records.values())).table.place("owner")
            self._book.warn(message("task_lists.capacities_inferred", place=place))
        elif not self._staff.resources:
            super()._note_capacities()
