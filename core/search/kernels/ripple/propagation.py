"""Carries a move through the schedule. Only the jobs that are pushed away, or can come back, are visited."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import uniform
from rebaseline.core.search.kernels.machine.vector import LANES, at_least, lowest_bit
from rebaseline.core.search.kernels.ripple.agenda import (
    AIMED,
    BACKWARD,
    FORWARD,
    invite,
    is_full,
    key_for,
    lift,
    next_job,
    period_of,
    phase_of,
    schedule,
)
from rebaseline.core.search.kernels.schedule.ledger import (
    account,
    energy,
    excess_after,
    project_finish,
    set_mode,
    start_cost,
    touch,
    undo_accounts,
)
from rebaseline.core.search.kernels.schedule.profile import book, first_fit, last_fit, unbook
from rebaseline.core.search.kernels.schedule.timing import (
    bounds_from_predecessors,
    bounds_from_successors,
    earliest_for,
    earliest_start,
    finish_of,
    is_day_off,
    latest_start,
    link_gap,
    start_to_finish_by,
)
from rebaseline.core.search.problem.arrays import FAR, NONE, Record, Search

_LONG_CASCADE = 600
_DISORDER = 0.4  # The chance that the job to give way is drawn at random.
_REACH = 2  # How far past a vacated span a late job is still invited into it.


@inlined
def invite_neighbours(s: Search, job: Record, mode: Record, start: int, finish: int) -> None:
    """Invite the jobs that `job` may have kept from their baseline while it held `[start, finish)` in `mode`."""
    last = min(finish + _REACH, s.state[0].horizon - 1)
    for index in range(mode.first_use, mode.end_use):
        use = s.uses[index]
        first = max(0, start - use.longest)
        while first <= last:
            busy = at_least(s.starting, use.row + first, 0) & ((1 << min(2 * LANES, last + 1 - first)) - 1)
            while busy:
                entry = s.starting[use.row + first + lowest_bit(busy)]
                busy &= busy - 1
                while entry != NONE:
                    other = s.jobs[s.uses[entry].job]
                    late = (other.start > other.base_start) & (other.start > start)
                    early = (other.start < other.base_start) & (other.finish >= start) & (other.finish < finish)
                    if (late | early) & (other.queued != s.state[0].stamp):
                        invite(s, s.uses[entry].job)
                    entry = s.uses[entry].next
            first += 2 * LANES
    # Predecessors and successors are neighbours in `links`.
    for index in range(job.first_pred, job.end_succ):
        other = s.jobs[s.links[index].job]
        if (other.start > other.base_start) == (index >= job.first_succ):
            invite(s, s.links[index].job)


@inlined
def _make_room(s: Search, use: Record, period: int, since: int, phase: int, start: int) -> bool:
    """Lift jobs that began at `since` or later until `use` fits in `period`. Lifts none if that cannot be done."""
    state = s.state[0]
    missing, count = use.units - s.free[use.row + period], 0
    first = max(0, since, period - use.longest + 1)
    while first <= period:
        busy = at_least(s.starting, use.row + first, 0) & ((1 << min(2 * LANES, period + 1 - first)) - 1)
        while busy:
            entry = s.starting[use.row + first + lowest_bit(busy)]
            busy &= busy - 1
            while entry != NONE:
                other = s.jobs[s.uses[entry].job]
                liftable = (other.finish > period) & (other.locked != state.stamp)
                s.scratch[count] = s.uses[entry].job
                count += liftable
                missing -= liftable * s.uses[entry].units
                entry = s.uses[entry].next
        first += 2 * LANES
    if missing > 0:
        return False
    while s.free[use.row + period] < use.units:
        count -= 1  # The latest starter gives way first, unless chance says otherwise.
        pick = min(count, int(uniform(state) * (count + 1) / _DISORDER))
        victim, s.scratch[pick] = s.scratch[pick], s.scratch[count]
        began = s.jobs[victim].start
        early = phase != FORWARD and began <= start and uniform(state) < state.backward_share
        lift(s, victim, key_for(BACKWARD if early else FORWARD, began))
    return True


@inlined
def _push_in(s: Search, mode: Record, start: int, floor: int, since: int, phase: int) -> int:
    """From `start` on (down to `floor`, if BACKWARD), the first start for which room can be made, or NONE."""
    while start >= floor:
        finish = finish_of(s.workdays, mode, start)
        if finish > s.state[0].horizon:
            break
        blocked = NONE
        if is_day_off(s.workdays, mode, start):
            blocked = finish - 1 if phase == BACKWARD else start
        index = mode.first_use
        while blocked == NONE and index < mode.end_use:
            use = s.uses[index]
            index += 1
            for period in range(start, finish):
                if s.free[use.row + period] < use.units and not _make_room(s, use, period, since, phase, start):
                    blocked = period
                    break
        if blocked == NONE:
            return start
        start = start_to_finish_by(s.workdays, mode, blocked) if phase == BACKWARD else blocked + 1
    return NONE


@kernel
def _find_hole(s: Search, job: Record) -> int:
    """A start, perhaps in another mode, that disturbs no other job and is not much dearer than pushing in."""
    state = s.state[0]
    least_start, least_finish = bounds_from_predecessors(s, job)
    most_start, most_finish = bounds_from_successors(s, job)
    current = s.modes[job.mode]
    wanted = max(job.base_start, earliest_for(s.workdays, current, least_start, least_finish))
    latest = min(most_start, start_to_finish_by(s.workdays, current, most_finish))
    best = start_cost(job, wanted) + 2 * state.unit * max(0, wanted - latest) + state.patience
    best_start, best_mode = NONE, job.mode
    first, end = (job.first_mode, job.end_mode) if state.may_switch else (job.mode, job.mode + 1)
    for option in range(first, end):
        mode = s.modes[option]
        extra = mode.switch_cost - current.switch_cost
        fee = state.mode_weight * extra
        if option != job.mode and (
            fee >= best
            or (extra > 0 and state.mode_cost + extra > state.mode_cap)
            or excess_after(s, job, option) > state.excess
        ):
            continue
        earliest = earliest_for(s.workdays, mode, least_start, least_finish)
        latest = min(most_start, start_to_finish_by(s.workdays, mode, most_finish))
        reach = job.base_start + int(min(FAR, (best - fee) / max(1, job.delay_cost)))
        later = first_fit(s, mode, max(earliest, job.base_start), reach, FAR)
        reach = job.base_start - int(min(FAR, (best - fee) / max(1, job.advance_cost)))
        sooner = last_fit(s, mode, min(latest, job.base_start - 1), max(earliest, reach), 0)
        for start in (later, sooner):
            cost = fee + start_cost(job, start) + 2 * state.unit * max(0, start - latest)
            if start != NONE and cost < best:
                best, best_start, best_mode = cost, start, option
    if best_mode != job.mode:
        set_mode(s, job, best_mode)
    return best_start


@inlined
def _waits_for_predecessor(s: Search, job: Record, index: int) -> bool:
    """If a predecessor is still lifted, take the turn just after it."""
    key = NONE
    for link in range(job.first_pred, job.end_pred):
        before = s.jobs[s.links[link].job]
        if before.booked == NONE:
            key = max(key, before.key)
    if key != NONE:
        schedule(s.state[0], s.heap, job, index, max(key, job.key))
    return key != NONE


@inlined
def _new_start(s: Search, job: Record) -> int:
    """Where a lifted job goes. Jobs in its way are lifted in turn."""
    state, phase = s.state[0], phase_of(job.key)
    if phase == FORWARD and state.patience > 0:
        start = _find_hole(s, job)
        if start != NONE:
            return start
    mode = s.modes[job.mode]
    floor = earliest_for(s.workdays, mode, job.min_start, job.min_finish)
    since = 0
    if phase == AIMED:
        start = max(floor, job.aim)
    elif phase == BACKWARD:
        start = min(job.aim, job.start, latest_start(s, job, mode))
    else:
        start = earliest_start(s, job, mode)
        if not state.eager:
            start = max(start, min(job.base_start, job.aim))
        since = max(start, period_of(job.key)) if state.yields else period_of(job.key)
    return _push_in(s, mode, start, floor, since, phase)


@inlined
def _closer_start(s: Search, job: Record) -> int:
    """A start nearer to the baseline for a booked job, with nothing else moved, or NONE."""
    mode = s.modes[job.mode]
    if job.start > job.base_start:
        return first_fit(s, mode, max(job.base_start, earliest_start(s, job, mode)), job.start - 1, job.start)
    latest = min(job.base_start, latest_start(s, job, mode))
    project = s.projects[job.project]
    if job.is_sink and latest > job.start and finish_of(s.workdays, mode, latest) > project.due:
        latest = min(latest, start_to_finish_by(s.workdays, mode, project_finish(s, project)))
    return last_fit(s, mode, latest, job.start + 1, job.finish)


@inlined
def _lift_broken_links(s: Search, job: Record) -> None:
    for index in range(job.first_pred, job.end_succ):
        link = s.links[index]
        other = s.jobs[link.job]
        is_successor = index >= job.first_succ
        if other.booked != NONE and (link_gap(link, job, other) if is_successor else link_gap(link, other, job)) < 0:
            lift(s, link.job, key_for(FORWARD if is_successor else BACKWARD, other.start))


@inlined
def ripple(s: Search, ceiling: float, steps: int) -> bool:
    """Work through the agenda. Gives up if the energy is still above `ceiling` after `steps` jobs have moved."""
    state = s.state[0]
    opening = energy(state)
    while state.heap_size:
        index = next_job(s)
        if index == NONE:
            continue
        state.work += 1
        job = s.jobs[index]
        lifted, phase = job.booked == NONE, phase_of(job.key)
        if phase == FORWARD and lifted and _waits_for_predecessor(s, job, index):
            continue
        former_mode, former_start, former_finish = job.mode, job.start, job.finish
        start = _new_start(s, job) if lifted else _closer_start(s, job)
        if start == NONE:
            if not lifted:
                continue
            if phase == BACKWARD:
                schedule(state, s.heap, job, index, key_for(FORWARD, job.start))
                continue
            if job.phantom == NONE or job.mode == job.phantom:
                return False
            set_mode(s, job, job.phantom)
            schedule(state, s.heap, job, index, key_for(FORWARD, job.start))
            continue
        if not lifted:
            touch(s, index)
            unbook(s, job)
        book(s, job, start, job.mode)
        account(state, job)
        job.locked, job.aim = state.stamp, FAR
        if lifted:
            _lift_broken_links(s, job)
            if phase != FORWARD or start < job.base_start:
                invite(s, index)
        if start != former_start or job.finish != former_finish or job.mode != former_mode:
            invite_neighbours(s, job, s.modes[former_mode], former_start, former_finish)
            steps -= 1
        if steps == -_LONG_CASCADE:  # From here on, only a gain is worth following.
            ceiling = min(ceiling, opening)
        if (steps < 0 and energy(state) > ceiling) or is_full(s):
            return False
    return True


@inlined
def undo_ripple(s: Search) -> None:
    for entry in range(s.state[0].journal_size):
        job = s.jobs[s.journal[entry]]
        if job.booked != job.old_mode or job.start != job.old_start:
            if job.booked != NONE:
                unbook(s, job)
            book(s, job, job.old_start, job.old_mode)
    undo_accounts(s)
