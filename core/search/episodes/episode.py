"""One spell of annealing, and the scale that its settings are measured by."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from rebaseline.core.search.problem.arrays import Problem
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.tuning import TUNING, Tuning


class Episode(NamedTuple):
    slot: int  # The archived plan to start from.
    settings: dict[str, float]  # Fields of the kernels' Settings.
    engine: Literal["relaxed", "list", "sweep", "recreate"]
    hot: float
    cold: float
    moves_per_job: float  # For each affected job, and five more,
    most_jobs: int  # up to so many.
    most_moves: float = math.inf
    tries: int = 1  # That count as one move, so that all moves take about as long.
    time_share: float = 1.0  # The most that it may take of the time that is left.
    afresh: bool = False  # A relaxed one may begin from the baseline itself.
    schedule: Callable[[float], dict[str, float]] = lambda progress: {}  # The settings that change on the way.
    adaptation: float = 0  # As `Penalties.adaptation`.

    def length(self, affected: int) -> int:
        return int(min(self.most_moves, self.moves_per_job * (5 + min(affected, self.most_jobs)))) + 1


def typical(values: Array, otherwise: float = 100.0) -> float:
    return float(values[values > 0].mean()) if values.any() else otherwise


def step_size(durations: Array) -> tuple[int, float]:
    """A step that most durations are a multiple of, if they are long, and the share of steps that should be finer."""
    durations = durations[durations > 0]
    longest = int(typical(durations, 1) / 2.5)
    if longest < 6:  # Periods are about days.
        return 1, 0.0
    sample, steps = durations[:: 1 + len(durations) // 200], np.arange(min(longest, 2_000), longest // 4, -1)
    odd = (sample % steps[:, None] > 0).mean(axis=1)
    if len(odd) and odd.min() < 0.5:
        best = int(np.argmax(odd <= odd.min() + 0.15))  # Two days fit half of the durations by chance.
        return int(steps[best]), min(1.0, 2 * float(odd[best]))
    return longest // 2, 1.0


class Scale:
    """Every setting is relative to these, so that the currency and the length of a period do not matter."""

    def __init__(self, problem: Problem, tuning: Tuning = TUNING) -> None:
        jobs, weights, fees = problem.jobs, problem.due_dates["weight"], problem.candidates["fee"]
        self.duration, self.staffing = typical(problem.modes["duration"], 1), problem.staffing
        self.unit, terms = typical(jobs["delay_cost"], typical(jobs["advance_cost"])), problem.terms[0]
        if terms.spend_cost or terms.spend_overrun:
            prices = np.append(np.abs(problem.modes["surcharge"]), problem.candidates["wage"])
            self.unit = typical(prices) / self.duration if terms.spend_cost else self.unit
            weights = np.append(weights, prices * terms.spend_overrun)
        self.step, fine_share = step_size(problem.modes["duration"])
        self.step_cost = self.unit * self.step
        self.even = self.step_cost / typical(fees if fees.any() else problem.modes["switch_cost"])
        # The length of the baseline, in typical jobs.
        self.reach = max(1.0, np.ptp(jobs["base_start"]) / self.duration if len(jobs) else 0)
        demands = np.bincount(problem.uses["row"] // problem.horizon, problem.uses["units"])
        self.can_overload = bool(demands.max(initial=0) < 2**31)  # An overload must fit the profile's 32 bits.
        # A hard due date comes first even for a job that is far dearer to move than the typical one.
        dearest_move = max(jobs["delay_cost"].max(initial=0), jobs["advance_cost"].max(initial=0))
        per_period = max(self.unit, 2 * dearest_move / tuning.weights.overrun)
        per_weight = per_period / (weights[weights > 0].min() if weights.any() else 100)
        dearest = max(problem.due_dates["late_cost"].max(initial=0), jobs["delay_cost"].max(initial=0))
        self.settings: dict[str, float] = {  # Those that an episode has unless it says otherwise.
            "unit": self.unit,
            "step": self.step,
            "fine_share": fine_share,
            "depth": tuning.job_list.depth,
            "rivals_passed": tuning.job_list.rivals_passed,
            "overrun_weight": tuning.weights.overrun * per_weight,
            "fault_weight": tuning.weights.fault * max(self.unit, dearest, per_weight * weights.max(initial=0)),
            "flow_weight": tuning.weights.flow * self.unit,
        } | dict.fromkeys(("end_swept", "drift_weight"), 0)
