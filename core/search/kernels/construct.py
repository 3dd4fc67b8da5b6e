"""Whole schedules: the right-shift repair, and loading a plan that was saved."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.crews.choices import AT_ONCE, is_draft_usual, sooner_with_others, usual
from rebaseline.core.search.kernels.crews.slots import differs, planned, take
from rebaseline.core.search.kernels.machine.jit import entry, kernel
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.modes.budgets import meet_budgets
from rebaseline.core.search.kernels.schedule.archive import offer
from rebaseline.core.search.kernels.schedule.ledger import (
    account,
    account_projects,
    begin_move,
    excess_after,
    keep_move,
    touch,
)
from rebaseline.core.search.kernels.schedule.profile import book, first_fit, unbook
from rebaseline.core.search.kernels.schedule.timing import earliest_start
from rebaseline.core.search.kernels.state import Archive, Search
from rebaseline.core.search.problem.arrays import FAR, NONE, Array


@kernel
def open_accounts(s: Search) -> None:
    """Total the costs of the modes that a new problem's jobs begin with. Its budgets are already charged."""
    for index in range(len(s.jobs)):
        s.costs.mode_cost += s.problem.modes[s.jobs[index].mode].switch_cost
    for index in range(len(s.problem.budgets)):
        s.costs.excess += max(0, -s.schedule.left[index])


@kernel
def fit_any_mode(s: Search, index: int, wanted: int) -> int:
    """The first start from `wanted` on. If the job's mode finds no room for good, another mode is tried.

    Likewise it keeps its crew if it has a whole one, unless a search would have to delay it and others would pay.
    """
    job = s.jobs[index]
    own, excess, start = job.mode, s.costs.excess, NONE
    for turn in range(job.given.first_mode - 1, max(job.given.first_mode, job.given.phantom + 1)):
        mode = own if turn < job.given.first_mode else turn
        if mode != own and mode != job.given.phantom and excess_after(s, job, mode) > excess:
            continue
        is_settled = job.slot == NONE or mode >= s.crews.first_slot
        take(s, job, mode if is_settled else usual(s, job, mode))
        lowest = max(wanted, earliest_start(s, job, s.problem.modes[job.mode]))
        start, wanted = first_fit(s, s.problem.modes[job.mode], lowest, FAR, FAR), 0
        is_loose = not (is_settled or is_draft_usual(s))
        if start == NONE or is_loose or (s.settings.unit and start > job.start):
            urgency = AT_ONCE if is_loose else job.given.delay_cost + tuning.URGENCY * s.settings.unit + 1
            start = sooner_with_others(s, index, lowest, start, urgency)
        if start != NONE:
            break
    return start


@entry
def right_shift(search: Search, archive: Archive, budget_steps: int) -> bool:
    """Follow the job list, keep the modes if budgets allow, and push each job to its first feasible start.

    A job that has a head start on its baseline tries to keep it. Returns False if the horizon is too short.
    """
    s = by_reference(search)
    if s.move.stamp == 0:
        open_accounts(s)
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        if job.booked == NONE:
            job.start = job.given.base_start
        else:
            unbook(s, job)
    meet_budgets(s, budget_steps)
    begin_move(s)
    for place in range(len(s.jobs)):
        job = s.jobs[s.schedule.order[place]]
        job.place = place
        touch(s, s.schedule.order[place])
        start = fit_any_mode(s, s.schedule.order[place], min(job.start, job.given.base_start))
        if start == NONE:
            account_projects(s)
            return False
        book(s, job, start, job.mode)
        account(s.costs, job)
    account_projects(s)
    keep_move(s)
    offer(s, archive)
    return True


@entry
def load_plan(search: Search, archive: Archive, plan: Array) -> None:
    """Make `plan` the current schedule, changing only the jobs that differ."""
    s = by_reference(search)
    if s.move.stamp == 0:
        open_accounts(s)
    begin_move(s)
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        if job.booked != job.mode or job.start != plan[0, index] or differs(s, job, plan, index):
            touch(s, index)
            if job.booked != NONE:
                unbook(s, job)
            take(s, job, planned(s, job, plan, index))
            book(s, job, int(plan[0, index]), job.mode)
            account(s.costs, job)
    account_projects(s)
    keep_move(s)
    offer(s, archive)
