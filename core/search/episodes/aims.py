"""Where on the front an episode aims. A front is listed by rising mode cost."""

import random
from typing import NamedTuple

from rebaseline.core.search.kernels.state import NO_CAP
from rebaseline.core.search.tuning import Tuning


class Point(NamedTuple):
    time_cost: int
    mode_cost: int
    slot: int


class Aim(NamedTuple):
    """Lower `time_cost + mode_weight × mode_cost` from `origin`, with mode cost at most `mode_cap`."""

    origin: Point
    mode_weight: float
    mode_cap: int = NO_CAP


def _best(front: list[Point], mode_weight: float) -> Point:
    return min(front, key=lambda point: point.time_cost + mode_weight * point.mode_cost)


class Aims:
    """At the weight `even`, a typical switch costs as much as moving a typical job by a step."""

    def __init__(self, tuning: Tuning, rng: random.Random, even: float, policy: tuple[float, float]) -> None:
        self._tuning, self._rng, self._even, self._policy = tuning, rng, even, policy

    def adopted(self, front: list[Point]) -> Aim:
        on_time, on_mode = self._policy
        if not on_time:
            return Aim(front[0], self._even, max(0, front[0].mode_cost - self._rng.randrange(2)))
        weight = max(on_mode / on_time, self._tuning.weights.flow * self._even)
        return Aim(_best(front, weight), weight)

    def few_switches(self, front: list[Point]) -> Aim:
        """For a plan with only the switches that save most, from one with somewhat more."""
        weight = self._even * self._tuning.purposes.few_switches_weight ** (1 + self._rng.random())
        return Aim(_best(front, weight * self._rng.random()), weight)

    def capped(self, front: list[Point]) -> Aim:
        """At some mode cost below that of the cheapest plan, from the plan on either side. Often at the least."""
        if self._rng.random() < self._tuning.purposes.no_switch_share:
            return Aim(front[0], self._even, front[0].mode_cost)
        cap = int(_best(front, self._even).mode_cost * self._rng.random())
        rank = sum(point.mode_cost <= cap for point in front) - self._rng.randrange(2)
        return Aim(front[max(0, min(rank, len(front) - 1))], 2 * self._even, cap)

    def detail(self, front: list[Point]) -> Aim:
        """Around any point. A cap reaches those between the others, which no weighted sum does."""
        rng, last = self._rng, len(front) - 1
        rank = rng.randrange(len(front))
        left, here, right = front[max(0, rank - 1)], front[rank], front[min(last, rank + 1)]
        slope = (left.time_cost - right.time_cost) / (right.mode_cost - left.mode_cost) if last else self._even
        gentle, extend_share = min(slope, self._even), self._tuning.details.extend_share
        if rng.random() < (3 * extend_share if rank == last else extend_share):
            return Aim(here, gentle * rng.random() ** 3)
        return Aim(here, gentle * rng.random(), max(0, rng.choice((here, right)).mode_cost - 1))
