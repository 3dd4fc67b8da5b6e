"""The problem as arrays, and the solutions that come back. Periods count from `now`, and costs are in cents.

A pair of fields `first_x` and `end_x` is a slice of the array that holds the x.
"""

import io
from typing import Any, NamedTuple

import numpy as np

from rebaseline.core.search.problem.records import Array, Record, Table

NONE = -1
FAR = 1 << 30  # Later than any period, and more than any capacity.
REGULAR_ROW, REAL_ROW = 2, 3  # Of `clock`.
WORD = 32  # The periods in one number of `workdays`.


class Job(Record):
    """Jobs are numbered with predecessors first."""

    base_start: int  # In the baseline, or else its earliest.
    base_mode: int  # NONE for a job that is new to the baseline.
    delay_cost: int
    advance_cost: int
    move_cost: int  # Added to the mode cost if it moves at all.
    min_start: int  # These bounds come from now, parts, releases, and links with work that cannot move.
    min_finish: int
    max_start: int
    max_finish: int
    first_predecessor: int  # In `links`, where the successors follow the predecessors.
    first_successor: int
    end_successor: int
    first_link: int  # Likewise, with its maximum lags on either side of those.
    end_link: int
    resources: int  # A bit for each that a mode uses, modulo 63. Jobs with no bit in common never compete.
    reach: int  # The most periods past its finish in which it bears on other jobs.
    first_mode: int
    end_mode: int
    opening_mode: int
    dummy_mode: int  # One that always finds room but is a fault, or NONE.
    project: int  # In `due_dates`.
    due_date: int  # Its own, likewise, or NONE.
    is_sink: int  # No job of its project waits for its finish, so it may be the last.
    fixed_predecessor_finish: int
    slack_weight: float  # What a period of slack before the job adds to robustness.


class Mode(Record):
    duration: int
    switch_cost: int  # All that it adds to the mode cost.
    surcharge: int  # Its price, less what the baseline pays for the job.
    has_calendar: int  # It waits over its resources' days off, or lasts an elapsed time.
    elapsed: int  # The minutes that it lasts, days off or not. 0 if it is work, and NONE if its periods are known.
    clock_row: int  # The one that those minutes count in.
    is_unbroken: int  # It may meet no day off.
    is_cover: int  # Stand-ins work in it until its crew is back.
    has_spans: int  # Some use does not last just as long as the job.
    first_use: int
    end_use: int
    first_charge: int
    end_charge: int
    first_flow: int
    end_flow: int
    side: int  # In `sides`, if it has flows or its job has any other side constraint. Otherwise 0.


class Side(Record):
    """A mode's part in bays and in crew rules."""

    first_stay: int  # In `members`: those that its job opens or closes.
    end_stay: int
    first_claim: int  # Those of the stays that it opens follow each other. 0 for a dummy, which ends its stays.
    first_role: int  # In `ruled_roles`, by rule. It has one for each rule of its job, at least.
    end_role: int
    first_variant: int  # The modes that differ from it only in their bays, and itself.
    end_variant: int


class Use(Record):
    """Units of a renewable resource, over a span that begins no earlier than the job. With zeros, it is the job's."""

    row: int  # Where the resource's periods begin in the profile.
    units: int
    job: int
    days: int  # The resource's row of `workdays`.
    longest: int  # The longest span of any use of this resource.
    share: float  # One of the resource's units, as a share of what a job typically uses.
    claim: int  # If the resource is a bay.
    first_offset: int  # The span begins so many periods after the job's start.
    until_start: int  # It ends at the job's start, not its finish,
    end_offset: int  # and so many periods later, but at the horizon at the latest.


class Flow(Record):
    """A change of a stock that lasts."""

    row: int  # As for a use.
    job: int
    takes: int  # What must be there for the job to start.
    units: int  # That leave the stock. Negative for a gift.
    at_finish: int  # It happens at the job's finish, not its start,
    lag: int  # and so many periods later.
    share: float


class Stock(Record):
    first_member: int  # In `members`, which here lists flows.
    end_member: int
    share: float  # As for a use.


class Claim(Record):
    """The rows of the profile on which one project holds or uses one bay. Claim 0 is none."""

    floor: int
    own: int  # What the project holds beyond what its jobs use. NONE if it never does both.
    facts: int  # These two again, with begun work alone. NONE if that cannot pass the capacity.
    own_facts: int
    units: int  # That a stay holds.


class Stay(Record):
    opener: int  # NONE if it has begun. Then it has its own claim and first period,
    claim: int
    first: int
    slot: int  # and otherwise this place among the claims of the opener's mode.
    closer: int  # NONE if its `end` is fixed.
    end: int
    least: int  # The periods that it lasts by links alone.


class Floor(Record):
    first_member: int  # The jobs that may have a part in its load.
    end_member: int


class CrewRule(Record):
    is_hard: int
    cost: int  # For each person beyond the largest need,
    allowed: int  # and beyond so many more.
    need: int  # The largest of the jobs that cannot change.
    first_person: int  # In `members`: the people of those jobs.
    end_person: int
    first_member: int
    end_member: int


class RuledRole(Record):
    rule: int
    role: int  # Of the mode's crew. With NONE,
    person: int  # it counts this resource, or else nobody.
    need: int


class Needs(Record):
    roles: int
    boundaries: int  # A bit for each role with another skill than the one before, if it matters who has which.
    first_candidate: int
    end_candidate: int


class Candidate(Record):
    """One unit of a resource that could fill a role in one mode. The units of a resource stand together."""

    roles: int  # A bit for each that it has the skill for.
    opening_roles: int  # Likewise, for the skill that it begins the search with, if that matters.
    person: int  # The resource's number.
    unit: int  # Which of the resource's, from 1.
    fee: int  # For putting it on the job.
    wage: int  # What it adds to the mode's price.
    is_opening: int  # It is in the crew that the job begins the search with.
    stays: int  # It must be in the crew.
    demand: float  # How much other jobs want it, up to 1.
    use: Use  # What the mode uses of the resource in all, with this unit and those before it.


class Charge(Record):
    budget: int
    units: int


class Link(Record):
    job: int  # At its other end.
    from_finish: int
    to_finish: int
    lag: int  # For an elapsed one, the most that it comes to.
    source: int  # The row of `clock` that an elapsed lag counts from, or NONE,
    target: int  # the row that it counts to,
    minutes: int  # and its length.
    twin: int  # The index of the same link among those of the other job.


class DueDate(Record):
    """Of a project or of one job."""

    due: int
    late_cost: int  # For each period past `due`.
    hard_due: int
    weight: int  # The overrun for each period past `hard_due`.
    first_sink: int  # In `members`.
    end_sink: int
    first_member: int
    end_member: int


class Budget(Record):
    units: int
    first_member: int
    end_member: int
    share: float  # As for a use.


class Terms(Record):
    """The problem's single numbers. Most come from its Objective."""

    horizon: int
    makespan_cost: int
    switch_weight: int
    spend_cost: int
    spend_overrun: int
    is_regular: int
    unschedules: int  # It has maximum lags or stays.
    has_extra_periods: int
    time_weight: float
    mode_weight: float
    fixed_cost: float  # What no plan can change.
    fixed_overrun: float


class Problem(NamedTuple):
    """What a restart needs, and nothing that it changes."""

    jobs: Table[Job]
    modes: Table[Mode]
    uses: Table[Use]
    flows: Table[Flow]
    stocks: Table[Stock]  # Per row of the profile. Empty if there is no flow.
    sides: Table[Side]
    claims: Table[Claim]
    stays: Table[Stay]
    floors: Table[Floor]  # Per row of the profile. Empty if there is no stay.
    crew_rules: Table[CrewRule]
    ruled_roles: Table[RuledRole]
    needs: Table[Needs]  # Per mode. Empty if no mode has any.
    candidates: Table[Candidate]
    charges: Table[Charge]
    links: Table[Link]
    due_dates: Table[DueDate]  # The projects', and then those of single jobs.
    budgets: Table[Budget]
    members: Table[int]  # Lists of jobs, sliced by due dates and budgets, and of flows.
    workdays: Array  # A bit for each working period. Row 0, and the last column, have no days off.
    # The minute at which [0] a period begins, [1] the one before it ends; [2] the regular periods before it;
    # [3] and [4] are [0] and [1] in the minutes that really pass.
    clock: Array  # Empty without elapsed time or extra shifts.
    free_units: Array  # The spare capacity by resource and period, run-length encoded.
    free_spans: Array
    order: Array  # The jobs by baseline start, predecessors first.
    cycles: Table[int]  # Per job, its cycle structure, numbered along the links. Empty with no maximum lag.
    terms: Table[Terms]  # One.

    @property
    def horizon(self) -> int:
        return int(self.terms[0].horizon)

    @property
    def policy(self) -> tuple[float, float]:
        return float(self.terms["time_weight"][0]), float(self.terms["mode_weight"][0])

    @property
    def staffing(self) -> float:
        """The share of all roles and uses for which the search picks the resource."""
        return float((roles := self.needs["roles"].sum()) / max(1, roles + len(self.uses)))

    @property
    def has_choices(self) -> bool:
        """For the upper level."""
        return len(self.modes) > len(self.jobs) or len(self.candidates) > self.needs["roles"].sum()

    @property
    def has_free_changes(self) -> bool:
        """Whether some job of the baseline can take another start, mode or crew at no cost."""
        jobs, candidates = self.jobs[self.jobs["base_mode"] != NONE], self.candidates
        is_free = (np.minimum(jobs["delay_cost"], jobs["advance_cost"]) == 0) & (jobs["move_cost"] == 0)
        free_modes = np.append(0, np.cumsum(self.modes["switch_cost"] == 0))
        is_free |= free_modes[jobs["end_mode"]] - free_modes[jobs["first_mode"]] > 1
        if self.modes["is_cover"].any() or self.terms[0].has_extra_periods:  # Handing back, and extra days, are free.
            return True
        is_known = self.jobs["base_mode"][candidates["use"]["job"]] != NONE
        return bool(is_free.any() or (is_known & (candidates["fee"] == 0) & (candidates["is_opening"] == 0)).any())

    @property
    def plan_rows(self) -> int:
        return 2 + int(np.bitwise_or.reduce(self.candidates["roles"])).bit_length()

    @property
    def mode_owners(self) -> Array:
        """Each mode's job."""
        return np.searchsorted(self.jobs["first_mode"], np.arange(len(self.modes)), side="right") - 1

    def time_of(self, flow: Flow, start: int, finish: int) -> int:
        if flow.lag and self.terms[0].has_extra_periods:
            counts = self.clock[REGULAR_ROW]
            return int(np.searchsorted(counts, counts[min(finish, self.horizon)] + flow.lag))
        return finish + flow.lag if flow.at_finish else start

    def surcharges(self, plan: Array) -> Array:
        """Each job's, with its crew's wages."""
        found = self.modes["surcharge"][plan[1]]
        if len(self.candidates):
            wages = self.candidates["wage"].take(self.needs["first_candidate"][plan[1]] + plan[2:], mode="clip")
            found = found + (wages * (plan[2:] != NONE)).sum(axis=0)
        return found

    def opening_plan(self) -> Array:
        """The baseline's starts, with the modes and people that the jobs begin from. Crews may be short."""
        plan = np.full((self.plan_rows, len(self.jobs)), NONE, np.int32)
        plan[:2] = self.jobs["base_start"], self.jobs["opening_mode"]
        chosen = np.flatnonzero(self.candidates["is_opening"])
        needs = self.needs[plan[1, self.candidates["use"]["job"][chosen]]]
        is_of_mode = (needs["first_candidate"] <= chosen) & (chosen < needs["end_candidate"])
        chosen, needs = chosen[is_of_mode], needs[is_of_mode]
        jobs = self.candidates["use"]["job"][chosen]
        roles = np.arange(len(jobs)) - np.searchsorted(jobs, jobs)
        fit = roles < needs["roles"]
        plan[2 + roles[fit], jobs[fit]] = (chosen - needs["first_candidate"])[fit]
        return plan

    def opening_with(self, plan: Array) -> "Problem":
        """With the plan's modes and crews to begin from."""
        jobs, candidates = self.jobs.copy(), self.candidates.copy()
        jobs["opening_mode"] = plan[1]
        if len(candidates):
            # The same unit of a resource may be a candidate in several of a job's modes.
            units = (candidates["use"]["row"] * len(jobs) + candidates["use"]["job"]) * 64 + candidates["unit"]
            chosen = (self.needs["first_candidate"][plan[1]] + plan[2:])[plan[2:] != NONE]
            candidates["is_opening"], candidates["opening_roles"] = np.isin(units, units[chosen]), 0
            candidates["opening_roles"][chosen] = 1 << np.nonzero(plan[2:] != NONE)[0]
        return self._replace(jobs=jobs, candidates=candidates)

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        for array in self:
            np.save(buffer, array, allow_pickle=False)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Problem":
        buffer = io.BytesIO(data)
        arrays = (np.load(buffer, allow_pickle=False) for _ in cls._fields)
        return cls._make(array.view((np.record, array.dtype)) if array.dtype.names else array for array in arrays)


class Solution(NamedTuple):
    """A plan as the kernels see it. `fault` is 0 if it keeps all budgets and links.

    `plan` has a column for each job: its start, its mode, and its crew as numbers among that mode's candidates.
    They rise, except at the `boundaries` of its needs.
    """

    fault: int
    overrun: int
    time_cost: int
    mode_cost: int
    drift: int
    flow: int
    switches: int  # The jobs with another mode or other people, at a cost or not.
    affected: int  # About how many jobs a better plan may differ in: those that moved, and all of a late project's.
    robustness: float
    plan: Array

    def rank(self) -> tuple[Any, ...]:
        level = self.fault, self.overrun
        return level, self.time_cost, self.mode_cost, self.drift, self.flow, self.switches, -round(self.robustness, 9)
