"""Work against capacity by skill and by week, where late projects wait, and who is idle."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple, cast

from rebaseline.core.messages import joined, message
from rebaseline.core.model.base import Duration, ProjectId, ResourceId, Share
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.time.periods import StartPeriod
from rebaseline.core.record.labels import label
from rebaseline.core.weekly.workload import Horizon, Load, LoadReport, load_report
from rebaseline.producers.reporting.report import JobKey, Report, Section, Table
from rebaseline.producers.service import weekly

_FULL, _IDLE = 0.95, Decimal("0.5")


class _Wait(NamedTuple):
    project: ProjectId
    job: JobKey
    could_start: StartPeriod
    start: StartPeriod
    waits: Duration
    waits_for: str


class _Idle(NamedTuple):
    who: ResourceId
    skills: str
    free: Duration
    load: Share
    idle_weeks: str


class _Figures(NamedTuple):
    name: str
    week: StartPeriod
    work: Decimal
    capacity: Decimal


def _share(work: Decimal, capacity: Decimal) -> float | None:
    return float(work / capacity) if capacity else None


def _by_week(loads: Sequence[tuple[str, Load]], heading: tuple[str, Any], weeks: list[str], title: str) -> Table:
    titles = {f"week_{number}": week for number, week in enumerate(weeks)}
    row = cast(Any, NamedTuple)("Row", [heading, *((name, Share | None) for name in titles)])
    rows = [row(name, *map(_share, load.work, load.capacity)) for name, load in loads if any(load.capacity)]
    return Table(rows, title, lambda row, column: column in titles and (getattr(row, column) or 0) >= _FULL, titles)


def _layout(found: LoadReport, factory: Factory) -> Iterator[Section]:
    weeks = [label(factory, week.start)[slice(5, 10) if factory.calendar else slice(None)] for week in found.weeks]
    names = {resource.id: resource.name or resource.id for resource in factory.resources}
    skills, others = [(own.skill, own) for own in found.skills], [own for own in found.resources if not own.skills]
    yield message("report.load-report.heading", count=len(weeks), when=label(factory, found.weeks[0].start))
    yield _by_week(skills, ("skill", str), weeks, message("report.load-report.skills"))
    others_title = message("report.load-report.resources")
    yield _by_week([(own.resource, own) for own in others], ("resource", ResourceId), weeks, others_title)
    waits = [
        _Wait(
            *(wait.late_project, (wait.project, wait.job), wait.ready, wait.start, wait.periods),
            joined([*wait.skills, *map(names.__getitem__, wait.resources)], "comma"),
        )
        for wait in found.waits
    ]
    none = "report.load-report.no_waits" if found.late else "report.load-report.nobody_late"
    yield Table(waits, message("report.load-report.waits")) if waits else message(none)
    idle = [
        _Idle(
            own.resource,
            joined(own.skills, "comma"),
            int(sum(own.capacity) - sum(own.work)),
            float(sum(own.work) / sum(own.capacity)),
            joined(
                (week for week, *pair in zip(weeks, own.work, own.capacity, strict=True) if pair[1] and not pair[0]),
                "comma",
            ),
        )
        for own in found.resources
        if sum(own.work) < _IDLE * sum(own.capacity)
    ]
    idle.sort(key=lambda row: row.load)
    yield Table(idle, message("report.load-report.idle")) if idle else message("report.load-report.nobody_idle")
    figures = [
        _Figures(name, week.start, work, capacity)
        for name, load in (*skills, *((names[own.resource], own) for own in found.resources))
        for week, work, capacity in zip(found.weeks, load.work, load.capacity, strict=True)
    ]
    yield Table(figures, message("report.load-report.figures"), is_detail=True)


REPORT = Report(
    Horizon,
    lambda stored, given: weekly.load(stored, given.weeks),
    LoadReport,
    _layout,
    form=lambda factory: Horizon().to_dict(),
    on_file=lambda factory, given: load_report(factory, given.weeks),
)
