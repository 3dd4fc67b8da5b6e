"""The disruptions that producers report."""

import uuid
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, field_validator, model_serializer, model_validator

from rebaseline.core.model.base import Duration, Id, Model, Offset, Text, Units
from rebaseline.core.model.parts import Job, Link, Project
from rebaseline.core.model.periods import EndPeriod, Period


class BaseEvent(Model):
    id: Id = Field(default_factory=lambda: uuid.uuid4().hex, description="The key against repeats.")
    at: Period | None = Field(None, description="When it became known. Default: today, or the factory's now.")
    note: Text | None = None


class JobEvent(BaseEvent):
    project: Id
    job: Id


class DurationChange(JobEvent):
    type: Literal["duration_change"] = "duration_change"
    by: Offset | None = None
    durations: dict[Id, Duration] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.by is None) == (not self.durations):
            raise ValueError("give either by or durations")
        return self


class SupplyDelay(JobEvent):
    type: Literal["supply_delay"] = "supply_delay"
    ready: Period


class CapacityChange(BaseEvent):
    type: Literal["capacity_change"] = "capacity_change"
    resource: Id
    capacity: Units
    from_: Period | None = Field(None, alias="from")
    until: EndPeriod | None = None


class DemandChange(JobEvent):
    type: Literal["demand_change"] = "demand_change"
    mode: Id | None = None
    resource: Id
    demand: Units


class ProgressReport(JobEvent):
    type: Literal["progress"] = "progress"
    started: Period | None = None
    finished: EndPeriod | None = None
    remaining: Duration | None = None
    mode: Id | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if (self.started, self.finished, self.remaining, self.mode) == (None,) * 4:
            raise ValueError("give at least one of started, finished, remaining and mode")
        if self.finished is not None and self.remaining:
            raise ValueError("a finished job has nothing remaining")
        return self


class DueChange(BaseEvent):
    type: Literal["due_change"] = "due_change"
    project: Id
    due: EndPeriod | None = Field(description="Null removes the due date.")

    @model_serializer(mode="wrap")
    def _keep_null(self, serialize: SerializerFunctionWrapHandler) -> Any:
        return {**serialize(self), "due": self.due}


class JobAdded(BaseEvent):
    type: Literal["job_added"] = "job_added"
    project: Id
    job: Job
    before: list[Id | Link] = Field([], description="The jobs that must wait for the new one.")

    @field_validator("before", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | dict) else value


class ProjectAdded(BaseEvent):
    type: Literal["project_added"] = "project_added"
    project: Project


class ProjectCancelled(BaseEvent):
    type: Literal["project_cancelled"] = "project_cancelled"
    project: Id


class Pin(JobEvent):
    type: Literal["pin"] = "pin"
    start: Period | None = None
    mode: Id | None = None


class Unpin(JobEvent):
    type: Literal["unpin"] = "unpin"


Event = Annotated[
    DurationChange
    | SupplyDelay
    | CapacityChange
    | DemandChange
    | ProgressReport
    | DueChange
    | JobAdded
    | ProjectAdded
    | ProjectCancelled
    | Pin
    | Unpin,
    Field(discriminator="type"),
]
