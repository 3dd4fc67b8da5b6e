"""One task of a list."""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model.parts import Key
from rebaseline.producers.files.cells.dates import Midnight
from rebaseline.producers.files.cells.values import day_of, read_text
from rebaseline.producers.files.tables.table import Record


@dataclass(eq=False)
class Entry:
    """The first row of a task. Further ones are its other modes."""

    record: Record
    label: str
    key: Key = ("", "")
    step: int = 0  # By how many columns its name stands to the right of the others.
    further_rows: list[Record] = field(default_factory=list)  # Those under its merged name, one for each person.

    @property
    def name(self) -> str:
        return message("files.task_in", task=self.label, place=self.record.place())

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

    def days(self) -> tuple[dt.date, dt.date]:
        """For ordering. One with no dates is neither the first to start nor the last to end."""
        return self.day("start") or dt.date.max, self.day("finish") or dt.date.min

    @property
    def awaited(self) -> set[str]:
        """Its predecessors, as far as they are plain names or ids."""
        return {name.strip() for name in read_text(self.record.cells.get("after", "")).split(",")}

    @property
    def is_bare(self) -> bool:
        return not self.record.cells.keys() & {"duration", "start", "finish"}
