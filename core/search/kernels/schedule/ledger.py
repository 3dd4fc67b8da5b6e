"""The running costs of a schedule, and the journal by which a move is kept or undone."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.state import MOVED, SWITCHED, Record, Search
from rebaseline.core.search.problem.arrays import FAR, NONE, Array

_A_JOB = 1 << 32  # In the drift. It is more than the periods of all jobs together.


@inlined
def start_cost(job: Record, start: int) -> int:
    shift = start - job.given.base_start
    return job.given.delay_cost * shift if shift > 0 else -job.given.advance_cost * shift


@inlined
def energy(s: Search) -> float:
    """The one number that annealing lowers."""
    settings = s.settings
    costs = s.costs
    return (
        costs.time_cost
        + settings.mode_weight * costs.mode_cost
        + settings.cap_weight * max(0, costs.mode_cost - settings.mode_cap)
        + settings.flow_weight * costs.flow
        + settings.overrun_weight * costs.overrun
        + settings.fault_weight * costs.breach
        + settings.excess_weight * costs.excess
    )


@inlined
def begin_move(s: Search) -> None:
    costs = s.costs
    s.move.stamp += 1
    s.move.size = 0
    s.move.old_time_cost, s.move.old_overrun = costs.time_cost, costs.overrun
    s.move.old_excess, s.move.old_makespan = costs.excess, costs.makespan


@inlined
def touch(s: Search, index: int) -> None:
    job = s.jobs[index]
    if job.move.stamp != s.move.stamp:
        job.move.stamp, job.move.old_start, job.move.old_mode, job.move.aim = s.move.stamp, job.start, job.mode, FAR
        s.journal[s.move.size] = index
        s.move.size += 1


@inlined
def template_of(s: Search, job: Record) -> int:
    """The job's mode, whoever works in it."""
    return job.mode if job.slot == NONE else s.crews.ways[job.mode].template


@inlined
def charge(s: Search, mode: Record, sign: int) -> int:
    """Draw a mode's units from the budgets, or give them back. Returns the change in overspending."""
    change = 0
    for index in range(mode.first_charge, mode.end_charge):
        budget = s.problem.charges[index].budget
        before = s.schedule.left[budget]
        after = s.schedule.left[budget] = before - sign * s.problem.charges[index].units
        change += max(0, -after) - max(0, -before)
    return change


@inlined
def set_mode(s: Search, job: Record, mode: int) -> None:
    """Change the mode in the accounts. The profile keeps the old one until the job is booked again."""
    old, new = s.problem.modes[job.mode], s.problem.modes[mode]
    s.costs.excess += charge(s, old, -1) + charge(s, new, 1)
    s.costs.mode_cost += new.switch_cost - old.switch_cost
    job.mode = mode


@inlined
def excess_after(s: Search, job: Record, mode: int) -> int:
    """The overspending if the job took `mode`."""
    current = job.mode
    set_mode(s, job, mode)
    excess = s.costs.excess
    set_mode(s, job, current)
    return excess


@inlined
def account(costs: Record, job: Record) -> None:
    """Bring the costs up to date with a job's place."""
    cost = start_cost(job, job.start)
    breach = max(0, job.start - job.given.max_start, job.finish - job.given.max_finish)
    costs.time_cost += cost - job.costs.time_cost
    costs.breach += breach - job.costs.breach
    is_new, shift = job.given.base_mode == NONE, abs(job.start - job.given.base_start)
    drift, flow = (shift + _A_JOB) * ((shift > 0) & (not is_new)), (job.start + job.finish) * is_new
    costs.drift += drift - job.costs.drift
    costs.flow += flow - job.costs.flow
    job.costs.drift = drift
    fee = job.given.move_cost * (job.start != job.given.base_start)
    costs.mode_cost += fee - job.costs.mode_cost
    job.costs.time_cost, job.costs.mode_cost, job.costs.breach, job.costs.flow = cost, fee, breach, flow


@inlined
def project_finish(s: Search, project: Record) -> int:
    """The finish, or the due date if that is later."""
    finish = project.due
    for index in range(project.first_sink, project.end_sink):
        finish = max(finish, s.jobs[s.problem.members[index]].finish)
    return finish


@inlined
def _account_end(s: Search, job: Record, index: int) -> None:
    project, end = s.problem.projects[index], s.schedule.ends[index]
    if end.stamp != s.move.stamp and max(job.finish, end.finish) > project.due:
        end.stamp, end.old_finish = s.move.stamp, end.finish
        end.finish = project_finish(s, project)
        s.costs.time_cost += project.late_cost * (end.finish - end.old_finish)
        s.costs.overrun += project.weight * (max(end.finish, project.hard_due) - max(end.old_finish, project.hard_due))


@inlined
def account_projects(s: Search) -> None:
    costs = s.costs
    for entry in range(s.move.size):
        job = s.jobs[s.journal[entry]]
        if job.given.is_sink:
            _account_end(s, job, job.given.project)
        if job.given.date != NONE:
            _account_end(s, job, job.given.date)
    if s.problem.makespan_cost:
        makespan = 0
        for index in range(len(s.problem.projects)):
            makespan = max(makespan, s.schedule.ends[index].finish)
        costs.time_cost += s.problem.makespan_cost * (makespan - costs.makespan)
        costs.makespan = makespan


@inlined
def _set_member(sets: Array, which: int, job: int, wanted: bool) -> None:
    count = sets.shape[2] - 1
    place, size = sets[which, 1, job], sets[which, 0, count]
    if wanted and place == NONE:
        sets[which, 0, size], sets[which, 1, job], sets[which, 0, count] = job, size, size + 1
    elif not wanted and place != NONE:
        last = sets[which, 0, size - 1]
        sets[which, 0, place], sets[which, 1, last], sets[which, 0, count] = last, place, size - 1
        sets[which, 1, job] = NONE


@inlined
def set_size(s: Search, which: int) -> int:
    return s.schedule.sets[which, 0, len(s.jobs)]


@inlined
def is_switched(s: Search, job: Record) -> bool:
    if job.given.base_mode == NONE:
        return False
    return template_of(s, job) != job.given.base_mode or (
        job.slot != NONE and s.problem.modes[job.mode].switch_cost > 0
    )


@inlined
def has_other_way(s: Search, job: Record) -> bool:
    """Another mode or other people than in the baseline, even at no cost."""
    is_other = job.given.base_mode != NONE and template_of(s, job) != job.given.base_mode
    if job.given.base_mode != NONE and job.mode >= s.crews.first_slot:
        way = s.crews.ways[template_of(s, job)]
        for seat in range(way.seats):
            hand = s.crews.hands[way.first_hand + s.crews.people[job.mode - s.crews.first_slot, seat]]
            is_other |= not hand.given.is_opening
    return is_other


@inlined
def keep_move(s: Search) -> None:
    for entry in range(s.move.size):
        index = s.journal[entry]
        job = s.jobs[index]
        switched = is_switched(s, job)
        moved = (
            job.start != job.given.base_start
            or job.given.base_mode == NONE
            or job.costs.breach > 0
            or job.mode == job.given.phantom
            or (job.given.date != NONE and job.finish > s.problem.projects[job.given.date].due)
        )
        _set_member(s.schedule.sets, MOVED, index, moved or switched)
        _set_member(s.schedule.sets, SWITCHED, index, switched)


@inlined
def _undo_end(end: Record, stamp: int) -> None:
    if end.stamp == stamp:
        end.finish = end.old_finish


@inlined
def undo_accounts(s: Search) -> None:
    """Undo a move in the accounts, once its jobs are back at their old starts."""
    costs = s.costs
    for entry in range(s.move.size):
        job = s.jobs[s.journal[entry]]
        if job.mode != job.move.old_mode:
            set_mode(s, job, job.move.old_mode)
        account(costs, job)
        _undo_end(s.schedule.ends[job.given.project], s.move.stamp)
        if job.given.date != NONE:
            _undo_end(s.schedule.ends[job.given.date], s.move.stamp)
    costs.time_cost, costs.overrun, costs.makespan = s.move.old_time_cost, s.move.old_overrun, s.move.old_makespan
