"""Shares a restart's moves among its purposes, and says what each episode is for."""

import math
import random
from collections import Counter

from rebaseline.core.search.episodes.aims import Aims, Point
from rebaseline.core.search.episodes.episode import Episode
from rebaseline.core.search.episodes.recipes import Recipes
from rebaseline.core.search.problem.arrays import Problem
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.tuning import Tuning

_OPENING_SHARE = 0.1  # The most that the first far episode takes.


class Director:
    """For one of `count` restarts, which will make about `moves` moves."""

    def __init__(
        self, problem: Problem, tuning: Tuning, rng: random.Random, count: int, moves: float, is_opening: bool
    ) -> None:
        self._jobs, self._tuning, self._rng, self._moves = problem.jobs, tuning, rng, moves
        self.recipes, jobs, purposes = Recipes(problem, tuning), len(problem.jobs), tuning.purposes
        self.aims = Aims(tuning, rng, self.recipes.scale.even, problem.policy)
        self._can_relax = self.recipes.scale.can_overload and tuning.relaxation.moves > 0
        # Decoding a wide plan as a list costs more the larger it is.
        size, thrift = min(1.0, jobs / purposes.small), min(1.0, purposes.large / max(1, jobs)) ** 2
        detail = purposes.detail_share + (1 - 2 * purposes.detail_share) * (1 - size**2)
        aside = (1 - detail) * math.sqrt(min(1, 2 / count))  # More restarts go to the adopted plan.
        few, sweep = aside * purposes.few_switches_share * problem.has_choices, aside * purposes.sweep_share * thrift
        shares = {"adopted": 1 - detail - few - sweep, "few switches": few, "sweep": sweep, "detail": detail}
        self._shares = {purpose: share for purpose, share in shares.items() if share > 0}
        self._spent, self._purpose = Counter[str](), "adopted"
        self._queued = ["near", "far"][: 1 + (tuning.far.opening_moves > 0)] if is_opening and self._can_relax else []

    def note(self, moves: int) -> None:
        self._spent[self._purpose] += moves

    def next(self, front: list[Point], plans: Array) -> Episode:
        tuning, rng, recipes, shares = self._tuning, self._rng, self.recipes, self._shares
        queued = self._queued.pop() if self._queued else None
        self._purpose = "adopted" if queued else min(shares, key=lambda name: self._spent[name] / shares[name])
        if self._purpose == "sweep":
            return recipes.sweep(self.aims.capped(front))
        aims = {"adopted": self.aims.adopted, "few switches": self.aims.few_switches, "detail": self.aims.detail}
        aim = aims[self._purpose](front)
        if not self._can_relax:
            return recipes.listed(aim)
        most_moves = tuning.relaxation.most_of_wave * shares[self._purpose] * self._moves
        if queued == "recreate":
            return recipes.recreating(aim)._replace(most_moves=most_moves / 4)
        if self._purpose == "detail":
            episode = recipes.detail(aim, rng.random())
        elif queued == "far" or (not queued and rng.random() < self._far_share(aim.origin, plans)):
            episode = recipes.far(aim)
            self._queued += ["recreate"] * (tuning.recreating.moves > 0)
            if queued:  # Where moves are slow, their number alone would let it take a third of the time.
                most_moves = min(tuning.far.opening_moves, _OPENING_SHARE * self._moves)
                episode = episode._replace(time_share=_OPENING_SHARE)
        else:
            length = math.sqrt(max(1, self._moves * tuning.waves.per_second / tuning.waves.moves_per_second))
            is_adopted, relaxation = self._purpose == "adopted", tuning.relaxation
            is_cold = is_adopted and not queued and rng.random() < relaxation.cold_share
            episode = recipes.relaxed(aim, length, is_adopted, heat=relaxation.chill if is_cold else 1)
        return episode._replace(afresh=queued is not None, most_moves=most_moves)

    def _far_share(self, origin: Point, plans: Array) -> float:
        """It is large where one job's delay is much of a plan's cost, or the plan costs that of many such delays."""
        dearest = ((plans[origin.slot, 0] - self._jobs["base_start"]) * self._jobs["delay_cost"]).max(initial=0)
        far, scale = self._tuning.far, self.recipes.scale
        alone = far.affinity * dearest / max(1, origin.time_cost)
        spread = origin.time_cost / (far.spread * scale.unit * scale.reach * scale.duration)
        return far.most_share * max(min(1, alone**2), min(1, spread**2) / 2)
