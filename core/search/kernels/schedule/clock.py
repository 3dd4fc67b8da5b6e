"""Elapsed time. `clock[1]` dates finishes, and `clock[0]` starts."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.problem.arrays import Array


@inlined
def _first_at(clock: Array, row: int, minute: int) -> int:
    low, high = 0, clock.shape[1]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if clock[row, middle] < minute else (low, middle)
    return low


@kernel
def first_after(clock: Array, source: int, period: int, minutes: int, target: int) -> int:
    """The first period whose time in the row `target` is that many minutes after `period`'s in the row `source`."""
    return _first_at(clock, target, clock[source, max(0, min(period, clock.shape[1] - 1))] + minutes)


@inlined
def last_before(clock: Array, target: int, period: int, minutes: int, source: int) -> int:
    """The reverse: the last period from which `period` is still far enough. Negative if there is none."""
    return first_after(clock, target, period, 1 - minutes, source) - 1
