"""Warnings about events that can be applied, but are unlikely to do what was meant."""

from collections.abc import Iterator

from rebaseline.core.amending.draft import Draft
from rebaseline.core.model import events
from rebaseline.core.model.events import Event
from rebaseline.core.model.parts import Key, Link, job_name
from rebaseline.core.model.promises import FOREVER

_NO_CHANGE = {
    "unpin": "the job is not pinned; did you mean another job?",
    "project_resumed": "the project is not on hold; did you mean project_held?",
    "project_held": "the project is on hold already, or `until` leaves no working period",
    "absence": "it is away then already; to take an absence back, retract the event that reported it",
    "capacity_change": "that is its capacity then already; `capacity` is what is left, not what is missing",
    "duration_change": "the job takes that long already; `by` is the change, and `durations` the new lengths",
    "progress": "that was reported already",
}


def doubts(draft: Draft, event: Event, at: int) -> Iterator[str]:
    """Before the event is applied. It may name things that do not exist."""
    if draft.calendar and at > (today := draft.calendar.today()):
        day, year = draft.calendar.date_of(at), draft.calendar.date_of(today).year
        guess = (
            f"did you mean {year}-{day:%m-%d}? "
            if day.year > year and at - today > 120 * draft.calendar.per_day
            else ""
        )
        yield (
            f"`at` ({draft.when(at)}) lies after today, and all work before it now counts as past; {guess}"
            "`at` is when the news came, not when it takes effect. If it is wrong, retract the event"
        )
    if isinstance(event, events.JobEvent) and (event.project, event.job) in draft.jobs:
        yield from _job_doubts(draft, event, at)
    elif isinstance(event, events.JobAdded):
        links = (Link(job=entry) if isinstance(entry, str) else entry for entry in event.before)
        yield from _erased(draft, [(link.project or event.project, link.job) for link in links], at)
    elif isinstance(event, events.CapacityChange | events.AbsenceReport) and event.resource in draft.resources:
        yield from _resource_doubts(draft, event, at)


def _erased(draft: Draft, keys: list[Key], at: int) -> Iterator[str]:
    """These jobs are to wait for more work, so any past that is only assumed of them goes."""
    for key in (key for key in keys if key in draft.jobs and draft.base.tracking == "assumed"):
        if not draft.jobs[key].begun_report and (rows := draft.rows.get(key)) and rows[0].start < max(at, draft.now):
            yield (
                f"{job_name(key)} was taken to have started on {draft.when(rows[0].start)}, and now starts afresh; if "
                "it really has started, report its progress first"
            )


def no_change(event: Event) -> str:
    return f"it changes nothing: {_NO_CHANGE.get(event.type, 'the factory has these values already')}"


def _job_doubts(draft: Draft, event: Event, at: int) -> Iterator[str]:
    assert isinstance(event, events.JobEvent)
    job, rows = draft.jobs[key := (event.project, event.job)], draft.rows.get((event.project, event.job))
    report, name = job.begun_report, job_name(key)
    if isinstance(event, events.SupplyDelay):
        if report:
            users = [job_name(follower) for follower in draft.followers(key)[:3]]
            instead = f"report it for the job that needs the parts ({', '.join(users)}), or " if users else ""
            yield (
                f"{name} has started, so parts no longer hold it up; {instead}report how long it still takes as "
                "`remaining`"
            )
        elif rows and rows[0].start < at <= event.ready and draft.base.tracking == "assumed":
            yield (
                f"{name} was taken to have started on {draft.when(rows[0].start)}, and now starts afresh; if it "
                "is under way, report `remaining` instead"
            )
        elif event.ready < at and (not event.ready or (rows and job.ready <= event.ready <= rows[0].start)):
            when = draft.when(event.ready) + (" or before" if draft.calendar and not event.ready else "")
            yield f"`ready` ({when}) is in the past, and holds up nothing; did you mean a later year or date?"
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
        yield (
            f"{name} is reported finished, so this cannot move it; to correct that, report its progress, and for "
            "rework use job_added"
        )
    elif isinstance(event, events.DurationChange) and report and report.remaining is not None and at < (report.at or 0):
        yield f"a later report says how long {name} still takes, and that stands; report `remaining` again to change it"
    elif isinstance(event, events.Pin) and rows and rows[0].status == "assumed" and (rows[-1].finish or 0) <= at:
        yield f"{name} is taken to be done, so this cannot move it; if it is not, report it as `not_started`"


def _report_doubts(draft: Draft, event: events.ProgressReport, at: int) -> Iterator[str]:
    job, rows = draft.jobs[key := (event.project, event.job)], draft.rows.get((event.project, event.job))
    facts = event.started, event.finished, event.remaining, event.percent, event.from_
    is_empty = event.finished is not None and event.started == event.finished
    if is_empty and draft.calendar and all(mode.duration for mode in job.modes):
        yield (
            f"`started` and `finished` leave {job_name(key)} no working period; for work on days off, add them to the "
            "calendar's `workdays` and report it again"
        )
    is_assumed_done = rows and rows[0].status == "assumed" and (rows[-1].finish or 0) <= at
    if event.assigned and is_assumed_done and facts == (None,) * 5:
        yield f"{job_name(key)} is taken to be done, so its people stay; if it is not, report `remaining` too"


def _resource_doubts(draft: Draft, event: events.CapacityChange | events.AbsenceReport, at: int) -> Iterator[str]:
    resource, start = draft.resources[event.resource], at if event.from_ is None else event.from_
    if event.until == start:
        yield (
            "`from` and `until` leave no working period between them; is that a day off, or are they swapped, or in "
            "the wrong year?"
        )
    elif not any(draft.users(resource.id)):
        yield f"no job uses {resource.id}, so this moves nothing; did you mean another resource?"
    elif isinstance(event, events.AbsenceReport) and resource.capacity > 1:
        yield f"all {resource.capacity} of {resource.id} are away then; for some of them, use capacity_change"
    elif (
        event.until is not None
        and event.until < at
        and not any(draft.may_have_begun(key, event.until) for key in draft.users(resource.id))
    ):
        yield (
            f"it ended on {draft.when(event.until, True)}, before any job needed {resource.id}; did you mean a "
            "later year or date?"
        )
