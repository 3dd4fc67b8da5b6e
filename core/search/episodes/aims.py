"""Where on the front an episode aims. A front is listed by rising mode cost."""

import math
import random
from typing import NamedTuple

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.state import NO_CAP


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
    slope: float = 0  # The time cost that one more cent of mode cost buys there, if known.

    def renewed(self, front: list[Point]) -> "Aim":
        """From the plan that now serves it best."""
        within = [own for own in front if own.mode_cost <= self.mode_cap]
        return self._replace(origin=_best(within or front[:1], self.mode_weight))


def _best(front: list[Point], mode_weight: float) -> Point:
    return min(front, key=lambda own: own.time_cost + mode_weight * own.mode_cost)


def spread(rng: random.Random, sigma: float) -> float:
    return math.exp(rng.gauss(0, sigma))


class Aims:
    """At the weight `even`, a typical switch costs as much as moving a typical job by a period."""

    def __init__(self, rng: random.Random, even: float, policy: list[float]) -> None:
        self._rng, self._even, self._policy = rng, even, policy

    def adopted(self, front: list[Point]) -> Aim:
        on_time, on_mode = self._policy
        if not on_time:
            return Aim(front[0], self._even, max(0, front[0].mode_cost - self._rng.randrange(2)))
        weight = max(on_mode / on_time, tuning.IGNORED_COST_WEIGHT * self._even)
        return Aim(_best(front, weight), weight * spread(self._rng, tuning.ADOPTED_SPREAD))

    def frugal(self, front: list[Point]) -> Aim:
        """For a plan with only the switches that save most, from one with somewhat more."""
        weight = self._even * tuning.FRUGAL_LEAST * (tuning.FRUGAL_MOST / tuning.FRUGAL_LEAST) ** self._rng.random()
        return Aim(_best(front, weight * self._rng.random()), weight)

    def capped(self, front: list[Point]) -> Aim:
        """At some mode cost below that of the cheapest plan, from the plan on either side."""
        rng = self._rng
        if rng.random() < tuning.SWEEP_NO_SWITCH_SHARE:
            return Aim(front[0], self._even, front[0].mode_cost)
        cap = int(_best(front, self._even).mode_cost * rng.random())
        place = sum(own.mode_cost <= cap for own in front) - rng.randrange(2)
        return Aim(front[max(0, min(place, len(front) - 1))], tuning.SWEEP_MODE_WEIGHT * self._even, cap)

    def near(self, front: list[Point], share: float, deep_share: float) -> Aim:
        """Around the point that is `share` of the way along the front."""
        rng, last, even = self._rng, len(front) - 1, self._even
        place = min(last, int(share * len(front)))
        left, here, right = front[max(0, place - 1)], front[place], front[min(last, place + 1)]
        slope = (left.time_cost - right.time_cost) / (right.mode_cost - left.mode_cost) if last else even
        if rng.random() < deep_share:
            weight = tuning.DEEP_MODE_WEIGHT * even * spread(rng, tuning.WEIGHT_SPREAD)
            if rng.random() < tuning.DEEP_CAP_SHARE:
                return Aim(here, weight, max(here.mode_cost, right.mode_cost - 1), deep=True, slope=slope)
            return Aim(_best(front, weight), weight, deep=True, slope=slope)
        if rng.random() < tuning.NO_SWITCH_SHARE:
            return Aim(front[min(last, int(rng.expovariate(1)))], even, mode_cap=0, slope=slope)
        gentle = min(slope, even)
        if rng.random() < (tuning.EXTEND_END_SHARE if place == last else tuning.EXTEND_SHARE):
            return Aim(here, gentle * rng.random() ** 3, slope=slope)
        if rng.random() < tuning.CAP_SHARE:  # A cap reaches the points in the gaps, which no weighted sum does.
            cap = rng.choice((here.mode_cost - 1, here.mode_cost, right.mode_cost - 1, right.mode_cost - 1))
            return Aim(here, tuning.CAPPED_MODE_WEIGHT * gentle * rng.random(), max(0, cap), slope=slope)
        return Aim(here, slope * spread(rng, tuning.WEIGHT_SPREAD), slope=slope)
