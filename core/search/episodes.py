"""Chooses each episode of a restart: which plan it starts from, where on the front it aims, and how it moves.

The shares and temperatures were tuned on cases of all sizes together. Quality is flat around them.
"""

import math
import random
from typing import NamedTuple

from rebaseline.core.search.problem.arrays import Array, Problem

NO_CAP = 2**62
FIRST, STAY = -1, -2  # An episode may also start from the first plan, or from wherever the search stands.
_SHORT_LIST, _LONG_LIST = 80, 600  # Jobs.


class Point(NamedTuple):
    time_cost: int
    mode_cost: int
    slot: int


class Aim(NamedTuple):
    """Lower `time_cost + mode_weight × mode_cost` from `origin`, with mode cost at most `mode_cap`."""

    origin: Point
    mode_weight: float
    mode_cap: int = NO_CAP
    deep: bool = False  # Long and hot, to find another way of absorbing the disruption.


class Episode(NamedTuple):
    slot: int  # The archived plan to start from, or FIRST or STAY.
    dials: dict[str, float]  # Fields of the kernels' state.
    by_list: bool
    shakes: int
    moves_per_job: float
    hot: float
    cold: float


def _typical(values: Array, otherwise: float = 100.0) -> float:
    return float(values[values > 0].mean()) if values.any() else otherwise


class Director:
    """Restart `index` of `count` favours its own stretch of the front, and its own kind of move."""

    def __init__(self, problem: Problem, rng: random.Random, index: int, count: int) -> None:
        self._rng, self._index, self._count = rng, index, count
        jobs, weights = problem.jobs, problem.projects["weight"]
        # Every setting is relative to these, so that the currency does not matter.
        self.unit = _typical(jobs["delay_cost"], _typical(jobs["advance_cost"]))
        self.even = self.unit / _typical(problem.modes["switch_cost"])
        self.overrun_weight = 18 * self.unit / (weights[weights > 0].min() if weights.any() else 100)
        dearest = max(problem.projects["late_cost"].max(initial=0), jobs["delay_cost"].max(initial=0))
        self.fault_weight = 1e4 * max(self.unit, dearest, self.overrun_weight * weights.max(initial=0) / 18)
        self._has_modes = len(problem.modes) > len(jobs)
        # List moves are at their best on a short list. Deep episodes pay only where there are cascades to cut.
        # Starting afresh, or decoding a wide plan as a list, costs more the larger the factory.
        size, thrift = min(1.0, len(jobs) / _SHORT_LIST), min(1.0, _LONG_LIST / max(1, len(jobs))) ** 2
        leaning = 0.2 * (index / (count - 1) - 0.5) if count > 1 else 0
        self._list_share = (0.75 - 0.35 * size + leaning) * thrift
        self._deep_share, self._fresh_share = 0.22 * size**2, 0.1 * thrift
        self._size, self._shakes, self._episodes = size, 1, 0

    def note(self, improved: bool) -> None:
        """The rule of VNS: shake harder while nothing improves, and gently again once something does."""
        self._shakes = 1 if improved else self._shakes % 3 + 1

    def next(self, front: list[Point]) -> Episode:
        rng, unit = self._rng, self.unit
        self._episodes += 1
        aim, slope = self._aim(front)
        afresh, by_list, loose = (rng.random() < share for share in (self._fresh_share, self._list_share, 0.4))
        dials = {
            "mode_weight": aim.mode_weight,
            "mode_cap": aim.mode_cap,
            "cap_weight": 3 * max(slope, 3 * self.even) * self._spread(1),
            "overrun_weight": self.overrun_weight * self._spread(1),
            "flow_weight": 0.02 * unit,
            "loose_share": 0.5 * loose,
            "excess_weight": unit if loose else self.fault_weight,
            "mode_share": self._has_modes * (0.3 if by_list else 0.25) * (1 if aim.mode_cap else 0.3),
            "graft_share": 0 if afresh else 0.04,
            "stamina": 6 if by_list else 3,
        }
        moves = (78 if by_list else 26) * self._spread(0.5)
        hot = (2 * unit + 0.01 * min(aim.origin.time_cost, 3000 * unit)) * self._spread(1)
        shakes = self._shakes if self._has_modes and rng.random() < 0.3 else 0
        if aim.deep or afresh:
            moves, hot = (2.5 + 1.5 * self._size) * moves, (3.5 + 2.5 * self._size) * hot
        elif shakes and rng.random() < 0.2:  # The paper's lower level: the shaken modes stay, and only starts change.
            dials |= {"mode_share": 0, "graft_share": 0, "loose_share": 0}
            moves, hot = moves / 4, hot / 2
        return Episode(FIRST if afresh else aim.origin.slot, dials, by_list, shakes, moves, hot, min(hot, 0.3 * unit))

    def _aim(self, front: list[Point]) -> tuple[Aim, float]:
        """Also the front's slope there: the time cost that one more cent of mode cost buys."""
        rng, share, last = self._rng, self._rng.random(), len(front) - 1
        if rng.random() < 0.5:
            share = (self._index + share) / self._count
        place = min(last, int(share * len(front)))
        left, here, right = front[max(0, place - 1)], front[place], front[min(last, place + 1)]
        slope = (left.time_cost - right.time_cost) / (right.mode_cost - left.mode_cost) if last else self.even
        if self._episodes == 1 or rng.random() < self._deep_share:
            weight = 1.6 * self.even * self._spread(0.7)
            if self._episodes > 2 and rng.random() < 0.3:
                return Aim(here, weight, max(here.mode_cost, right.mode_cost - 1), deep=True), slope
            return Aim(min(front, key=lambda p: p.time_cost + weight * p.mode_cost), weight, deep=True), slope
        if rng.random() < 0.07:
            return Aim(front[min(last, int(rng.expovariate(1)))], self.even, mode_cap=0), slope
        gentle = min(slope, self.even)
        if rng.random() < (0.6 if place == last else 0.15):  # Switches are nearly free, to extend the front.
            return Aim(here, gentle * rng.random() ** 3), slope
        if rng.random() < 0.5:  # A cap reaches the points in the gaps, which no weighted sum does.
            cap = rng.choice((here.mode_cost - 1, here.mode_cost, right.mode_cost - 1, right.mode_cost - 1))
            return Aim(here, 0.7 * gentle * rng.random(), max(0, cap)), slope
        return Aim(here, slope * self._spread(0.7)), slope

    def _spread(self, sigma: float) -> float:
        return math.exp(self._rng.gauss(0, sigma))
