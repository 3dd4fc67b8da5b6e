"""A factory being changed: its parts by id, and a note of which of them an event writes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from rebaseline.core.amending.network import Network, arcs_into
from rebaseline.core.model.errors import InputError, unknown
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.needs.crews import assigned_of, crew_of, without
from rebaseline.core.model.needs.stocks import Delivery, Material
from rebaseline.core.model.parts import Absence, Change, Job, Key, Project, Resource, Row, group_rows
from rebaseline.core.model.promises import Window, promise_of, promises, stored_windows
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import when
from rebaseline.core.record.actuals import Departure
from rebaseline.core.record.availability import Steps, capacity_steps, covered, unusual
from rebaseline.core.record.situation import Situation

Subject = tuple[str, ...]  # ("job", project, job), any other kind of part and its id, SETTINGS or EVERYTHING.
SETTINGS, EVERYTHING = ("settings",), ("everything",)


def _has_crew_rules(project: Project) -> bool:
    return bool(project.occupies or project.same_people)


class Draft:
    """Whoever writes to it checks first, so that an event is applied whole or not at all."""

    def __init__(self, factory: Factory) -> None:
        self.subjects: set[Subject] = set()  # What the current event has written, even if to the same value.
        self.has_changed = False
        self.warnings: list[str] = []
        self.departures: list[tuple[Departure, Calendar | None]] = []  # With the calendar that each counts by.
        self.begin_from(factory)

    def begin_from(self, factory: Factory) -> None:
        self.base, self.now, self.calendar = factory, factory.now, factory.calendar
        self.resources = {resource.id: resource for resource in factory.resources}
        self.materials = {material.id: material for material in factory.materials}
        self.deliveries = {delivery.id: delivery for delivery in factory.deliveries}
        self.orders: dict[str, dict[str, None]] = defaultdict(dict)  # The deliveries of each material.
        for delivery in factory.deliveries:
            self.orders[delivery.material][delivery.id] = None
        self.skills = Counter(skill for resource in factory.resources for skill in resource.skills or ())
        self.projects = {project.id: project for project in factory.projects}  # Their `jobs` are out of date.
        self.jobs = {(project.id, job.id): job for project, job in factory.jobs()}
        self._aliases = {(key[0], job.alias): key[1] for key, job in self.jobs.items() if job.alias}
        self.members = {project.id: dict.fromkeys(job.id for job in project.jobs) for project in factory.projects}
        self.rows, self.windows = factory.rows_by_job(), stored_windows(factory)
        self.earlier = group_rows(factory.earlier or [])
        self._capacities: dict[str, Steps] = {}  # While a resource is in these, its own lists are out of date.
        self._absences: dict[str, Steps] = {}
        self._network: Network | None = None
        self._users: dict[Subject, dict[Key, None]] | None = None
        self._unnoted: list[Key] = []
        self._situation: Situation | None = None
        self._first_due: list[tuple[int, Key]] | None = None
        self._with_crew_rules = dict.fromkeys(project.id for project in factory.projects if _has_crew_rules(project))

    def factory(self) -> Factory:
        self.write_back_steps()
        projects = [
            project.model_copy(update={"jobs": [self.jobs[project.id, job] for job in self.members[project.id]]})
            for project in self.projects.values()
        ]
        keys = [(project, job) for project in self.projects for job in self.members[project]]
        rows = [row for key in keys for row in self.rows.get(key, ())]
        return self.base.model_copy(
            update={
                "now": self.now,
                "calendar": self.calendar,
                "resources": list(self.resources.values()),
                "materials": list(self.materials.values()),
                "deliveries": list(self.deliveries.values()),
                "projects": projects,
                "baseline": None if self.base.baseline is None and not rows else rows,
                "promised": promises(self.windows, keys, self.rows),
                "earlier": [
                    row for key, job_rows in self.earlier.items() if self._can_be(key, job_rows) for row in job_rows
                ]
                or None,
            }
        )

    def _can_be(self, key: Key, rows: list[Row]) -> bool:
        modes = {mode.id for mode in self.jobs[key].modes} if key in self.jobs else set()
        names = (name for row in rows for _, name in row.crew + crew_of(row.bays))
        return all(row.mode in modes for row in rows) and all(name in self.resources for name in names)

    def project(self, name: str) -> Project:
        if name not in self.projects:
            raise InputError(unknown("project", name, self.projects), "project")
        return self.projects[name]

    def resource(self, name: str) -> Resource:
        if name not in self.resources:
            raise InputError(unknown("resource", name, self.resources), "resource")
        return self.resources[name]

    def material(self, name: str) -> Material:
        if name not in self.materials:
            raise InputError(unknown("material", name, self.materials), "material")
        return self.materials[name]

    def delivery(self, name: str) -> Delivery:
        if name not in self.deliveries:
            raise InputError(unknown("delivery", name, self.deliveries), "delivery")
        return self.deliveries[name]

    def job(self, key: Key, place: str = "job") -> Job:
        if key not in self.jobs:
            raise InputError(unknown("job", key[1], self.members[self.project(key[0]).id]), place)
        return self.jobs[key]

    def id_of(self, project: str, name: str) -> str:
        """Of the job with that id or alias."""
        return name if (project, name) in self.jobs else self._aliases.get((project, name), name)

    @property
    def network(self) -> Network:
        self._network = self._network or Network(self.jobs)
        return self._network

    def followers(self, key: Key) -> list[Key]:
        """The jobs that have a link to this one."""
        return sorted(self.network.followers[key])

    def users(self, resource: str) -> Iterator[Key]:
        """The jobs that name it, or need one of its skills."""
        skills = self.resources[resource].skills or ()
        return self.naming(("resource", resource), *(("skill", skill) for skill in skills))

    def naming(self, *wanted: Subject) -> Iterator[Key]:
        """The jobs that name any of these. One may come more than once."""
        if self._users is None:
            self._users, self._unnoted = defaultdict(dict), list(reversed(self.jobs))
        known = [self._users[subject] for subject in wanted]
        for key in chain(*known, self._noting()):
            if key in self.jobs and not set(self._named_by(key)).isdisjoint(wanted):
                yield key

    def _noting(self) -> Iterator[Key]:
        """The rest of the jobs. Most callers need only the first user, so none is looked at sooner than it must be."""
        while self._unnoted:
            if (key := self._unnoted.pop()) in self.jobs:
                self._note_users([key])
                yield key

    def _named_by(self, key: Key) -> Iterator[Subject]:
        job = self.jobs[key]
        for mode in job.modes:
            yield from (("resource", name) for name in mode.uses)
            yield from (("skill", skill) for skill in mode.needs or ())
        yield from (("material", name) for name in chain(job.takes or (), job.gives or ()))
        if job.takes and job.progress:
            yield "taking", str(job.progress.started)
        for crew in (
            crew_of(job.pin_assigned),
            *(crew_of(row.bays) for row in self.rows.get(key, ())[:1]),
            *(crew_of(report.assigned) for report in (job.progress and job.progress.crews) or ()),
            *(stretch.crew for stretch in (*self.rows.get(key, ()), *self.windows.get(key, ()))),
        ):
            yield from (("resource", name) for _, name in crew)

    def _note_users(self, keys: Iterable[Key]) -> None:
        if self._users is not None:
            for key in keys:
                for subject in self._named_by(key):
                    self._users[subject][key] = None

    def promise(self, key: Key) -> list[Window]:
        return promise_of(self.jobs[key], self.windows.get(key), self.rows.get(key, []), self.now)

    def may_have_begun(self, key: Key, by: int) -> bool:
        return bool(self.jobs[key].begun_report) or any(window.start < by for window in self.promise(key)[:1])

    def situation(self) -> Situation:
        """The past. It is worked out once for any run of events that leave it as it is."""
        self._situation = self._situation or Situation(self.factory())
        return self._situation

    def forget_situation(self) -> None:
        self._situation = self._first_due = None

    def first_due(self) -> int:
        """When the first of the jobs that are left began, or should have."""
        if self._first_due is None:
            begun = [(work.past[0].start, key) for key, work in self.situation().by_key.items() if work.past]
            delayed = [(work.promise[0].start, work.key) for work in self.situation().delayed]
            self._first_due = sorted(begun + delayed, reverse=True)
        while self._first_due and self._first_due[-1][1] not in self.jobs:
            self._first_due.pop()
        return min(self.now, self._first_due[-1][0]) if self._first_due else self.now

    def when(self, period: int, end: bool = False) -> str:
        return when(self.calendar, period, end)

    def wrote(self, subject: Subject, old: object, new: object) -> None:
        self.subjects.add(subject)
        self.has_changed = self.has_changed or old != new

    def put_job(self, key: Key, job: Job) -> None:
        """Links that it adds must have been added to the `network`."""
        self.wrote(("job", *key), old := self.jobs.get(key), job)
        if old is None:
            self.subjects.add(("project", key[0]))
        elif self._network and old.after is not job.after and job.after[: len(old.after)] != old.after:
            self._network.unlink(arcs_into(key, old))
            self._network.link(arcs_into(key, job), {})
        self.jobs[key], self.members[key[0]][key[1]] = job, None
        self._note_users([key])
        if job.alias:
            self._aliases[key[0], job.alias] = key[1]

    def update_job(self, key: Key, **fields: Any) -> None:
        self.put_job(key, self.job(key).model_copy(update=fields))

    def put_plan(self, key: Key, rows: list[Row], windows: list[Window]) -> None:
        self.subjects.add(("job", *key))
        self.rows[key], self.windows[key] = rows, windows

    def dismiss(self, key: Key, gone: set[str]) -> None:
        """Take resources out of a job's crews: reported, past and planned."""
        if (report := self.jobs[key].progress) and report.crews:
            reported = [
                crew_report.model_copy(
                    update={"assigned": assigned_of(without(crew_of(crew_report.assigned), gone)) or {}}
                )
                for crew_report in report.crews
            ]
            if reported != report.crews:
                self.update_job(key, progress=report.model_copy(update={"crews": reported}))
        rows, windows = self.rows.get(key, []), self.promise(key)
        if rows and any(name in gone for _, name in crew_of(rows[0].bays)):
            self.put_plan(key, rows := [rows[0].model_copy(update={"bays": None}), *rows[1:]], windows)
        crews = [row.crew for row in rows] + [window.crew for window in windows]
        if any(name in gone for crew in crews for _, name in crew):
            rows = [row.with_crew(without(row.crew, gone)) for row in rows]
            self.put_plan(key, rows, [window._replace(crew=without(window.crew, gone)) for window in windows])

    def drop_job(self, key: Key) -> None:
        self.network.unlink(arcs_into(key, self.jobs[key]))
        self.wrote(("job", *key), self.jobs.pop(key), None)
        self.subjects.add(("project", key[0]))
        del self.members[key[0]][key[1]]
        self.rows.pop(key, None)
        self.windows.pop(key, None)
        self.earlier.pop(key, None)

    def put_project(self, project: Project) -> None:
        self.wrote(("project", project.id), self.projects.get(project.id), project)
        self.projects[project.id] = project
        self.members.setdefault(project.id, {})
        if _has_crew_rules(project):
            self._with_crew_rules[project.id] = None

    def projects_with_crew_rules(self) -> Iterator[Project]:
        """Those with bays or rules for the same people, and perhaps some that no longer have any."""
        return (self.projects[name] for name in self._with_crew_rules if name in self.projects)

    def update_project(self, project: str, /, **fields: Any) -> None:
        self.put_project(self.project(project).model_copy(update=fields))

    def drop_project(self, name: str) -> None:
        self.wrote(("project", name), self.projects.pop(name), None)
        del self.members[name]

    def put_resource(self, resource: Resource) -> None:
        self.wrote(("resource", resource.id), old := self.resources.get(resource.id), resource)
        self.resources[resource.id] = resource
        self.skills.update(resource.skills or ())
        self._forget_skills(old)

    def _forget_skills(self, resource: Resource | None) -> None:
        for skill in (resource and resource.skills) or ():
            self.skills[skill] -= 1
            if not self.skills[skill]:
                del self.skills[skill]

    def update_resource(self, resource: str, /, **fields: Any) -> None:
        self.put_resource(self.resource(resource).model_copy(update=fields))

    def drop_resource(self, name: str) -> None:
        self.wrote(("resource", name), old := self.resources.pop(name), None)
        self._forget_skills(old)
        self._capacities.pop(name, None)
        self._absences.pop(name, None)

    def put_material(self, material: Material) -> None:
        self.wrote(("material", material.id), self.materials.get(material.id), material)
        self.materials[material.id] = material

    def drop_material(self, name: str) -> None:
        self.wrote(("material", name), self.materials.pop(name), None)

    def put_delivery(self, delivery: Delivery) -> None:
        self.wrote(("delivery", delivery.id), self.deliveries.get(delivery.id), delivery)
        self.deliveries[delivery.id], self.orders[delivery.material][delivery.id] = delivery, None

    def drop_delivery(self, name: str) -> None:
        self.wrote(("delivery", name), old := self.deliveries.pop(name), None)
        del self.orders[old.material][name]

    def capacities(self, resource: str) -> Steps:
        """To be changed in place, so that an event costs the same however many came before."""
        if resource not in self._capacities:
            self._capacities[resource] = capacity_steps(self.resources[resource])
        return self._capacities[resource]

    def absences(self, resource: str) -> Steps:
        """Likewise. It is away where they are 1."""
        if resource not in self._absences:
            self._absences[resource] = covered(self.resources[resource].absences)
        return self._absences[resource]

    def write_back_steps(self) -> None:
        while self._capacities:
            name, steps = self._capacities.popitem()
            spans = unusual(steps, self.resources[name].capacity)
            changes = [Change.model_construct(from_=first, until=end, capacity=units) for first, end, units in spans]
            self.resources[name] = self.resources[name].model_copy(update={"changes": changes})
        while self._absences:
            name, steps = self._absences.popitem()
            absences = [Absence.model_construct(from_=first, until=end or 0) for first, end, _ in unusual(steps, 0)]
            self.resources[name] = self.resources[name].model_copy(update={"absences": absences or None})
