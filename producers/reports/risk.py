"""The chance of meeting each due date, a project's or a job's."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import Field

from rebaseline.core.messages import message
from rebaseline.core.model.base import ProjectId, Share
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.time.periods import EndPeriod
from rebaseline.core.risk.report import Hazards, JobRisk, ProjectRisk, Risk
from rebaseline.producers.reporting.report import JobKey, Report, Section, Table
from rebaseline.producers.service import previews

_LARGE = 150  # Jobs, from which the form suggests fewer runs.


class RiskRequest(Hazards):
    runs: int = Field(200, ge=1, le=500, description="The caller waits, so the command line allows more.")


class _Project(NamedTuple):
    project: ProjectId
    due: EndPeriod | None
    planned: EndPeriod
    on_time: Share | None
    p50: EndPeriod
    p90: EndPeriod


class _Job(NamedTuple):
    job: JobKey
    due: EndPeriod | None
    planned: EndPeriod
    on_time: Share | None
    p50: EndPeriod
    p90: EndPeriod


class _Culprit(NamedTuple):
    job: JobKey
    share: Share


def _outlook(risk: ProjectRisk | JobRisk) -> tuple[int | None, int, float | None, int, int]:
    return risk.due, risk.planned, risk.on_time, risk.p50, risk.p90


def _is_late(row: Any, column: str) -> bool:
    return column in ("planned", "p50", "p90") and row.due is not None and getattr(row, column) > row.due


def _layout(risk: Risk, factory: Factory) -> Iterator[Section]:
    subject = (
        message("report.risk.of_version", factory=risk.factory, version=risk.version) if risk.version else risk.factory
    )
    yield message("report.risk.heading", factory=subject, runs=risk.hazards.runs, cost=risk.mean_repair_cost)
    yield (
        message("report.risk.spread_used", percent=100 * risk.spread)
        if risk.spread
        else message("report.risk.no_spread")
    )
    yield Table([_Project(each.project, *_outlook(each)) for each in risk.projects], is_late=_is_late)
    jobs = [_Job((job.project, job.job), *_outlook(job)) for job in sorted(risk.jobs, key=lambda job: job.on_time)]
    yield Table(jobs, message("console.jobsDue"), _is_late)
    culprits = [_Culprit((culprit.project, culprit.job), culprit.share) for culprit in risk.culprits]
    yield Table(culprits, message("report.risk.culprits")) if culprits else message("report.risk.no_culprits")


def _on_file(factory: Factory, hazards: Hazards) -> Risk:
    from rebaseline.core import solving  # Loads numba.

    return solving.risk(factory, hazards)


def _form(factory: Factory) -> dict[str, Any]:
    is_large = sum(len(project.jobs) for project in factory.projects) > _LARGE
    return {"runs": 40 if is_large else 200, "supply_chance": Hazards().supply_chance, "spread": None}


REPORT = Report(Hazards, previews.risk, Risk, _layout, form=_form, on_file=_on_file, web_body=RiskRequest)
