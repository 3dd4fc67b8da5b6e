"""What should have started or finished by today, and nobody has confirmed."""

from typing import Annotated, Any

from pydantic import Field

from rebaseline.core.amending.effects.settings import counted_like
from rebaseline.core.model.base import Model
from rebaseline.core.model.events import ProgressReport
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.fields.meanings import FieldsOf, Meaning
from rebaseline.core.model.needs.crews import assigned_of
from rebaseline.core.model.parts import Job, Progress, Row
from rebaseline.core.record.labels import label, row_dates
from rebaseline.core.record.recorded import taken_as_given
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Stretch, Work
from rebaseline.core.shop.present import present, resource_named

_SEEN = {"started", "finished", "remaining", "at"}


class Candidate(Model):
    id: str
    name: str


class SheetRow(Model):
    project: str
    project_name: str
    job: str
    name: str
    resources: list[str]
    start: Annotated[int, Meaning.START]
    finish: Annotated[int, Meaning.END]
    starts: str
    ends: str
    begun: bool = Field(description="Its start is reported already.")
    as_planned: Annotated[dict, FieldsOf(ProgressReport)] = Field(description="The event that says so.")
    saw: Annotated[dict, FieldsOf(Progress)] = Field(
        {}, description="What is reported of it so far, for a report's `saw`."
    )
    assigned: dict[str, list[str]] | None = Field(None, description="Its crew by skill, if it has needs.")
    candidates: dict[str, list[Candidate]] | None = Field(None, description="Who has each of those skills.")


class ProgressSheet(Model):
    factory: str
    version: int | None = Field(None, description="That of the released plan.")
    now: Annotated[int, Meaning.SINCE]
    today: str
    rows: list[SheetRow]


def progress_sheet(
    factory: Factory, resource: str | None = None, now: int = 0, released: Factory | None = None
) -> ProgressSheet:
    """Earliest first. A job that has had a report today is left out.

    It asks about the `released` plan, where that is an earlier one. `factory` says what has been reported.
    """
    now, calendar = max(now, present(factory)), factory.calendar
    plan = taken_as_given(counted_like(released, factory)) if released else factory
    resource = resource and resource_named(resource, plan, factory)
    latest = _by_the_plan(factory, now)
    told = latest if plan is factory else _by_the_plan(plan, now)
    end_of_today = now + 1 if calendar and not calendar.is_timed else now
    holders, rows = _holders(factory), []
    for planned in told.listed():
        if (known := latest.by_key.get(planned.key)) is None:  # It has left the factory, and takes no report.
            continue
        work, situation = (known, latest) if _is_overtaken(planned, known.job) else (planned, told)
        stretches = _stretches(work, situation)
        if not stretches or not (facts := _unconfirmed(known.job, work, stretches, now, end_of_today)):
            continue
        used = list(
            dict.fromkeys(name for stretch in stretches for name, _ in situation.availability.needs(stretch.mode))
        )
        start, (mode, _, finish) = stretches[0].start, stretches[-1]
        if not resource or resource in used:
            starts, ends = row_dates(factory, work.job, Row.trusted(*work.key, mode.id, start, finish))
            rows.append(
                SheetRow(
                    project=work.key[0],
                    project_name=work.project.name or work.key[0],
                    job=work.key[1],
                    name=work.job.name or work.key[1],
                    resources=used,
                    start=start,
                    finish=finish,
                    starts=starts,
                    ends=ends,
                    begun=bool(known.job.begun_report),
                    as_planned={"type": "progress", "at": now, "project": work.key[0], "job": work.key[1], **facts},
                    saw=(known.job.progress or Progress()).model_dump(include=_SEEN, exclude_none=True),
                    assigned=(assigned_of(mode.crew) or {}) if mode.roles else None,
                    candidates={skill: holders.get(skill, []) for skill in mode.roles} or None,
                )
            )
    rows.sort(key=lambda row: (row.start, row.finish))
    return ProgressSheet(factory=factory.id, version=plan.version, now=now, today=label(factory, now), rows=rows)


def _by_the_plan(factory: Factory, now: int) -> Situation:
    """However the factory tracks its work, the sheet asks whether it went by the plan."""
    return Situation(factory.model_copy(update={"now": now, "tracking": "assumed"}))


def _holders(factory: Factory) -> dict[str, list[Candidate]]:
    found: dict[str, list[Candidate]] = {}
    for resource in factory.resources:
        for skill in resource.skills or ():
            found.setdefault(skill, []).append(Candidate(id=resource.id, name=resource.name or resource.id))
    return found


def _is_overtaken(planned: Work, job: Job) -> bool:
    """Whether reports since the release say that the job is not going by it, so that its dates are past asking."""
    then, now = planned.job.progress or Progress(), job.progress or Progress()
    is_edited = job.modes != planned.job.modes  # That too changes what remains.
    return (
        now.started not in (then.started, planned.known(finish=False))
        or (now.finished, now.mode, now.not_before, now.crews)
        != (then.finished, then.mode, then.not_before, then.crews)
        or (now.remaining is not None and now.at != then.at)
        or (now.remaining != then.remaining and not is_edited)
    )


def _stretches(work: Work, situation: Situation) -> list[Stretch]:
    """Its course by the plan, if that begins by now."""
    if work.past or work.state == "held":
        return work.past
    first = work.rows[0] if work.rows else None
    if first is None or first.start > situation.now or max(work.soonest[0], work.earliest) > situation.now:
        return []
    return [situation.placed(work, work.job.mode_of(first), situation.now)]


def _unconfirmed(job: Job, work: Work, stretches: list[Stretch], now: int, end_of_today: int) -> dict[str, Any]:
    told = job.progress
    if told and (told.finished is not None or max(told.at or 0, told.not_before or 0) >= now):
        return {}
    facts = {} if job.begun_report else {"started": stretches[0].start}
    if work.state not in ("paused", "held") and stretches[-1].finish <= end_of_today:
        facts["finished"] = stretches[-1].finish
    return facts
