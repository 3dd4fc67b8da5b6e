"""Placing jobs whether or not they fit. Links always hold, but capacities and budgets may be broken at a penalty."""

from rebaseline.core.search.kernels.costs import account_due_dates, energy
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.placement.schedule import account, place, remove
from rebaseline.core.search.kernels.rules import budgets, capacity, overloads
from rebaseline.core.search.kernels.state import Search

_VIOLATORS_PER_BUDGET = 4


@inlined
def place_within(s: Search, ceiling: float) -> bool:
    """Place the touched jobs where they stand on paper. Gives up once the energy and the penalties pass `ceiling`."""
    move = s.move
    for entry in range(move.touched):
        job = s.jobs[s.journal[entry]]
        account(s, job)
        remove(s, job)
        move.penalty -= capacity.penalty(s, s.problem.modes[job.old_mode], job.old_start, job.old_finish)
    account_due_dates(s)
    ceiling -= energy(s)
    for entry in range(move.touched):
        job = s.jobs[s.journal[entry]]
        if move.penalty <= ceiling:
            move.penalty += capacity.penalty(s, s.problem.modes[job.mode], job.start, job.finish)
        if move.penalty > ceiling:
            return False
        place(s, job)
    for entry in range(move.touched):
        overloads.list_overloads(s, s.jobs[s.journal[entry]])
    return True


@inlined
def is_feasible(s: Search) -> bool:
    """Or as near to it as any plan in the archive."""
    return s.costs.excess <= s.archive.front.fault and not overloads.is_overloaded(s)


@kernel
def update_penalties(s: Search) -> None:
    violations = s.violations
    violations.violators = 0
    for budget in range(len(s.balances)):
        for _ in range(_VIOLATORS_PER_BUDGET * budgets.update_penalty(s, budget)):
            overloads.list_violator(s, budgets.any_spender(s, budget))
    overloads.update_penalties(s)
    # Counted in steps, so that penalties change as often in hours as in days.
    effort = (violations.penalised // s.settings.step + violations.violators) // 2
    violations.countdown = max(s.settings.penalty_interval, effort)


@inlined
def clear_penalties(s: Search) -> None:
    overloads.clear_penalties(s)
    for budget in range(len(s.balances)):
        s.balances[budget].penalty = 0
    s.violations.violators = s.violations.countdown = s.violations.was_feasible = 0
