"""The resources and assignments that Microsoft Project and GanttProject export beside their tasks."""

from collections import defaultdict
from collections.abc import Iterator

from rebaseline.core.messages import message
from rebaseline.core.model.errors import unknown
from rebaseline.producers.files.cells.values import quoted, read_id
from rebaseline.producers.files.lists.entries import Entries
from rebaseline.producers.files.lists.entry import Entry
from rebaseline.producers.files.plain import Plain
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.vocabulary import simplified

_NOT_WORK = ("material", "cost", "材料", "成本")
_NOBODY = ("unassigned", "未分配")


class Staff:
    """They go by their names, since their ids are only row numbers."""

    def __init__(self, book: Book) -> None:
        self._book, self.resources, self.idle = book, dict[str, Plain](), set[str]()
        self._names: dict[str | None, str] = {}
        for record in book.tables["staff"].records("id name capacity type", "name") if "staff" in book.tables else ():
            if (name := record.get("name", read_id)) and simplified(record.cells.get("type", "")) in _NOT_WORK:
                book.warn(message("task_lists.materials_ignored", place=record.place("type")))
                self.idle.add(name)
            elif name:
                capacity = record.get("capacity", book.cells.use)
                self.resources[name] = {"id": name, "capacity": 1 if capacity is None else capacity}
                self._names[record.get("id", read_id)] = name

    def assign(self, entries: Entries) -> None:
        """Into each job's cell of resources."""
        found: dict[Entry, dict[str, str]] = defaultdict(dict)
        for entry, name, units in self._listed(entries) if "assignments" in self._book.tables else ():
            found[entry][name] = units
        for entry in entries.jobs:
            for item in str(entry.record.cells.get("assignments", "")).split(";"):
                number, _, percent = item.strip().partition(":")
                if percent and number in self._names:
                    found[entry][self._names[number]] = f"{percent}%"
        for entry, uses in found.items():
            entry.record.cells["resources"] = ", ".join(f"{quoted(name)}[{units}]" for name, units in uses.items())

    def _listed(self, entries: Entries) -> Iterator[tuple[Entry, str, str]]:
        """Assignments come in the order of their tasks, which settles most repeated names."""
        book, by_name, by_id = self._book, defaultdict(list), {entry.key[1]: entry for entry in entries.every}
        for entry in entries.every:
            by_name[entry.label].append(entry)
        row, seen = 0, set[tuple[Entry, str]]()
        for record in book.tables["assignments"].records("id name resource capacity", "resource"):
            name, task = record.get("resource", read_id) or "", record.get("name", read_id) or ""
            if not name or name in self.idle or simplified(name) in _NOBODY:
                continue
            alike = [by_id[number]] if (number := record.get("id", read_id)) in by_id else by_name.get(task, [])
            if not alike:
                book.warn(
                    message("task_lists.row_not_read", place=record.place("name"), cause=unknown("task", task, by_name))
                )
                continue
            if len(alike) > 1:
                book.warn(message("task_lists.repeated_task_name", place=record.place("name"), task=task))
            later = (entry for entry in alike if entry.record.number >= row and (entry, name) not in seen)
            entry = next(later, alike[-1])
            row, units = entry.record.number, record.get("capacity", book.cells.use)
            seen.add((entry, name))
            yield entry, name, str(1 if units is None else units)
