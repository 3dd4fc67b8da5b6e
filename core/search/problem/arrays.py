"""The problem as arrays, and the plans that come back. Periods count from `now`, and costs are in cents.

A pair of fields `first_x` and `end_x` is a slice of the array that holds the x.
"""

import io
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
NONE = -1
FAR = 1 << 30  # Later than any period, and more than any capacity.


def record(integers: str, reals: str = "", **parts: np.dtype) -> np.dtype:
    """A structured type from lists of field names, which may hold comments, and from nested types."""

    def fields(names: str, kind: str) -> list[tuple[str, Any]]:
        return [(name, kind) for line in names.splitlines() for name in line.partition("#")[0].split()]

    return np.dtype([*fields(integers, "i8"), *fields(reals, "f8"), *parts.items()])


# Jobs are numbered with predecessors first.
JOB = record(
    """
    base_start base_mode  # In the baseline. A job that is new to it has the mode NONE, and its earliest start.
    delay_cost advance_cost
    move_cost  # Added to the mode cost if it moves at all. Pulling forward counts disturbed jobs by it.
    min_start min_finish  # Set by now, parts, releases, and links from work that cannot move.
    first_pred end_pred first_succ end_succ  # In `links`, where the successors follow the predecessors.
    max_start max_finish  # Deadlines, set by links into work that cannot move.
    shares  # A bit for each resource that a mode uses, modulo 63. Jobs with no bit in common never compete.
    lead  # The longest lag to a successor.
    first_mode end_mode opening_mode
    phantom  # A stand-in mode that always finds room but is a fault, or NONE.
    project
    date  # Its own due date, as a further record of `projects` with no other job, or NONE.
    is_sink  # No job of its project waits for its finish, so it may be the last.
    pred_floor  # The last finish among its predecessors that cannot move.
    """,
    "rho  # What a period of slack before the job adds to robustness.",
)
MODE = record(
    """
    duration switch_cost
    calendar  # Its row of `workdays`, or NONE if its resources have no days off.
    first_use end_use first_charge end_charge
    """,
    "area  # For first baselines: the periods for which it would fill the scarce resources.",
)
USE = record(
    """
    row  # Where the resource's periods begin in the profile.
    units job
    longest  # The longest that any job holds this resource.
    """,
    "share  # One of the resource's units, as a share of what a job typically uses.",
)
CHARGE = record("budget units")
LINK = record("job from_finish to_finish lag")
PROJECT = record(
    """
    due late_cost  # It pays `late_cost` for each period past `due`,
    hard_due weight  # and overruns by `weight` for each period past `hard_due`.
    first_sink end_sink first_member end_member  # In `members`.
    """
)
BUDGET = record(
    """
    left  # With every job charged in its opening mode.
    first_member end_member
    """,
    "share  # As for a use.",
)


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
    free_units: Array  # The spare capacity by resource and period, run-length encoded.
    free_spans: Array
    order: Array  # The jobs by baseline start, predecessors first.
    horizon: Array
    policy: Array  # The weights on time cost and on mode cost by which a plan is adopted.
    fixed_cost: Array  # What no plan can change: the time and mode cost, and the overrun.
    makespan_cost: Array  # Per period of the last finish. Empty for a repair, one number for a first baseline.

    @property
    def is_first_baseline(self) -> bool:
        return len(self.makespan_cost) > 0

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        for array in self:
            np.save(buffer, array, allow_pickle=False)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Problem":
        buffer = io.BytesIO(data)
        return cls(*(np.load(buffer, allow_pickle=False) for _ in cls._fields))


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
