"""Which arrival of parts a job waits for."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from rebaseline.core.checking.stocks import stock_levels
from rebaseline.core.explaining.changes import Reason
from rebaseline.core.explaining.news import News
from rebaseline.core.model.parts import Key, Row
from rebaseline.core.model.time.extra_periods import regular_lag
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Work


class Arrivals:
    """Those of one plan."""

    def __init__(self, situation: Situation, rows: Mapping[Key, list[Row]], news: News) -> None:
        def times(work: Work) -> tuple[int, int] | None:
            return (rows[work.key][0].start, rows[work.key][-1].finish or 0) if work.key in rows else None

        supply, self._rows, self._news = situation.supply, rows, news
        self._levels = stock_levels(supply, times)
        self._reasons: dict[tuple[str, int], list[Reason]] = defaultdict(list)
        for delivery, due in supply.due:
            self._add("delivery", delivery.material, max(due, supply.now), delivery.id)
        for name in supply.ordered:
            self._add("ordered", name, supply.order_date(name))
        for delivery in situation.factory.deliveries:
            if (after := delivery.trigger) and after.key in rows and situation.by_key[after.key].movable:
                due = (rows[after.key][-1].finish or 0) + regular_lag(situation.factory.calendar, after.lag)
                self._add("delivery", delivery.material, due, delivery.id)
        for work in situation.work if supply.materials else ():
            if (span := times(work)) is None:
                continue
            later = ((name, lag) for name, _, lag in work.gives if lag)
            for name, lag in (*((name, 0) for name in work.job.gives or ()), *later):
                source = Reason(code="gift", project=work.key[0], job=work.key[1], material=name)
                self._reasons[name, span[1] + lag].append(source)

    def _add(self, code: str, material: str, period: int, delivery: str | None = None) -> None:
        event = self._news.of_parts(material, delivery)
        reason = {"code": code, "material": material, "delivery": delivery, "period": period, "event": event}
        self._reasons[material, period].append(Reason.model_validate(reason))

    def bounds(self, work: Work) -> Iterator[tuple[int, Reason]]:
        """For each part, the period before which the job could not have had it, and what comes then."""
        start = self._rows[work.key][0].start
        for name, units in work.takes.items():
            since = start
            for period, level in reversed([step for step in self._levels[name] if step[0] < start]):
                if level < units:
                    yield from ((since, reason) for reason in self._reasons.get((name, since), ()))
                    break
                since = period
