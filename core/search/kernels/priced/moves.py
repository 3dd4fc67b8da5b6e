"""The priced neighbourhoods: another start or mode for one job, or for two."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.crews.choices import take_drawn
from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.machine.vector import LANES, lowest_bit
from rebaseline.core.search.kernels.modes.budgets import other_mode, other_way, overspent_by
from rebaseline.core.search.kernels.priced.trial import is_worth, note, shift, switch, undo_trial
from rebaseline.core.search.kernels.schedule.ledger import begin_move, energy, excess_after, set_size, template_of
from rebaseline.core.search.kernels.schedule.moved_jobs import any_of, steps
from rebaseline.core.search.kernels.schedule.profile import start_bits
from rebaseline.core.search.kernels.schedule.timing import earliest_start
from rebaseline.core.search.kernels.state import MOVED, Record, Search
from rebaseline.core.search.problem.arrays import NONE


@inlined
def _neighbour(s: Search, index: int) -> int:
    """A linked job, or one that starts near it on one of its resources."""
    job = s.jobs[index]
    mode = s.problem.modes[job.mode]
    if mode.end_use == mode.first_use or uniform(s.rng) < tuning.LINKED_NEIGHBOUR_SHARE:
        if job.given.end_succ == job.given.first_pred:
            return index
        return s.problem.links[between(s.rng, job.given.first_pred, job.given.end_succ)].job
    use = s.problem.uses[between(s.rng, mode.first_use, mode.end_use)]
    first = max(0, job.start - tuning.NEAR_BEFORE - 2 * LANES * between(s.rng, 0, 1 + use.longest // LANES))
    first += 2 * LANES * between(s.rng, 0, 1 + use.longest // LANES)
    if first >= s.problem.horizon:
        return index
    busy = start_bits(s, use, first, s.problem.horizon)
    if not busy:
        return index
    skipped = between(s.rng, 0, 2 * LANES)
    entry = s.schedule.starting[
        use.row + first + (skipped + lowest_bit(busy >> skipped) if busy >> skipped else lowest_bit(busy))
    ]
    while s.schedule.chains[entry].next != NONE and between(s.rng, 0, 2):
        entry = s.schedule.chains[entry].next
    return s.problem.uses[entry].job


@inlined
def _pick(s: Search) -> int:
    choice, troubled = uniform(s.rng), s.priced.market.troubled
    if choice < tuning.PICK_TROUBLED and troubled:
        index = s.priced.troubled[between(s.rng, 0, troubled)]
    elif choice < tuning.PICK_MOVED and set_size(s, MOVED):
        index = any_of(s, MOVED)
    else:
        index = between(s.rng, 0, len(s.jobs))
    while uniform(s.rng) < tuning.PRICED_NEIGHBOUR_SHARE:
        index = _neighbour(s, index)
    return index


@inlined
def _partner(s: Search, index: int) -> tuple[int, int]:
    """Another job, and a mode of it, that saves on a budget which job `index` overspends."""
    overspent = overspent_by(s, s.jobs[index])
    for _ in range(tuning.PRICED_PARTNER_TRIES if overspent != NONE else 0):
        budget = s.problem.budgets[overspent]
        other = s.problem.members[between(s.rng, budget.first_member, budget.end_member)]
        mode = other_mode(s, s.jobs[other])
        if other != index and mode != NONE and excess_after(s, s.jobs[other], mode) < s.costs.excess:
            return other, mode
    return NONE, NONE


@inlined
def _other_start(s: Search, job: Record, start: int, choice: float) -> int:
    mode = s.problem.modes[job.mode]
    if choice < tuning.PRICED_TO_BASELINE:
        return max(job.given.base_start, earliest_start(s, job, mode) * between(s.rng, 0, 2))
    far = int(s.settings.stride * exponential(s.rng)) if choice < tuning.PRICED_FAR else 0
    return start + steps(s, 1 + far) * (2 * between(s.rng, 0, 2) - 1)


@inlined
def _staff(s: Search, index: int, template: int, start: int) -> None:
    job = s.jobs[index]
    if job.slot != NONE:
        note(s, index)
        take_drawn(s, job, template, max(start, job.given.min_start))


@inlined
def try_priced(s: Search, temperature: float) -> bool:
    """One trial. Returns whether it changed the schedule."""
    index = _pick(s)
    job, second, second_start = s.jobs[index], NONE, 0
    start, choice = job.start, uniform(s.rng)
    begin_move(s)
    ceiling = energy(s) + temperature * exponential(s.rng)
    if uniform(s.rng) < s.settings.mode_share:
        mode, manner = other_way(s, job), uniform(s.rng)
        if mode == NONE:
            return False
        if manner < tuning.PRICED_KEEPS_FINISH:
            start = job.finish - s.problem.modes[mode].duration
        if job.slot == NONE or mode != template_of(s, job):
            ceiling -= switch(s, index, mode)
        if manner > (tuning.PRICED_KEEPS_START if job.slot == NONE else tuning.RESTAFFED_KEEPS_START):
            start = _other_start(s, job, start, choice)
        _staff(s, index, mode, start)
        if job.mode == job.move.old_mode and start == job.start:  # The same people again.
            return False
        if s.costs.excess > s.move.old_excess and uniform(s.rng) < tuning.PRICED_PARTNER_SHARE:
            second, mode = _partner(s, index)
            if second != NONE:
                other = s.jobs[second]
                second_start = other.start if between(s.rng, 0, 2) else other.finish - s.problem.modes[mode].duration
                ceiling -= switch(s, second, mode)
                _staff(s, second, mode, second_start)
    elif choice > tuning.PRICED_NUDGE:  # Swap places.
        second = _neighbour(s, index)
        other = s.jobs[second]
        if other.start >= start:
            start, second_start = other.finish - job.finish + start, start
        else:
            start, second_start = other.start, job.finish - other.finish + other.start
    else:
        start = _other_start(s, job, start, choice)
        if max(start, job.given.min_start) == job.start:
            return False
    pulls, fits = uniform(s.rng) < tuning.PULL_SHARE, True
    while fits and index != NONE:
        fits = shift(s, index, start, pulls)
        index, start, second = second, second_start, NONE
    if fits and is_worth(s, ceiling):
        return True
    undo_trial(s)
    return False
