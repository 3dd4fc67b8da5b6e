"""The month's end."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from rebaseline.core.messages import joined, message
from rebaseline.core.model.base import Cost, Duration, Offset, ProjectId
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.time.periods import EndPeriod
from rebaseline.core.weekly.review import JobReview, Month, Review
from rebaseline.producers.reporting.report import Named, Report, Section, Table
from rebaseline.producers.reporting.weekly import expense_sections, kind_text
from rebaseline.producers.service import weekly

_MOST_KINDS_OF_JOB = 15


class _Project(NamedTuple):
    project: ProjectId
    state: str
    first_due: EndPeriod | None
    due: EndPeriod | None
    finish: EndPeriod | None
    late_by: Offset | None
    spent: Cost | None


class _Loss(NamedTuple):
    cause: str
    lost: Duration | None
    gained: Duration | None
    projects: str


class _Durations(NamedTuple):
    job: str
    jobs: int
    estimate: Duration
    actual: Duration
    longer_by: Offset


class _Job(NamedTuple):
    project: ProjectId
    job: str
    mode: str
    finish: EndPeriod
    estimate: Duration
    actual: Duration


def _durations(name: str, jobs: list[JobReview]) -> _Durations:
    planned, actual = sum(job.planned for job in jobs), sum(job.actual for job in jobs)
    return _Durations(name, len(jobs), planned, actual, actual - planned)


def _layout(found: Review, factory: Factory) -> Iterator[Section]:
    yield message("report.review.of_month", month=found.month) if found.month else message("report.review.of_all_time")
    projects = [
        _Project(
            Named(own.project, own.name),
            message(f"state.{own.state}"),
            *(own.first_due, own.due, own.finish, own.late_by, own.spent or None),
        )
        for own in found.projects
    ]
    yield Table(
        projects, message("report.review.promises"), lambda row, column: column == "late_by" and (row.late_by or 0) > 0
    )
    names = {own.project: own.name for own in found.projects}
    losses = [
        _Loss(
            kind_text(loss.cause),
            loss.lost or None,
            loss.gained or None,
            joined((names.get(name) or name for name in loss.projects), "comma"),
        )
        for loss in found.losses
    ]
    yield Table(losses, message("report.review.losses")) if losses else message("report.changes.none")
    by_name = defaultdict[str, list[JobReview]](list)
    for job in found.jobs:
        by_name[job.name or job.job].append(job)
    kinds = sorted((_durations(*pair) for pair in by_name.items()), key=lambda row: -abs(row.longer_by))
    if kinds:
        rows = [
            _durations(message("report.review.all_jobs"), found.jobs),
            *(row for row in kinds[:_MOST_KINDS_OF_JOB] if row.longer_by),
        ]
        yield Table(rows, message("report.review.durations"))
    else:
        yield message("report.review.no_jobs")
    jobs = [_Job(job.project, job.name or job.job, job.mode, job.finish, job.planned, job.actual) for job in found.jobs]
    yield Table(jobs, message("report.review.jobs"), is_detail=True)
    yield from expense_sections(found.expenses, factory)


REPORT = Report(
    Month,
    lambda stored, given: weekly.review(stored, given.month),
    Review,
    _layout,
    form=lambda factory: {"month": None} if factory.calendar else {},
    inputs={"month": "month"},
)
