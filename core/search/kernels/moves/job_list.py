"""The paper's lower level, by job list: another position in it or another mode, and then serial placing.

Only the jobs before the cursor hold capacity. Jobs are placed from the move's first changed position until the old
schedule fits again, so it costs the jobs in that window and not the whole list.
"""

from rebaseline.core.search.kernels.costs import energy
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.moves.modes import switch_modes
from rebaseline.core.search.kernels.moves.picking import pick_job
from rebaseline.core.search.kernels.placement.fitting import earliest_fit, reach, sooner_with_others
from rebaseline.core.search.kernels.placement.schedule import account, place, rewind, set_start, touch
from rebaseline.core.search.kernels.state import Kind, ScheduledJob, Search
from rebaseline.core.search.problem.arrays import FAR, NONE

_RIVAL_REACH = 16  # The positions looked at for each rival.


@inlined
def _next_focus(s: Search) -> None:
    engine, settings = s.engine, s.settings
    if not settings.end_swept:
        engine.focus, engine.stake = pick_job(s).position, 0
        return
    engine.focus += between(s.rng, 1, s.tuning.job_list.focus + 1)
    if not settings.first_swept <= engine.focus < settings.end_swept:
        engine.focus = settings.first_swept
    now, engine.stake = s.jobs[s.order[engine.focus]].start, s.problem.terms[0].makespan_cost
    for date in range(len(s.lateness)):
        due_date, finish = s.problem.due_dates[date], s.lateness[date].finish
        engine.stake += due_date.late_cost * (finish > now)
        if s.problem.terms[0].spend_overrun and finish > max(now, due_date.hard_due):  # What money may buy back.
            engine.stake += s.settings.overrun_weight * due_date.weight


@inlined
def _rival_position(s: Search, job: ScheduledJob, step: int, count: int) -> int:
    """That of the `count`-th job that way that may compete for a resource. Passing the others changes nothing."""
    position = found = job.position
    last = min(len(s.jobs) - 1, max(0, position + _RIVAL_REACH * count * step))
    while position != last and count > 0:
        position += step
        if s.jobs[s.order[position]].given.resources & job.given.resources:
            found, count = position, count - 1
    return found


@inlined
def _carry(s: Search, job: ScheduledJob, to: int) -> None:
    """Move a job along the list, with the linked jobs that it would overtake."""
    origin, step, job.mark = job.position, 1 if to > job.position else -1, s.move.stamp
    carried, write = 0, origin
    for position in range(origin, to + step, step):
        job = s.jobs[s.old_order[position]]
        if job.mark != s.move.stamp:
            s.order[write], write = job.index, write + step
            continue
        s.listed[carried], carried = job.index, carried + 1
        touch(s, job)
        s.engine.unsettled = max(s.engine.unsettled, job.finish + 1)
        middle = job.given.first_successor
        for link in range(middle, job.given.end_successor) if step > 0 else range(job.given.first_predecessor, middle):
            s.jobs[s.problem.links[link].job].mark = s.move.stamp
    for entry in range(carried):
        s.order[write + entry * step] = s.listed[entry]


@inlined
def _place_from_cursor(s: Search, ceiling: float, depth: int) -> bool:
    """After `depth` jobs have moved, give up if the energy is heading above `ceiling`."""
    engine, move, settings, costs = s.engine, s.move, s.settings, s.costs
    unsettled = engine.unsettled
    drift = 0.0  # How much later the last few jobs went. In a tight plan all the rest will.
    ceiling -= energy(s) - costs.time_cost - settings.flow_weight * costs.flow
    urgency = s.tuning.switches.urgency * settings.unit * exponential(s.rng) ** 2 if len(s.problem.needs) else 0.0
    while move.cursor < len(s.jobs):
        job = s.jobs[s.order[move.cursor]]
        if job.start < unsettled + engine.overhang or job.stamp == move.stamp:
            first = (
                job.target if job.stamp == move.stamp and job.target != FAR else min(job.start, job.given.base_start)
            )
            start = sooner_with_others(s, job, first, earliest_fit(s, job, job.mode, first, FAR), urgency)
            if start == NONE:
                return False
            drift += (1 - s.tuning.job_list.drift_memory) * (start - job.start - drift)
            if start != job.start or job.stamp == move.stamp:
                set_start(s, job, start)
                account(s, job)
                unsettled, depth = max(unsettled, reach(s, job) + 1), depth - 1
                if depth < 0 and move.cursor >= engine.end_changed:
                    stake = engine.stake + settings.drift_weight * (len(s.jobs) - move.cursor)
                    if costs.time_cost + settings.flow_weight * costs.flow + drift * stake > ceiling:
                        return False
        elif move.cursor >= engine.end_changed:
            break
        place(s, job)
        move.cursor += 1
    move.work += (move.cursor - move.old_cursor) // 4
    return True


@kernel
def sort_window(s: Search, first: int, end: int) -> None:
    """A job sorts by its start, but never ahead of a predecessor: with a negative lag it may start first."""
    for position in range(first, end):
        job = s.jobs[s.order[position]]
        job.key = job.start
        for link in range(job.given.first_predecessor, job.given.first_successor):
            job.key = max(job.key, s.jobs[s.problem.links[link].job].key)
        s.engine.overhang, job.position = max(s.engine.overhang, job.key - job.start), position
        while job.position > 0 and s.jobs[s.order[job.position - 1]].key > job.key:
            other = s.jobs[s.order[job.position - 1]]
            s.order[job.position], other.position, job.position = other.index, job.position, job.position - 1
        s.order[job.position] = job.index


@inlined
def try_list(s: Search, ceiling: float) -> bool:
    engine, tuning = s.engine, s.tuning.job_list
    if s.move.stamp % (2 * tuning.focus) == 0 or engine.focus == NONE:
        _next_focus(s)
    near = between(s.rng, max(0, engine.focus - tuning.focus), min(len(s.jobs), engine.focus + tuning.focus // 2))
    job, to, engine.unsettled = s.jobs[s.order[near]], near, -FAR
    if uniform(s.rng) < s.settings.mode_share:
        s.move.kind = Kind.LIST_SWITCH
        if not switch_modes(s, job, ceiling):
            return False
    else:
        s.move.kind, passed = Kind.LIST_REORDER, 1 + int(s.settings.rivals_passed * exponential(s.rng))
        to = _rival_position(s, job, 2 * between(s.rng, 0, 2) - 1, passed)
        if to == near:
            return False
        touch(s, job)
        job.target = job.given.base_start if to > near else FAR
    first, engine.end_changed = (len(s.jobs), 0) if to == near else (to, to + 1)
    for entry in range(s.move.touched):
        position = s.jobs[s.journal[entry]].position
        first, engine.end_changed = min(first, position), max(engine.end_changed, position + 1)
    rewind(s, first, 0 if to == near else engine.end_changed)
    if to != near:
        _carry(s, job, to)
    return _place_from_cursor(s, ceiling, int(s.settings.depth * (0.5 + exponential(s.rng))))
