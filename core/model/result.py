"""What a repair returns."""

import datetime as dt
import json
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Literal, get_args

from pydantic import Field

from rebaseline.core.model.base import Amount, MessageText, Model
from rebaseline.core.model.decision import Option, UnavoidableLateness
from rebaseline.core.model.errors import InputError, unknown
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Row
from rebaseline.core.model.promises import promised_after

Status = Literal["on_time", "late", "infeasible"]
Objective = Literal["delay", "makespan", "robust"]


def known_objective(objective: Objective) -> Objective:
    if objective not in get_args(Objective):
        raise InputError(unknown("objective", objective, get_args(Objective)))
    return objective


class LateProject(Model):
    project: str
    job: str | None = Field(None, description="Set where the date is a job's own.")
    due: int
    finish: int
    hard: bool = Field(description="False where there is a late_cost.")
    by: int | None = Field(None, description="The periods that count, if an extra shift lies in between.")

    @property
    def periods(self) -> int:
        return self.finish - self.due if self.by is None else self.by

    @property
    def name(self) -> str:
        return f"{self.project}/{self.job}" if self.job else self.project


class Plan(Model):
    overrun: Amount
    time_cost: Amount
    mode_cost: Amount
    late_cost: Amount = Field(
        Decimal(0), description="The part of time_cost that is for soft due dates, not for moving."
    )
    spend: Amount = Field(Decimal(0), description="The costs of all jobs' modes and resources, begun ones too.")
    robustness: float
    makespan: int = Field(description="The last finish.")
    total_delay: int = Field(description="Σ finish − release − critical-path length, over projects.")
    late: list[LateProject] = []
    gained: int | None = Field(None, description="Pulling forward: the periods by which projects end sooner, summed.")
    saved: Amount | None = Field(None, description="Cutting costs: by how much the spend falls.")
    disturbed: int | None = Field(None, description="Pulling forward or cutting costs: the jobs that change.")
    rows: list[Row]


class SearchReport(Model):
    """How much searching went into a result."""

    restarts: int = Field(0, description="In each wave.")
    reported: int = Field(0, description="The restarts that came back, in the wave that had fewest.")
    time_limit: float | None = None
    seconds: float = Field(0, description="From the first wave to the end of the last.")
    waves: int = 0
    settled: bool = Field(True, description="The adopted plan had not become cheaper for a good while.")
    moves: int = 0
    nodes: list[str] = Field([], description="The worker that ran each reported restart.")
    reduced: bool = Field(False, description="A backlog cut the restarts, or some did not report.")
    fallback: bool = Field(False, description="No restart searched, so this is a quick repair.")


class SearchProgress(Model):
    """Where a search stands that has gone on past its first second."""

    seconds: float
    cost: Amount | None = Field(None, description="Time and mode cost of the plan that a repair would now adopt.")
    overrun: Amount = Field(Decimal(0), description="That plan's overrun. While it falls, the cost may rise.")


class Rejection(Model):
    id: str
    reason: MessageText
    event: dict = {}
    arrived: dt.datetime | None = None


class Result(Model):
    status: Status = Field(description="By hard due dates. A plan's `late` lists the soft ones too.")
    chosen: int | None = Field(None, description="Indexes plans. Null when there are none.")
    plans: list[Plan] = []
    options: list[Option] | None = Field(None, description="A repair's few plans that differ in what a manager sees.")
    unavoidable: list[UnavoidableLateness] | None = Field(None, description="For each date that any plan misses.")
    now: int = 0
    late_projects: list[str] = Field([], description="Those past a hard due date in the chosen plan.")
    cause: MessageText | None = Field(None, description="Why no plan was found.")
    proven: bool | None = Field(None, description="Whether `late` or `infeasible` is certain, or only the best found.")
    proven_late: list[str] | None = Field(None, description="The late projects that no plan can have on time.")
    cures: list[dict] | None = Field(None, description="Events after which, all together, there is a plan.")
    time_to_gain: int | None = Field(None, description="Pulling the chosen plan forward gains at least these periods.")
    money_to_save: Amount | None = Field(None, description="What a short search for cheaper modes and people saves.")
    preview: str | None = Field(None, description="The id by which one of these plans can be adopted.")
    proposal: bool | None = Field(None, description="The shop gets none of these plans until one is released.")
    improved: int | None = Field(None, description="A proposal's plan that was found later, and beats the chosen one.")
    warnings: list[MessageText] = []
    events: list[str] = []
    rejected: list[Rejection] = []
    factory: str | None = None
    version: int | None = None
    search: SearchReport = SearchReport()

    def to_dict(self) -> dict[str, Any]:
        return {"status": self.status, "chosen": None} | super().to_dict()

    def to_json(self, indent: int | None = None) -> str:
        """`chosen` is always there, as null if there is no plan."""
        return super().to_json(indent) if self.plans else json.dumps(self.to_dict(), ensure_ascii=False, indent=indent)

    @property
    def plan(self) -> Plan | None:
        """The chosen plan."""
        return None if self.chosen is None else self.plans[self.chosen]

    def choosing(self, index: int) -> "Result":
        late = list(dict.fromkeys(late.project for late in self.plans[index].late if late.hard))
        status = "late" if self.plans[index].overrun else "on_time"
        changes: dict[str, Any] = {"status": status, "chosen": index, "late_projects": late}
        changes |= dict.fromkeys(() if index == self.chosen else ("time_to_gain", "money_to_save"))
        return self.model_copy(update=changes | dict.fromkeys(() if status == "late" else ("proven", "proven_late")))

    def warned(self, warnings: Sequence[str]) -> "Result":
        """With these before its own."""
        return self.model_copy(update={"warnings": [*warnings, *self.warnings]}) if warnings else self

    def narrowed(self) -> "Result":
        """With only the chosen plan."""
        return self.model_copy(update={"plans": [self.plan], "chosen": 0, "options": None})

    def applied_to(self, factory: Factory) -> Factory:
        """`factory`, which has the events applied, with the chosen plan as its baseline, or else marked stale."""
        if self.plan is None:
            return factory.model_copy(update={"stale": True})
        planned = factory.with_baseline(self.plan.rows).with_fixed_holidays()
        return planned.model_copy(update={"promised": promised_after(factory, self.plan.rows)})


def project_finishes(rows: list[Row]) -> dict[str, int]:
    finishes: dict[str, int] = {}
    for row in rows:
        finishes[row.project] = max(finishes.get(row.project, 0), row.finish or 0)
    return finishes
