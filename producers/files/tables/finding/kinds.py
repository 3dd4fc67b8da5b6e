"""What kind of table a sheet holds."""

from collections.abc import Iterator
from typing import Any

from rebaseline.producers.files.cells.sheets import Sheet
from rebaseline.producers.files.tables import vocabulary
from rebaseline.producers.files.tables.vocabulary import simplified


def indexed(names: list[str | None]) -> dict[str, int]:
    return {name: index for index, name in reversed(list(enumerate(names))) if name}


def parts_of(sheet: Sheet) -> Iterator[Sheet]:
    """GanttProject lists its resources below the tasks."""
    headers = (top for top, row in enumerate(sheet.rows) if top and "Default role" in row)
    top = next(headers, len(sheet.rows))
    yield sheet._replace(rows=sheet.rows[:top])
    if top < len(sheet.rows):
        yield Sheet(vocabulary.SHEET_TITLES["staff"], sheet.rows[top:], sheet.first_row + top, True)


def kind_of(named: str | None, columns: dict[str, int], rows: list[list[Any]], in_list: set[str | None]) -> str | None:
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
