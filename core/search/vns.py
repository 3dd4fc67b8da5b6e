"""One restart of the two-level variable neighbourhood search (after Liu, Wang and Yang).

Each episode takes a plan from the archive, or the baseline itself, and anneals its modes (the upper level) and its
starts (the lower level). Every plan met on the way is offered to the archive.
"""

import math
import random
import time
from collections.abc import Iterator, Sequence
from functools import cached_property

from rebaseline.core.search import tuning
from rebaseline.core.search.episodes.aims import Point
from rebaseline.core.search.episodes.director import Director
from rebaseline.core.search.episodes.episode import STAY, Episode
from rebaseline.core.search.kernels.anneal import anneal_by_list, anneal_by_price, anneal_by_ripple
from rebaseline.core.search.kernels.construct import load_plan, right_shift
from rebaseline.core.search.kernels.drift import undo_drift
from rebaseline.core.search.kernels.job_list.serial import begin_list, end_list
from rebaseline.core.search.kernels.priced.prices import begin_pricing
from rebaseline.core.search.kernels.state import MOVED, new_archive, new_search
from rebaseline.core.search.outcome import Outcome, candidates
from rebaseline.core.search.problem.arrays import Array, Problem
from rebaseline.core.search.problem.job_order import JobOrder
from rebaseline.core.search.stopping import Limits

SLICE = 5_000  # Jobs visited between two looks at the clock: a few milliseconds.
_MOST_PLANS, _MOST_ROWS = 128, 100_000  # A full archive drops the point that adds the least area.
_ANNEALERS = {"priced": anneal_by_price, "ripple": anneal_by_ripple, "list": anneal_by_list, "sweep": anneal_by_list}
_BUDGET_STEPS, _PRICE_STEPS = 200, 8


class Restart:
    """With no `known` plans, the caller builds one in `search`."""

    def __init__(self, problem: Problem, known: Sequence[Array], seed: str, limits: Limits) -> None:
        self.rng, seconds = random.Random(seed), limits.seconds_left()
        size = max(16, min(_MOST_PLANS, _MOST_ROWS // max(1, len(problem.jobs))))
        self.search, self.archive = new_search(problem, self.rng.getrandbits(63)), new_archive(problem, size)
        self._problem, self._began = problem, time.monotonic()
        for plan in known:
            load_plan(self.search, self.archive, plan)
        self._limits = limits.at_least(seconds / 2)  # Fresh memory for a large plan can take all the time there was.
        self.moves, self._improved_at, self._improvements = 0, 0, int(self.archive.front["improved"])

    def moves_left(self) -> int:
        return self._limits.moves_left(self.moves)

    def front(self) -> list[Point]:
        return [Point(*point[:3]) for point in self.archive.points[: self.archive.front["size"]].tolist()]

    def run(self, episode: Episode) -> bool:
        """Returns whether the archive improved."""
        search, archive, before = self.search, self.archive, self._improvements
        if episode.slot != STAY:
            load_plan(search, archive, archive.plans[episode.slot])
        self.set(**episode.dials)
        length = min(episode.length(int(search.schedule.sets[MOVED, 0, -1])), self.moves_left())
        if episode.kind == "priced":
            if not begin_pricing(search, episode.afresh):
                self.go_back()
            self._anneal(episode, length)
            self._go_on_to_a_plan(episode, episode.overtime * length)
            self.place_in_order(search.jobs["start"])
        elif episode.kind == "ripple":
            self._anneal(episode, length)
        else:
            begin_list(search)
            if episode.kind == "sweep":
                self._span_moved_jobs()
            self._anneal(episode, length)
            end_list(search)
        self._note_improvements()
        return self._improvements != before

    def explore(self, director: Director) -> None:
        """Run episodes until a limit is reached."""
        while self.moves_left() > 0:
            began = self.moves
            improved = self.run(director.next(self.front()))
            director.note(improved, self.moves - began)

    def undo_drift(self) -> None:
        if self._problem.has_free_changes and not self.archive.front["fault"]:
            for candidate in candidates(self.archive):
                load_plan(self.search, self.archive, candidate.plan)
                undo_drift(self.search, self.archive, self._problem.order)

    def outcome(self) -> Outcome:
        seconds = time.monotonic() - self._began
        return Outcome(candidates(self.archive), self.moves, seconds, self.moves - self._improved_at)

    def stages(self, length: float, time_share: float = 1) -> Iterator[tuple[float, int]]:
        """Again and again, how far an episode is, from 0 to 1, and its moves left. The caller adds to `moves`.

        It advances by its moves or, if the deadline is nearer, by the clock.
        """
        seconds, first, progress = self._limits.seconds_left(), self.moves, 0.0
        while (allowed := min(math.ceil(length) - self.moves + first, self.moves_left())) > 0 and progress < 1:
            yield progress, allowed
            late = 0 if seconds == math.inf else 1 - self._limits.seconds_left() / seconds
            progress = max((self.moves - first) / length, late / time_share)
            self._note_improvements()

    def set(self, **dials: float) -> None:
        for name, value in dials.items():
            self.search.settings[name] = value

    def _anneal(self, episode: Episode, length: int) -> None:
        anneal, fall, shakes = _ANNEALERS[episode.kind], episode.cold / episode.hot, episode.shakes
        burst = tuning.SWEEP_TRIES_PER_MOVE if episode.kind == "sweep" else 1
        cooling = fall ** (1 / max(1, length * burst))
        for progress, allowed in self.stages(length, episode.time_share):
            if episode.kind == "priced":
                self.set(price_rise=episode.dials["price_rise"] * episode.price_growth**progress)
                self.set(price_interest=episode.dials["price_interest"] * math.sqrt(progress))
                allowed = min(allowed, 1 + length // _PRICE_STEPS)
            temperature = float(episode.hot * fall**progress)
            tries = anneal(self.search, self.archive, allowed * burst, SLICE * burst, temperature, cooling, shakes)
            self.moves += math.ceil(tries / burst)
            shakes = 0

    def _go_on_to_a_plan(self, episode: Episode, most_moves: float) -> None:
        for _, allowed in self.stages(most_moves):
            if self.search.priced.market["has_plan"]:
                break
            self.moves += anneal_by_price(self.search, self.archive, allowed, SLICE, float(episode.cold), 1.0, 0)

    def _span_moved_jobs(self) -> None:
        jobs, moved = self.search.jobs, self.search.schedule.sets[MOVED, 0]
        places = jobs["place"][moved[: moved[-1]]]
        if len(places):
            first = max(0, places.min() - tuning.SPOT_BEFORE)
            end = min(len(jobs), places.max() + tuning.SPOT_AFTER, first + tuning.LONG_LIST)
            self.set(first_swept=first, end_swept=end)

    def place_in_order(self, turns: Array) -> None:
        """Place every job afresh, which also pushes out any overload."""
        self.search.schedule.order[:] = self.job_order.by(turns)
        if not right_shift(self.search, self.archive, _BUDGET_STEPS):
            self.go_back()

    def go_back(self) -> None:
        load_plan(self.search, self.archive, self.archive.plans[self.archive.points[0]["slot"]])

    @cached_property
    def job_order(self) -> JobOrder:
        return JobOrder(self._problem)

    def _note_improvements(self) -> None:
        if self.archive.front["improved"] != self._improvements:
            self._improvements, self._improved_at = int(self.archive.front["improved"]), self.moves
