"""Warnings about events that can be applied, but are unlikely to do what was meant."""

from collections.abc import Iterator

from rebaseline.core.amending.draft import Draft
from rebaseline.core.amending.look_alikes import look_alike
from rebaseline.core.messages import message
from rebaseline.core.model import events
from rebaseline.core.model.events import Event
from rebaseline.core.model.parts import Key, Link, job_name
from rebaseline.core.model.promises import FOREVER

_NO_CHANGE = {
    "unpin": message("advice.job_not_pinned"),
    "project_resumed": message("advice.project_not_held"),
    "project_held": message("advice.held_already"),
    "absence": message("advice.away_already"),
    "capacity_change": message("advice.capacity_already"),
    "duration_change": message("advice.duration_already"),
    "progress": message("advice.reported_already"),
}


def doubts(draft: Draft, event: Event, at: int) -> Iterator[str]:
    """Before the event is applied. It may name things that do not exist."""
    if draft.calendar and at > (today := draft.calendar.today()):
        day, year = draft.calendar.date_of(at), draft.calendar.date_of(today).year
        is_far = day.year > year and at - today > 120 * draft.calendar.per_day
        guess = message("advice.other_year", day=f"{year}-{day:%m-%d}") if is_far else ""
        yield message("advice.at_after_today", at=draft.when(at), guess=guess)
    if isinstance(event, events.JobEvent) and (event.project, event.job) in draft.jobs:
        yield from _job_doubts(draft, event, at)
    elif isinstance(event, events.JobAdded):
        links = (Link(job=entry) if isinstance(entry, str) else entry for entry in event.before)
        yield from _erased(draft, [(link.project or event.project, link.job) for link in links], at)
    elif isinstance(event, events.CapacityChange | events.AbsenceReport) and event.resource in draft.resources:
        yield from _resource_doubts(draft, event, at)
    elif isinstance(event, events.ResourceAdded):
        new = event.resource
        yield from _namesakes(draft, new.id, new.name or new.id, new.skills)
    elif isinstance(event, events.ResourceChanged) and (old := draft.resources.get(event.resource)):
        added = [skill for skill in event.skills or () if skill not in (old.skills or ())]
        yield from _namesakes(draft, old.id, event.name if event.name != old.name else None, added)


def _namesakes(draft: Draft, resource: str, name: str | None, skills: list[str] | None) -> Iterator[str]:
    """Only the spelling tells Welding from welding, so a slip makes a skill that no job needs."""
    others = [other for other in draft.resources.values() if other.id != resource]
    if name and (alike := look_alike(name, (other.name or other.id for other in others))):
        yield message("advice.name_taken", name=alike)
    known = dict.fromkeys(skill for other in draft.resources.values() for skill in other.skills or ())
    for skill in (skill for skill in skills or () if skill not in known):
        if alike := look_alike(skill, known):
            yield message("advice.skill_looks_alike", skill=skill, other=alike)


def _erased(draft: Draft, keys: list[Key], at: int) -> Iterator[str]:
    """These jobs are to wait for more work, so any past that is only assumed of them goes."""
    for key in (key for key in keys if key in draft.jobs and draft.base.tracking == "assumed"):
        if not draft.jobs[key].begun_report and (rows := draft.rows.get(key)) and rows[0].start < max(at, draft.now):
            yield (message("advice.starts_afresh", job=job_name(key), when=draft.when(rows[0].start)))


def no_change(event: Event) -> str:
    return message("advice.changes_nothing", cause=_NO_CHANGE.get(event.type, message("advice.values_already")))


def _job_doubts(draft: Draft, event: Event, at: int) -> Iterator[str]:
    assert isinstance(event, events.JobEvent)
    job, rows = draft.jobs[key := (event.project, event.job)], draft.rows.get((event.project, event.job))
    report, name = job.begun_report, job_name(key)
    if isinstance(event, events.SupplyDelay):
        if report:
            users = [job_name(follower) for follower in draft.followers(key)[:3]]
            instead = message("advice.report_for_followers", jobs=", ".join(users)) if users else ""
            yield message("advice.parts_after_start", job=name, instead=instead)
        elif rows and rows[0].start < at <= event.ready and draft.base.tracking == "assumed":
            yield (message("advice.starts_afresh_for_parts", name=name, when=draft.when(rows[0].start)))
        elif event.ready < at and (not event.ready or (rows and job.ready <= event.ready <= rows[0].start)):
            when = draft.when(event.ready) + (message("advice.or_before") if draft.calendar and not event.ready else "")
            yield message("advice.ready_in_past", when=when)
    elif isinstance(event, events.JobChanged) and event.after is not None:
        linked = {before for before, _, _ in job.links(key[0])}
        added = {before for before, _, _ in job.model_copy(update={"after": event.after}).links(key[0])} - linked
        ends = [(draft.rows[before][-1].finish or 0) if draft.rows.get(before) else FOREVER for before in added]
        if rows and max(ends, default=0) > rows[0].start:
            yield from _erased(draft, [key], at)
    elif isinstance(event, events.ProgressReport):
        yield from _report_doubts(draft, event, at)
    elif (
        report
        and report.finished is not None
        and isinstance(event, events.DurationChange | events.DemandChange | events.Pin)
    ):
        yield (message("advice.reported_finished", name=name))
    elif isinstance(event, events.DurationChange) and report and report.remaining is not None and at < (report.at or 0):
        yield message("advice.later_report_stands", name=name)
    elif isinstance(event, events.Pin) and rows and rows[0].status == "assumed" and (rows[-1].finish or 0) <= at:
        yield message("advice.taken_as_done", name=name)


def _report_doubts(draft: Draft, event: events.ProgressReport, at: int) -> Iterator[str]:
    job, rows = draft.jobs[key := (event.project, event.job)], draft.rows.get((event.project, event.job))
    facts = event.started, event.finished, event.remaining, event.percent, event.from_
    is_empty = event.finished is not None and event.started == event.finished
    if is_empty and draft.calendar and all(mode.duration for mode in job.modes):
        yield (message("advice.worked_no_period", job=job_name(key)))
    is_assumed_done = rows and rows[0].status == "assumed" and (rows[-1].finish or 0) <= at
    if event.assigned and is_assumed_done and facts == (None,) * 5:
        yield message("advice.people_stay", job=job_name(key))


def _resource_doubts(draft: Draft, event: events.CapacityChange | events.AbsenceReport, at: int) -> Iterator[str]:
    resource, start = draft.resources[event.resource], at if event.from_ is None else event.from_
    if event.until == start:
        yield (message("advice.empty_span"))
    elif not any(draft.users(resource.id)):
        yield message("advice.resource_unused", resource=resource.id)
    elif isinstance(event, events.AbsenceReport) and resource.capacity > 1:
        yield message("advice.all_away", capacity=resource.capacity, resource=resource.id)
    elif (
        event.until is not None
        and event.until < at
        and not any(draft.may_have_begun(key, event.until) for key in draft.users(resource.id))
    ):
        yield (message("advice.ended_before_needed", when=draft.when(event.until, True), resource=resource.id))
