"""One restart of the two-level variable neighbourhood search (after Liu, Wang and Yang).

Each episode takes a plan from the archive, shakes its modes (the upper level), and anneals its starts (the lower
level), with further mode moves mixed in. Every plan met on the way is offered to the archive.
"""

import random
import time

from rebaseline.core.search import tuning
from rebaseline.core.search.episodes import FIRST, STAY, Director, Episode, Point
from rebaseline.core.search.kernels.anneal import anneal_by_list, anneal_by_ripple
from rebaseline.core.search.kernels.construct import load_plan
from rebaseline.core.search.kernels.job_list.serial import begin_list, end_list
from rebaseline.core.search.kernels.state import MOVED, new_archive, new_search
from rebaseline.core.search.outcome import Outcome, candidates
from rebaseline.core.search.problem.arrays import Array, Problem
from rebaseline.core.search.stopping import Limits

_SLICE = 5_000  # Jobs visited between two looks at the clock: a few milliseconds.
_MOST_PLANS, _MOST_ROWS = 128, 100_000  # A full archive drops the point that adds the least area.


class Restart:
    """With no `first` plan, the caller builds one in `search`, and episodes cannot start from FIRST."""

    def __init__(self, problem: Problem, first: Array | None, seed: int, index: int, limits: Limits) -> None:
        self.rng = random.Random(f"{seed} {index}")
        size = max(16, min(_MOST_PLANS, _MOST_ROWS // max(1, len(problem.jobs))))
        self.search, self.archive = new_search(problem, self.rng.getrandbits(63)), new_archive(problem, size)
        self.settings = self.search.settings
        self._problem, self._index = problem, index
        self._first, self._limits, self._began = first, limits, time.monotonic()
        self._moves = self._improved_at = self._improvements = self._plans = 0
        if first is not None:
            load_plan(self.search, self.archive, first)

    def count_move(self) -> None:
        """For a move that was made outside an episode."""
        self._moves += 1

    def moves_left(self) -> int:
        return self._limits.moves_left(self._moves, self._improved_at, len(self.search.jobs), self._plans)

    def front(self) -> list[Point]:
        return [Point(*point[:3]) for point in self.archive.points[: self.archive.front["size"]].tolist()]

    def run(self, episode: Episode) -> bool:
        """Returns whether the archive improved."""
        search, archive, before = self.search, self.archive, self._improvements
        origin = self._first if episode.slot == FIRST else archive.plans[episode.slot]
        if episode.slot != STAY and origin is not None:
            load_plan(search, archive, origin)
        for name, value in episode.dials.items():
            self.settings[name] = value
        moved = min(tuning.MOST_JOBS_COUNTED, search.schedule.sets[MOVED, 0, -1])
        length = int(episode.moves_per_job * (tuning.LEAST_JOBS_COUNTED + moved)) + 1
        cooling = (episode.cold / episode.hot) ** (1 / length)
        anneal = anneal_by_list if episode.by_list else anneal_by_ripple
        if episode.by_list:
            begin_list(search)
        done = 0
        while (allowed := min(length - done, self.moves_left())) > 0:
            temperature = float(episode.hot * cooling**done)
            tried = anneal(search, archive, allowed, _SLICE, temperature, cooling, 0 if done else episode.shakes)
            done, self._moves = done + tried, self._moves + tried
            if archive.front["improved"] != self._improvements:
                self._improvements, self._improved_at = int(archive.front["improved"]), self._moves
                self._plans = int(archive.front["size"])
        if episode.by_list:
            end_list(search)
        return self._improvements != before

    def explore(self, count: int) -> None:
        """Run episodes until a limit is reached, as one of `count` restarts."""
        director = Director(self._problem, self.rng, self._index, count)
        self.settings["unit"], self.settings["fault_weight"] = director.unit, director.fault_weight
        while self.moves_left() > 0:
            director.note(self.run(director.next(self.front())))

    def outcome(self) -> Outcome:
        return Outcome(candidates(self.archive), self._moves, time.monotonic() - self._began)
