"""Work against capacity, week by week, and where late projects wait for people."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cache
from itertools import accumulate
from typing import Any

from pydantic import Field

from rebaseline.core.amending.amend import with_a_baseline
from rebaseline.core.checking.baseline import judged, sound
from rebaseline.core.checking.bays import held_bays, placed_by
from rebaseline.core.messages import message
from rebaseline.core.model.base import Amount, Model, Quantity
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_factory, parse_model
from rebaseline.core.model.parts import Mode
from rebaseline.core.model.result import LateProject, Plan
from rebaseline.core.model.time.extra_periods import regular_periods
from rebaseline.core.model.time.weeks import weeks_from
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Work
from rebaseline.core.shop.present import present
from rebaseline.core.weekly.pegging import Pegging, times_of


class Horizon(Model):
    weeks: int = Field(8, ge=1, le=53, description="How many weeks, from this one on.")


class Week(Model):
    start: int
    end: int


class Load(Model):
    """In units × periods, for each week."""

    work: list[Amount]
    capacity: list[Amount]


class SkillLoad(Load):
    """Its capacity is the time that those with the skill are there, less what other work takes of it."""

    skill: str
    resources: list[str]


class ResourceLoad(Load):
    resource: str
    skills: list[str] = []


class Wait(Model):
    """Of a job on the chain that decides a late project's finish."""

    project: str
    job: str
    late_project: str
    ready: int = Field(description="When its predecessors and parts would let it start.")
    start: int
    periods: int
    skills: list[str] = Field(description="Those that too few are free for in that time.")
    resources: list[str] = Field(description="Likewise, those that its mode names.")


class LoadReport(Model):
    factory: str
    version: int | None = None
    weeks: list[Week]
    skills: list[SkillLoad]
    resources: list[ResourceLoad]
    late: list[str] = Field(description="The projects that miss a date.")
    waits: list[Wait]


def load_report(factory: Factory | Mapping[str, Any], weeks: int = 8) -> LoadReport:
    """Work against capacity from today on, and where late projects wait. The first week may be a part of one."""
    factory, plan = sound(with_a_baseline(parse_factory(factory)), message("questions.asked_about"))
    spans = weeks_from(factory.calendar, present(factory), parse_model(Horizon, {"weeks": weeks}).weeks)
    use = _Use(factory, max(plan.makespan, spans[-1][1]) + 1)
    availability, in_skill = use.situation.availability, use.by_skill()

    def weekly(amounts: dict[int, Quantity] | list[Quantity]) -> list[Decimal]:
        return [Decimal(sum(amounts[period - factory.now] for period in range(*span))) for span in spans]

    resources = {
        own.id: ResourceLoad(
            resource=own.id, skills=own.skills or [], work=weekly(use.work(own.id)), capacity=weekly(use.there(own.id))
        )
        for own in factory.resources
        if own.kind == "renewable"
    }
    skills = []
    for skill in dict.fromkeys(skill for own in resources.values() for skill in own.skills):
        names = availability.holders[skill]
        busy = _sums(resources[name].work for name in names)
        there = _sums(resources[name].capacity for name in names)
        work = list(map(min, weekly(in_skill[skill]), busy))
        capacity = [total - taken + own for total, taken, own in zip(there, busy, work, strict=True)]
        skills.append(SkillLoad(skill=skill, resources=names, work=work, capacity=capacity))
    return LoadReport(
        factory=factory.id,
        version=factory.version,
        weeks=[Week(start=start, end=end) for start, end in spans],
        skills=skills,
        resources=list(resources.values()),
        late=list(dict.fromkeys(late.project for late in plan.late)),
        waits=use.waits(plan),
    )


def waits_of(factory: Factory, plan: Plan) -> list[Wait]:
    """Where the late projects of a sound baseline wait for people or machines."""
    return _Use(factory, max(plan.makespan, factory.now) + 1).waits(plan) if plan.late else []


def _sums(lists: Iterable[list[Decimal]]) -> list[Decimal]:
    return [sum(column, Decimal(0)) for column in zip(*lists, strict=True)]


class _Use:
    """Of each resource under a sound baseline, in each period from `now` to the `horizon`."""

    def __init__(self, factory: Factory, horizon: int) -> None:
        self.horizon, checker = horizon, judged(Situation(factory), factory.baseline or [])[0]
        self.situation, self._now, self._rows = checker.situation, factory.now, factory.rows_by_job()
        self._changes, self._times = checker.load_changes | checker.bay_loads, times_of(self._rows)
        self._parts_ready = Pegging(self.situation, self._times).parts_ready()
        self.there, self.work = cache(self._there), cache(self._work)

    def _there(self, name: str) -> list[Quantity]:
        availability = self.situation.availability
        periods = range(self._now, self.horizon)
        return [availability.capacity(name, period) * availability.works((name,), period) for period in periods]

    def _work(self, name: str) -> list[Quantity]:
        changes: list[Quantity] = [0] * (self.horizon - self._now + 1)
        for period, change in self._changes.get(name, {}).items():
            changes[min(max(period, self._now), self.horizon) - self._now] += change
        return list(map(min, accumulate(changes), self.there(name)))

    def by_skill(self) -> dict[str, dict[int, Quantity]]:
        """The units that fill each skill. A bay that is picked by skill does so for the whole stay."""
        found: dict[str, dict[int, Quantity]] = defaultdict(lambda: defaultdict(int))
        works, now = self.situation.availability.works, self._now
        spans = [
            (*member, row.start, row.finish or 0) for rows in self._rows.values() for row in rows for member in row.crew
        ]
        for name, stay, claim in held_bays(self.situation, placed_by(self._rows)):
            spans += [(stay.name, name, claim.start, claim.end)] * (stay.pick is not None)
        for skill, name, start, finish in spans:
            for period in range(max(start, now), min(finish, self.horizon)):
                found[skill][period - now] += works((name,), period)
        return found

    def waits(self, plan: Plan) -> list[Wait]:
        found = (wait for late in plan.late for wait in self._waits(late))
        return list({(wait.project, wait.job, wait.late_project): wait for wait in found}.values())

    def _waits(self, late: LateProject) -> Iterator[Wait]:
        """Back along the predecessors that end last, and so hold the next job up."""
        situation = self.situation
        own = (work for work in situation.work if work.key[0] == late.project and late.job in (None, work.key[1]))
        work: Work | None = max(own, key=lambda work: self._times[work.key][1], default=None)
        found = []
        while work and not work.past:
            ready, before = self._ready(work)
            start, mode = self._times[work.key][0], work.job.mode(self._rows[work.key][0].mode)
            skills, resources = self._lacking(work, mode, range(ready, start))
            if skills or resources:
                periods = regular_periods(work.calendar, ready, start)
                place = {"project": work.key[0], "job": work.key[1], "late_project": late.project}
                found.append(
                    Wait(**place, ready=ready, start=start, periods=periods, skills=skills, resources=resources)
                )
            work = before
        return reversed(found)

    def _ready(self, work: Work) -> tuple[int, Work | None]:
        start, finish = self._times[work.key]
        bounds = [
            (self._times[before.key][tie.from_finish] + tie.lag - (finish - start) * tie.to_finish, tie.before)
            for tie in work.ties
            for before in [self.situation.work[tie.before]]
        ]
        own = max(work.earliest, self._parts_ready.get(work.key, 0), work.pin_start or 0)
        linked, position = max(bounds, default=(-1, 0))
        return max(own, linked), self.situation.work[position] if linked >= own else None

    def _lacking(self, work: Work, mode: Mode, starts: range) -> tuple[list[str], list[str]]:
        """The skills and the resources that bar the most of those starts."""
        availability, length = self.situation.availability, work.duration(mode, starts.start)
        stays = [(stay.name, stay.pick is not None) for stay in self.situation.bays.stays if stay.opener is work]
        skills = Counter(mode.roles) | Counter(name for name, is_skill in stays if is_skill)
        uses = dict(availability.needs(mode) if length else ()) | {name: 1 for name, is_skill in stays if not is_skill}
        barred = Counter[tuple[bool, str]]()
        for start in starts:
            first, end = start - self._now, min(start + max(1, length), starts.stop) - self._now

            def free(name: str, first: int = first, end: int = end) -> Quantity:
                there, work = self.there(name)[first:end], self.work(name)[first:end]
                return min(units - used for units, used in zip(there, work, strict=True) if units) if there[0] else 0

            barred.update((False, name) for name, units in uses.items() if free(name) < units)
            for skill, count in skills.items():
                barred.update([(True, skill)] * (sum(int(free(name)) for name in availability.holders[skill]) < count))
        worst = [need for need, count in barred.most_common() if 2 * count >= max(barred.values())]
        return [name for is_skill, name in worst if is_skill], [name for is_skill, name in worst if not is_skill]
