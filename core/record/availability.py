"""When resources can work, and how much of them there is."""

from bisect import bisect_right
from collections.abc import Iterator

from rebaseline.core.model.calendar import WEEKDAYS
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Mode, Resource

FOREVER = 2**30
Steps = list[tuple[int, int]]  # (from, capacity), rising from period 0


def capacity_steps(resource: Resource) -> Steps:
    steps = [(0, resource.capacity)]
    for change in resource.changes:
        if change.until == change.from_:
            continue
        first = bisect_right(steps, (change.from_ - 1, FOREVER))
        if change.until is None:
            steps[first:] = [(change.from_, change.capacity)]
        else:
            last = bisect_right(steps, (change.until, FOREVER))
            steps[first:last] = [(change.from_, change.capacity), (change.until, steps[last - 1][1])]
    return steps


class Availability:
    """The renewable resources of one factory.

    A job waits over the days off of any resource that it uses: they lengthen it, and it keeps its other resources.
    """

    def __init__(self, factory: Factory) -> None:
        renewables = [resource for resource in factory.resources if resource.kind == "renewable"]
        self.steps = {resource.id: capacity_steps(resource) for resource in renewables}
        self._calendar = factory.calendar
        self._weeks = {r.id: {WEEKDAYS.index(day) for day in r.week or WEEKDAYS} for r in renewables}
        self._days_off = {r.id: set(r.days_off or ()) for r in renewables if r.week or r.days_off}

    def capacity(self, resource: str, period: int) -> int:
        steps = self.steps[resource]
        return steps[bisect_right(steps, (period, FOREVER)) - 1][1]

    def needs(self, mode: Mode) -> list[tuple[str, int]]:
        return [(resource, units) for resource, units in mode.uses.items() if units and resource in self.steps]

    def part_timers(self, mode: Mode) -> tuple[str, ...]:
        """The resources of a mode that have days off."""
        if not self._days_off:
            return ()
        return tuple(sorted(name for name, units in mode.uses.items() if units and name in self._days_off))

    def has_days_off(self, resource: str) -> bool:
        return resource in self._days_off

    def works(self, resources: tuple[str, ...], period: int) -> bool:
        if not resources or self._calendar is None:
            return True
        day = self._calendar.date_of(period)
        return all(day.weekday() in self._weeks[name] and day not in self._days_off.get(name, ()) for name in resources)

    def finish(self, mode: Mode, start: int, work: int) -> int:
        """When `work` periods of work in `mode` end."""
        resources = self.part_timers(mode)
        if not resources:
            return start + work
        while work > 0:
            work -= self.works(resources, start)
            start += 1
        return start

    def worked(self, mode: Mode, start: int, finish: int) -> int:
        resources = self.part_timers(mode)
        if not resources:
            return max(0, finish - start)
        return sum(self.works(resources, period) for period in range(start, finish))

    def overloads(self, resource: str, changes: dict[int, int], since: int) -> Iterator[tuple[int, int, int]]:
        """(from, until, load) for each span from `since` on in which the load exceeds the capacity.

        `changes` maps periods to the rise or fall of the load.
        """
        capacities = dict(self.steps[resource])
        load, capacity, previous = 0, 0, 0
        for period in sorted(changes.keys() | capacities.keys()):
            if load > capacity and period > since:
                days = range(max(previous, since), period)
                first = next((day for day in days if self.works((resource,), day)), None)
                if first is not None:
                    yield first, period, load
            load += changes.get(period, 0)
            capacity = capacities.get(period, capacity)
            previous = period
