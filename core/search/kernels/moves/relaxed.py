"""Both levels, with capacities and budgets relaxed: another start or mode for one job, or for two."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.machine.random_numbers import uniform
from rebaseline.core.search.kernels.moves.picking import either_way, near_baseline, pick_job
from rebaseline.core.search.kernels.placement.fitting import any_neighbour, shift_with_links
from rebaseline.core.search.kernels.placement.modes import find_partner, other_mode, set_random_crew
from rebaseline.core.search.kernels.placement.penalties import place_within
from rebaseline.core.search.kernels.state import Kind, ScheduledJob, Search
from rebaseline.core.search.problem.arrays import NONE


@inlined
def _switch(s: Search, job: ScheduledJob, mode: int) -> int:
    """Returns its new start."""
    keeps_finish = uniform(s.rng) < s.tuning.switches.keep_finish_share
    start = job.finish - s.problem.modes[mode].duration if keeps_finish else job.start
    set_random_crew(s, job, mode, start)
    return start


@inlined
def try_relaxed(s: Search, ceiling: float) -> bool:
    job, switches, shifts = pick_job(s), s.tuning.switches, s.tuning.shifts
    second, second_start = NONE, 0
    if uniform(s.rng) < s.settings.mode_share:
        s.move.kind = Kind.RELAXED_SWITCH
        mode = other_mode(s, job, switches.same_mode_share)
        if mode == NONE:
            return False
        start = _switch(s, job, mode)
        if job.mode == job.old_mode:  # The same people again.
            return False
        if s.costs.excess > s.move.old_excess and uniform(s.rng) < switches.partner_share:
            second, mode = find_partner(s, job, 0)
            if second != NONE:
                second_start = _switch(s, s.jobs[second], mode)
    elif uniform(s.rng) < shifts.swap_share:
        s.move.kind, second = Kind.RELAXED_SWAP, any_neighbour(s, job)
        other = s.jobs[second]
        if second == job.index:
            return False
        if other.start >= job.start:
            start, second_start = other.finish - job.finish + job.start, job.start
        else:
            start, second_start = other.start, job.finish - other.finish + other.start
    else:
        s.move.kind = Kind.RELAXED_SHIFT
        if uniform(s.rng) < shifts.baseline_share:
            start = near_baseline(s, job)
        else:
            start = job.start + either_way(s, s.settings.stride if uniform(s.rng) < shifts.far_share else 0.0)
        if max(start, job.given.min_start) == job.start:
            return False
    pulls, index = uniform(s.rng) < shifts.pull_share, job.index
    while index != NONE:
        if not shift_with_links(s, s.jobs[index], start, pulls):
            return False
        index, start, second = second, second_start, NONE
    return place_within(s, ceiling)
