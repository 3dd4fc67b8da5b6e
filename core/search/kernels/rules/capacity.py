"""Renewable resources: spare capacity over time, and an index of who holds it."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, uniform
from rebaseline.core.search.kernels.machine.vector import LANES, at_least, highest_bit, lowest_bit, subtract
from rebaseline.core.search.kernels.rules.days_off import finish_of, next_working, previous_working, start_to_finish_by
from rebaseline.core.search.kernels.state import Search
from rebaseline.core.search.problem.arrays import NONE, Mode, Use

_WIDE = 2 * LANES  # The periods that one read covers.


@inlined
def span_of(s: Search, mode: Mode, use: Use, start: int, finish: int) -> tuple[int, int]:
    if not mode.has_spans:
        return start, finish
    end = min(s.horizon, (start if use.until_start else finish) + use.end_offset)
    return min(end, start + use.first_offset), end


@inlined
def hold(s: Search, mode: Mode, start: int, finish: int, sign: int) -> None:
    """Take a mode's capacity, or with the sign -1 give it back."""
    for index in range(mode.first_use, mode.end_use):
        use = s.problem.uses[index]
        first, end = span_of(s, mode, use, start, finish)
        while first < end:
            subtract(s.capacity.free, use.row + first, end - first, sign * use.units)
            first += LANES


@inlined
def _is_short(mode: Mode) -> bool:
    return not (mode.has_calendar | mode.has_spans) and mode.duration <= LANES


@inlined
def _room(s: Search, mode: Mode, first: int, held: int) -> int:
    """For a short mode, a bit for each start from `first` on that has room. The periods in `held` have."""
    room = (1 << _WIDE) - 1
    for index in range(mode.first_use, mode.end_use):
        room &= at_least(s.capacity.free, s.problem.uses[index].row + first, s.problem.uses[index].units)
    room, covered = room | held, 1
    for _ in range(4):  # Each round doubles the run of periods that a set bit stands for.
        step = max(0, min(covered, mode.duration - covered))
        room &= room >> step
        covered += step
    return room


@kernel
def _scan(s: Search, mode: Mode, start: int, limit: int, held_start: int, step: int) -> int:
    """For any mode, the first start with room from `start` to `limit`, going forward (1) or back (-1)."""
    held_finish = NONE if held_start == NONE else finish_of(s, mode, held_start)
    while (limit - start) * step >= 0:
        start = next_working(s, mode, start) if step > 0 else previous_working(s, mode, start)
        if (limit - start) * step < 0:
            break
        finish = finish_of(s, mode, start)
        if finish > s.horizon:
            break
        blocked = NONE
        for index in range(mode.first_use, mode.end_use):
            use = s.problem.uses[index]
            first, end = span_of(s, mode, use, start, finish)
            held_first, held_end = (0, 0) if held_start == NONE else span_of(s, mode, use, held_start, held_finish)
            period = end - 1 if step > 0 else first
            while first <= period < end and (
                s.capacity.free[use.row + period] >= use.units or held_first <= period < held_end
            ):
                period -= step
            if first <= period < end:
                blocked = period
                break
        if blocked == NONE:
            return start
        if mode.has_spans:
            start += step
        else:
            start = blocked + 1 if step > 0 else start_to_finish_by(s, mode, blocked)
    return NONE


@inlined
def earliest_fit(s: Search, mode: Mode, start: int, last: int, held_start: int) -> int:
    """The first start in `[start, last]` with room, or NONE. The job may still be placed at a later `held_start`."""
    if not _is_short(mode):
        return _scan(s, mode, start, last, held_start, 1)
    last = min(last, s.horizon - mode.duration)
    while start <= last:
        held = 0 if held_start == NONE else (1 << _WIDE) - (1 << min(_WIDE, held_start - start))
        room = _room(s, mode, start, held)
        if room:
            start += lowest_bit(room)
            return start if start <= last else NONE
        start += _WIDE - mode.duration + 1
    return NONE


@kernel
def latest_fit(s: Search, mode: Mode, start: int, first: int, held_start: int) -> int:
    """The last start in `[first, start]` with room, or NONE. The job may still be placed at an earlier `held_start`."""
    start = min(start, start_to_finish_by(s, mode, s.horizon))
    if not _is_short(mode):
        return _scan(s, mode, start, first, held_start, -1)
    while start >= first:
        low = max(first, start - _WIDE + max(1, mode.duration))
        held = 0 if held_start == NONE else (1 << min(_WIDE, max(0, held_start + mode.duration - low))) - 1
        room = _room(s, mode, low, held) & ((2 << (start - low)) - 1)
        if room:
            return low + highest_bit(room)
        start = low - 1
    return NONE


@inlined
def add_to_index(s: Search, mode: Mode, start: int, finish: int) -> None:
    for index in range(mode.first_use, mode.end_use):
        use, booking = s.problem.uses[index], s.capacity.bookings[index]
        first, booking.end = span_of(s, mode, use, start, finish)
        booking.cell = use.row + min(first, s.horizon - 1)
        booking.end *= first < booking.end
        booking.previous, booking.next = NONE, s.capacity.first_booking[booking.cell]
        if booking.next != NONE:
            s.capacity.bookings[booking.next].previous = index
        s.capacity.first_booking[booking.cell] = index


@inlined
def drop_from_index(s: Search, mode: Mode) -> None:
    for index in range(mode.first_use, mode.end_use):
        booking = s.capacity.bookings[index]
        if booking.previous == NONE:
            s.capacity.first_booking[booking.cell] = booking.next
        else:
            s.capacity.bookings[booking.previous].next = booking.next
        if booking.next != NONE:
            s.capacity.bookings[booking.next].previous = booking.previous


@inlined
def _beginnings(s: Search, row: int, first: int, end: int) -> int:
    """A bit for each of the first periods of `[first, end)` in which a use of the resource begins."""
    return at_least(s.capacity.first_booking, row + first, 0) & ((1 << min(_WIDE, end - first)) - 1)


@kernel
def find_holders(s: Search, row: int, longest: int, first: int, end: int) -> int:
    """How many uses held the resource within `[first, end)` when the move began. They are in `holders`, by start."""
    count = 0
    for low in range(max(0, first - longest + 1), min(end, s.horizon), _WIDE):
        bits = _beginnings(s, row, low, min(end, s.horizon))
        while bits:
            index, bits = s.capacity.first_booking[row + low + lowest_bit(bits)], bits & bits - 1
            while index != NONE:
                s.capacity.holders[count] = index
                count += s.capacity.bookings[index].end > first
                index = s.capacity.bookings[index].next
    return count


@inlined
def adjacent_rival(s: Search, mode: Mode, start: int, finish: int) -> int:
    """A job that hands one of the mode's resources over at its start, or takes it at its finish. Or NONE.

    One of a like size is likelier.
    """
    use, best, least = s.problem.uses[between(s.rng, mode.first_use, mode.end_use)], NONE, 1e300
    period = start - 1 if between(s.rng, 0, 2) else finish
    for holder in range(find_holders(s, use.row, use.longest, period, period + 1)):
        other, booking = s.problem.uses[s.capacity.holders[holder]], s.capacity.bookings[s.capacity.holders[holder]]
        unlike = abs(other.units - use.units) * use.share + 2 * uniform(s.rng)
        if (booking.end == start or booking.cell == use.row + finish) and other.job != use.job and unlike < least:
            best, least = other.job, unlike
    return best
