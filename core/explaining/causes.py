"""Finds, for each job that a plan changes, the one thing that most directly made it change."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rebaseline.core.explaining.changes import Code, Reason
from rebaseline.core.model.events import CapacityChange, DemandChange, Event, JobAdded, JobEvent, ProjectAdded
from rebaseline.core.model.parts import Key, Mode, Row, group_rows
from rebaseline.core.record.situation import Situation, Work

_MOST_PERIODS = 200  # How far back from a job's start a shortage is looked for.


class Causes:
    def __init__(self, situation: Situation, rows: list[Row], events: Sequence[Event]) -> None:
        self._situation = situation
        self.old, self.new = situation.factory.rows_by_job(), group_rows(rows)
        self._resources = {resource.id: resource for resource in situation.factory.resources}
        self._events: dict[tuple[str, Key | str], Event] = {}
        for event in events:
            self._events[event.type, _subject(event)] = event
        self._successors: dict[Key, list[Work]] = defaultdict(list)
        self._users: dict[tuple[str, int], list[tuple[Key, int]]] = defaultdict(list)
        self._left = {r.id: r.budget for r in situation.factory.resources if r.kind == "budget"}
        for work in situation.work:
            for tie in work.ties:
                self._successors[situation.work[tie.before].key].append(work)
            for row in self.new[work.key]:
                for resource, units in situation.availability.needs(work.job.mode(row.mode)):
                    for period in range(max(row.start, situation.now), row.finish or 0):
                        self._users[resource, period].append((work.key, units))
            for resource, units in work.job.mode(self.new[work.key][-1].mode).uses.items():
                if resource in self._left:
                    self._left[resource] -= units

    def differs(self, key: Key) -> bool:
        return self.old.get(key) != self.new[key] or ("demand_change", key) in self._events

    def start(self, work: Work) -> int:
        """Where the open stretch starts. A job that goes straight on after a pause has no row of its own for it."""
        return max(self.new[work.key][-1].start, work.past[-1].finish if work.state == "paused" else 0)

    def reason(self, work: Work) -> Reason:
        if work.key not in self.old:
            event = self._events.get(("job_added", work.key)) or self._events.get(("project_added", work.key[0]))
            return Reason(code="new", event=event and event.id)
        if work.movable and work.base_start is not None and work.base_mode is not None:
            shift, switched = self.start(work) - work.base_start, self.new[work.key][-1].mode != work.base_mode
            if work.pin_start is not None and (shift or switched):
                return self._own("pinned", "pin", work)
            if shift > 0:
                return self._why_later(work, work.base_start)
            if switched:
                return self._why_switched(work, work.job.mode(work.base_mode), work.base_start)
            if shift < 0:
                return self._why_earlier(work, work.base_start)
        if isinstance(event := self._events.get(("demand_change", work.key)), DemandChange):
            return Reason(code="demand", resource=event.resource, event=event.id)
        if ("progress", work.key) in self._events:
            return self._own("reported", "progress", work)
        longer = (self.new[work.key][-1].finish or 0) > (self.old[work.key][-1].finish or 0)
        return self._own("longer" if longer else "shorter", "duration_change", work)

    def _own(self, code: Code, event_type: str, work: Work, period: int | None = None) -> Reason:
        event = self._events.get((event_type, work.key))
        return Reason(code=code, period=period, event=event and event.id)

    def _why_later(self, work: Work, base_start: int) -> Reason:
        start, row = self.start(work), self.new[work.key][-1]
        length = (row.finish or 0) - start
        bound, reason = base_start, None
        for period, candidate in self._bounds(work, length):
            if period > bound:
                bound, reason = period, candidate
        if reason and bound >= start:
            return reason
        mode = work.job.mode(row.mode)
        just_before = range(start - 1, max(bound, start - _MOST_PERIODS) - 1, -1)
        return (
            reason
            or self._blocker(work, mode, range(bound, bound + min(length, _MOST_PERIODS)))
            or self._blocker(work, mode, just_before)
            or Reason(code="trade")
        )

    def _bounds(self, work: Work, length: int) -> Iterator[tuple[int, Reason]]:
        if not work.past:
            yield work.job.ready, self._own("parts", "supply_delay", work, work.job.ready)
            yield work.project.release, Reason(code="release", period=work.project.release)
        for tie in work.ties:
            before = self._situation.work[tie.before].key
            anchor = (self.new[before][-1].finish or 0) if tie.from_finish else self.new[before][0].start
            if tie.to_finish or not work.past:
                yield anchor + tie.lag - length * tie.to_finish, Reason(code="waits", project=before[0], job=before[1])
        yield self._situation.now, Reason(code="not_begun")

    def _blocker(self, work: Work, mode: Mode, periods: range) -> Reason | None:
        """What leaves no room for the job in one of these periods: less capacity, or a job that has changed."""
        availability, plain = self._situation.availability, None
        for period in periods:
            for resource, units in availability.needs(mode):
                others = [(key, own) for key, own in self._users.get((resource, period), ()) if key != work.key]
                capacity, load = availability.capacity(resource, period), sum(own for _, own in others) + units
                if load <= capacity or not availability.works((resource,), period):
                    continue
                if capacity < self._resources[resource].capacity and (load <= self._resources[resource].capacity):
                    event = self._events.get(("capacity_change", resource))
                    return Reason(code="shortage", resource=resource, period=period, event=event and event.id)
                if isinstance(event := self._events.get(("demand_change", work.key)), DemandChange):
                    return Reason(code="demand", resource=event.resource, event=event.id)
                for key, _ in others:
                    if self.differs(key) and self._intrudes(key, period):
                        return Reason(code="busy", resource=resource, project=key[0], job=key[1])
                plain = plain or Reason(code="overload", resource=resource, period=period)
        return plain

    def _intrudes(self, key: Key, period: int) -> bool:
        """Whether the job is in that period in a way that the baseline did not foresee."""
        mode = self.new[key][-1].mode
        foreseen = any(row.start <= period < (row.finish or 0) and row.mode == mode for row in self.old.get(key, ()))
        return not foreseen or ("demand_change", key) in self._events

    def _cause_of_its_own(self, work: Work, blocker: Reason | None) -> Reason | None:
        """A job that has grown and now runs into unchanged neighbours is itself the cause."""
        if ("duration_change", work.key) in self._events and (blocker is None or blocker.code == "overload"):
            return self._own("longer", "duration_change", work)
        return blocker

    def _why_switched(self, work: Work, old: Mode, base_start: int) -> Reason:
        new = work.job.mode(self.new[work.key][-1].mode)
        for budget, left in self._left.items():
            if old.uses.get(budget, 0) - new.uses.get(budget, 0) > left:
                return Reason(code="budget", resource=budget)
        periods = range(base_start, base_start + min(work.duration(old), _MOST_PERIODS))
        if cause := self._cause_of_its_own(work, self._blocker(work, old, periods)):
            return cause
        return Reason(code="catch_up" if new.duration < old.duration else "trade")

    def _why_earlier(self, work: Work, base_start: int) -> Reason:
        row = self.new[work.key][-1]
        finish = row.finish or 0
        for after in self._successors[work.key]:
            if self.new[after.key][-1].start <= finish and self.differs(after.key):
                return Reason(code="makes_room", project=after.key[0], job=after.key[1])
        blocker = self._blocker(work, work.job.mode(row.mode), range(finish, finish + base_start - row.start))
        if cause := self._cause_of_its_own(work, blocker):
            return cause.model_copy(update={"code": "makes_room"}) if cause.job else cause
        event = self._events.get(("due_change", work.key[0]))
        return Reason(code="trade") if work.project.due is None else Reason(code="due", event=event and event.id)


def _subject(event: Event) -> Key | str:
    if isinstance(event, JobEvent):
        return event.project, event.job
    if isinstance(event, JobAdded):
        return event.project, event.job.id
    if isinstance(event, CapacityChange):
        return event.resource
    return event.project.id if isinstance(event, ProjectAdded) else event.project
