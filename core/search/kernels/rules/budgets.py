"""Budgets, which a mode draws on whenever the job runs."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.machine.random_numbers import between
from rebaseline.core.search.kernels.state import Search
from rebaseline.core.search.problem.arrays import NONE, Mode


@inlined
def charge(s: Search, mode: Mode, sign: int) -> float:
    """Draw a mode's units, or with the sign -1 give them back. Returns the change in the penalty."""
    penalty, floor = 0.0, s.tuning.penalties.budget * s.settings.step * s.settings.penalty_floor
    for index in range(mode.first_charge, mode.end_charge):
        budget = s.problem.charges[index].budget
        balance = s.balances[budget]
        before = max(0, -balance.left)
        balance.left -= sign * s.problem.charges[index].units
        change = max(0, -balance.left) - before
        s.costs.excess += change
        penalty += change * (floor * s.problem.budgets[budget].share + balance.penalty)
    return penalty


@inlined
def overspent_by(s: Search, mode: Mode) -> int:
    """A budget that the mode draws on and that is overspent, or NONE."""
    for index in range(mode.first_charge, mode.end_charge):
        if s.balances[s.problem.charges[index].budget].left < 0:
            return s.problem.charges[index].budget
    return NONE


@inlined
def any_spender(s: Search, budget: int) -> int:
    """For a budget that is overspent, and so has one."""
    return s.problem.members[
        between(s.rng, s.problem.budgets[budget].first_member, s.problem.budgets[budget].end_member)
    ]


@inlined
def update_penalty(s: Search, budget: int) -> bool:
    """It rises while the budget is overspent, which this returns, and falls otherwise."""
    balance, tuning = s.balances[budget], s.tuning.penalties
    if balance.left >= 0:
        balance.penalty *= tuning.decay * (balance.penalty > 1e-20)
        return False
    balance.penalty += tuning.budget_rise * s.settings.step * s.settings.penalty_rise * s.problem.budgets[budget].share
    return True
