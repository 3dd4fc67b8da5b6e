"""Spare capacity over time: booking jobs into it and finding room."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.machine.vector import LANES, at_least, highest_bit, lowest_bit, subtract
from rebaseline.core.search.kernels.schedule.timing import finish_of, next_working, previous_working, start_to_finish_by
from rebaseline.core.search.kernels.state import Record, Search
from rebaseline.core.search.problem.arrays import NONE


@inlined
def draw(s: Search, use: Record, start: int, finish: int, units: int) -> None:
    subtract(s.schedule.free, use.row + start, finish - start, units)
    while finish - start > LANES:
        start += LANES
        subtract(s.schedule.free, use.row + start, finish - start, units)


@inlined
def hold(s: Search, mode: Record, start: int, finish: int, sign: int) -> None:
    """Take a mode's capacity, or with the sign -1 give it back."""
    for index in range(mode.first_use, mode.end_use):
        draw(s, s.problem.uses[index], start, finish, sign * s.problem.uses[index].units)


@inlined
def enlist(s: Search, mode: Record, start: int) -> None:
    """Among the uses that start then."""
    for index in range(mode.first_use, mode.end_use):
        cell, chain = s.problem.uses[index].row + start, s.schedule.chains[index]
        chain.previous, chain.next = NONE, s.schedule.starting[cell]
        if chain.next != NONE:
            s.schedule.chains[chain.next].previous = index
        s.schedule.starting[cell] = index


@inlined
def delist(s: Search, mode: Record, start: int) -> None:
    for index in range(mode.first_use, mode.end_use):
        chain = s.schedule.chains[index]
        if chain.previous == NONE:
            s.schedule.starting[s.problem.uses[index].row + start] = chain.next
        else:
            s.schedule.chains[chain.previous].next = chain.next
        if chain.next != NONE:
            s.schedule.chains[chain.next].previous = chain.previous


@inlined
def book(s: Search, job: Record, start: int, mode_index: int) -> None:
    mode = s.problem.modes[mode_index]
    job.booked, job.start, job.finish = mode_index, start, finish_of(s.problem, mode, start)
    hold(s, mode, start, job.finish, 1)
    enlist(s, mode, start)


@inlined
def unbook(s: Search, job: Record) -> None:
    mode = s.problem.modes[job.booked]
    job.booked = NONE
    hold(s, mode, job.start, job.finish, -1)
    delist(s, mode, job.start)


@inlined
def _room(s: Search, mode: Record, first: int, own: int) -> int:
    """For a job of up to LANES periods, a bit for each start from `first` on that has room. Its `own` periods have."""
    room = (1 << 2 * LANES) - 1
    for index in range(mode.first_use, mode.end_use):
        room &= at_least(s.schedule.free, s.problem.uses[index].row + first, s.problem.uses[index].units)
    room |= own
    covered = 1
    for _ in range(4):  # Each round doubles the run of periods that a set bit stands for.
        step = max(0, min(covered, mode.duration - covered))
        room &= room >> step
        covered += step
    return room


@inlined
def _first_short_fit(s: Search, mode: Record, start: int, last: int, own_start: int) -> int:
    while start <= last:
        room = _room(s, mode, start, (1 << 2 * LANES) - (1 << min(2 * LANES, own_start - start)))
        if room:
            start += lowest_bit(room)
            return start if start <= last else NONE
        start += 2 * LANES - mode.duration + 1
    return NONE


@inlined
def _last_short_fit(s: Search, mode: Record, start: int, first: int, own_finish: int) -> int:
    while start >= first:
        low = max(first, start - 2 * LANES + max(1, mode.duration))
        room = _room(s, mode, low, (1 << min(2 * LANES, max(0, own_finish - low))) - 1) & ((2 << (start - low)) - 1)
        if room:
            return low + highest_bit(room)
        start = low - 1
    return NONE


@inlined
def first_fit(s: Search, mode: Record, start: int, last: int, own_start: int) -> int:
    """The first start in `[start, last]` with room, or NONE. Periods from `own_start` on are the job's own."""
    horizon = s.problem.horizon
    if mode.calendar == NONE and mode.duration <= LANES:
        return _first_short_fit(s, mode, start, min(last, horizon - mode.duration), own_start)
    while start <= last:
        start = next_working(s.problem, mode, start)
        finish = finish_of(s.problem, mode, start)
        if start > last or finish > horizon:
            break
        blocked = NONE
        for index in range(mode.first_use, mode.end_use):
            use = s.problem.uses[index]
            period = min(finish, own_start) - 1
            while period >= start and s.schedule.free[use.row + period] >= use.units:
                period -= 1
            if period >= start:
                blocked = period
                break
        if blocked == NONE:
            return start
        start = blocked + 1
    return NONE


@inlined
def last_fit(s: Search, mode: Record, start: int, first: int, own_finish: int) -> int:
    """The last start in `[first, start]` with room, or NONE. Periods before `own_finish` are the job's own."""
    start = min(start, start_to_finish_by(s.problem, mode, s.problem.horizon))
    if mode.calendar == NONE and mode.duration <= LANES:
        return _last_short_fit(s, mode, start, first, own_finish)
    while start >= first:
        start = previous_working(s.problem, mode, start)
        if start < first:
            break
        finish, blocked = finish_of(s.problem, mode, start), NONE
        for index in range(mode.first_use, mode.end_use):
            use = s.problem.uses[index]
            period = max(start, own_finish)
            while period < finish and s.schedule.free[use.row + period] >= use.units:
                period += 1
            if period < finish:
                blocked = period
                break
        if blocked == NONE:
            return start
        start = start_to_finish_by(s.problem, mode, blocked)
    return NONE


@inlined
def start_bits(s: Search, use: Record, first: int, end: int) -> int:
    """A bit for each of the first periods of `[first, end)` in which a job starts on the resource."""
    return at_least(s.schedule.starting, use.row + first, 0) & ((1 << min(2 * LANES, end - first)) - 1)
