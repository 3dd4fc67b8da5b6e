"""What breaking a capacity costs, and where it is broken."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.machine.lanes import (
    Lanes,
    filled,
    load,
    lower,
    positive,
    ramp,
    running_sums,
    shortfalls,
    store,
    total,
)
from rebaseline.core.search.kernels.machine.random_numbers import between
from rebaseline.core.search.kernels.machine.vector import LANES, at_least, lowest_bit
from rebaseline.core.search.kernels.rules.capacity import find_holders, span_of
from rebaseline.core.search.kernels.state import ScheduledJob, Search
from rebaseline.core.search.kernels.violations import end_of_step, list_violation
from rebaseline.core.search.problem.arrays import Mode, Use


@inlined
def _by_period(s: Search, use: Use, first: int) -> Lanes:
    """The penalty of adding a use to what is held now. The part for congestion clears dear periods before they fill."""
    raised = load(s.constraints.penalties, use.row + first)
    missing = shortfalls(s.capacity.free, use.row + first, use.units)
    congestion = raised * (s.settings.congestion * use.units)
    return (missing * (raised + s.violations.floor) + congestion) * use.share


@inlined
def span_penalty(s: Search, use: Use, first: int, end: int) -> float:
    sums = filled(0)
    while first < end:
        sums += _by_period(s, use, first) * lower(positive(filled(end - first) - ramp()), 1)
        first += LANES
    return total(sums)


@inlined
def penalty(s: Search, mode: Mode, start: int, finish: int) -> float:
    found = 0.0
    for index in range(mode.first_use, mode.end_use):
        first, end = span_of(s, mode, s.problem.uses[index], start, finish)
        found += span_penalty(s, s.problem.uses[index], first, end)
    return found


@inlined
def penalties(s: Search, mode: Mode, first: int, stride: int, is_plain: bool) -> Lanes:
    """Of the starts in `Search.window`. If it `is_plain`, they are a period apart and the mode waits for nobody."""
    window, sums, end = s.window, s.window.sums, min(s.horizon, first + LANES - 1 + mode.duration)
    for lane in range(0 if is_plain else LANES):
        end = max(end, int(window.finishes[lane]) * (window.finishes[lane] <= s.horizon))
    for low in range(first, first if mode.has_spans else end, LANES):
        lanes = filled(0)
        for index in range(mode.first_use, mode.end_use):
            lanes += _by_period(s, s.problem.uses[index], low)
        store(sums, low - first + 1, running_sums(lanes) + sums[low - first])
    if is_plain:
        return load(sums, mode.duration) - load(sums, 0)
    for lane in range(LANES):
        start, finish = min(end, first + lane * stride), min(end, int(window.finishes[lane]))
        window.penalties[lane] = (
            penalty(s, mode, start, finish) if mode.has_spans else sums[finish - first] - sums[start - first]
        )
    return load(window.penalties, 0)


@inlined
def list_overloads(s: Search, job: ScheduledJob) -> None:
    mode, step = s.problem.modes[job.mode], s.settings.step
    for index in range(mode.first_use, mode.end_use):
        use = s.problem.uses[index]
        first, end = span_of(s, mode, use, job.start, job.finish)
        for low in range(first, end, 2 * LANES):
            short = ~at_least(s.capacity.free, use.row + low, 0) & ((1 << min(2 * LANES, end - low)) - 1)
            while short:
                period, short = low + lowest_bit(short), short & short - 1
                list_violation(s, use.row + (period if step == 1 else period - period % step))


@inlined
def fullest(s: Search, constraint: int) -> int:
    """Among the cells that it stands for."""
    found = constraint
    for cell in range(constraint + 1, end_of_step(s, constraint)):
        found = cell if s.capacity.free[cell] < s.capacity.free[found] else found
    return found


@inlined
def size_of(s: Search, cell: int) -> float:
    """In typical uses."""
    return -s.capacity.free[cell] * s.capacity.resources[cell // s.horizon].share


@inlined
def any_holder(s: Search, cell: int) -> int:
    """For a cell that is overloaded, and so has one."""
    row = cell // s.horizon
    period = cell - row * s.horizon
    count = find_holders(s, cell - period, s.capacity.resources[row].longest, period, period + 1)
    return s.problem.uses[s.capacity.holders[between(s.rng, 0, count)]].job
