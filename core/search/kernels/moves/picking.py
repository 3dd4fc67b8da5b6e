"""Which job a move begins with, and how far it goes."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.state import MOVED, ScheduledJob, Search


@inlined
def set_size(s: Search, which: int) -> int:
    return s.sets[which, 0, len(s.jobs)]


@inlined
def any_of(s: Search, which: int) -> int:
    return s.sets[which, 0, between(s.rng, 0, set_size(s, which))]


@inlined
def pick_job(s: Search) -> ScheduledJob:
    """Nearly always a job that has moved."""
    is_moved = set_size(s, MOVED) > 0 and uniform(s.rng) >= s.tuning.picking.any_job_share
    return s.jobs[any_of(s, MOVED) if is_moved else between(s.rng, 0, len(s.jobs))]


@inlined
def either_way(s: Search, typical: float) -> int:
    """In periods: one step, and typically so many more. Now and then it is a little less."""
    periods = (1 + int(typical * exponential(s.rng))) * s.settings.step
    if s.settings.fine_share and uniform(s.rng) < s.settings.fine_share:
        periods -= between(s.rng, 0, s.settings.step)
    return periods * (2 * between(s.rng, 0, 2) - 1)
