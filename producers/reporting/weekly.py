"""What the layouts of the reports on the timeline share."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rebaseline.core.messages import message
from rebaseline.core.model.base import Cost, ProjectId
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import EVENT_TYPES
from rebaseline.core.model.time.periods import StartPeriod
from rebaseline.core.record.labels import money_text
from rebaseline.core.weekly.lives import Expense, total
from rebaseline.core.weekly.timeline import Cause
from rebaseline.producers.reporting.report import Section, Table


class _Expense(NamedTuple):
    on: StartPeriod
    project: ProjectId | None
    job: str
    mode: str | None
    amount: Cost


def kind_text(kind: str) -> str:
    return message(f"console.{kind}" if kind in EVENT_TYPES else f"cause.{kind}")


def because_of(cause: Cause) -> object:
    """A cell shows an event in words."""
    return cause.news or kind_text(cause.kind)


def expense_sections(expenses: Sequence[Expense], factory: Factory) -> Iterator[Section]:
    rows = [
        _Expense(one.at, one.project, one.name or one.job or message("console.extra_shift"), one.mode, one.amount)
        for one in expenses
    ]
    title = message("report.changes.spent", money=money_text(factory, total(expenses)))
    yield Table(rows, title, sheet=message("column.spent")) if rows else message("report.changes.nothing_spent")
