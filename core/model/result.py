"""What a repair returns."""

import json
from typing import Any, Literal, get_args

from pydantic import Field

from rebaseline.core.model.base import Amount, Model
from rebaseline.core.model.errors import InputError, unknown
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Row

Status = Literal["on_time", "late", "infeasible"]
Objective = Literal["delay", "makespan", "robust"]


def known_objective(objective: Objective) -> Objective:
    if objective not in get_args(Objective):
        raise InputError(unknown("objective", objective, get_args(Objective)))
    return objective


class LateProject(Model):
    project: str
    due: int
    finish: int
    hard: bool = Field(description="False where the project has a late_cost.")


class Plan(Model):
    overrun: Amount
    time_cost: Amount
    mode_cost: Amount
    robustness: float
    makespan: int = Field(description="The last finish.")
    total_delay: int = Field(description="Σ finish − release − critical-path length, over projects.")
    late: list[LateProject] = []
    rows: list[Row]


class SearchReport(Model):
    """How much searching went into a result."""

    restarts: int = 0
    reported: int = Field(0, description="The restarts that came back.")
    time_limit: float | None = None
    seconds: float = Field(0, description="The longest restart.")
    moves: int = 0
    nodes: list[str] = Field([], description="The worker that ran each reported restart.")
    reduced: bool = Field(False, description="A backlog cut the number or the length of the restarts.")
    fallback: bool = Field(False, description="No restart reported, so this is a quick repair.")


class Rejection(Model):
    id: str
    reason: str
    event: dict = {}


class Result(Model):
    status: Status
    chosen: int | None = Field(None, description="Indexes plans. Null when there are none.")
    plans: list[Plan] = []
    now: int = 0
    late_projects: list[str] = Field([], description="Those past a hard due date in the chosen plan.")
    cause: str | None = Field(None, description="Why no plan was found.")
    warnings: list[str] = []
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
        late = [project.project for project in self.plans[index].late if project.hard]
        return self.model_copy(update={"chosen": index, "late_projects": late})

    def applied_to(self, factory: Factory) -> Factory:
        """`factory`, which has the events applied, with the chosen plan as its baseline, or else marked stale."""
        return factory.with_baseline(self.plan.rows) if self.plan else factory.model_copy(update={"stale": True})
