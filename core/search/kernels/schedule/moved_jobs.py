"""Which job a move begins with, and how far it goes."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.machine.random_numbers import between, uniform
from rebaseline.core.search.kernels.schedule.ledger import set_size
from rebaseline.core.search.kernels.state import MOVED, Search
from rebaseline.core.search.problem.arrays import NONE


@inlined
def any_of(s: Search, which: int) -> int:
    return s.schedule.sets[which, 0, between(s.rng, 0, set_size(s, which))]


@inlined
def moved_job(s: Search) -> int:
    """Nearly always a job that has moved. A tournament favours the start of a cascade."""
    if set_size(s, MOVED) == 0 or uniform(s.rng) < tuning.ANY_JOB_SHARE:
        return between(s.rng, 0, len(s.jobs))
    index = any_of(s, MOVED)
    if s.jobs[index].given.base_mode == NONE:
        return index
    entrants = tuning.TOURNAMENT_SHARE * min(tuning.TOURNAMENT_FIELD, set_size(s, MOVED))
    for _ in range(int(entrants * uniform(s.rng) ** 2)):
        rival = any_of(s, MOVED)
        if s.jobs[rival].given.base_start < s.jobs[index].given.base_start:
            index = rival
    return index


@inlined
def steps(s: Search, count: int) -> int:
    """So many grains in periods, or now and then a little less."""
    if s.settings.fine_share and uniform(s.rng) < s.settings.fine_share:
        return count * s.settings.grain - between(s.rng, 0, s.settings.grain)
    return count * s.settings.grain
