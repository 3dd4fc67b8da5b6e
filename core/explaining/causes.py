"""Lists, for each job that a plan changes, what may have made it change, the most direct first."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rebaseline.core.explaining.bays import Occupants
from rebaseline.core.explaining.changes import Code, Reason
from rebaseline.core.explaining.news import News
from rebaseline.core.explaining.parts import Arrivals
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.events import DemandChange, Event, ExtraShiftReport, ProgressReport
from rebaseline.core.model.needs.crews import crew_of
from rebaseline.core.model.parts import Key, Mode, Row, group_rows
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Tie, Work

_MOST_PERIODS = 200  # How far back from a job's start a shortage is looked for.
# Any other event about a job counts as an edit of it.
_WITH_OWN_REASONS = {
    "demand_change",
    "duration_change",
    "job_added",
    "job_removed",
    "pin",
    "progress",
    "supply_delay",
    "unpin",
}


def pointing(code: Code, key: Key, resource: str | None = None) -> Reason:
    return Reason(code=code, project=key[0], job=key[1], resource=resource)


class Causes:
    def __init__(self, situation: Situation, rows: list[Row], events: Sequence[Event]) -> None:
        self._situation, self.news, self.now = situation, News(events), situation.now
        self.old, self.new = situation.factory.rows_by_job(), group_rows(rows)
        self._arrivals = Arrivals(situation, self.new, self.news)
        self._occupants = Occupants(situation, self.new, self.news)
        self.changed = {
            work.key: work
            for work in situation.work
            if work.key in self.new
            if situation.is_changed(work, self.new[work.key]) or self.news.of(work.key, "demand_change")
        }
        self._successors: dict[Key, list[Work]] = defaultdict(list)
        self._max_ties_from: dict[Key, list[tuple[Key, Tie]]] = defaultdict(list)  # With each one's successor.
        self._users: dict[tuple[str, int], list[tuple[Key, Quantity]]] = defaultdict(list)
        self._left = dict(situation.budgets)
        since = min(
            [
                situation.now,
                *(
                    plan_rows[key][0].start
                    for key in self.changed
                    for plan_rows in (self.old, self.new)
                    if key in plan_rows
                ),
            ]
        )
        for work in situation.work:
            for tie in work.ties:
                self._successors[situation.work[tie.before].key].append(work)
            for tie in work.max_ties:
                self._max_ties_from[situation.work[tie.before].key].append((work.key, tie))
            for row in self.new.get(work.key, ()):
                for resource, units in situation.availability.needs(work.job.mode_of(row)):
                    for period in range(max(row.start, since), row.finish or 0):
                        self._users[resource, period].append((work.key, units))
            for resource, units in (
                work.job.mode(self.new[work.key][-1].mode).uses.items() if work.key in self.new else ()
            ):
                if resource in self._left:
                    self._left[resource] -= units

    def start(self, work: Work) -> int:
        """Where the open stretch starts. A job that goes straight on after a pause has no row of its own for it."""
        if cover := work.cover_in(self.new[work.key]):
            return cover.start
        return max(self.new[work.key][-1].start, work.past[-1].finish if work.state == "paused" else 0)

    def mode(self, work: Work) -> Mode:
        """Of the last stretch, with its people."""
        rows = self.new[work.key]
        cover = work.cover_in(rows)
        return cover.mode if cover else work.job.mode_of(rows[-1]).in_bays(() if work.past else crew_of(rows[0].bays))

    def past_shift(self, work: Work) -> int:
        """By how much a job that has begun did so later than its baseline had it."""
        return work.past[0].start - work.rows[0].start if work.past and work.rows else 0

    def candidates(self, work: Work) -> Iterator[Reason]:
        if work.key not in self.old:
            if event := self.news.id_of(work.key[0], "project_resumed", "project_held"):
                yield Reason(code="held", event=event)
            yield Reason(
                code="new",
                event=self.news.id_of(work.key, "job_added") or self.news.id_of(work.key[0], "project_added"),
            )
            return
        if work.aims is not work.rows and (work.movable or len(work.rows) > len(self.new[work.key])):
            yield Reason(code="retracted")
        yield from self._extra_shift(work)
        edit = self.news.of(work.key[0], "project_changed")
        if edit and "occupies" in edit.model_fields_set and self.old[work.key][0].bays != self.new[work.key][0].bays:
            yield Reason(code="bays_edited", event=edit.id)
        if work.past:
            yield from self._why_past_differs(work)
        if work.movable and work.base_start is not None and work.base_mode is not None:
            shift, switched = self.start(work) - work.base_start, self.new[work.key][-1].mode != work.base_mode
            if work.pin_start is not None and (shift or switched or work.pin_crew):
                yield Reason(code="pinned", event=self.news.id_of(work.key, "pin"))
            if shift > 0:
                yield from self.why_later(work, work.base_start, self.start(work), self.new[work.key][-1])
            old = work.job.mode(work.base_mode).with_crew(work.base_crew or ())
            if switched:
                yield from self._why_switched(work, old, work.base_start)
            elif work.base_crew not in (None, self.new[work.key][-1].crew) or self.mode(work).cover != work.base_cover:
                yield from self._why_reassigned(work, old)
            if work.base and work.base.bays not in ((), self.mode(work).bays):
                yield from self._occupants.displacers(work, work.base, self.mode(work), work.base_start)
            if shift < 0:
                yield from self._why_earlier(work, work.base_start)
        yield from self._own_news(work)
        yield from self._days_lost(work, self.new[work.key][-1])
        lengths = {
            (plan_rows[work.key][-1].finish or 0) - plan_rows[work.key][-1].start for plan_rows in (self.old, self.new)
        }
        if len(lengths) > 1 and (event := self.news.id_of(None, "calendar_changed")):
            yield Reason(code="calendar", event=event)

    def _extra_shift(self, work: Work) -> Iterator[Reason]:
        """One that is news, and that the job works in."""
        availability, last = self._situation.availability, self.new[work.key][-1]
        if isinstance(event := self.news.of(None, "extra_shift"), ExtraShiftReport) and work.calendar:
            for period in map(work.calendar.period_of, event.dates):
                is_worked = availability.works(availability.part_timers(work.job.mode_of(last)), period)
                if is_worked and self.new[work.key][0].start <= period < (last.finish or 0):
                    yield Reason(code="extra_shift", period=period, event=event.id)

    def _own_news(self, work: Work) -> Iterator[Reason]:
        news, key = self.news, work.key
        if isinstance(demand := news.of(key, "demand_change"), DemandChange):
            yield Reason(code="demand", resource=demand.resource, event=demand.id)
        if work.past and (event := news.id_of(key, "progress")):
            yield Reason(code="reported", event=event)
        lengths = [sum((row.finish or 0) - row.start for row in plan_rows[key]) for plan_rows in (self.old, self.new)]
        if event := news.id_of(key, "duration_change"):
            by = getattr(news.of(key, "duration_change"), "by", None)
            yield Reason(
                code="longer" if (lengths[1] - lengths[0] if by is None else by) >= 0 else "shorter", event=event
            )
        if event := news.other_than(key, _WITH_OWN_REASONS):
            yield Reason(code="edited", event=event)
        if self._situation.factory.tracking == "reported" and work.state == "running" and lengths[1] > lengths[0]:
            yield Reason(code="overdue")

    def _why_past_differs(self, work: Work) -> Iterator[Reason]:
        old, new = self.old[work.key], self.new[work.key]
        if event := self.news.id_of(work.key, "progress"):
            yield Reason(code="reported", event=event)
        if (shift := self.past_shift(work)) > 0:
            yield from self.why_later(work, old[0].start, new[0].start, new[0])
        elif shift < 0:
            if event := self.news.id_of(work.key, "supply_delay"):
                yield Reason(code="parts", period=work.job.ready, event=event)
            for tie in work.links:
                yield pointing("follows", self._situation.work[tie.before].key)
        known = {row.finish for row in old[:-1]}
        for mode, _, stop in work.past if work.state == "paused" else work.past[:-1]:
            if stop not in known:
                yield from self._holds(work, stop + 1)
                yield from self._blockers(work, mode, range(stop, stop + 1), self._running_at(stop))

    def _running_at(self, period: int) -> list[Work]:
        """The other jobs that were paused there. The plan does not show the overload that they would have made."""
        return [other for other in self._situation.paused if other.past[-1].finish == period < self.start(other)]

    def _holds(self, work: Work, start: int) -> Iterator[Reason]:
        if any(hold.from_ < start and (hold.until or 0) > (work.base_start or 0) for hold in work.project.holds or ()):
            yield Reason(code="held", event=self.news.id_of(work.key[0], "project_held", "project_resumed"))

    def why_later(self, work: Work, base_start: int, start: int, row: Row) -> Iterator[Reason]:
        length, mode = (row.finish or 0) - start, work.job.mode_of(row)
        is_start = row is self.new[work.key][0] and start == row.start
        bounds = list(self._bounds(work, length, is_start))
        latest_first = sorted([*bounds, *self._pulls(work, length, is_start)], key=lambda pair: -pair[0])
        yield from (reason for period, reason in latest_first if period > base_start)
        yield from self._holds(work, start)
        # A successor may be late only because this job is, so its pull rules out no shortage.
        bound = max([base_start, *(period for period, _ in bounds)])
        if bound < start:
            yield from self._occupants.blockers(work, mode, bound, start)
            yield from self._blockers(work, mode, range(bound, bound + min(max(1, length), _MOST_PERIODS)))
            yield from self._blockers(work, mode, range(start - 1, max(bound, start - _MOST_PERIODS) - 1, -1))

    def _bounds(self, work: Work, length: int, is_start: bool) -> Iterator[tuple[int, Reason]]:
        news, job = self.news, work.job
        if is_start:
            if job.progress and job.progress.not_before:
                event = news.of(work.key, "progress")
                yield (
                    job.progress.not_before,
                    Reason(code="not_started", event=event.id if isinstance(event, ProgressReport) else None),
                )
            yield (
                job.ready,
                Reason(code="parts", period=job.ready, event=news.id_of(work.key, "supply_delay", "job_changed")),
            )
            yield from self._arrivals.bounds(work)
            release = work.project.release
            yield release, Reason(code="release", period=release, event=news.id_of(work.key[0], "project_changed"))
        for tie in work.ties:
            before = self._situation.work[tie.before].key
            if tie.to_finish or is_start:
                yield self._time(before, tie.from_finish) + tie.lag - length * tie.to_finish, pointing("waits", before)
        if work.movable and (self._situation.factory.tracking == "reported" or not news.last):
            yield self._situation.now, Reason(code="not_begun")

    def _pulls(self, work: Work, length: int, is_start: bool) -> Iterator[tuple[int, Reason]]:
        """The earliest starts that its successors' maximum lags allow. They move no work that has begun."""
        for after, tie in () if work.past and is_start else self._max_ties_from.get(work.key, ()):
            if work.known(tie.from_finish) is None:
                earliest = self._time(after, tie.to_finish) + tie.reversed_lag()
                yield earliest - length * tie.from_finish, pointing("max_lag", after)

    def _time(self, key: Key, finish: bool) -> int:
        return (self.new[key][-1].finish or 0) if finish else self.new[key][0].start

    def _blockers(self, work: Work, mode: Mode, periods: range, paused: Sequence[Work] = ()) -> Iterator[Reason]:
        """What leaves no room for the job in these periods: a resource that is away or short, or other jobs."""
        availability, seen = self._situation.availability, set[object]()
        for period in periods:
            for resource, units in availability.needs(mode):
                if not availability.works((resource,), period):
                    yield from self._absence(resource, period)
                    if mode.unbroken:
                        yield Reason(code="one_go", resource=resource, period=period)
                    if not (mode.elapsed and availability.is_short(resource, period)):
                        continue
                others = [(key, used) for key, used in self._users.get((resource, period), ()) if key != work.key]
                others += (
                    (other.key, other.past[-1].mode.uses.get(resource, 0)) for other in paused if other is not work
                )
                capacity, load = availability.capacity(resource, period), sum(used for _, used in others) + units
                if load <= capacity:
                    continue
                event = self.news.of_resource(resource, period)
                if (capacity < availability.nominal[resource] or event) and resource not in seen:
                    seen.add(resource)
                    is_away = not capacity and availability.nominal[resource] == 1
                    since = availability.last_change(resource, period) if is_away else period
                    yield Reason(code="away" if is_away else "shortage", resource=resource, period=since, event=event)
                for key, used in others:
                    if used and key not in seen and key in self.changed and self._intrudes(key, period):
                        seen.add(key)
                        yield pointing("busy", key, resource)
                if (resource,) not in seen:
                    seen.add((resource,))
                    yield Reason(code="overload", resource=resource, period=period)

    def _absence(self, resource: str, period: int) -> Iterator[Reason]:
        if event := self.news.of_resource(resource, period):
            since = self._situation.availability.last_change(resource, period)
            yield Reason(code="away", resource=resource, period=since, event=event)

    def _days_lost(self, work: Work, row: Row) -> Iterator[Reason]:
        availability = self._situation.availability
        for resource in availability.part_timers(work.job.mode_of(row)):
            for period in range(row.start, min(row.finish or 0, row.start + 5 * _MOST_PERIODS)):
                if not availability.works((resource,), period):
                    yield from self._absence(resource, period)

    def _intrudes(self, key: Key, period: int) -> bool:
        """Whether the job is in that period in a way that the baseline did not foresee."""
        new, old = self.new[key][-1], (row for row in self.old.get(key, ()) if row.start <= period < (row.finish or 0))
        foreseen = any((row.mode, row.crew) == (new.mode, new.crew) for row in old)
        return not foreseen or bool(self.news.of(key, "demand_change", "job_changed"))

    def _why_switched(self, work: Work, old: Mode, base_start: int) -> Iterator[Reason]:
        new = work.job.mode(self.new[work.key][-1].mode)
        for budget, left in self._left.items():
            if old.uses.get(budget, 0) - new.uses.get(budget, 0) > left:
                yield Reason(code="budget", resource=budget, event=self.news.of_resource(budget))
        yield from self._blockers(work, old, range(base_start, base_start + min(work.duration(old), _MOST_PERIODS)))
        if work.duration(new) < work.duration(old):
            yield Reason(code="catch_up")

    def _why_reassigned(self, work: Work, old: Mode) -> Iterator[Reason]:
        """What keeps the baseline's people from it, where it is now or where it was."""
        for skill, name in old.crew:
            if skill not in self._situation.availability.skills.get(name, ()):
                yield Reason(code="skill", resource=name, event=self.news.of_resource(name))
        for start in dict.fromkeys((self.start(work), work.base_start or 0)):
            yield from self._occupants.displacers(work, old, self.mode(work), start)
            yield from self._blockers(work, old, range(start, start + min(work.duration(old), _MOST_PERIODS)))
        skills = {skill for skill, _ in set(old.crew) ^ set(self.mode(work).crew)}
        rules = (rule for rule in self._situation.crew_rules if rule.skill in skills)
        for rule in (rule for rule in rules if any(other is work for other in rule.jobs)):
            yield from (
                pointing("same_people", other.key)
                for other in rule.jobs
                if other is not work and other.key in self.changed
            )
            if event := self.news.id_of(work.key[0], "project_changed"):
                yield Reason(code="one_crew", event=event)

    def _why_earlier(self, work: Work, base_start: int) -> Iterator[Reason]:
        row = self.new[work.key][-1]
        finish = row.finish or 0
        for tie in work.max_ties:
            source = self._situation.work[tie.before].key
            unmoved = base_start + (finish - self.start(work)) * tie.to_finish
            latest = self._time(source, tie.from_finish) - tie.reversed_lag()
            if self._time(work.key, tie.to_finish) <= latest < unmoved:
                yield pointing("max_lag", source)
        if event := self.news.id_of(work.key, "supply_delay"):
            yield Reason(code="parts", period=work.job.ready, event=event)
        for before in (self._situation.work[tie.before] for tie in work.ties):
            if before.rows and row.start < (before.rows[-1].finish or 0) > (self.new[before.key][-1].finish or 0):
                yield pointing("follows", before.key)
        for after in self._successors[work.key]:
            if after.key in self.changed and self.new[after.key][-1].start <= finish:
                yield pointing("makes_room", after.key)
        for blocker in self._blockers(
            work, work.job.mode_of(row), range(finish, finish + min(base_start - row.start, _MOST_PERIODS))
        ):
            yield blocker.model_copy(update={"code": "makes_room"}) if blocker.job else blocker
        if work.project.due is not None or work.job.due is not None:
            yield Reason(code="due", event=self.news.id_of(work.key[0], "due_change", "project_changed"))
