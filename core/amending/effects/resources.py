"""The events that add, change or remove a resource, or take it away for a while."""

from bisect import bisect_right
from collections import ChainMap, Counter
from typing import Any, TypeVar

from rebaseline.core.amending.draft import EVERYTHING, Draft
from rebaseline.core.amending.effects.departures import keep_waiting
from rebaseline.core.amending.effects.jobs import change_job
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.core.model.events import AbsenceReport, CapacityChange, ResourceAdded, ResourceChanged, ResourceRemoved
from rebaseline.core.model.needs.crews import assigned_of, crew_of, without
from rebaseline.core.model.needs.project_rules import SamePeople
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.model.parts import Absence, Change, Key, Resource, Span, job_name
from rebaseline.core.model.promises import FOREVER
from rebaseline.core.model.time.hours import WEEKDAYS
from rebaseline.core.model.validation import job_faults, part_faults, raise_faults, resource_faults
from rebaseline.core.record.availability import Steps, covered, overwrite

T = TypeVar("T")


def _overwrite(draft: Draft, resource: str, steps: Steps, span: Span, value: Quantity) -> None:
    draft.wrote(("resource", resource), False, overwrite(steps, span.from_, span.until, value))


def _check_parts(draft: Draft, resource: Resource, capacity: Quantity) -> None:
    if capacity > limits.UNITS_IN_PARTS or type(capacity) is not int:
        units = {capacity, *(capacity for _, capacity in draft.capacities(resource.id))}
        coming = resource.model_copy(update={"changes": [Change(capacity=capacity) for capacity in units]})
        uses = (mode.uses.get(resource.id, 0) for key in draft.users(resource.id) for mode in draft.jobs[key].modes)
        raise_faults(part_faults("capacity", coming, uses))


def capacity_change(draft: Draft, event: CapacityChange, at: int) -> None:
    resource = draft.resource(event.resource)
    start = at if event.from_ is None else event.from_
    change = parse_model(Change, {"from": start, "until": event.until, "capacity": event.capacity})
    if resource.kind == "renewable":
        _check_parts(draft, resource, change.capacity)
        _overwrite(draft, resource.id, draft.capacities(resource.id), change, change.capacity)
    elif event.until is not None:
        raise InputError(message("effects.budget_change_with_until", resource=resource.id), "until")
    else:
        is_same = resource.budget + (resource.spent or 0) == event.capacity
        draft.update_resource(resource.id, changes=resource.changes if is_same else [change])


def absence(draft: Draft, event: AbsenceReport, at: int) -> None:
    resource = draft.resource(event.resource)
    if resource.kind == "budget":
        raise InputError(message("effects.budget_absent", resource=resource.id), "resource")
    start = at if event.from_ is None else event.from_
    evening = draft.calendar.day_around(start).stop if draft.calendar else start + 1
    away = parse_model(Absence, {"from": start, "until": evening if event.until is None else event.until})
    _overwrite(draft, resource.id, draft.absences(resource.id), away, 1)


def resource_added(draft: Draft, event: ResourceAdded, at: int) -> None:
    if event.resource.id in draft.resources:
        raise InputError(message("effects.repeated_resource_id", resource=event.resource.id), "resource")
    if len(draft.resources) >= limits.RESOURCES:
        raise TooLargeError(message("effects.too_many_resources", limit=limits.RESOURCES))
    raise_faults(resource_faults(event.resource, draft.calendar))
    draft.put_resource(event.resource)


def resource_changed(draft: Draft, event: ResourceChanged, at: int) -> None:
    """A new capacity or week holds from `at`. Temporary changes of capacity stay."""
    old, fields = draft.resource(event.resource), event.edits
    if event.capacity is not None and old.kind == "budget":
        fields["changes"] = []
    if has_new_week := "week" in fields and event.week != old.week:
        fields["week_since"] = at if at and event.week else None
    raise_faults(resource_faults(new := old.model_copy(update=fields), draft.calendar))
    if event.capacity is not None and old.kind == "renewable":
        _check_parts(draft, old, event.capacity)
    if has_new_week:
        resources = ChainMap({new.id: new}, draft.resources)
        raise_faults(
            fault
            for key in draft.users(new.id)
            for fault in job_faults(key, draft.jobs[key], draft.members, resources, draft.skills)
        )
    if "skills" in fields and (lost := _own_skills(draft, old) - set(event.skills or ())):
        _do_without(draft, old.id, lost, is_leaving=False)
    if "absences" in fields:
        steps, wanted = draft.absences(old.id), covered(event.absences)
        draft.wrote(("resource", old.id), steps, wanted)
        steps[:] = wanted
    if has_new_week:
        _keep_free_days(draft, old, at)
    if event.capacity is not None and old.kind == "renewable":
        _change_usual_capacity(draft, old, event.capacity, at)
    draft.put_resource(new.model_copy(update={"absences": old.absences}))


def _change_usual_capacity(draft: Draft, resource: Resource, capacity: Quantity, at: int) -> None:
    """A change with no end that is in force by `at` gives way too."""
    steps = draft.capacities(resource.id)
    coming = steps[bisect_right(steps, (at, FOREVER)) - 1 :]
    for (first, units), following in zip(coming, [*coming[1:], None], strict=True):
        if units == resource.capacity or len(coming) == 1:
            span = Span.model_construct(from_=max(at, first), until=following and following[0])
            _overwrite(draft, resource.id, steps, span, capacity)


def _keep_free_days(draft: Draft, resource: Resource, at: int) -> None:
    """The days that its old week left free become absences, so that the past stays as it was."""
    if draft.calendar and resource.week:
        for period in range(resource.week_since or 0, at):
            if WEEKDAYS[draft.calendar.date_of(period).weekday()] not in resource.week:
                overwrite(draft.absences(resource.id), period, period + 1, 1)


def resource_removed(draft: Draft, event: ResourceRemoved, at: int) -> None:
    resource = draft.resource(event.resource)
    _do_without(draft, resource.id, _own_skills(draft, resource), is_leaving=True)
    draft.drop_resource(resource.id)
    shifts = (draft.calendar and draft.calendar.extra_shifts) or ()
    if draft.calendar and any(resource.id in shift.resources for shift in shifts):
        left = tuple(
            shift.model_copy(update={"resources": tuple(name for name in shift.resources if name != resource.id)})
            for shift in shifts
        )
        draft.wrote(EVERYTHING, shifts, left)
        draft.calendar = draft.calendar.model_copy(update={"extra_shifts": left})


def _own_skills(draft: Draft, resource: Resource) -> set[str]:
    """Those that nobody else has."""
    return {skill for skill, count in Counter(resource.skills or ()).items() if draft.skills[skill] == count}


def _do_without(draft: Draft, name: str, skills: set[str], is_leaving: bool) -> None:
    """Modes that need the skills, or a resource that is leaving, go. Finished jobs only forget them."""
    users, gone = list(dict.fromkeys(draft.users(name))), {name} if is_leaving else set()
    known = draft.situation().by_key if any(draft.may_have_begun(key, draft.now) for key in users) else {}
    place, what = (
        ("resource", "it")
        if is_leaving
        else ("skills", message("effects.only_it_has", names=", ".join(sorted(skills))))
    )
    changed: dict[Key, dict[str, Any]] = {}
    for key in users:
        job, work = draft.jobs[key], known.get(key)
        modes = [
            mode
            for mode in job.modes
            if (work and work.state == "done") or not (any(map(mode.uses.get, gone)) or skills & set(mode.roles))
        ]
        if work and any(stretch.mode.id not in {mode.id for mode in modes} for stretch in work.past):
            advice = message("effects.remove_later")
            raise InputError(message("effects.job_has_begun_with", job=job_name(key), what=what, advice=advice), place)
        is_pinned_with = any(person in gone for _, person in crew_of(job.pin_assigned)) and not (work and work.past)
        if not modes or is_pinned_with or job.pin_mode not in (None, *(mode.id for mode in modes)):
            raise InputError(message("effects.job_needs_it", job=job_name(key), what=what), place)
        changed[key] = {
            "modes": [
                mode.model_copy(
                    update={"uses": _less(mode.uses, gone), "needs": _less(mode.needs or {}, skills) or None}
                )
                for mode in modes
            ],
            "former": [former.model_copy(update={"uses": _less(former.uses, gone)}) for former in job.former or ()]
            or None,
            "pin_assigned": assigned_of(without(crew_of(job.pin_assigned), gone)),
        }
    rules = _crew_rules_without(draft, gone, skills, place, what)
    keep_waiting(draft, users)
    for project, same_people in rules.items():
        draft.update_project(project, same_people=same_people or None)
    for key, fields in changed.items():
        change_job(draft, key, fields)
        draft.dismiss(key, gone)


def _crew_rules_without(
    draft: Draft, gone: set[str], skills: set[str], place: str, what: str
) -> dict[str, list[SamePeople]]:
    """Of the projects that have one for such a skill. Raises InputError for one that needs a bay which would go."""
    rules = {}
    for project in draft.projects_with_crew_rules():
        for entry in project.occupies or ():
            key = project.id, entry.from_
            is_skill = entry.resource not in draft.resources
            is_in_it = any(name in gone for row in draft.rows.get(key, ()) for _, name in crew_of(row.bays))
            is_in_it = is_in_it and draft.may_have_begun(key, draft.now)
            is_in_it = is_in_it and draft.situation().by_key[project.id, entry.until].state != "done"
            if entry.resource in (skills if is_skill else gone) or is_in_it:
                raise InputError(message("effects.project_occupies", project=project.id, what=what), place)
        if project.same_people and any(rule.skill in skills for rule in project.same_people):
            rules[project.id] = [rule for rule in project.same_people if rule.skill not in skills]
    return rules


def _less(amounts: dict[str, T], gone: set[str]) -> dict[str, T]:
    return {name: units for name, units in amounts.items() if name not in gone}
