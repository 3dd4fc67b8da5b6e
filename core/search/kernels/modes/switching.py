"""The upper level's neighbourhood: other modes."""

from rebaseline.core.search.kernels.machine.jit import kernel
from rebaseline.core.search.kernels.machine.random_numbers import uniform
from rebaseline.core.search.kernels.modes.budgets import balance, other_mode
from rebaseline.core.search.kernels.schedule.ledger import energy, set_mode, set_size, touch
from rebaseline.core.search.kernels.schedule.moved_jobs import any_of
from rebaseline.core.search.problem.arrays import NONE, SWITCHED, Search


@kernel
def switch_modes(s: Search, index: int, second: int, ceiling: float) -> bool:
    """One switch, with the partners that budgets and the cap on mode cost call for. False if it cannot pay."""
    state = s.state[0]
    if set_size(s, SWITCHED) and uniform(state) < 0.1:
        index = any_of(s, SWITCHED)
    for extra in range(3):
        job = s.jobs[index]
        mode = other_mode(state, job)
        if job.base_mode != NONE and job.mode != job.base_mode and uniform(state) < (0.9 if extra else 0.4):
            mode = job.base_mode
        if mode != NONE and job.touched != state.stamp:
            touch(s, index)
            set_mode(s, job, mode)
        if set_size(s, SWITCHED) and (state.mode_cost > state.mode_cap or uniform(state) < 0.15):
            index = any_of(s, SWITCHED)
        elif second != NONE:
            index, second = second, NONE
        else:
            break
    if state.excess > state.old_excess and uniform(state) >= state.loose_share:
        balance(s, 3)
        if state.excess > state.old_excess:
            return False
    # The best that new starts could do is to remove all that depends on them.
    removable = (
        state.time_cost
        + state.flow_weight * state.flow
        + state.overrun_weight * state.overrun
        + state.fault_weight * state.breach
    )
    return state.journal_size > 0 and energy(state) - removable <= ceiling
