"""The parts that open work can count on, whatever the plan: the stock, deliveries, running jobs, and new orders."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import accumulate

from rebaseline.core.messages import message
from rebaseline.core.model.base import Quantity, plain_number
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.promises import FOREVER
from rebaseline.core.model.time.extra_periods import regular_lag
from rebaseline.core.model.time.periods import when
from rebaseline.core.record.availability import Steps
from rebaseline.core.record.rules.ledger import Ledger
from rebaseline.core.record.work import Work

_MOST_NAMED = 20  # In warnings of each kind.


class Supply:
    """It gives each of the `jobs` that may move its `takes` and `gives`.

    `steps` has each material's level from `now` on, before those. `missing` is what nothing covers.
    """

    def __init__(self, factory: Factory, jobs: list[Work], held: list[Work]) -> None:
        self._factory, self.now, ledger = factory, factory.now, Ledger(factory)
        self.materials = {material.id: material for material in factory.materials}
        self.jobs: list[Work] = []  # Those that take or give.
        for work in (*jobs, *held) if self.materials else ():
            if work.past:
                ledger.note_start(work.job, work.past[0].start)
            if work.state in ("running", "done"):
                ledger.note_finish(work.key, work.job, work.past[0].start, work.past[-1].finish)
            elif work.movable:
                work.takes = (
                    {} if work.past else {name: units for name, units in (work.job.takes or {}).items() if units}
                )
                work.gives = list(ledger.gifts(work.key, work.job))
                self.jobs += [work] * bool(work.takes or work.gives)
        self.due = ledger.due
        levels = {name: list(self._levels(ledger, name)) for name in self.materials}
        self.in_stock = {name: max(0, steps[0][1]) for name, steps in levels.items()}
        self.overdrawn = {name: -steps[0][1] for name, steps in levels.items() if steps[0][1] < 0}
        self.steps = {name: _lasting(steps) for name, steps in levels.items()}
        self.ordered: dict[str, Quantity] = {}
        self.missing: dict[str, Quantity] = {}
        for name, short in self._shortages(jobs).items():
            if self.materials[name].lead_time is None:
                self.missing[name] = short
            else:
                self.ordered[name], self.steps[name] = short, _raised(self.steps[name], self.order_date(name), short)

    def order_date(self, material: str) -> int:
        """When what is ordered now comes."""
        return self.now + regular_lag(self._factory.calendar, self.materials[material].lead_time or 0)

    def name(self, material: str) -> str:
        return self.materials[material].name or material

    def _levels(self, ledger: Ledger, material: str) -> Iterator[tuple[int, Quantity]]:
        period = self.now
        while period < FOREVER:
            yield period, ledger.level(material, period)
            period = ledger.next_change(material)

    def _shortages(self, jobs: list[Work]) -> dict[str, Quantity]:
        left = {name: steps[-1][1] for name, steps in self.steps.items()}
        given = {name for work in self.jobs for name, _, _ in work.gives}
        can_order = {name for name, material in self.materials.items() if material.lead_time is not None}
        short = _orders_in_turn(jobs, dict(left), can_order) if given & can_order else {}
        for work in self.jobs:
            for name, units in (*work.takes.items(), *((name, -units) for name, units, _ in work.gives)):
                left[name] -= units
        return {name: most for name, units in left.items() if (most := max(-units, short.get(name, 0)))}

    def warnings(self) -> Iterator[str]:
        calendar, is_assumed = self._factory.calendar, self._factory.tracking == "assumed"
        overdue = [
            message(
                "situation.overdue_assumed" if is_assumed else "situation.overdue_awaited",
                delivery=delivery.id,
                material=self.name(delivery.material),
                when=when(calendar, period),
            )
            for delivery, period in self.due
            if period < self.now
        ]
        ordered = [
            message(
                "situation.to_be_ordered",
                quantity=plain_number(units),
                material=self.name(name),
                when=when(calendar, self.order_date(name)),
            )
            for name, units in self.ordered.items()
        ]
        overdrawn = [
            message("situation.overdrawn", quantity=plain_number(units), material=self.name(name))
            for name, units in self.overdrawn.items()
        ]
        for lines in (ordered, overdue, overdrawn):
            yield from lines[:_MOST_NAMED]
            yield from [message("advice.more_warnings", count=len(lines) - _MOST_NAMED)] * (len(lines) > _MOST_NAMED)


def _lasting(steps: Steps) -> Steps:
    """What can be taken for good in each period. What the past has overdrawn holds up only those who need more."""
    least = list(accumulate((units for _, units in reversed(steps)), min))
    return [(period, max(0, units)) for (period, _), units in zip(steps, reversed(least), strict=True)]


def _raised(steps: Steps, since: int, by: Quantity) -> Steps:
    earlier = [step for step in steps if step[0] < since]
    then = next(units for period, units in reversed(steps) if period <= since)
    return [*earlier, (since, then + by), *((period, units + by) for period, units in steps if period > since)]


def _orders_in_turn(jobs: list[Work], left: dict[str, Quantity], can_order: set[str]) -> dict[str, Quantity]:
    """What must be ordered for the jobs to run one after another, since a job may need what only later ones give."""
    orders: dict[str, Quantity] = defaultdict(int)
    waits = Counter(position for position, work in enumerate(jobs) for _ in work.links)
    followers, starved = defaultdict[int, list[int]](list), defaultdict[str, list[int]](list)
    for position, work in enumerate(jobs):
        for tie in work.links:
            followers[tie.before].append(position)
    ready: list[tuple[bool, int]] = []

    def offer(position: int) -> None:
        work = jobs[position]
        heappush(ready, (sum(work.takes.values()) > sum(units for _, units, _ in work.gives), position))

    def lacks(position: int) -> dict[str, Quantity]:
        return {name: units - left[name] for name, units in jobs[position].takes.items() if units > left[name]}

    def receive(name: str, units: Quantity) -> None:
        left[name] += units
        for waiting in starved.pop(name, ()):
            offer(waiting)

    for position in (position for position in range(len(jobs)) if not waits[position]):
        offer(position)
    while True:
        if not ready:
            options = (lacks(position) for positions in starved.values() for position in positions[:1])
            if (order := next((lack for lack in options if lack.keys() <= can_order), None)) is None:
                return orders
            for name, units in order.items():
                orders[name] += units
                receive(name, units)
        work = jobs[position := heappop(ready)[1]]
        if lack := lacks(position):
            starved[min(lack, key=can_order.__contains__)].append(position)
            continue
        for name, units in work.takes.items():
            left[name] -= units
        for name, units, _ in work.gives:
            receive(name, units)
        for follower in followers[position]:
            waits[follower] -= 1
            if not waits[follower]:
                offer(follower)
