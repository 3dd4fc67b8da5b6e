"""A file's resources, and the cells that name them."""

from functools import cached_property
from math import ceil
from typing import Any

from rebaseline.core.amending.look_alikes import look_alikes
from rebaseline.core.messages import message
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.errors import unknown
from rebaseline.core.model.factory import Factory
from rebaseline.producers.files.cells.lists import read_names, read_uses, without_items
from rebaseline.producers.files.cells.values import read_id, read_week
from rebaseline.producers.files.conversion.time_off import is_stand_in
from rebaseline.producers.files.plain import Plain, given
from rebaseline.producers.files.tables import vocabulary
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.columns import read_fields
from rebaseline.producers.files.tables.needs.crews import read_assigned
from rebaseline.producers.files.tables.table import Record, register
from rebaseline.producers.files.tables.vocabulary import (
    RESOURCE_FIELDS,
)

_MOST_LOOK_ALIKES = 10


class ResourceTables:
    """Jobs may also use the resources and skills of the factory `within` which they are to be worked."""

    def __init__(self, book: Book, is_edited: bool, within: Factory | None) -> None:
        self._book, self._cells, self._is_edited = book, book.cells, is_edited
        self._theirs = [one for one in within.resources if not is_stand_in(one.id, one.capacity)] if within else []
        self.by_id: dict[str, Plain] = {}
        self.borrowed: set[str] = set()
        self.idle: set[str] = set()  # Materials and costs that another program lists among its resources.

    def read(self) -> None:
        cells = self._cells
        for record in self._book.tables["resources"].records(
            " ".join(["id capacity kind skills spent week days_off", *RESOURCE_FIELDS]), "id capacity"
        ):
            resource = given(
                id=record.get("id", read_id, True),
                **read_fields(record, RESOURCE_FIELDS),
                capacity=record.get("capacity", cells.use, True),
                kind=record.get("kind", vocabulary.read_kind),
                skills=record.get("skills", read_names) or None,
                spent=record.get("spent", cells.use),
                week=record.get("week", read_week),
                days_off=record.get("days_off", cells.days),
            )
            register(self.by_id, resource, record, "resource")

    def borrow(self) -> None:
        """One that the file lists too has its skills from both."""
        listed = {resource.get("name", name).casefold(): resource for name, resource in self.by_id.items()}
        for other in self._theirs:
            if resource := listed.get((other.name or other.id).casefold()) or listed.get(other.id.casefold()):
                resource |= given(skills=list(dict.fromkeys(resource.get("skills", []) + (other.skills or []))) or None)
            elif other.id not in self.by_id:
                self.borrowed.add(other.id)
                self.by_id[other.id] = given(
                    id=other.id, name=other.name, capacity=other.capacity, kind=other.kind, skills=other.skills
                )

    def id_of(self, name: str) -> str:
        """A resource may be called by its name, and in any case."""
        if name not in self.by_id:
            matches = [
                key
                for key, resource in self.by_id.items()
                if name.casefold() in (key.casefold(), resource.get("name", "").casefold())
            ]
            if len(matches) == 1:
                return matches[0]
            if "resources" in self._book.tables:
                raise ValueError(unknown("resource", name, self.by_id))
            self.by_id[name] = {"id": name, "capacity": 1}
        return name

    def uses(self, cell: Any) -> dict[str, Quantity]:
        uses = {
            self.id_of(name): units
            for name, units in read_uses(without_items(cell, self.idle), self.by_id, self._cells.use).items()
        }
        for name, units in uses.items() if not self._book.tables.keys() & {"resources", "staff"} else ():
            self.by_id[name]["capacity"] = max(ceil(units), self.by_id[name]["capacity"])
        return uses

    @cached_property
    def _skills(self) -> dict[str, list[str]]:
        return {name: resource.get("skills", []) for name, resource in self.by_id.items()}

    @cached_property
    def skill_names(self) -> dict[str, str]:
        """By themselves, and in lower case."""
        names = [skill for skills in self._skills.values() for skill in skills]
        return {skill.casefold(): skill for skill in names} | {skill: skill for skill in names}

    def needs(self, cell: Any) -> dict[str, int] | None:
        needs = read_uses(cell, self.skill_names, self._cells.count)
        return {self.skill_id(skill): count for skill, count in needs.items()} or None

    def skill_id(self, name: str) -> str:
        return self.skill_names.get(name) or self.skill_names.get(name.casefold(), name)

    def assigned(self, record: Record, column: str, mode: Plain) -> Plain | None:
        def resource_id(name: str) -> str:
            try:
                return self.id_of(name)
            except ValueError:
                if self._is_edited and f"{name}[" in str(record.cells[column]):  # Rows may outlive their people.
                    return name
                raise

        needs = mode.get("needs", {})
        return record.get(column, lambda cell: read_assigned(cell, needs, self._skills, resource_id))

    def read_capacity(self) -> None:
        cells = self._cells
        for record in self._book.tables["capacity"].records("resource from until capacity", "resource capacity"):
            name = record.get("resource", lambda cell: self.id_of(read_id(cell)), True)
            change = given(
                from_=record.get("from", cells.when),
                until=record.get("until", cells.when),
                capacity=record.get("capacity", cells.use, True),
            )
            if name:
                self.by_id[name].setdefault("changes", []).append(change)

    def read_absences(self) -> None:
        cells = self._cells
        for record in self._book.tables["absences"].records("resource from until", "resource from"):
            name, first = (
                record.get("resource", lambda cell: self.id_of(read_id(cell)), True),
                record.get("from", cells.when, True),
            )
            until = (
                record.get("until", cells.when)
                if "until" in record.cells
                else first + 1
                if isinstance(first, int)
                else first
            )
            if name:
                self.by_id[name].setdefault("absences", []).append(given(from_=first, until=until))

    def note_capacities(self) -> None:
        guessed = [
            f"{name} {resource['capacity']}" for name, resource in self.by_id.items() if name not in self.borrowed
        ]
        if guessed and "resources" not in self._book.tables:
            listed = ", ".join(guessed[:12])
            self._book.warn(message("tables.no_resources_table", listed=listed))
            for one, other in look_alikes(self.by_id)[:_MOST_LOOK_ALIKES]:
                self._book.warn(message("tables.names_look_alike", one=one, other=other))
