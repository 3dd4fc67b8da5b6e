"""Placing and removing jobs, and the journal by which every move is kept or undone."""

from rebaseline.core.search.kernels.costs import account_mode, account_start
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.vector import unlikely
from rebaseline.core.search.kernels.rules import bays, budgets, capacity, days_off, links, people, same_people, stocks
from rebaseline.core.search.kernels.state import MOVED, Lateness, ScheduledJob, Search
from rebaseline.core.search.problem.arrays import FAR, NONE, Mode


@inlined
def has_side_constraints(mode: Mode) -> bool:
    """Stocks, bays and crew rules are all behind this one test, so that other factories hardly pay for them."""
    return unlikely(mode.side != 0)


@inlined
def begin_move(s: Search) -> None:
    move, costs = s.move, s.costs
    move.stamp, move.touched = move.stamp + 1, 0
    move.old_cursor, move.first_reordered, move.end_reordered = move.cursor, 0, 0
    move.old_time_cost, move.old_overrun = costs.time_cost, costs.overrun
    move.old_excess, move.old_makespan = costs.excess, costs.makespan


@inlined
def touch(s: Search, job: ScheduledJob) -> None:
    """Note the job in the journal, before it is changed or removed."""
    if job.stamp != s.move.stamp:
        job.stamp, job.target = s.move.stamp, FAR
        job.old_start, job.old_finish, job.old_mode = job.start, job.finish, job.mode
        s.journal[s.move.touched] = job.index
        s.move.touched += 1


@inlined
def set_start(s: Search, job: ScheduledJob, start: int) -> None:
    """On paper. The job holds what it held until it is removed or placed again."""
    touch(s, job)
    job.start, job.finish = start, days_off.finish_of(s, s.problem.modes[job.mode], start)


@inlined
def _charge(s: Search, job: ScheduledJob, sign: int) -> None:
    account_mode(s, s.problem.modes[job.mode], sign)
    budgets.charge(s, s.problem.modes[job.mode], sign)


@inlined
def set_mode(s: Search, job: ScheduledJob, mode: int) -> None:
    """Likewise, and its start must then be set again. The mode may be the draft."""
    touch(s, job)
    _charge(s, job, -1)
    job.mode = people.keep_draft(s, job) if job.crew_mode != NONE and mode == people.draft_mode(s) else mode
    _charge(s, job, 1)
    if has_side_constraints(s.problem.modes[job.mode]):
        same_people.account(s, s.problem.modes[job.mode])


@kernel
def _hold_parts_and_bays(s: Search, job: ScheduledJob, sign: int) -> None:
    stocks.apply(s, s.problem.modes[job.placed_mode], job.placed_start, job.placed_finish, sign)
    bays.hold(s, job, sign)


@inlined
def hold(s: Search, job: ScheduledJob, sign: int) -> None:
    """Take what the job is placed with, or with the sign -1 give it back."""
    mode = s.problem.modes[job.placed_mode]
    capacity.hold(s, mode, job.placed_start, job.placed_finish, sign)
    if has_side_constraints(mode):
        _hold_parts_and_bays(s, job, sign)


@inlined
def place(s: Search, job: ScheduledJob) -> None:
    job.placed_mode, job.placed_start, job.placed_finish = job.mode, job.start, job.finish
    hold(s, job, 1)


@inlined
def remove(s: Search, job: ScheduledJob) -> None:
    if job.placed_mode != NONE:
        hold(s, job, -1)
        job.placed_mode = NONE


@inlined
def account(s: Search, job: ScheduledJob) -> None:
    """Bring the costs up to date with a job's start."""
    account_start(s, job)
    links.account_breach(s, job)


@kernel
def put(s: Search, job: ScheduledJob, start: int) -> None:
    """All of a change of start at once."""
    set_start(s, job, start)
    remove(s, job)
    place(s, job)
    account(s, job)


@inlined
def set_cursor(s: Search, position: int) -> None:
    """Let just the jobs before that position of an open list hold capacity."""
    for passed in range(position, s.move.cursor):
        remove(s, s.jobs[s.order[passed]])
    for passed in range(s.move.cursor, position):
        place(s, s.jobs[s.order[passed]])
    s.move.cursor = position


@inlined
def rewind(s: Search, position: int, end_reordered: int) -> None:
    """Set the cursor where a move begins to place jobs afresh. It may then reorder those up to `end_reordered`."""
    set_cursor(s, position)
    s.move.old_cursor, s.move.first_reordered, s.move.end_reordered = position, position, end_reordered
    for passed in range(position, end_reordered):
        s.old_order[passed] = s.order[passed]


@kernel
def open_list(s: Search) -> None:
    """Remove all jobs, so that moves can place them in turn. A new search's are charged here."""
    for position in range(len(s.jobs)):
        job = s.jobs[s.order[position]]
        job.position = position
        if not s.move.stamp:
            _charge(s, job, 1)
        if not s.move.is_list_open:
            capacity.drop_from_index(s, s.problem.modes[job.mode])
    for number in range(0 if s.move.stamp else len(s.extras)):
        same_people.account_rule(s, number)
    set_cursor(s, 0)
    s.move.is_list_open = 1
    bays.update_all(s)


@kernel
def close_list(s: Search) -> None:
    set_cursor(s, len(s.jobs))
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        capacity.add_to_index(s, s.problem.modes[job.mode], job.start, job.finish)
    s.move.is_list_open = 0


@inlined
def set_member(s: Search, which: int, index: int, is_member: bool) -> None:
    sets, last = s.sets, len(s.jobs)
    slot, count = sets[which, 1, index], sets[which, 0, last]
    if is_member and slot == NONE:
        sets[which, 0, count], sets[which, 1, index], sets[which, 0, last] = index, count, count + 1
    elif not is_member and slot != NONE:
        other = sets[which, 0, count - 1]
        sets[which, 0, slot], sets[which, 1, other], sets[which, 0, last] = other, slot, count - 1
        sets[which, 1, index] = NONE


@kernel
def keep(s: Search) -> None:
    for entry in range(s.move.touched):
        job = s.jobs[s.journal[entry]]
        if not s.move.is_list_open:
            capacity.drop_from_index(s, s.problem.modes[job.old_mode])
            capacity.add_to_index(s, s.problem.modes[job.mode], job.start, job.finish)
        given, mode = job.given, s.problem.modes[job.mode]
        has_fee = mode.switch_cost + mode.surcharge * s.problem.terms[0].spend_cost > 0
        is_late = job.finish > s.problem.due_dates[given.project].due
        is_late |= given.due_date != NONE and job.finish > s.problem.due_dates[given.due_date].due
        is_faulty = job.breach > 0 or job.mode == given.dummy_mode
        is_faulty |= has_side_constraints(mode) and same_people.is_broken(s, mode, True)
        has_moved = job.start != given.base_start or people.template_of(s, job) != given.base_mode
        set_member(s, MOVED, job.index, has_moved or has_fee or is_late or is_faulty)


@inlined
def _undo_lateness(s: Search, lateness: Lateness) -> None:
    if lateness.stamp == s.move.stamp:
        lateness.finish = lateness.old_finish


@inlined
def undo(s: Search) -> None:
    move, costs = s.move, s.costs
    if move.cursor != move.old_cursor:
        set_cursor(s, move.old_cursor)
    for position in range(move.first_reordered, move.end_reordered):
        s.order[position] = s.old_order[position]
    for entry in range(move.touched):
        job = s.jobs[s.journal[entry]]
        if job.placed_mode != job.old_mode or job.placed_start != job.old_start:
            remove(s, job)
        if job.mode != job.old_mode:
            set_mode(s, job, job.old_mode)
        job.start, job.finish = job.old_start, job.old_finish
        if job.placed_mode == NONE and job.position < move.cursor:
            place(s, job)
        account(s, job)
        _undo_lateness(s, s.lateness[job.given.project])
        if job.given.due_date != NONE:
            _undo_lateness(s, s.lateness[job.given.due_date])
    costs.time_cost, costs.overrun, costs.makespan = move.old_time_cost, move.old_overrun, move.old_makespan
