"""Whole schedules: the right-shift repair, a plan that was saved, and how each engine's episode begins."""

from rebaseline.core.search.kernels.archive import offer
from rebaseline.core.search.kernels.costs import account_due_dates, energy
from rebaseline.core.search.kernels.machine.jit import entry
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.moves.job_list import sort_window
from rebaseline.core.search.kernels.moves.modes import lighten_modes
from rebaseline.core.search.kernels.placement.fitting import earliest_start, shift_alone, slack
from rebaseline.core.search.kernels.placement.modes import (
    meet_budgets,
    save_column,
    set_opening_crew,
    set_planned_mode,
    take_from_plan,
)
from rebaseline.core.search.kernels.placement.penalties import clear_penalties, is_feasible, list_violations
from rebaseline.core.search.kernels.placement.schedule import (
    account,
    begin_move,
    close_list,
    keep,
    open_list,
    put,
    set_mode,
    set_start,
    touch,
    undo,
)
from rebaseline.core.search.kernels.placement.serial import place_in_order
from rebaseline.core.search.kernels.state import NO_ANCHOR, Kind, Search
from rebaseline.core.search.kernels.violations import LISTED, link_constraint
from rebaseline.core.search.problem.arrays import NONE
from rebaseline.core.search.problem.records import Array


@entry
def right_shift(search: Search, budget_steps: int, lighten_steps: int, area: float, penalty: float) -> bool:
    """Follow the job list, keep the modes if budgets allow, and push each job to its first feasible start.

    A job that has a head start on its baseline tries to keep it. If the horizon is too short, nothing changes and this
    returns False. The last three arguments are those of `lighten_modes`.
    """
    s = by_reference(search)
    is_new = s.move.stamp == 0
    open_list(s)
    begin_move(s)
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        touch(s, job)
        job.target, s.turns[index] = min(job.start, job.given.base_start), s.order[index]
    lighten_modes(s, lighten_steps, area, penalty)
    meet_budgets(s, budget_steps)
    is_urgent = not is_new and s.problem.terms[0].is_regular > 0  # No crew is then worth keeping.
    fits = place_in_order(s, is_urgent)
    if fits:
        account_due_dates(s)
        keep(s)
        offer(s)
    elif not is_new:
        undo(s)
    if fits or not is_new:
        close_list(s)
    return fits


@entry
def load_plan(search: Search, plan: Array) -> None:
    """Make `plan` the current schedule, changing only the jobs that differ."""
    s = by_reference(search)
    is_new = s.move.stamp == 0
    if is_new:
        open_list(s)
    begin_move(s)
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        if is_new:
            set_planned_mode(s, job, plan)
            set_start(s, job, int(plan[0, index]))
            account(s, job)
        else:
            take_from_plan(s, job, plan)
    account_due_dates(s)
    keep(s)
    offer(s)
    if is_new:
        close_list(s)


@entry
def begin_relaxed(search: Search, afresh: bool) -> None:
    """Put every penalty at its floor, and anchor the search here. `afresh`, put every job at its baseline instead."""
    s = by_reference(search)
    violations = s.violations
    clear_penalties(s)
    begin_move(s)
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        if afresh:
            start = earliest_start(s, job, job.mode) if job.given.base_mode == NONE else job.given.base_start
            set_opening_crew(s, job, job.given.opening_mode)
            if not shift_alone(s, job, start):
                set_mode(s, job, job.old_mode)
                set_start(s, job, job.old_start)
            put(s, job, job.start)
        save_column(s, job, s.anchor)
    account_due_dates(s)
    keep(s)
    for index in range(len(s.jobs)):
        list_violations(s, s.jobs[index])
    violations.is_feasible, violations.feasible_stamp = is_feasible(s), s.move.stamp
    violations.anchor_energy = energy(s) if violations.is_feasible else NO_ANCHOR
    violations.next_kind = Kind.RELAXED_REINSERT


@entry
def first_misplaced(search: Search, flags: Array) -> int:
    """A job that breaks a link which `flags` does not list, starts on a day off or passes the horizon. Or NONE."""
    s = by_reference(search)
    begin_move(s)
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        is_right = shift_alone(s, job, job.start) and job.start == job.old_start
        for link in range(job.given.first_predecessor, job.given.first_successor):
            is_right &= slack(s, job, link) >= 0 or flags[link_constraint(s, link)] & LISTED > 0
        if not is_right:
            return index
    return NONE


@entry
def set_list_open(search: Search, is_open: bool) -> None:
    """List moves need it open, and all others closed."""
    s = by_reference(search)
    if is_open:
        open_list(s)
        s.engine.overhang, s.engine.focus = 0, NONE
        sort_window(s, 0, len(s.jobs))
    else:
        close_list(s)
