"""A trial moves jobs on paper, with those that their links take along. Then it is priced, and kept or undone."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.priced.overloads import list_overloads
from rebaseline.core.search.kernels.priced.prices import budget_price, price_of
from rebaseline.core.search.kernels.schedule.ledger import (
    account,
    account_projects,
    energy,
    keep_move,
    touch,
    undo_accounts,
)
from rebaseline.core.search.kernels.schedule.profile import delist, enlist, hold
from rebaseline.core.search.kernels.schedule.timing import (
    earliest_for,
    earliest_start,
    finish_of,
    latest_start,
    link_gap,
    next_working,
    previous_working,
    start_to_finish_by,
    unlagged,
)
from rebaseline.core.search.kernels.state import Record, Search
from rebaseline.core.search.problem.arrays import NONE


@inlined
def note(s: Search, index: int) -> None:
    """As `touch`, for a trial."""
    job = s.jobs[index]
    if job.move.stamp != s.move.stamp:
        job.priced.old_finish = job.finish
        touch(s, index)


@inlined
def _put(s: Search, index: int, start: int) -> None:
    job = s.jobs[index]
    note(s, index)
    job.start, job.finish = start, finish_of(s.problem, s.problem.modes[job.mode], start)


@inlined
def switch(s: Search, index: int, mode_index: int) -> float:
    """Returns what that adds to the price of overspending."""
    job, price = s.jobs[index], 0.0
    note(s, index)
    for own, sign in ((job.mode, -1), (mode_index, 1)):
        mode = s.problem.modes[own]
        s.costs.mode_cost += sign * mode.switch_cost
        for place in range(mode.first_charge, mode.end_charge):
            budget = s.problem.charges[place].budget
            before = s.schedule.left[budget]
            after = s.schedule.left[budget] = before - sign * s.problem.charges[place].units
            change = max(0, -after) - max(0, -before)
            s.costs.excess += change
            price += change * budget_price(s, budget)
    job.mode = mode_index
    return price


@inlined
def _follow(s: Search, link: Record, job: Record, pulls: bool) -> int:
    """Where the link's successor must go, or may come back to. NONE if it stays."""
    other, tables = s.jobs[link.job], s.problem
    gap = link_gap(s, link, job, other)
    if gap < 0:
        mode = s.problem.modes[other.mode]
        start = earliest_for(tables, mode, 0, other.finish - gap) if link.to_finish else other.start - gap
        return next_working(tables, mode, start)
    freed = job.priced.old_finish - job.finish if link.from_finish else job.move.old_start - job.start
    if pulls & (gap > 0) & (gap == freed) & (other.start > other.given.base_start) & (other.move.stamp != s.move.stamp):
        mode = s.problem.modes[other.mode]
        start = next_working(tables, mode, max(other.given.base_start, earliest_start(s, other, mode)))
        if start < other.start:
            return start
    return NONE


@inlined
def _precede(s: Search, link: Record, job: Record, pulls: bool) -> int:
    """Likewise for its predecessor, which returns its own start if it stays."""
    other, tables = s.jobs[link.job], s.problem
    gap = link_gap(s, link, other, job)
    if gap < 0:
        mode = s.problem.modes[other.mode]
        latest = unlagged(s, link, job)
        start = start_to_finish_by(tables, mode, latest) if link.from_finish else latest
        return previous_working(tables, mode, start)
    freed = job.finish - job.priced.old_finish if link.to_finish else job.start - job.move.old_start
    if pulls & (gap > 0) & (gap == freed) & (other.start < other.given.base_start) & (other.move.stamp != s.move.stamp):
        mode = s.problem.modes[other.mode]
        return max(
            other.start, previous_working(tables, mode, min(other.given.base_start, latest_start(s, other, mode)))
        )
    return other.start


@inlined
def shift(s: Search, first: int, start: int, pulls: bool) -> bool:
    """Put a job at `start`, and push linked jobs as needed. With `pulls`, those that it held away come back."""
    pushed, tables = s.priced.pushed, s.problem
    job = s.jobs[first]
    mode = s.problem.modes[job.mode]
    _put(
        s,
        first,
        next_working(tables, mode, earliest_for(tables, mode, max(start, job.given.min_start), job.given.min_finish)),
    )
    pushed[0], done, count = first, 0, 1
    while done < count:
        job = s.jobs[pushed[done]]
        done += 1
        if job.finish > s.problem.horizon or job.finish < job.given.min_finish or count > tuning.MOST_PUSHED:
            return False
        for place in range(job.given.first_pred, job.given.end_succ):
            link = s.problem.links[place]
            if place >= job.given.first_succ:
                start = _follow(s, link, job, pulls)
                if start == NONE:
                    continue
            else:
                start = _precede(s, link, job, pulls)
                if start == s.jobs[link.job].start:
                    continue
                if start < s.jobs[link.job].given.min_start:
                    return False
            _put(s, link.job, start)
            pushed[count] = link.job
            count += 1
    return True


@inlined
def is_worth(s: Search, ceiling: float) -> bool:
    """Whether the energy, with the change in the price of overloads, stays within `ceiling`. Then it is kept."""
    for entry in range(s.move.size):
        account(s.costs, s.jobs[s.journal[entry]])
    account_projects(s)
    spare = ceiling - energy(s)
    for entry in range(s.move.size):
        job = s.jobs[s.journal[entry]]
        mode = s.problem.modes[job.move.old_mode]
        hold(s, mode, job.move.old_start, job.priced.old_finish, -1)
        spare += price_of(s, mode, job.move.old_start, job.priced.old_finish)
    held = 0
    while held < s.move.size and spare >= 0:
        job = s.jobs[s.journal[held]]
        spare -= price_of(s, s.problem.modes[job.mode], job.start, job.finish)
        if spare >= 0:
            hold(s, s.problem.modes[job.mode], job.start, job.finish, 1)
            held += 1
    for entry in range(s.move.size):
        job = s.jobs[s.journal[entry]]
        old, new = s.problem.modes[job.move.old_mode], s.problem.modes[job.mode]
        if spare >= 0:
            delist(s, old, job.move.old_start)
            enlist(s, new, job.start)
            job.booked = job.mode
            list_overloads(s, job)
        else:
            if entry < held:
                hold(s, new, job.start, job.finish, -1)
            hold(s, old, job.move.old_start, job.priced.old_finish, 1)
    if spare >= 0:
        keep_move(s)
    return spare >= 0


@inlined
def undo_trial(s: Search) -> None:
    for entry in range(s.move.size):
        job = s.jobs[s.journal[entry]]
        job.start, job.finish = job.move.old_start, job.priced.old_finish
    undo_accounts(s)
