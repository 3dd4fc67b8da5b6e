"""One spell of annealing, and the scale that its settings are measured by."""

import math
from typing import Literal, NamedTuple

import numpy as np

from rebaseline.core.search import tuning
from rebaseline.core.search.problem.arrays import Array, Problem

STAY = -1  # An episode may also start from wherever the search stands.
Kind = Literal["priced", "ripple", "list", "sweep"]


class Episode(NamedTuple):
    slot: int  # The archived plan to start from, or STAY.
    dials: dict[str, float]  # Fields of the kernels' SETTINGS.
    kind: Kind
    shakes: int
    moves_per_job: float
    hot: float
    cold: float
    most_moves: float = math.inf
    time_share: float = 1.0  # The most that it may take of the time that is left.
    afresh: bool = False  # A priced one may begin from the baseline itself,
    price_growth: float = 1.0  # and its prices rise faster by this factor at its end.
    overtime: float = 0  # While it has met no plan, it goes on for up to so many times its length.

    def length(self, moved: int) -> int:
        most = tuning.MOST_PRICED_JOBS if self.kind in ("priced", "sweep") else tuning.MOST_JOBS_COUNTED
        return int(min(self.most_moves, self.moves_per_job * (tuning.LEAST_JOBS_COUNTED + min(moved, most)))) + 1


def _typical(values: Array, otherwise: float = 100.0) -> float:
    return float(values[values > 0].mean()) if values.any() else otherwise


def _grain(durations: Array) -> tuple[int, float]:
    """A step that most durations are a multiple of, if they are long, and the share of steps that should be finer."""
    durations = durations[durations > 0]
    longest = int(_typical(durations, 1) / tuning.FEWEST_GRAINS)
    if longest < tuning.LEAST_LONG_GRAIN:
        return 1, 0.0
    sample = durations[:: 1 + len(durations) // 200]
    grains = np.arange(min(longest, 2_000), longest // 4, -1)
    odd = (sample % grains[:, None] > 0).mean(axis=1)
    if len(odd) and odd.min() < 0.5:
        best = int(np.argmax(odd <= odd.min() + tuning.GRAIN_SLACK))
        return int(grains[best]), min(1.0, tuning.FINE_STEPS * float(odd[best]))
    return longest // 2, 1.0


class Scale:
    """Every setting is relative to these, so that the currency and the length of a period do not matter."""

    def __init__(self, problem: Problem) -> None:
        jobs, weights = problem.jobs, problem.projects["weight"]
        self.unit = _typical(jobs["delay_cost"], _typical(jobs["advance_cost"]))
        self.grain, self.fine_share = _grain(problem.modes["duration"])
        self.step = self.unit * self.grain  # The typical cost of a step.
        self.even = self.step / _typical(
            problem.modes["switch_cost"] if not problem.hands["fee"].any() else problem.hands["fee"]
        )
        self.duration = _typical(problem.modes["duration"], 1)
        self.staffing = problem.staffing
        self.overrun_weight = tuning.OVERRUN_WEIGHT * self.unit / (weights[weights > 0].min() if weights.any() else 100)
        dearest = max(problem.projects["late_cost"].max(initial=0), jobs["delay_cost"].max(initial=0))
        heaviest = self.overrun_weight * weights.max(initial=0) / tuning.OVERRUN_WEIGHT
        self.fault_weight = tuning.FAULT_WEIGHT * max(self.unit, dearest, heaviest)
        demands = np.bincount(problem.uses["row"] // problem.horizon[0], problem.uses["units"])
        self.can_price = bool(demands.max(initial=0) < 2**31)  # An overload must fit the profile's 32 bits.
