"""What a project gains if a delivery comes at once: short searches with it, against the same searches without."""

from copy import copy
from functools import cache

import numpy as np

from rebaseline.core.amending.amend import with_a_baseline
from rebaseline.core.checking.baseline import judged, sound
from rebaseline.core.messages import message
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.needs.stocks import Delivery
from rebaseline.core.model.parts import group_rows
from rebaseline.core.model.result import project_finishes
from rebaseline.core.model.time.extra_periods import regular_periods
from rebaseline.core.record.firm import hold_in_place, is_planned
from rebaseline.core.record.rules.supply import Supply
from rebaseline.core.record.situation import Situation
from rebaseline.core.repair import Repair
from rebaseline.core.search.effort import GiveWay
from rebaseline.core.search.problem.arrays import Problem
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.objective import PERIOD, Due, Objective
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.problem.rows import planned_stretches
from rebaseline.core.search.restarts import search_alone
from rebaseline.core.search.shifting import left_shifted
from rebaseline.core.search.vns import front_of
from rebaseline.core.weekly.buying import Expediting, buyers_list
from rebaseline.core.weekly.pegging import Pegging, times_of

_MOVES, _MOVES_PER_JOB, _LEAST_MOVES = 600_000, 100, 4_000  # In all searches together, and in each.
_JOBS_PLACED = 40_000  # Each search also takes time by the factory's size.
_OTHERS_FIRST = 3


class Hastening(Repair):
    """Modes and the freeze stay. People and appointments may change, and other projects may use their slack."""

    def _encode(self, situation: Situation) -> Encoding:
        for work in filter(is_planned, situation.work):
            work.pin_mode = work.base_mode
        hold_in_place(situation, keeps_appointments=False)
        return Encoding(situation)

    def _keep_firm_jobs(self) -> None:
        pass  # They are held from the start.

    def gains(self, give_way: GiveWay) -> tuple[dict[str, dict[str, int]], int]:
        """By delivery and project, and how many deliveries that a job waits for were not tried."""
        if self._obstacle or not (jobs := len(self.encoding.jobs)):
            return {}, 0
        baseline = self.encoding.plan(planned_stretches(self.encoding, self.situation.factory.baseline or []))
        pulled = left_shifted(self._arrays, baseline)
        awaited = self._awaited(baseline) | self._awaited(pulled.solution.plan if pulled else baseline)
        tried = list(awaited.items())[: min(_MOVES // _LEAST_MOVES, _JOBS_PLACED // jobs) // 3 or 1]
        searches = len(tried) + 2 * len({project for _, project in tried})
        moves = max(_LEAST_MOVES, min(_MOVES_PER_JOB * jobs, _MOVES // max(1, searches)))

        def hastened(problem: Problem, plan: Array) -> Array:
            shifted = left_shifted(problem, plan)
            known = front_of(problem, [plan, *([shifted.solution.plan] if shifted else ())])
            return search_alone(problem, known, moves, 0, give_way).plan

        @cache
        def control(project: str) -> tuple[Problem, Array, int]:
            problem = self.encoding.problem(self._arrays.horizon, self._for(project))
            plan = hastened(problem, baseline)
            return problem, plan, self._finishes(hastened(problem, plan))[project]

        found, deliveries = {}, {delivery.id: delivery for delivery in self.situation.factory.deliveries}
        for name, project in tried:
            problem, plan, without = control(project)
            sooner = hastened(self._with_sooner(problem, deliveries[name]), plan)
            finish, advance = self._finishes(sooner)[project], self._advance(deliveries[name], sooner)
            if (gain := min(regular_periods(self.situation.factory.calendar, finish, without), advance)) > 0:
                found[name] = {project: gain}
        return found, len(awaited) - len(tried)

    def _for(self, project: str) -> Objective:
        """Each period of that project costs. No other date may be missed, or missed by more."""
        factory, dates = self.situation.factory, self.encoding.repair_objective.due_dates
        finishes = project_finishes(factory.baseline or [])
        ends = [finishes.get(own.id, 0) for own in factory.projects]
        ends += (work.rows[-1].finish or 0 for work in self.encoding.dated)
        dues = [
            Due(latest := max(date.hard_due, end), 0, latest, _OTHERS_FIRST * PERIOD)
            for date, end in zip(dates, ends, strict=True)
        ]
        place = [own.id for own in factory.projects].index(project)
        floor = max(work.soonest[1] for work in self.situation.work if work.key[0] == project)
        dues[place] = Due(min(floor, ends[place]), PERIOD, ends[place], PERIOD)
        return Objective(dues)

    def _finishes(self, plan: Array) -> dict[str, int]:
        return project_finishes(self._row_maker.rows(plan))

    def _pegging(self, plan: Array) -> Pegging:
        return Pegging(self.situation, times_of(group_rows(self._row_maker.rows(plan))))

    def _awaited(self, plan: Array) -> dict[str, str]:
        """The deliveries that a job starts right after, each with its project."""
        needs = (pegging := self._pegging(plan)).first_needs()
        return {
            delivery.id: need.job[0]
            for delivery in self.situation.factory.deliveries
            if (need := needs.get(delivery.id)) and self.situation.now < (arrival := pegging.arrival(delivery) or 0)
            if need.period <= arrival
        }

    def _advance(self, delivery: Delivery, plan: Array) -> int:
        """The most by which it comes sooner."""
        trigger = delivery.trigger
        if trigger and self.situation.by_key[trigger.key].movable:
            return trigger.lag
        return (self._pegging(plan).arrival(delivery) or 0) - self.situation.now

    def _with_sooner(self, problem: Problem, delivery: Delivery) -> Problem:
        """One that follows an open job comes as that ends."""
        situation, flows = self.situation, self.encoding.reserved.flows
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
