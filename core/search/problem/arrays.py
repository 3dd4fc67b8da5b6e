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
WORD = 32  # The periods in one number of `workdays`.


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
    calendar  # It waits over the days off of its uses up to this one. NONE if it simply lasts its duration.
    elapsed  # The minutes that it lasts, days off or not. 0 if it is work, and NONE if its periods are known.
    first_use end_use first_charge end_charge
    """,
    "area  # For first baselines: the periods for which it would fill the scarce resources.",
)
USE = record(
    """
    row  # Where the resource's periods begin in the profile.
    units job
    days  # The resource's row of `workdays`.
    longest  # The longest that any job holds this resource.
    """,
    "share  # One of the resource's units, as a share of what a job typically uses.",
)
NEEDS = record("seats first_hand end_hand")
# One unit of a resource that could take a seat in one mode. The units of a resource stand together.
HAND = record(
    """
    seats  # A bit for each that it has the skill for.
    unit  # Which of the resource's, from 1.
    fee  # For putting it on the job.
    is_opening  # It is in the crew that the job begins the search with.
    stays  # It must be in the crew.
    """,
    "worth  # How much other jobs want it, up to 1.",
    use=USE,  # What the mode uses of the resource in all, with this unit and those before it.
)
CHARGE = record("budget units")
LINK = record(
    """
    job from_finish to_finish
    lag  # For an elapsed one, the most that it comes to.
    source minutes  # The row of `clock` that an elapsed lag counts from, or NONE; and its length.
    """
)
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
    needs: Array  # Per mode. Empty if no mode has any.
    hands: Array
    charges: Array
    links: Array
    projects: Array
    budgets: Array
    members: Array  # Lists of jobs, sliced by projects and budgets.
    workdays: Array  # A bit for each working period. Row 0, and the last column, have no days off.
    clock: Array  # The minute at which [0] a period begins, [1] the one before it ends. Only for elapsed time.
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

    @property
    def staffing(self) -> float:
        """The share of all seats and uses for which the search picks the resource."""
        return float((seats := self.needs["seats"].sum()) / max(1, seats + len(self.uses)))

    @property
    def has_choices(self) -> bool:
        """For the upper level."""
        return len(self.modes) > len(self.jobs) or len(self.hands) > self.needs["seats"].sum()

    @property
    def has_free_changes(self) -> bool:
        """Whether some job of the baseline can take another start, mode or crew at no cost."""
        jobs, hands = self.jobs[self.jobs["base_mode"] != NONE], self.hands
        is_free = (np.minimum(jobs["delay_cost"], jobs["advance_cost"]) == 0) & (jobs["move_cost"] == 0)
        free_modes = np.append(0, np.cumsum(self.modes["switch_cost"] == 0))
        is_free |= free_modes[jobs["end_mode"]] - free_modes[jobs["first_mode"]] > 1
        is_known = self.jobs["base_mode"][hands["use"]["job"]] != NONE
        return bool(is_free.any() or (is_known & (hands["fee"] == 0) & (hands["is_opening"] == 0)).any())

    @property
    def plan_rows(self) -> int:
        return 2 + int(np.bitwise_or.reduce(self.hands["seats"])).bit_length()

    def opening_plan(self) -> Array:
        """The baseline's starts, with the modes and people that the jobs begin from. Crews may be short."""
        plan = np.full((self.plan_rows, len(self.jobs)), NONE, np.int32)
        plan[:2] = self.jobs["base_start"], self.jobs["opening_mode"]
        chosen = np.flatnonzero(self.hands["is_opening"])
        needs = self.needs[plan[1, self.hands["use"]["job"][chosen]]]
        is_own = (needs["first_hand"] <= chosen) & (chosen < needs["end_hand"])
        chosen, needs = chosen[is_own], needs[is_own]
        jobs = self.hands["use"]["job"][chosen]
        seats = np.arange(len(jobs)) - np.searchsorted(jobs, jobs)
        fit = seats < needs["seats"]
        plan[2 + seats[fit], jobs[fit]] = (chosen - needs["first_hand"])[fit]
        return plan

    def opening_with(self, plan: Array) -> "Problem":
        """With the plan's modes and crews to begin from. The caller sees to the budgets."""
        jobs, hands = self.jobs.copy(), self.hands.copy()
        jobs["opening_mode"] = plan[1]
        if len(hands):
            # The same unit of a resource may be a hand in several of a job's modes.
            units = (hands["use"]["row"] * len(jobs) + hands["use"]["job"]) * 64 + hands["unit"]
            hands["is_opening"] = np.isin(
                units, units[(self.needs["first_hand"][plan[1]] + plan[2:])[plan[2:] != NONE]]
            )
        return self._replace(jobs=jobs, hands=hands)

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
    """A plan as the kernels see it. `fault` is 0 if it keeps all budgets and deadlines.

    `plan` has a column for each job: its start, its mode, and its crew as rising numbers among that mode's hands.
    """

    fault: int
    overrun: int
    time_cost: int
    mode_cost: int
    drift: int
    flow: int
    switches: int  # The jobs with another mode or other people, at a cost or not.
    robustness: float
    plan: Array

    def rank(self) -> tuple[Any, ...]:
        level = self.fault, self.overrun
        return level, self.time_cost, self.mode_cost, self.drift, self.flow, self.switches, -round(self.robustness, 9)
