"""Which projects' finishes have moved, because of which news, and what was spent."""

from collections.abc import Iterator
from typing import NamedTuple

from rebaseline.core.messages import message
from rebaseline.core.model.base import Cost, Offset, ProjectId
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.time.periods import EndPeriod, StartPeriod
from rebaseline.core.record.labels import label
from rebaseline.core.weekly.changes import Changes, Comparing
from rebaseline.producers.reporting.report import Named, Report, Section, Table
from rebaseline.producers.reporting.weekly import because_of, expense_sections
from rebaseline.producers.service import weekly


class _Project(NamedTuple):
    project: ProjectId
    state: str
    was: EndPeriod | None
    finish: EndPeriod | None
    later_by: Offset | None
    due: EndPeriod | None


class _Move(NamedTuple):
    project: ProjectId
    on: StartPeriod
    later_by: Offset
    because_of: object


class _Commitment(NamedTuple):
    on: StartPeriod
    amount: Cost
    because_of: object


def _is_late(row: _Project, column: str) -> bool:
    return column == "finish" and row.due is not None and (row.finish or 0) > row.due


def _layout(found: Changes, factory: Factory) -> Iterator[Section]:
    yield message("report.changes.heading", since=found.since, when=label(factory, found.at), version=found.version)
    projects, moves = [], []
    for change in found.projects:
        name, state = Named(change.project, change.name), message(f"state.{change.state}")
        projects.append(_Project(name, state, change.was, change.finish, change.by or None, change.due))
        moves += [_Move(name, move.at, move.by, because_of(move.cause)) for move in change.moves if move.by]
    yield Table(projects, message("report.changes.finishes"), _is_late) if projects else message("report.changes.none")
    yield Table(moves, message("report.changes.news"))
    commitments = [_Commitment(one.at, one.amount, because_of(one.cause)) for one in found.commitments]
    yield Table(commitments, message("report.changes.commitments"))
    yield from expense_sections(found.expenses, factory)


REPORT = Report(
    Comparing,
    lambda stored, given: weekly.changes(stored, given.since),
    Changes,
    _layout,
    form=lambda factory: {"since": None},
    inputs={"since": "date"},
)
