"""Chooses each episode of a restart: which plan it starts from, where on the front it aims, and how it moves."""

import math
import random
from typing import NamedTuple

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.state import NO_CAP
from rebaseline.core.search.problem.arrays import Array, Problem

FIRST, STAY = -1, -2  # An episode may also start from the first plan, or from wherever the search stands.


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
    dials: dict[str, float]  # Fields of the kernels' SETTINGS.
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
        self.overrun_weight = tuning.OVERRUN_WEIGHT * self.unit / (weights[weights > 0].min() if weights.any() else 100)
        dearest = max(problem.projects["late_cost"].max(initial=0), jobs["delay_cost"].max(initial=0))
        heaviest = self.overrun_weight * weights.max(initial=0) / tuning.OVERRUN_WEIGHT
        self.fault_weight = tuning.FAULT_WEIGHT * max(self.unit, dearest, heaviest)
        self._has_modes = len(problem.modes) > len(jobs)
        # List moves are at their best on a short list. Deep episodes pay only where there are cascades to cut.
        # Starting afresh, or decoding a wide plan as a list, costs more the larger the factory.
        size, thrift = min(1.0, len(jobs) / tuning.SHORT_LIST), min(1.0, tuning.LONG_LIST / max(1, len(jobs))) ** 2
        leaning = tuning.LIST_LEANING * (index / (count - 1) - 0.5) if count > 1 else 0
        self._list_share = (tuning.LIST_SHARE - tuning.LIST_SHARE_FALL * size + leaning) * thrift
        self._deep_share, self._fresh_share = tuning.DEEP_SHARE * size**2, tuning.FRESH_SHARE * thrift
        self._size, self._shakes, self._episodes = size, 1, 0

    def note(self, improved: bool) -> None:
        """The rule of VNS: shake harder while nothing improves, and gently again once something does."""
        self._shakes = 1 if improved else self._shakes % tuning.MOST_SHAKES + 1

    def next(self, front: list[Point]) -> Episode:
        rng, unit = self._rng, self.unit
        self._episodes += 1
        aim, slope = self._aim(front)
        afresh, by_list, loose = (
            rng.random() < share for share in (self._fresh_share, self._list_share, tuning.LOOSE_EPISODE_SHARE)
        )
        mode_share = tuning.LIST_MODE_SHARE if by_list else tuning.RIPPLE_MODE_SHARE
        dials = {
            "mode_weight": aim.mode_weight,
            "mode_cap": aim.mode_cap,
            "cap_weight": tuning.CAP_WEIGHT
            * max(slope, tuning.CAP_WEIGHT * self.even)
            * self._spread(tuning.PENALTY_SPREAD),
            "overrun_weight": self.overrun_weight * self._spread(tuning.PENALTY_SPREAD),
            "flow_weight": tuning.FLOW_WEIGHT * unit,
            "loose_share": tuning.LOOSE_SHARE * loose,
            "excess_weight": unit if loose else self.fault_weight,
            "mode_share": self._has_modes * mode_share * (1 if aim.mode_cap else tuning.MODE_SHARE_AT_NO_COST),
            "graft_share": 0 if afresh else tuning.GRAFT_SHARE,
            "stamina": tuning.LIST_STAMINA if by_list else tuning.RIPPLE_STAMINA,
        }
        moves = (tuning.LIST_MOVES if by_list else tuning.RIPPLE_MOVES) * self._spread(tuning.LENGTH_SPREAD)
        at_stake = min(aim.origin.time_cost, tuning.MOST_AT_STAKE * unit)
        hot = (tuning.HOT * unit + tuning.HOT_SHARE_OF_COST * at_stake) * self._spread(tuning.HEAT_SPREAD)
        shakes = self._shakes if self._has_modes and rng.random() < tuning.SHAKE_SHARE else 0
        if aim.deep or afresh:
            moves *= tuning.DEEP_LENGTH + tuning.DEEP_LENGTH_RISE * self._size
            hot *= tuning.DEEP_HEAT + tuning.DEEP_HEAT_RISE * self._size
        elif shakes and rng.random() < tuning.STARTS_ONLY_SHARE:
            # The paper's lower level: the shaken modes stay, and only starts change.
            dials |= {"mode_share": 0, "graft_share": 0, "loose_share": 0}
            moves, hot = tuning.STARTS_ONLY_LENGTH * moves, tuning.STARTS_ONLY_HEAT * hot
        return Episode(
            FIRST if afresh else aim.origin.slot, dials, by_list, shakes, moves, hot, min(hot, tuning.COLD * unit)
        )

    def _aim(self, front: list[Point]) -> tuple[Aim, float]:
        """Also the front's slope there: the time cost that one more cent of mode cost buys."""
        rng, share, last = self._rng, self._rng.random(), len(front) - 1
        if rng.random() < tuning.OWN_STRETCH_SHARE:
            share = (self._index + share) / self._count
        place = min(last, int(share * len(front)))
        left, here, right = front[max(0, place - 1)], front[place], front[min(last, place + 1)]
        slope = (left.time_cost - right.time_cost) / (right.mode_cost - left.mode_cost) if last else self.even
        if self._episodes == 1 or rng.random() < self._deep_share:
            weight = tuning.DEEP_MODE_WEIGHT * self.even * self._spread(tuning.WEIGHT_SPREAD)
            if self._episodes > 2 and rng.random() < tuning.DEEP_CAP_SHARE:
                return Aim(here, weight, max(here.mode_cost, right.mode_cost - 1), deep=True), slope
            return Aim(min(front, key=lambda p: p.time_cost + weight * p.mode_cost), weight, deep=True), slope
        if rng.random() < tuning.NO_SWITCH_SHARE:
            return Aim(front[min(last, int(rng.expovariate(1)))], self.even, mode_cap=0), slope
        gentle = min(slope, self.even)
        if rng.random() < (tuning.EXTEND_END_SHARE if place == last else tuning.EXTEND_SHARE):
            return Aim(here, gentle * rng.random() ** 3), slope
        if rng.random() < tuning.CAP_SHARE:  # A cap reaches the points in the gaps, which no weighted sum does.
            cap = rng.choice((here.mode_cost - 1, here.mode_cost, right.mode_cost - 1, right.mode_cost - 1))
            return Aim(here, tuning.CAPPED_MODE_WEIGHT * gentle * rng.random(), max(0, cap)), slope
        return Aim(here, slope * self._spread(tuning.WEIGHT_SPREAD)), slope

    def _spread(self, sigma: float) -> float:
        return math.exp(self._rng.gauss(0, sigma))
