"""Mode choices that keep the budgets. Budgets are tight, so one switch often needs a partner."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, uniform
from rebaseline.core.search.kernels.schedule.ledger import excess_after, set_mode, touch
from rebaseline.core.search.kernels.state import Record, Search
from rebaseline.core.search.problem.arrays import NONE


@inlined
def other_mode(rng: Record, job: Record) -> int:
    """A random mode other than the job's own, or NONE if it has none."""
    if job.mode == job.given.phantom:
        return between(rng, job.given.first_mode, job.given.end_mode)
    if job.given.end_mode - job.given.first_mode < 2:
        return NONE
    mode = between(rng, job.given.first_mode, job.given.end_mode - 1)
    return mode + 1 if mode >= job.mode else mode


@inlined
def overspent_by(s: Search, job: Record) -> int:
    """A budget that the job draws on and that is overspent, or NONE."""
    mode = s.problem.modes[job.mode]
    for index in range(mode.first_charge, mode.end_charge):
        if s.schedule.left[s.problem.charges[index].budget] < 0:
            return s.problem.charges[index].budget
    return NONE


@inlined
def find_saving(s: Search, budget: Record, tries: int, slack: int) -> tuple[int, int]:
    """The best of a few random switches among a budget's jobs that this move has not touched: (job, mode).

    The switch must leave less overspending than `slack` more than there is now.
    """
    best_job, best_mode, best_excess, best_fee = NONE, NONE, s.costs.excess + slack, -(1 << 62)
    for _ in range(tries if budget.end_member > budget.first_member else 0):
        index = s.problem.members[between(s.rng, budget.first_member, budget.end_member)]
        job = s.jobs[index]
        mode = other_mode(s.rng, job)
        if mode == NONE or job.move.stamp == s.move.stamp:
            continue
        excess, fee = (
            excess_after(s, job, mode),
            s.problem.modes[mode].switch_cost - s.problem.modes[job.mode].switch_cost,
        )
        if excess < best_excess or (excess == best_excess and fee < best_fee):
            best_job, best_mode, best_excess, best_fee = index, mode, excess, fee
    return best_job, best_mode


@kernel
def balance(s: Search, partners: int) -> None:
    """Switch up to `partners` more jobs, so that the switches in the journal overspend no further."""
    entry = 0
    while s.costs.excess > s.move.old_excess and partners > 0 and entry < s.move.size:
        budget = overspent_by(s, s.jobs[s.journal[entry]])
        if budget == NONE:
            entry += 1
            continue
        partners -= 1
        index, mode = find_saving(
            s, s.problem.budgets[budget], between(s.rng, tuning.FEWEST_PARTNER_TRIES, tuning.MOST_PARTNER_TRIES + 1), 1
        )
        if index != NONE:
            touch(s, index)
            set_mode(s, s.jobs[index], mode)


@kernel
def meet_budgets(s: Search, steps: int) -> None:
    """Switch modes until no budget is overspent: a min-conflicts walk with noise, before any job is booked."""
    budget = 0
    while s.costs.excess > 0 and steps > 0:
        steps -= 1
        s.move.stamp += 1
        budget = (budget + 1) % len(s.problem.budgets)
        while s.schedule.left[budget] >= 0:
            budget = (budget + 1) % len(s.problem.budgets)
        slack = (
            between(s.rng, 1, tuning.BUDGET_NOISE + s.costs.excess // 2)
            if uniform(s.rng) < tuning.BUDGET_NOISE_SHARE
            else 1
        )
        index, mode = find_saving(s, s.problem.budgets[budget], tuning.BUDGET_TRIES, slack)
        if index != NONE:
            set_mode(s, s.jobs[index], mode)
