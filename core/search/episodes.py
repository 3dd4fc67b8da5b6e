"""Chooses each episode of a restart: which plan it starts from, where on the front it aims, and how it moves."""

import math
import random
from typing import NamedTuple

from rebaseline.core.search.layout import Array, Problem

NO_CAP = 2**62
FIRST, STAY = -1, -2  # An episode may also start from the first plan, or from wherever the search stands.
P = {
    "hot": 2.0,
    "cold": 0.3,
    "hotspread": 1.0,
    "length": 26.0,
    "lenspread": 0.5,
    "rel": 0.01,
    "mode_share": 0.25,
    "focus": 0.05,
    "stamina": 3.0,
    "hole": 0.6,
    "f": 0.04,
    "graft": 0.04,
    "shake": 0.3,
    "frozen": 0.2,
    "cap": 0.5,
    "lam": 0.7,
    "zero": 0.07,
    "share": 0.5,
    "fresh": 0.1,
    "loose": 0.4,
    "looseshare": 0.5,
    "a": 0.02,
    "ow": 18,
    "free": 0.15,
    "main": 0.2,
    "mainlen": 3.0,
    "mainhot": 4.0,
    "L": 0.4,
    "Llen": 3,
    "Lstamina": 6,
    "Lmode": 0.3,
    "Lhot": 1.0,
    "b": 0.5,
    "c": 0.25,
    "d": 3,
    "e": 0.35,
    "capw": 3.0,
    "deep": 0.0,
}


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
        # Every setting is relative to these, so that the currency does not matter.
        self.unit = _typical(problem.jobs["delay_cost"], _typical(problem.jobs["advance_cost"]))
        self.even = self.unit / _typical(problem.modes["switch_cost"])
        weights = problem.projects["weight"]
        self.overrun_weight = P["ow"] * self.unit / (weights[weights > 0].min() if weights.any() else 100)
        dearest = max(problem.projects["late_cost"].max(initial=0), problem.jobs["delay_cost"].max(initial=0))
        self.fault_weight = 1e4 * max(self.unit, dearest, self.overrun_weight * weights.max(initial=0) / 30)
        self._has_modes = len(problem.modes) > len(problem.jobs)
        # List moves are quicker on a short list, and deep episodes pay only where there are long cascades to cut.
        size = min(1.0, len(problem.jobs) / 80)
        self._deep_share = P["main"] * size**2
        self._list_share = P["L"] + 0.35 * (1 - size) + (0.2 * (index / (count - 1) - 0.5) if count > 1 else 0)
        self._shakes = 1
        self._episodes = 0

    def note(self, improved: bool) -> None:
        """The rule of VNS: shake harder while nothing improves, and gently again once something does."""
        self._shakes = 1 if improved else self._shakes % 3 + 1

    def next(self, front: list[Point]) -> Episode:
        rng, unit = self._rng, self.unit
        self._episodes += 1
        aim, slope = self._aim(front)
        afresh, by_list = rng.random() < P["fresh"], rng.random() < self._list_share
        switches = self._has_modes and (aim.mode_cap > 0 or aim.origin.mode_cost > 0 or not front[0].mode_cost)
        loose = rng.random() < P["loose"]
        dials = {
            "mode_weight": aim.mode_weight,
            "mode_cap": aim.mode_cap,
            "cap_weight": P["capw"] * max(slope, 3 * self.even) * self._spread(1),
            "overrun_weight": self.overrun_weight * self._spread(1),
            "flow_weight": 0.02 * unit,
            "loose_share": P["looseshare"] * loose,
            "excess_weight": unit if loose else self.fault_weight,
            "mode_share": P["Lmode" if by_list else "mode_share"] * switches * (0.3 if aim.mode_cap == 0 else 1),
            "graft_share": P["graft"] * (not afresh),
            "stamina": P["Lstamina" if by_list else "stamina"],
        }
        moves = P["length"] * self._spread(P["lenspread"]) * (P["Llen"] if by_list else 1)
        hot = (
            (P["hot"] * unit + P["rel"] * aim.origin.time_cost)
            * self._spread(P["hotspread"])
            * (P["Lhot"] if by_list else 1)
        )
        shakes = self._shakes if switches and rng.random() < P["shake"] else 0
        if aim.deep or afresh:
            moves, hot = P["mainlen"] * moves, P["mainhot"] * hot
        elif (
            shakes and rng.random() < P["frozen"]
        ):  # The paper's lower level: the shaken modes stay, and only starts change.
            dials |= {"mode_share": 0, "graft_share": 0, "loose_share": 0}
            moves, hot = moves / 4, hot / 2
        return Episode(
            FIRST if afresh else aim.origin.slot, dials, by_list, shakes, moves, hot, min(hot, P["cold"] * unit)
        )

    def _aim(self, front: list[Point]) -> tuple[Aim, float]:
        """Also the front's slope there: the time cost that one more cent of mode cost buys."""
        rng, share = self._rng, self._rng.random()
        if rng.random() < P["share"]:
            share = (self._index + share) / self._count
        place = min(len(front) - 1, int(share * len(front)))
        left, here, right = front[max(0, place - 1)], front[place], front[min(len(front) - 1, place + 1)]
        slope = (left.time_cost - right.time_cost) / (right.mode_cost - left.mode_cost) if len(front) > 1 else self.even
        if self._episodes == 1 or rng.random() < self._deep_share:
            weight = 1.6 * self.even * self._spread(0.7)
            return Aim(min(front, key=lambda p: p.time_cost + weight * p.mode_cost), weight, deep=True), slope
        if rng.random() < P["zero"]:
            return Aim(front[min(len(front) - 1, int(rng.expovariate(1)))], self.even, 0), slope
        gentle = min(slope, self.even)
        if rng.random() < (0.6 if here is front[-1] else P["free"]):
            return Aim(here, gentle * rng.random() ** 3), slope
        if rng.random() < P["cap"]:  # A cap reaches the points in the gaps, which no weighted sum does.
            cap = rng.choice((here.mode_cost - 1, here.mode_cost, right.mode_cost - 1, right.mode_cost - 1))
            return Aim(here, P["lam"] * gentle * rng.random(), max(0, cap)), slope
        return Aim(here, slope * self._spread(0.7)), slope

    def _spread(self, sigma: float) -> float:
        return math.exp(self._rng.gauss(0, sigma))
