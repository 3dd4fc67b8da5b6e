"""The jobs whose rows or dates differ between two versions."""

from collections.abc import Iterator
from typing import NamedTuple

from pydantic import Field

from rebaseline.core.explaining.changes import JobChange
from rebaseline.core.messages import joined, message
from rebaseline.core.model.base import Model
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Row, job_name
from rebaseline.core.record.labels import Dates
from rebaseline.producers.reporting.report import Report, Section, Table


class Versions(Model):
    old: int = Field(ge=1, le=10**12)
    new: int = Field(ge=1, le=10**12, description="A proposal stands for its chosen plan.")


class _Row(NamedTuple):
    job: str
    name: str | None
    was: str
    becomes: str


def _side(rows: list[Row], dates: list[Dates] | None, with_modes: bool) -> str:
    """It has the dates of its own version."""
    stretches = []
    for row, (start, end) in zip(rows, dates or (), strict=True):
        how = [*[message("report.difference.mode", mode=row.mode)] * with_modes, *(name for _, name in row.crew)]
        span = start if start == end else message("unit.span", start=start, end=end)
        stretches.append(joined([span, " (", joined(how, "comma"), ")"]) if how else span)
    return joined(stretches, "semicolon") if stretches else message("report.difference.undated")


def job_row(change: JobChange) -> _Row:
    is_switched = len({row.mode for row in change.before + change.after}) > 1
    was = _side(change.before, change.before_dates, is_switched)
    return _Row(job_name(change.key), change.name, was, _side(change.after, change.after_dates, is_switched))


def _layout(changes: list[JobChange], factory: Factory) -> Iterator[Section]:
    yield Table(list(map(job_row, changes))) if changes else message("report.difference.none")


# The console shows it beneath the history.
REPORT = Report(
    Versions, lambda stored, pair: stored.difference(pair.old, pair.new), list[JobChange], _layout, form=None
)
