"""Mode choices that keep the budgets. Budgets are tight, so one switch often needs a partner."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, uniform
from rebaseline.core.search.kernels.schedule.ledger import excess_after, set_mode, touch
from rebaseline.core.search.problem.arrays import NONE, Record, Search


@inlined
def other_mode(state: Record, job: Record) -> int:
    """A random mode other than the job's own, or NONE if it has none."""
    if job.mode == job.phantom:
        return between(state, job.first_mode, job.end_mode)
    if job.end_mode - job.first_mode < 2:
        return NONE
    mode = between(state, job.first_mode, job.end_mode - 1)
    return mode + 1 if mode >= job.mode else mode


@inlined
def overspent_by(s: Search, job: Record) -> int:
    """A budget that the job draws on and that is overspent, or NONE."""
    mode = s.modes[job.mode]
    for index in range(mode.first_charge, mode.end_charge):
        if s.budgets[s.charges[index].budget].left < 0:
            return s.charges[index].budget
    return NONE


@kernel
def find_saving(s: Search, budget: Record, tries: int, slack: int) -> tuple[int, int]:
    """The best of a few random switches among a budget's jobs that this move has not touched: (job, mode).

    The switch must leave less overspending than `slack` more than there is now.
    """
    state = s.state[0]
    best_job, best_mode, best_excess, best_fee = NONE, NONE, state.excess + slack, -(1 << 62)
    for _ in range(tries if budget.end_member > budget.first_member else 0):
        index = s.members[between(state, budget.first_member, budget.end_member)]
        job = s.jobs[index]
        mode = other_mode(state, job)
        if mode == NONE or job.touched == state.stamp:
            continue
        excess, fee = excess_after(s, job, mode), s.modes[mode].switch_cost - s.modes[job.mode].switch_cost
        if excess < best_excess or (excess == best_excess and fee < best_fee):
            best_job, best_mode, best_excess, best_fee = index, mode, excess, fee
    return best_job, best_mode


@kernel
def balance(s: Search, partners: int) -> None:
    """Switch up to `partners` more jobs, so that the switches in the journal overspend no further."""
    state, entry = s.state[0], 0
    while state.excess > state.old_excess and partners > 0 and entry < state.journal_size:
        budget = overspent_by(s, s.jobs[s.journal[entry]])
        if budget == NONE:
            entry += 1
            continue
        partners -= 1
        index, mode = find_saving(s, s.budgets[budget], between(state, 3, 12), 1)
        if index != NONE:
            touch(s, index)
            set_mode(s, s.jobs[index], mode)


@kernel
def meet_budgets(s: Search, steps: int) -> None:
    """Switch modes until no budget is overspent: a min-conflicts walk with noise, before any job is booked."""
    state = s.state[0]
    budget = 0
    while state.excess > 0 and steps > 0:
        steps -= 1
        state.stamp += 1
        budget = (budget + 1) % len(s.budgets)
        while s.budgets[budget].left >= 0:
            budget = (budget + 1) % len(s.budgets)
        slack = between(state, 1, 4 + state.excess // 2) if uniform(state) < 0.1 else 1
        index, mode = find_saving(s, s.budgets[budget], 8, slack)
        if index != NONE:
            set_mode(s, s.jobs[index], mode)
