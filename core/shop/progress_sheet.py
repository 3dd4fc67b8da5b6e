"""What should have started or finished by today, and nobody has confirmed."""

from typing import Any

from pydantic import Field

from rebaseline.core.model.base import Model
from rebaseline.core.model.factory import Factory
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Stretch, Work
from rebaseline.core.shop.present import label, present, resource_named


class SheetRow(Model):
    project: str
    project_name: str
    job: str
    name: str
    resources: list[str]
    start: int
    finish: int
    starts: str
    ends: str
    begun: bool = Field(description="Its start is reported already.")
    as_planned: dict = Field(description="The event that says so.")


class ProgressSheet(Model):
    factory: str
    version: int | None = None
    now: int
    today: str
    rows: list[SheetRow]


def progress_sheet(factory: Factory, resource: str | None = None, now: int = 0) -> ProgressSheet:
    """Earliest first. A job that has had a report today is left out."""
    now, calendar = max(now, present(factory)), factory.calendar
    resource = resource and resource_named(resource, factory)
    # However the factory tracks its work, the sheet asks whether it went by the plan.
    situation = Situation(factory.model_copy(update={"now": now, "tracking": "assumed"}))
    end_of_today = now + 1 if calendar and not calendar.is_timed else now
    rows = []
    for work in situation.listed():
        stretches = _stretches(work, situation)
        if not stretches or not (facts := _unconfirmed(work, stretches, now, end_of_today)):
            continue
        used = list(dict.fromkeys(name for own in stretches for name, _ in situation.availability.needs(own.mode)))
        start, finish = stretches[0].start, stretches[-1].finish
        if not resource or resource in used:
            rows.append(
                SheetRow(
                    project=work.key[0],
                    project_name=work.project.name or work.key[0],
                    job=work.key[1],
                    name=work.job.name or work.key[1],
                    resources=used,
                    start=start,
                    finish=finish,
                    starts=label(factory, start),
                    ends=label(factory, finish, finish > start),
                    begun=bool(work.job.begun_report),
                    as_planned={"type": "progress", "at": now, "project": work.key[0], "job": work.key[1], **facts},
                )
            )
    rows.sort(key=lambda row: (row.start, row.finish))
    return ProgressSheet(factory=factory.id, version=factory.version, now=now, today=label(factory, now), rows=rows)


def _stretches(work: Work, situation: Situation) -> list[Stretch]:
    """Its course by the plan, if that begins by now."""
    if work.past or work.state == "held":
        return work.past
    first = work.rows[0] if work.rows else None
    if first is None or first.start > situation.now or max(work.soonest[0], work.earliest) > situation.now:
        return []
    return [situation.placed(work, work.job.mode_of(first), situation.now)]


def _unconfirmed(work: Work, stretches: list[Stretch], now: int, end_of_today: int) -> dict[str, Any]:
    told = work.job.progress
    if told and (told.finished is not None or max(told.at or 0, told.not_before or 0) >= now):
        return {}
    facts = {} if work.job.begun_report else {"started": stretches[0].start}
    if work.state not in ("paused", "held") and stretches[-1].finish <= end_of_today:
        facts["finished"] = stretches[-1].finish
    return facts
