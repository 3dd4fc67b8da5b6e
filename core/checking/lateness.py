"""Lateness that no plan can avoid, even with unlimited people and machines and the fastest modes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rebaseline.core.messages import joined, message
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.decision import ChainStep, Origin, UnavoidableLateness
from rebaseline.core.model.result import LateProject, Plan
from rebaseline.core.model.time.extra_periods import RegularLag, regular_periods
from rebaseline.core.model.time.periods import length_text, when
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Work

_HEAD, _TAIL = 3, 2  # The jobs that are named at either end of a long chain.


class _Bound(NamedTuple):
    """No plan has a job's start, or its finish, before `period`."""

    period: int
    origin: Origin | None = None  # Why, unless it is for the job at the position `after`.
    after: int | None = None
    material: str | None = None
    from_finish: bool = True  # Which end of that job.
    since: int = 0  # The origin's own period.


def _own(period: int, origin: Origin, material: str | None = None) -> _Bound:
    return _Bound(period, origin, material=material, since=period)


class _CriticalPath:
    """A forward pass over links, parts and pins. Maximum lags and days off are left out, which only lowers a bound."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._gifts: dict[str, list[tuple[int, Quantity, int | RegularLag]]] = defaultdict(list)
        for work in situation.supply.jobs:
            for name, units, lag in work.gives:
                self._gifts[name].append((situation.index[work.key], units, lag))
        self.bounds: list[tuple[_Bound, _Bound]] = []  # Of each job's start and finish.
        for work in situation.work:
            self.bounds.append(self._bounds_of(work))

    def _bounds_of(self, work: Work) -> tuple[_Bound, _Bound]:
        links = [
            (tie.to_finish, _Bound(source.period + tie.lag, after=tie.before, from_finish=tie.from_finish))
            for tie in work.ties
            for source in [self.bounds[tie.before][tie.from_finish]]
        ]
        if work.past:
            start, finish = _own(work.soonest[0], "begun"), _own(work.soonest[1], "begun")
        else:
            starts = [*(bound for to_finish, bound in links if not to_finish), *self._own_bounds(work)]
            start = max(starts, key=lambda bound: bound.period)
            modes = [work.job.mode(work.pin_mode)] if work.job.pinned and work.pin_mode else work.job.modes
            finish = start._replace(period=start.period + min(work.duration(mode, start.period) for mode in modes))
        finishes = [*(bound for to_finish, bound in links if to_finish and work.movable), finish]
        return start, max(finishes, key=lambda bound: bound.period)

    def _own_bounds(self, work: Work) -> Iterator[_Bound]:
        yield _own(self._situation.now, "now")
        yield _own(work.project.release, "release")
        yield _own(work.job.ready, "ready")
        yield from (_own(hold.until or 0, "held") for hold in work.project.holds or ())
        if work.job.pinned and work.pin_start is not None:
            yield _own(work.pin_start, "pinned")
        yield from (self._enough(name, units) for name, units in work.takes.items())

    def _enough(self, material: str, units: Quantity) -> _Bound:
        """When there can first be so many, if no other job takes any."""
        steps, known = self._situation.supply.steps[material], len(self.bounds)
        arrivals = [
            (_own(period, "parts", material), level - before)
            for (period, level), (_, before) in zip(steps, [(0, 0), *steps], strict=False)
        ]
        for position, given, lag in self._gifts.get(material, ()):
            if position < known:
                arrivals.append((_Bound(self.bounds[position][1].period + lag, after=position), given))
            else:
                arrivals.append((_own(self._situation.work[position].soonest[1] + lag, "parts", material), given))
        there: Quantity = 0
        for bound, more in sorted(arrivals, key=lambda arrival: arrival[0].period):
            if (there := there + more) >= units:
                return bound
        return _own(self._situation.now, "now")

    def chain(self, position: int) -> tuple[_Bound, list[int]]:
        """The origin of a job's least finish, and the jobs from there to it."""
        positions, bound = [position], self.bounds[position][1]
        while bound.after is not None:
            positions.append(bound.after)
            bound = self.bounds[bound.after][bound.from_finish]
        return bound, positions[::-1]


def unavoidable_lateness(situation: Situation, plans: Sequence[Plan]) -> list[UnavoidableLateness]:
    """For each due date that any of the plans misses."""
    missed = {(late.project, late.job): late for plan in plans for late in plan.late}
    if not missed:
        return []
    path, last = _CriticalPath(situation), dict[tuple[str, str | None], int]()
    for position in sorted(range(len(situation.work)), key=lambda position: path.bounds[position][1].period):
        project, job = situation.work[position].key
        last[project, job] = last[project, None] = position
    return [_lateness(situation, path, late, last[key]) for key, late in missed.items() if key in last]


def _lateness(situation: Situation, path: _CriticalPath, late: LateProject, last: int) -> UnavoidableLateness:
    calendar, (origin, positions) = situation.factory.calendar, path.chain(last)
    jobs, finish = [situation.work[position] for position in positions], path.bounds[last][1].period
    by, project = max(0, regular_periods(calendar, late.due, finish)), jobs[-1].project
    subject = " · ".join([project.name or project.id, *([jobs[-1].job.name or late.job] if late.job else [])])
    names = [
        (work.job.name or work.job.id)
        + ("" if work.project is project else f" ({work.project.name or work.project.id})")
        for work in jobs
    ]
    cause = message(
        f"origin.{origin.origin}",
        job=names[0],
        when=when(calendar, origin.since),
        material=origin.material and situation.supply.name(origin.material),
    )
    if len(names) > _HEAD + _TAIL + 1:
        names[_HEAD:-_TAIL] = [message("lateness.more_jobs", count=len(names) - _HEAD - _TAIL)]
    if len(names) > 1:
        cause += message("lateness.then", jobs=joined(names[1:], "comma"))
    end = when(calendar, finish, True)
    text = (
        message("lateness.unavoidable", subject=subject, by=length_text(calendar, by), when=end, cause=cause)
        if by
        else message("lateness.avoidable", subject=subject, when=end)
    )
    return UnavoidableLateness(
        project=late.project,
        job=late.job,
        due=late.due,
        finish=finish,
        by=by,
        origin=origin.origin or "now",
        material=origin.material,
        chain=[
            ChainStep(project=work.key[0], job=work.key[1], finish=path.bounds[position][1].period)
            for position, work in zip(positions, jobs, strict=True)
        ],
        text=text,
    )


def must_be_late(situation: Situation, plan: Plan, unavoidable: Sequence[UnavoidableLateness]) -> list[str]:
    """The projects that pass, in any plan, a hard due date that this one misses."""
    missed = {(late.project, late.job) for late in plan.late if late.hard}
    weighted = {project.id for project in situation.factory.projects if project.weight}
    certain = {late.project for late in unavoidable if late.by and (late.project, late.job) in missed} & weighted
    return [project.id for project in situation.factory.projects if project.id in certain]
