"""Checks that span more than one field: ids, references, cycles and the baseline's shape."""

from collections import Counter
from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from itertools import chain, islice, pairwise

from rebaseline.core.messages import joined, message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.errors import InputError, TooLargeError, unknown
from rebaseline.core.model.links import link_order
from rebaseline.core.model.needs.crews import Assigned, Roster
from rebaseline.core.model.needs.stocks import Delivery
from rebaseline.core.model.parts import FactoryFields, Job, Key, Project, Resource, group_rows, job_name
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.elapsed import LONGEST, Elapsed

Fault = tuple[str, str]
Members = Mapping[str, Collection[str]]  # Each project's job ids.
_MOST_FAULTS = 100


def check_factory(factory: FactoryFields) -> None:
    jobs = {(project.id, job.id): job for project, job in factory.jobs()}
    if len(jobs) > limits.JOBS:
        raise TooLargeError(message("validation.too_many_jobs", count=len(jobs), limit=limits.JOBS), "projects")
    raise_faults(_faults(factory, jobs))
    check_acyclic(jobs)


def raise_faults(faults: Iterable[Fault]) -> None:
    if found := list(islice(faults, _MOST_FAULTS)):
        raise InputError(faults=found)


def check_acyclic(jobs: Mapping[Key, Job]) -> None:
    link_order({key: [before for before, _, _ in job.links(key[0]) if before in jobs] for key, job in jobs.items()})


def members_of(keys: Iterable[Key]) -> dict[str, dict[str, None]]:
    members: dict[str, dict[str, None]] = {}
    for project, job in keys:
        members.setdefault(project, {})[job] = None
    return members


def unknown_job(key: Key, members: Members) -> str:
    project, job = key
    return unknown("job", job, members[project]) if project in members else unknown("project", project, members)


def repeats(kind: str, ids: Iterable[str], place: str) -> Iterator[Fault]:
    for name, count in Counter(ids).items():
        if count > 1:
            yield place, message("validation.repeated_id", kind=kind, name=name, count=count)


def job_faults(
    key: Key, job: Job, members: Members, resources: Mapping[str, Resource], skills: Collection[str]
) -> Iterator[Fault]:
    place = message("place.job", job=job_name(key))
    mode_ids = [mode.id for mode in job.modes]
    if not mode_ids:
        yield place, message("validation.no_mode")
    if len(set(mode_ids)) < len(mode_ids):
        yield from repeats("mode", mode_ids, place)
    for mode in job.modes:
        for resource, units in mode.uses.items():
            if resource not in resources:
                yield (
                    message("place.mode_of", place=place, mode=mode.id),
                    unknown("resource", resource, resources),
                )
            elif type(units) is not int:
                yield from part_faults(
                    message("place.mode_of", place=place, mode=mode.id), resources[resource], [units]
                )
        for skill, count in mode.needs.items() if mode.needs else ():
            if count and skill not in skills:
                yield message("place.mode_of", place=place, mode=mode.id), unknown("skill", skill, skills)
        weeks = [set(r.week) for name, units in mode.uses.items() if units and (r := resources.get(name)) and r.week]
        if len(weeks) > 1 and not set.intersection(*weeks):
            yield (
                message("place.mode_of", place=place, mode=mode.id),
                message("validation.no_common_day"),
            )
    for named in (job.pin_mode, job.progress and job.progress.mode):
        if named and named not in mode_ids:
            yield place, unknown("mode", named, mode_ids)
    if job.pin_assigned:
        yield from assignment_faults(message("place.pin_of", place=place), job.pin_assigned, resources)
    for report in (job.progress and job.progress.crews) or ():
        yield from assignment_faults(message("place.progress_of", place=place), report.assigned, resources)
    for before, _, _ in job.links(key[0]):
        if before[1] not in members.get(before[0], ()):
            yield message("place.after_of", place=place), unknown_job(before, members)


def material_faults(key: Key, job: Job, materials: Collection[str]) -> Iterator[Fault]:
    for name in chain(job.takes or (), job.gives or ()):
        if name not in materials:
            yield message("place.job", job=job_name(key)), unknown("material", name, materials)


def delivery_faults(delivery: Delivery, materials: Collection[str], members: Members) -> Iterator[Fault]:
    place = message("place.delivery", delivery=delivery.id)
    if delivery.material not in materials:
        yield place, unknown("material", delivery.material, materials)
    if delivery.after and delivery.after.job not in members.get(delivery.after.project, ()):
        yield message("place.after_of", place=place), unknown_job(delivery.after.key, members)


def project_faults(
    project: Project, jobs: Collection[str], resources: Mapping[str, Resource], skills: Collection[str]
) -> Iterator[Fault]:
    """Of its bays and its crew rules."""
    place = message("place.project", project=project.id)
    for entry in project.occupies or ():
        where = joined([place, "occupies"], "comma")
        yield from ((where, unknown("job", job, jobs)) for job in (entry.from_, entry.until) if job not in jobs)
        if entry.resource not in resources and entry.resource not in skills:
            yield where, unknown("resource_or_skill", entry.resource, [*resources, *skills])
        elif entry.resource in resources and resources[entry.resource].kind == "budget":
            yield where, message("validation.budget_occupied", name=entry.resource)
    for rule in project.same_people or ():
        where = joined([place, "same_people"], "comma")
        yield from ((where, unknown("job", job, jobs)) for job in rule.jobs if job not in jobs)
        if rule.skill not in skills:
            yield where, unknown("skill", rule.skill, skills)


def shift_faults(calendar: Calendar | None, resources: Mapping[str, Resource]) -> Iterator[Fault]:
    for shift in (calendar and calendar.extra_shifts) or ():
        place = message("place.extra_shift", day=shift.dates[0])
        for name in shift.resources:
            if name not in resources:
                yield place, unknown("resource", name, resources)
            elif resources[name].kind == "budget":
                yield place, message("validation.budget_assigned", name=name)


def part_faults(place: str, resource: Resource, uses: Iterable[Quantity] = ()) -> Iterator[Fault]:
    capacities = [resource.capacity, *(change.capacity for change in resource.changes)]
    is_large = resource.kind == "renewable" and max(capacities) > limits.UNITS_IN_PARTS
    if is_large and any(type(units) is not int for units in chain(capacities, uses)):
        yield place, message("validation.capacity_in_parts", resource=resource.id, limit=limits.UNITS_IN_PARTS)


def elapsed_faults(key: Key, job: Job, calendar: Calendar | None) -> Iterator[Fault]:
    lengths = [mode.length for mode in job.modes if mode.elapsed]
    for link in job.after:
        if not isinstance(link, str) and link.elapsed:
            lengths.append(Elapsed(max(link.lag, link.max_lag or 0, key=abs), link.elapsed))
    for length in lengths:
        if calendar is None:
            yield message("place.job", job=job_name(key)), message("validation.elapsed_without_calendar")
        elif isinstance(length, Elapsed) and abs(length.minutes) > LONGEST:
            yield (
                message("place.job", job=job_name(key)),
                message("validation.elapsed_too_long", amount=length.amount, unit=length.unit),
            )


def assignment_faults(place: str, assigned: Assigned, resources: Mapping[str, Resource]) -> Iterator[Fault]:
    """Whether they have the skills is for the checker to say, since skills change."""
    place = message("place.assigned_of", place=place) if place else "assigned"
    for name in (name for names in assigned.values() for name in names):
        if name not in resources:
            yield place, unknown("resource", name, resources)
        elif resources[name].kind == "budget":
            yield place, message("validation.budget_assigned", name=name)


def _faults(factory: FactoryFields, jobs: Mapping[Key, Job]) -> Iterator[Fault]:
    resources = {resource.id: resource for resource in factory.resources}
    yield from repeats("resource", (resource.id for resource in factory.resources), "resources")
    yield from repeats("project", (project.id for project in factory.projects), "projects")
    for resource in factory.resources:
        yield from resource_faults(resource, factory.calendar)
    yield from shift_faults(factory.calendar, resources)
    for project in factory.projects:
        yield from repeats("job", (job.id for job in project.jobs), message("place.project", project=project.id))
    members, skills = (
        members_of(jobs),
        {skill: None for resource in factory.resources for skill in resource.skills or ()},
    )
    materials = {material.id: None for material in factory.materials}
    yield from repeats("material", (material.id for material in factory.materials), "materials")
    yield from repeats("delivery", (delivery.id for delivery in factory.deliveries), "deliveries")
    for project in factory.projects:
        yield from project_faults(project, members.get(project.id, ()), resources, skills)
    for delivery in factory.deliveries:
        yield from delivery_faults(delivery, materials, members)
    for key, job in jobs.items():
        yield from job_faults(key, job, members, resources, skills)
        yield from material_faults(key, job, materials)
        yield from elapsed_faults(key, job, factory.calendar)
    for row in (*(factory.baseline or ()), *(factory.promised or ()), *(factory.earlier or ())):
        if row.assigned:
            yield from assignment_faults(
                message("place.baseline_job", project=row.project, job=row.job), row.assigned, resources
            )
    for row in (row for row in (*(factory.baseline or ()), *(factory.earlier or ())) if row.bays):
        yield from assignment_faults(
            message("place.baseline_job", project=row.project, job=row.job), row.bays or {}, resources
        )
    if factory.stale:  # Events may have left jobs that fit nowhere, or have no row yet.
        yield from _row_faults(factory, jobs, members)
        return
    rows = factory.rows_by_job()
    started = {key for key, job_rows in rows.items() if job_rows[0].start < factory.now}
    held = {project.id for project in factory.projects if project.is_held}
    # What has no dates, being held or behind a hold, need not fit until it is resumed.
    undated = (
        {key for key in jobs if key[0] in held or (factory.baseline is not None and key not in rows)} if held else set()
    )
    yield from misfits(jobs, resources, started | undated)
    yield from _row_faults(factory, jobs, members)
    is_whole = factory.baseline is not None and not held
    if is_whole and (missing := [job_name(key) for key in jobs if key not in rows]):
        more = message("effects.and_more", count=len(missing) - 5) if len(missing) > 5 else ""
        yield "baseline", message("validation.rows_missing", names=", ".join(missing[:5]), more=more)


def resource_faults(resource: Resource, calendar: Calendar | None) -> Iterator[Fault]:
    yield from part_faults(place := message("place.resource", resource=resource.id), resource)
    if resource.week or resource.days_off:
        if resource.kind == "budget":
            yield place, message("validation.budget_with_week")
        elif calendar is None:
            yield place, message("validation.week_without_calendar")
    if resource.week and calendar and not set(resource.week) <= set(calendar.week):
        yield place, message("validation.week_beyond_factory")
    if resource.kind == "budget" and resource.skills:
        yield place, message("validation.budget_with_skills")
    if resource.kind == "budget" and resource.cost:
        yield place, message("validation.budget_with_cost")
    if resource.kind == "budget" and resource.absences:
        yield place, message("validation.budget_absent")
    if resource.kind == "budget" and any(change.until is not None for change in resource.changes):
        yield place, message("validation.budget_change_with_until")


def misfits(jobs: Mapping[Key, Job], resources: Mapping[str, Resource], exempt: Container[Key]) -> Iterator[Fault]:
    peak = {name: max([r.capacity, *(change.capacity for change in r.changes)]) for name, r in resources.items()}
    roster = Roster({name: resource.skills for name, resource in resources.items() if resource.skills}, peak)
    for key, job in jobs.items():
        if key in exempt or job.begun_report:
            continue
        needs = []
        for mode in job.modes:
            short = [
                message("validation.mode_needs_too_much", mode=mode.id, units=units, name=name, peak=peak[name])
                for name, units in mode.uses.items()
                if units > peak.get(name, units) and (mode.duration or resources[name].kind == "budget")
            ]
            is_known = mode.needs and roster.holders.keys() >= set(mode.roles)
            if is_known and (shortage := roster.shortage(mode.roles, mode.uses)):
                short.append(message("validation.mode_fault", mode=mode.id, shortage=shortage))
            if not short:
                break
            needs.append(short[0])
        else:
            if needs:
                yield (
                    message("place.job", job=job_name(key)),
                    message("validation.fits_no_resource") + joined(needs, "semicolon"),
                )


def _row_faults(factory: FactoryFields, jobs: Mapping[Key, Job], members: Members) -> Iterator[Fault]:
    groups = {"baseline": factory.rows_by_job(), "earlier": group_rows(factory.earlier or [])}
    for field, key, rows in ((field, *entry) for field, group in groups.items() for entry in group.items()):
        place = message("place.job_of", field=field, job=job_name(key))
        if key not in jobs:
            yield field, unknown_job(key, members)
            continue
        mode_ids = [mode.id for mode in jobs[key].modes]
        for row in rows:
            if mode_ids and row.mode not in mode_ids:
                yield place, unknown("mode", row.mode, mode_ids)
        for row, following in pairwise(rows):
            if row.finish is None or not row.start <= row.finish <= following.start:
                yield place, message("validation.rows_overlap")
