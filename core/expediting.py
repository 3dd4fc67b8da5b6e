"""What projects gain if a delivery comes at once. Plans are placed in turn, with no search, so there is no noise."""

from collections.abc import Iterator
from copy import copy

import numpy as np

from rebaseline.core.amending.amend import with_a_baseline
from rebaseline.core.checking.baseline import judged, sound
from rebaseline.core.messages import message
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.needs.stocks import Delivery
from rebaseline.core.model.parts import group_rows
from rebaseline.core.model.result import project_finishes
from rebaseline.core.model.time.extra_periods import regular_periods
from rebaseline.core.pulling import PullForward
from rebaseline.core.record.rules.supply import Supply
from rebaseline.core.record.situation import Situation
from rebaseline.core.search.effort import GiveWay
from rebaseline.core.search.problem.arrays import Problem
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.problem.rows import planned_stretches
from rebaseline.core.search.shifting import placed_in_turn
from rebaseline.core.weekly.buying import Expediting, buyers_list
from rebaseline.core.weekly.pegging import Pegging, times_of

_EFFORT = 200_000  # Deliveries that are tried, times the open jobs.


class Hastening(PullForward):
    """Gains count from the plan in which all work goes as early as it can anyway. No project may end later."""

    def __init__(self, factory: Factory) -> None:
        super().__init__(factory, 0)

    def gains(self, give_way: GiveWay) -> tuple[dict[str, dict[str, int]], int]:
        """By delivery and project, and how many deliveries were not tried."""
        if self._obstacle or not self.encoding.jobs:
            return {}, 0
        rows, now = self.situation.factory.baseline or [], self.situation.now
        plan, finishes = self.encoding.plan(planned_stretches(self.encoding, rows)), project_finishes(rows)
        if pulled := self._placed(self._arrays, plan, finishes):
            plan, finishes = pulled
        pegging, found = Pegging(self.situation, times_of(group_rows(self._row_maker.rows(plan)))), {}
        needs, most = pegging.first_needs(), _EFFORT // len(self.encoding.jobs)
        awaited = [
            (delivery, need, arrival)
            for delivery in self.situation.factory.deliveries
            if (need := needs.get(delivery.id)) and (arrival := pegging.arrival(delivery) or 0) > now
        ]
        for delivery, need, arrival in sorted(awaited, key=lambda one: one[1].period - one[2])[:most]:
            give_way()
            tries = self._tries(self._with_sooner(delivery), plan, finishes, need.job[0], arrival)
            best = min(tries, key=lambda ends: sum(ends.values()), default=finishes)
            gains = {
                name: regular_periods(self.situation.factory.calendar, end, finishes[name])
                for name, end in best.items()
            }
            found[delivery.id] = {name: periods for name, periods in gains.items() if periods}
        return found, max(0, len(awaited) - most)

    def _tries(
        self, problem: Problem, plan: Array, finishes: dict[str, int], project: str, arrival: int
    ) -> Iterator[dict[str, int]]:
        """In the plan's order, and with the project that waits moved up in it."""
        is_waiting = np.array([work.key[0] == project for work in self.encoding.jobs]) & (plan[0] > 0)
        lead = arrival - self.situation.now
        for turns in dict.fromkeys((0, lead // 4, lead // 2, lead)):
            moved = plan.copy()
            moved[0] -= turns * (is_waiting & (plan[0] >= lead))
            if placed := self._placed(problem, moved, finishes):
                yield placed[1]

    def _placed(self, problem: Problem, plan: Array, latest: dict[str, int]) -> tuple[Array, dict[str, int]] | None:
        if (placed := placed_in_turn(problem, plan)) is None or placed.solution.fault or placed.solution.overrun:
            return None
        finishes = dict(self.encoding.reserved.fixed_finish)
        for work, finish in zip(self.encoding.jobs, placed.finishes.tolist(), strict=True):
            finishes[work.key[0]] = max(finishes.get(work.key[0], 0), self.situation.now + finish)
        return None if any(end > latest[name] for name, end in finishes.items()) else (placed.solution.plan, finishes)

    def _with_sooner(self, delivery: Delivery) -> Problem:
        """One that follows an open job comes as that ends."""
        situation, problem, flows = self.situation, self._arrays, self.encoding.reserved.flows
        if (row := flows.row_of(delivery.material)) is None:
            return problem
        if (trigger := delivery.trigger) and (work := situation.by_key[trigger.key]).movable:
            own, index = problem.flows.copy(), [other is work for other in self.encoding.jobs].index(True)
            own["lag"][(own["job"] == index) & (own["row"] == row * problem.horizon) & (own["lag"] == trigger.lag)] = 0
            return problem._replace(flows=own)
        sooner = delivery.model_copy(update={"date": situation.now})
        deliveries = [sooner if other is delivery else other for other in situation.factory.deliveries]
        factory = situation.factory.model_copy(update={"deliveries": deliveries})
        steps = Supply(factory, list(map(copy, situation.work)), situation.held).steps[delivery.material]
        periods, levels = np.array(flows.scaled(delivery.material, steps)).T
        spans = np.diff(np.clip(periods - situation.now, 0, problem.horizon), append=problem.horizon)
        first, end = np.searchsorted(problem.free_spans.cumsum(), np.array([row, row + 1]) * problem.horizon, "right")
        units, spans = (
            np.concatenate([old[:first], new, old[end:]]).astype(old.dtype)
            for old, new in ((problem.free_units, levels), (problem.free_spans, spans))
        )
        return problem._replace(free_units=units, free_spans=spans)


def expediting(factory: Factory, give_way: GiveWay = lambda: None) -> Expediting:
    factory = sound(with_a_baseline(factory), message("questions.asked_about"))[0]
    gains = Hastening(factory).gains(give_way) if factory.deliveries else ({}, 0)
    return buyers_list(judged(Situation(factory), factory.baseline or [])[0].situation, *gains)
