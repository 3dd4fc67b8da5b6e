"""Each material's stock over time, from its counts and from what comes and goes."""

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count

from rebaseline.core.model.base import Quantity
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.needs.stocks import Delivery
from rebaseline.core.model.parts import Job, Key
from rebaseline.core.model.promises import FOREVER
from rebaseline.core.model.time.extra_periods import RegularLag, regular_lag

_FINISHED_WORK, _COUNT, _OTHER = range(3)  # The order within a period. A count has what was finished before it.


class Ledger:
    """It is read in order of time. With `reported` tracking, a delivery that is not received has not come."""

    def __init__(self, factory: Factory) -> None:
        self._soonest = factory.now if factory.tracking == "reported" else 0
        self._levels: dict[str, Quantity] = {material.id: material.stock for material in factory.materials}
        self._entries: dict[str, list[tuple[int, int, int, Quantity]]] = defaultdict(list)
        self._numbers, self._calendar = count(), factory.calendar
        self.triggered: dict[Key, list[Delivery]] = defaultdict(list)
        self.due: list[tuple[Delivery, int]] = []  # Those whose date is known.
        for material in factory.materials:
            for counted in material.counts or ():
                self._enter(material.id, counted.at, counted.stock, _COUNT)
            for movement in material.movements or ():
                self._enter(material.id, movement.at, movement.quantity)
        for delivery in factory.deliveries:
            if delivery.trigger:
                self.triggered[delivery.trigger.key].append(delivery)
            else:
                self._expect(delivery, delivery.date or 0)

    def _enter(self, material: str, period: int, quantity: Quantity, turn: int = _OTHER) -> None:
        heappush(self._entries[material], (period, turn, next(self._numbers), quantity))

    def _expect(self, delivery: Delivery, period: int) -> None:
        self.due.append((delivery, period))
        self._enter(delivery.material, max(period, self._soonest), delivery.quantity)

    def note_start(self, job: Job, period: int) -> None:
        for material, quantity in (job.takes or {}).items():
            self._enter(material, period, -quantity)

    def note_finish(self, key: Key, job: Job, start: int, finish: int) -> None:
        for material, quantity in (job.gives or {}).items():
            self._enter(material, finish, quantity, _FINISHED_WORK if start < finish else _OTHER)
        for delivery in self.triggered.get(key, ()):
            self._expect(delivery, finish + self._lag(delivery))

    def gifts(self, key: Key, job: Job) -> Iterator[tuple[str, Quantity, int | RegularLag]]:
        """What the job's finish brings: the material, the quantity, and how many periods later."""
        yield from ((material, quantity, 0) for material, quantity in (job.gives or {}).items() if quantity)
        for delivery in self.triggered.get(key, ()):
            yield delivery.material, delivery.quantity, self._lag(delivery)

    def _lag(self, delivery: Delivery) -> int | RegularLag:
        return regular_lag(self._calendar, delivery.after.lag if delivery.after else 0)

    def level(self, material: str, period: int) -> Quantity:
        """With all that happens in that period."""
        entries = self._entries[material]
        while entries and entries[0][0] <= period:
            _, turn, _, quantity = heappop(entries)
            self._levels[material] = quantity + (0 if turn == _COUNT else self._levels[material])
        return self._levels[material]

    def next_change(self, material: str) -> int:
        return entries[0][0] if (entries := self._entries[material]) else FOREVER
