"""What is kept for good of each version: how the projects' dates moved, and why. It outlasts the history."""

import datetime as dt
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import Field

from rebaseline.core.explaining.changes import JobChange
from rebaseline.core.explaining.explain import direct_changes
from rebaseline.core.model.base import Amount, Model
from rebaseline.core.model.events import Event, JobAdded
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Key
from rebaseline.core.model.result import Plan, project_finishes
from rebaseline.core.model.time.periods import EndPeriod, StartPeriod, with_dates
from rebaseline.core.record.actuals import Departure
from rebaseline.core.record.situation import Situation, held_projects

TIME = "time"  # The cause where no news is behind a change.
_WITH_NEWS = ("repair", "release", "quote")


class Cause(Model):
    kind: str = Field(description="An event's type, `time` for work that was not done in time, or a version's kind.")
    event: str | None = Field(None, description="The id of the event, or of the one that was retracted.")
    news: dict[str, Any] | None = Field(None, description="That event, with dates.")


class Outlook(Model):
    """A project in the plan that the shop has."""

    name: str | None = None
    due: EndPeriod | None = None
    finish: EndPeriod | None = None
    cause: Cause | None = None  # Of a new finish.


class Status(Model):
    """The latest of all that entries tell the changes of."""

    now: StartPeriod
    projects: dict[str, Outlook]
    spend: Amount | None = None


class Entry(Model):
    version: int
    time: dt.datetime
    now: StartPeriod
    left: dict[str, str] = Field({}, description="Projects, each with the event by which it did, or else nothing.")
    projects: dict[str, Outlook] = Field({}, description="Those that are new, or have other dates.")
    estimated: list[str] = Field([], description="Those for which the version's details have estimates.")
    spend: Amount = Field(Decimal(0), description="By how much the plan's spend rose.")
    spend_cause: Cause | None = None
    retracted: str | None = None


class Details(Model):
    """The bulky part of an entry."""

    estimates: dict[str, dict[str, dict[str, int]]] = Field({}, description="New jobs' periods in each mode.")
    departures: list[Departure] = []


class Outcome(NamedTuple):
    """A version, as far as the timeline is concerned."""

    version: int
    time: dt.datetime
    kind: str
    before: Factory
    events: Sequence[Event]
    plan: Plan | None  # None unless the shop gets it.
    departures: Sequence[Departure]
    retracted: str | None
    news: Callable[[], Sequence[Event]]  # All that the plan answers.


def noted(last: Status | None, outcome: Outcome) -> tuple[Status, Entry, Details] | None:
    """None if there is nothing to note."""
    before, plan, gone = outcome.before, outcome.plan, {left.order.id: left.event for left in outcome.departures}
    known = {name: outlook for name, outlook in (last.projects if last else {}).items() if name not in gone}
    finishes = project_finishes(plan.rows) if plan else {name: outlook.finish for name, outlook in known.items()}
    held = held_projects(before)
    outlooks = {
        project.id: Outlook.model_construct(
            name=project.name,
            due=project.due,
            finish=known.get(project.id, Outlook()).finish if project.id in held else finishes.get(project.id),
            cause=None,
        )
        for project in before.projects
    }
    spend = None if last is None or last.spend is None else last.spend - _spend_of(outcome.departures)
    status = Status.model_construct(now=before.now, projects=outlooks, spend=plan.spend if plan else spend)
    causes, changed = _Causes(outcome, not last or last.now != before.now), dict[str, Outlook]()
    for name, outlook in outlooks.items():
        if outlook != (old := known.get(name)):
            has_moved = old is not None and old.finish not in (None, outlook.finish)
            changed[name] = outlook.model_copy(update={"cause": causes.of_finish(name) if has_moved else None})
    added = plan.spend - spend if plan and spend is not None else Decimal(0)
    estimates = _estimates(outcome, outlooks.keys() - known.keys())
    details = Details.model_construct(estimates=estimates, departures=list(outcome.departures))
    if status == last and not (details.estimates or gone or outcome.retracted):
        return None
    entry = Entry.model_construct(
        version=outcome.version,
        time=outcome.time,
        now=before.now,
        left=dict.fromkeys(known.keys() - outlooks.keys(), "") | gone,
        projects=changed,
        estimated=list(details.estimates),
        spend=added,
        spend_cause=causes.of_spend() if added else None,
        retracted=outcome.retracted,
    )
    return status, entry, details


def _spend_of(departures: Sequence[Departure]) -> Decimal:
    return sum((job.spend for left in departures for job in left.jobs), Decimal(0))


def _estimates(outcome: Outcome, new: set[str]) -> dict[str, dict[str, dict[str, int]]]:
    jobs = [(project.id, job) for project in outcome.before.projects if project.id in new for job in project.jobs]
    jobs += ((event.project, event.job) for event in outcome.events if isinstance(event, JobAdded))
    found: dict[str, dict[str, dict[str, int]]] = {}
    for project, job in jobs:
        found.setdefault(project, {})[job.id] = {mode.id: mode.periods(outcome.before.calendar) for mode in job.modes}
    return found


class _Causes:
    """Chains are followed only where there is more than one suspect, since that takes time."""

    def __init__(self, outcome: Outcome, has_time_passed: bool) -> None:
        self._outcome, self._has_time_passed = outcome, has_time_passed
        self._known: dict[str, Cause] = {}

    @cached_property
    def _news(self) -> dict[str, Event]:
        return {event.id: event for event in self._outcome.news()}

    @cached_property
    def _changes(self) -> dict[Key, JobChange]:
        assert self._outcome.plan
        changes = direct_changes(Situation(self._outcome.before), self._outcome.plan, [*self._news.values()])
        return {change.key: change for change in changes}

    @cached_property
    def _last_changes(self) -> dict[str, JobChange]:
        """Of each project, the one that ends last."""
        changes = sorted(self._changes.values(), key=lambda change: change.after[-1].finish or 0)
        return {change.project: change for change in changes}

    @cached_property
    def _likeliest(self) -> dict[str | None, Event]:
        """The last event about each project, and under None of all. Progress counts only failing any other."""
        found: dict[str | None, Event] = {}
        for event in sorted(self._news.values(), key=lambda event: event.type != "progress"):
            project = getattr(event, "project", None)
            found[None] = found[project if isinstance(project, str) and event.type != "progress" else None] = event
        return found

    def of_finish(self, project: str) -> Cause:
        return self._traced(lambda: self._last_changes.get(project), project)

    def of_spend(self) -> Cause:
        return self._traced(lambda: max(self._changes.values(), key=lambda change: change.mode_cost, default=None))

    def _traced(self, first: Callable[[], JobChange | None], project: str | None = None) -> Cause:
        if self._outcome.kind not in _WITH_NEWS:
            return Cause(kind=self._outcome.kind, event=self._outcome.retracted)
        if not self._news:
            return Cause(kind=TIME)
        if len(self._news) == 1 and not self._has_time_passed:
            return self._of_event(next(iter(self._news.values())))
        change = first()
        while change:
            reason = change.chain[0]
            if reason.code in ("not_begun", "overdue"):
                return Cause(kind=TIME)
            if reason.event in self._news:
                return self._of_event(self._news[reason.event or ""])
            change = self._changes.get((reason.project or "", reason.job or ""))
        return self._of_event(self._likeliest.get(project, self._likeliest[None]))

    def _of_event(self, event: Event) -> Cause:
        """A whole project or job in it is cut down to its name."""
        if event.id in self._known:
            return self._known[event.id]
        plain = with_dates(event.to_dict(), type(event), self._outcome.before.calendar)
        for part in ("project", "job"):
            if isinstance(plain.get(part), dict):
                plain[part] = {name: value for name, value in plain[part].items() if name in ("id", "name")}
        plain.pop("saw", None)
        return self._known.setdefault(event.id, Cause(kind=event.type, event=event.id, news=plain))
