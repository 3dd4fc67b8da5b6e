"""The disruptions, reports and edits that producers publish."""

import datetime as dt
import secrets
from contextlib import suppress
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_serializer,
    model_validator,
)

from rebaseline.core.messages import message
from rebaseline.core.model.base import (
    Cost,
    Duration,
    Id,
    Many,
    Model,
    Offset,
    ProjectId,
    ResourceId,
    Text,
    Use,
    not_boolean,
)
from rebaseline.core.model.errors import InputError, unknown
from rebaseline.core.model.fields.editing import edit_fields
from rebaseline.core.model.fields.meanings import FieldsOf
from rebaseline.core.model.merging import Merge
from rebaseline.core.model.needs.stocks import Delivery, DeliveryId, Material, MaterialId, Pieces
from rebaseline.core.model.parts import (
    Assignment,
    FactoryFields,
    Job,
    Link,
    Project,
    Resource,
)
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.hours import Length
from rebaseline.core.model.time.periods import EndPeriod, Period, ReadyPeriod, StartPeriod, day_off
from rebaseline.core.model.time.rules import (
    Exceptions,
    ExtraShift,
    ExtraShifts,
    ShiftDates,
    ShiftResources,
    Week,
    WeekHours,
)

_NOT_EDITS = {"id", "at", "note", "reporter", "saw", "type", "project", "job", "resource", "material", "delivery"}


class BaseEvent(Model):
    id: Id = Field(default_factory=lambda: secrets.token_hex(16), description="The key against repeats.")
    at: Period | None = Field(None, description="When it became known. Default: today, or the factory's now.")
    note: Text | None = None
    reporter: Id | None = Field(None, description="Who reported it. A named token or client puts its own name here.")
    saw: Annotated[dict[str, Any], FieldsOf()] | None = Field(
        None, description="The values that its sender looked at. Others' changes since then are kept, or it is refused."
    )

    @classmethod
    def seen_fields(cls) -> tuple[str, ...]:
        """Those that `saw` may hold."""
        return ()

    @field_validator("saw")
    @classmethod
    def _in_plain_form(cls, saw: dict[str, Any] | None) -> dict[str, Any] | None:
        if saw is not None and not cls.seen_fields():
            raise ValueError(message("events.takes_no_seen"))
        return None if saw is None else {name: cls.plain(name, value) for name, value in saw.items()}

    @classmethod
    def plain(cls, name: str, value: Any) -> Any:
        """The value of a field in the form that `saw` holds."""
        if name not in cls.seen_fields():
            raise ValueError(unknown("field", name, cls.seen_fields()))
        try:
            value = None if value is None else _adapter(cls, name).validate_python(value)
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(str(fault.get("ctx", {}).get("error", fault["msg"])), name) from None
        return None if value is None else _adapter(cls, name).dump_python(value, mode="json", exclude_none=True)

    def merged_with(self, merge: Merge, place: str, current: dict[str, Any]) -> Self:
        """With what others have changed in its fields since its sender looked. `current` holds them as they are."""
        if not self.saw:
            return self
        given, fields = self.to_dict(), dict[str, Any](saw=None)
        for name, seen in self.saw.items():
            if name in given:
                edited = seen | given[name] if name == "durations" and seen else given[name]
                value = merge.field(place, type(self), name, seen, edited, current.get(name), given.get("project", ""))
                fields[name] = None if value is None else _adapter(type(self), name).validate_python(value)
        return self.model_copy(update=fields)


@cache
def _adapter(kind: type[BaseEvent], name: str) -> TypeAdapter[Any]:
    return TypeAdapter(kind.model_fields[name].rebuild_annotation())


class JobEvent(BaseEvent):
    project: ProjectId
    job: Id


class DurationChange(JobEvent):
    """Give the new `durations` by mode, or `by`, which changes each mode in its own unit and may be negative."""

    type: Literal["duration_change"] = "duration_change"
    by: Offset | None = None
    durations: dict[Id, Duration] | None = None

    @classmethod
    def seen_fields(cls) -> tuple[str, ...]:
        return ("durations",)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.by is None) == (not self.durations):
            raise ValueError(message("events.by_or_durations"))
        return self


class SupplyDelay(JobEvent):
    """The job cannot start before `ready`, which may also be earlier than before."""

    type: Literal["supply_delay"] = "supply_delay"
    ready: ReadyPeriod

    @classmethod
    def seen_fields(cls) -> tuple[str, ...]:
        return ("ready",)


class CapacityChange(BaseEvent):
    """From `at` and with no end, by default. Of two that overlap, the later holds. For a budget it sets the total."""

    type: Literal["capacity_change"] = "capacity_change"
    resource: ResourceId
    capacity: Use
    from_: Period | None = Field(None, alias="from")
    until: EndPeriod | None = None


class DemandChange(JobEvent):
    """From `at` on, by default in all modes."""

    type: Literal["demand_change"] = "demand_change"
    mode: Id | None = None
    resource: ResourceId
    demand: Use


class ProgressReport(JobEvent):
    """What has really happened. Give at least one fact."""

    type: Literal["progress"] = "progress"
    started: StartPeriod | None = None
    finished: EndPeriod | None = None
    remaining: Duration | None = None
    percent: Annotated[float, Field(ge=0, le=100), BeforeValidator(not_boolean)] | None = None
    not_started: bool | None = None
    mode: Id | None = None
    assigned: Assignment | None = Field(None, description="All who are really on it, by skill.")
    from_: Period | None = Field(None, alias="from", description="Since when they are. Default: started, or else at.")

    @classmethod
    def seen_fields(cls) -> tuple[str, ...]:
        return "started", "finished", "remaining", "at"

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
        facts = self.started, self.finished, self.remaining, self.percent or None, self.mode, self.assigned or None
        has_facts = any(fact is not None for fact in facts)
        if self.not_started and has_facts:
            raise ValueError(message("events.not_started_with_progress"))
        if not has_facts and self.percent is None and not self.not_started:
            raise ValueError(message("events.empty_progress"))
        if self.from_ is not None and not self.assigned:
            raise ValueError(message("events.from_without_assigned"))
        if self.percent is not None and self.remaining is not None:
            raise ValueError(message("events.remaining_or_percent"))
        if self.finished is not None and (self.remaining or self.percent not in (None, 100)):
            raise ValueError(message("events.finished_with_remaining"))
        return self


class DueChange(BaseEvent):
    """A null `due` removes the due date."""

    type: Literal["due_change"] = "due_change"
    project: ProjectId
    due: EndPeriod | None = Field(description="Null removes the due date.")

    @classmethod
    def seen_fields(cls) -> tuple[str, ...]:
        return ("due",)

    @model_serializer(mode="wrap")
    def _keep_null(self, serialize: SerializerFunctionWrapHandler) -> Any:
        return {**serialize(self), "due": self.due}


class JobAdded(BaseEvent):
    """A whole job, and the jobs that must wait for it."""

    type: Literal["job_added"] = "job_added"
    project: ProjectId
    job: Job
    before: Many[Id | Link] = Field([], description="The jobs that must wait for the new one.")

    @field_validator("before", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | dict) else value


class ProjectAdded(BaseEvent):
    """A whole project."""

    type: Literal["project_added"] = "project_added"
    project: Project


class ProjectCancelled(BaseEvent):
    """It leaves with all links to it. What its started jobs drew from budgets stays spent."""

    type: Literal["project_cancelled"] = "project_cancelled"
    project: ProjectId


class Pin(JobEvent):
    """Fixes them, by default as in the baseline. People who were not named are replaced if they cannot come."""

    type: Literal["pin"] = "pin"
    start: StartPeriod | None = None
    mode: Id | None = None
    assigned: Assignment | None = Field(None, description="Default: its people stay unless they cannot.")


class Unpin(JobEvent):
    """Lets the job move again."""

    type: Literal["unpin"] = "unpin"


class AbsenceReport(BaseEvent):
    """Days off for the whole resource, which a job waits over. By default, the day of `at`."""

    type: Literal["absence"] = "absence"
    resource: ResourceId
    from_: Period | None = Field(None, alias="from", description="Default: at.")
    until: EndPeriod | None = Field(None, description="Default: it is away for one day.")

    @model_validator(mode="before")
    @classmethod
    def _on_its_own_day(cls, data: Any) -> Any:
        """A day off stands for the next period, which would pass the absence on to the next working day."""
        if isinstance(data, dict) and data.get("until") is None:
            first = next((data[name] for name in ("from", "from_", "at") if data.get(name) is not None), None)
            if day := day_off(first):
                return data | {"until": day}
        return data


class Edit(BaseEvent):
    """Each field that is given replaces the old value. Null clears a field that may be empty."""

    clearable: ClassVar[frozenset[str]] = frozenset()

    @classmethod
    def seen_fields(cls) -> tuple[str, ...]:
        return tuple(name for name in cls.model_fields if name not in _NOT_EDITS)

    @property
    def edits(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in self.seen_fields() if name in self.model_fields_set}
        return {name: value for name, value in given.items() if value is not None or name in self.clearable}

    @model_validator(mode="after")
    def _edits_something(self) -> Self:
        if not self.edits:
            raise ValueError(message("events.empty_change", names=", ".join(self.seen_fields())))
        return self

    @model_serializer(mode="wrap")
    def _only_given(self, serialize: SerializerFunctionWrapHandler) -> Any:
        given = {name: value for name, value in serialize(self).items() if value is not None}
        return given | {name: None for name, value in self.edits.items() if value is None}


if TYPE_CHECKING:

    class _JobEdits(Model):
        def __getattr__(self, name: str) -> Any: ...

    _ProjectEdits = _JobEdits
    _ResourceEdits = _JobEdits
    _FactoryEdits = _JobEdits
    _MaterialEdits = _JobEdits
    _DeliveryEdits = _JobEdits
else:
    _JobEdits = edit_fields(Job, Model, "type")
    _ProjectEdits = edit_fields(Project, Model, "type", "project")
    _ResourceEdits = edit_fields(Resource, Model, "type", "resource")
    _FactoryEdits = edit_fields(FactoryFields, Model, "type")
    _MaterialEdits = edit_fields(Material, Model, "type", "material")
    _DeliveryEdits = edit_fields(Delivery, Model, "type", "delivery")


class JobChanged(_JobEdits, Edit, JobEvent):
    """A row in a mode that has gone passes to the first mode."""

    type: Literal["job_changed"] = "job_changed"


class JobRemoved(JobEvent):
    """Finish-to-start links through it are joined up. Refused if a stay in a bay begins or ends with it."""

    type: Literal["job_removed"] = "job_removed"


class ProjectChanged(_ProjectEdits, Edit):
    """Edits the project."""

    type: Literal["project_changed"] = "project_changed"
    project: ProjectId


class ProjectHeld(BaseEvent):
    """Work stops at `at`. With no `until`, its jobs, their followers and their projects have no dates or lateness."""

    type: Literal["project_held"] = "project_held"
    project: ProjectId
    until: EndPeriod | None = Field(None, description="Default: until it is resumed.")


class ProjectResumed(BaseEvent):
    """Jobs that had lost their dates are placed like new ones."""

    type: Literal["project_resumed"] = "project_resumed"
    project: ProjectId


class ProjectClosed(BaseEvent):
    """It is finished, and leaves with its budgets spent. Earlier versions and the timeline keep it."""

    type: Literal["project_closed"] = "project_closed"
    project: ProjectId


class ResourceAdded(BaseEvent):
    """A whole resource."""

    type: Literal["resource_added"] = "resource_added"
    resource: Resource


class ResourceChanged(_ResourceEdits, Edit):
    """A capacity or a week holds from `at`."""

    type: Literal["resource_changed"] = "resource_changed"
    resource: ResourceId


class ResourceRemoved(BaseEvent):
    """It leaves all crews, and modes that cannot do without it go. Refused while a job or a project must have it."""

    type: Literal["resource_removed"] = "resource_removed"
    resource: ResourceId


class MaterialAdded(BaseEvent):
    """A whole material."""

    type: Literal["material_added"] = "material_added"
    material: Material


class MaterialChanged(_MaterialEdits, Edit):
    """Edits the material."""

    type: Literal["material_changed"] = "material_changed"
    material: MaterialId


class MaterialRemoved(BaseEvent):
    """Its deliveries go too. Refused while a job takes or gives it."""

    type: Literal["material_removed"] = "material_removed"
    material: MaterialId


class StockCounted(BaseEvent):
    """It replaces the stock from `at`, and includes what was reported for that period before it."""

    type: Literal["stock_counted"] = "stock_counted"
    material: MaterialId
    stock: Pieces


class DeliveryAdded(BaseEvent):
    """Parts have been ordered."""

    type: Literal["delivery_added"] = "delivery_added"
    delivery: Delivery


class DeliveryChanged(_DeliveryEdits, Edit):
    """Edits the open order."""

    type: Literal["delivery_changed"] = "delivery_changed"
    delivery: DeliveryId


class DeliveryReceived(BaseEvent):
    """By default, all of it goes into stock on the day of `at`. Any rest stays open."""

    type: Literal["delivery_received"] = "delivery_received"
    delivery: DeliveryId
    date: Period | None = Field(None, description="Default: at.")
    quantity: Pieces | None = Field(None, description="Default: all of it.")


class DeliveryCancelled(BaseEvent):
    """The parts will not come."""

    type: Literal["delivery_cancelled"] = "delivery_cancelled"
    delivery: DeliveryId


class CalendarChanged(Edit):
    """Everything keeps its date, so periods are numbered anew. Hours, a week or a country hold from `at`."""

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
    extra_shifts: ExtraShifts | None = None
    clearable = frozenset({"country", "exceptions", "extra_shifts"})

    def applied_to(self, calendar: Calendar | None) -> Calendar:
        """Raises ValueError with the cause."""
        if calendar is None:
            if self.start is None:
                raise InputError(message("events.calendar_needs_start"), "start")
            return Calendar.model_validate(self.edits)
        if self.start not in (None, calendar.start):
            raise InputError(message("events.start_is_fixed", start=calendar.start), "start")
        new = calendar.edited(self.edits, calendar.date_of(calendar.today() if self.at is None else self.at))
        if self.shifts is not None and new.per_day != calendar.per_day:
            raise InputError(message("events.shifts_are_fixed"), "shifts")
        if self.period is not None and (new.unit, new.minutes) != (calendar.unit, calendar.minutes):
            raise InputError(message("events.period_is_fixed"), "period")
        return new


class ExtraShiftReport(BaseEvent):
    """Some resources work on further dates. Like a change of calendar, it may number periods anew."""

    type: Literal["extra_shift"] = "extra_shift"
    resources: Annotated[ShiftResources, Field(min_length=1)]
    dates: ShiftDates
    cost: Cost = Field(Decimal(0), description="Of all these dates together.")

    def applied_to(self, calendar: Calendar | None) -> Calendar:
        """Raises ValueError with the cause."""
        if calendar is None:
            raise InputError(message("events.extra_shift_without_calendar"), "dates")
        shift = ExtraShift(resources=self.resources, dates=self.dates, cost=self.cost)
        return calendar.edited({"extra_shifts": (*(calendar.extra_shifts or ()), shift)}, calendar.start)


class FactoryChanged(_FactoryEdits, Edit):
    """Edits the settings."""

    type: Literal["factory_changed"] = "factory_changed"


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
    | ExtraShiftReport
    | JobChanged
    | JobRemoved
    | ProjectChanged
    | ProjectHeld
    | ProjectResumed
    | ProjectClosed
    | ResourceAdded
    | ResourceChanged
    | ResourceRemoved
    | DeliveryChanged
    | DeliveryReceived
    | DeliveryAdded
    | DeliveryCancelled
    | StockCounted
    | MaterialAdded
    | MaterialChanged
    | MaterialRemoved
    | CalendarChanged
    | FactoryChanged,
    Field(discriminator="type"),
]


def calendar_after(event: BaseEvent, calendar: Calendar | None) -> Calendar | None:
    """The calendar by which the next event counts its periods."""
    if isinstance(event, CalendarChanged | ExtraShiftReport):
        with suppress(ValueError):  # It is refused when it is applied.
            return event.merged_with(Merge(None), "", calendar.to_dict() if calendar else {}).applied_to(calendar)
    return calendar
