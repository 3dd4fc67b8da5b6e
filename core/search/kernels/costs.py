"""The objective, kept up to date job by job."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.machine.lanes import Lanes, least, load, lower, positive, store
from rebaseline.core.search.kernels.machine.vector import LANES, unlikely
from rebaseline.core.search.kernels.state import ScheduledJob, Search
from rebaseline.core.search.problem.arrays import NONE, REGULAR_ROW, Mode

_A_JOB = 1 << 32  # In the drift. It is more than the periods of all jobs together.


@inlined
def has_extra_periods(s: Search) -> bool:
    return unlikely(s.problem.terms[0].has_extra_periods != 0)


@inlined
def _regular_before(s: Search, period: int) -> int:
    known = max(0, min(period, s.horizon))
    return s.problem.clock[REGULAR_ROW, known] + period - known


@inlined
def regular(s: Search, period: int) -> int:
    """Costs count only the periods that are no extra shift's."""
    return _regular_before(s, period) if has_extra_periods(s) else period


@inlined
def _regular_lanes(s: Search, periods: Lanes) -> Lanes:
    first, last = int(least(periods)), -int(least(periods * -1))
    skipped = first - _regular_before(s, first)
    if last - _regular_before(s, last) == skipped:
        return periods - skipped
    store(s.window.penalties, 0, periods)
    for lane in range(LANES):
        s.window.penalties[lane] = _regular_before(s, int(s.window.penalties[lane]))
    return load(s.window.penalties, 0)


@inlined
def start_cost(s: Search, job: ScheduledJob, start: int) -> int:
    shift = start - job.given.base_start
    if has_extra_periods(s):
        shift = _regular_before(s, start) - _regular_before(s, job.given.base_start)
    return job.given.delay_cost * shift if shift > 0 else -job.given.advance_cost * shift


@inlined
def mode_energy_at(s: Search, mode_cost: int) -> float:
    return s.settings.mode_weight * mode_cost + s.settings.cap_weight * max(0, mode_cost - s.settings.mode_cap)


@inlined
def spend_weight(s: Search) -> float:
    """What a cent of spend adds to the energy, apart from any part that it has in the mode cost."""
    return s.problem.terms[0].spend_cost + s.settings.overrun_weight * s.problem.terms[0].spend_overrun


@inlined
def account_mode(s: Search, mode: Mode, sign: int) -> None:
    s.costs.mode_cost += sign * mode.switch_cost
    if unlikely(mode.surcharge != 0):
        s.costs.time_cost += sign * mode.surcharge * s.problem.terms[0].spend_cost
        s.costs.overrun += sign * mode.surcharge * s.problem.terms[0].spend_overrun


@inlined
def energy(s: Search) -> float:
    """The one number that annealing lowers. A relaxed episode adds its penalties."""
    settings, costs = s.settings, s.costs
    timing = costs.time_cost + settings.flow_weight * costs.flow + settings.overrun_weight * costs.overrun
    return timing + mode_energy_at(s, costs.mode_cost) + settings.fault_weight * (costs.breach + costs.excess)


@inlined
def account_start(s: Search, job: ScheduledJob) -> None:
    costs, cost = s.costs, start_cost(s, job, job.start)
    is_new, shift = job.given.base_mode == NONE, abs(job.start - job.given.base_start)
    drift, flow = (shift + _A_JOB) * ((shift > 0) & (not is_new)), (job.start + job.finish) * is_new
    fee = job.given.move_cost * (shift > 0)
    costs.time_cost += cost - job.time_cost
    costs.mode_cost += fee - job.mode_cost
    costs.drift += drift - job.drift
    costs.flow += flow - job.flow
    job.time_cost, job.mode_cost, job.drift, job.flow = cost, fee, drift, flow


@inlined
def last_finish(s: Search, date: int, without: int) -> int:
    """Of a due date's jobs but that one, or the date itself if that is later."""
    due_date = s.problem.due_dates[date]
    finish = due_date.due
    for index in range(due_date.first_sink, due_date.end_sink):
        member = s.problem.members[index]
        finish = max(finish, s.jobs[member].finish * (member != without))
    return finish


@inlined
def timing_energies(s: Search, job: ScheduledJob, starts: Lanes, finishes: Lanes) -> Lanes:
    """What the job would add at each start, apart from its mode cost and its faults."""
    given, base = job.given, job.given.base_start
    if has_extra_periods(s):
        starts, finishes, base = _regular_lanes(s, starts), _regular_lanes(s, finishes), _regular_before(s, base)
    shifts = starts - base
    found = positive(shifts) * given.delay_cost - lower(shifts, 0) * given.advance_cost
    if given.base_mode == NONE:
        found += (shifts + (finishes - base)) * s.settings.flow_weight
    for date in (given.project if given.is_sink else NONE, given.due_date):
        if date != NONE:
            due_date, last = s.problem.due_dates[date], s.lateness[date].finish
            last = regular(s, last_finish(s, date, job.index) if job.finish == last > due_date.due else last)
            found += positive(finishes - last) * due_date.late_cost
            if date == given.project:  # With several, it takes no gain in the makespan for granted.
                end = last if len(s.lateness) == 1 else regular(s, s.costs.makespan)
                found += positive(finishes - end) * s.problem.terms[0].makespan_cost
            found += positive(finishes - max(last, regular(s, due_date.hard_due))) * (
                s.settings.overrun_weight * due_date.weight
            )
    return found


@inlined
def finish_limit(s: Search, job: ScheduledJob) -> int:
    """The last finish that makes nothing later for its due date than it was accounted."""
    limit = min(s.horizon, s.lateness[job.given.project].finish)
    return limit if job.given.due_date == NONE else min(limit, s.lateness[job.given.due_date].finish)


@inlined
def _account_due_date(s: Search, job: ScheduledJob, date: int) -> None:
    due_date, lateness = s.problem.due_dates[date], s.lateness[date]
    if lateness.stamp != s.move.stamp and max(job.finish, lateness.finish) > due_date.due:
        old, new = lateness.finish, last_finish(s, date, NONE)
        lateness.stamp, lateness.old_finish, lateness.finish = s.move.stamp, old, new
        old, new, hard_due = regular(s, old), regular(s, new), regular(s, due_date.hard_due)
        s.costs.time_cost += due_date.late_cost * (new - old)
        s.costs.overrun += due_date.weight * (max(new, hard_due) - max(old, hard_due))


@inlined
def account_due_dates(s: Search) -> None:
    """Once in a move, when all its jobs have their starts."""
    for entry in range(s.move.touched):
        job = s.jobs[s.journal[entry]]
        if job.given.is_sink:
            _account_due_date(s, job, job.given.project)
        if job.given.due_date != NONE:
            _account_due_date(s, job, job.given.due_date)
    if s.problem.terms[0].makespan_cost:
        makespan = 0
        for date in range(len(s.lateness)):
            makespan = max(makespan, s.lateness[date].finish)
        s.costs.time_cost += s.problem.terms[0].makespan_cost * (makespan - s.costs.makespan)
        s.costs.makespan = makespan
