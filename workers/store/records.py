"""What the store keeps and reports, and a version as text."""

import datetime as dt
import json
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Literal

from pydantic import Field, model_validator
from pydantic_core import from_json

from rebaseline.core.checking.baseline import outcome_of
from rebaseline.core.messages import message
from rebaseline.core.model.base import WITH_CODES, Amount, MessageText, Model
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import stored_event
from rebaseline.core.model.parts import Promise, Row, group_rows
from rebaseline.core.model.result import Plan, Result, SearchProgress, Status
from rebaseline.core.record.situation import Situation
from rebaseline.workers.store.unpacking import unpack_factory, unpack_rows

Kind = Literal[
    "load", "plan", "repair", "choose", "retract", "pull_forward", "cut_costs", "quote", "release", "replan", "revert"
]
LATENCY_BUCKETS = (0.1, 0.25, 0.5, 1, 1.5, 2.5, 5, 10, 30, 60, 300)  # Seconds from event to baseline.


class Version(Model):
    """One line of a factory's history."""

    version: int
    parent: int | None = None
    kind: Kind
    time: dt.datetime
    events: list[str] = []
    retracted: str | None = None
    status: Status = Field(description="Late if any due date is missed, hard or soft.")
    cause: MessageText | None = None
    chosen: int | None = None
    points: list[tuple[Amount, Amount, Amount]] = Field([], description="Each plan's overrun, time cost and mode cost.")
    late_cost: Amount = Field(Decimal(0), description="The part of the chosen plan's time cost that is for lateness.")
    late_projects: list[str] = Field([], description="Past a due date, hard or soft.")
    late_names: list[str] | None = Field(None, description="Of those projects, if any has a name.")
    fallback: bool = False
    reduced: bool = False
    name: str | None = None
    projects: int = 0
    jobs: int = 0
    proposal: bool | None = Field(None, description="Its plans wait for a planner to release one.")
    released: int | None = Field(None, description="The version whose plan the shop has, where that is an earlier one.")
    by: str | None = Field(None, description="Who loaded, chose, adopted, released or retracted.")
    reporters: list[str] | None = None
    repeats: dict[str, str] | None = Field(None, description="Events that look like a colleague's, and whose.")

    @property
    def in_force(self) -> int:
        return self.released or self.version

    @property
    def is_release(self) -> bool:
        return self.chosen is not None and not self.released

    @model_validator(mode="before")
    @classmethod
    def _late_is_late(cls, data: Any) -> Any:
        is_softly_late = isinstance(data, dict) and data.get("status") == "on_time" and data.get("late_projects")
        return data | {"status": "late"} if is_softly_late else data


class SyncStatus(Model):
    """How a connector last fared with a factory."""

    connector: str
    time: dt.datetime | None = Field(None, description="Of the last sync that ran to its end.")
    trouble: MessageText | None = Field(None, description="Why those since then have not.")
    refused: list[MessageText] = Field(
        [], description="What it could not carry over, either way. Each sync tries again."
    )


class WebhookRefusal(Model):
    """A release that its receiver has not taken, and that holds up the factory's later ones."""

    receiver: str | None = None
    factory: str
    version: int
    tries: int
    cause: str


class FactoryStatus(Model):
    id: str
    state: Literal["on_time", "late", "stale", "failed", "planning"]
    waiting: int = Field(description="Events that no version holds yet.")
    oldest_waiting_seconds: float | None = None
    repairing: bool
    progress: SearchProgress | None = None
    rejected: int
    error: str | None = Field(None, description="Why its rounds failed.")
    latest: Version
    syncs: list[SyncStatus] | None = None


class Waiting(Model):
    """An event, or a request for a round, that no version holds yet."""

    id: str
    kind: Literal["event", "repair", "plan", "retract"]
    arrived: dt.datetime
    event: dict = {}


class WorkerStatus(Model):
    name: str
    processes: int
    settings: dict[str, int | float | None] = Field({}, description="Those that should be the same on all workers.")


class ServiceStatus(Model):
    server: str
    trouble: MessageText | None = Field(None, description="Why the server refuses writes.")
    workers: list[WorkerStatus]
    warnings: list[MessageText] = Field([], description="The settings in which workers differ.")
    backlog: int
    oldest_waiting_seconds: float | None = None
    untold: int | None = Field(None, description="Factories with a release that a webhook has yet to answer.")
    refusals: list[WebhookRefusal] | None = None
    stale: list[str]
    failed: list[str]
    factories: list[FactoryStatus]


@dataclass(frozen=True)
class Snapshot:
    """A whole version. `before` has the events applied and the parent's baseline; `factory` has the chosen plan.

    That of a proposal keeps the released plan's rows, so the next round measures from those too.
    """

    summary: Version
    before: Factory
    factory: Factory
    events: list[Event]
    result: Result
    packed_projects: bytes = field(default=b"", compare=False, repr=False)  # If they are at hand already.

    @classmethod
    def of(
        cls,
        kind: Kind,
        version: int,
        before: Factory,
        events: list[Event],
        result: Result,
        retracted: str | None = None,
    ) -> "Snapshot":
        before = before if before.plan is None else before.model_copy(update={"plan": None})
        names = {"factory": before.id, "version": version, "events": [e.id for e in events]}
        result = result.model_copy(update=names | {"proposal": None, "improved": None})
        titles = {project.id: project.name for project in before.projects}
        late = {one.project: titles.get(one.project) for one in (result.plan.late if result.plan else ())}
        summary = Version(
            version=version,
            parent=version - 1 if version > 1 else None,
            kind=kind,
            time=dt.datetime.now(dt.UTC),  # The commit puts the server's in its place.
            events=result.events,
            retracted=retracted,
            status=result.status,
            cause=result.cause,
            chosen=result.chosen,
            points=[(plan.overrun, plan.time_cost, plan.mode_cost) for plan in result.plans],
            late_cost=result.plan.late_cost if result.plan else Decimal(0),
            late_projects=list(late),
            late_names=[name or project for project, name in late.items()] if any(late.values()) else None,
            fallback=result.search.fallback,
            reduced=result.search.reduced,
            name=before.name,
            projects=len(before.projects),
            jobs=sum(len(project.jobs) for project in before.projects),
            reporters=list(dict.fromkeys(event.reporter for event in events if event.reporter)) or None,
        )
        return cls(summary, before, outcome_of(result, before).model_copy(update={"version": version}), events, result)

    def noting(self, **fields: Any) -> "Snapshot":
        return replace(self, summary=self.summary.model_copy(update=fields))

    @property
    def forecast(self) -> Factory:
        """The factory as it would be with the chosen plan released."""
        return self.result.applied_to(self.before) if self.summary.proposal else self.factory

    def plan(self, index: int | None) -> Plan:
        """By default the chosen one."""
        plans, index = self.result.plans, self.result.chosen if index is None else index
        if index is None or not 0 <= index < len(plans):
            subject = (
                message("place.version", version=self.summary.version)
                if self.summary.version
                else message("store.the_preview")
            )
            raise InputError(
                message("store.plan_range", subject=subject, last=len(plans) - 1)
                if plans
                else message("store.no_plans", subject=subject),
                "plan",
            )
        return plans[index]

    def with_plan(self, index: int) -> Factory:
        """The factory with that plan as its baseline, marked so for an export."""
        self.plan(index)
        planned = self.result.choosing(index).applied_to(self.before)
        return planned.model_copy(update={"version": self.summary.version, "plan": index})

    def pack(self) -> tuple[str, bytes, bytes]:
        """Summary, state and repair. Plans are kept as their differences from the state's baseline."""
        chosen = {id(row) for row in self.factory.baseline or []}
        plans = []
        for plan in self.result.plans:
            differing = {(row.project, row.job) for row in plan.rows if id(row) not in chosen}
            rows = [row for row in plan.rows if (row.project, row.job) in differing] if differing else []
            plans.append(
                plan.model_dump(mode="json", exclude={"rows"}, exclude_none=True) | {"rows": _plain_rows(rows)}
            )
        repair = {
            "events": [event.to_dict() for event in self.events],
            "before": None if self.before.baseline is None else _plain_rows(self.before.baseline),
            "promised": [promise.to_dict() for promise in self.before.promised or ()],
            "earlier": _plain_rows(self.before.earlier or []),
            "result": self.result.model_dump(mode="json", exclude={"plans"}, exclude_none=True, context=WITH_CODES),
            "plans": plans,
        }
        text = json.dumps(repair, ensure_ascii=False, separators=(",", ":")).encode(errors="backslashreplace")
        return self.summary.to_coded(), pack_factory(self.factory, self.packed_projects), text

    @classmethod
    def unpack(cls, summary: bytes, state: bytes, repair_text: bytes) -> "Snapshot":
        factory, repair = unpack_factory(state), from_json(repair_text)
        chosen = factory.rows_by_job()
        if factory.stale and repair["plans"] and any(project.is_held for project in factory.projects):
            # A proposal's state has the released rows, also of jobs that now have none.
            undated = {work.key for work in Situation(factory).held if not work.past}
            chosen = {key: rows for key, rows in chosen.items() if key not in undated}
        plans = []
        for plan in repair["plans"]:
            by_job = chosen | group_rows(unpack_rows(plan["rows"]))
            order = by_job if len(by_job) == len(chosen) else ((project.id, job.id) for project, job in factory.jobs())
            rows = [row for key in order for row in by_job.get(key, ())]
            if "late_cost" not in plan:
                plan["late_cost"] = _late_cost(plan, factory)
            plans.append(Plan.model_validate(plan | {"rows": []}).model_copy(update={"rows": rows}))
        result = Result.model_validate(repair["result"]).model_copy(update={"plans": plans})
        promised = [Promise.model_validate(promise) for promise in repair.get("promised", ())] or None
        baseline, earlier = repair["before"] and unpack_rows(repair["before"]), unpack_rows(repair.get("earlier", []))
        before = factory.model_copy(update={"baseline": baseline, "promised": promised, "earlier": earlier or None})
        events = [stored_event().validate_python(event) for event in repair["events"]]
        return cls(Version.model_validate_json(summary), before, factory, events, result)


def pack_projects(factory: Factory) -> bytes:
    return factory.model_dump_json(exclude_none=True, include={"projects"}).encode()


def pack_factory(factory: Factory, packed_projects: bytes) -> bytes:
    """Its JSON. The projects are most of it, and come last so that they can be written apart."""
    rest = factory.model_dump_json(exclude_none=True, exclude={"projects"}).encode()
    return b"%b,%b" % (rest[:-1], (packed_projects or pack_projects(factory))[1:])


def unpack_events(repair_text: bytes) -> list[Event]:
    return [stored_event().validate_python(event) for event in from_json(repair_text)["events"]]


def _late_cost(plan: dict[str, Any], factory: Factory) -> Decimal:
    """Format 1 kept it only within the time cost."""
    rates = {project.id: project.late_cost or 0 for project in factory.projects}
    return sum((rates[late["project"]] * (late["finish"] - late["due"]) for late in plan["late"]), Decimal(0))


def _plain_rows(rows: list[Row]) -> list[dict[str, Any]]:
    """Just as the state has them, so that those that are the same compress to nothing."""
    return [{name: value for name, value in row.__dict__.items() if value is not None} for row in rows]
