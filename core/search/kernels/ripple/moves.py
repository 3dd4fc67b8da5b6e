"""The neighbourhoods that ripple. Each lifts a few jobs and sets their turns; the ripple does the rest."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.crews.choices import usual
from rebaseline.core.search.kernels.crews.slots import differs, planned, take
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.modes.budgets import balance
from rebaseline.core.search.kernels.ripple.agenda import AIMED, BACKWARD, FORWARD, key_for, lift
from rebaseline.core.search.kernels.ripple.propagation import invite_neighbours
from rebaseline.core.search.kernels.schedule.ledger import excess_after, set_size, touch
from rebaseline.core.search.kernels.schedule.moved_jobs import moved_job, steps
from rebaseline.core.search.kernels.schedule.timing import earliest_start
from rebaseline.core.search.kernels.state import MOVED, Archive, Record, Search
from rebaseline.core.search.problem.arrays import NONE


@kernel
def _neighbour(s: Search, index: int) -> int:
    """A job that is linked to this one, or shares a resource with it near its present or its baseline start."""
    job = s.jobs[index]
    mode = s.problem.modes[job.mode]
    if mode.end_use == mode.first_use or uniform(s.rng) < tuning.LINKED_NEIGHBOUR_SHARE:
        return (
            s.problem.links[between(s.rng, job.given.first_pred, job.given.end_succ)].job
            if job.given.end_succ > job.given.first_pred
            else index
        )
    use = s.problem.uses[between(s.rng, mode.first_use, mode.end_use)]
    centre = job.start if uniform(s.rng) < 0.5 else job.given.base_start
    period = min(s.problem.horizon - 1, centre + between(s.rng, -mode.duration - 2, 2 * mode.duration + 3))
    found, seen = index, 0
    for cell in range(use.row + period, use.row + max(0, period - use.longest) - 1, -1):
        entry = s.schedule.starting[cell]
        while entry != NONE:
            if s.problem.uses[entry].job != index and s.jobs[s.problem.uses[entry].job].finish >= period:
                seen += 1
                if between(s.rng, 0, seen) == 0:
                    found = s.problem.uses[entry].job
            entry = s.schedule.chains[entry].next
    return found


@inlined
def pick_job(s: Search) -> int:
    """Mostly a job that has moved, or one near it."""
    index = moved_job(s)
    while uniform(s.rng) < tuning.NEIGHBOUR_SHARE:
        index = _neighbour(s, index)
    return index


@kernel
def _pull_out(s: Search, index: int, phase: int, period: int) -> None:
    """Lift a job, and invite others into its place."""
    job = s.jobs[index]
    booked = job.booked
    if booked != NONE:
        lift(s, index, key_for(phase, period))
        invite_neighbours(s, job, s.problem.modes[booked], job.start, job.finish)


@inlined
def _aim(s: Search, index: int, start: int) -> None:
    _pull_out(s, index, AIMED, 0)
    s.jobs[index].move.aim = start


@kernel
def place_switched(s: Search) -> None:
    """Lift the jobs whose modes were just changed. The first may keep its finish, or go to its baseline start."""
    for entry in range(s.move.size):
        index = s.journal[entry]
        job, choice = s.jobs[index], uniform(s.rng)
        if choice < tuning.SWITCHED_KEEPS_FINISH:
            _aim(s, index, job.finish - s.problem.modes[job.mode].duration)
        elif choice < tuning.SWITCHED_TO_BASELINE:
            _aim(s, index, max(job.given.base_start, earliest_start(s, job, s.problem.modes[job.mode])))
        elif choice < tuning.SWITCHED_NEW_TURN:
            _pull_out(
                s, index, FORWARD, job.start + steps(s, between(s.rng, -tuning.TURN_SPREAD, tuning.TURN_SPREAD + 1))
            )
        else:
            _pull_out(s, index, FORWARD, job.start)
            job.move.aim = job.start


@inlined
def _shift(s: Search, index: int) -> None:
    """Put one job at a chosen start, whatever is in the way."""
    job, choice = s.jobs[index], uniform(s.rng)
    mode = s.problem.modes[job.mode]
    earliest = earliest_start(s, job, mode)
    if choice < tuning.SHIFT_NUDGE:
        start = job.start - steps(s, 1 + int(exponential(s.rng)))
    elif choice < tuning.SHIFT_NEAR_BASELINE:
        start = max(job.given.base_start, earliest)
    elif choice < tuning.SHIFT_ONTO_BASELINE:
        start = job.given.base_start
    elif choice < tuning.SHIFT_EARLIER:
        start = between(s.rng, min(max(earliest, job.given.base_start - 2 * mode.duration), job.start), job.start + 1)
    else:
        other = s.jobs[_neighbour(s, index)]
        side = uniform(s.rng)
        start = (
            other.start
            if side < tuning.BESIDE_START
            else other.finish
            if side < tuning.BESIDE_FINISH
            else other.start - mode.duration
        )
    _aim(s, index, start)


@inlined
def _ruin(s: Search, index: int) -> None:
    """Lift a few neighbours and put them back in a shuffled order."""
    count = between(s.rng, 2, tuning.MOST_RUINED + 1)
    spread = steps(s, 1 + int(tuning.TURN_SPREAD * exponential(s.rng)))
    chosen = index
    for _ in range(count):
        following = _neighbour(s, chosen if uniform(s.rng) < 0.5 else index)
        _pull_out(s, chosen, FORWARD, s.jobs[chosen].start + between(s.rng, -spread, spread + 1))
        chosen = following


@kernel
def _restore(s: Search, index: int) -> None:
    """Lift the moved jobs in a span of time, and put them back in their baseline order."""
    first = min(s.jobs[index].given.base_start, s.jobs[index].start)
    last = first + int(s.settings.grain * tuning.RESTORE_SPAN * exponential(s.rng) ** 3)
    unswitch = uniform(s.rng) < tuning.UNSWITCH_SHARE
    for place in range(set_size(s, MOVED)):
        other = s.schedule.sets[MOVED, 0, place]
        job = s.jobs[other]
        if first <= job.given.base_start <= last and s.move.size < 3 * tuning.SPAN_JOBS:
            _pull_out(s, other, FORWARD, job.given.base_start)
            if unswitch and job.given.base_mode != NONE and excess_after(s, job, job.given.base_mode) <= s.costs.excess:
                take(s, job, usual(s, job, job.given.base_mode))
    s.move.work += set_size(s, MOVED) // 16


@kernel
def _hasten(s: Search, project: Record, end: int) -> None:
    """Make a late project end sooner: push its last jobs back, or give all its jobs an earlier turn."""
    if uniform(s.rng) < tuning.HASTEN_LAST_JOBS_SHARE:
        finish = max(project.due, end - steps(s, 1 + int(exponential(s.rng))))
        s.ripple.manner.backward_share = max(s.ripple.manner.backward_share, uniform(s.rng))
        for place in range(project.first_sink, project.end_sink):
            job = s.jobs[s.problem.members[place]]
            if job.finish > finish:
                _pull_out(s, s.problem.members[place], BACKWARD, job.start)
                job.move.aim = job.start - (job.finish - finish)
        return
    s.ripple.manner.eager, s.ripple.manner.patience = 1, 0.0
    lead, since = int(s.settings.grain * tuning.HASTEN_LEAD * exponential(s.rng)), between(s.rng, 0, end)
    for place in range(project.first_member, project.end_member):
        if s.jobs[s.problem.members[place]].finish >= since:
            _pull_out(s, s.problem.members[place], FORWARD, s.jobs[s.problem.members[place]].start - lead)


@kernel
def graft(s: Search, archive: Archive, index: int) -> bool:
    """Copy a span of time, or one project, from another plan of the archive. Gains in one plan so reach the others."""
    plan = archive.plans[archive.points[between(s.rng, 0, archive.front.size)].slot]
    centre, reach = (
        s.jobs[index].given.base_start,
        s.settings.grain * int(tuning.GRAFT_LEAST_SPAN + tuning.GRAFT_SPAN * exponential(s.rng) ** 2),
    )
    first, last = centre - reach * between(s.rng, 0, 2), centre + reach * between(s.rng, 1, 4) ** 3
    project = s.problem.projects[s.jobs[index].given.project]
    whole_project = uniform(s.rng) < tuning.GRAFT_PROJECT_SHARE
    near = s.jobs[index].place
    begin, end = max(0, near - tuning.SPAN_JOBS), min(len(s.jobs), near + 2 * tuning.SPAN_JOBS)
    if whole_project:
        begin, end = project.first_member, project.end_member
    for place in range(begin, end):
        other = s.problem.members[place] if whole_project else s.schedule.order[place]
        job = s.jobs[other]
        if (job.start != plan[0, other] or differs(s, job, plan, other)) and (
            whole_project or first <= job.given.base_start <= last
        ):
            touch(s, other)
            take(s, job, planned(s, job, plan, other))
    s.move.work += (end - begin) // 32
    copied = s.move.size
    balance(s, tuning.GRAFT_PARTNERS)
    if copied == 0 or s.costs.excess > s.move.old_excess:
        return False
    for entry in range(s.move.size):
        other = s.journal[entry]
        start = plan[0, other] if entry < copied else s.jobs[other].start
        _pull_out(s, other, FORWARD, start)
        s.jobs[other].move.aim = start
    s.ripple.manner.patience, s.ripple.manner.yields = 0.0, 0
    return True


@inlined
def move_starts(s: Search, index: int) -> None:
    """Lower level: one of the neighbourhoods over starts."""
    job, choice = s.jobs[index], uniform(s.rng)
    dated = job.given.date if job.given.date != NONE and uniform(s.rng) < 0.5 else job.given.project
    project, end = s.problem.projects[dated], s.schedule.ends[dated].finish
    if end > project.due and uniform(s.rng) < (
        tuning.HASTEN_HARD_SHARE if project.weight else tuning.HASTEN_SOFT_SHARE
    ):
        _hasten(s, project, end)
    elif uniform(s.rng) < tuning.RESTORE_SHARE:
        _restore(s, index)
    elif choice < tuning.START_SHIFT:
        _shift(s, index)
    elif choice < tuning.START_LATER_TURN:
        _pull_out(
            s,
            index,
            FORWARD,
            job.start
            + 1
            + int((tuning.LATER_TURN * s.settings.grain + s.problem.modes[job.mode].duration) * exponential(s.rng)),
        )
    else:
        _ruin(s, index)


@inlined
def begin_ripple(s: Search) -> None:
    """Clear the agenda, and decide how the jobs that this move displaces will behave."""
    manner, rng = s.ripple.manner, s.rng
    manner.heap_size = manner.eager = 0
    seeks_holes = uniform(rng) < tuning.HOLE_SHARE
    manner.patience = (
        tuning.HOLE_PATIENCE * s.settings.unit * s.settings.grain * exponential(rng) ** 2 if seeks_holes else 0.0
    )
    manner.may_switch = s.settings.mode_share > 0 and uniform(rng) < tuning.HOLE_SWITCH_SHARE
    manner.yields = uniform(rng) < tuning.YIELD_SHARE
    manner.backward_share = 0.0 if uniform(rng) < tuning.FORWARD_ONLY_SHARE else tuning.BACKWARD_SHARE
