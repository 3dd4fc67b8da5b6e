"""When a job can start, by its links and its resources' working days."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.state import Record, Search
from rebaseline.core.search.problem.arrays import NONE, Array


@inlined
def finish_of(workdays: Array, mode: Record, start: int) -> int:
    if mode.calendar == NONE:
        return start + mode.duration
    last = workdays.shape[2] - 1
    return workdays[mode.calendar, 1, min(last, workdays[mode.calendar, 0, min(last, start)] + mode.duration)]


@inlined
def start_to_finish_by(workdays: Array, mode: Record, finish: int) -> int:
    """The latest start that ends no later than `finish`."""
    if mode.calendar == NONE or finish < 0:
        return finish - mode.duration
    spare = workdays[mode.calendar, 0, min(workdays.shape[2] - 1, finish)] - mode.duration
    return NONE if spare < 0 else workdays[mode.calendar, 1, spare + 1] - 1


@inlined
def is_day_off(workdays: Array, mode: Record, period: int) -> bool:
    return mode.calendar != NONE and workdays[mode.calendar, 0, period] == workdays[mode.calendar, 0, period + 1]


@inlined
def next_working(workdays: Array, mode: Record, period: int) -> int:
    """The period itself, unless it is a day off."""
    if mode.calendar == NONE:
        return period
    last = workdays.shape[2] - 1
    return workdays[mode.calendar, 1, min(last, workdays[mode.calendar, 0, min(last, period)] + 1)] - 1


@inlined
def previous_working(workdays: Array, mode: Record, period: int) -> int:
    """Likewise. Negative if there is none."""
    if mode.calendar == NONE or period < 0:
        return period
    count = workdays[mode.calendar, 0, min(workdays.shape[2] - 1, period + 1)]
    return workdays[mode.calendar, 1, count] - 1 if count else NONE


@inlined
def earliest_for(workdays: Array, mode: Record, start: int, finish: int) -> int:
    """The first start that is at least `start` and ends no earlier than `finish`."""
    return start if finish <= 0 else max(start, start_to_finish_by(workdays, mode, finish - 1) + 1)


@inlined
def bounds_from_predecessors(s: Search, job: Record) -> tuple[int, int]:
    """The least start and finish that the booked predecessors allow."""
    start, finish = job.given.min_start, job.given.min_finish
    for index in range(job.given.first_pred, job.given.end_pred):
        link = s.problem.links[index]
        before = s.jobs[link.job]
        if before.booked != NONE:
            bound = (before.finish if link.from_finish else before.start) + link.lag
            if link.to_finish:
                finish = max(finish, bound)
            else:
                start = max(start, bound)
    return start, finish


@inlined
def bounds_from_successors(s: Search, job: Record) -> tuple[int, int]:
    """The greatest start and finish that the booked successors allow."""
    start, finish = job.given.max_start, job.given.max_finish
    for index in range(job.given.first_succ, job.given.end_succ):
        link = s.problem.links[index]
        after = s.jobs[link.job]
        if after.booked != NONE:
            bound = (after.finish if link.to_finish else after.start) - link.lag
            if link.from_finish:
                finish = min(finish, bound)
            else:
                start = min(start, bound)
    return start, finish


@inlined
def earliest_start(s: Search, job: Record, mode: Record) -> int:
    start, finish = bounds_from_predecessors(s, job)
    return earliest_for(s.problem.workdays, mode, start, finish)


@inlined
def latest_start(s: Search, job: Record, mode: Record) -> int:
    start, finish = bounds_from_successors(s, job)
    return min(start, start_to_finish_by(s.problem.workdays, mode, finish))


@inlined
def link_gap(link: Record, before: Record, after: Record) -> int:
    """The periods to spare on a link. Negative if it is broken."""
    return (
        (after.finish if link.to_finish else after.start)
        - (before.finish if link.from_finish else before.start)
        - link.lag
    )
