"""Takes back what a search has changed at no cost and for no gain. Nothing in the energy does that."""

from rebaseline.core.search.kernels.crews.choices import is_draft_usual, usual
from rebaseline.core.search.kernels.crews.slots import take
from rebaseline.core.search.kernels.machine.jit import entry, inlined, kernel
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.schedule.archive import offer
from rebaseline.core.search.kernels.schedule.ledger import (
    account,
    account_projects,
    begin_move,
    has_other_way,
    keep_move,
    set_mode,
    touch,
)
from rebaseline.core.search.kernels.schedule.profile import book, first_fit, last_fit, unbook
from rebaseline.core.search.kernels.schedule.timing import earliest_start, latest_start, start_to_finish_by
from rebaseline.core.search.kernels.state import Archive, Record, Search
from rebaseline.core.search.problem.arrays import FAR, NONE, Array

_MOST_PASSES = 20


@inlined
def _is_adrift(job: Record) -> bool:
    is_free = not (job.costs.time_cost or job.costs.mode_cost)
    return is_free and job.given.base_mode != NONE and job.start != job.given.base_start


@kernel
def _latest(s: Search, job: Record) -> int:
    """The last start that breaks no link, and makes nothing later for its due date."""
    mode, end = s.problem.modes[job.mode], s.schedule.ends[job.given.project].finish
    if job.given.date != NONE:
        end = min(end, s.schedule.ends[job.given.date].finish)
    return min(latest_start(s, job, mode), start_to_finish_by(s.problem, mode, min(end, s.problem.horizon)))


@kernel
def _book_if_it_fits(s: Search, job: Record, start: int) -> bool:
    mode = s.problem.modes[job.mode]
    if not earliest_start(s, job, mode) <= start <= _latest(s, job) or first_fit(s, mode, start, start, FAR) != start:
        return False
    book(s, job, start, job.mode)
    return True


@kernel
def _go_back(s: Search, job: Record, with_way: bool) -> bool:
    """To its aim, and if that is free to the baseline's mode and people."""
    if with_way and not s.problem.modes[job.mode].switch_cost:
        mode = usual(s, job, job.given.base_mode)
        if job.slot == NONE or is_draft_usual(s):
            take(s, job, mode)
    if not s.costs.excess and _book_if_it_fits(s, job, job.move.aim):
        return True
    set_mode(s, job, job.move.old_mode)
    return False


@kernel
def _close(s: Search, archive: Archive) -> None:
    for place in range(s.move.size):
        account(s.costs, s.jobs[s.journal[place]])
    account_projects(s)
    keep_move(s)
    offer(s, archive)


@kernel
def _return_together(s: Search, archive: Archive, order: Array, starts: bool, ways: bool) -> None:
    """Jobs may stand in each other's old places, so all are lifted first. Those that cannot go back stay."""
    begin_move(s)
    for index in order:
        job = s.jobs[index]
        moves = starts and _is_adrift(job)
        if moves or (ways and not s.problem.modes[job.mode].switch_cost and has_other_way(s, job)):
            touch(s, index)
            job.move.aim = job.given.base_start if moves else job.start
            unbook(s, job)
    for passes in range(_MOST_PASSES):
        is_whole = True
        for place in range(s.move.size):
            job = s.jobs[s.journal[place]]
            if job.move.aim != FAR and (passes == _MOST_PASSES - 1 or not _go_back(s, job, ways)):
                job.move.aim = FAR
                is_whole &= passes < _MOST_PASSES - 1 and _book_if_it_fits(s, job, job.move.old_start)
        if is_whole:
            break
        for place in range(s.move.size):  # One that has gone back is in the way of one that must stay.
            job = s.jobs[s.journal[place]]
            if job.move.aim != FAR:
                unbook(s, job)
                set_mode(s, job, job.move.old_mode)
            elif job.booked == NONE:
                book(s, job, job.move.old_start, job.mode)
    _close(s, archive)


@kernel
def _draw_nearer(s: Search, archive: Archive, order: Array) -> None:
    """Late jobs from the first on, and then early ones from the last."""
    begin_move(s)
    for turn in range(2 * len(order)):
        index = order[min(turn, 2 * len(order) - 1 - turn)]
        job = s.jobs[index]
        if _is_adrift(job) and (job.start > job.given.base_start) == (turn < len(order)):
            touch(s, index)
            unbook(s, job)
            mode, base = s.problem.modes[job.mode], job.given.base_start
            if job.start > base:
                start = first_fit(s, mode, max(base, earliest_start(s, job, mode)), job.start, FAR)
            else:
                start = last_fit(s, mode, min(base, _latest(s, job)), job.start, 0)
            book(s, job, job.start if start == NONE else start, job.mode)
    _close(s, archive)


@entry
def undo_drift(search: Search, archive: Archive, order: Array) -> None:
    """For a schedule with no fault. `order` lists the jobs by baseline start."""
    s = by_reference(search)
    for starts, ways in ((True, True), (False, True), (True, False)):
        _return_together(s, archive, order, starts, ways)
    _draw_nearer(s, archive, order)
