"""Works out the past, period by period, from what was reported and what the plans in force promised.

A report always stands. Apart from that, a job begins when it was promised or as soon after as its predecessors, parts
and resources allow, and stops while its resources are short or its plan pauses it. The outcome is never an input.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush

from rebaseline.core.model.base import Quantity
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Mode
from rebaseline.core.model.promises import FOREVER
from rebaseline.core.record.availability import Availability, edges_of
from rebaseline.core.record.course import Course
from rebaseline.core.record.rules.floor import Floor, has_room
from rebaseline.core.record.rules.ledger import Ledger
from rebaseline.core.record.skipped import passed_on
from rebaseline.core.record.work import Stretch, Tie, Work, rest_duration

Turn = tuple[bool, bool, int, int]  # Who goes first. The last is the job's index.


class Replay:
    """`courses` holds every job that has begun by `now`, by its index. Unreported work goes on if `assumed`."""

    def __init__(self, factory: Factory, work: list[Work], availability: Availability, floor: Floor) -> None:
        self._floor, self._places = floor, {job_work.key: index for index, job_work in enumerate(work if floor else ())}
        now, by_plan, self._ledger = factory.now, factory.tracking == "assumed", Ledger(factory)
        self._starved: dict[str, set[int]] = defaultdict(set)  # By material, the jobs that wait for it.
        self._always_there = {material.id for material in factory.materials if material.lead_time == 0}
        self._work, self._availability, self._now, self._by_plan = work, availability, now, by_plan
        self._courses: dict[int, Course] = {}
        self._chances: dict[int, int] = {}
        self._visits: list[tuple[int, int]] = []  # Heaps of (period, job) and (period, resource).
        self._checks = [
            (period, name) for name, steps in availability.steps.items() for period, _ in steps if 0 < period < now
        ]
        self._checks.sort()
        self._load: dict[str, Quantity] = defaultdict(int)
        self._holders: dict[str, set[int]] = defaultdict(set)
        self._ready: list[tuple[Turn, str]] = []  # Jobs to try in this period, and the queue that each came from.
        self._queues: dict[str, list[Turn]] = defaultdict(list)
        self._queued: dict[int, str] = {}
        self._freed: set[str] = set()
        self._has_skips = False
        self._followers: dict[int, set[int]] = defaultdict(set)
        holds = {job_work.project.id: job_work.project.holds for job_work in work if job_work.project.holds}
        hold_edges = {name: edges_of(spans) for name, spans in holds.items()}
        for index, job_work in enumerate(work):
            if job_work.job.progress or (by_plan and job_work.promise and job_work.promise[0].start < now):
                self._enter(index, Course(job_work, hold_edges.get(job_work.project.id, [])))
        while self._visits or self._checks:
            self._live_through(min(heap[0][0] for heap in (self._visits, self._checks) if heap))
        self.courses = {index: course for index, course in self._courses.items() if course.start is not None}
        for index, course in self.courses.items():
            self._bring_to_now(index, course)

    def _enter(self, index: int, course: Course) -> None:
        if (chance := course.first_chance(self._by_plan)) is None:
            return
        self._courses[index], self._chances[index] = course, chance
        self._visit(index, chance)
        told = course.reported_at if course.report.has_begun else None
        handovers = (report.from_ for report in course.report.crews or () if report.from_ <= self._now)
        for period in {course.sure_by, course.sure_from, course.report.finished, told, *handovers} - {None}:
            heappush(self._visits, (period or 0, index))

    def _visit(self, index: int, period: int) -> None:
        if period <= self._now:
            heappush(self._visits, (period, index))

    def _live_through(self, period: int) -> None:
        """From `now` on only reports count: the rest is for the plan to say."""
        while self._visits and self._visits[0][0] == period:
            entry = heappop(self._visits)
            if not self._visits or self._visits[0] != entry:
                self._look_at(entry[1], period)
        if period >= self._now:
            self._checks.clear()
            return
        while self._checks and self._checks[0][0] == period:
            self._relieve(heappop(self._checks)[1], period)
        self._admit(period)

    def _look_at(self, index: int, period: int) -> None:
        course = self._courses[index]
        if course.ended:
            return
        if course.began is not None:
            self._carry_on(index, course, period)
            return
        sure = course.sure_from if course.stretches else course.sure_by
        if course.stretches and self._hear(course, period) and not course.left:
            self._end(index, course, period)
        elif sure is not None and period >= sure:
            self._begin(index, course, period, course.next_mode(period))
        elif period < self._now:
            self._offer(index)

    def _turn(self, index: int) -> Turn:
        course = self._courses[index]
        return not course.report.has_begun, not course.stretches, self._chances[index], index

    def _offer(self, index: int) -> None:
        heappush(self._ready, (self._turn(index), ""))

    def _admit(self, period: int) -> None:
        """Try the waiting jobs in turn. A resource's queue is looked at only while it has something to spare."""
        passed_over: list[tuple[str, Turn]] = []
        while self._ready or self._freed:
            while self._freed:
                name = self._freed.pop()
                if self._queues[name] and self._spare(name, period) > 0:
                    heappush(self._ready, (heappop(self._queues[name]), name))
            if not self._ready:
                break
            turn, queue = heappop(self._ready)
            index = turn[-1]
            if queue:
                self._freed.add(queue)
                if self._queued.get(index) != queue:
                    continue
                del self._queued[index]
            if (short := self._try(index, period)) and self._queued.get(index) != short:
                self._queued[index] = short
                passed_over.append((short, turn))
        for name, turn in passed_over:
            heappush(self._queues[name], turn)

    def _spare(self, resource: str, period: int) -> Quantity:
        return self._availability.capacity(resource, period) - self._load[resource]

    def _try(self, index: int, period: int) -> str | None:
        """Begin or go on if nothing forbids it. Returns the resource that is short, if that is what does."""
        course, availability = self._courses[index], self._availability
        if course.ended or course.began is not None:
            return None
        work, mode = course.work, course.next_mode(period)
        self._visit(index, course.next_edit(period))
        if course.stretches:
            left, since = rest_duration(course.left, course.mode, mode, work.calendar), course.may_go_on_from(period)
        else:
            left = work.duration(mode, period)
            due = period if course.report.has_begun else course.due_from(period)
            since = FOREVER if due is None else max(due, self._chances[index], work.job.ready, work.project.release)
        since = max(since, course.held_until(period) or 0)
        if left and since == period:
            since = availability.next_working(availability.part_timers(mode), period)
        if since > period:
            self._visit(index, since)
            return None
        for tie in self._links(course):
            applies = left <= 1 if tie.to_finish else not course.stretches
            if applies and not self._is_met(index, tie, period, period + left * tie.to_finish):
                return None
        if work.job.takes and self._by_plan and not course.stretches and self._lacks_parts(index, period, left):
            return None
        for name, units in availability.holds(mode, course.uses(mode, period)) if left else ():
            if units > self._spare(name, period):
                return name
        if self._floor and not course.report.has_begun and (bay := self._full_bay(index, mode, period, {index})):
            for closer in self._floor.closers(bay, period):
                self._followers[self._places[closer.key]].add(index)
            return bay
        self._begin(index, course, period, mode)
        return None

    def _full_bay(self, index: int, mode: Mode, period: int, moving: set[int]) -> str | None:
        """One that has no room for the job, even if the jobs that are `moving` all begin at once."""
        course, availability = self._courses[index], self._availability
        work, used = course.work, dict(availability.needs(mode) if mode.duration else ())
        is_ruled = not course.stretches and (work.project.occupies_since or 0) <= period
        entering = Counter(name for name, closer in self._floor.entering(work, mode) if is_ruled)
        for name in entering.keys() | used.keys():
            closers = self._floor.closers(name, period)
            if not (closers or entering[name]) or not availability.works((name,), period):
                continue
            staying = [closer for closer in closers if not self._is_leaving(self._places[closer.key], period, moving)]
            uses: dict[str, Quantity] = defaultdict(int)
            for holder in map(self._courses.__getitem__, self._holders[name]):
                uses[holder.work.key[0]] += dict(holder.holds)[name]
            wanted = entering[name], used.get(name, 0)
            is_brief = not used.get(name) and self._is_passing(work, mode, name, period, moving)
            if not (is_brief or has_room(availability.capacity(name, period), work.key[0], wanted, staying, uses)):
                return name
        return None

    def _is_passing(self, work: Work, mode: Mode, bay: str, period: int, moving: set[int]) -> bool:
        """Whether the stay that a milestone opens would take no time."""
        closers = (closer for name, closer in self._floor.entering(work, mode) if name == bay)
        return all(self._is_leaving(self._places[closer.key], period, moving) for closer in closers)

    def _is_leaving(self, index: int, period: int, moving: set[int]) -> bool:
        """Whether the job is a milestone that comes in this period. So two projects can swap their bays."""
        course = self._courses.get(index)
        if course is None or course.next_mode(period).duration:
            return False
        return index in moving or self._could_begin(index, period, moving)

    def _could_begin(self, index: int, period: int, moving: set[int]) -> bool:
        if index in moving:
            return True
        course, moving = self._courses.get(index), moving | {index}
        if course is None or course.start is not None or course.due_from(period) != period:
            return False
        work, mode = course.work, course.next_mode(period)
        for tie in work.links:
            before, is_instant = self._courses.get(tie.before), period + tie.lag <= period
            is_instant &= before is not None and not (tie.from_finish and before.next_mode(period).duration)
            target = period + work.duration(mode, period) * tie.to_finish
            if not (
                self._is_met(index, tie, period, target)
                or (is_instant and self._could_begin(tie.before, period, moving))
            ):
                return False
        is_ready = max(work.job.ready, work.project.release) <= period and course.held_until(period) is None
        return is_ready and self._full_bay(index, mode, period, moving) is None

    def _lacks_parts(self, index: int, period: int, duration: int) -> bool:
        """If it does, the job is looked at again when that stock changes."""
        job = self._work[index].job
        for name, units in (job.takes or {}).items():
            needed = units - (0 if duration else (job.gives or {}).get(name, 0))
            if name not in self._always_there and needed > max(0, self._ledger.level(name, period)):
                self._starved[name].add(index)
                self._visit(index, self._ledger.next_change(name))
                return True
        return False

    def _links(self, course: Course) -> list[Tie]:
        """Work that is only assumed also waits for what the jobs before it have skipped."""
        links = course.work.links
        return links if course.report.has_begun or not self._has_skips else [*links, *self._inherited(course)]

    def _inherited(self, course: Course) -> Iterator[Tie]:
        for link in course.work.links:
            if (before := self._courses.get(link.before)) and before.skipped:
                yield from passed_on(before.skipped, link)

    def _note_skips(self, course: Course, period: int, to_finish: bool) -> None:
        """As a reported job begins or ends."""
        if self._by_plan and course.report.has_begun:
            ties = dict.fromkeys([*course.work.links, *self._inherited(course)])
            course.skipped += [tie for tie in ties if tie.to_finish == to_finish and not self._has_come(tie, period)]
            self._has_skips |= bool(course.skipped)

    def _has_come(self, tie: Tie, period: int) -> bool:
        """Whether the start or finish that the link counts from has."""
        before = self._courses.get(tie.before)
        if before is None or before.start is None:
            return False
        return (
            not tie.from_finish
            or before.ended
            or (before.began is not None and self._expected_finish(before) <= period)
        )

    def _is_met(self, index: int, tie: Tie, period: int, target: int) -> bool:
        """If it is not, the job is looked at again when it may be. What lies ahead is judged as it looked then."""
        before, limit = self._courses.get(tie.before), target - tie.lag
        if not self._by_plan and not (before and before.report.finished is not None):
            return True  # Its times are unknown, and only a job that is reported to have begun asks.
        is_standing, soonest = False, 0
        if before and not tie.from_finish and before.start is not None:
            time = before.start
        elif before and before.ended:
            time = before.stretches[-1].finish
        elif before and before.began is not None:
            time = max(period + 1, self._expected_finish(before))
        else:
            work = self._work[tie.before]
            shortest = (
                before.left
                if before and before.stretches
                else min(work.duration(mode, period + 1) for mode in work.job.modes)
            )
            known = before and not before.stretches and before.report.started
            is_standing, soonest = True, period + 1 + shortest * tie.from_finish
            time = max(soonest, (known or max(work.job.ready, work.project.release)) + shortest * tie.from_finish)
        if time <= limit:
            return True
        self._followers[tie.before].add(index)
        if time > soonest or not is_standing:  # Otherwise the time recedes with every period that it waits.
            self._visit(index, period + (time + tie.lag) - target)
        return False

    def _expected_finish(self, course: Course) -> int:
        report = course.report
        if report.finished is not None:
            return report.finished
        if course.awaits:
            return self._availability.finish(course.mode, max(course.since, course.reported_at), report.remaining or 0)
        return self._availability.finish(course.mode, course.since, course.left)

    def _hear(self, course: Course, period: int) -> bool:
        """Take in a report of the work that remains, once its period has come."""
        if not course.awaits or period < course.reported_at:
            return False
        course.awaits, course.left, course.since = False, course.report.remaining or 0, period
        return True

    def _begin(self, index: int, course: Course, period: int, mode: Mode) -> None:
        is_first = not course.stretches
        calendar = course.work.calendar
        course.left = (
            mode.periods(calendar, period) if is_first else rest_duration(course.left, course.mode, mode, calendar)
        )
        course.began, course.since, course.mode = period, period, mode
        if not is_first and (course.stretches[-1].mode, course.stretches[-1].finish) == (mode, period):
            course.began = course.stretches.pop().start
        if is_first:
            self._ledger.note_start(course.work.job, period)
            self._floor.note_start(course.work, mode)
            self._note_skips(course, period, to_finish=False)
        self._carry_on(index, course, period, is_resumed=not is_first)
        self._tell_followers(index, period)

    def _carry_on(self, index: int, course: Course, period: int, is_resumed: bool = False) -> None:
        report, availability = course.report, self._availability
        course.left, course.since = max(0, course.left - availability.worked(course.mode, course.since, period)), period
        is_complete = self._hear(course, period) and not course.left
        ends_by_plan = self._by_plan and not course.awaits and report.finished is None
        if (
            is_complete
            or (ends_by_plan and not course.left)
            or (report.finished is not None and period >= report.finished)
        ):
            self._end(index, course, period)
            return
        if mode := course.new_crew(period):
            self._stop(index, course, period)
            course.began, course.mode = period, mode
            is_resumed = not course.is_relieved(period)
        if period >= self._now:
            return
        pause = course.next_pause(period + is_resumed)
        if not self._is_finishing(course, period) and self._must_stop(index, course, period, pause, ends_by_plan):
            self._stop(index, course, period)
            self._offer(index)
            return
        self._hold(index, course, period)
        end = availability.finish(course.mode, period, course.left) if ends_by_plan else FOREVER
        last = end - 1 if any(tie.to_finish for tie in self._links(course)) else end
        self._visit(index, min(time for time in (end, last, pause, course.next_hold(period + 1)) if time > period))
        self._visit(index, course.next_edit(period))

    def _must_stop(self, index: int, course: Course, period: int, pause: int, ends_by_plan: bool) -> bool:
        # A job that was reported to have begun during a hold is believed up to that report.
        is_due = period >= course.reported_at or course.next_hold(period) == period
        if pause == period or (is_due and course.held_until(period) is not None):
            return True
        # A link into its finish holds back its last period of work.
        ties = [tie for tie in self._links(course) if tie.to_finish] if ends_by_plan and course.left == 1 else []
        is_last = bool(ties) and self._availability.finish(course.mode, period, 1) == period + 1
        return is_last and not all(self._is_met(index, tie, period, period + 1) for tie in ties)

    @staticmethod
    def _is_finishing(course: Course, period: int) -> bool:
        return course.sure_from is not None and period >= course.sure_from

    def _hold(self, index: int, course: Course, period: int) -> None:
        needs = self._availability.holds(course.mode, course.uses(course.mode, period))
        if needs != course.holds:
            self._release(index, course)
            course.holds = needs
            for name, units in needs:
                self._load[name] += units
                self._holders[name].add(index)
                if self._spare(name, period) < 0:
                    heappush(self._checks, (period, name))

    def _release(self, index: int, course: Course) -> None:
        for name, units in course.holds:
            self._load[name] -= units
            self._holders[name].discard(index)
            self._freed.add(name)
        course.holds = []

    def _relieve(self, resource: str, period: int) -> None:
        """Stop jobs until the rest fit. Reported ones go last, and only if some of the resource is away."""
        availability = self._availability
        self._freed.add(resource)
        if self._spare(resource, period) >= 0:
            return
        if (working := availability.next_working((resource,), period)) > period:
            heappush(self._checks, (min(working, self._now), resource))
            return
        is_short = availability.capacity(resource, period) < availability.nominal[resource]
        holders = [(index, self._courses[index]) for index in self._holders[resource]]
        holders.sort(key=lambda holder: (not holder[1].report.has_begun, holder[1].began, holder[0]), reverse=True)
        for index, course in holders:
            yields = not course.report.has_begun or (is_short and not self._is_finishing(course, period))
            if yields and self._spare(resource, period) < 0:
                self._stop(index, course, period)
                self._offer(index)

    def _stop(self, index: int, course: Course, period: int) -> None:
        assert course.began is not None
        course.left = max(1, course.left - self._availability.worked(course.mode, course.since, period))
        course.stretches.append(Stretch(course.mode, course.began, period))
        course.began = None
        self._release(index, course)

    def _end(self, index: int, course: Course, period: int) -> None:
        if course.began is not None:
            self._stop(index, course, period)
        course.ended = True
        self._freed.update(self._floor.note_finish(course.work))
        self._ledger.note_finish(course.work.key, course.work.job, course.stretches[0].start, period)
        for name, _, _ in self._ledger.gifts(course.work.key, course.work.job) if self._starved else ():
            self._followers[index].update(self._starved.pop(name, ()))
        self._note_skips(course, period, to_finish=True)
        self._tell_followers(index, period)

    def _tell_followers(self, index: int, period: int) -> None:
        for follower in self._followers.pop(index, ()) if period < self._now else ():
            self._offer(follower)

    def _bring_to_now(self, index: int, course: Course) -> None:
        """A job that still runs gets its last stretch, up to its expected finish, and keeps `began`."""
        if course.began is None:
            return
        now = max(self._now, course.since)
        if course.held_until(self._now) is not None:
            self._stop(index, course, now)
        else:
            left = max(1, course.left - self._availability.worked(course.mode, course.since, now))
            course.stretches.append(
                Stretch(course.mode, course.began, self._availability.finish(course.mode, now, left))
            )
