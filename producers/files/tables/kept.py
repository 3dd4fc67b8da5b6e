"""What Rebaseline keeps for itself in a factory, and whatever else has no column, as a sheet of JSON."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Set

from rebaseline.core.model.base import Model
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.needs.stocks import Material
from rebaseline.core.model.parts import Job, Key, Progress, Project, Resource
from rebaseline.core.model.time.periods import with_dates
from rebaseline.producers.files.cells.lists import id_cell
from rebaseline.producers.files.cells.values import read_id, read_json_object
from rebaseline.producers.files.plain import Plain
from rebaseline.producers.files.tables.milestones import SPANS, odd_spans
from rebaseline.producers.files.tables.table import Table
from rebaseline.producers.files.tables.vocabulary import (
    JOB_FIELDS,
    MATERIAL_FIELDS,
    PROJECT_FIELDS,
    RESOURCE_FIELDS,
    SETTING_TITLES,
    PlainField,
)

_STAMPS = Progress.model_fields.keys() - {"started", "finished", "remaining", "mode", "at"}  # Those have columns.
_BY_JOB = ("promised", "earlier")  # Lists of the factory whose items each name a job.


def _without_a_column(model: type[Model], others: str, plain: Iterable[PlainField] = ()) -> set[str]:
    return model.model_fields.keys() - others.split() - {field.name for field in plain}


# So a field that no other table has comes here, and is not lost.
_OF_FACTORY = _without_a_column(
    Factory, " ".join(["calendar resources materials deliveries projects baseline", *_BY_JOB, *SETTING_TITLES])
)
_OF_RESOURCE = _without_a_column(
    Resource, "id capacity kind skills spent week days_off changes absences", RESOURCE_FIELDS.values()
)
_OF_MATERIAL = _without_a_column(Material, "id", MATERIAL_FIELDS.values())
_OF_PROJECT = _without_a_column(Project, "id jobs occupies same_people", PROJECT_FIELDS.values())
_OF_JOB = _without_a_column(Job, "id group after takes gives modes pin_mode pin_assigned progress", JOB_FIELDS.values())
_MOST_ITEMS = 50  # Of a list, in one row: a cell holds only so much.


def kept_records(factory: Factory) -> Iterator[Plain]:
    by_job: dict[Key, dict[str, list[Plain]]] = defaultdict(lambda: defaultdict(list))
    for name in _BY_JOB:
        for row in getattr(factory, name) or ():
            plain = row.model_dump(mode="json", exclude={"project", "job"}, exclude_none=True)
            by_job[row.project, row.job][name].append(with_dates(plain, type(row), factory.calendar))

    def records(place: dict[str, str], data: Plain) -> Iterator[Plain]:
        for name, value in data.items():
            is_list = isinstance(value, list)
            for part in (
                (value[first : first + _MOST_ITEMS] for first in range(0, len(value), _MOST_ITEMS))
                if is_list
                else [value]
            ):
                yield {column: id_cell(name) for column, name in place.items()} | {
                    "data": json.dumps({name: part}, ensure_ascii=False)
                }

    def fields(part: Model | None, names: Set[str]) -> Plain:
        if part is None:
            return {}
        defaults = type(part).model_fields
        names = {name for name in names if getattr(part, name) != defaults[name].default}
        data = part.model_dump(mode="json", include=names, exclude_none=True) if names else {}
        return with_dates(data, type(part), factory.calendar)

    if factory.calendar and factory.calendar.fixed:
        yield from records({}, factory.calendar.fixed.to_dict())
    yield from records({}, fields(factory.calendar, {"former_hours"}))
    yield from records({}, fields(factory, _OF_FACTORY))
    for resource in factory.resources:
        yield from records({"resource": resource.id}, fields(resource, _OF_RESOURCE))
    for material in factory.materials:
        yield from records({"material_id": material.id}, fields(material, _OF_MATERIAL))
    rows = factory.rows_by_job()
    for project in factory.projects:
        yield from records({"project": project.id}, fields(project, _OF_PROJECT))
        for job in project.jobs:
            data = fields(job, _OF_JOB) | fields(job.progress, _STAMPS)
            key = project.id, job.id
            data |= by_job.get(key, {}) | {SPANS: odd_spans(job, rows.get(key, []), factory.calendar)}
            yield from records({"project": project.id, "job": job.id}, data)


def read_kept(
    table: Table,
    top: Plain,
    calendar: Plain,
    parts: dict[str, dict[str, Plain]],
    jobs: dict[Key, Plain],
) -> None:
    """Into the other tables' plain data. `parts` go by their columns. Rows for what has gone are passed over."""
    for record in table.records(" ".join(["job data", *parts]), "data"):
        project, job = (record.get(name, read_id) or "" for name in ("project", "job"))
        column = next((column for column in parts if column in record.cells), None)
        for name, value in (record.get("data", read_json_object, True) or {}).items():
            owner = (
                jobs.get((project, job))
                if job
                else parts[column].get(record.get(column, read_id) or "")
                if column
                else None
            )
            if not (job or column) and name in _OF_FACTORY:
                owner = top
            elif not (job or column):
                owner = calendar if name == "former_hours" else calendar.setdefault("fixed", {})
            elif owner is not None and name in _STAMPS:
                owner = owner.setdefault("progress", {})
            elif owner is not None and name in _BY_JOB and isinstance(value, list):
                owner, value = (
                    top,
                    [row | {"project": project, "job": job} if isinstance(row, dict) else row for row in value],
                )
            if owner is not None and isinstance(value, list) and isinstance(owner.get(name), list):
                owner[name] += value
            elif owner is not None:
                owner[name] = value
