"""Both levels, with the rules relaxed: another start and mode for one job, two jobs in turn, or a step for a block."""

from rebaseline.core.search.kernels.costs import account_due_dates
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.lanes import equal_bits, least, load
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.machine.vector import LANES, lowest_bit
from rebaseline.core.search.kernels.moves.picking import any_of, either_way, pick_job, set_size
from rebaseline.core.search.kernels.placement.fitting import adjacent_rival, first_gap, shift_alone, slack
from rebaseline.core.search.kernels.placement.modes import (
    has_crew_rule,
    other_mode,
    random_crew,
    regroup,
    set_opening_crew,
    take_from_plan,
)
from rebaseline.core.search.kernels.placement.penalties import (
    BARRED,
    any_violator,
    energies,
    lift_for_pricing,
    place_within,
    put_back,
)
from rebaseline.core.search.kernels.placement.schedule import put, set_mode
from rebaseline.core.search.kernels.state import CHANGED, MOVED, Kind, ScheduledJob, Search
from rebaseline.core.search.problem.arrays import NONE

_LARGEST_BLOCK = 24


@inlined
def _window_around(s: Search, job: ScheduledJob, start: int, stride: int) -> int:
    """The first of a row of starts that has this one near its middle, if the job may start then."""
    start, before = max(start, job.given.min_start), between(s.rng, LANES // 4, 3 * LANES // 4)
    room = start - job.given.min_start
    return start - (before * stride if before * stride <= room else room if stride == 1 else room // stride * stride)


@inlined
def _reinsert(s: Search, job: ScheduledJob, temperature: float) -> bool:
    """Draw among a row of starts in each mode, each as likely as annealing would make it: the least after noise."""
    settings, stride, centre = s.settings, s.settings.step, job.start
    if settings.fine_share and uniform(s.rng) < settings.fine_share:
        stride = int(stride ** uniform(s.rng) ** 2)
        temperature *= stride / settings.step
    lift_for_pricing(s, job)
    is_far = uniform(s.rng) < settings.far_share
    if is_far and uniform(s.rng) < settings.gap_share:
        centre = first_gap(s, job)
    elif is_far:
        centre = job.given.base_start if between(s.rng, 0, 2) else centre + either_way(s, settings.stride)
    first_mode = end_mode = 0
    if uniform(s.rng) < settings.mode_share:
        first_mode, end_mode = job.given.first_mode, job.given.end_mode
        if job.crew_mode != NONE:
            template = other_mode(s, job, s.tuning.switches.same_mode_share)
            first_mode = NONE if template == NONE else random_crew(s, job, template, centre)
            end_mode = first_mode + (template != NONE)
    best, best_mode, best_start = BARRED / 2, job.mode, job.start
    first = _window_around(s, job, job.start, stride)
    for turn in range(first_mode - 1 - is_far, end_mode):  # Its present mode comes first: near, and perhaps far.
        if turn == job.mode and turn >= first_mode:
            continue
        if is_far and turn == first_mode - 1:
            first = _window_around(s, job, centre, stride)
        mode = job.mode if turn < first_mode else turn
        drawn = energies(s, job, mode, first, stride, best + 3 * temperature)
        drawn += load(s.window.noise, between(s.rng, 0, len(s.window.noise) - LANES)) * temperature
        if least(drawn) < best:
            best, best_mode = least(drawn), mode
            best_start = first + stride * lowest_bit(equal_bits(drawn, best))
    stays = best_mode == job.mode and best_start == job.start
    put_back(s, job, stays)
    if stays:
        return False
    if best_mode != job.mode:
        set_mode(s, job, best_mode)
    put(s, job, best_start)
    account_due_dates(s)
    return True


@kernel
def _swap(s: Search, job: ScheduledJob, temperature: float) -> bool:
    """With a rival that it touches."""
    s.move.kind, index = Kind.RELAXED_SWAP, adjacent_rival(s, job)
    if index == NONE:
        return False
    earlier, later = (job, s.jobs[index]) if job.start < s.jobs[index].start else (s.jobs[index], job)
    start = earlier.start
    fits = shift_alone(s, earlier, later.finish - earlier.finish + start) and shift_alone(s, later, start)
    return fits and place_within(s, s.move.old_energy + temperature * exponential(s.rng))


@kernel
def _shift_block(s: Search, temperature: float) -> bool:
    """A moved job goes a step back. So do the jobs that its links push, and those that were held by it and gain."""
    s.move.kind, job, entry = Kind.RELAXED_BLOCK, s.jobs[any_of(s, MOVED)], 0
    step = s.settings.step * (1 if job.start < job.given.base_start else -1)
    fits = shift_alone(s, job, job.start + step)
    while fits and entry < s.move.touched <= _LARGEST_BLOCK:
        job, entry = s.jobs[s.journal[entry]], entry + 1
        for link in range(job.given.first_link, job.given.end_link):
            other, spare = s.jobs[s.problem.links[link].job], slack(s, job, link)
            follows = spare == abs(step) and (other.given.base_start - other.start) * step > 0
            if other.stamp != s.move.stamp and (spare < 0 or follows):
                fits &= shift_alone(s, other, other.start + step)
    return fits and entry == s.move.touched and place_within(s, s.move.old_energy + temperature * exponential(s.rng))


@kernel
def _regroup(s: Search, job: ScheduledJob, temperature: float) -> bool:
    """Other people, or another bay, for all jobs of a crew rule. They keep their starts."""
    s.move.kind, template = Kind.RELAXED_REGROUP, other_mode(s, job, s.tuning.switches.same_mode_share)
    if template == NONE:
        return False
    regroup(s, job, template)
    fits = s.costs.excess <= s.move.old_excess
    for entry in range(s.move.touched):
        fits &= shift_alone(s, s.jobs[s.journal[entry]], s.jobs[s.journal[entry]].start)
    return fits and place_within(s, s.move.old_energy + temperature * exponential(s.rng))


@kernel
def _force(s: Search) -> bool:
    """Go back to the anchor, or kick a job back towards its baseline start whatever is in the way."""
    if s.move.kind == Kind.RELAXED_RETURN:
        for entry in range(set_size(s, CHANGED)):
            take_from_plan(s, s.jobs[s.sets[CHANGED, 0, entry]], s.anchor)
    else:
        job = s.jobs[any_of(s, MOVED)]
        if between(s.rng, 0, 2):
            set_opening_crew(s, job, job.given.opening_mode)
        if not shift_alone(s, job, job.given.base_start):
            return False
        put(s, job, job.start)
    account_due_dates(s)
    return True


@inlined
def try_relaxed(s: Search, temperature: float) -> bool:
    s.move.kind, s.violations.next_kind = s.violations.next_kind, Kind.RELAXED_REINSERT.value
    if s.move.kind != Kind.RELAXED_REINSERT:
        return _force(s)
    if uniform(s.rng) < s.tuning.shifts.block_share and set_size(s, MOVED):
        return _shift_block(s, temperature)
    index = any_violator(s) if uniform(s.rng) < s.tuning.picking.violator_share else NONE
    job = pick_job(s) if index == NONE else s.jobs[index]
    if has_crew_rule(s, job) and uniform(s.rng) < s.settings.mode_share * s.tuning.switches.regroup_share:
        return _regroup(s, job, temperature)
    return _swap(s, job, temperature) if uniform(s.rng) < s.tuning.shifts.swap_share else _reinsert(s, job, temperature)
