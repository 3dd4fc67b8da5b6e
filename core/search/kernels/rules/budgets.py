"""Budgets, which a mode draws on whenever the job runs."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.machine.random_numbers import between
from rebaseline.core.search.kernels.state import Search
from rebaseline.core.search.kernels.violations import budget_constraint, list_violation
from rebaseline.core.search.problem.arrays import NONE, Mode


@inlined
def charge(s: Search, mode: Mode, sign: int) -> None:
    """Draw a mode's units, or with the sign -1 give them back."""
    for index in range(mode.first_charge, mode.end_charge):
        budget = s.problem.charges[index].budget
        before = max(0, -s.balances[budget])
        s.balances[budget] -= sign * s.problem.charges[index].units
        s.costs.excess += max(0, -s.balances[budget]) - before


@inlined
def penalty(s: Search, mode: Mode) -> float:
    """Of drawing a mode's units as well."""
    found, tuning = 0.0, s.tuning.penalties
    for index in range(mode.first_charge, mode.end_charge):
        budget, units = s.problem.charges[index].budget, s.problem.charges[index].units
        missing = max(0, units - max(0, s.balances[budget]))
        raised = s.constraints.penalties[budget_constraint(s, budget)]
        each = missing * (tuning.budget * s.violations.floor + raised) + s.settings.congestion * raised * units
        found += each * s.problem.budgets[budget].share
    return found * s.settings.step


@inlined
def overspent_by(s: Search, mode: Mode) -> int:
    """A budget that the mode draws on and that is overspent, or NONE."""
    for index in range(mode.first_charge, mode.end_charge):
        if s.balances[s.problem.charges[index].budget] < 0:
            return s.problem.charges[index].budget
    return NONE


@inlined
def any_spender(s: Search, budget: int) -> int:
    """For a budget that is overspent, and so has one."""
    given = s.problem.budgets[budget]
    return s.problem.members[between(s.rng, given.first_member, given.end_member)]


@inlined
def list_overspent(s: Search, mode: Mode) -> None:
    for index in range(mode.first_charge, mode.end_charge):
        if s.balances[s.problem.charges[index].budget] < 0:
            list_violation(s, budget_constraint(s, s.problem.charges[index].budget))


@inlined
def overspending(s: Search, budget: int) -> float:
    """In typical charges."""
    return -s.balances[budget] * s.problem.budgets[budget].share
