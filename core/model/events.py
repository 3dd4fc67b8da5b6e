"""The disruptions, reports and edits that producers publish."""

import datetime as dt
import uuid
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from rebaseline.core.model import limits
from rebaseline.core.model.base import Cost, Duration, Id, Many, Model, Offset, Text, Use, not_boolean
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.parts import (
    Absence,
    Assignment,
    Job,
    Link,
    Mode,
    Policy,
    Project,
    Releasing,
    Resource,
    Skills,
    Tracking,
)
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.hours import Length
from rebaseline.core.model.time.periods import EndPeriod, Period, ReadyPeriod
from rebaseline.core.model.time.rules import Exceptions, Week, WeekHours

_NOT_EDITS = {"id", "at", "note", "reporter", "type", "project", "job", "resource"}


class BaseEvent(Model):
    id: Id = Field(default_factory=lambda: uuid.uuid4().hex, description="The key against repeats.")
    at: Period | None = Field(None, description="When it became known. Default: today, or the factory's now.")
    note: Text | None = None
    reporter: Id | None = Field(None, description="Who reported it. A named token or client puts its own name here.")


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
    ready: ReadyPeriod


class CapacityChange(BaseEvent):
    type: Literal["capacity_change"] = "capacity_change"
    resource: Id
    capacity: Use
    from_: Period | None = Field(None, alias="from")
    until: EndPeriod | None = None


class DemandChange(JobEvent):
    type: Literal["demand_change"] = "demand_change"
    mode: Id | None = None
    resource: Id
    demand: Use


class ProgressReport(JobEvent):
    type: Literal["progress"] = "progress"
    started: Period | None = None
    finished: EndPeriod | None = None
    remaining: Duration | None = None
    percent: Annotated[float, Field(ge=0, le=100), BeforeValidator(not_boolean)] | None = None
    not_started: bool | None = None
    mode: Id | None = None

    @model_validator(mode="before")
    @classmethod
    def _started_false(cls, data: Any) -> Any:
        return (
            data | {"started": None, "not_started": True}
            if isinstance(data, dict) and data.get("started") is False
            else data
        )

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        facts = self.started, self.finished, self.remaining, self.percent or None, self.mode
        if self.not_started and facts != (None,) * 5:
            raise ValueError("a job that has not started has no start, finish, work done or mode to report")
        if facts == (None,) * 5 and self.percent is None and not self.not_started:
            raise ValueError("give at least one of started, finished, remaining, percent, not_started and mode")
        if self.percent is not None and self.remaining is not None:
            raise ValueError("give either remaining or percent")
        if self.finished is not None and (self.remaining or self.percent not in (None, 100)):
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
    before: Many[Id | Link] = Field([], description="The jobs that must wait for the new one.")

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
    assigned: Assignment | None = Field(None, description="Default: its people stay unless they cannot.")


class Unpin(JobEvent):
    type: Literal["unpin"] = "unpin"


class AbsenceReport(BaseEvent):
    """Days off that a job waits over."""

    type: Literal["absence"] = "absence"
    resource: Id
    from_: Period | None = Field(None, alias="from", description="Default: at.")
    until: EndPeriod | None = Field(None, description="Default: it is away for one day.")


class Edit(BaseEvent):
    """Each field that is given replaces the old value. Null clears a field that may be empty."""

    clearable: ClassVar[frozenset[str]] = frozenset()

    @property
    def edits(self) -> dict[str, Any]:
        names = (name for name in self.__class__.model_fields if name not in _NOT_EDITS)
        given = {name: getattr(self, name) for name in names if name in self.model_fields_set}
        return {name: value for name, value in given.items() if value is not None or name in self.clearable}

    @model_validator(mode="after")
    def _edits_something(self) -> Self:
        if not self.edits:
            raise ValueError(
                f"give at least one of {', '.join(name for name in type(self).model_fields if name not in _NOT_EDITS)}"
            )
        return self

    @model_serializer(mode="wrap")
    def _only_given(self, serialize: SerializerFunctionWrapHandler) -> Any:
        given = {name: value for name, value in serialize(self).items() if value is not None}
        return given | {name: None for name, value in self.edits.items() if value is None}


class JobChanged(Edit, JobEvent):
    type: Literal["job_changed"] = "job_changed"
    name: Text | None = None
    group: list[Text] | None = Field(None, max_length=30)
    after: Many[Id | Link] | None = None
    ready: ReadyPeriod | None = None
    due: EndPeriod | None = None
    late_cost: Cost | None = None
    delay_cost: Cost | None = None
    advance_cost: Cost | None = None
    reassign_cost: Cost | None = None
    duration_sd: float | None = Field(None, ge=0, le=limits.HORIZON)
    modes: Many[Mode] | None = Field(None, max_length=limits.MODES)
    clearable = frozenset({"name", "group", "due", "late_cost"})


class JobRemoved(JobEvent):
    type: Literal["job_removed"] = "job_removed"


class ProjectChanged(Edit):
    type: Literal["project_changed"] = "project_changed"
    project: Id
    name: Text | None = None
    release: ReadyPeriod | None = None
    due: EndPeriod | None = None
    weight: Cost | None = None
    late_cost: Cost | None = None
    clearable = frozenset({"name", "due", "late_cost"})


class ProjectHeld(BaseEvent):
    type: Literal["project_held"] = "project_held"
    project: Id
    until: EndPeriod | None = Field(None, description="Default: until it is resumed.")


class ProjectResumed(BaseEvent):
    type: Literal["project_resumed"] = "project_resumed"
    project: Id


class ProjectClosed(BaseEvent):
    type: Literal["project_closed"] = "project_closed"
    project: Id


class ResourceAdded(BaseEvent):
    type: Literal["resource_added"] = "resource_added"
    resource: Resource


class ResourceChanged(Edit):
    type: Literal["resource_changed"] = "resource_changed"
    resource: Id
    name: Text | None = None
    capacity: Use | None = None
    skills: Skills | None = None
    week: Week | None = None
    days_off: Many[dt.date] | None = None
    absences: Many[Absence] | None = None
    clearable = frozenset({"name", "skills", "week", "days_off", "absences"})


class ResourceRemoved(BaseEvent):
    type: Literal["resource_removed"] = "resource_removed"
    resource: Id


class CalendarChanged(Edit):
    """Everything keeps its date, so periods are numbered anew."""

    type: Literal["calendar_changed"] = "calendar_changed"
    start: dt.date | None = Field(None, description="Only for a factory that has no calendar yet.")
    timezone: str | None = Field(None, max_length=64)
    week: Week | None = None
    shifts: tuple[dt.time, ...] | None = Field(None, max_length=24)
    period: Length | None = Field(None, description="Likewise only for a first calendar.")
    hours: WeekHours | None = None
    exceptions: Exceptions | None = None
    country: str | None = Field(None, max_length=64)
    holidays: tuple[dt.date, ...] | None = Field(None, max_length=20_000)
    workdays: tuple[dt.date, ...] | None = Field(None, max_length=20_000)
    clearable = frozenset({"country", "exceptions"})

    def applied_to(self, calendar: Calendar | None) -> Calendar:
        """Raises ValueError with the cause."""
        if calendar is None:
            if self.start is None:
                raise InputError("the factory has no calendar yet, so give the date of period 0", "start")
            return Calendar.model_validate(self.edits)
        if self.start not in (None, calendar.start):
            raise InputError(f"stays {calendar.start}, since all that is stored counts from it", "start")
        new = calendar.edited(self.edits, calendar.date_of(calendar.today() if self.at is None else self.at))
        if self.shifts is not None and new.per_day != calendar.per_day:
            raise InputError(
                "their number cannot change, since durations count in them; load the factory anew", "shifts"
            )
        if self.period is not None and (new.unit, new.minutes) != (calendar.unit, calendar.minutes):
            raise InputError("cannot change, since durations count in it; load the factory anew", "period")
        return new


class FactoryChanged(Edit):
    type: Literal["factory_changed"] = "factory_changed"
    name: Text | None = None
    policy: Policy | None = None
    tracking: Tracking | None = None
    release: Releasing | None = None
    clearable = frozenset({"name"})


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
    | Unpin
    | AbsenceReport
    | JobChanged
    | JobRemoved
    | ProjectChanged
    | ProjectHeld
    | ProjectResumed
    | ProjectClosed
    | ResourceAdded
    | ResourceChanged
    | ResourceRemoved
    | CalendarChanged
    | FactoryChanged,
    Field(discriminator="type"),
]


def calendar_after(event: BaseEvent, calendar: Calendar | None) -> Calendar | None:
    """The calendar by which the next event counts its periods."""
    if isinstance(event, CalendarChanged):
        with suppress(ValueError):  # It is refused when it is applied.
            return event.applied_to(calendar)
    return calendar
