"""The upper level's neighbourhood: other modes, or other people."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.crews.choices import take_drawn, usual
from rebaseline.core.search.kernels.crews.slots import take
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import uniform
from rebaseline.core.search.kernels.modes.budgets import balance, other_way
from rebaseline.core.search.kernels.schedule.ledger import energy, is_switched, set_size, touch
from rebaseline.core.search.kernels.schedule.moved_jobs import any_of
from rebaseline.core.search.kernels.state import SWITCHED, Search
from rebaseline.core.search.problem.arrays import NONE


@kernel
def switch_modes(s: Search, index: int, second: int, ceiling: float) -> bool:
    """One switch, with the partners that budgets and the cap on mode cost call for. False if it cannot pay."""
    costs = s.costs
    if set_size(s, SWITCHED) and uniform(s.rng) < tuning.RESWITCH_SHARE:
        index = any_of(s, SWITCHED)
    for extra in range(tuning.MOST_SWITCHES):
        job = s.jobs[index]
        mode = other_way(s, job)
        back_share = tuning.EXTRA_SWITCH_BACK_SHARE if extra else tuning.SWITCH_BACK_SHARE
        goes_back = is_switched(s, job) and uniform(s.rng) < back_share
        if (goes_back or mode != NONE) and job.move.stamp != s.move.stamp:
            touch(s, index)
            if goes_back:
                take(s, job, usual(s, job, job.given.base_mode))
            else:
                take_drawn(s, job, mode, job.start)
        if set_size(s, SWITCHED) and (
            costs.mode_cost > s.settings.mode_cap or uniform(s.rng) < tuning.EXTRA_SWITCH_SHARE
        ):
            index = any_of(s, SWITCHED)
        elif second != NONE:
            index, second = second, NONE
        else:
            break
    if costs.excess > s.move.old_excess and uniform(s.rng) >= s.settings.loose_share:
        balance(s, tuning.SWITCH_PARTNERS)
        if costs.excess > s.move.old_excess:
            return False
    # The best that new starts could do is to remove all that depends on them.
    removable = (
        costs.time_cost
        + s.settings.flow_weight * costs.flow
        + s.settings.overrun_weight * costs.overrun
        + s.settings.fault_weight * costs.breach
    )
    return s.move.size > 0 and energy(s) - removable <= ceiling


@inlined
def added_area(s: Search) -> float:
    area = 0.0
    for entry in range(s.move.size):
        job = s.jobs[s.journal[entry]]
        area += s.problem.modes[job.mode].area - s.problem.modes[job.move.old_mode].area
    return area
