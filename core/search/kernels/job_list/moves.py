"""The neighbourhoods over the job list: another place in it, or another head start."""

from rebaseline.core.search.kernels.job_list.serial import seek
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.schedule.ledger import touch
from rebaseline.core.search.kernels.schedule.timing import link_gap
from rebaseline.core.search.problem.arrays import FAR, Search


@inlined
def begin_reorder(s: Search) -> None:
    state = s.state[0]
    state.low, state.high, state.unsettled = len(s.jobs), 0, -FAR
    state.first_copied = state.end_copied = 0


@inlined
def rival_place(s: Search, place: int, step: int, count: int) -> int:
    """The place of the `count`-th job that way that may compete for a resource. Passing the others changes nothing."""
    shares, found = s.jobs[s.order[0, place]].shares, place
    last = min(len(s.jobs) - 1, max(0, place + 16 * count * step))
    while place != last and count > 0:
        place += step
        if s.jobs[s.order[0, place]].shares & shares:
            found = place
            count -= 1
    return found


@inlined
def _carry(s: Search, index: int, to: int) -> None:
    """Move a job along the list, with the linked jobs that it would overtake."""
    state, order = s.state[0], s.order
    origin = s.jobs[index].place
    step = 1 if to > origin else -1
    state.first_copied, state.end_copied = min(origin, to), max(origin, to) + 1
    for place in range(state.first_copied, state.end_copied):
        order[1, place] = order[0, place]
    s.jobs[index].locked = state.stamp
    carried, write = 0, origin
    for place in range(origin, to + step, step):
        other = order[1, place]
        job = s.jobs[other]
        if job.locked != state.stamp:
            order[0, write] = other
            write += step
            continue
        s.scratch[carried] = other
        carried += 1
        touch(s, other)
        state.unsettled = max(state.unsettled, job.finish + 1)
        first, end = (job.first_succ, job.end_succ) if step > 0 else (job.first_pred, job.end_pred)
        for link in range(first, end):
            s.jobs[s.links[link].job].locked = state.stamp
    for place in range(carried):
        order[0, write + place * step] = s.scratch[place]


@inlined
def _aim_earlier(s: Search, index: int, by: int) -> None:
    if by > 0:
        touch(s, index)
        s.jobs[index].target = min(s.jobs[index].target, s.jobs[index].start - by)


@kernel
def _hurry(s: Search, index: int, by: int) -> None:
    """Give a job a head start, and so too the predecessors, and some of the rivals, that hold it up."""
    state = s.state[0]
    item = state.journal_size
    _aim_earlier(s, index, by)
    while item < state.journal_size:
        job = s.jobs[s.journal[item]]
        item += 1
        by = min(by, job.start - job.target)
        for link in range(job.first_pred, job.end_pred):
            _aim_earlier(s, s.links[link].job, by - link_gap(s.links[link], s.jobs[s.links[link].job], job))
        for place in range(job.place - 1, max(-1, job.place - 8) if uniform(state) < 0.5 else job.place, -1):
            before = s.jobs[s.order[0, place]]
            if before.shares & job.shares and job.start - by < before.finish <= job.start:
                _aim_earlier(s, s.order[0, place], before.finish - job.start + by)
                break


@inlined
def retarget(s: Search, index: int) -> None:
    state, job = s.state[0], s.jobs[index]
    if job.start < job.base_start and uniform(state) < 0.6:
        touch(s, index)
        job.target = job.base_start if uniform(state) < 0.5 else job.start + 1
    else:
        _hurry(s, index, 1 + int(exponential(state)))


@inlined
def new_place(s: Search, index: int) -> int:
    state, job = s.state[0], s.jobs[index]
    step = 1 if uniform(state) < (0.5 if job.start > job.base_start else 0.75) else -1
    to = rival_place(s, job.place, step, 1 + int(3 * exponential(state)))
    if to != job.place:
        touch(s, index)
        if step > 0:
            job.target = job.base_start
        elif uniform(state) < 0.4:
            job.target = min(job.target, s.jobs[s.order[0, to]].start)
    return to


@inlined
def open_window(s: Search, index: int, to: int) -> None:
    """Bring the cursor to the first place that the move changes, and move job `index` to the place `to`."""
    state = s.state[0]
    origin = s.jobs[index].place
    if to != origin:
        state.low, state.high = min(origin, to), max(origin, to) + 1
    for item in range(state.journal_size):
        place = s.jobs[s.journal[item]].place
        state.low, state.high = min(state.low, place), max(state.high, place + 1)
    seek(s, state.low)
    if to != origin:
        _carry(s, index, to)


@inlined
def job_near(s: Search, place: int) -> int:
    return s.order[0, between(s.state[0], max(0, place - 8), min(len(s.jobs), place + 4))]
