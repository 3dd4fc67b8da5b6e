"""The events that change or add one job."""

from bisect import insort
from collections import ChainMap, defaultdict
from collections.abc import Iterable
from typing import Any

from rebaseline.core.amending.draft import Draft
from rebaseline.core.amending.effects.departures import keep_waiting, owing
from rebaseline.core.amending.effects.progress import mode_in_use
from rebaseline.core.amending.facts import Facts
from rebaseline.core.amending.network import Arc, arcs_into
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.core.model.events import DemandChange, DurationChange, JobAdded, JobChanged, Pin, SupplyDelay, Unpin
from rebaseline.core.model.needs.crews import crew_fault, crew_of
from rebaseline.core.model.parts import FormerMode, Job, Key, Link, Mode, job_name
from rebaseline.core.model.validation import elapsed_faults, job_faults, material_faults, members_of, raise_faults


def check_jobs(draft: Draft, changed: dict[Key, Job], more: Iterable[Arc] = ()) -> None:
    """As they would stand in the draft. Their links, and any `more`, join its network, so nothing may fail after."""
    new = {key: job for key, job in changed.items() if key not in draft.jobs}
    if (count := len(draft.jobs) + len(new)) > limits.JOBS:
        raise TooLargeError(message("effects.too_many_jobs", count=count, limit=limits.JOBS))
    grown = {project: ChainMap(job_ids, draft.members.get(project, {})) for project, job_ids in members_of(new).items()}
    members = ChainMap[str, Any](grown, draft.members)
    if any(type(units) is not int for job in changed.values() for mode in job.modes for units in mode.uses.values()):
        draft.write_back_steps()  # Parts of units limit the capacities.
    raise_faults(
        fault for key, job in changed.items() for fault in job_faults(key, job, members, draft.resources, draft.skills)
    )
    raise_faults(fault for key, job in changed.items() for fault in elapsed_faults(key, job, draft.calendar))
    raise_faults(fault for key, job in changed.items() for fault in material_faults(key, job, draft.materials))
    relinked = [key for key, job in changed.items() if key in new or job.after != draft.jobs[key].after]
    if relinked:
        draft.network.link([*(arc for key in relinked for arc in arcs_into(key, changed[key])), *more], new)


def with_modes(draft: Draft, key: Key, modes: list[Mode], at: int) -> dict[str, Any]:
    """The job's fields once it has these modes. Work that has begun remembers what they were."""
    job, new = draft.jobs[key], {mode.id: mode for mode in modes}
    fields: dict[str, Any] = {"modes": modes}
    former = list(job.former or ())
    if any(mode.id not in new for mode in job.modes):
        former = [old_mode for old_mode in former if old_mode.id in new]
    for mode in job.modes if draft.may_have_begun(key, at) else ():
        is_changed = mode.id in new and (mode.duration, mode.uses) != (new[mode.id].duration, new[mode.id].uses)
        if is_changed and not job.former_mode(mode.id, at - 1):
            was = FormerMode(id=mode.id, until=at, duration=mode.duration, uses=mode.uses)
            insort(former, was, key=lambda old_mode: old_mode.until)
    fields["former"] = former or None
    report = job.progress
    if report and report.remaining is not None and at >= (report.at or 0):
        mode = mode_in_use(draft, key, Facts.of(report), report.at or 0)
        remaining = report.remaining + new.get(mode.id, mode).periods(draft.calendar) - mode.periods(draft.calendar)
        fields["progress"] = report.model_copy(update={"remaining": min(limits.HORIZON, max(0, remaining))})
    return fields


def change_job(draft: Draft, key: Key, fields: dict[str, Any]) -> None:
    """Rows in a mode that has gone pass to the first that is left."""
    old, windows = draft.jobs[key], draft.promise(key)
    new = old.model_copy(update=fields)
    check_jobs(draft, {key: new})
    if set(old.links(key[0])) - set(new.links(key[0])):
        keep_waiting(draft, [key, *owing(draft, {before for before, _, _ in old.links(key[0])}, [key])])
        windows = draft.promise(key)
    draft.put_job(key, new)
    kept, first = {mode.id for mode in new.modes}, new.modes[0].id
    if ({window.mode for window in windows} | {row.mode for row in draft.rows.get(key, ())}) - kept:
        rows = [row if row.mode in kept else row.model_copy(update={"mode": first}) for row in draft.rows.get(key, [])]
        draft.put_plan(
            key, rows, [window if window.mode in kept else window._replace(mode=first) for window in windows]
        )


def duration_change(draft: Draft, event: DurationChange, at: int) -> None:
    job = draft.job(key := (event.project, event.job))
    durations = {mode.id: max(0, mode.duration + (event.by or 0)) for mode in job.modes}
    durations |= {job.mode(name).id: duration for name, duration in (event.durations or {}).items()}
    if max(durations.values()) > limits.HORIZON:
        raise TooLargeError(message("effects.job_too_long", limit=limits.HORIZON), "by")
    modes = [mode.model_copy(update={"duration": durations[mode.id]}) for mode in job.modes]
    raise_faults(elapsed_faults(key, job.model_copy(update={"modes": modes}), draft.calendar))
    draft.update_job(key, **with_modes(draft, key, modes, at))


def demand_change(draft: Draft, event: DemandChange, at: int) -> None:
    job = draft.job(key := (event.project, event.job))
    use = {draft.resource(event.resource).id: event.demand}
    named = job.mode(event.mode) if event.mode else None
    modes = [mode.model_copy(update={"uses": mode.uses | use}) if named in (None, mode) else mode for mode in job.modes]
    change_job(draft, key, with_modes(draft, key, modes, at))


def _with_ready(job: Job, fields: dict[str, Any]) -> dict[str, Any]:
    """A milestone that now waits for a day is dated on that day, not on the evening before."""
    return fields | {"dated_by": None} if job.dated_by == "end" and fields.get("ready", 0) > job.ready else fields


def supply_delay(draft: Draft, event: SupplyDelay, at: int) -> None:
    key = event.project, event.job
    draft.update_job(key, **_with_ready(draft.job(key), {"ready": event.ready}))


def job_changed(draft: Draft, event: JobChanged, at: int) -> None:
    edits = _with_ready(draft.job(key := (event.project, event.job)), event.edits)
    change_job(draft, key, edits | ({} if event.modes is None else with_modes(draft, key, event.modes, at)))


def job_added(draft: Draft, event: JobAdded, at: int) -> None:
    key = draft.project(event.project).id, event.job.id
    if key in draft.jobs:
        raise InputError(message("effects.repeated_job_id", job=job_name(key)), "job")
    links: dict[Key, list[str | Link]] = defaultdict(list)
    for entry in event.before:
        link = Link(job=entry) if isinstance(entry, str) else entry
        if (waiting := (link.project or event.project, link.job)) != key:
            draft.job(waiting, place="before")
        plain = waiting[0] == event.project and (link.type, link.lag, link.max_lag) == ("FS", 0, None)
        links[waiting].append(key[1] if plain else link.model_copy(update={"job": key[1], "project": key[0]}))
    check_jobs(draft, {key: event.job}, [(key, waiting) for waiting in links])
    draft.put_job(key, event.job)
    for waiting, added in links.items():
        draft.update_job(waiting, after=draft.jobs[waiting].after + added)


def pin(draft: Draft, event: Pin, at: int) -> None:
    job = draft.job(key := (event.project, event.job))
    mode = job.mode(event.mode).id if event.mode else None
    fields = {"pinned": True, "pin_start": event.start, "pin_mode": mode, "pin_assigned": event.assigned or None}
    if event.assigned:
        check_jobs(draft, {key: job.model_copy(update=fields)})
        planned = mode or next((row.mode for row in draft.rows.get(key, ())), job.modes[0].id)
        names = {name for people in event.assigned.values() for name in people}
        skills = {name: draft.resources[name].skills or () for name in names}
        if fault := crew_fault(job.mode(planned).roles, crew_of(event.assigned), skills):
            raise InputError(message("effects.pin_fault", fault=fault), "assigned")
    draft.update_job(key, **fields)
    draft.earlier.pop(key, None)  # What the pin leaves open is fixed as the shop has it.


def unpin(draft: Draft, event: Unpin, at: int) -> None:
    draft.update_job((event.project, event.job), pinned=False, pin_start=None, pin_mode=None, pin_assigned=None)
