"""When resources can work, and how much of them there is."""

import datetime as dt
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.needs.crews import Roster, crew_fault
from rebaseline.core.model.parts import Mode, Resource, Span
from rebaseline.core.model.promises import FOREVER
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.extra_periods import extra_periods, regular_periods
from rebaseline.core.model.time.hours import WEEKDAYS

Steps = list[tuple[int, Quantity]]  # (from, capacity), rising from period 0
_ROUND_THE_CLOCK = "\1"  # No id holds a control character.
REGULAR = "\7"  # Stands for the factory's own days, for a job that has no resource to go by.


def overwrite(steps: Steps, first: int, until: int | None, value: Quantity) -> bool:
    """Give `[first, until)` this value, with no step that changes nothing. Returns whether any period had another."""
    if until == first:
        return False
    low = bisect_right(steps, (first - 1, FOREVER))
    high = len(steps) if until is None else bisect_right(steps, (until, FOREVER))
    new = [] if low and steps[low - 1][1] == value else [(first, value)]
    if until is not None and steps[high - 1][1] != value:
        new.append((until, steps[high - 1][1]))
    is_changed = steps[low:high] != new
    steps[low:high] = new
    return is_changed


def capacity_steps(resource: Resource) -> Steps:
    steps: Steps = [(0, resource.capacity)]
    for change in resource.changes:
        overwrite(steps, change.from_, change.until, change.capacity)
    return steps


def covered(spans: Iterable[Span] | None) -> Steps:
    """1 in the periods that any of the spans covers, and 0 in the rest."""
    steps: Steps = [(0, 0)]
    for span in spans or ():
        overwrite(steps, span.from_, span.until, 1)
    return steps


def edges_of(spans: Iterable[Span]) -> list[int]:
    """A period is covered if an odd number of these have passed."""
    edges = [period for period, is_covered in covered(spans) if period or is_covered]
    return edges + [FOREVER] * (len(edges) % 2)


def unusual(steps: Steps, usual: Quantity) -> Iterator[tuple[int, int | None, Quantity]]:
    """(from, until, value) wherever the value is another."""
    ends = [*(period for period, _ in steps[1:]), None]
    return ((first, until, value) for (first, value), until in zip(steps, ends, strict=True) if value != usual)


def round_the_clock(resource: str) -> str:
    """The name under which elapsed jobs alone also load a resource. No day off excuses an overload there."""
    return _ROUND_THE_CLOCK + resource


def resource_of(name: str) -> str:
    return name.removeprefix(_ROUND_THE_CLOCK)


class Availability:
    """The renewable resources of one factory.

    A job waits over the days off of any resource that it uses: they lengthen it, and it keeps its other resources.
    Elapsed time runs on over them, and so needs the capacity then too.
    """

    def __init__(self, factory: Factory) -> None:
        renewables = [resource for resource in factory.resources if resource.kind == "renewable"]
        self.steps = {resource.id: capacity_steps(resource) for resource in renewables}
        self.calendar = factory.calendar
        self.nominal = {resource.id: resource.capacity for resource in renewables}
        self.skills = {resource.id: resource.skills for resource in renewables if resource.skills}
        self._weeks = {r.id: (r.week_since or 0, {WEEKDAYS.index(day) for day in r.week}) for r in renewables if r.week}
        self._days_off = {r.id: set(r.days_off) for r in renewables if r.days_off}
        self.absences = {r.id: edges_of(r.absences) for r in renewables if r.absences}
        self.by_date = self._weeks.keys() | self._days_off.keys()  # The resources whose days off the calendar decides.
        self.off = self.absences  # With the periods of the extra shifts that they have no part in.
        self._shifts: dict[str, set[dt.date]] = defaultdict(set)
        for shift in (self.calendar and self.calendar.extra_shifts) or ():
            for name in shift.resources:
                self._shifts[name].update(shift.dates)
        if self.calendar and (extra := extra_periods(self.calendar)):
            self.steps[REGULAR], self.nominal[REGULAR] = [(0, limits.JOBS)], limits.JOBS
            self.off = {name: self._off_with(name, extra, self.calendar) for name in self.steps}
        self.with_days_off = self.by_date | self.off.keys()
        for name in sorted(name for name in self.with_days_off if self.steps[name][1:]):
            self.steps[round_the_clock(name)], self.nominal[round_the_clock(name)] = (
                self.steps[name],
                self.nominal[name],
            )

    def _off_with(self, name: str, extra: list[int], calendar: Calendar) -> list[int]:
        edges = self.absences.get(name, [])
        spans = [
            Span.model_construct(from_=first, until=end) for first, end in zip(edges[::2], edges[1::2], strict=True)
        ]
        idle = (period for period in extra if calendar.date_of(period) not in self._shifts[name])
        return edges_of([*spans, *(Span.model_construct(from_=period, until=period + 1) for period in idle)])

    def hire(self, name: str, skill: str) -> None:
        """Add somebody who has only that skill, and works the factory's own days."""
        self.holders[skill].append(name)
        self.steps[name], self.skills[name] = [(0, 1)], [skill]
        if REGULAR in self.off:
            self.off[name] = self.off[REGULAR]
            self.with_days_off.add(name)

    def has_days_off(self, name: str, since: int) -> bool:
        return name in self.by_date or self.off.get(name, [])[-1:] > [since]

    @cached_property
    def holders(self) -> dict[str, list[str]]:
        """Of each skill."""
        return Roster(self.skills, {}).holders

    def capacity(self, resource: str, period: int) -> Quantity:
        steps = self.steps[resource]
        return steps[bisect_right(steps, (period, FOREVER)) - 1][1]

    def last_change(self, resource: str, period: int) -> int:
        """When the absence, or else the capacity, that holds in this period began. Other days off stand alone."""
        edges, steps = self.absences.get(resource, []), self.steps[resource]
        if (place := bisect_right(edges, period)) % 2:
            return edges[place - 1]
        return steps[bisect_right(steps, (period, FOREVER)) - 1][0] if self.works((resource,), period) else period

    def needs(self, mode: Mode) -> list[tuple[str, Quantity]]:
        return [(resource, units) for resource, units in mode.uses.items() if units and resource in self.steps]

    def holds(self, mode: Mode, uses: Mapping[str, Quantity] | None = None) -> list[tuple[str, Quantity]]:
        """The loads that must fit. `uses` are the mode's at some earlier time."""
        held = [use for use in (mode.uses if uses is None else uses).items() if use[1] and use[0] in self.steps]
        if mode.elapsed:
            held += [(round_the_clock(name), units) for name, units in held if round_the_clock(name) in self.steps]
        return held

    def is_short(self, resource: str, period: int) -> bool:
        """Of the most that it ever has."""
        return self.capacity(resource, period) < max(units for _, units in self.steps[resource])

    def part_timers(self, mode: Mode) -> tuple[str, ...]:
        """The resources of a mode that have days off."""
        if not self.with_days_off:
            return ()
        names = sorted(name for name, units in mode.uses.items() if units and name in self.with_days_off)
        if REGULAR in self.off and not (names or mode.roles):
            return (REGULAR,)
        # A week may have changed under a crew. Until a repair parts them, the job must still have an end.
        return tuple(
            names if not mode.crew or self.can_meet(mode) else (name for name in names if name not in self._weeks)
        )

    def can_meet(self, mode: Mode) -> bool:
        weeks = [self._weeks[name][1] for name, units in mode.uses.items() if units and name in self._weeks]
        return not weeks or bool(set.intersection(*weeks))

    def crew_fault(self, mode: Mode) -> str | None:
        """Why the mode's crew does not fill its needs."""
        if fault := crew_fault(mode.roles, mode.crew, self.skills):
            return fault
        return None if self.can_meet(mode) else message("validation.crew_has_no_common_day")

    def first_away(self, name: str, start: int, finish: int) -> int | None:
        """The first period in `[start, finish)` of an absence or a listed day off. Its usual week is no news."""
        edges = self.absences.get(name, [])
        place = bisect_right(edges, start)
        found = [start] if place % 2 else edges[place : place + 1]
        if self.calendar and name in self._days_off:
            listed = self._days_off[name] - self._shifts[name]
            days = (period for period in range(start, finish) if self.calendar.date_of(period) in listed)
            found += islice(days, 1)
        return min((period for period in found if period < finish), default=None)

    def is_away(self, name: str, period: int) -> bool:
        return self.first_away(name, period, period + 1) is not None or self.capacity(name, period) < 1

    def back(self, name: str, period: int) -> int:
        """The first period from this on in which it is not away."""
        while self.first_away(name, period, period + 1) is not None:
            edges = self.absences.get(name, [])
            period = edges[place] if (place := bisect_right(edges, period)) % 2 else period + 1
        return period

    def works(self, resources: tuple[str, ...], period: int) -> bool:
        for name in resources:
            if bisect_right(self.off.get(name, ()), period) % 2:
                return False
            if name in self.by_date and self.calendar:
                day, week = self.calendar.date_of(period), self._weeks.get(name)
                is_free = week and period >= week[0] and day.weekday() not in week[1]
                if (is_free or day in self._days_off.get(name, ())) and day not in self._shifts[name]:
                    return False
        return True

    def runs(self, resources: tuple[str, ...], start: int, end: int = FOREVER) -> Iterator[tuple[int, int]]:
        """Spans in `[start, end)` in which all these resources work. They may touch."""
        by_date = not self.by_date.isdisjoint(resources)
        while start < end:
            until = min(end, self.calendar.day_around(start).stop) if by_date and self.calendar else end
            for edges in (self.off[name] for name in resources if name in self.off):
                if (place := bisect_right(edges, start)) < len(edges):
                    until = min(until, edges[place])
            if self.works(resources, start):
                yield start, until
            start = until

    def next_working(self, resources: tuple[str, ...], period: int) -> int:
        return next(self.runs(resources, period))[0] if resources else period

    def finish(self, mode: Mode, start: int, work: int) -> int:
        """When `work` periods of work in `mode` end."""
        if work and not mode.elapsed and (resources := self.part_timers(mode)):
            for first, end in self.runs(resources, start):
                if end - first >= work:
                    return first + work
                work -= end - first
        return start + work

    def worked(self, mode: Mode, start: int, finish: int) -> int:
        if not mode.elapsed and (resources := self.part_timers(mode)):
            return sum(end - first for first, end in self.runs(resources, start, finish))
        return max(0, finish - start)

    def is_broken(self, mode: Mode, start: int, finish: int) -> bool:
        """Whether a mode that is to be worked in one go would meet a day off. Others' extra shifts are none."""
        if not mode.unbroken:
            return False
        runs = self.runs(self.part_timers(mode), start, finish)
        return sum(regular_periods(self.calendar, *run) for run in runs) < regular_periods(self.calendar, start, finish)

    def overloads(
        self, resource: str, changes: Mapping[int, Quantity], since: int
    ) -> Iterator[tuple[int, int, Quantity]]:
        """(from, until, load) for each span from `since` on in which the load exceeds the capacity.

        `changes` maps periods to the rise or fall of the load.
        """
        capacities = dict(self.steps[resource])
        load: Quantity = 0
        capacity: Quantity = 0
        previous = 0
        for period in sorted(changes.keys() | capacities.keys()):
            if load > capacity and period > since:
                for first, _ in islice(self.runs((resource,), max(previous, since), period), 1):
                    yield first, period, load
            load += changes.get(period, 0)
            capacity = capacities.get(period, capacity)
            previous = period
