"""Drafts the cheapest crew, by what the caller has made each candidate cost.

The sets of candidates that can all have a role form a matroid, so taking the cheapest that still can is optimal.
"""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.vector import lowest_bit
from rebaseline.core.search.kernels.state import DRAFT, Search
from rebaseline.core.search.problem.arrays import NONE, Needs

UNFIT = 1e300
_HOLDERS, _PATH = -3, -2  # Spare rows of `People.crews`, by role.


@inlined
def _augment(s: Search, candidate: int, empty: int) -> int:
    """Give a candidate a role, moving others along if need be. Returns the roles that are still empty."""
    crews, seen, pending = s.people.crews, 0, 0
    role, reach = NONE, s.people.applicants[candidate].given.roles
    while not reach & empty:
        fresh = reach & ~seen
        seen, pending = seen | fresh, pending | fresh
        while fresh:
            crews[_PATH, lowest_bit(fresh)] = role
            fresh &= fresh - 1
        if not pending:
            return empty
        role, pending = lowest_bit(pending), pending & pending - 1
        reach = s.people.applicants[crews[_HOLDERS, role]].given.roles
    free = lowest_bit(reach & empty)
    empty ^= 1 << free
    while role != NONE:
        crews[_HOLDERS, free] = crews[_HOLDERS, role]
        free, role = role, crews[_PATH, role]
    crews[_HOLDERS, free] = candidate
    return empty


@kernel
def match(s: Search, needs: Needs) -> bool:
    """Into the draft's row of `crews`. False if the candidates that are not UNFIT cannot fill the roles."""
    applicants, crews = s.people.applicants, s.people.crews
    for index in range(needs.first_candidate + 1, needs.end_candidate):
        if applicants[index].given.unit > 1:  # Units are taken in turn.
            applicants[index].cost = max(applicants[index].cost, applicants[index - 1].cost)
    empty = (1 << needs.roles) - 1
    while empty:
        best, least = NONE, UNFIT
        for index in range(needs.first_candidate, needs.end_candidate):
            if applicants[index].cost < least:
                best, least = index, applicants[index].cost
        if best == NONE:
            return False
        applicants[best].cost = UNFIT
        empty = _augment(s, best, empty)
    for role in range(crews.shape[1]):
        number, column = crews[_HOLDERS, role] - needs.first_candidate if role < needs.roles else NONE, role
        while column and number != NONE and crews[DRAFT, column - 1] > number:
            crews[DRAFT, column] = crews[DRAFT, column - 1]
            column -= 1
        crews[DRAFT, column] = number
    return True
