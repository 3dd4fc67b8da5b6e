"""A released plan's coming work by person, team or machine, with what has changed since the release before."""

import datetime as dt
from collections import defaultdict
from operator import not_
from typing import Literal, NamedTuple

from pydantic import Field

from rebaseline.core.amending.effects.settings import counted_like
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Model, Use
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job, Key, Project, Row
from rebaseline.core.model.promises import FOREVER
from rebaseline.core.record.labels import Dates, label, row_dates
from rebaseline.core.record.situation import Situation
from rebaseline.core.shop.present import present, resource_named

USUAL_PERIODS = 10
Change = Literal["new", "moved", "changed", "removed"]
Duty = tuple[str | None, Key]  # A resource, or nobody, and a job.


class WorkRow(Model):
    resource: str | None = Field(None, description="Absent for a job that needs none.")
    resource_name: str | None = None
    project: str
    project_name: str
    job: str
    name: str
    mode: str
    has_other_modes: bool = Field(False, exclude_if=not_, description="Only then is its mode worth naming.")
    stretch: int = Field(description="Which of the job's rows, from 0.")
    start: int
    finish: int
    starts: str = Field(description="The date, and the time if periods are parts of days.")
    ends: str
    units: Use | None = None
    skills: list[str] = []
    others: list[str] = Field([], description="The names of the rest of its crew.")
    bays: list[str] = Field([], description="The names of those in which its project stands as it starts.")
    changed: bool = False
    change: Change | None = Field(
        None, description="`changed` is another finish, mode, crew or bay, with the same start."
    )
    was: str | None = Field(None, description="Its dates in the release before, if they differ.")


class WorkList(Model):
    factory: str
    name: str
    version: int = Field(description="That of the released plan.")
    since: int | None = Field(None, description="The release that changes are marked against.")
    released: dt.datetime
    timezone: str | None = None
    starts: str
    ends: str
    stale: bool = Field(description="The plan no longer fits, and there is no other.")
    rows: list[WorkRow]
    gone: list[WorkRow] = Field(description="What the release before had in these days, and this one has not.")


class Release(NamedTuple):
    """Each plan has the calendar that it was released with."""

    plan: Factory
    time: dt.datetime
    former: Factory | None


def work_list(latest: Factory, release: Release, resource: str | None = None, days: int | None = None) -> WorkList:
    """`latest` says which day it is, and what is done."""
    if days is not None and not 1 <= days <= limits.HORIZON:
        raise InputError(message("solving.count_out_of_range", most=limits.HORIZON), "days")
    plan, first = release.plan, present(latest)
    resource, end = resource and resource_named(resource, plan, latest), _end(latest, first, days)
    work = Situation(latest).by_key

    def is_coming(key: Key, row: Row, is_last: bool) -> bool:
        job_work, finish = work.get(key), row.finish or 0
        if job_work and job_work.job.progress and job_work.job.progress.finished is not None:
            return False
        is_overdue = is_last and finish <= latest.now and job_work is not None and job_work.state != "done"
        return row.start < end and (finish > first or is_overdue)

    def coming(duties: "_Duties") -> list[tuple[Duty, Row]]:
        return [
            (duty, row)
            for duty, rows in duties.rows.items()
            if not resource or duty[0] == resource
            for row in rows
            if is_coming(duty[1], row, row is duties.by_job[duty[1]][-1])
        ]

    today = latest.model_copy(update={"now": first})
    new, old = _Duties(plan, today, resource), _Duties(release.former, today, resource) if release.former else None
    listed = coming(new)
    kept, gone = {duty for duty, _ in listed}, []
    for duty, row in dict(coming(old)).items() if old else ():
        if old and duty not in new.rows and (far := new.by_job.get(duty[1])) and today.is_provisional(far[0]):
            gone.append(new.shown(duty, far[0], "moved", " – ".join(old.dates(row))))
        elif old and duty not in new.rows:
            gone.append(old.shown(duty, row, "removed"))
        elif duty not in kept and new.rows[duty][-1].start >= end:
            gone.append(new.compared(duty, new.rows[duty][-1], old))
    order = {resource.id: place for place, resource in enumerate(plan.resources)}
    rows, gone = (
        sorted(entries, key=lambda row: (order.get(row.resource or "", len(order)), row.resource or "", row.start))
        for entries in ([new.compared(duty, row, old) for duty, row in listed], gone)
    )
    return WorkList(
        factory=latest.id,
        name=latest.name or latest.id,
        version=plan.version or 0,
        since=release.former and release.former.version,
        released=release.time,
        timezone=latest.calendar and latest.calendar.timezone,
        starts=label(latest, first),
        ends=label(latest, end, True),
        stale=bool(plan.stale),
        rows=rows,
        gone=gone,
    )


def _end(factory: Factory, first: int, days: int | None) -> int:
    if days is None or not factory.calendar or not factory.calendar.is_timed:
        return min(limits.HORIZON, first + (days or USUAL_PERIODS))
    end = first
    while days and end < limits.HORIZON:
        end, days = factory.calendar.day_around(end).stop, days - 1
    return end


class _Duties:
    """A plan's rows in the periods of the latest version, and with the dates that the shop was given."""

    def __init__(self, plan: Factory, latest: Factory, only: str | None) -> None:
        """If `only` is a bay, it has the jobs of the projects that stand in it."""
        factory = counted_like(plan, latest)
        self._dated, self.by_job = plan if plan.calendar else factory, factory.rows_by_job()
        self._given = dict(zip(map(id, factory.baseline or ()), self._dated.baseline or (), strict=True))
        for key, rows in self.by_job.items():
            self.by_job[key] = named = latest.as_named(rows)
            self._given |= {id(new): self._given[id(old)] for old, new in zip(rows, named, strict=True)}
        self._names = {
            resource.id: resource.name or resource.id for resource in factory.resources if resource.kind == "renewable"
        }
        self._jobs: dict[Key, tuple[Project, Job]] = {
            (project.id, job.id): (project, job) for project, job in factory.jobs()
        }
        self._stays = {project.id: list(project.stays(self.by_job)) for project in factory.projects}
        self.rows: dict[Duty, list[Row]] = defaultdict(list)
        for key, rows in self.by_job.items():
            for row in (row for row in rows if ((given := self._given[id(row)]).finish or 0) > given.start):
                uses = self._jobs[key][1].mode_of(row).uses
                users: list[str | None] = [name for name, units in uses.items() if units and name in self._names]
                for name in [only] if only and only in self._bays(row) else users or [None]:
                    self.rows[name, key].append(row)

    def _bays(self, row: Row) -> list[str]:
        found = []
        for entry, bay in self._stays[row.project]:
            first, last = (self.by_job.get((row.project, job)) for job in (entry.from_, entry.until))
            if bay in self._names and first and first[0].start <= row.start < ((last and last[-1].finish) or FOREVER):
                found.append(bay)
        return list(dict.fromkeys(found))

    def dates(self, row: Row) -> Dates:
        return row_dates(self._dated, self._jobs[row.project, row.job][1], self._given[id(row)])

    def compared(self, duty: Duty, row: Row, old: "_Duties | None") -> WorkRow:
        if old is None:
            return self.shown(duty, row, None)
        dates, former = self.dates(row), [(old.dates(old_row), old_row) for old_row in old.rows.get(duty, [])]
        current = dates, row.mode, row.crew, self._bays(row)
        if any((then, old_row.mode, old_row.crew, old._bays(old_row)) == current for then, old_row in former):
            return self.shown(duty, row, None)
        if not former:
            return self.shown(duty, row, "new")
        was = next((then for then, _ in former if then[0] == dates[0]), former[-1][0])
        change: Change = "changed" if was[0] == dates[0] else "moved"
        return self.shown(duty, row, change, None if was == dates else " – ".join(was))

    def shown(self, duty: Duty, row: Row, change: Change | None, was: str | None = None) -> WorkRow:
        (resource, key), (starts, ends) = duty, self.dates(row)
        project, job = self._jobs[key]
        return WorkRow(
            resource=resource,
            resource_name=resource and self._names[resource],
            project=project.id,
            project_name=project.name or project.id,
            job=job.id,
            name=job.name or job.id,
            mode=row.mode,
            has_other_modes=len(job.modes) > 1,
            stretch=self.by_job[key].index(row),
            start=row.start,
            finish=row.finish or 0,
            starts=starts,
            ends=ends,
            units=job.mode_of(row).uses.get(resource or ""),
            skills=[skill for skill, name in row.crew if name == resource],
            others=list(dict.fromkeys(self._names[name] for _, name in row.crew if name != resource)),
            bays=[self._names[name] for name in self._bays(row)],
            changed=change is not None,
            change=change,
            was=was,
        )
