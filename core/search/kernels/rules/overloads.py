"""What breaking a capacity costs. A cell's penalty rises while it is overloaded, and falls back to its floor after."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between
from rebaseline.core.search.kernels.machine.references import copy_record
from rebaseline.core.search.kernels.machine.vector import LANES, at_least, lowest_bit
from rebaseline.core.search.kernels.rules.capacity import find_holders, span_of
from rebaseline.core.search.kernels.rules.people import template_of
from rebaseline.core.search.kernels.state import Penalised, ScheduledJob, Search
from rebaseline.core.search.problem.arrays import NONE, Use

_TRACE = 1e-20  # A penalty that counts for nothing. It marks a cell as listed.


@inlined
def _list_cell(s: Search, use: Use, cell: int) -> None:
    if s.capacity.congestion[cell] == 0:
        s.capacity.congestion[cell] = _TRACE
        listed = s.capacity.penalised[s.violations.penalised]
        listed.cell, listed.row, listed.longest, listed.share = cell, use.row, use.longest, use.share
        s.violations.penalised += 1


@inlined
def list_overloads(s: Search, job: ScheduledJob) -> None:
    mode = s.problem.modes[job.mode]
    for index in range(mode.first_use, mode.end_use):
        use = s.problem.uses[index]
        first, end = span_of(s, mode, use, job.start, job.finish)
        for low in range(first, end, 2 * LANES):
            short = ~at_least(s.capacity.free, use.row + low, 0) & ((1 << min(2 * LANES, end - low)) - 1)
            while short:
                _list_cell(s, use, use.row + low + lowest_bit(short))
                short &= short - 1


@inlined
def is_overloaded(s: Search) -> bool:
    violations, cells = s.violations, s.capacity.penalised
    if violations.witness < violations.penalised and s.capacity.free[cells[violations.witness].cell] < 0:
        return True
    for entry in range(violations.penalised - 1, -1, -1):
        if s.capacity.free[cells[entry].cell] < 0:
            violations.witness = entry
            return True
    return False


@inlined
def list_violator(s: Search, index: int) -> None:
    if s.violations.violators < len(s.violators):
        s.violators[s.violations.violators] = index
        s.violations.violators += 1


@kernel
def _congest_colleagues(s: Search, job: ScheduledJob, overload: Penalised, rise: float) -> None:
    """While nobody is free to take over from the overloaded resource, all who could get dearer, up to a step's end.

    Otherwise the overload would go round them all, and each one's penalty would have to rise before any job made room.
    """
    needs, roles, free = s.problem.needs[template_of(s, job)], 0, s.capacity.free
    for index in range(needs.first_candidate, needs.end_candidate):
        roles |= s.problem.candidates[index].roles * (s.problem.candidates[index].use.row == overload.row)
    first = overload.cell - overload.row
    for period in range(first, min(s.horizon, first + s.settings.step - overload.cell % s.settings.step)):
        is_short = free[overload.row + period] < 0
        for index in range(needs.first_candidate, needs.end_candidate):
            candidate = s.problem.candidates[index]
            is_short &= not candidate.roles & roles or free[candidate.use.row + period] < candidate.use.units
        for index in range(needs.first_candidate, needs.end_candidate if is_short else 0):
            candidate = s.problem.candidates[index]
            if candidate.roles & roles and candidate.unit == 1:
                cell = candidate.use.row + period
                _list_cell(s, candidate.use, cell)
                s.capacity.congestion[cell] += s.tuning.staffed.colleagues * rise * candidate.use.share / overload.share


@inlined
def update_penalties(s: Search) -> None:
    """Also lists the jobs in the overloads as violators."""
    capacity, settings, decay = s.capacity, s.settings, s.tuning.penalties.decay
    for entry in range(s.violations.penalised - 1, -1, -1):
        listed = capacity.penalised[entry]
        cell, share, period = listed.cell, listed.share, listed.cell - listed.row
        # Both are read first, since they may be the same array.
        penalty, congestion = capacity.penalties[cell], capacity.congestion[cell]
        if capacity.free[cell] < 0:
            rise = settings.penalty_interest * min(penalty, settings.fault_weight)
            rise += settings.penalty_rise * share * (0.5 - capacity.free[cell] * share)
            capacity.penalties[cell], capacity.congestion[cell] = penalty + rise, congestion + rise
            # Once in each step of an overload, so that hours take no more looking than days.
            if settings.step == 1 or cell % settings.step == 0 or capacity.free[cell - 1] >= 0:
                count = find_holders(s, listed.row, listed.longest, period, period + 1)
                for holder in range(count):
                    list_violator(s, s.problem.uses[capacity.holders[holder]].job)
                if count and len(s.problem.candidates):
                    job = s.jobs[s.problem.uses[capacity.holders[between(s.rng, 0, count)]].job]
                    if job.crew_mode != NONE:
                        _congest_colleagues(s, job, listed, rise)
        elif 20 * congestion > settings.penalty_floor * share:
            capacity.penalties[cell] = penalty * decay * (penalty > _TRACE)
            capacity.congestion[cell] = congestion * decay
        else:
            capacity.penalties[cell] = capacity.congestion[cell] = 0
            s.violations.penalised -= 1
            if entry < s.violations.penalised:
                copy_record(listed, capacity.penalised[s.violations.penalised])


@inlined
def clear_penalties(s: Search) -> None:
    for entry in range(s.violations.penalised):
        cell = s.capacity.penalised[entry].cell
        s.capacity.penalties[cell] = s.capacity.congestion[cell] = 0
    s.violations.penalised = 0
