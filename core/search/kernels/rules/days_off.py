"""How long a job lasts, over its resources' days off or by the clock. Crews change, so no table can hold that."""

from rebaseline.core.search.kernels.costs import has_extra_periods, regular
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.vector import LANES, bit_count, highest_bit, lowest_bit, unlikely
from rebaseline.core.search.kernels.state import Search
from rebaseline.core.search.problem.arrays import FAR, NONE, WORD, Mode


@kernel
def first_after(s: Search, source: int, period: int, minutes: int, target: int) -> int:
    """The first period whose time in the clock's row `target` is so many minutes after `period`'s in `source`."""
    clock = s.problem.clock
    low, high = 0, clock.shape[1]
    minute = clock[source, max(0, min(period, high - 1))] + minutes
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if clock[target, middle] < minute else (low, middle)
    return low


@inlined
def last_before(s: Search, target: int, period: int, minutes: int, source: int) -> int:
    """The reverse: the last period from which `period` is still far enough. Negative if there is none."""
    return first_after(s, target, period, 1 - minutes, source) - 1


@inlined
def _working_bits(s: Search, mode: Mode, word: int) -> int:
    bits, word = (1 << WORD) - 1, min(word, s.problem.workdays.shape[1] - 1)
    for index in range(mode.first_use, mode.end_use):
        bits &= s.problem.workdays[s.problem.uses[index].days, word]
    return bits


@kernel
def _working_after(s: Search, mode: Mode, start: int, count: int) -> int:
    """When `count` working periods from `start` on have passed."""
    word = start // WORD
    bits = _working_bits(s, mode, word) >> start % WORD << start % WORD
    while bit_count(bits) < count:
        count, word = count - bit_count(bits), word + 1
        bits = _working_bits(s, mode, word)
    if not count:
        return start
    while True:  # Run by run.
        first = lowest_bit(bits)
        length = lowest_bit(~(bits >> first))
        if length >= count:
            return word * WORD + first + count
        count, bits = count - length, bits >> first + length << first + length


@kernel
def _working_before(s: Search, mode: Mode, end: int, count: int) -> int:
    """The latest period that has `count` working periods from itself to `end`, or NONE."""
    word = end // WORD
    bits = _working_bits(s, mode, word) & (1 << end % WORD) - 1
    while bit_count(bits) < count:
        if not word:
            return NONE
        count, word = count - bit_count(bits), word - 1
        bits = _working_bits(s, mode, word)
    for _ in range(count):
        end = word * WORD + highest_bit(bits)
        bits ^= 1 << highest_bit(bits)
    return end


@inlined
def finish_of(s: Search, mode: Mode, start: int) -> int:
    if not mode.has_calendar or mode.elapsed == NONE:
        return start + mode.duration
    if mode.elapsed:
        return max(start + 1, first_after(s, mode.clock_row, start, mode.elapsed, mode.clock_row))
    return _working_after(s, mode, start, mode.duration)


@inlined
def start_to_finish_by(s: Search, mode: Mode, finish: int) -> int:
    """The latest start that ends no later than `finish`."""
    if not mode.has_calendar or finish < 0 or mode.elapsed == NONE:
        return finish - mode.duration
    if mode.elapsed:
        return last_before(s, mode.clock_row, finish, mode.elapsed, mode.clock_row)
    return _working_before(s, mode, finish, mode.duration)


@inlined
def earliest_for(s: Search, mode: Mode, start: int, finish: int) -> int:
    """The first start that is at least `start` and ends no earlier than `finish`."""
    return start if finish <= 0 else max(start, start_to_finish_by(s, mode, finish - 1) + 1)


@kernel
def _is_broken(s: Search, mode: Mode, start: int) -> bool:
    """Whether it would meet a day off."""
    length = finish_of(s, mode, start) - start if mode.elapsed else mode.duration
    if not has_extra_periods(s):
        return _working_after(s, mode, start, length) > start + length
    for period in range(start, finish_of(s, mode, start)):  # Others' extra shifts are no days off.
        is_counted = period == start or regular(s, period + 1) > regular(s, period)
        if is_counted and not _working_bits(s, mode, period // WORD) >> period % WORD & 1:
            return True
    return False


@kernel
def _first_unbroken(s: Search, mode: Mode, start: int, step: int) -> int:
    while start >= 0 and _is_broken(s, mode, start):
        start += step
    return start


@inlined
def next_working(s: Search, mode: Mode, period: int) -> int:
    """The period itself, unless it is a day off or leads an unbroken mode into one."""
    if not mode.has_calendar:
        return period
    return (
        _first_unbroken(s, mode, period, 1)
        if unlikely(mode.is_unbroken != 0)
        else _working_after(s, mode, period, 1) - 1
    )


@inlined
def previous_working(s: Search, mode: Mode, period: int) -> int:
    """Likewise. Negative if there is none."""
    if not mode.has_calendar or period < 0:
        return period
    return _first_unbroken(s, mode, period, -1) if mode.is_unbroken else _working_before(s, mode, period + 1, 1)


@inlined
def may_wait(s: Search, mode: Mode, first: int) -> bool:
    """Whether a day off can bear on one of LANES starts from `first` on."""
    length = LANES + mode.duration
    return mode.has_calendar != 0 and (mode.elapsed != 0 or _working_after(s, mode, first, length) > first + length)


@kernel
def list_finishes(s: Search, mode: Mode, first: int, stride: int) -> None:
    """Into `Search.window`, for starts that are `stride` apart. A start on a day off gets FAR."""
    for lane in range(LANES):
        start = first + lane * stride
        is_off = mode.has_calendar and not _working_bits(s, mode, start // WORD) >> start % WORD & 1
        is_off = is_off or (unlikely(mode.is_unbroken != 0) and _is_broken(s, mode, start))
        s.window.finishes[lane] = FAR if is_off else finish_of(s, mode, start)
