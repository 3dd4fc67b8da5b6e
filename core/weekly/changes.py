"""Whose finish has moved since a version or a date, and because of which news."""

import datetime as dt
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Amount, Model
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.time.extra_periods import regular_periods
from rebaseline.core.shop.present import present
from rebaseline.core.weekly.lives import Expense, Life, Move, Timeline, total
from rebaseline.core.weekly.timeline import Cause

Since = int | dt.date
_USUAL_SPAN = dt.timedelta(7)


def _version_or_date(value: Any) -> Any:
    text = str(value).strip()
    with suppress(ValueError):
        return (
            int(text)
            if text.isdigit() and len(text) < 13
            else dt.date.fromisoformat(text[:10] if isinstance(value, dt.date) else text)
        )
    raise ValueError(message("questions.not_a_version_or_date", value=text[:40]))


class Comparing(Model):
    since: Annotated[Since, BeforeValidator(_version_or_date)] | None = Field(
        None, description="A version, or a date such as 2027-03-01. Default: seven days ago."
    )


class ProjectChange(Model):
    project: str
    name: str | None = None
    state: Literal["open", "new", "closed", "cancelled"]
    due: int | None = None
    was: int | None = Field(None, description="Its finish then. For a new one, that in its first plan.")
    finish: int | None = None
    by: int = Field(description="Periods later. It may be negative.")
    moves: list[Move]


class Commitment(Model):
    """A change of what the plan will spend."""

    version: int
    at: int
    amount: Amount = Field(description="It may be negative.")
    cause: Cause


class Changes(Model):
    factory: str
    version: int
    since: int = Field(description="The version that is compared with.")
    at: int = Field(description="The period from which expenses count.")
    projects: list[ProjectChange] = Field(description="Those that have moved, come or left, the largest move first.")
    spent: Amount
    expenses: list[Expense]
    commitments: list[Commitment]


def changes_since(timeline: Timeline, since: Since | None) -> Changes:
    """Of the plan that the shop has. By default, over the last seven days."""
    factory, (version, at) = timeline.factory, _point(timeline, since)
    actuals = timeline.actuals(at)
    kinds = {id(life): departure.kind for life, departure, _ in actuals if departure}
    projects = []
    for life in timeline.lives:
        moves = [move for move in life.moves if move.version > version]
        if moves or life.came.version > version or (life.left and life.left.version > version):
            state = kinds.get(id(life), "closed") if life.left else "new" if life.came.version > version else "open"
            projects.append(_change(timeline, life, moves, state))
    expenses = timeline.expenses(actuals, range(at, limits.HORIZON + 1))
    return Changes(
        factory=factory.id,
        version=factory.version or 0,
        since=version,
        at=at,
        projects=sorted(projects, key=lambda change: -abs(change.by)),
        spent=total(expenses),
        expenses=expenses,
        commitments=[
            Commitment(version=entry.version, at=entry.now, amount=entry.spend, cause=entry.spend_cause)
            for entry in timeline.entries
            if entry.spend_cause and entry.version > version
        ],
    )


def _change(timeline: Timeline, life: Life, moves: list[Move], state: str) -> ProjectChange:
    was = moves[0].was if moves else life.finish
    by = regular_periods(timeline.factory.calendar, was or 0, life.finish or 0)
    fields = {"project": life.project, "name": life.name, "due": life.due, "finish": life.finish}
    return ProjectChange.model_validate(fields | {"state": state, "was": was, "by": by, "moves": moves})


def _point(timeline: Timeline, since: Since | None) -> tuple[int, int]:
    """The version to compare with, and its period. With a calendar a date goes by `now`, and else by the clock."""
    factory, entries = timeline.factory, timeline.entries
    calendar, latest = factory.calendar, factory.version or 0
    today = calendar.date_of(present(factory)) if calendar else dt.datetime.now(dt.UTC).date()
    since = today - _USUAL_SPAN if since is None else since
    if isinstance(since, int):
        if since > latest:
            cause = message("store.no_such_version", version=since, factory=factory.id, latest=latest)
            raise InputError(cause, "since")
        return since, next((entry.now for entry in reversed(entries) if entry.version <= since), 0)
    if since > today:
        raise InputError(message("questions.since_lies_ahead", value=since), "since")
    at = calendar.period_of(since) if calendar else None
    later = (entry for entry in entries if (entry.time.date() >= since if at is None else entry.now >= at))
    version = next((entry.version - 1 for entry in later), latest)
    version = min(latest, max(version, 1, *(entry.version for entry in entries[:1])))
    return version, _point(timeline, version)[1] if at is None else at
