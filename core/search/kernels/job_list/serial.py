"""The schedule as a list of jobs by start, for moves that place jobs afresh in list order (a serial scheme).

Only the jobs before a cursor hold capacity. A move is decoded from its first changed place until the old schedule
fits again, so it costs the jobs in that window and not the whole list.
"""

from rebaseline.core.search.kernels.machine.jit import entry, inlined, kernel
from rebaseline.core.search.kernels.schedule.ledger import account, energy, touch, undo_accounts
from rebaseline.core.search.kernels.schedule.profile import book, draw, first_fit, unbook
from rebaseline.core.search.kernels.schedule.timing import earliest_start, finish_of
from rebaseline.core.search.problem.arrays import FAR, NONE, Record, Search


@inlined
def _hold(s: Search, job: Record, sign: int) -> None:
    mode = s.modes[job.booked]
    for index in range(mode.first_use, mode.end_use):
        draw(s, s.uses[index], job.start, job.finish, sign * s.uses[index].units)


@inlined
def seek(s: Search, place: int) -> None:
    """Move the cursor."""
    state = s.state[0]
    step = 1 if place > state.cursor else -1
    for passed in range(min(place, state.cursor), max(place, state.cursor)):
        _hold(s, s.jobs[s.order[0, passed]], step)
    state.cursor = place


@inlined
def decode(s: Search, ceiling: float, steps: int) -> bool:
    """Place jobs from the cursor on. Gives up if the energy is still above `ceiling` after `steps` have moved."""
    state = s.state[0]
    unsettled = state.unsettled  # Jobs that start before this may be affected.
    ceiling -= energy(state) - state.time_cost - state.flow_weight * state.flow
    while state.cursor < len(s.jobs):
        index = s.order[0, state.cursor]
        job = s.jobs[index]
        if job.start < unsettled + state.overhang or job.touched == state.stamp:
            mode = s.modes[job.mode]
            start = first_fit(s, mode, max(job.target, earliest_start(s, job, mode)), FAR, FAR)
            if start == NONE:
                return False
            if start != job.start or job.touched == state.stamp:
                touch(s, index)
                finish = finish_of(s.workdays, mode, start)
                unsettled = max(unsettled, max(finish, job.finish) + job.lead + 1)
                job.start, job.finish, job.booked = start, finish, job.mode
                account(state, job)
                steps -= 1
                if (
                    steps < 0
                    and state.time_cost + state.flow_weight * state.flow > ceiling
                    and state.cursor >= state.high
                ):
                    return False
        elif state.cursor >= state.high:
            break
        _hold(s, job, 1)
        state.cursor += 1
    return True


@inlined
def undo_decode(s: Search) -> None:
    state = s.state[0]
    if state.low < state.cursor:
        seek(s, state.low)
    for place in range(state.first_copied, state.end_copied):
        s.order[0, place] = s.order[1, place]
    for item in range(state.journal_size):
        job = s.jobs[s.journal[item]]
        job.booked, job.start, job.target = job.old_mode, job.old_start, min(job.old_start, job.base_start)
        job.finish = finish_of(s.workdays, s.modes[job.booked], job.start)
    undo_accounts(s)


@inlined
def _set_key(s: Search, job: Record) -> None:
    """A job sorts by its start, but never ahead of a predecessor: with a negative lag it may start first."""
    job.key, job.target = job.start, min(job.start, job.base_start)
    for link in range(job.first_pred, job.end_pred):
        job.key = max(job.key, s.jobs[s.links[link].job].key)
    s.state[0].overhang = max(s.state[0].overhang, job.key - job.start)


@inlined
def _sift(s: Search, place: int, by_number: bool) -> None:
    index = s.order[0, place]
    job = s.jobs[index]
    while place > 0:
        other = s.order[0, place - 1]
        if s.jobs[other].key < job.key or (s.jobs[other].key == job.key and (other < index or not by_number)):
            break
        s.order[0, place], s.jobs[other].place = other, place
        place -= 1
    s.order[0, place], job.place = index, place


@kernel
def sort_window(s: Search) -> None:
    """Put the jobs that a kept move decoded back in order."""
    state = s.state[0]
    for place in range(state.low, state.cursor):
        _set_key(s, s.jobs[s.order[0, place]])
        _sift(s, place, False)


@entry
def begin_list(s: Search) -> None:
    state = s.state[0]
    state.cursor = state.overhang = 0
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        unbook(s, job)
        job.booked = job.mode
        _set_key(s, job)
    for place in range(len(s.jobs)):
        _sift(s, place, True)


@entry
def end_list(s: Search) -> None:
    seek(s, 0)
    for index in range(len(s.jobs)):
        book(s, s.jobs[index], s.jobs[index].start, s.jobs[index].mode)
