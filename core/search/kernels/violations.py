"""The constraints that a relaxed episode has broken, and their penalties. The rules say what breaks one.

They are numbered: first the cells, of which the first of each step stands for it, then the links, then the budgets.
"""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.state import Search

LISTED, RAISED = 1, 2  # Bits of `Constraints.flags`.


@inlined
def link_constraint(s: Search, index: int) -> int:
    return len(s.capacity.free) + min(index, s.problem.links[index].twin)


@inlined
def budget_constraint(s: Search, budget: int) -> int:
    return len(s.capacity.free) + len(s.problem.links) + budget


@inlined
def list_violation(s: Search, constraint: int) -> None:
    constraints = s.constraints
    if not constraints.flags[constraint] & LISTED:
        constraints.flags[constraint] |= LISTED
        constraints.violated[s.violations.violated] = constraint
        s.violations.violated += 1


@inlined
def unlist_violation(s: Search, entry: int) -> None:
    constraints = s.constraints
    s.violations.violated -= 1
    constraints.flags[constraints.violated[entry]] &= ~LISTED
    constraints.violated[entry] = constraints.violated[s.violations.violated]


@inlined
def end_of_step(s: Search, cell: int) -> int:
    step = s.settings.step
    return cell + (1 if step == 1 else min(step, s.horizon - cell % s.horizon))


@inlined
def _set_penalty(s: Search, constraint: int, penalty: float) -> None:
    for cell in range(constraint, end_of_step(s, constraint) if constraint < len(s.capacity.free) else constraint + 1):
        s.constraints.penalties[cell] = penalty


@inlined
def raise_penalty(s: Search, constraint: int, by: float) -> None:
    constraints = s.constraints
    _set_penalty(s, constraint, constraints.penalties[constraint] + by)
    if not constraints.flags[constraint] & RAISED:
        constraints.flags[constraint] |= RAISED
        constraints.raised[s.violations.raised] = constraint
        s.violations.raised += 1


@inlined
def decay_penalty(s: Search, entry: int, factor: float) -> None:
    """One of those that are raised. What is left of it is dropped when it is a hundredth of the floor."""
    constraints, constraint = s.constraints, s.constraints.raised[entry]
    penalty = constraints.penalties[constraint] * factor
    if 100 * penalty <= s.violations.floor:
        penalty, s.violations.raised = 0.0, s.violations.raised - 1
        constraints.flags[constraint] &= ~RAISED
        constraints.raised[entry] = constraints.raised[s.violations.raised]
    _set_penalty(s, constraint, penalty)
