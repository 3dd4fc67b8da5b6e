"""One restart of the two-level variable neighbourhood search (after Liu, Wang and Yang).

Each episode takes a plan from the archive, or the baseline itself, and anneals its modes (the upper level) and its
starts (the lower level). Every plan met on the way is offered to the archive.
"""

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

from rebaseline.core.search import self_check
from rebaseline.core.search.episodes.aims import Point
from rebaseline.core.search.episodes.director import Director
from rebaseline.core.search.episodes.episode import Episode
from rebaseline.core.search.kernels.anneal import anneal_feasible, anneal_relaxed
from rebaseline.core.search.kernels.construct import begin_relaxed, load_plan, right_shift, set_list_open
from rebaseline.core.search.kernels.drift import undo_drift
from rebaseline.core.search.kernels.state import MOVED, NO_ANCHOR, new_search
from rebaseline.core.search.outcome import Outcome, solutions
from rebaseline.core.search.problem.arrays import Problem, Solution
from rebaseline.core.search.problem.job_order import JobOrder
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.tuning import TUNING, Tuning

_SLICE = 8_000  # Jobs visited between two looks at the clock: a few milliseconds.
_MOST_PLANS, _MOST_ROWS = 128, 100_000  # A full archive drops the point that adds the least area.
_BUDGET_STEPS = 200
_STAGES = 16  # A relaxed episode's settings change so often,
_SHORTEST_STAGE = 128  # and at the soonest after so many moves.


class Restart:
    """With no `known` plans, the caller builds one with `place_in_order`."""

    def __init__(
        self, problem: Problem, known: Sequence[Array], seed: str, limits: Limits, tuning: Tuning = TUNING
    ) -> None:
        self.problem, self.tuning, self.rng, seconds = problem, tuning, random.Random(seed), limits.seconds_left()
        size = max(16, min(_MOST_PLANS, _MOST_ROWS // max(1, len(problem.jobs))))
        self.search = new_search(problem, self.rng.getrandbits(63), size, tuning)
        self.archive, self._began, self._is_checked = self.search.archive, time.monotonic(), self_check.is_on()
        for plan in known:
            self.call(load_plan, plan)
        self.limits = limits.at_least(seconds / 2)  # Fresh memory for a large plan can take all the time there was.
        self.moves, self._improved_at, self._improvements = 0, 0, self.archive.front.improvements

    def call(self, kernel: Callable[..., Any], *arguments: object) -> Any:
        answer = kernel(self.search, *arguments)
        if self._is_checked and self.archive.front.count:
            self_check.verify(self.problem, self.search)
        return answer

    def anneal(self, engine: self_check.Anneal, tries: int, heat: float, cooling: float = 1) -> int:
        """Returns how many of the tries there was time for."""
        if not self._is_checked:
            return engine(self.search, tries, _SLICE, float(heat), float(cooling))
        for tried in range(tries := min(tries, _SLICE)):
            self_check.checked_move(self.problem, self.search, engine, heat * cooling**tried)
        return tries

    def set(self, **settings: float) -> None:
        record: Any = self.search.settings
        for name, value in settings.items():
            record[name] = value

    def moves_left(self) -> int:
        return self.limits.moves_left(self.moves)

    def front(self) -> list[Point]:
        points = self.archive.points[: self.archive.front.count].tolist()
        return [Point(time_cost, mode_cost, slot) for time_cost, mode_cost, *_, slot in points]

    def run(self, episode: Episode) -> None:
        points = self.archive.points
        affected = int(points["affected"][points["slot"] == episode.slot][0])
        self.call(load_plan, self.archive.plans[episode.slot])
        self.set(**episode.settings)
        length = min(episode.length(affected), self.moves_left())
        if episode.engine == "relaxed":
            self.call(begin_relaxed, episode.afresh)
            self._cool(anneal_relaxed, episode, length)
            self.place_in_order(self.search.jobs["start"])
            self.call(begin_relaxed, False)  # It clears the penalties, which other engines' drafts would read.
        elif episode.engine == "recreate":
            self._cool(anneal_feasible, episode, length)
        else:
            self.call(set_list_open, True)
            if episode.engine == "sweep":
                self._span_moved_jobs()
            self._cool(anneal_feasible, episode, length)
            self.call(set_list_open, False)
        self._note_improvements()

    def explore(self, director: Director) -> None:
        """Run episodes until a limit is reached."""
        while self.moves_left() > 0:
            began = self.moves
            self.run(director.next(self.front(), self.archive.plans))
            director.note(self.moves - began)

    def undo_drift(self) -> None:
        if self.problem.has_free_changes and not self.archive.front.fault:
            for solution in solutions(self.archive):
                self.call(load_plan, solution.plan)
                self.call(undo_drift)

    def outcome(self) -> Outcome:
        seconds = time.monotonic() - self._began
        return Outcome(solutions(self.archive), self.moves, seconds, self.moves - self._improved_at)

    def stages(self, length: float, time_share: float = 1) -> Iterator[tuple[float, int]]:
        """Again and again, how far an episode is, from 0 to 1, and its moves left. The caller adds to `moves`.

        It advances by its moves or, if the deadline is nearer, by the clock.
        """
        seconds, first, progress = self.limits.seconds_left(), self.moves, 0.0
        while (allowed := min(math.ceil(length) - self.moves + first, self.moves_left())) > 0 and progress < 1:
            yield progress, allowed
            late = 0 if seconds == math.inf else 1 - self.limits.seconds_left() / seconds
            progress = max((self.moves - first) / length, late / time_share)
            self._note_improvements()

    def _cool(self, engine: self_check.Anneal, episode: Episode, length: int) -> None:
        fall, first = episode.cold / episode.hot, self.moves
        violations: Any = self.search.violations
        for progress, allowed in self.stages(length, episode.time_share):
            tries = episode.tries * ((self.moves - first) / progress if self.moves > first else length)  # In all.
            if engine is anneal_relaxed:
                haste = self.tuning.penalties.haste if violations["anchor_energy"] == NO_ANCHOR else 1
                self.set(**episode.schedule(progress), pressure_rate=haste * episode.adaptation / tries)
                allowed = min(allowed, max(_SHORTEST_STAGE, length // _STAGES))
            moves, heat = min(allowed, _SLICE), episode.hot * fall**progress
            tried = self.anneal(engine, moves * episode.tries, heat, fall ** (1 / tries))
            self.moves += math.ceil(tried / episode.tries)

    def _span_moved_jobs(self) -> None:
        jobs, moved, margin = self.search.jobs, self.search.sets[MOVED, 0], self.tuning.job_list.focus
        if len(positions := jobs["position"][moved[: moved[-1]]]):
            first = max(0, positions.min() - margin)
            end = min(len(jobs), positions.max() + margin, first + self.tuning.purposes.large)
            self.set(first_swept=first, end_swept=end)

    def place_in_order(self, turns: Array, lighten: tuple[int, float, float] = (0, 0.0, 0.0)) -> bool:
        """Place every job afresh, which also pushes out any overload. False if the horizon is too short."""
        self.search.order[:] = self.job_order.by(turns)
        if not (fits := self.call(right_shift, _BUDGET_STEPS, *lighten)) and self.archive.front.count:
            self.go_back()
        return bool(fits)

    def go_back(self) -> None:
        self.call(load_plan, self.archive.plans[self.archive.points[0].slot])

    @cached_property
    def job_order(self) -> JobOrder:
        return JobOrder(self.problem)

    def _note_improvements(self) -> None:
        if (improvements := self.archive.front.improvements) != self._improvements:
            self._improvements, self._improved_at = improvements, self.moves


def front_of(problem: Problem, plans: Sequence[Array]) -> list[Solution]:
    """Those of the plans that no other beats, with their costs."""
    return Restart(problem, plans, "", Limits()).outcome().solutions
