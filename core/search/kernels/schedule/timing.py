"""When a job can start, by its links and its resources' working days."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.schedule.clock import first_after, last_before
from rebaseline.core.search.kernels.schedule.days_off import working_after, working_before, working_bits
from rebaseline.core.search.kernels.state import Record, Search, Tables
from rebaseline.core.search.problem.arrays import NONE, WORD


@inlined
def finish_of(tables: Tables, mode: Record, start: int) -> int:
    if mode.calendar == NONE or mode.elapsed == NONE:
        return start + mode.duration
    if mode.elapsed:
        return max(start + 1, first_after(tables.clock, 0, start, mode.elapsed, 0))
    return working_after(tables.uses, tables.workdays, mode, start, mode.duration)


@inlined
def start_to_finish_by(tables: Tables, mode: Record, finish: int) -> int:
    """The latest start that ends no later than `finish`."""
    if mode.calendar == NONE or finish < 0 or mode.elapsed == NONE:
        return finish - mode.duration
    if mode.elapsed:
        return last_before(tables.clock, 0, finish, mode.elapsed, 0)
    return working_before(tables.uses, tables.workdays, mode, finish, mode.duration)


@inlined
def is_day_off(tables: Tables, mode: Record, period: int) -> bool:
    if mode.calendar == NONE:
        return False
    return not working_bits(tables.uses, tables.workdays, mode, period // WORD) >> period % WORD & 1


@inlined
def next_working(tables: Tables, mode: Record, period: int) -> int:
    """The period itself, unless it is a day off."""
    return period if mode.calendar == NONE else working_after(tables.uses, tables.workdays, mode, period, 1) - 1


@inlined
def previous_working(tables: Tables, mode: Record, period: int) -> int:
    """Likewise. Negative if there is none."""
    if mode.calendar == NONE or period < 0:
        return period
    return working_before(tables.uses, tables.workdays, mode, period + 1, 1)


@inlined
def earliest_for(tables: Tables, mode: Record, start: int, finish: int) -> int:
    """The first start that is at least `start` and ends no earlier than `finish`."""
    return start if finish <= 0 else max(start, start_to_finish_by(tables, mode, finish - 1) + 1)


@inlined
def _lagged(s: Search, link: Record, before: Record) -> int:
    """The earliest that the link lets its successor start, or finish."""
    time = before.finish if link.from_finish else before.start
    if link.source == NONE:
        return time + link.lag
    return first_after(s.problem.clock, link.source, time, link.minutes, link.to_finish)


@inlined
def unlagged(s: Search, link: Record, after: Record) -> int:
    """The latest that the link lets its predecessor start, or finish."""
    time = after.finish if link.to_finish else after.start
    if link.source == NONE:
        return time - link.lag
    return last_before(s.problem.clock, link.to_finish, time, link.minutes, link.source)


@inlined
def bounds_from_predecessors(s: Search, job: Record) -> tuple[int, int]:
    """The least start and finish that the booked predecessors allow."""
    start, finish = job.given.min_start, job.given.min_finish
    for index in range(job.given.first_pred, job.given.end_pred):
        link = s.problem.links[index]
        before = s.jobs[link.job]
        if before.booked != NONE:
            bound = _lagged(s, link, before)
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
            bound = unlagged(s, link, after)
            if link.from_finish:
                finish = min(finish, bound)
            else:
                start = min(start, bound)
    return start, finish


@inlined
def earliest_start(s: Search, job: Record, mode: Record) -> int:
    start, finish = bounds_from_predecessors(s, job)
    return earliest_for(s.problem, mode, start, finish)


@inlined
def latest_start(s: Search, job: Record, mode: Record) -> int:
    start, finish = bounds_from_successors(s, job)
    return min(start, start_to_finish_by(s.problem, mode, finish))


@inlined
def link_gap(s: Search, link: Record, before: Record, after: Record) -> int:
    """The periods to spare on a link. Negative if it is broken."""
    return (after.finish if link.to_finish else after.start) - _lagged(s, link, before)
