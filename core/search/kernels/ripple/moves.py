"""The neighbourhoods that ripple. Each lifts a few jobs and sets their turns; the ripple does the rest."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.modes.budgets import balance
from rebaseline.core.search.kernels.ripple.agenda import AIMED, BACKWARD, FORWARD, key_for, lift
from rebaseline.core.search.kernels.ripple.propagation import invite_neighbours
from rebaseline.core.search.kernels.schedule.ledger import excess_after, set_mode, set_size, touch
from rebaseline.core.search.kernels.schedule.moved_jobs import moved_job
from rebaseline.core.search.kernels.schedule.timing import earliest_start
from rebaseline.core.search.problem.arrays import MOVED, NONE, Archive, Record, Search

_REACH = 200  # In jobs. It bounds the moves that take a whole span, so that their cost does not grow with the factory.


@kernel
def _neighbour(s: Search, index: int) -> int:
    """A job that is linked to this one, or shares a resource with it near its present or its baseline start."""
    state, job = s.state[0], s.jobs[index]
    mode = s.modes[job.mode]
    if mode.end_use == mode.first_use or uniform(state) < 0.3:
        return s.links[between(state, job.first_pred, job.end_succ)].job if job.end_succ > job.first_pred else index
    use = s.uses[between(state, mode.first_use, mode.end_use)]
    centre = job.start if uniform(state) < 0.5 else job.base_start
    period = min(state.horizon - 1, centre + between(state, -mode.duration - 2, 2 * mode.duration + 3))
    found, seen = index, 0
    for cell in range(use.row + period, use.row + max(0, period - use.longest) - 1, -1):
        entry = s.starting[cell]
        while entry != NONE:
            if s.uses[entry].job != index and s.jobs[s.uses[entry].job].finish >= period:
                seen += 1
                if between(state, 0, seen) == 0:
                    found = s.uses[entry].job
            entry = s.uses[entry].next
    return found


@inlined
def pick_job(s: Search) -> int:
    """Mostly a job that has moved, or one near it."""
    index = moved_job(s)
    while uniform(s.state[0]) < 0.45:
        index = _neighbour(s, index)
    return index


@kernel
def _pull_out(s: Search, index: int, phase: int, period: int) -> None:
    """Lift a job, and invite others into its place."""
    job = s.jobs[index]
    booked = job.booked
    if booked != NONE:
        lift(s, index, key_for(phase, period))
        invite_neighbours(s, job, s.modes[booked], job.start, job.finish)


@kernel
def _aim(s: Search, index: int, start: int) -> None:
    _pull_out(s, index, AIMED, 0)
    s.jobs[index].aim = start


@kernel
def place_switched(s: Search) -> None:
    """Lift the jobs whose modes were just changed. The first may keep its finish, or go to its baseline start."""
    state = s.state[0]
    for entry in range(state.journal_size):
        index = s.journal[entry]
        job, choice = s.jobs[index], uniform(state)
        if choice < 0.2:
            _aim(s, index, job.finish - s.modes[job.mode].duration)
        elif choice < 0.3:
            _aim(s, index, max(job.base_start, earliest_start(s, job, s.modes[job.mode])))
        elif choice < 0.4:
            _pull_out(s, index, FORWARD, job.start + between(state, -8, 9))
        else:
            _pull_out(s, index, FORWARD, job.start)
            job.aim = job.start


@inlined
def _shift(s: Search, index: int) -> None:
    """Put one job at a chosen start, whatever is in the way."""
    state, job, choice = s.state[0], s.jobs[index], uniform(s.state[0])
    mode = s.modes[job.mode]
    earliest = earliest_start(s, job, mode)
    if choice < 0.25:
        start = job.start - 1 - int(exponential(state))
    elif choice < 0.4:
        start = max(job.base_start, earliest)
    elif choice < 0.45:
        start = job.base_start
    elif choice < 0.65:
        start = between(state, min(max(earliest, job.base_start - 2 * mode.duration), job.start), job.start + 1)
    else:
        other = s.jobs[_neighbour(s, index)]
        side = uniform(state)
        start = other.start if side < 0.4 else other.finish if side < 0.7 else other.start - mode.duration
    _aim(s, index, start)


@inlined
def _ruin(s: Search, index: int) -> None:
    """Lift a few neighbours and put them back in a shuffled order."""
    state = s.state[0]
    count = between(state, 2, 6)
    spread = 1 + int(8 * exponential(state))
    chosen = index
    for _ in range(count):
        following = _neighbour(s, chosen if uniform(state) < 0.5 else index)
        _pull_out(s, chosen, FORWARD, s.jobs[chosen].start + between(state, -spread, spread + 1))
        chosen = following


@kernel
def _restore(s: Search, index: int) -> None:
    """Lift the moved jobs in a span of time, and put them back in their baseline order."""
    state = s.state[0]
    first = min(s.jobs[index].base_start, s.jobs[index].start)
    last = first + int(20 * exponential(state) ** 3)
    unswitch = uniform(state) < 0.5
    for place in range(set_size(s, MOVED)):
        other = s.sets[MOVED, 0, place]
        job = s.jobs[other]
        if first <= job.base_start <= last and state.journal_size < 3 * _REACH:
            _pull_out(s, other, FORWARD, job.base_start)
            if unswitch and job.base_mode != NONE and excess_after(s, job, job.base_mode) <= state.excess:
                set_mode(s, job, job.base_mode)
    state.work += set_size(s, MOVED) // 16


@kernel
def _hasten(s: Search, project: Record) -> None:
    """Make a late project end sooner: push its last jobs back, or give all its jobs an earlier turn."""
    state = s.state[0]
    if uniform(state) < 0.7:
        finish = max(project.due, project.finish - 1 - int(exponential(state)))
        state.backward_share = max(state.backward_share, uniform(state))
        for place in range(project.first_sink, project.end_sink):
            job = s.jobs[s.members[place]]
            if job.finish > finish:
                _pull_out(s, s.members[place], BACKWARD, job.start)
                job.aim = job.start - (job.finish - finish)
        return
    state.eager, state.patience = 1, 0.0
    lead, since = int(6 * exponential(state)), between(state, 0, project.finish)
    for place in range(project.first_member, project.end_member):
        if s.jobs[s.members[place]].finish >= since:
            _pull_out(s, s.members[place], FORWARD, s.jobs[s.members[place]].start - lead)


@kernel
def graft(s: Search, archive: Archive, index: int) -> bool:
    """Copy a span of time, or one project, from another plan of the archive. Gains in one plan so reach the others."""
    state = s.state[0]
    plan = archive.plans[archive.points[between(state, 0, state.front_size)].slot]
    centre, reach = s.jobs[index].base_start, int(4 + 15 * exponential(state) ** 2)
    first, last = centre - reach * between(state, 0, 2), centre + reach * between(state, 1, 4) ** 3
    project = s.projects[s.jobs[index].project]
    whole_project = uniform(state) < 0.25
    near = s.jobs[index].place
    begin, end = max(0, near - _REACH), min(len(s.jobs), near + 2 * _REACH)
    if whole_project:
        begin, end = project.first_member, project.end_member
    for place in range(begin, end):
        other = s.members[place] if whole_project else s.order[0, place]
        job = s.jobs[other]
        if (job.start != plan[0, other] or job.mode != plan[1, other]) and (
            whole_project or first <= job.base_start <= last
        ):
            touch(s, other)
            set_mode(s, job, int(plan[1, other]))
    state.work += (end - begin) // 32
    copied = state.journal_size
    balance(s, 2)
    if copied == 0 or state.excess > state.old_excess:
        return False
    for entry in range(state.journal_size):
        other = s.journal[entry]
        start = plan[0, other] if entry < copied else s.jobs[other].start
        _pull_out(s, other, FORWARD, start)
        s.jobs[other].aim = start
    state.patience, state.yields = 0.0, 0
    return True


@inlined
def move_starts(s: Search, index: int) -> None:
    """Lower level: one of the neighbourhoods over starts."""
    state, job, choice = s.state[0], s.jobs[index], uniform(s.state[0])
    project = s.projects[job.project]
    if project.finish > project.due and uniform(state) < (0.15 if project.weight else 0.02):
        _hasten(s, project)
    elif uniform(state) < 0.04:
        _restore(s, index)
    elif choice < 0.55:
        _shift(s, index)
    elif choice < 0.75:
        _pull_out(s, index, FORWARD, job.start + 1 + int((3 + s.modes[job.mode].duration) * exponential(state)))
    else:
        _ruin(s, index)


@inlined
def pick_manner(state: Record) -> None:
    """Decide how the jobs that this move displaces will behave."""
    state.patience = 10 * state.unit * exponential(state) ** 2 if uniform(state) < 0.6 else 0.0
    state.may_switch = state.mode_share > 0 and uniform(state) < 0.5
    state.yields = uniform(state) < 0.4
    state.eager = 0
    state.backward_share = 0.0 if uniform(state) < 0.6 else 0.8
