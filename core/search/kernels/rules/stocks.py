"""Materials. A stock is a row of the profile, which a flow lowers or raises from its time to the horizon."""

from rebaseline.core.search.kernels.costs import has_extra_periods
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between
from rebaseline.core.search.kernels.machine.vector import LANES, at_least, highest_bit, lowest_bit, subtract
from rebaseline.core.search.kernels.rules.days_off import earliest_for, first_after, last_before, start_to_finish_by
from rebaseline.core.search.kernels.state import Search
from rebaseline.core.search.kernels.violations import list_violation
from rebaseline.core.search.problem.arrays import FAR, NONE, REGULAR_ROW, Flow, Mode

_WIDE = 2 * LANES
_DRAWS = 8  # Among a stock's flows, for one that has a part in a shortage.


@inlined
def _time(s: Search, flow: Flow, start: int, finish: int) -> int:
    if has_extra_periods(s) and flow.lag:
        return min(s.horizon, first_after(s, REGULAR_ROW, finish, flow.lag, REGULAR_ROW))
    return min(s.horizon, finish + flow.lag if flow.at_finish else start)


@inlined
def _below(s: Search, row: int, first: int, end: int, units: int) -> int:
    """A bit for each of the first periods of `[first, end)` that has less than so many units."""
    return ~at_least(s.capacity.free, row + first, units) & ((1 << min(_WIDE, end - first)) - 1)


@kernel
def apply(s: Search, mode: Mode, start: int, finish: int, sign: int) -> None:
    """A mode's flows, or with the sign -1 take them back."""
    for index in range(mode.first_flow, mode.end_flow):
        flow = s.problem.flows[index]
        for first in range(_time(s, flow, start, finish), s.horizon if flow.units else 0, LANES):
            subtract(s.capacity.free, flow.row + first, s.horizon - first, sign * flow.units)


@kernel
def earliest_start(s: Search, mode: Mode, start: int) -> int:
    """For a removed job: from when on all that it keeps is there for good. FAR if it never is."""
    for index in range(mode.first_flow, mode.end_flow):
        flow = s.problem.flows[index]
        for end in range(s.horizon, start if flow.units > 0 else s.horizon, -_WIDE):
            first = max(start, end - _WIDE)
            short = _below(s, flow.row, first, end, flow.units)
            if short:
                time = first + highest_bit(short) + 1
                if time == s.horizon:
                    return FAR
                start = earliest_for(s, mode, start, time) if flow.at_finish else time
                break
    return start


@kernel
def latest_start(s: Search, mode: Mode, start: int) -> int:
    """For a removed job: up to `start`, and in time for the jobs that count on what it gives."""
    for index in range(mode.first_flow, mode.end_flow):
        flow = s.problem.flows[index]
        for first in range(0, s.horizon if flow.units < 0 else 0, _WIDE):
            short = _below(s, flow.row, first, s.horizon, 0)
            if short:
                finish = first + lowest_bit(short) - flow.lag
                if has_extra_periods(s) and flow.lag:
                    finish = last_before(s, REGULAR_ROW, finish + flow.lag, flow.lag, REGULAR_ROW)
                start = min(start, start_to_finish_by(s, mode, finish))
                break
    return start


@kernel
def is_starved(s: Search, mode: Mode) -> bool:
    """Whether the placed jobs never leave what it takes."""
    for index in range(mode.first_flow, mode.end_flow):
        if s.capacity.free[s.problem.flows[index].row + s.horizon - 1] < s.problem.flows[index].takes:
            return True
    return False


@kernel
def _span_penalty(s: Search, flow: Flow, first: int, end: int) -> float:
    """In these periods: of the shortage that a taking adds, or of the one that a gift would mend."""
    found, enough = 0.0, max(0, flow.units)
    for low in range(first, end, _WIDE):
        short = _below(s, flow.row, low, end, enough)
        while short:
            cell, short = flow.row + low + lowest_bit(short), short & short - 1
            missing = min(abs(flow.units), enough - s.capacity.free[cell])
            found += missing * (s.constraints.penalties[cell] + s.violations.floor)
    return found * flow.share


@kernel
def penalty(s: Search, mode: Mode, start: int, finish: int) -> float:
    """Of applying a mode's flows. A gift's is negative."""
    found = 0.0
    for index in range(mode.first_flow, mode.end_flow):
        flow = s.problem.flows[index]
        found += _span_penalty(s, flow, _time(s, flow, start, finish), s.horizon) * (1 if flow.units > 0 else -1)
    return found


@kernel
def list_penalties(s: Search, mode: Mode, first: int, stride: int) -> None:
    """Into `Search.window`, for its starts. A gift is charged for the shortage before it, so that none is negative."""
    window = s.window
    for lane in range(LANES):
        window.penalties[lane] = 0
    for index in range(mode.first_flow, mode.end_flow):
        flow, found = s.problem.flows[index], 0.0
        edge = s.horizon if flow.units > 0 else 0
        for turn in range(LANES if flow.units else 0):
            lane = LANES - 1 - turn if flow.units > 0 else turn
            if window.finishes[lane] <= s.horizon:
                time = _time(s, flow, first + lane * stride, int(window.finishes[lane]))
                found, edge = found + _span_penalty(s, flow, min(time, edge), max(time, edge)), time
                window.penalties[lane] += found


@kernel
def list_shortages(s: Search, mode: Mode) -> None:
    for index in range(mode.first_flow, mode.end_flow):
        row = s.problem.flows[index].row
        for low in range(0, s.horizon, _WIDE):
            short = _below(s, row, low, s.horizon, 0)
            while short:
                period, short = low + lowest_bit(short), short & short - 1
                list_violation(s, row + period - period % s.settings.step)


@inlined
def is_stock(s: Search, cell: int) -> bool:
    return len(s.problem.stocks) > 0 and s.problem.stocks[cell // s.horizon].end_member > 0


@kernel
def any_party(s: Search, cell: int) -> int:
    """A job that has taken from the stock by then, or gives to it later. Nearer ones are likelier. Or NONE."""
    stock, period, best, least = s.problem.stocks[cell // s.horizon], cell % s.horizon, NONE, FAR
    for _ in range(_DRAWS):
        flow = s.problem.flows[s.problem.members[between(s.rng, stock.first_member, stock.end_member)]]
        job = s.jobs[flow.job]
        time = _time(s, flow, job.start, job.finish)
        has_taken = flow.takes > 0 and job.start <= period and (flow.units > 0 or period < job.finish)
        if has_taken or (flow.units < 0 and time > period):
            distance = between(s.rng, 0, 2 + 2 * (period - job.start if has_taken else time - period))
            best, least = (job.index, distance) if distance < least else (best, least)
    return best
