"""Carries a move through the schedule. Only the jobs that are pushed away, or can come back, are visited."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.crews.choices import first_crew
from rebaseline.core.search.kernels.crews.slots import draft_index, take
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import uniform
from rebaseline.core.search.kernels.machine.vector import LANES, lowest_bit
from rebaseline.core.search.kernels.ripple.agenda import (
    AIMED,
    BACKWARD,
    FORWARD,
    enqueue,
    invite,
    is_full,
    key_for,
    lift,
    next_job,
    period_of,
    phase_of,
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
from rebaseline.core.search.kernels.schedule.profile import book, first_fit, last_fit, start_bits, unbook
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
from rebaseline.core.search.kernels.state import Record, Search
from rebaseline.core.search.problem.arrays import FAR, NONE


@inlined
def invite_neighbours(s: Search, job: Record, mode: Record, start: int, finish: int) -> None:
    """Invite the jobs that `job` may have kept from their baseline while it held `[start, finish)` in `mode`."""
    last = min(finish + tuning.INVITATION_REACH * s.settings.grain, s.problem.horizon - 1)
    for index in range(mode.first_use, mode.end_use):
        use = s.problem.uses[index]
        first = max(0, start - use.longest)
        while first <= last:
            busy = start_bits(s, use, first, last + 1)
            while busy:
                entry = s.schedule.starting[use.row + first + lowest_bit(busy)]
                busy &= busy - 1
                while entry != NONE:
                    other = s.jobs[s.problem.uses[entry].job]
                    late = (other.start > other.given.base_start) & (other.start > start)
                    early = (other.start < other.given.base_start) & (other.finish >= start) & (other.finish < finish)
                    if (late | early) & (other.ripple.queued != s.move.stamp):
                        invite(s, s.problem.uses[entry].job)
                    entry = s.schedule.chains[entry].next
            first += 2 * LANES
    # Predecessors and successors are neighbours in `links`.
    for index in range(job.given.first_pred, job.given.end_succ):
        other = s.jobs[s.problem.links[index].job]
        if (other.start > other.given.base_start) == (index >= job.given.first_succ):
            invite(s, s.problem.links[index].job)


@inlined
def _make_room(s: Search, use: Record, period: int, since: int, phase: int, start: int) -> bool:
    """Lift jobs that began at `since` or later until `use` fits in `period`. Lifts none if that cannot be done."""
    missing, count = use.units - s.schedule.free[use.row + period], 0
    first = max(0, since, period - use.longest + 1)
    while first <= period:
        busy = start_bits(s, use, first, period + 1)
        while busy:
            entry = s.schedule.starting[use.row + first + lowest_bit(busy)]
            busy &= busy - 1
            while entry != NONE:
                other = s.jobs[s.problem.uses[entry].job]
                liftable = (other.finish > period) & (other.ripple.placed != s.move.stamp)
                s.ripple.rivals[count] = s.problem.uses[entry].job
                count += liftable
                missing -= liftable * s.problem.uses[entry].units
                entry = s.schedule.chains[entry].next
        first += 2 * LANES
    if missing > 0:
        return False
    while s.schedule.free[use.row + period] < use.units:
        count -= 1  # The latest starter gives way first, unless chance says otherwise.
        pick = min(count, int(uniform(s.rng) * (count + 1) / tuning.DISORDER_SHARE))
        victim, s.ripple.rivals[pick] = s.ripple.rivals[pick], s.ripple.rivals[count]
        began = s.jobs[victim].start
        early = phase != FORWARD and began <= start and uniform(s.rng) < s.ripple.manner.backward_share
        lift(s, victim, key_for(BACKWARD if early else FORWARD, began))
    return True


@inlined
def _push_in(s: Search, mode: Record, start: int, floor: int, since: int, phase: int) -> int:
    """From `start` on (down to `floor`, if BACKWARD), the first start for which room can be made, or NONE."""
    while start >= floor:
        finish = finish_of(s.problem, mode, start)
        if finish > s.problem.horizon:
            break
        blocked = NONE
        if is_day_off(s.problem, mode, start):
            blocked = finish - 1 if phase == BACKWARD else start
        index = mode.first_use
        while blocked == NONE and index < mode.end_use:
            use = s.problem.uses[index]
            index += 1
            for period in range(start, finish):
                if s.schedule.free[use.row + period] < use.units and not _make_room(
                    s, use, period, since, phase, start
                ):
                    blocked = period
                    break
        if blocked == NONE:
            return start
        start = start_to_finish_by(s.problem, mode, blocked) if phase == BACKWARD else blocked + 1
    return NONE


@kernel
def _find_hole(s: Search, job: Record) -> int:
    """A start, perhaps in another mode or crew, that disturbs no other job and is not much dearer than pushing in."""
    least_start, least_finish = bounds_from_predecessors(s, job)
    most_start, most_finish = bounds_from_successors(s, job)
    current = s.problem.modes[job.mode]
    wanted = max(job.given.base_start, earliest_for(s.problem, current, least_start, least_finish))
    latest = min(most_start, start_to_finish_by(s.problem, current, most_finish))
    best = (
        start_cost(job, wanted)
        + tuning.PUSH_COST * s.settings.unit * max(0, wanted - latest)
        + s.ripple.manner.patience
    )
    best_start, own_mode, own_fee = NONE, job.mode, current.switch_cost
    other_costs, excess = s.costs.mode_cost - own_fee, s.costs.excess
    first, end = (job.given.first_mode, job.given.end_mode) if s.ripple.manner.may_switch else (job.mode, job.mode + 1)
    drafts = job.slot != NONE and s.ripple.manner.may_switch > 0  # For each mode, after trying its own crew.
    for turn in range(first - drafts, end):
        option = own_mode if turn < first else turn
        if drafts and turn >= first:
            spare = best - s.settings.mode_weight * (s.problem.modes[turn].switch_cost - own_fee)
            earliest = earliest_for(s.problem, s.problem.modes[turn], least_start, least_finish)
            reach = job.given.base_start + int(min(FAR, max(0, spare) / max(1, job.given.delay_cost)))
            urgency = 1 + job.given.delay_cost + tuning.PUSH_COST * s.settings.unit * uniform(s.rng)
            if spare <= 0 or first_crew(s, job, turn, max(earliest, job.given.base_start), reach, urgency) == NONE:
                continue
            option = draft_index(s)
        mode = s.problem.modes[option]
        fee = s.settings.mode_weight * (mode.switch_cost - own_fee)
        if option != own_mode and (
            fee >= best
            or (mode.switch_cost > own_fee and other_costs + mode.switch_cost > s.settings.mode_cap)
            or excess_after(s, job, option) > excess
        ):
            continue
        earliest = earliest_for(s.problem, mode, least_start, least_finish)
        latest = min(most_start, start_to_finish_by(s.problem, mode, most_finish))
        reach = job.given.base_start + int(min(FAR, (best - fee) / max(1, job.given.delay_cost)))
        later = first_fit(s, mode, max(earliest, job.given.base_start), reach, FAR)
        reach = job.given.base_start - int(min(FAR, (best - fee) / max(1, job.given.advance_cost)))
        sooner = last_fit(s, mode, min(latest, job.given.base_start - 1), max(earliest, reach), 0)
        before = best
        for start in (later, sooner):
            cost = fee + start_cost(job, start) + tuning.PUSH_COST * s.settings.unit * max(0, start - latest)
            if start != NONE and cost < best:
                best, best_start = cost, start
        if best < before and option != job.mode:
            take(s, job, option)
    return best_start


@inlined
def _waits_for_predecessor(s: Search, job: Record, index: int) -> bool:
    """If a predecessor is still lifted, take the turn just after it."""
    key = NONE
    for link in range(job.given.first_pred, job.given.end_pred):
        before = s.jobs[s.problem.links[link].job]
        if before.booked == NONE:
            key = max(key, before.ripple.key)
    if key != NONE:
        enqueue(s, job, index, max(key, job.ripple.key))
    return key != NONE


@inlined
def _new_start(s: Search, job: Record) -> int:
    """Where a lifted job goes. Jobs in its way are lifted in turn."""
    manner = s.ripple.manner
    phase = phase_of(job.ripple.key)
    if phase == FORWARD and manner.patience > 0:
        start = _find_hole(s, job)
        if start != NONE:
            return start
    mode = s.problem.modes[job.mode]
    floor = earliest_for(s.problem, mode, job.given.min_start, job.given.min_finish)
    since = 0
    if phase == AIMED:
        start = max(floor, job.move.aim)
    elif phase == BACKWARD:
        start = min(job.move.aim, job.start, latest_start(s, job, mode))
    else:
        start = earliest_start(s, job, mode)
        if not manner.eager:
            start = max(start, min(job.given.base_start, job.move.aim))
        since = max(start, period_of(job.ripple.key)) if manner.yields else period_of(job.ripple.key)
    return _push_in(s, mode, start, floor, since, phase)


@inlined
def _closer_start(s: Search, job: Record) -> int:
    """A start nearer to the baseline for a booked job, with nothing else moved, or NONE."""
    mode = s.problem.modes[job.mode]
    if job.start > job.given.base_start:
        return first_fit(s, mode, max(job.given.base_start, earliest_start(s, job, mode)), job.start - 1, job.start)
    latest = min(job.given.base_start, latest_start(s, job, mode))
    project = s.problem.projects[job.given.project]
    if job.given.is_sink and latest > job.start and finish_of(s.problem, mode, latest) > project.due:
        latest = min(latest, start_to_finish_by(s.problem, mode, project_finish(s, project)))
    if job.given.date != NONE:
        due = max(job.finish, s.problem.projects[job.given.date].due)
        latest = min(latest, start_to_finish_by(s.problem, mode, due))
    return last_fit(s, mode, latest, job.start + 1, job.finish)


@inlined
def _lift_broken_links(s: Search, job: Record) -> None:
    for index in range(job.given.first_pred, job.given.end_succ):
        link = s.problem.links[index]
        other = s.jobs[link.job]
        is_successor = index >= job.given.first_succ
        if (
            other.booked != NONE
            and (link_gap(s, link, job, other) if is_successor else link_gap(s, link, other, job)) < 0
        ):
            lift(s, link.job, key_for(FORWARD if is_successor else BACKWARD, other.start))


@inlined
def ripple(s: Search, ceiling: float, steps: int) -> bool:
    """Work through the agenda. Gives up if the energy is still above `ceiling` after `steps` jobs have moved."""
    opening = energy(s)
    while s.ripple.manner.heap_size:
        index = next_job(s)
        if index == NONE:
            continue
        s.move.work += 1
        job = s.jobs[index]
        lifted, phase = job.booked == NONE, phase_of(job.ripple.key)
        if phase == FORWARD and lifted and _waits_for_predecessor(s, job, index):
            continue
        former_mode, former_start, former_finish = job.mode, job.start, job.finish
        start = _new_start(s, job) if lifted else _closer_start(s, job)
        if start == NONE:
            if not lifted:
                continue
            if phase == BACKWARD:
                enqueue(s, job, index, key_for(FORWARD, job.start))
                continue
            if job.given.phantom == NONE or job.mode == job.given.phantom:
                return False
            set_mode(s, job, job.given.phantom)
            enqueue(s, job, index, key_for(FORWARD, job.start))
            continue
        if not lifted:
            touch(s, index)
            unbook(s, job)
        book(s, job, start, job.mode)
        account(s.costs, job)
        job.ripple.placed, job.move.aim = s.move.stamp, FAR
        if lifted:
            _lift_broken_links(s, job)
            if phase != FORWARD or start < job.given.base_start:
                invite(s, index)
        if start != former_start or job.finish != former_finish or job.mode != former_mode:
            invite_neighbours(s, job, s.problem.modes[former_mode], former_start, former_finish)
            steps -= 1
        if steps == -tuning.LONG_CASCADE:  # From here on, only a gain is worth following.
            ceiling = min(ceiling, opening)
        if (steps < 0 and energy(s) > ceiling) or is_full(s):
            return False
    return True


@inlined
def undo_ripple(s: Search) -> None:
    for entry in range(s.move.size):
        job = s.jobs[s.journal[entry]]
        if job.booked != job.move.old_mode or job.start != job.move.old_start:
            if job.booked != NONE:
                unbook(s, job)
            book(s, job, job.move.old_start, job.move.old_mode)
    undo_accounts(s)
