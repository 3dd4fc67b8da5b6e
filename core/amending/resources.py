"""The events that add, change or remove a resource, or take it away for a while."""

from collections.abc import Iterable
from typing import Any

from rebaseline.core.amending.departures import keep_waiting
from rebaseline.core.amending.draft import Draft
from rebaseline.core.amending.jobs import change_job
from rebaseline.core.model import limits
from rebaseline.core.model.calendar import WEEKDAYS
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.core.model.events import AbsenceReport, CapacityChange, ResourceAdded, ResourceChanged, ResourceRemoved
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.model.parts import Absence, Change, Key, Resource, job_name
from rebaseline.core.model.validation import job_faults, raise_faults, resource_faults
from rebaseline.core.record.availability import Steps, capacity_steps, merged


def _changes(steps: Steps, capacity: int) -> list[Change]:
    """Without overlaps, so that the list cannot grow without end."""
    steps = [step for step, before in zip(steps, [None, *steps], strict=False) if not before or before[1] != step[1]]
    return [
        Change.model_construct(from_=period, until=until, capacity=units)
        for (period, units), until in zip(steps, [*(period for period, _ in steps[1:]), None], strict=True)
        if units != capacity
    ]


def _absences(spans: Iterable[tuple[int, int]]) -> list[Absence] | None:
    return [Absence.model_construct(from_=first, until=end) for first, end in merged(spans)] or None


def _spans(resource: Resource) -> list[tuple[int, int]]:
    return [(own.from_, own.until) for own in resource.absences or ()]


def capacity_change(draft: Draft, event: CapacityChange, at: int) -> None:
    resource = draft.resource(event.resource)
    start = at if event.from_ is None else event.from_
    change = parse_model(Change, {"from": start, "until": event.until, "capacity": event.capacity})
    if resource.kind == "renewable":
        steps = capacity_steps(resource.model_copy(update={"changes": [*resource.changes, change]}))
        draft.update_resource(resource.id, changes=_changes(steps, resource.capacity))
    elif event.until is not None:
        raise InputError(f"{resource.id} is a budget, a total, so its change takes no until", "until")
    else:
        is_same = resource.budget + (resource.spent or 0) == event.capacity
        draft.update_resource(resource.id, changes=resource.changes if is_same else [change])


def absence(draft: Draft, event: AbsenceReport, at: int) -> None:
    resource = draft.resource(event.resource)
    if resource.kind == "budget":
        raise InputError(f"{resource.id} is a budget, which cannot be absent; use capacity_change", "resource")
    start, day = at if event.from_ is None else event.from_, draft.calendar.per_day if draft.calendar else 1
    away = parse_model(
        Absence, {"from": start, "until": start - start % day + day if event.until is None else event.until}
    )
    draft.update_resource(resource.id, absences=_absences([*_spans(resource), (away.from_, away.until)]))


def resource_added(draft: Draft, event: ResourceAdded, at: int) -> None:
    if event.resource.id in draft.resources:
        raise InputError(f"repeated resource id: {event.resource.id} is already there", "resource")
    if len(draft.resources) >= limits.RESOURCES:
        raise TooLargeError(f"makes more than the limit of {limits.RESOURCES:,} resources")
    raise_faults(resource_faults(event.resource, draft.calendar))
    draft.put_resource(event.resource)


def resource_changed(draft: Draft, event: ResourceChanged, at: int) -> None:
    """A new capacity or week holds from `at`. Temporary changes of capacity stay."""
    old, fields = draft.resource(event.resource), event.edits
    if "absences" in fields:
        fields["absences"] = _absences((own.from_, own.until) for own in event.absences or ())
    if event.capacity is not None and old.kind == "budget":
        fields["changes"] = []
    elif event.capacity is not None:
        lasting = [own for own in old.changes if own.until is None and own.from_ <= at]
        coming = [
            own.model_copy(update={"from_": max(at, own.from_)})
            for own in old.changes
            if own not in lasting and (own.until is None or own.until > at)
        ]
        changes = [*old.changes, Change.model_construct(from_=at, until=None, capacity=event.capacity), *coming]
        fields["changes"] = _changes(capacity_steps(old.model_copy(update={"changes": changes})), event.capacity)
    if "week" in fields and event.week != old.week:
        fields |= _from_now_on(draft, old.model_copy(update={"absences": fields.get("absences", old.absences)}), at)
        fields["week_since"] = at if at and event.week else None
    new = old.model_copy(update=fields)
    raise_faults(resource_faults(new, draft.calendar))
    if "week" in fields:
        resources = draft.resources | {new.id: new}
        raise_faults(
            fault for key in draft.users(new.id) for fault in job_faults(key, draft.jobs[key], draft.jobs, resources)
        )
    draft.put_resource(new)


def _from_now_on(draft: Draft, resource: Resource, at: int) -> dict[str, Any]:
    """The days that its old week left free become absences, so that the past stays as it was."""
    calendar, week = draft.calendar, resource.week
    if not calendar or not week:
        return {}
    free = (own for own in range(resource.week_since or 0, at) if WEEKDAYS[calendar.date_of(own).weekday()] not in week)
    return {"absences": _absences([*_spans(resource), *((own, own + 1) for own in free)])}


def resource_removed(draft: Draft, event: ResourceRemoved, at: int) -> None:
    """Modes that need it go with it. Finished jobs only forget it."""
    name = draft.resource(event.resource).id
    users = list(draft.users(name))
    known = draft.situation().by_key if any(draft.may_have_begun(key, draft.now) for key in users) else {}
    changed: dict[Key, dict[str, Any]] = {}
    for key in users:
        job, work = draft.jobs[key], known.get(key)
        modes = job.modes if work and work.state == "done" else [own for own in job.modes if not own.uses.get(name)]
        if work and any(stretch.mode.id not in {own.id for own in modes} for stretch in work.past):
            advice = "set its capacity to 0 for now, and remove it once that job is done"
            raise InputError(f"job {job_name(key)} has begun with it; {advice}", "resource")
        if not modes or job.pin_mode not in (None, *(own.id for own in modes)):
            raise InputError(f"job {job_name(key)} cannot do without it; change or remove that job first", "resource")
        changed[key] = {
            "modes": [own.model_copy(update={"uses": _less(own.uses, name)}) for own in modes],
            "former": [own.model_copy(update={"uses": _less(own.uses, name)}) for own in job.former or ()] or None,
        }
    keep_waiting(draft, users)
    for key, fields in changed.items():
        change_job(draft, key, fields)
    draft.drop_resource(name)


def _less(uses: dict[str, int], name: str) -> dict[str, int]:
    return {own: units for own, units in uses.items() if own != name}
