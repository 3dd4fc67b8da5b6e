"""Which job a move begins with."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.machine.random_numbers import between, uniform
from rebaseline.core.search.kernels.schedule.ledger import set_size
from rebaseline.core.search.problem.arrays import MOVED, NONE, Search


@inlined
def any_of(s: Search, which: int) -> int:
    return s.sets[which, 0, between(s.state[0], 0, set_size(s, which))]


@inlined
def moved_job(s: Search) -> int:
    """Nearly always a job that has moved. A tournament favours the start of a cascade."""
    state = s.state[0]
    if set_size(s, MOVED) == 0 or uniform(state) < 0.03:
        return between(state, 0, len(s.jobs))
    index = any_of(s, MOVED)
    for _ in range(
        int(0.05 * min(600, set_size(s, MOVED)) * uniform(state) ** 2) if s.jobs[index].base_mode != NONE else 0
    ):
        rival = any_of(s, MOVED)
        if s.jobs[rival].base_start < s.jobs[index].base_start:
            index = rival
    return index
