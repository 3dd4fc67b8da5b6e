"""The month's end: promises against finishes, estimates against actual durations, lost days by cause, and spend."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Amount, Model
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.time.extra_periods import regular_periods
from rebaseline.core.record.actuals import Actual, Departure
from rebaseline.core.weekly.lives import Expense, Life, Timeline, total

State = Literal["closed", "cancelled", "finished", "open"]


def _month(text: str) -> str:
    if not re.fullmatch(r"(19|2[0-4])\d\d-(0[1-9]|1[0-2])", text):
        raise ValueError(message("questions.not_a_month", value=text[:40]))
    return text


class Month(Model):
    month: Annotated[str, AfterValidator(_month)] | None = Field(
        None, description="Such as 2027-03. Default: all time."
    )


class ProjectReview(Model):
    project: str
    name: str | None = None
    state: State
    first_due: int | None = Field(None, description="The first due date that it had.")
    due: int | None = None
    first_finish: int | None = Field(None, description="In its first plan.")
    finish: int | None = Field(None, description="The real one, or for an open project the forecast.")
    late_by: int | None = Field(None, description="Against the first due date. It may be negative.")
    spent: Amount = Field(description="Since it began.")


class JobReview(Model):
    project: str
    job: str
    name: str | None = None
    mode: str
    finish: int
    planned: int = Field(description="That mode's duration when the job was first planned.")
    actual: int = Field(description="The periods that were worked on it.")


class Loss(Model):
    cause: str = Field(description="The `kind` of a cause.")
    lost: int = Field(description="Periods by which it made projects end later, summed.")
    gained: int
    projects: list[str]


class Review(Model):
    factory: str
    version: int
    month: str | None = None
    projects: list[ProjectReview] = Field(description="Those that ended or left in the month, and those still open.")
    jobs: list[JobReview] = Field(description="Those that ended in it.")
    losses: list[Loss] = Field(description="The largest first.")
    spent: Amount
    expenses: list[Expense]


def review_of(timeline: Timeline, month: str | None) -> Review:
    """`month` is such as 2027-03. With none, of all time."""
    factory, periods = timeline.factory, _periods(timeline, month)
    actuals = timeline.actuals(periods.start)
    estimates, projects, jobs = timeline.estimates([life for life, _, _ in actuals]), [], list[JobReview]()
    for life, departure, begun in actuals:
        project = _project(timeline, life, departure, begun)
        was_open = project.state == "open" and life.came.now < periods.stop
        if was_open or (departure and departure.at in periods) or _ends_in(periods, project.finish):
            projects.append(project)
        jobs += _jobs(life, begun, estimates[id(life)], periods)
    expenses = timeline.expenses(actuals, periods)
    return Review(
        factory=factory.id,
        version=factory.version or 0,
        month=month,
        projects=sorted(projects, key=lambda project: project.state == "open"),
        jobs=jobs,
        losses=_losses(timeline, periods),
        spent=total(expenses),
        expenses=expenses,
    )


def _periods(timeline: Timeline, month: str | None) -> range:
    if month is None:
        return range(limits.HORIZON + 1)
    if not (calendar := timeline.factory.calendar):
        raise InputError(message("calendar.date_without_calendar", value=month), "month")
    first = dt.date.fromisoformat(f"{month}-01")
    return range(calendar.period_of(first), calendar.period_of((first + dt.timedelta(31)).replace(day=1)))


def _ends_in(periods: range, finish: int | None) -> bool:
    return finish is not None and max(0, finish - 1) in periods


def _project(timeline: Timeline, life: Life, departure: Departure | None, begun: list[Actual]) -> ProjectReview:
    state: State = "open"
    name, due, finish = life.name, life.due, life.finish
    if departure:
        state, name, due, finish = departure.kind, departure.order.name, departure.due, departure.finish
    elif (own := next((own for own in timeline.factory.projects if own.id == life.project), None)) and own.jobs:
        if len(ends := [job.finish for job in begun if job.finish is not None]) == len(own.jobs):
            state, finish = "finished", max(ends)
        elif own.id in timeline.situation.held_projects:
            finish = None
    first_due = due if life.first_due is None else life.first_due
    is_dated = first_due is not None and finish is not None
    return ProjectReview(
        project=life.project,
        name=name,
        state=state,
        first_due=first_due,
        due=due,
        first_finish=life.first_finish,
        finish=finish,
        late_by=regular_periods(timeline.factory.calendar, first_due or 0, finish or 0) if is_dated else None,
        spent=sum(job.spend for job in begun),
    )


def _jobs(life: Life, begun: list[Actual], estimates: dict[str, dict[str, int]], periods: range) -> Iterator[JobReview]:
    """Milestones are left out. A mode that came later is held against the job's first."""
    for job in begun:
        if _ends_in(periods, job.finish) and (modes := estimates.get(job.job)):
            planned = modes.get(job.mode, next(iter(modes.values())))
            if planned or job.worked:
                yield JobReview(
                    project=life.project,
                    job=job.job,
                    name=job.name,
                    mode=job.mode,
                    finish=job.finish or 0,
                    planned=planned,
                    actual=job.worked,
                )


def _losses(timeline: Timeline, periods: range) -> list[Loss]:
    """News that was retracted counts for nothing, and neither does its retraction."""
    retracted = {entry.retracted for entry in timeline.entries} - {None}
    moves: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for life in timeline.lives:
        for move in life.moves:
            if move.at in periods and move.by and move.cause.event not in retracted:
                moves[move.cause.kind].append((life.project, move.by))
    losses = (
        Loss(
            cause=kind,
            lost=sum(by for _, by in own if by > 0),
            gained=-sum(by for _, by in own if by < 0),
            projects=list(dict.fromkeys(project for project, _ in own)),
        )
        for kind, own in moves.items()
    )
    return sorted(losses, key=lambda loss: (-loss.lost, loss.gained))
