"""The running costs of a schedule, and the journal by which a move is kept or undone."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.problem.arrays import FAR, MOVED, NONE, SWITCHED, Array, Record, Search


@inlined
def start_cost(job: Record, start: int) -> int:
    shift = start - job.base_start
    return job.delay_cost * shift if shift > 0 else -job.advance_cost * shift


@inlined
def energy(state: Record) -> float:
    """The one number that annealing lowers."""
    return (
        state.time_cost
        + state.mode_weight * state.mode_cost
        + state.cap_weight * max(0, state.mode_cost - state.mode_cap)
        + state.flow_weight * state.flow
        + state.overrun_weight * state.overrun
        + state.fault_weight * state.breach
        + state.excess_weight * state.excess
    )


@inlined
def begin_move(state: Record) -> None:
    state.stamp += 1
    state.heap_size = state.journal_size = 0
    state.old_time_cost, state.old_overrun = state.time_cost, state.overrun
    state.old_excess, state.old_makespan = state.excess, state.makespan


@inlined
def touch(s: Search, index: int) -> None:
    state, job = s.state[0], s.jobs[index]
    if job.touched != state.stamp:
        job.touched, job.old_start, job.old_mode, job.aim = state.stamp, job.start, job.mode, FAR
        s.journal[state.journal_size] = index
        state.journal_size += 1


@inlined
def charge(s: Search, mode: Record, sign: int) -> int:
    """Draw a mode's units from the budgets, or give them back. Returns the change in overspending."""
    change = 0
    for index in range(mode.first_charge, mode.end_charge):
        budget = s.budgets[s.charges[index].budget]
        change -= max(0, -budget.left)
        budget.left -= sign * s.charges[index].units
        change += max(0, -budget.left)
    return change


@inlined
def set_mode(s: Search, job: Record, mode: int) -> None:
    """Change the mode in the accounts. The profile keeps the old one until the job is booked again."""
    state, old, new = s.state[0], s.modes[job.mode], s.modes[mode]
    state.excess += charge(s, old, -1) + charge(s, new, 1)
    state.mode_cost += new.switch_cost - old.switch_cost
    job.mode = mode


@inlined
def excess_after(s: Search, job: Record, mode: int) -> int:
    """The overspending if the job took `mode`."""
    current = job.mode
    set_mode(s, job, mode)
    excess = s.state[0].excess
    set_mode(s, job, current)
    return excess


@inlined
def account(state: Record, job: Record) -> None:
    """Bring the costs up to date with a job's place."""
    cost = start_cost(job, job.start)
    breach = max(0, job.start - job.max_start, job.finish - job.max_finish)
    state.time_cost += cost - job.cost
    state.breach += breach - job.breach
    flow = (job.start + job.finish) * (job.base_mode == NONE)
    state.flow += flow - job.flow
    job.cost, job.breach, job.flow = cost, breach, flow


@inlined
def project_finish(s: Search, project: Record) -> int:
    """The finish, or the due date if that is later."""
    finish = project.due
    for index in range(project.first_sink, project.end_sink):
        finish = max(finish, s.jobs[s.members[index]].finish)
    return finish


@inlined
def account_projects(s: Search) -> None:
    state = s.state[0]
    for entry in range(state.journal_size):
        job = s.jobs[s.journal[entry]]
        project = s.projects[job.project]
        if job.is_sink and project.touched != state.stamp and max(job.finish, project.finish) > project.due:
            project.touched, project.old_finish = state.stamp, project.finish
            project.finish = project_finish(s, project)
            state.time_cost += project.late_cost * (project.finish - project.old_finish)
            overrun = max(project.finish, project.hard_due) - max(project.old_finish, project.hard_due)
            state.overrun += project.weight * overrun
    if state.makespan_cost:
        makespan = 0
        for index in range(len(s.projects)):
            makespan = max(makespan, s.projects[index].finish)
        state.time_cost += state.makespan_cost * (makespan - state.makespan)
        state.makespan = makespan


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
    return s.sets[which, 0, len(s.jobs)]


@kernel
def keep_move(s: Search) -> None:
    for entry in range(s.state[0].journal_size):
        index = s.journal[entry]
        job = s.jobs[index]
        switched = job.base_mode != NONE and job.mode != job.base_mode
        moved = job.start != job.base_start or job.base_mode == NONE or job.breach > 0 or job.mode == job.phantom
        _set_member(s.sets, MOVED, index, moved or switched)
        _set_member(s.sets, SWITCHED, index, switched)


@inlined
def undo_accounts(s: Search) -> None:
    """Undo a move in the accounts, once its jobs are back at their old starts."""
    state = s.state[0]
    for entry in range(state.journal_size):
        job = s.jobs[s.journal[entry]]
        if job.mode != job.old_mode:
            set_mode(s, job, job.old_mode)
        account(state, job)
        project = s.projects[job.project]
        if project.touched == state.stamp:
            project.finish = project.old_finish
    state.time_cost, state.overrun, state.makespan = state.old_time_cost, state.old_overrun, state.old_makespan
