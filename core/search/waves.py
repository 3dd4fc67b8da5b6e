"""A search runs in waves: independent restarts, a merge, and then restarts from the merged set."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from rebaseline.core.model.result import SearchProgress, SearchReport
from rebaseline.core.search import pareto, tuning
from rebaseline.core.search.effort import USUAL_SECONDS, Effort
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.problem.arrays import NONE, Candidate, Problem


class Wave(NamedTuple):
    number: int
    seconds: float | None
    moves: int | None


def adopted(problem: Problem, front: Sequence[Candidate]) -> Candidate:
    return min(front, key=lambda own: policy_cost(problem, own))


def policy_cost(problem: Problem, plan: Candidate) -> float:
    return float(problem.policy @ (plan.time_cost, plan.mode_cost))


@dataclass
class Waves:
    """Where a search stands. It is plain data, so that any process can carry on. Lengths are in moves of a restart."""

    wait: int = 0  # For so long the front must stand still, with the least patience.
    cools_once: bool = False  # A first baseline is best found in one long wave.
    per_second: float = tuning.WAVES_IN_A_SECOND
    number: int = 0
    seconds: float = 0
    moves: int = 0  # Of all restarts.
    length: int = 0
    idle: int = 0  # Since the front last changed.
    barren: int = 0  # Since the adopted plan last became clearly cheaper,
    mark: float = math.inf  # and what it cost then.

    @property
    def is_settled(self) -> bool:
        return self.idle >= self.wait or self.barren >= tuning.BARREN_SHARE * self.length > 0

    def next(self, effort: Effort, reserve: float = 0, may_go_on: bool = True) -> Wave | None:
        """None at the end. `reserve` is kept back from the time limit, and `may_go_on` is about an open effort."""
        left = effort.seconds and effort.seconds - reserve - self.seconds
        if left is not None and effort.seconds and not self.number:  # However long the preparing took.
            left = max(left, tuning.LEAST_SEARCH * effort.seconds)
        if effort.iterations:
            count, total = self._count(effort.iterations / tuning.MOVES_PER_SECOND), effort.iterations
            if self.number == count or (self.number and left is not None and left <= 0):
                return None
            return Wave(self.number, left, total * (self.number + 1) // count - total * self.number // count)
        assert left is not None
        patience = math.ceil(effort.patience * self.wait)
        if effort.time_limit:
            usual = effort.time_limit / self._count(effort.time_limit)
        elif self.cools_once:
            usual = max(1 / tuning.WAVES_IN_A_SECOND, tuning.PLAN_WAVE_GROWTH * self.seconds)
        else:
            usual = math.sqrt(max(1, self.seconds)) / self.per_second
        is_done = effort.is_open and self.seconds > tuning.NEARLY * USUAL_SECONDS and (self.is_settled or not may_go_on)
        if self.number and (is_done or self.idle >= patience or left < usual / 4):
            return None
        # The last wave takes what is left. What is left after a long preparation is not split further.
        return Wave(self.number, left / max(1, round(left / usual)), patience)

    def report(self, effort: Effort, restarts: int, reported: int) -> SearchReport:
        return SearchReport(
            restarts=restarts,
            reported=reported,
            time_limit=effort.seconds,
            seconds=round(self.seconds, 4),
            waves=self.number,
            settled=self.is_settled,
            moves=self.moves,
            fallback=not self.moves,
        )

    def progress(self, problem: Problem, known: Sequence[Candidate]) -> SearchProgress | None:
        """None while the wait is too short to mention."""
        if self.seconds <= USUAL_SECONDS:
            return None
        best, seconds = adopted(problem, known), round(self.seconds, 1)
        if best.fault or problem.is_first_baseline:
            return SearchProgress(seconds=seconds)
        cents = problem.fixed_cost + np.array([best.time_cost + best.mode_cost, best.overrun])
        cost, overrun = (Decimal(int(own)) / 100 for own in cents)
        return SearchProgress(seconds=seconds, cost=cost, overrun=overrun)

    def begin(self, problem: Problem, known: Sequence[Candidate]) -> None:
        starts, modes, *people = adopted(problem, known).plan
        jobs, self.cools_once = problem.jobs, problem.is_first_baseline
        self.per_second = tuning.WAVES_IN_A_SECOND * tuning.STAFFED_WAVES**problem.staffing
        changed = (starts != jobs["base_start"]) | (modes != jobs["base_mode"])
        for seat in people:
            changed |= (seat != NONE) & (problem.hands["is_opening"][problem.needs["first_hand"][modes] + seat] == 0)
        moved = int(changed.sum())
        self.wait = tuning.PATIENCE_MOVES + tuning.PATIENCE_PER_PAIR * min(len(jobs), 2 * moved + 2) ** 2

    def merge(
        self, problem: Problem, known: Sequence[Candidate], outcomes: Sequence[Outcome], seconds: float
    ) -> list[Candidate]:
        """Take in a wave's outcomes, and return the merged set."""
        front = pareto.front([*known, *(own for outcome in outcomes for own in outcome.candidates)], Candidate.rank)
        length, best = max((own.moves for own in outcomes), default=0), adopted(problem, front)
        self.number, self.seconds, self.length = self.number + 1, self.seconds + seconds, self.length + length
        self.moves += sum(own.moves for own in outcomes)
        is_same = [own[:6] for own in front] == [own[:6] for own in known]
        self.idle = self.idle + length if is_same else min((own.idle for own in outcomes), default=0)
        self.barren += length
        if best[:2] < known[0][:2] or policy_cost(problem, best) < (1 - tuning.LEAST_GAIN) * self.mark:
            self.barren, self.mark = 0, policy_cost(problem, best)
        self.begin(problem, front)
        return front

    def _count(self, seconds: float) -> int:
        return 1 if self.cools_once else max(1, round(self.per_second * math.sqrt(seconds) - 0.25))
