"""Which job each lot of parts is for: first come, first served."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from typing import NamedTuple

from rebaseline.core.model.base import Quantity
from rebaseline.core.model.needs.stocks import Delivery
from rebaseline.core.model.parts import Key, Row
from rebaseline.core.model.time.extra_periods import regular_lag
from rebaseline.core.record.situation import Situation


class Need(NamedTuple):
    period: int
    job: Key
    quantity: Quantity


class Pegging:
    """What is not ordered yet is taken to come just in time, so that it hides no need for a delivery."""

    def __init__(self, situation: Situation, times: Mapping[Key, tuple[int, int]]) -> None:
        """`times` has each open job's first start and last finish."""
        self._situation, self._times, supply = situation, times, situation.supply
        self._needs: dict[str, list[Need]] = defaultdict(list)
        self._arrivals = {name: defaultdict[int, Quantity](int) for name in supply.materials}
        for name, steps in supply.steps.items():
            for (_, before), (period, units) in pairwise([(0, 0), *steps]):
                self._arrivals[name][period] += units - before
        for name, units in supply.ordered.items():
            self._arrivals[name][supply.order_date(name)] -= units
        for work in sorted(supply.jobs, key=lambda work: times[work.key]):
            for name, units in work.takes.items():
                self._needs[name].append(Need(times[work.key][0], work.key, units))
            for name, units, lag in work.gives:
                self._arrivals[name][times[work.key][1] + lag] += units
        self._taken = {name: list(accumulate(need.quantity for need in needs)) for name, needs in self._needs.items()}
        self._curves = {name: _cumulative(arrivals) for name, arrivals in self._arrivals.items()}
        self.unordered = {name: list(self._uncovered(name)) for name in self._needs}
        for name, needs in self.unordered.items():
            for period, _, quantity in needs:
                self._arrivals[name][period] += quantity
            self._curves[name] = _cumulative(self._arrivals[name])

    def _come_by(self, material: str, period: int) -> Quantity:
        periods, totals = self._curves[material]
        return totals[place - 1] if (place := bisect_right(periods, period)) else 0

    def _uncovered(self, material: str) -> Iterator[Need]:
        short: Quantity = 0
        for need, taken in zip(self._needs[material], self._taken[material], strict=True):
            if (more := taken - self._come_by(material, need.period) - short) > 0:
                short += more
                yield need._replace(quantity=more)

    def arrival(self, delivery: Delivery) -> int | None:
        """None while the job that it follows is on hold."""
        if not (trigger := delivery.trigger):
            return delivery.date
        work = self._situation.by_key[trigger.key]
        finish = None if work.state == "held" else self._times[work.key][1] if work.movable else work.past[-1].finish
        return None if finish is None else finish + regular_lag(work.calendar, trigger.lag)

    def first_needs(self) -> dict[str, Need]:
        """By delivery, for those that any job needs."""
        together, found = defaultdict[tuple[str, int], list[Delivery]](list), dict[str, Need]()
        for delivery in self._situation.factory.deliveries:
            if (period := self.arrival(delivery)) is not None and delivery.quantity:
                together[delivery.material, max(period, self._situation.now)].append(delivery)
        for (name, period), deliveries in together.items():
            before = self._come_by(name, period) - sum(delivery.quantity for delivery in deliveries)
            for delivery in deliveries:
                place = bisect_right(self._taken.get(name, ()), max(0, before))
                if (before := before + delivery.quantity) > 0 and place < len(self._needs[name]):
                    found[delivery.id] = self._needs[name][place]
        return found

    def parts_ready(self) -> dict[Key, int]:
        """From when each job's own parts are there."""
        ready, supply = dict[Key, int](), self._situation.supply
        for name, needs in self._needs.items():
            (periods, totals), unordered = self._curves[name], {need.job for need in self.unordered[name]}
            for (start, key, _), taken in zip(needs, self._taken.get(name, ()), strict=True):
                period = supply.order_date(name) if key in unordered else periods[bisect_left(totals, taken)]
                ready[key] = max(ready.get(key, 0), min(start, period))
        return ready


def _cumulative(arrivals: Mapping[int, Quantity]) -> tuple[list[int], list[Quantity]]:
    periods = sorted(arrivals)
    return periods, list(accumulate(arrivals[period] for period in periods))


def times_of(rows: Mapping[Key, list[Row]]) -> dict[Key, tuple[int, int]]:
    return {key: (own[0].start, own[-1].finish or 0) for key, own in rows.items()}
