"""The tables of projects' bays, of their one-crew rules, and of extra shifts."""

from collections.abc import Callable, Iterator
from typing import Any

from rebaseline.producers.files.cells.lists import read_names
from rebaseline.producers.files.cells.values import read_id
from rebaseline.producers.files.plain import Plain, given
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.table import Record

BAY_COLUMNS = "project resource from_job until_job"
CREW_RULE_COLUMNS = "project crew_skill crew_jobs further_person_cost"
SHIFT_COLUMNS = "resources shift_dates shift_cost"


def read_bays(book: Book, bay_id: Callable[[str], str]) -> Iterator[tuple[Plain, Record]]:
    for record in book.tables["bays_held"].records(BAY_COLUMNS, "resource from_job until_job"):
        ends = {"from": record.get("from_job", read_id, True), "until": record.get("until_job", read_id, True)}
        yield given(resource=record.get("resource", lambda cell: bay_id(read_id(cell)), True), **ends), record


def read_crew_rules(book: Book, skill_id: Callable[[str], str]) -> Iterator[tuple[Plain, Record]]:
    for record in book.tables["one_crew_rules"].records(CREW_RULE_COLUMNS, "crew_skill crew_jobs"):
        rule = given(
            skill=record.get("crew_skill", lambda cell: skill_id(read_id(cell)), True),
            jobs=record.get("crew_jobs", read_names, True),
            cost=record.get("further_person_cost", book.cells.cost),
        )
        yield rule, record


def shift_of(record: Record, resource_id: Callable[[str], str]) -> Plain:
    def resources(cell: Any) -> list[str]:
        return [resource_id(name) for name in read_names(cell)]

    cells = record.table.book.cells
    return given(
        resources=record.get("resources", resources, True),
        dates=record.get("shift_dates", cells.days, True),
        cost=record.get("shift_cost", cells.cost),
    )
