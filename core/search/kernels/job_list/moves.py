"""The neighbourhoods over the job list: another place in it, or another head start."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.job_list.serial import seek
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.schedule.ledger import touch
from rebaseline.core.search.kernels.schedule.moved_jobs import moved_job, steps
from rebaseline.core.search.kernels.schedule.timing import link_gap
from rebaseline.core.search.kernels.state import Search
from rebaseline.core.search.problem.arrays import FAR


@inlined
def begin_reorder(s: Search) -> None:
    window = s.job_list.window
    window.low, window.high, window.unsettled = len(s.jobs), 0, -FAR
    window.first_copied = window.end_copied = 0
    if len(s.crews.hands):
        window.urgency = tuning.URGENCY * s.settings.unit * exponential(s.rng) ** 2


@inlined
def rival_place(s: Search, place: int, step: int, count: int) -> int:
    """The place of the `count`-th job that way that may compete for a resource. Passing the others changes nothing."""
    shares, found = s.jobs[s.schedule.order[place]].given.shares, place
    last = min(len(s.jobs) - 1, max(0, place + tuning.RIVAL_REACH * count * step))
    while place != last and count > 0:
        place += step
        if s.jobs[s.schedule.order[place]].given.shares & shares:
            found = place
            count -= 1
    return found


@inlined
def _carry(s: Search, index: int, to: int) -> None:
    """Move a job along the list, with the linked jobs that it would overtake."""
    window = s.job_list.window
    order, old_order = s.schedule.order, s.job_list.old_order
    origin = s.jobs[index].place
    step = 1 if to > origin else -1
    window.first_copied, window.end_copied = min(origin, to), max(origin, to) + 1
    for place in range(window.first_copied, window.end_copied):
        old_order[place] = order[place]
    s.jobs[index].job_list.carried = s.move.stamp
    carried, write = 0, origin
    for place in range(origin, to + step, step):
        other = old_order[place]
        job = s.jobs[other]
        if job.job_list.carried != s.move.stamp:
            order[write] = other
            write += step
            continue
        s.job_list.carried[carried] = other
        carried += 1
        touch(s, other)
        window.unsettled = max(window.unsettled, job.finish + 1)
        first, end = (
            (job.given.first_succ, job.given.end_succ) if step > 0 else (job.given.first_pred, job.given.end_pred)
        )
        for link in range(first, end):
            s.jobs[s.problem.links[link].job].job_list.carried = s.move.stamp
    for place in range(carried):
        order[write + place * step] = s.job_list.carried[place]


@inlined
def _aim_earlier(s: Search, index: int, by: int) -> None:
    if by > 0:
        touch(s, index)
        s.jobs[index].job_list.target = min(s.jobs[index].job_list.target, s.jobs[index].start - by)


@kernel
def _hurry(s: Search, index: int, by: int) -> None:
    """Give a job a head start, and so too the predecessors, and some of the rivals, that hold it up."""
    item = s.move.size
    _aim_earlier(s, index, by)
    while item < s.move.size:
        job = s.jobs[s.journal[item]]
        item += 1
        by = min(by, job.start - job.job_list.target)
        for link in range(job.given.first_pred, job.given.end_pred):
            _aim_earlier(
                s,
                s.problem.links[link].job,
                by - link_gap(s, s.problem.links[link], s.jobs[s.problem.links[link].job], job),
            )
        hurries_rival = uniform(s.rng) < tuning.HURRY_RIVAL_SHARE
        for place in range(job.place - 1, max(-1, job.place - tuning.HURRY_REACH) if hurries_rival else job.place, -1):
            before = s.jobs[s.schedule.order[place]]
            if before.given.shares & job.given.shares and job.start - by < before.finish <= job.start:
                _aim_earlier(s, s.schedule.order[place], before.finish - job.start + by)
                break


@inlined
def retarget(s: Search, index: int) -> None:
    job = s.jobs[index]
    if job.start < job.given.base_start and uniform(s.rng) < tuning.UNDO_HEAD_START_SHARE:
        touch(s, index)
        home = job.given.base_start
        job.job_list.target = home if uniform(s.rng) < 0.5 else min(home, job.start + steps(s, 1))
    else:
        _hurry(s, index, steps(s, 1 + int(exponential(s.rng))))


@inlined
def new_place(s: Search, index: int) -> int:
    job = s.jobs[index]
    step = (
        1
        if uniform(s.rng) < (tuning.LATE_JOB_LATER_SHARE if job.start > job.given.base_start else tuning.LATER_SHARE)
        else -1
    )
    to = rival_place(s, job.place, step, 1 + int(tuning.RIVALS_PASSED * exponential(s.rng)))
    if to != job.place:
        touch(s, index)
        if step > 0:
            job.job_list.target = job.given.base_start
        elif uniform(s.rng) < tuning.TAKE_START_SHARE:
            job.job_list.target = min(job.job_list.target, s.jobs[s.schedule.order[to]].start)
    return to


@inlined
def open_window(s: Search, index: int, to: int) -> None:
    """Bring the cursor to the first place that the move changes, and move job `index` to the place `to`."""
    window = s.job_list.window
    origin = s.jobs[index].place
    if to != origin:
        window.low, window.high = min(origin, to), max(origin, to) + 1
    for item in range(s.move.size):
        place = s.jobs[s.journal[item]].place
        window.low, window.high = min(window.low, place), max(window.high, place + 1)
    seek(s, window.low)
    if to != origin:
        _carry(s, index, to)


@inlined
def next_spot(s: Search) -> None:
    window = s.job_list.window
    if not s.settings.end_swept:
        window.spot, window.stake = s.jobs[moved_job(s)].place, 0
        return
    window.spot += between(s.rng, 1, tuning.SWEEP_STEP + 1)
    if not s.settings.first_swept <= window.spot < s.settings.end_swept:
        window.spot = s.settings.first_swept
    now, window.stake = s.jobs[s.schedule.order[window.spot]].start, s.problem.makespan_cost
    for index in range(len(s.problem.projects)):
        window.stake += s.problem.projects[index].late_cost * (s.schedule.ends[index].finish > now)


@inlined
def job_near_spot(s: Search) -> int:
    place = s.job_list.window.spot
    return s.schedule.order[
        between(s.rng, max(0, place - tuning.SPOT_BEFORE), min(len(s.jobs), place + tuning.SPOT_AFTER))
    ]
