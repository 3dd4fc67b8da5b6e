"""Chooses each episode of a restart: which plan it starts from, where on the front it aims, and how it moves."""

import math
import random
from collections import Counter
from typing import Literal, NamedTuple

import numpy as np

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.state import NO_CAP
from rebaseline.core.search.problem.arrays import Array, Problem

STAY = -1  # An episode may also start from wherever the search stands.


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
    slot: int  # The archived plan to start from, or STAY.
    dials: dict[str, float]  # Fields of the kernels' SETTINGS.
    kind: Literal["priced", "ripple", "list"]
    shakes: int
    moves_per_job: float
    hot: float
    cold: float
    most_moves: float = math.inf
    time_share: float = 1.0  # The most that it may take of the time that is left.
    afresh: bool = False  # It begins from the baseline itself.

    def length(self, moved: int) -> int:
        counted = min(moved, tuning.MOST_PRICED_JOBS if self.kind == "priced" else tuning.MOST_JOBS_COUNTED)
        return int(min(self.most_moves, self.moves_per_job * (tuning.LEAST_JOBS_COUNTED + counted))) + 1


def _typical(values: Array, otherwise: float = 100.0) -> float:
    return float(values[values > 0].mean()) if values.any() else otherwise


def _best(front: list[Point], mode_weight: float) -> Point:
    return min(front, key=lambda own: own.time_cost + mode_weight * own.mode_cost)


class Scale:
    """Every setting is relative to these, so that the currency and the length of a period do not matter."""

    def __init__(self, problem: Problem) -> None:
        jobs, weights = problem.jobs, problem.projects["weight"]
        self.unit = _typical(jobs["delay_cost"], _typical(jobs["advance_cost"]))
        self.even = self.unit / _typical(problem.modes["switch_cost"])
        self.duration = _typical(problem.modes["duration"], 1)
        self.overrun_weight = tuning.OVERRUN_WEIGHT * self.unit / (weights[weights > 0].min() if weights.any() else 100)
        dearest = max(problem.projects["late_cost"].max(initial=0), jobs["delay_cost"].max(initial=0))
        heaviest = self.overrun_weight * weights.max(initial=0) / tuning.OVERRUN_WEIGHT
        self.fault_weight = tuning.FAULT_WEIGHT * max(self.unit, dearest, heaviest)
        demands = np.bincount(problem.uses["row"] // problem.horizon[0], problem.uses["units"])
        self.can_price = bool(demands.max(initial=0) < 2**31)  # An overload must fit the profile's 32 bits.


class Director:
    """Most moves go to the plan that will be adopted. For the rest, restart `index` of `count` favours its own stretch
    of the front. It will make about `moves` moves."""

    def __init__(
        self, problem: Problem, rng: random.Random, index: int, count: int, moves: float, is_opening: bool
    ) -> None:
        self._rng, self._index, self._count, self._moves, self._is_opening = rng, index, count, moves, is_opening
        self._scale, self._policy, jobs = Scale(problem), problem.policy.tolist(), problem.jobs
        self._has_modes = len(problem.modes) > len(jobs)
        # List moves are at their best on a short list. Deep episodes pay only where there are cascades to cut.
        # Decoding a wide plan as a list costs more the larger the factory.
        size, thrift = min(1.0, len(jobs) / tuning.SHORT_LIST), min(1.0, tuning.LONG_LIST / max(1, len(jobs))) ** 2
        self._list_share = (tuning.LIST_SHARE - tuning.LIST_SHARE_FALL * size) * thrift
        self._deep_share = tuning.DEEP_SHARE * size**2
        self._size, self._shakes, self._last_length = size, 1, 0.0
        # Episodes are for the plan that will be adopted, for plans with fewer switches, or for the points in between.
        detail = tuning.DETAIL_SHARE - tuning.DETAIL_SHARE_FALL * size**2
        frugal = (1 - detail) * tuning.FRUGAL_SHARE * self._has_modes
        shares = {"adopted": 1 - detail - frugal, "frugal": frugal, "detail": detail}
        self._shares = {purpose: share for purpose, share in shares.items() if share}
        self._spent, self._purpose = Counter[str](), "adopted"
        self._unpolished: Aim | None = None

    def note(self, improved: bool, moves: int) -> None:
        """The rule of VNS: shake harder while nothing improves, and gently again once something does."""
        self._shakes = 1 if improved else self._shakes % tuning.MOST_SHAKES + 1
        self._spent[self._purpose] += moves
        self._last_length, self._is_opening = moves, False

    def next(self, front: list[Point]) -> Episode:
        if aim := self._unpolished:
            self._unpolished = None
            return self._polish(aim, front)
        self._purpose = min(self._shares, key=lambda own: self._spent[own] / self._shares[own])
        if self._purpose == "detail":
            return self._shaken(*self._aim(front))
        aim = self._adopted_aim(front) if self._purpose == "adopted" else self._frugal_aim(front)
        if not self._scale.can_price or (not aim.mode_cap and self._rng.random() < tuning.NO_SWITCH_RIPPLE_SHARE):
            return self._shaken(aim._replace(deep=True), self._scale.even)
        self._unpolished = aim
        stretch = math.sqrt(max(1, self._moves * tuning.WAVES_IN_A_SECOND / tuning.MOVES_PER_SECOND))
        afresh = self._is_opening or self._rng.random() < tuning.AFRESH_SHARE
        return self._priced(aim, tuning.PRICED_MOVES * stretch, afresh)

    def _adopted_aim(self, front: list[Point]) -> Aim:
        (on_time, on_mode), even = self._policy, self._scale.even
        if not on_time:
            return Aim(front[0], even, max(0, front[0].mode_cost - self._rng.randrange(2)))
        weight = max(on_mode / on_time, tuning.IGNORED_COST_WEIGHT * even)
        return Aim(_best(front, weight), weight * self._spread(tuning.ADOPTED_SPREAD))

    def _frugal_aim(self, front: list[Point]) -> Aim:
        """For a plan with fewer switches, from one with somewhat more."""
        rng, even = self._rng, self._scale.even
        if rng.random() < tuning.FRUGAL_NO_SWITCH_SHARE:
            return Aim(front[0], even, 0)
        weight = even * tuning.FRUGAL_LEAST * (tuning.FRUGAL_MOST / tuning.FRUGAL_LEAST) ** rng.random()
        return Aim(_best(front, weight * rng.random()), weight)

    def _polish(self, aim: Aim, front: list[Point]) -> Episode:
        origin = _best([own for own in front if own.mode_cost <= aim.mode_cap] or front[:1], aim.mode_weight)
        dials, unit = self._dials(aim, self._scale.even, tuning.RIPPLE_MODE_SHARE), self._scale.unit
        hot, moves = tuning.POLISH_HOT * unit, tuning.POLISH_LENGTH * self._last_length
        return Episode(origin.slot, dials, "ripple", 0, tuning.POLISH_MOVES, hot, tuning.COLD * unit, moves)

    def _priced(self, aim: Aim, moves: float, afresh: bool) -> Episode:
        # With few switches a repair must reach further: a whole project may have to wait.
        boldness = tuning.FRUGAL_BOLDNESS ** self._rng.random() if self._purpose == "frugal" else 1
        unit = self._scale.unit * boldness
        dials = self._dials(aim, self._scale.even, tuning.PRICED_MODE_SHARE) | {
            "excess_weight": 0,  # Budgets have prices of their own.
            "price_floor": tuning.PRICE_FLOOR * unit * self._spread(tuning.PRICE_SPREAD),
            "price_rise": tuning.PRICE_RISE * unit * self._spread(tuning.PRICE_SPREAD),
            "stride": tuning.STRIDE * self._scale.duration * boldness * self._spread(tuning.STRIDE_SPREAD),
        }
        if aim.mode_cap == aim.origin.mode_cost == 0:
            dials["mode_share"] = 0
        hot = tuning.PRICED_HOT * unit * self._spread(tuning.PRICED_HEAT_SPREAD)
        cold, most = (
            min(hot, tuning.PRICED_COLD * unit),
            tuning.MOST_OF_A_WAVE * self._shares[self._purpose] * self._moves,
        )
        return Episode(aim.origin.slot, dials, "priced", 0, moves, hot, cold, most, tuning.MOST_OF_THE_TIME, afresh)

    def _dials(self, aim: Aim, slope: float, mode_share: float) -> dict[str, float]:
        scale = self._scale
        return {
            "unit": scale.unit,
            "fault_weight": scale.fault_weight,
            "mode_weight": aim.mode_weight,
            "mode_cap": aim.mode_cap,
            "cap_weight": tuning.CAP_WEIGHT
            * max(slope, tuning.CAP_WEIGHT * scale.even)
            * self._spread(tuning.PENALTY_SPREAD),
            "overrun_weight": scale.overrun_weight * self._spread(tuning.PENALTY_SPREAD),
            "flow_weight": tuning.FLOW_WEIGHT * scale.unit,
            "loose_share": 0,
            "excess_weight": scale.fault_weight,
            "mode_share": self._has_modes * mode_share * (1 if aim.mode_cap else tuning.MODE_SHARE_AT_NO_COST),
            "graft_share": tuning.GRAFT_SHARE,
            "stamina": tuning.RIPPLE_STAMINA,
        }

    def _shaken(self, aim: Aim, slope: float) -> Episode:
        """One that keeps every plan feasible."""
        rng, unit = self._rng, self._scale.unit
        by_list = rng.random() < self._list_share * (1 - aim.deep * self._size)
        dials = self._dials(aim, slope, tuning.LIST_MODE_SHARE if by_list else tuning.RIPPLE_MODE_SHARE)
        if by_list:
            dials["stamina"] = tuning.LIST_STAMINA
        if rng.random() < tuning.LOOSE_EPISODE_SHARE:
            dials |= {"loose_share": tuning.LOOSE_SHARE, "excess_weight": unit}
        moves = (tuning.LIST_MOVES if by_list else tuning.RIPPLE_MOVES) * self._spread(tuning.LENGTH_SPREAD)
        at_stake = min(aim.origin.time_cost, tuning.MOST_AT_STAKE * unit)
        hot = (tuning.HOT * unit + tuning.HOT_SHARE_OF_COST * at_stake) * self._spread(tuning.HEAT_SPREAD)
        shakes = self._shakes if self._has_modes and rng.random() < tuning.SHAKE_SHARE else 0
        afresh = self._scale.can_price and rng.random() < tuning.SMALL_AFRESH_SHARE * (1 - self._size)
        if afresh:
            dials["graft_share"] = 0
        if aim.deep or afresh:
            moves *= tuning.DEEP_LENGTH + tuning.DEEP_LENGTH_RISE * self._size
            hot *= tuning.DEEP_HEAT + tuning.DEEP_HEAT_RISE * self._size
        elif shakes and rng.random() < tuning.STARTS_ONLY_SHARE:
            # The paper's lower level: the shaken modes stay, and only starts change.
            dials |= {"mode_share": 0, "graft_share": 0, "loose_share": 0}
            moves, hot = tuning.STARTS_ONLY_LENGTH * moves, tuning.STARTS_ONLY_HEAT * hot
        kind: Literal["list", "ripple"] = "list" if by_list else "ripple"
        return Episode(aim.origin.slot, dials, kind, shakes, moves, hot, min(hot, tuning.COLD * unit), afresh=afresh)

    def _aim(self, front: list[Point]) -> tuple[Aim, float]:
        """Also the front's slope there: the time cost that one more cent of mode cost buys."""
        rng, share, last, even = self._rng, self._rng.random(), len(front) - 1, self._scale.even
        if rng.random() < tuning.OWN_STRETCH_SHARE:
            share = (self._index + share) / self._count
        place = min(last, int(share * len(front)))
        left, here, right = front[max(0, place - 1)], front[place], front[min(last, place + 1)]
        slope = (left.time_cost - right.time_cost) / (right.mode_cost - left.mode_cost) if last else even
        if rng.random() < self._deep_share:
            weight = tuning.DEEP_MODE_WEIGHT * even * self._spread(tuning.WEIGHT_SPREAD)
            if rng.random() < tuning.DEEP_CAP_SHARE:
                return Aim(here, weight, max(here.mode_cost, right.mode_cost - 1), deep=True), slope
            return Aim(_best(front, weight), weight, deep=True), slope
        if rng.random() < tuning.NO_SWITCH_SHARE:
            return Aim(front[min(last, int(rng.expovariate(1)))], even, mode_cap=0), slope
        gentle = min(slope, even)
        if rng.random() < (tuning.EXTEND_END_SHARE if place == last else tuning.EXTEND_SHARE):
            return Aim(here, gentle * rng.random() ** 3), slope
        if rng.random() < tuning.CAP_SHARE:  # A cap reaches the points in the gaps, which no weighted sum does.
            cap = rng.choice((here.mode_cost - 1, here.mode_cost, right.mode_cost - 1, right.mode_cost - 1))
            return Aim(here, tuning.CAPPED_MODE_WEIGHT * gentle * rng.random(), max(0, cap)), slope
        return Aim(here, slope * self._spread(tuning.WEIGHT_SPREAD)), slope

    def _spread(self, sigma: float) -> float:
        return math.exp(self._rng.gauss(0, sigma))
