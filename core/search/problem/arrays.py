"""The arrays that the kernels work on. Periods count from `now`, and costs are in cents."""

import io
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any  # One element of a structured array, which kernels change in place.
NONE = -1
FAR = 1 << 30  # Later than any period, and more than any capacity.
MOVED, SWITCHED = 0, 1  # The rows of Search.sets.


def _record(integers: str, reals: str = "") -> np.dtype:
    return np.dtype([(name, "i8") for name in integers.split()] + [(name, "f8") for name in reals.split()])


# Jobs are numbered with predecessors first. A pair first_x, end_x is a slice of the array of that name.
JOB = _record(
    """start finish mode booked touched base_start base_mode delay_cost advance_cost
    min_start min_finish first_pred end_pred first_succ end_succ max_start max_finish cost breach flow
    locked queued key aim old_start old_mode place target
    shares lead first_mode end_mode project is_sink phantom pred_floor""",
    "rho",
)
MODE = _record("duration switch_cost calendar first_use end_use first_charge end_charge")
# `row` is where the resource's periods begin in Search.free. `next` and `previous` chain the uses that start together.
USE = _record("row units job longest next previous")
CHARGE = _record("budget units")
LINK = _record("job from_finish to_finish lag")
# A project pays `late_cost` per period past `due`, and overruns by `weight` per period past `hard_due`.
PROJECT = _record("due hard_due weight late_cost first_sink end_sink first_member end_member finish old_finish touched")
BUDGET = _record("left first_member end_member")
# `breach` counts periods past deadlines and `excess` units over budgets. `flow` sums the times of jobs that are new to
# the baseline: they cost nothing anywhere, so it is what draws them early.
STATE = _record(
    """rng stamp horizon journal_size moves work
    time_cost mode_cost overrun breach excess old_time_cost old_overrun old_excess
    flow makespan old_makespan makespan_cost
    heap_size yields eager may_switch
    cursor overhang low high unsettled first_copied end_copied
    front_size level_fault level_overrun improved mode_cap""",
    """mode_weight overrun_weight fault_weight excess_weight cap_weight unit patience backward_share
    loose_share mode_share stamina flow_weight graft_share""",
)
POINT = _record("time_cost mode_cost slot flow", "robustness")


class Problem(NamedTuple):
    """What a restart needs, and nothing that it changes."""

    jobs: Array
    modes: Array
    uses: Array
    charges: Array
    links: Array
    projects: Array
    budgets: Array
    members: Array  # Lists of jobs, sliced by projects and budgets.
    workdays: Array  # Per calendar: [0] the working periods before t, [1] the end of the k-th working period.
    free_units: Array  # Search.free, run-length encoded.
    free_spans: Array
    order: Array  # The jobs by baseline start, predecessors first.
    horizon: Array
    makespan_cost: Array  # Per period of the last finish. Empty for a repair, one number for a first baseline.

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        for array in self:
            np.save(buffer, array, allow_pickle=False)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Problem":
        buffer = io.BytesIO(data)
        return cls(*(np.load(buffer, allow_pickle=False) for _ in cls._fields))


class Search(NamedTuple):
    """One restart's schedule and scratch space."""

    state: Array
    jobs: Array
    modes: Array
    uses: Array
    charges: Array
    links: Array
    projects: Array
    budgets: Array
    members: Array
    workdays: Array
    free: Array  # Spare capacity, by resource and period.
    starting: Array  # The first use that starts there, likewise.
    heap: Array
    journal: Array  # The jobs that the current move has touched.
    scratch: Array
    sets: Array  # Per set: [0] its members, with their number last, [1] each job's place among them.
    order: Array  # The job list, and a copy of the part that a move changes.


class Archive(NamedTuple):
    """The best plans met, by rising mode cost. `plans[point.slot]` holds a plan's starts and modes."""

    points: Array
    plans: Array


class Candidate(NamedTuple):
    """A plan as the kernels see it. `fault` is 0 if it keeps all budgets and deadlines."""

    fault: int
    overrun: int
    time_cost: int
    mode_cost: int
    flow: int
    robustness: float
    plan: Array

    def rank(self) -> tuple[Any, ...]:
        level = self.fault, self.overrun
        return level, self.time_cost, self.mode_cost, self.flow, -round(self.robustness, 9)


def new_search(problem: Problem, seed: int) -> Search:
    count = len(problem.jobs)
    state = np.zeros(1, STATE)
    state["rng"] = seed
    state["makespan_cost"], state["makespan"] = (
        problem.makespan_cost.sum(),
        problem.projects["finish"].max(initial=0) if problem.makespan_cost.any() else 0,
    )
    state["horizon"] = problem.horizon[0]
    state["mode_cap"] = state["level_fault"] = 2**62
    # Vector reads run past the last period.
    free = np.repeat(np.append(problem.free_units, np.int32(0)), np.append(problem.free_spans, 64))
    sets = np.full((2, 2, count + 1), NONE, np.int64)
    sets[:, 0, count] = 0
    return Search(
        state,
        problem.jobs.copy(),
        problem.modes,
        problem.uses.copy(),
        problem.charges,
        problem.links,
        problem.projects.copy(),
        problem.budgets.copy(),
        problem.members,
        problem.workdays,
        free,
        np.full(len(free), NONE, np.int32),
        np.zeros(4 * count + 256, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count + 1, np.int64),
        sets,
        np.stack([problem.order, problem.order]),
    )


def new_archive(problem: Problem, size: int = 128) -> Archive:
    points = np.zeros(size + 1, POINT)
    points["slot"] = np.arange(size + 1)
    return Archive(points, np.zeros((size + 1, 2, len(problem.jobs)), np.int32))
