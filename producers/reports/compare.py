"""Any two plans of a version or a preview, side by side."""

from collections.abc import Iterator
from typing import NamedTuple

from pydantic import Field

from rebaseline.core.explaining.comparison import Comparison
from rebaseline.core.messages import joined, message
from rebaseline.core.model.base import Id, Model, Offset, ProjectId
from rebaseline.core.model.decision import Option
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.time.extra_periods import regular_periods
from rebaseline.core.model.time.periods import EndPeriod
from rebaseline.core.record.labels import money_text
from rebaseline.producers.reporting.report import Report, Section, Table
from rebaseline.producers.reports.difference import job_row
from rebaseline.producers.service import previews


class Pair(Model):
    first: int = Field(ge=0, le=10**6, description="A plan's number.")
    second: int = Field(ge=0, le=10**6, description="Another's.")
    version: int | None = Field(None, ge=1, le=10**12, description="Default: the latest.")
    preview: Id | None = Field(None, description="In place of a version: the id that a what-if gave.")


class _Fact(NamedTuple):
    mark: str
    first: str
    second: str


class _Project(NamedTuple):
    project: ProjectId
    due: EndPeriod | None
    first: EndPeriod
    second: EndPeriod
    later_by: Offset


def _facts(option: Option, factory: Factory) -> dict[str, str]:
    money = {"extra_spend": option.extra_spend, "late_cost": option.late_cost}
    counts = {
        "moved": option.moved,
        "switched": option.switched,
        "jobs": len(option.jobs),
        "people": len(option.people),
    }
    return {name: money_text(factory, amount) for name, amount in money.items()} | {
        name: str(count) for name, count in counts.items()
    }


def _layout(found: Comparison, factory: Factory) -> Iterator[Section]:
    pair = found.first, found.second
    first, second = (message("report.compare.plan", plan=option.plan) for option in pair)
    yield joined([first, found.first.title], "colon")
    yield joined([second, found.second.title], "colon")
    titles, (one, other) = {"first": first, "second": second}, (_facts(option, factory) for option in pair)
    facts = [_Fact(message(f"report.compare.{name}"), one[name], other[name]) for name in one]
    yield Table(facts, message("report.compare.figures"), titles=titles)
    projects = [
        _Project(own.project, own.due, own.first, own.second, regular_periods(factory.calendar, own.first, own.second))
        for own in found.projects
    ]

    def is_late(row: _Project, column: str) -> bool:
        return column in titles and row.due is not None and getattr(row, column) > row.due

    same = message("report.compare.same_finishes")
    yield Table(projects, message("report.changes.finishes"), is_late, titles) if projects else same
    jobs = list(map(job_row, found.jobs))
    yield Table(jobs, message("report.compare.differing"), titles={"was": first, "becomes": second})


# The console compares the options that it has on show.
REPORT = Report(Pair, lambda stored, pair: previews.compare(stored, **dict(pair)), Comparison, _layout, form=None)
