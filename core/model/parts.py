"""What a factory is made of: resources, projects, jobs and rows."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from decimal import Decimal
from operator import attrgetter, not_
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, AliasChoices, BeforeValidator, Field, model_validator

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import (
    Cost,
    Duration,
    Id,
    Many,
    Model,
    Offset,
    ProjectId,
    Quantity,
    Rate,
    ResourceId,
    Spread,
    Text,
    Units,
    Use,
    unchecked,
)
from rebaseline.core.model.errors import InputError, unknown
from rebaseline.core.model.fields.editing import Kept, NotEdited
from rebaseline.core.model.needs.crews import Cover, Crew, assigned_of, crew_of, roles_of
from rebaseline.core.model.needs.project_rules import Occupation, SamePeople
from rebaseline.core.model.needs.stocks import Delivery, Material, MaterialId, Pieces
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.elapsed import Elapsed, Unit
from rebaseline.core.model.time.periods import EndPeriod, Period, ReadyPeriod, StartPeriod, as_given
from rebaseline.core.model.time.rules import Week

Key = tuple[str, str]  # project, job
RowStatus = Literal["confirmed", "assumed"]
Tracking = Literal["assumed", "reported"]
Releasing = Literal["auto", "manual"]
_ZERO, _ONE = Decimal(0), Decimal(1)
_ROW_FIELDS = {"project", "job", "mode", "start", "finish", "status", "assigned", "bays"}
Skills = Annotated[Many[Id], Field(max_length=limits.SKILLS)]
Materials = Annotated[dict[MaterialId, Pieces], AfterValidator(lambda quantities: quantities or None)]
Assignment = dict[Id, Annotated[Many[ResourceId], Field(max_length=limits.CREW)]]  # By the skill that they fill.
_RULES = Field(max_length=limits.PROJECT_RULES), AfterValidator(lambda rules: rules or None)


class Span(Model):
    """The periods `[from, until)`. With no `until` it has no end."""

    from_: Period = Field(0, alias="from")
    until: EndPeriod | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.until is not None and self.until < self.from_:
            raise ValueError(
                message("validation.until_before_from", until=as_given(self.until, True), start=as_given(self.from_))
            )
        return self


class Change(Span):
    """A resource's capacity in `[from, until)`. Later changes win."""

    capacity: Use


class Absence(Span):
    """Days off, which a job waits over."""

    until: EndPeriod


class Resource(Model):
    id: NotEdited[Id]
    name: Text | None = None
    capacity: Use
    kind: NotEdited[Literal["renewable", "budget"]] = "renewable"
    skills: Skills | None = None
    cost: Rate = Field(_ZERO, exclude_if=not_, description="For each unit, in each period that a job works with it.")
    changes: NotEdited[Many[Change]] = []
    spent: Kept[Use | None] = Field(None, description="Budget used up by projects that have left the factory.")
    week: Week | None = Field(None, description="The resource's own working days.")
    week_since: Kept[Period | None] = Field(None, description="Before this period, `week` does not apply.")
    days_off: Many[dt.date] | None = None
    absences: Many[Absence] | None = None

    @property
    def budget(self) -> Quantity:
        """What a budget holds in total for the factory's jobs."""
        return (self.changes[-1].capacity if self.changes else self.capacity) - (self.spent or 0)


def _few_enough(needs: dict[str, int]) -> dict[str, int] | None:
    if (total := sum(needs.values())) > limits.CREW:
        raise ValueError(message("validation.crew_too_large", total=total, limit=limits.CREW))
    return needs or None


class Mode(Model):
    id: Id
    duration: Duration
    elapsed: Unit | None = Field(None, description="The duration counts in these, worked or not, instead of periods.")
    uses: dict[ResourceId, Use] = {}
    needs: Annotated[dict[Id, Units], AfterValidator(_few_enough)] | None = Field(
        None, description="How many resources with each skill. The search picks who."
    )
    switch_cost: Cost = _ONE
    cost: Cost = Field(_ZERO, exclude_if=not_, description="What this way of working costs extra.")
    unbroken: bool = Field(False, exclude_if=not_, description="It is never planned across days off or absences.")

    @property
    def length(self) -> int | Elapsed:
        return Elapsed(self.duration, self.elapsed) if self.elapsed else self.duration

    def periods(self, calendar: Calendar | None, start: int | None = None) -> int:
        """Its duration in periods. An elapsed one depends on the start; with none, this is the average."""
        if self.elapsed and calendar:
            length = Elapsed(self.duration, self.elapsed)
            return calendar.periods_in(length.minutes, start, length.is_real)
        return self.duration

    @property
    def roles(self) -> tuple[str, ...]:
        """Each skill as often as it is needed. What takes no time needs nobody."""
        return roles_of(tuple(self.needs.items())) if self.needs and self.duration else ()

    @property
    def seats(self) -> tuple[str, ...]:
        """The former name of `roles`."""
        return self.roles

    @property
    def crew(self) -> Crew:
        return ()

    @property
    def cover(self) -> Cover | None:
        return None

    @property
    def bays(self) -> Crew:
        return ()

    def with_crew(self, crew: Crew, cover: Cover | None = None) -> "Mode":
        return self._worked(uses=uses_with(self.uses, crew), people=crew, stand_ins=cover) if crew else self

    def in_bays(self, bays: Crew) -> "Mode":
        return self._worked(picked=bays) if bays else self

    def _worked(self, **fields: Any) -> "Mode":
        return unchecked(_Worked, set(), {"people": (), "stand_ins": None, "picked": ()} | self.__dict__ | fields)


class _Worked(Mode):
    """A mode as it is worked. Its crew counts among its `uses`, and its stand-ins and the bays that it opens do not."""

    people: Crew
    stand_ins: Cover | None
    picked: Crew

    @property
    def crew(self) -> Crew:
        return self.people

    @property
    def cover(self) -> Cover | None:
        return self.stand_ins

    @property
    def bays(self) -> Crew:
        return self.picked


def uses_with(uses: dict[str, Quantity], crew: Crew) -> dict[str, Quantity]:
    uses = dict(uses)
    for _, name in crew:
        uses[name] = uses.get(name, 0) + 1
    return uses


class Link(Model):
    """The least gap, and perhaps the most, from a point of `job` to a point of the job that lists the link."""

    job: Id
    project: ProjectId | None = None
    type: Literal["FS", "SS", "FF", "SF"] = "FS"
    lag: Offset = 0
    max_lag: Offset | None = Field(
        None, exclude_if=lambda lag: lag is None, description="The most that the gap may be, measured as `lag` is."
    )
    elapsed: Unit | None = Field(None, description="The lags count in these, worked or not, instead of periods.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max_lag is not None and self.max_lag < self.lag:
            raise ValueError(message("validation.max_lag_below_lag", max_lag=self.max_lag, lag=self.lag))
        return self


class CrewReport(Model):
    """Who was really on a job from period `from` on, as reported in period `at`."""

    from_: Period = Field(alias="from")
    assigned: Assignment
    at: Period


class Report(Model):
    """One fact, as reported in period `at`. 100 percent says that the job is done, and not since when."""

    at: Period
    started: StartPeriod | None = None
    finished: EndPeriod | None = None
    remaining: Duration | None = None
    percent: float | None = Field(None, ge=0, le=100)


class Progress(Model):
    """What was reported of a job, and nothing that was guessed. `finished` and `remaining` are as of period `at`."""

    started: StartPeriod | None = None
    finished: EndPeriod | None = None
    remaining: Duration | None = None
    mode: Id | None = None
    at: Period | None = None
    not_before: Period | None = Field(None, description="In this period it had not started yet.")
    started_at: Period | None = Field(None, description="When `started` was reported, if not in `at`.")
    mode_at: Period | None = Field(None, description="When `mode` was reported, if not in `at`.")
    crews: Many[CrewReport] | None = Field(None, description="Earliest first.")
    reports: Many[Report] | None = Field(
        None, description="Kept by Rebaseline: what the other fields do not show, and a late report may bear on."
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.finished is not None and self.started is not None and self.finished < self.started:
            raise ValueError(
                message(
                    "validation.finished_before_started",
                    finished=as_given(self.finished, True),
                    started=as_given(self.started),
                )
            )
        if self.remaining is not None and self.at is None:
            raise ValueError(message("validation.remaining_without_at"))
        return self

    @property
    def reported_at(self) -> int:
        return next(period for period in (self.at, self.finished, self.started, 0) if period is not None)

    @property
    def has_begun(self) -> bool:
        return (self.started, self.finished, self.remaining, self.mode, self.crews or None) != (None,) * 5


class FormerMode(Model):
    """What a mode was before period `until`, so that a change does not rewrite the past."""

    id: Id
    until: EndPeriod
    duration: Duration
    uses: dict[ResourceId, Use] = {}


_until = attrgetter("until")


def by_until(former: list[FormerMode]) -> list[FormerMode]:
    return sorted(former, key=_until)


class Job(Model):
    id: NotEdited[Id]
    name: Text | None = None
    alias: NotEdited[Text | None] = Field(None, description="Events may name it by this in place of its id.")
    group: list[Text] | None = Field(None, max_length=30, description="The summary tasks above it, outermost first.")
    after: Many[Id | Link] = []
    ready: ReadyPeriod = 0
    due: EndPeriod | None = None
    late_cost: Rate | None = Field(None, description="Per period past `due`. Without it, the date is hard.")
    delay_cost: Rate = _ONE
    advance_cost: Rate = _ONE
    reassign_cost: Cost = Field(
        _ONE, exclude_if=lambda cost: cost == 1, description="For each resource that a repair newly puts on it."
    )
    duration_sd: Spread = 0
    takes: Materials | None = Field(None, description="From stock, at its first start.")
    gives: Materials | None = Field(None, description="To stock, at its finish.")
    appointment: bool = Field(False, exclude_if=not_, description="It moves only when it must.")
    pinned: NotEdited[bool] = False
    pin_start: NotEdited[StartPeriod | None] = Field(
        None, description="Where a pinned job is fixed. Default: as in the baseline."
    )
    pin_mode: NotEdited[Id | None] = None
    pin_assigned: NotEdited[Assignment | None] = None
    dated_by: NotEdited[Literal["start", "end"] | None] = Field(
        None, description="A milestone between two days lies at the start of one, or at the end of the other."
    )
    progress: NotEdited[Progress | None] = None
    modes: Many[Mode] = Field(max_length=limits.MODES)
    former: Kept[Annotated[Many[FormerMode], AfterValidator(by_until)] | None] = Field(
        None, description="Kept by Rebaseline."
    )

    @property
    def begun_report(self) -> Progress | None:
        """Its progress, if that says that it has begun."""
        return self.progress if self.progress and self.progress.has_begun else None

    def mode(self, mode_id: str) -> Mode:
        for mode in self.modes:
            if mode.id == mode_id:
                return mode
        raise InputError(unknown("mode", mode_id, (mode.id for mode in self.modes)))

    def mode_of(self, row: "Row") -> Mode:
        """With the row's crew."""
        return self.mode(row.mode).with_crew(row.crew) if row.assigned else self.mode(row.mode)

    @property
    def is_dated_by_end(self) -> bool:
        return self.dated_by == "end" if self.dated_by else bool(self.after)

    def closes_its_day(self, row: "Row") -> bool:
        """By default a milestone that follows other work is dated like a finish: on the day that has just ended.

        One that waits for its `ready`, such as a delivery, is on that day instead.
        """
        return (
            self.is_dated_by_end
            and (self.dated_by == "end" or row.start != self.ready)
            and 0 < row.start == row.finish
            and not any(mode.duration for mode in self.modes if mode.id == row.mode)
        )

    def former_mode(self, mode_id: str, period: int) -> FormerMode | None:
        """What the mode was in that period, if it has changed since."""
        former = self.former or ()
        later = range(bisect_right(former, period, key=_until), len(former))
        return next((former[place] for place in later if former[place].id == mode_id), None)

    def links(self, project: str) -> Iterator[tuple[Key, str, int | Elapsed]]:
        """Each predecessor, with the link's type and lag."""
        for link in self.after:
            if isinstance(link, str):
                yield (project, link), "FS", 0
            else:
                yield (
                    (link.project or project, link.job),
                    link.type,
                    Elapsed(link.lag, link.elapsed) if link.elapsed and link.lag else link.lag,
                )

    def max_lags(self, project: str) -> Iterator[tuple[Key, str, int | Elapsed]]:
        """Each predecessor whose link has a maximum lag, with the link's type and that lag.

        An elapsed 0 stays elapsed: unlike 0 periods, it allows no night in between.
        """
        for link in self.after:
            if not isinstance(link, str) and link.max_lag is not None:
                most = Elapsed(link.max_lag, link.elapsed) if link.elapsed else link.max_lag
                yield (link.project or project, link.job), link.type, most


class Project(Model):
    id: NotEdited[Id]
    name: Text | None = None
    release: ReadyPeriod = 0
    due: EndPeriod | None = None
    weight: Cost = _ONE
    late_cost: Rate | None = None
    occupies: Annotated[Many[Occupation], *_RULES] | None = Field(None, description="The bays that it holds.")
    same_people: Annotated[Many[SamePeople], *_RULES] | None = None
    occupies_since: Kept[Period | None] = Field(None, description="Work before this period did not wait for them.")
    holds: Kept[Many[Span] | None] = Field(None, description="When no work is done on it, earliest first.")
    jobs: NotEdited[list[Job]] = Field([], max_length=limits.JOBS)

    @property
    def is_held(self) -> bool:
        """With no date for going on."""
        return any(hold.until is None for hold in self.holds or ())

    def stays(self, rows: Mapping[Key, list["Row"]]) -> Iterator[tuple["Occupation", str]]:
        """Each of `occupies` with its bay in those rows. A skill stands for itself while none is picked."""
        picks: dict[tuple[str, str], Iterator[str]] = {}
        for entry in self.occupies or ():
            opening = rows.get((self.id, entry.from_))
            picked = (opening[0].bays or {}).get(entry.resource, ()) if opening else ()
            yield entry, next(picks.setdefault((entry.from_, entry.resource), iter(picked)), entry.resource)


class Row(Model):
    """One stretch of work. It occupies `[start, finish)`."""

    project: ProjectId
    job: Id
    mode: Id
    start: StartPeriod
    finish: EndPeriod | None = None
    status: RowStatus | None = Field(None, description="Of work that has begun: whether a report bears it out.")
    assigned: Assignment | None = None
    bays: Assignment | None = Field(None, description="On the first row of a job that opens a stay in a bay by skill.")

    @property
    def span(self) -> tuple[str, int, int | None]:
        return self.mode, self.start, self.finish

    @property
    def crew(self) -> Crew:
        return crew_of(self.assigned)

    @classmethod
    def trusted(
        cls,
        project: str,
        job: str,
        mode: str,
        start: int,
        finish: int,
        status: RowStatus | None = None,
        assigned: dict[str, list[str]] | None = None,
        bays: dict[str, list[str]] | None = None,
    ) -> Self:
        """A row from values that are known to be valid."""
        values = {"project": project, "job": job, "mode": mode, "start": start, "finish": finish, "status": status}
        return unchecked(cls, _ROW_FIELDS, values | {"assigned": assigned, "bays": bays})

    def with_crew(self, crew: Crew) -> Self:
        return self if crew == self.crew else self.model_copy(update={"assigned": assigned_of(crew)})


class Promise(Model):
    """From `start`, the plan in force had the job worked in `mode`."""

    project: ProjectId
    job: Id
    mode: Id
    start: StartPeriod
    until: EndPeriod | None = Field(None, description="When the plan paused the job, or another plan took over.")
    pause: bool | None = None
    assigned: Assignment | None = None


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

    format: Kept[Literal[1, 2, 3]] = 3
    id: NotEdited[Id] = "factory"
    name: Text | None = None
    now: NotEdited[Period] = 0
    calendar: NotEdited[Calendar | None] = None
    currency: Text | None = Field(None, description="Of all costs, such as EUR.")
    policy: Policy = "total"
    tracking: Tracking = Field("assumed", description="Whether unreported work is taken to go by the plan.")
    release: Releasing = Field(
        "auto",
        exclude_if=lambda release: release == "auto",
        description="Whether a repair waits for a planner to release it.",
    )
    freeze: Duration = Field(
        0, exclude_if=not_, description="The periods from now whose jobs change only if they must."
    )
    name_people_within: Duration | None = Field(
        None, description="The people of jobs that start so many periods from now, or later, are provisional."
    )
    resources: NotEdited[list[Resource]] = Field([], max_length=limits.RESOURCES)
    projects: NotEdited[list[Project]] = Field([], max_length=limits.JOBS)
    materials: NotEdited[list[Material]] = Field([], max_length=limits.MATERIALS, exclude_if=not_)
    deliveries: NotEdited[list[Delivery]] = Field([], max_length=limits.DELIVERIES, exclude_if=not_)
    baseline: Kept[Many[Row] | None] = None
    promised: Kept[Many[Promise] | None] = Field(None, description="Kept by Rebaseline, where the rows do not show it.")
    earlier: Kept[Many[Row] | None] = Field(
        None, description="Kept by Rebaseline after a retraction: the rows that jobs go back to in the next plan."
    )
    stale: Kept[bool | None] = Field(None, description="The baseline no longer fits, and may lack jobs.")
    version: Kept[int | None] = Field(None, description="Set by the service. `update` reads it.")
    plan: Kept[int | None] = Field(
        None, ge=0, description="In an export: which plan of that version it has, if one was named."
    )

    def jobs(self) -> Iterator[tuple[Project, Job]]:
        return ((project, job) for project in self.projects for job in project.jobs)

    @property
    def weighs_money(self) -> bool:
        """Whether planning afresh goes by late costs and spend. Factories that format 2 could hold go by weights."""
        return (
            bool(self.currency or self.materials or (self.calendar and self.calendar.extra_shifts))
            or any(resource.cost for resource in self.resources)
            or any(project.occupies or project.same_people for project in self.projects)
            or any(mode.cost or mode.unbroken for _, job in self.jobs() for mode in job.modes)
            or any(any(job.max_lags(project.id)) for project, job in self.jobs())
        )

    def is_provisional(self, row: Row) -> bool:
        """Whether its people are."""
        within = self.name_people_within
        return within is not None and row.status is None and row.start >= self.now + within

    def as_named(self, rows: list[Row]) -> list[Row]:
        """A job's rows, without people who are provisional."""
        is_unnamed = self.name_people_within is not None and rows and self.is_provisional(rows[0])
        return [row.model_copy(update={"assigned": None}) for row in rows] if is_unnamed else rows

    def rows_by_job(self) -> dict[Key, list[Row]]:
        return group_rows(self.baseline or [])

    def with_baseline(self, rows: list[Row]) -> Self:
        """With rows that stand for the plan both past and future. `Result.applied_to` remembers the plan before."""
        return self.model_copy(update={"baseline": rows, "promised": None, "earlier": None, "stale": None})

    def with_fixed_holidays(self) -> Self:
        """With the public holidays written down, to well past the last date in use."""
        if self.calendar is None or not self.calendar.country:
            return self
        periods: list[int | None] = [self.now, *(row.finish or row.start for row in self.baseline or ())]
        periods += (period for project in self.projects for period in (project.release, project.due))
        periods += (period for _, job in self.jobs() for period in (job.ready, job.due, job.pin_start))
        periods += (delivery.date for delivery in self.deliveries)
        spans = (span for resource in self.resources for span in (*resource.changes, *(resource.absences or ())))
        last = max(period or 0 for period in (*periods, *(span.until or span.from_ for span in spans)))
        return self.model_copy(update={"calendar": self.calendar.fixed_through(self.calendar.date_of(last).year + 2)})


def group_rows(rows: list[Row]) -> dict[Key, list[Row]]:
    """Each job's rows, earliest first."""
    grouped: dict[Key, list[Row]] = {}
    for row in rows:
        grouped.setdefault((row.project, row.job), []).append(row)
    for job_rows in grouped.values() if len(grouped) < len(rows) else ():
        if len(job_rows) > 1:
            job_rows.sort(key=attrgetter("start"))
    return grouped


def same_rows(one: list[Row], other: list[Row]) -> bool:
    """Whatever their status."""
    return len(one) == len(other) and all(
        a is b or (a.span == b.span and (a.assigned == b.assigned or a.crew == b.crew) and a.bays == b.bays)
        for a, b in zip(one, other, strict=True)
    )


def job_name(key: Key) -> str:
    return f"{key[0]}/{key[1]}"
