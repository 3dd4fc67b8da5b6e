"""A factory from a workbook's tables. Plain task lists build on this."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any, get_args

from rebaseline.core.messages import joined, message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError, unknown
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_edited, parse_factory, parse_model
from rebaseline.core.model.parts import Key, RowStatus, job_name
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.producers.files.cells.lists import JobIds, read_group, read_links
from rebaseline.producers.files.cells.values import read_id
from rebaseline.producers.files.conversion.source_check import Stated, differences
from rebaseline.producers.files.plain import DEFAULT_MODE, DEFAULT_PROJECT, Plain, given
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.columns import read_fields
from rebaseline.producers.files.tables.kept import read_kept
from rebaseline.producers.files.tables.milestones import SPANS, read_span
from rebaseline.producers.files.tables.needs.rules import SHIFT_COLUMNS, read_bays, read_crew_rules, shift_of
from rebaseline.producers.files.tables.needs.stocks import read_deliveries, read_materials, read_parts
from rebaseline.producers.files.tables.resources import ResourceTables
from rebaseline.producers.files.tables.settings import read_settings
from rebaseline.producers.files.tables.table import Record, register
from rebaseline.producers.files.tables.vocabulary import (
    JOB_FIELDS,
    MODE_FIELDS,
    PARTS_COLUMNS,
    PROJECT_FIELDS,
    SETTING_TITLES,
    read_choice,
)

_PROJECT_FIELDS_BY_JOBS = {"project_name" if name == "name" else name: field for name, field in PROJECT_FIELDS.items()}
JOB_COLUMNS = (
    "project id group after mode duration resources start finish needs assigned pin_assigned pin_mode started finished "
    "remaining reported actual_mode picked_bays "
    + " ".join([*_PROJECT_FIELDS_BY_JOBS, *JOB_FIELDS, *MODE_FIELDS, *PARTS_COLUMNS])
)
_IN_ORDER = "materials projects jobs deliveries bays_held one_crew_rules calendar_extra_shifts schedule"


class FactoryTables:
    def __init__(self, book: Book, edited: bool = False, within: Factory | None = None) -> None:
        """The jobs may use the resources and skills of the factory `within` which they are to be worked."""
        self._book, self._cells, self._is_edited = book, book.cells, edited
        self._resources = ResourceTables(book, edited, within)
        self._top: Plain = {"id": book.source.stem}
        self._calendar: Plain = {}
        self._their_materials = {material.id for material in within.materials} if within else set()
        self._materials: dict[str, Plain] = {}
        self._deliveries: dict[str, Plain] = {}
        self._projects: dict[str, Plain] = {}
        self._jobs: dict[Key, Plain] = {}
        self._records: dict[Key, Record] = {}
        self._rows: dict[Key, list[Plain]] = {}
        self.mode_records: dict[tuple[Key, str], Record] = {}
        self._stated: dict[Key, Stated] = {}
        self._picks: list[tuple[Plain, Record]] = []  # Rows that say which bays their job opens.

    def read(self) -> Factory:
        book = self._book
        if "jobs" not in book.tables:
            book.fault("", message("tables.no_jobs"))
            if likeliest := book.likeliest_jobs():
                book.list_columns(*likeliest)
            book.raise_faults()
        book.check_choices()
        for name in (sheet.name for sheet in book.skipped):
            book.warn(message("tables.unknown_sheet", name=name) if name else message("tables.rows_before_sections"))
        read_settings(book, self._top, self._calendar)
        if book.settings:
            self._measure_by_calendar()
        if "resources" in book.tables:
            self._resources.read()
        if "version" not in self._top:  # An export lists every resource that is to stay.
            self._resources.borrow()
        if "capacity" in book.tables:
            self._resources.read_capacity()
        if "absences" in book.tables:
            self._resources.read_absences()
        for kind in _IN_ORDER.split():
            if kind in book.tables:
                getattr(self, f"_read_{kind}")()
        self._read_links()
        self._read_picks()
        if "record" in book.tables:
            parts = {"project": self._projects, "resource": self._resources.by_id, "material_id": self._materials}
            read_kept(book.tables["record"], self._top, self._calendar, parts, self._jobs)
        calendar = self._settle_calendar()
        data = self._top | {
            "resources": list(self._resources.by_id.values()),
            "projects": list(self._projects.values()),
        }
        data |= given(
            calendar=calendar, materials=list(self._materials.values()), deliveries=list(self._deliveries.values())
        )
        try:
            baseline = self._baseline(data, calendar)
            book.raise_faults()
            data |= given(baseline=baseline if baseline or not self._jobs else None)
            factory = (parse_edited if self._is_edited else parse_factory)(data)
        except InputError as error:
            places = {message("place.job", job=job_name(key)): record.place() for key, record in self._records.items()}
            faults = [
                (joined(filter(None, (places.get(where.split(",")[0]), where)), "comma"), why)
                for where, why in error.faults
            ]
            raise type(error)(faults=faults) from None
        if self._stated:
            book.source.warnings += differences(factory, self._stated)
        return factory

    def _measure_by_calendar(self) -> None:
        with suppress(InputError):  # Its faults are told once its start is settled.
            self._cells.calendar = parse_model(Calendar, self._calendar | {"start": dt.date(2000, 1, 1)})

    def _read_materials(self) -> None:
        for material, record in read_materials(self._book):
            register(self._materials, material, record, "material")

    def _read_deliveries(self) -> None:
        only_project = next(iter(self._projects)) if len(self._projects) == 1 else None
        for delivery, record in read_deliveries(self._book, only_project):
            register(self._deliveries, delivery, record, "delivery")

    def _read_bays_held(self) -> None:
        def bay_id(name: str) -> str:
            is_skill = (
                name not in self._resources.by_id and self._resources.skill_id(name) in self._resources.skill_names
            )
            return self._resources.skill_id(name) if is_skill else self._resources.id_of(name)

        for entry, record in read_bays(self._book, bay_id):
            ends = {"from_job": [entry.get("from")], "until_job": [entry.get("until")]}
            self._add_rule("occupies", entry, record, ends)

    def _read_one_crew_rules(self) -> None:
        for rule, record in read_crew_rules(self._book, self._resources.skill_id):
            self._add_rule("same_people", rule, record, {"crew_jobs": rule.get("jobs", [])})

    def _add_rule(self, field: str, rule: Plain, record: Record, jobs: dict[str, list[Any]]) -> None:
        """`jobs` are those that it names, by their columns."""
        only_project = next(iter(self._projects)) if len(self._projects) == 1 else None
        name = record.get("project", read_id, only_project is None) or only_project
        if name in self._projects:
            self._projects[name].setdefault(field, []).append(rule)
            for column, job in ((heading, job) for heading, listed in jobs.items() for job in listed):
                if job and (name, job) not in self._jobs:
                    record.fault(column, unknown("job", job, (job for owner, job in self._jobs if owner == name)))
        elif name:
            record.fault("project", unknown("project", name, self._projects))

    def _read_calendar_extra_shifts(self) -> None:
        for record in self._book.tables["calendar_extra_shifts"].records(SHIFT_COLUMNS, "resources shift_dates"):
            if (shift := shift_of(record, self._resources.id_of)) and not record.is_faulty:
                self._calendar.setdefault("extra_shifts", []).append(shift)

    def _read_picks(self) -> None:
        for row, record in (pick for pick in self._picks if "picked_bays" in pick[1].cells):
            entries = self._projects[row["project"]].get("occupies", ())
            wanted = Counter(entry.get("resource") for entry in entries if entry.get("from") == row["job"])
            needs = {skill: count for skill, count in wanted.items() if skill in self._resources.skill_names}
            if needs or "[" in str(record.cells["picked_bays"]):  # An exported row may outlive its stay.
                row |= given(bays=self._resources.assigned(record, "picked_bays", {"needs": needs}))
            else:
                record.fault("picked_bays", message("tables.picked_without_stay"))

    def _parts(self, record: Record) -> Plain:
        """A list that is to be worked within a factory may name its materials."""
        if record.cells.keys().isdisjoint(PARTS_COLUMNS):
            return {}
        parts = read_parts(record, self._materials.keys() | self._their_materials)
        for name in (name for quantities in parts.values() for name in quantities):
            if name in self._their_materials and "version" not in self._top:
                self._materials.setdefault(name, {"id": name})
        return parts

    def _read_projects(self) -> None:
        for record in self._book.tables["projects"].records(" ".join(["id", *PROJECT_FIELDS]), "id"):
            project = given(id=record.get("id", read_id, True), jobs=[]) | read_fields(record, PROJECT_FIELDS)
            register(self._projects, project, record, "project")

    def _job_records(self, project: str) -> Iterable[Record]:
        table = self._book.tables["jobs"]
        if "id" not in table.columns and "name" in table.columns:
            table.columns["id"] = table.columns.pop("name")
        return table.records(JOB_COLUMNS, "id duration")

    def _needs_duration(self, record: Record) -> bool:
        return True

    def _read_jobs(self) -> None:
        project, name = next(iter(self._projects)) if len(self._projects) == 1 else DEFAULT_PROJECT, None
        for record in self._job_records(project):
            # A blank project or id, as under a merged cell, continues the one above.
            project = record.get("project", read_id) or project
            continues = "id" not in record.cells and "mode" in record.cells and "name" not in record.cells and name
            name = name if continues else record.get("id", read_id, True)
            self._add_to_project(project, record)
            if name is not None:
                self._add_job((project, name), record)
            if len(self._jobs) > limits.JOBS:
                raise TooLargeError(message("task_lists.too_many_jobs", limit=limits.JOBS))
        self._note_capacities()

    def _note_capacities(self) -> None:
        self._resources.note_capacities()

    def _add_to_project(self, name: str, record: Record) -> None:
        if name not in self._projects and "projects" in self._book.tables:
            record.fault("project", unknown("project", name, self._projects))
        self._merge(
            self._projects.setdefault(name, {"id": name, "jobs": []}),
            read_fields(record, _PROJECT_FIELDS_BY_JOBS),
            record,
            "project",
        )

    def _merge(self, into: Plain, fields: Plain, record: Record, noun: str) -> None:
        for name, value in fields.items():
            if into.setdefault(name, value) != value:
                record.fault(name, message("tables.rows_differ", noun=noun))

    def _add_job(self, key: Key, record: Record) -> None:
        cells = self._cells
        mode = given(
            id=record.get("mode", read_id) or DEFAULT_MODE,
            **record.length("duration", cells.mode_length, self._needs_duration(record)) or {},
            uses=record.get("resources", self._resources.uses),
            needs=record.get("needs", self._resources.needs),
            **read_fields(record, MODE_FIELDS),
        )
        if key not in self._jobs:
            self._jobs[key], self._records[key] = {"id": key[1], "modes": []}, record
            self._projects[key[0]]["jobs"].append(self._jobs[key])
        job, first = self._jobs[key], self._records[key]
        if any(known_mode["id"] == mode["id"] for known_mode in job["modes"]):
            record.fault("id", message("tables.repeated_job_id", job=key[1], number=first.number))
            return
        job["modes"].append(mode)
        self.mode_records[key, mode["id"]] = record
        if "after" in record.cells and first.cells.setdefault("after", record.cells["after"]) != record.cells["after"]:
            record.fault("after", message("tables.job_rows_differ"))
        pinned = given(pin_assigned=self._resources.assigned(record, "pin_assigned", mode))
        self._merge(job, self._job_fields(record) | pinned, record, "job")
        start = record.get("start", cells.when)
        if start is None and "assigned" in record.cells:
            record.fault("assigned", message("tables.assigned_without_start"))
        if start is not None:
            if key in self._rows:
                record.fault("start", message("tables.start_twice"))
            row = given(
                project=key[0],
                job=key[1],
                mode=mode["id"],
                start=start,
                finish=record.get("finish", cells.when),
                assigned=self._resources.assigned(record, "assigned", mode),
            )
            self._rows[key] = [row]
            self._picks.append((row, record))

    def _job_fields(self, record: Record) -> Plain:
        cells = self._cells
        progress = given(
            started=record.get("started", cells.when),
            finished=record.get("finished", cells.when),
            remaining=record.length("remaining", cells.duration)
            if record.cells.keys() & {"started", "reported"}
            else None,
            at=record.get("reported", cells.when),
            mode=record.get("actual_mode", read_id),
        )
        if "remaining" in progress:
            progress.setdefault("at", self._top.get("now"))
        return given(
            **read_fields(record, JOB_FIELDS),
            **self._parts(record),
            group=record.get("group", read_group),
            pin_mode=record.get("pin_mode", read_id),
            progress=progress or None,
        )

    def _read_schedule(self) -> None:
        started_in_jobs, cells, project = set(self._rows), self._cells, next(iter(self._projects), DEFAULT_PROJECT)
        for record in self._book.tables["schedule"].records(
            "project job name mode start finish assigned picked_bays status", "job start"
        ):
            project = record.get("project", read_id) or project
            key = project, record.get("job", read_id, True) or ""
            start, finish = record.get("start", cells.when, True), record.get("finish", cells.when)
            if key in started_in_jobs:
                record.fault("start", message("tables.start_in_two_tables"))
            elif key in self._jobs:
                modes = {mode["id"]: mode for mode in self._jobs[key]["modes"]}
                if (mode := record.get("mode", read_id, len(modes) > 1) or next(iter(modes))) not in modes:
                    self._stray(record, "mode", unknown("mode", mode, modes))
                status = (
                    status_text
                    if (status_text := read_choice(record.cells.get("status"))) in get_args(RowStatus)
                    else None
                )
                row = given(project=project, job=key[1], mode=mode, start=start, finish=finish, status=status)
                row |= given(assigned=self._resources.assigned(record, "assigned", modes.get(mode, {})))
                self._rows.setdefault(key, []).append(row)
                self._picks.append((row, record))
            elif key[1]:
                self._stray(
                    record, "job", unknown("job", key[1], (job for owner, job in self._jobs if owner == project))
                )

    def _stray(self, record: Record, column: str, cause: str) -> None:
        """In an edited export, rows may outlive their jobs and modes."""
        if not self._is_edited:
            record.fault(column, cause)

    def _read_links(self) -> None:
        ids = JobIds(self._jobs)
        for key, record in self._records.items():
            read = partial(read_links, project=key[0], jobs=ids, cells=self._cells)
            self._jobs[key]["after"] = record.get("after", read) or []

    def _first_day(self) -> dt.date | None:
        return min(self._cells.dates_seen, default=None)

    def _settle_calendar(self) -> Calendar | None:
        first = None if "start" in self._calendar else self._first_day()
        if not self._calendar and not first:
            return None
        if first:
            self._calendar["start"] = first
            week = "" if "week" in self._calendar else message("tables.monday_to_friday")
            self._book.warn(message("tables.calendar_assumed", start=self._calendar["start"], week=week))
        try:
            return parse_model(Calendar, self._calendar)
        except InputError as error:
            for where, why in error.faults:
                self._book.fault(f"sheet Factory, {SETTING_TITLES.get(where, where)}", why)
            return None

    def _baseline(self, data: Plain, calendar: Calendar | None) -> list[Plain]:
        is_held = any(project.get("holds") for project in self._projects.values())
        needs_rows = not (self._top.get("stale") or self._is_edited or is_held)
        for key, record in self._records.items():
            kept = self._jobs[key].pop(SPANS, None)
            if self._rows and key not in self._rows and "start" not in record.cells and needs_rows:
                record.fault("start", message("tables.start_missing"))
            for row in self._rows.get(key, []) if calendar else ():
                start, job = row.get("start"), self._jobs[key]
                is_milestone = any(mode["id"] == row["mode"] and mode.get("duration") == 0 for mode in job["modes"])
                if calendar and isinstance(start, dt.date) and is_milestone and start == row.get("finish"):
                    row |= read_span(job, start, kept, calendar)
        if not self._top.get("stale"):
            self._note_stated_dates()
        return [row for key in self._jobs for row in self._rows.get(key, [])]

    def _note_stated_dates(self) -> None:
        """Of the jobs that have one row, and no past that would have shaped it."""
        for row, record in self._picks:
            key = row["project"], row["job"]
            modes = {mode["id"] for mode in self._jobs[key]["modes"]}
            if (
                len(self._rows[key]) == 1
                and "status" not in row
                and "progress" not in self._jobs[key]
                and row["mode"] in modes
            ):
                self._stated[key] = Stated(
                    row["start"], row.get("finish"), (record.place("start"), record.place("finish"))
                )
