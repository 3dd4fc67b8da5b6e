"""What a factory is made of: resources, projects, jobs and rows."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import AliasChoices, BeforeValidator, Field, model_validator

from rebaseline.core.model import limits
from rebaseline.core.model.base import Cost, Duration, Id, Model, Offset, Text, Units
from rebaseline.core.model.calendar import Calendar, Week
from rebaseline.core.model.errors import InputError, unknown
from rebaseline.core.model.periods import EndPeriod, Period

Key = tuple[str, str]  # project, job
_ONE = Decimal(1)
_ROW_FIELDS = {"project", "job", "mode", "start", "finish"}
_set = object.__setattr__


class Change(Model):
    """A resource's capacity in `[from, until)`. Later changes win."""

    from_: Period = Field(0, alias="from")
    until: EndPeriod | None = None
    capacity: Units

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.until is not None and self.until < self.from_:
            raise ValueError(f"until ({self.until}) is before from ({self.from_})")
        return self


class Resource(Model):
    id: Id
    name: Text | None = None
    capacity: Units
    kind: Literal["renewable", "budget"] = "renewable"
    changes: list[Change] = []
    spent: Units | None = Field(None, description="Budget used up by projects that have left the factory.")
    week: Week | None = Field(None, description="The resource's own working days.")
    days_off: list[dt.date] | None = None

    @property
    def budget(self) -> int:
        """What a budget holds in total for the factory's jobs."""
        return (self.changes[-1].capacity if self.changes else self.capacity) - (self.spent or 0)


class Mode(Model):
    id: Id
    duration: Duration
    uses: dict[Id, Units] = {}
    switch_cost: Cost = _ONE


class Link(Model):
    """A minimum lag from a point of `job` to a point of the job that lists the link."""

    job: Id
    project: Id | None = None
    type: Literal["FS", "SS", "FF", "SF"] = "FS"
    lag: Offset = 0


class Progress(Model):
    """What was reported of a job. `mode` and `remaining` are as of period `at`."""

    started: Period
    finished: EndPeriod | None = None
    remaining: Duration | None = None
    mode: Id | None = None
    at: Period | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.finished is not None and self.finished < self.started:
            raise ValueError(f"finished ({self.finished}) is before started ({self.started})")
        if self.remaining is not None and self.at is None:
            raise ValueError("remaining needs at, the period in which it was reported")
        return self


class Job(Model):
    id: Id
    name: Text | None = None
    group: list[Text] | None = Field(None, max_length=30, description="The summary tasks above it, outermost first.")
    after: list[Id | Link] = []
    ready: Period = 0
    delay_cost: Cost = _ONE
    advance_cost: Cost = _ONE
    duration_sd: float = Field(0, ge=0, le=limits.HORIZON)
    pinned: bool = False
    pin_start: Period | None = Field(None, description="Where a pinned job is fixed. Default: as in the baseline.")
    pin_mode: Id | None = None
    progress: Progress | None = None
    modes: list[Mode] = Field(max_length=limits.MODES)

    def mode(self, mode_id: str) -> Mode:
        for mode in self.modes:
            if mode.id == mode_id:
                return mode
        raise InputError(unknown("mode", mode_id, (mode.id for mode in self.modes)))

    def links(self, project: str) -> Iterator[tuple[Key, str, int]]:
        """Each predecessor, with the link's type and lag."""
        for link in self.after:
            if isinstance(link, str):
                yield (project, link), "FS", 0
            else:
                yield (link.project or project, link.job), link.type, link.lag


class Project(Model):
    id: Id
    name: Text | None = None
    release: Period = 0
    due: EndPeriod | None = None
    weight: Cost = _ONE
    late_cost: Cost | None = None
    jobs: list[Job] = Field([], max_length=limits.JOBS)


class Row(Model):
    """One stretch of work. It occupies `[start, finish)`."""

    project: Id
    job: Id
    mode: Id
    start: Period
    finish: EndPeriod | None = None

    @classmethod
    def trusted(cls, project: str, job: str, mode: str, start: int, finish: int) -> Self:
        """A row from values that are known to be valid. Plans make thousands, and model_construct is slow."""
        row = cls.__new__(cls)
        _set(row, "__dict__", {"project": project, "job": job, "mode": mode, "start": start, "finish": finish})
        _set(row, "__pydantic_fields_set__", _ROW_FIELDS)
        _set(row, "__pydantic_extra__", None)
        _set(row, "__pydantic_private__", None)
        return row


class Weights(Model):
    time: Cost = Field(_ONE, validation_alias=AliasChoices("time", "time_cost"))
    mode: Cost = Field(_ONE, validation_alias=AliasChoices("mode", "mode_cost"))


def _short_policy(value: Any) -> Any:
    if isinstance(value, str):
        return value.lower().replace(" ", "_").removeprefix("least_").removesuffix("_cost")
    return value


Policy = Annotated[Literal["total", "time", "mode"] | Weights, BeforeValidator(_short_policy)]


class FactoryFields(Model):
    """A factory before the checks that span fields."""

    format: Literal[1] = 1
    id: Id = "factory"
    name: Text | None = None
    now: Period = 0
    calendar: Calendar | None = None
    policy: Policy = "total"
    resources: list[Resource] = Field([], max_length=limits.RESOURCES)
    projects: list[Project] = Field([], max_length=limits.JOBS)
    baseline: list[Row] | None = None
    stale: bool | None = Field(None, description="The baseline no longer fits, and may lack jobs.")
    version: int | None = Field(None, description="Set by the service. Ignored on input.")

    def jobs(self) -> Iterator[tuple[Project, Job]]:
        return ((project, job) for project in self.projects for job in project.jobs)

    def rows_by_job(self) -> dict[Key, list[Row]]:
        return group_rows(self.baseline or [])

    def with_baseline(self, rows: list[Row]) -> Self:
        return self.model_copy(update={"baseline": rows, "stale": None})


def group_rows(rows: list[Row]) -> dict[Key, list[Row]]:
    """Each job's rows, earliest first."""
    grouped: dict[Key, list[Row]] = {}
    for row in rows:
        own = grouped.setdefault((row.project, row.job), [])
        own.append(row)
        if len(own) > 1:
            own.sort(key=lambda stretch: stretch.start)
    return grouped


def job_name(key: Key) -> str:
    return f"{key[0]}/{key[1]}"
