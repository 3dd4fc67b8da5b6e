"""A search runs in waves: independent restarts, a merge, and then restarts from the merged set."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import fmean
from typing import NamedTuple

from rebaseline.core.model.result import SearchProgress, SearchReport
from rebaseline.core.search import pareto
from rebaseline.core.search.effort import LEAST_SEARCH, NEARLY, USUAL_SECONDS, Effort, Progress
from rebaseline.core.search.episodes.episode import typical
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.problem.arrays import NONE, Problem, Solution
from rebaseline.core.search.tuning import TUNING

_TUNING = TUNING.waves


class Wave(NamedTuple):
    number: int
    seconds: float | None
    moves: int | None


# Gives the restarts' outcomes and the seconds that they took, or None to end the search.
RunWave = Callable[[Wave, list[Solution]], tuple[Sequence[Outcome], float] | None]


def adopted(problem: Problem, front: Sequence[Solution]) -> Solution:
    return min(front, key=lambda solution: policy_cost(problem, solution))


def policy_cost(problem: Problem, solution: Solution) -> float:
    time_weight, mode_weight = problem.policy
    return time_weight * solution.time_cost + mode_weight * solution.mode_cost


@dataclass
class Waves:
    """Where a search stands. Lengths are in moves of a restart."""

    stall_limit: int = 0  # For so long the front must stand still, if no time limit is stated.
    cools_once: bool = False  # A first baseline is best found in one long wave.
    per_second: float = _TUNING.per_second
    has_plan: bool = True  # A search with none does not stop early.
    number: int = 0
    seconds: float = 0
    moves: int = 0  # Of all restarts.
    length: int = 0
    idle: int = 0  # Since the front last changed.
    since_gain: int = 0  # Since the adopted plan last became clearly cheaper,
    cost_then: float = math.inf  # and what it cost then.
    opening_cost: float = 0  # The mean of the restarts' adopted plans, in the first wave with the present overrun.
    patience: float = _TUNING.patience

    @property
    def is_settled(self) -> bool:
        quiet = max(self.length, self.stall_limit) / 3
        return self.has_plan and (self.idle >= self.stall_limit or self.since_gain >= quiet > 0)

    def run(
        self,
        problem: Problem,
        known: list[Solution],
        effort: Effort,
        run_wave: RunWave,
        *,
        reserve: Callable[[int], float] = lambda plans: 0,
        may_go_on: Callable[[], bool] = lambda: True,
        progress: Progress | None = None,
    ) -> list[Solution]:
        """Returns the merged set.

        `reserve` gives the seconds to keep back from the time limit, and `may_go_on` is about an open effort.
        """
        self._gauge(problem, known)
        while (wave := self._next(effort, reserve(len(known)), may_go_on())) and (report := run_wave(wave, known)):
            known = self._merge(problem, known, *report)
            if progress and (news := self.progress(problem, known)):
                progress(news)
        return known

    def is_likely_last(self, wave: Wave, effort: Effort) -> bool:
        """Whether the next wave uses up the time limit or, with none, the usual time."""
        return self.seconds <= NEARLY * (effort.time_limit or USUAL_SECONDS) < self.seconds + (wave.seconds or 0)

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

    def progress(self, problem: Problem, known: Sequence[Solution]) -> SearchProgress | None:
        """None while the wait is too short to mention."""
        if self.seconds <= USUAL_SECONDS:
            return None
        best, seconds, terms = adopted(problem, known), round(self.seconds, 1), problem.terms[0]
        if best.fault or terms.is_regular:
            return SearchProgress(seconds=seconds)
        cost, overrun = terms.fixed_cost + best.time_cost + best.mode_cost, terms.fixed_overrun + best.overrun
        return SearchProgress(seconds=seconds, cost=Decimal(int(cost)) / 100, overrun=Decimal(int(overrun)) / 100)

    def _next(self, effort: Effort, reserve: float, may_go_on: bool) -> Wave | None:
        left = effort.seconds and effort.seconds - reserve - self.seconds
        if left is not None and effort.seconds and not self.number:  # However long the preparing took.
            left = max(left, LEAST_SEARCH * effort.seconds)
        if effort.iterations:
            count, total = self._count(effort.iterations / _TUNING.moves_per_second), effort.iterations
            if self.number == count or (self.number and left is not None and left <= 0):
                return None
            return Wave(self.number, left, total * (self.number + 1) // count - total * self.number // count)
        assert left is not None
        stall_limit = math.ceil(effort.stall_factor * self.stall_limit) + 2 * self.length * (not self.has_plan)
        if effort.time_limit:
            usual = effort.time_limit / self._count(effort.time_limit)
        elif self.cools_once and self.has_plan:
            usual = max(1 / _TUNING.per_second, _TUNING.growth * self.seconds)
        else:
            usual = math.sqrt(max(1, self.seconds)) / self.per_second
        is_done = effort.is_open and self.seconds > NEARLY * USUAL_SECONDS and (self.is_settled or not may_go_on)
        if self.number and (is_done or self.idle >= stall_limit or left < usual / 4):
            return None
        # The last wave takes what is left. What is left after a long preparation is not split further.
        return Wave(self.number, left / max(1, round(left / usual)), stall_limit)

    def _gauge(self, problem: Problem, known: Sequence[Solution]) -> None:
        self.cools_once, self.has_plan = bool(problem.terms[0].is_regular), not known[0].fault
        self.per_second = _TUNING.per_second / 2**problem.staffing
        best, jobs = adopted(problem, known), problem.jobs
        # A job that has gone far could have stopped at each one that it passed.
        delays = (best.plan[0] - jobs["base_start"].clip(jobs["min_start"]))[jobs["base_mode"] != NONE]
        passed = int(delays.max(initial=0) / typical(problem.modes["duration"], 1))
        pairs = min(len(jobs), 2 * max(best.affected, passed) + 2) ** 2
        # Where restarts open far above the best plan, that plan was luck, and a better one may take as long again.
        saved = max(0, 1 - policy_cost(problem, best) / self.opening_cost) if self.opening_cost > 0 else 0
        patience = 1 + self.patience * saved
        self.stall_limit = int(patience * (_TUNING.stall_moves + _TUNING.stall_moves_per_pair * pairs))

    def _merge(
        self, problem: Problem, known: Sequence[Solution], outcomes: Sequence[Outcome], seconds: float
    ) -> list[Solution]:
        front = pareto.front([*known, *(found for outcome in outcomes for found in outcome.solutions)], Solution.rank)
        length, best = max((outcome.moves for outcome in outcomes), default=0), adopted(problem, front)
        misses_less = best[:2] < known[0][:2]
        if outcomes and (misses_less or not self.number):
            self.opening_cost = fmean(policy_cost(problem, adopted(problem, own.solutions)) for own in outcomes)
        self.number, self.seconds, self.length = self.number + 1, self.seconds + seconds, self.length + length
        self.moves += sum(outcome.moves for outcome in outcomes)
        is_same = [solution[:6] for solution in front] == [solution[:6] for solution in known]
        self.idle = self.idle + length if is_same else min((outcome.idle for outcome in outcomes), default=0)
        self.since_gain += length
        if misses_less or policy_cost(problem, best) < (1 - _TUNING.least_gain) * self.cost_then:
            self.since_gain, self.cost_then = 0, policy_cost(problem, best)
        self._gauge(problem, front)
        return front

    def _count(self, seconds: float) -> int:
        return 1 if self.cools_once else max(1, round(self.per_second * math.sqrt(seconds) - 0.25))
