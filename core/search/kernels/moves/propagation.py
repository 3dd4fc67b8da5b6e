"""Carries a ripple through the schedule. Only the jobs that are pushed away, or can come back, are visited."""

from rebaseline.core.search.kernels.costs import energy, finish_limit, start_cost
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import uniform
from rebaseline.core.search.kernels.moves import agenda
from rebaseline.core.search.kernels.moves.agenda import BACKWARD, FORWARD, enqueue, invite, key_for, lift
from rebaseline.core.search.kernels.placement import fitting
from rebaseline.core.search.kernels.placement.modes import added_excess
from rebaseline.core.search.kernels.placement.schedule import put, set_mode
from rebaseline.core.search.kernels.state import ScheduledJob, Search
from rebaseline.core.search.problem.arrays import FAR, NONE

_LONG_CASCADE = 600  # Jobs.


@kernel
def invite_neighbours(s: Search, job: ScheduledJob, mode: int, start: int, finish: int) -> None:
    """Invite the jobs that `job` may have kept from their baseline while it held `[start, finish)` in `mode`."""
    fitting.list_rivals(s, mode, start - 1, finish + 2 * s.settings.step + 1)
    for entry in range(s.move.listed):
        other = s.jobs[s.listed[entry]]
        if other.start > start if other.start > other.given.base_start else other.finish < finish:
            invite(s, other)
    for step in (-1, 1):
        fitting.list_linked(s, job, step, False)
        for entry in range(s.move.listed):
            if (s.jobs[s.listed[entry]].start - s.jobs[s.listed[entry]].given.base_start) * step > 0:
                invite(s, s.jobs[s.listed[entry]])


@kernel
def _find_gap(s: Search, job: ScheduledJob) -> int:
    """A start, perhaps in another mode or crew, that disturbs no other job and is not much dearer than pushing in."""
    given, settings, current = job.given, s.settings, job.mode
    push_cost, base, fee_now = (
        s.tuning.ripple.push_cost * settings.unit,
        given.base_start,
        s.problem.modes[current].switch_cost,
    )
    wanted = max(base, fitting.earliest_start(s, job, current))
    best = start_cost(job, wanted) + push_cost * max(0, wanted - fitting.latest_start(s, job, current, FAR))
    best, best_start, fees_allowed = best + s.engine.gap_tolerance, NONE, settings.mode_cap - s.costs.mode_cost
    first, end = (given.first_mode, given.end_mode) if s.engine.may_switch else (current, current + 1)
    drafts = job.crew_mode != NONE and s.engine.may_switch > 0  # For each mode, after trying its present crew.
    for turn in range(first - drafts, end):
        mode = current if turn < first else turn
        if drafts and turn >= first:
            spare = best - settings.mode_weight * (s.problem.modes[turn].switch_cost - fee_now)
            last = base + int(min(FAR, max(0, spare) / max(1, given.delay_cost)))
            urgency = 1 + given.delay_cost + push_cost * uniform(s.rng)
            mode = fitting.draft_for_fit(s, job, turn, base, last, urgency) if spare > 0 else NONE
            if mode == NONE:
                continue
        extra = s.problem.modes[mode].switch_cost - fee_now
        fee, before = settings.mode_weight * extra, best
        if mode != current and (fee >= best or extra > max(0, fees_allowed) or added_excess(s, job, mode) > 0):
            continue
        last = base + int(min(FAR, (best - fee) / max(1, given.delay_cost)))
        soonest = base - int(min(FAR, (best - fee) / max(1, given.advance_cost)))
        soonest, latest = max(soonest, fitting.earliest_start(s, job, mode)), fitting.latest_start(s, job, mode, FAR)
        sooner = fitting.latest_fit(s, job, mode, soonest, base - 1, FAR) if soonest < base else NONE
        for start in (fitting.earliest_fit(s, job, mode, base, last), sooner):
            cost = fee + start_cost(job, start) + push_cost * max(0, start - latest)
            if start != NONE and cost < best:
                best, best_start = cost, start
        if best < before and mode != job.mode:
            set_mode(s, job, mode)
    return best_start


@inlined
def _waits_for_predecessor(s: Search, job: ScheduledJob) -> bool:
    """If a predecessor is still lifted, take the turn just after it."""
    key = NONE
    for link in range(job.given.first_predecessor, job.given.first_successor):
        if s.jobs[s.problem.links[link].job].placed_mode == NONE:
            key = max(key, s.jobs[s.problem.links[link].job].key)
    if key != NONE:
        enqueue(s, job, max(key, job.key))
    return key != NONE


@inlined
def _new_start(s: Search, job: ScheduledJob, phase: int) -> int:
    """Where a lifted job goes. Jobs in its way are lifted in turn."""
    start = _find_gap(s, job) if phase == FORWARD and s.engine.gap_tolerance > 0 else NONE
    if start != NONE:
        return start
    start, since = job.target, 0
    if phase == BACKWARD:
        start = min(start, job.start, fitting.latest_start(s, job, job.mode, FAR))
    elif phase == FORWARD:
        wanted = 0 if s.engine.is_eager else min(job.given.base_start, start)
        start, since = max(wanted, fitting.earliest_start(s, job, job.mode)), agenda.period_of(job.key)
    start = fitting.make_room(s, job, start, since, -1 if phase == BACKWARD else 1)
    for entry in range(s.move.listed):
        other = s.jobs[s.listed[entry]]
        goes_back = phase != FORWARD and other.start <= start and uniform(s.rng) < s.engine.backward_share
        lift(s, other, BACKWARD if goes_back else FORWARD, other.start)
    return start


@inlined
def _closer_start(s: Search, job: ScheduledJob) -> int:
    """A start nearer to the baseline for a placed job, with nothing else moved, or NONE."""
    if job.start > job.given.base_start:
        return fitting.earliest_fit(s, job, job.mode, job.given.base_start, job.start - 1)
    return fitting.latest_fit(s, job, job.mode, job.start + 1, job.given.base_start, finish_limit(s, job))


@inlined
def _lift_broken_links(s: Search, job: ScheduledJob) -> None:
    for step in (-1, 1):
        fitting.list_linked(s, job, step, True)
        for entry in range(s.move.listed):
            lift(s, s.jobs[s.listed[entry]], FORWARD if step > 0 else BACKWARD, s.jobs[s.listed[entry]].start)


@inlined
def propagate(s: Search, ceiling: float, depth: int) -> bool:
    """Work through the agenda. Gives up if the energy is still above `ceiling` after `depth` jobs have moved."""
    opening, most_work = energy(s), s.move.work + 100 * len(s.jobs)  # Links may lead in a circle.
    while s.engine.heap_size:
        index = agenda.next_job(s)
        if index == NONE:
            continue
        s.move.work += 1
        job = s.jobs[index]
        is_lifted, phase = job.placed_mode == NONE, agenda.phase_of(job.key)
        if phase == FORWARD and is_lifted and _waits_for_predecessor(s, job):
            continue
        former_mode, former_start, former_finish = job.mode, job.start, job.finish
        start = _new_start(s, job, phase) if is_lifted else _closer_start(s, job)
        if start == NONE:
            if is_lifted and phase != BACKWARD:
                if job.given.dummy_mode == NONE or job.mode == job.given.dummy_mode:
                    return False
                set_mode(s, job, job.given.dummy_mode)
            if is_lifted:
                enqueue(s, job, key_for(FORWARD, job.start))
            continue
        put(s, job, start)
        job.target = FAR
        if is_lifted:
            _lift_broken_links(s, job)
            if phase != FORWARD or start < job.given.base_start:
                invite(s, job)
        if start != former_start or job.finish != former_finish or job.mode != former_mode:
            invite_neighbours(s, job, former_mode, former_start, former_finish)
            depth -= 1
        if depth == -_LONG_CASCADE:  # From here on, only a gain is worth following.
            ceiling = min(ceiling, opening)
        if (depth < 0 and energy(s) > ceiling) or agenda.is_full(s) or s.move.work > most_work:
            return False
    return True
