"""Events from a table, one to a row, and back."""

import datetime as dt
import json
from collections.abc import Callable
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError, unknown
from rebaseline.core.model.events import JobChanged
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import EVENT_TYPES
from rebaseline.core.model.parts import Key
from rebaseline.producers.files.cells.hours import read_exceptions, read_hours
from rebaseline.producers.files.cells.lists import (
    AnyJobIds,
    JobIds,
    crew_cell,
    id_cell,
    read_group,
    read_links,
    read_names,
    read_uses,
    text_cell,
    uses_cell,
)
from rebaseline.producers.files.cells.values import read_id, read_json_object, read_text, read_week
from rebaseline.producers.files.plain import DEFAULT_MODE, DEFAULT_PROJECT, Plain, given
from rebaseline.producers.files.tables import vocabulary
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.columns import read_fields
from rebaseline.producers.files.tables.needs.crews import read_assigned
from rebaseline.producers.files.tables.needs.rules import SHIFT_COLUMNS, shift_of
from rebaseline.producers.files.tables.needs.stocks import delivery_of, material_of, read_parts, trigger_of
from rebaseline.producers.files.tables.table import Record
from rebaseline.producers.files.tables.vocabulary import (
    COLUMN_TITLES,
    DELIVERY_FIELDS,
    GUEST_COLUMNS,
    MATERIAL_FIELDS,
    MODE_FIELDS,
    PARTS_COLUMNS,
    RESOURCE_FIELDS,
    plain_fields,
    simplified,
)

COLUMNS = (
    "id type at project job mode resource by durations ready capacity from until demand started finished "
    "remaining percent not_started start due assigned"
)
_PLAIN = {kind: plain_fields(model, but=("by",)) for kind, model in EVENT_TYPES.items()}
_OF_NEW_JOB = plain_fields(JobChanged, but=("at", "note"))
_OF_NEW_RESOURCE = "capacity kind skills week days_off"
_NEW_WORK = {
    "job_added": f"duration after resources needs mode {' '.join(_OF_NEW_JOB | MODE_FIELDS | PARTS_COLUMNS)}",
    "project_added": " ".join(vocabulary.PROJECT_FIELDS),
    "resource_added": " ".join([_OF_NEW_RESOURCE, *RESOURCE_FIELDS]),
    "calendar_changed": "working_hours",
    "job_changed": " ".join(["mode duration resources needs", *MODE_FIELDS, *PARTS_COLUMNS]),
    "material_added": " ".join(["material_id", *MATERIAL_FIELDS]),
    "delivery_added": " ".join(["delivery_id project job delivery_lag", *DELIVERY_FIELDS]),
    "delivery_changed": "project job delivery_lag",
    "extra_shift": SHIFT_COLUMNS,
}
_EDITED = "working_hours exceptions group holidays workdays country timezone policy tracking"
_KNOWN = " ".join([COLUMNS, "before data", _EDITED, *_NEW_WORK.values(), *map(" ".join, _PLAIN.values())])
_NOTHING = ("none", "无", "無")  # In an edit, this clears the field.
_IDS = ("id", "project", "job", "mode", "resource")
_TIMES = ("at", "ready", "from", "until", "started", "finished", "start", "due")


def _event_type(cell: Any) -> str:
    if simplified(cell) not in vocabulary.EVENT_TYPES:
        raise ValueError(unknown("event_type", str(cell), EVENT_TYPES))
    return vocabulary.EVENT_TYPES[simplified(cell)]


class EventTable:
    def __init__(self, book: Book, factory: Factory | None) -> None:
        self._book, self._cells = book, book.cells
        self._jobs = JobIds((project.id, job.id) for project, job in factory.jobs()) if factory else AnyJobIds()
        self._only_project = factory.projects[0].id if factory and len(factory.projects) == 1 else None
        if factory is None:
            self._only_project = DEFAULT_PROJECT  # That of a plain task list.
        self._skills = {resource.id: resource.skills or [] for resource in factory.resources} if factory else {}
        self._modes: dict[Key, list[Any]] = (
            {(project.id, job.id): job.modes for project, job in factory.jobs()} if factory else {}
        )
        self._materials = {material.id for material in factory.materials} if factory else set()
        self._aliases = (
            {(project.id, job.alias): job.id for project, job in factory.jobs() if job.alias} if factory else {}
        )
        self._planned = {(row.project, row.job): row.mode for row in factory.baseline or ()} if factory else {}
        self._resources = {
            name.casefold(): resource.id
            for resource in (factory.resources if factory else ())
            for name in (resource.name or resource.id, resource.id)
        }
        if factory:
            self._cells.reads_serials = factory.calendar is not None
            self._cells.calendar = factory.calendar

    def read(self) -> list[tuple[Plain, Record]]:
        """Each event as plain data. Faults stay in the book, for the caller to add to and raise."""
        if "events" not in self._book.tables:
            raise InputError(message("tables.no_events"))
        found = []
        for record in self._book.tables["events"].records(_KNOWN, "type"):
            if kind := record.get("type", _event_type, True):
                found.append((self._event(kind, record), record))
        return found

    def _event(self, kind: str, record: Record) -> Plain:
        fields = {field.alias or name for name, field in EVENT_TYPES[kind].model_fields.items()}
        for column in (
            record.cells.keys() - fields - GUEST_COLUMNS - {"data", *_PLAIN[kind], *_NEW_WORK.get(kind, "").split()}
        ):
            record.fault(column, message("tables.foreign_field", kind=kind))
        plain, readers = _PLAIN[kind], self._readers(kind)
        columns = {field.name: column for column, field in plain.items()}
        cleared = [
            name
            for name in getattr(EVENT_TYPES[kind], "clearable", ())
            if simplified(record.cells.get(columns.get(name, name), "")) in _NOTHING
        ]
        others = (name for name in readers if name in fields and name not in plain and name not in cleared)
        event = given(type=kind, **{name: record.get(name, readers[name]) for name in others})
        event |= read_fields(record, {column: field for column, field in plain.items() if field.name not in cleared})
        event |= dict.fromkeys(cleared)
        if self._only_project and ("job" in fields or kind in ("due_change", "project_changed")):
            event.setdefault("project", self._only_project)
        if (key := (event.get("project", ""), event.get("job"))) not in self._modes and key in self._aliases:
            event["job"] = self._aliases[key] if kind != "job_added" else key[1]
        event |= given(by=self._change_of_length(event, record), hours=record.get("working_hours", read_hours))
        if kind == "due_change":
            event.setdefault("due", None)
        if "assigned" in fields:
            event |= self._people(event, record)
        if "data" in record.cells:
            event |= record.get("data", read_json_object) or {}
        elif kind == "job_added":
            event |= self._new_job(event, record)
        elif kind == "job_changed":
            event |= self._job_edits(event, record)
        elif kind == "resource_added":
            resource_fields = {name: record.get(name, readers[name]) for name in _OF_NEW_RESOURCE.split()}
            event["resource"] = given(id=event.get("resource"), **resource_fields) | read_fields(
                record, RESOURCE_FIELDS
            )
            self._skills[event["resource"].get("id", "")] = resource_fields["skills"] or []
        elif kind == "material_added":
            event["material"] = material_of(record, "material_id")
        elif kind == "delivery_added":
            event["delivery"] = delivery_of(record, "delivery_id", self._only_project)
        elif kind == "delivery_changed":
            event |= given(after=trigger_of(record, self._only_project))
        elif kind == "extra_shift":
            event |= shift_of(record, self._resource_id)
        elif kind == "project_added":
            event["project"] = given(id=event.get("project")) | read_fields(record, vocabulary.PROJECT_FIELDS)
            self._only_project = None
        return event

    def _resource_id(self, name: str) -> str:
        """As in the table of jobs, it may be called by its name, and in any case."""
        return name if name in self._skills else self._resources.get(name.casefold(), name)

    def _uses(self, cell: Any) -> Plain:
        return {
            self._resource_id(name): units for name, units in read_uses(cell, self._skills, self._cells.use).items()
        }

    def _readers(self, kind: str) -> dict[str, Callable[[Any], Any]]:
        """For the fields whose type does not say how to read them."""
        cells = self._cells
        readers: dict[str, Callable[[Any], Any]] = dict.fromkeys(_IDS, read_id) | {
            "resource": read_id if kind == "resource_added" else lambda cell: self._resource_id(read_id(cell)),
            "start": cells.when, "capacity": cells.use, "demand": cells.use, "percent": cells.percent,
            "durations": lambda cell: read_uses(cell, (), cells.count), "group": read_group, "release": simplified,
            "kind": vocabulary.read_kind, "skills": read_names, "week": read_week,
            "policy": cells.policy, "tracking": simplified, "exceptions": lambda cell: read_exceptions(cell, cells),
        }  # fmt: skip
        readers |= dict.fromkeys(("name", "country", "timezone"), read_text)
        return readers | dict.fromkeys(("days_off", "holidays", "workdays"), cells.days)

    def _modes_of(self, event: Plain) -> list[Plain]:
        modes = self._modes.get((event.get("project", ""), event.get("job", "")), [{}])
        return [mode if isinstance(mode, dict) else mode.to_dict() for mode in modes]

    def _change_of_length(self, event: Plain, record: Record) -> int | None:
        """That of an elapsed job counts in the job's own unit."""
        if "by" in record.cells and (within := self._modes_of(event)[0].get("elapsed")):
            found = record.length("by", lambda cell, unit: self._cells.elapsed(cell, unit, within))
            return found.amount if found else None
        return record.length("by", self._cells.offset)

    def _demands(self, record: Record) -> Plain:
        skills = {skill for resource_skills in self._skills.values() for skill in resource_skills}
        return {
            "uses": record.get("resources", self._uses),
            "needs": record.get("needs", lambda cell: read_uses(cell, skills, self._cells.count)),
        }

    def _people(self, event: Plain, record: Record) -> Plain:
        """They fill the needs of the event's mode, or else of the one in the plan."""
        modes, key = self._modes_of(event), (event.get("project", ""), event.get("job", ""))
        mode = event.get("mode") or self._planned.get(key)
        needs = next((known_mode for known_mode in modes if known_mode.get("id") == mode), modes[0]).get("needs") or {}
        return given(
            assigned=record.get("assigned", lambda cell: read_assigned(cell, needs, self._skills, self._resource_id))
        )

    def _job_edits(self, event: Plain, record: Record) -> Plain:
        """A row changes or adds one mode, and leaves the others as they are."""
        cells, key = self._cells, (event.get("project", ""), event.get("job", ""))
        edits = given(after=record.get("after", lambda cell: read_links(cell, key[0], self._jobs, cells)))
        edits |= read_parts(record, self._materials)
        changes = given(**self._demands(record)) | read_fields(record, MODE_FIELDS)
        changes |= record.length("duration", cells.mode_length) or {}
        if changes and key not in self._modes:
            record.fault("job", message("tables.mode_of_unknown_job"))
        elif changes:
            modes = {mode["id"]: mode for mode in self._modes_of(event)}
            name = record.get("mode", read_id, len(modes) > 1) or next(iter(modes))
            edits["modes"] = self._modes[key] = list((modes | {name: modes.get(name, {"id": name}) | changes}).values())
        return edits

    def _new_job(self, event: Plain, record: Record) -> Plain:
        cells, project = self._cells, event.get("project", "")
        after, before = (
            record.get(name, lambda cell: read_links(cell, project, self._jobs, cells)) for name in ("after", "before")
        )
        mode = given(
            id=record.get("mode", read_id) or DEFAULT_MODE,
            **record.length("duration", cells.mode_length, True) or {},
            **self._demands(record),
            **read_fields(record, MODE_FIELDS),
        )
        self._jobs.add(project, event.get("job", ""))
        job = given(id=event.get("job"), after=after, modes=[mode]) | read_fields(record, _OF_NEW_JOB)
        return given(job=job | read_parts(record, self._materials), before=before)


def _needs_json(kind: str, name: str, value: Any) -> bool:
    if value is None or value is False:
        return value is False or name in getattr(EVENT_TYPES[kind], "clearable", ())
    if name == "assigned":
        return not (value and all(value.values()))
    return name not in ("durations", "note") and (isinstance(value, dict | list) or name not in COLUMNS.split())


def event_rows(events: list[Plain]) -> list[list[Any]]:
    """The header and the rows. A whole job or project goes into Data as JSON."""
    records = []
    for event in events:
        nested = {name: value for name, value in event.items() if _needs_json(event["type"], name, value)}
        record = {name: value for name, value in event.items() if name not in nested}
        record |= {name: id_cell(str(record[name])) for name in _IDS if record.get(name) is not None}
        record |= {
            name: dt.date.fromisoformat(text)
            for name in _TIMES
            if isinstance(text := record.get(name), str) and len(text) == 10
        }
        record |= given(
            durations=uses_cell(event["durations"]) if event.get("durations") else None,
            assigned=crew_cell(record.get("assigned")),
            percent=None if event.get("percent") is None else f"{event['percent']}%",
            not_started=event.get("not_started") and "yes",
            note=text_cell(event.get("note")),
            data=json.dumps(nested, ensure_ascii=False) if nested else None,
        )
        records.append(record)
    columns = [
        name
        for name in f"{COLUMNS} note data".split()
        if name in ("id", "type", "at") or any(name in record for record in records)
    ]
    return [[COLUMN_TITLES[name] for name in columns], *([record.get(name) for name in columns] for record in records)]
