"""Reads an edited export as events: what differs from the version that was exported, merged with what came since."""

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from pydantic_core import to_jsonable_python

from rebaseline.core.amending.effects.settings import by_calendar
from rebaseline.core.messages import joined, message
from rebaseline.core.model.base import Model, Quantity
from rebaseline.core.model.events import (
    CalendarChanged,
    DeliveryChanged,
    Edit,
    FactoryChanged,
    JobChanged,
    MaterialChanged,
    ProjectChanged,
    ResourceChanged,
    calendar_after,
)
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.fields.editing import Upkeep, marked
from rebaseline.core.model.links import link_order
from rebaseline.core.model.merging import Merge
from rebaseline.core.model.needs.crews import Crew
from rebaseline.core.model.needs.stocks import Delivery, Material
from rebaseline.core.model.parsing import parse_event
from rebaseline.core.model.parts import Job, Key, Progress, Project, Resource, Row, job_name
from rebaseline.core.model.promises import FOREVER
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import date_text
from rebaseline.core.record.availability import capacity_steps

Plain = dict[str, Any]
K = TypeVar("K")
T = TypeVar("T", bound=Model)
_ABOUT_JOBS = "occupies", "same_people"
_USUAL = -1  # In a resource's steps: whatever its own capacity is.


class Edits(NamedTuple):
    events: list[Plain]
    conflicts: list[tuple[str, str]]  # The place and the cause.


def edits(base: Factory, edited: Factory, current: Factory) -> Edits:
    """`edited` began as `base`. The events apply to `current`, and leave alone what the file has not changed."""
    opening = _Comparison(base, edited, current)
    calendar = opening.calendar()
    if calendar is None or opening.conflicts:
        return opening.everything()
    base_again, current = (
        by_calendar(factory, calendar) if factory.calendar != calendar else factory for factory in (base, current)
    )
    # A file with an edited calendar holds either dates, or periods that its editor did not renumber.
    readings = (
        [edited]
        if edited.calendar == base.calendar
        else [edited, edited.model_copy(update={"calendar": base.calendar})]
    )
    found = (
        _Comparison(
            base_again, reading if reading.calendar == calendar else by_calendar(reading, calendar), current
        ).everything()
        for reading in readings
    )
    rest = min(found, key=lambda outcome: len(outcome.events) + len(outcome.conflicts))
    return Edits(opening.events + rest.events, rest.conflicts)


class _Comparison:
    def __init__(self, base: Factory, edited: Factory, current: Factory) -> None:
        self._factories = base, edited, current
        self._rows = base.rows_by_job(), edited.rows_by_job()
        self.events: list[Plain] = []
        self._merge = Merge(current.calendar, "merging.file_makes")
        self.conflicts = self._merge.conflicts

    def calendar(self) -> Calendar | None:
        """The one that will be in force."""
        base, edited, current = (factory.calendar for factory in self._factories)
        if edited is None and base is not None:
            self.conflicts.append(("calendar", message("edits.cannot_be_cleared")))
        elif edited and not current:
            self._emit("calendar_changed", **edited.model_dump(exclude={"fixed", "former_hours"}, exclude_none=True))
        elif edited and (
            changes := self._fields("calendar", _edited_by(CalendarChanged), base or current, edited, current)
        ):
            self._emit("calendar_changed", **changes)
        return calendar_after(parse_event(self.events[-1]), current) if self.events else current

    def everything(self) -> Edits:
        """Additions come first and removals last, so that no event names what is not there."""
        if changes := self._fields("factory", _edited_by(FactoryChanged), *self._factories):
            self._emit("factory_changed", **changes)
        resources = [{resource.id: resource for resource in factory.resources} for factory in self._factories]
        projects = [
            {project.id: project.model_copy(update={"jobs": []}) for project in factory.projects}
            for factory in self._factories
        ]
        jobs = [{(project.id, job.id): job for project, job in factory.jobs()} for factory in self._factories]
        for name, new in resources[1].items():
            if self._is_new(message("place.resource", resource=name), name, *resources):
                self._emit("resource_added", resource=new)
            elif name in resources[0] and name in resources[2]:
                self._resource(*(side[name] for side in resources))
        materials = [{material.id: material for material in factory.materials} for factory in self._factories]
        deliveries = [{delivery.id: delivery for delivery in factory.deliveries} for factory in self._factories]
        self._materials(*materials)
        whole = self._projects(projects, jobs[2])
        for key in link_order({key: [link[0] for link in job.links(key[0])] for key, job in jobs[1].items()}):
            if key[0] not in whole and self._is_new(message("place.job", job=job_name(key)), key, *jobs):
                self._emit("job_added", project=key[0], job=jobs[1][key])
            elif key in jobs[0] and key in jobs[2]:
                self._job(key, *(side[key] for side in jobs))
        self._project_changes(projects, whole)
        self._deliveries(*deliveries)
        for key in self._gone(lambda key: message("place.job", job=job_name(key)), *jobs):
            if key[0] in projects[1]:
                self._emit("job_removed", project=key[0], job=key[1])
        for name in self._gone(lambda name: message("place.project", project=name), *projects):
            if added := [job for project, job in jobs[2] if project == name and (project, job) not in jobs[0]]:
                self.conflicts.append(
                    (message("place.project", project=name), message("edits.removed_but_job_added", job=added[0]))
                )
            self._emit("project_cancelled", project=name)
        for name in self._gone(lambda name: message("place.resource", resource=name), *resources):
            self._emit("resource_removed", resource=name)
        for name in self._gone(lambda name: message("place.material", material=name), *materials):
            self._emit("material_removed", material=name)
        return Edits(self.events, self.conflicts)

    def _emit(self, kind: str, /, **fields: Any) -> None:
        plain = {name: value.to_dict() if isinstance(value, Model) else value for name, value in fields.items()}
        self.events.append({"type": kind, **to_jsonable_python(plain)})

    def _fields(self, place: str, names: Iterable[str], base: Any, edited: Any, current: Any) -> Plain:
        return {
            name: getattr(edited, name)
            for name in names
            if self._merge.differs(
                joined([place, name], "comma"),
                type(base),
                *(_as_written(getattr(side, name)) for side in (base, edited, current)),
            )
        }

    def _is_new(self, place: str, key: K, base: Mapping[K, T], edited: Mapping[K, T], current: Mapping[K, T]) -> bool:
        if key not in base and key in current and _content(edited[key]) != _content(current[key]):
            self.conflicts.append((place, message("edits.added_twice")))
        if key in base and key not in current and _content(edited[key]) != _content(base[key]):
            self.conflicts.append((place, message("edits.changed_but_removed")))
        return key not in base and key not in current

    def _gone(
        self, place: Callable[[K], str], base: Mapping[K, T], edited: Mapping[K, T], current: Mapping[K, T]
    ) -> Iterable[K]:
        for key in (key for key in base if key not in edited and key in current):
            if base[key] != current[key]:
                self.conflicts.append((place(key), message("edits.removed_but_changed")))
            yield key

    def _resource(self, base: Resource, edited: Resource, current: Resource) -> None:
        place = message("place.resource", resource=base.id)
        for name in self._fields(place, ("kind", "spent"), base, edited, base):
            self.conflicts.append((joined([place, name], "comma"), message("edits.kind_is_fixed")))
        changes = self._fields(place, _edited_by(ResourceChanged, but=("capacity", "absences")), base, edited, current)
        totals = [
            resource.budget + (resource.spent or 0) if resource.kind == "budget" else resource.capacity
            for resource in (base, edited, current)
        ]
        totals[1] = totals[1] if edited.capacity == base.capacity else edited.capacity
        if self._merge.differs(message("place.capacity_of", place=place), Resource, *totals):
            changes["capacity"] = totals[1]
        spans = [[(span.from_, span.until) for span in resource.absences or ()] for resource in (base, edited, current)]
        if any(span not in spans[1] for span in spans[0]):
            away = [resource.to_dict().get("absences", []) for resource in (base, edited, current)]
            if (merged := self._merge.field(place, Resource, "absences", *away)) != away[2]:
                changes["absences"] = merged
        else:
            for first, end in (span for span in spans[1] if span not in spans[0] and span not in spans[2]):
                self._emit("absence", resource=base.id, **{"from": first, "until": end})
        if changes:
            self._emit("resource_changed", resource=base.id, **changes)
        if base.kind == "renewable" and edited.changes != base.changes:
            self._capacities(base, edited, current)

    def _materials(self, *sides: dict[str, Material]) -> None:
        for name, edited in sides[1].items():
            place = message("place.material", material=name)
            if self._is_new(place, name, *sides):
                self._emit("material_added", material=edited)
            elif name in sides[0] and name in sides[2]:
                base, current = sides[0][name], sides[2][name]
                if changes := self._fields(place, _edited_by(MaterialChanged), base, edited, current):
                    self._emit("material_changed", material=name, **changes)
                if edited.stock != base.stock:
                    self.conflicts.append((place, message("edits.stock_is_counted")))

    def _deliveries(self, *sides: dict[str, Delivery]) -> None:
        for name, edited in sides[1].items():
            place = message("place.delivery", delivery=name)
            if self._is_new(place, name, *sides):
                self._emit("delivery_added", delivery=edited)
            elif name in sides[0] and name in sides[2]:
                base, current = sides[0][name], sides[2][name]
                if changes := self._fields(place, _edited_by(DeliveryChanged), base, edited, current):
                    self._emit("delivery_changed", delivery=name, **changes)
                if edited.material != base.material:
                    self.conflicts.append((place, message("edits.material_is_fixed")))
        for name in self._gone(lambda name: message("place.delivery", delivery=name), *sides):
            self._emit("delivery_cancelled", delivery=name)

    def _capacities(self, *resources: Resource) -> None:
        steps = [dict(capacity_steps(resource.model_copy(update={"capacity": _USUAL}))) for resource in resources]
        units: list[Quantity] = [_USUAL] * 3
        for first, end in pairwise([*sorted(set().union(*steps)), FOREVER]):
            units = [side.get(first, last) for side, last in zip(steps, units, strict=True)]
            base, edited, current = (resources[1].capacity if capacity == _USUAL else capacity for capacity in units)
            if self._merge.differs(
                message(
                    "place.resource_capacity_from",
                    resource=resources[0].id,
                    when=date_text(first, self._factories[2].calendar),
                ),
                Resource,
                base,
                edited,
                current,
            ):
                self._emit(
                    "capacity_change",
                    resource=resources[0].id,
                    capacity=edited,
                    **{"from": first},
                    until=end if end < FOREVER else None,
                )

    def _projects(self, projects: list[dict[str, Project]], current_jobs: Mapping[Key, Job]) -> set[str]:
        """Returns the new ones that were added with all their jobs."""
        whole = set()
        for project in self._factories[1].projects:
            name, links = project.id, (link[0] for job in project.jobs for link in job.links(project.id))
            if self._is_new(message("place.project", project=name), name, *projects):
                if all(key[0] == name or key in current_jobs for key in links):
                    whole.add(name)
                bare = projects[1][name].model_copy(update=dict.fromkeys(_ABOUT_JOBS))
                self._emit("project_added", project=project if name in whole else bare)
        return whole

    def _project_changes(self, projects: list[dict[str, Project]], whole: set[str]) -> None:
        """They may name jobs that have just been added."""
        for name, edited in projects[1].items():
            base, current = projects[0].get(name), projects[2].get(name)
            if base and current:
                place = message("place.project", project=name)
                if changes := self._fields(place, _edited_by(ProjectChanged), base, edited, current):
                    self._emit("project_changed", project=name, **changes)
                if base.is_held == current.is_held != edited.is_held:
                    self._emit("project_held" if edited.is_held else "project_resumed", project=name)
            elif not (base or current or name in whole) and (edited.occupies or edited.same_people):
                self._emit("project_changed", project=name, **{field: getattr(edited, field) for field in _ABOUT_JOBS})

    def _job(self, key: Key, base: Job, edited: Job, current: Job) -> None:
        place, target = message("place.job", job=job_name(key)), {"project": key[0], "job": key[1]}
        if base != edited:
            changes = self._fields(place, _edited_by(JobChanged, but=("after", "modes")), base, edited, current)
            lags = [(set(job.links(key[0])), set(job.max_lags(key[0]))) for job in (base, edited, current)]
            is_relinked = lags[0] != lags[1] != lags[2]
            for name in ("after", "modes") if is_relinked else ("modes",):
                seen, wanted, there = (job.to_dict()[name] for job in (base, edited, current))
                if (merged := self._merge.field(place, Job, name, seen, wanted, there, key[0])) != there:
                    changes[name] = merged
            if changes:
                self._emit("job_changed", **target, **changes)
            self._progress(place, target, *(job.progress or Progress() for job in (base, edited, current)))
        pins = [
            (job.pin_start, job.pin_mode, job.pin_assigned) if job.pinned else None for job in (base, edited, current)
        ]
        old, new = (rows.get(key) for rows in self._rows)
        if old and new and all(mode.id != old[0].mode for mode in edited.modes):  # The row had to name another.
            old = [old[0].model_copy(update={"mode": new[0].mode}), *old[1:]]
        if old and new and self._is_only_dated_anew(base, old[0], edited, new[0]):
            new = old
        if old and new and new[0].bays not in (None, old[0].bays) and self._keeps_its_bays(key[0]):
            self.conflicts.append((place, message("edits.bay_is_picked")))
        if old and new and len(old) == len(new) and _placed(old) != _placed(new):
            if old[0].status or current.begun_report:
                self.conflicts.append((place, message("edits.begun_job_moved")))
            people = edited.pin_assigned if new[0].crew == old[0].crew else new[0].assigned
            pins[1] = new[0].start, new[0].mode, people
        if self._merge.differs(message("place.pin_of", place=place), Job, *pins):
            fields = dict(zip(("start", "mode", "assigned"), pins[1] or (), strict=False))
            if not fields.get("assigned"):
                fields.pop("assigned", None)
            self._emit("pin" if pins[1] else "unpin", **target, **fields)

    def _keeps_its_bays(self, name: str) -> bool:
        base, edited = (
            next(project.occupies for project in factory.projects if project.id == name)
            for factory in self._factories[:2]
        )
        return base == edited

    def _is_only_dated_anew(self, base: Job, old: Row, edited: Job, new: Row) -> bool:
        """Whether an edit of a milestone's job has made the date in its row mean the other end of that day."""
        calendar = self._factories[1].calendar
        return (
            calendar is not None
            and not calendar.is_timed
            and (base.ready, base.is_dated_by_end) != (edited.ready, edited.is_dated_by_end)
            and (old.mode, old.finish) == (new.mode, old.start)
            and old.start - base.closes_its_day(old) == new.start - edited.closes_its_day(new)
        )

    def _progress(self, place: str, target: Plain, base: Progress, edited: Progress, current: Progress) -> None:
        changes = self._fields(place, ("started", "finished", "remaining", "mode"), base, edited, current)
        if facts := {name: value for name, value in changes.items() if value is not None}:
            if edited.finished is not None:
                facts.pop("remaining", None)
            is_dated = edited.at not in (None, base.at, self._factories[1].now)
            self._emit("progress", **target, **facts, **({"at": edited.at} if is_dated else {}))
        elif changes and not edited.has_begun:
            self._emit("progress", **target, not_started=True)
        elif changes:
            self.conflicts.append(
                (
                    joined([place, next(iter(changes))], "comma"),
                    message("edits.report_cleared"),
                )
            )
        for crew in (
            report for report in edited.crews or () if report not in (*(base.crews or ()), *(current.crews or ()))
        ):
            self._emit("progress", **target, assigned=crew.assigned, **{"from": crew.from_})


def _edited_by(event: type[Edit], but: tuple[str, ...] = ()) -> list[str]:
    return [name for name in event.seen_fields() if name not in but]


def _placed(rows: list[Row]) -> list[tuple[str, int, Crew]]:
    return [(row.mode, row.start, row.crew) for row in rows]


def _as_written(value: Any) -> Any:
    """A table cannot tell an empty list from none, nor hold every digit of a float."""
    return round(value, 9) if isinstance(value, float) else None if value == [] else value


def _content(item: Model) -> Plain:
    return item.model_dump(exclude=marked(type(item), Upkeep.KEPT))
