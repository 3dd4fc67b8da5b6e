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
def _augment(s: Search, candidate: int, empty: int, locked: int) -> int:
    """Give a candidate a role, moving others along if need be. Returns the roles that are still empty."""
    crews, seen, pending = s.people.crews, locked, 0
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


@inlined
def rank_applicants(s: Search, needs: Needs) -> None:
    applicants = s.people.applicants
    for index in range(needs.first_candidate, needs.end_candidate):
        applicant = applicants[index]  # Units are taken in turn.
        applicant.rank = max(applicant.cost, applicants[index - 1].rank) if applicant.given.unit > 1 else applicant.cost


@inlined
def give_role(s: Search, role: int, candidate: int) -> None:
    s.people.crews[_HOLDERS, role], s.people.applicants[candidate].rank = candidate, UNFIT


@inlined
def holder_of(s: Search, role: int) -> int:
    return s.people.crews[_HOLDERS, role]


@kernel
def fill(s: Search, needs: Needs, locked: int) -> bool:
    """The roles that are not `locked` with their holders already."""
    applicants, crews, empty = s.people.applicants, s.people.crews, (1 << needs.roles) - 1 - locked
    while empty:
        best, least = NONE, UNFIT
        for index in range(needs.first_candidate, needs.end_candidate):
            if applicants[index].rank < least:
                best, least = index, applicants[index].rank
        if best == NONE:
            return False
        applicants[best].rank = UNFIT
        empty = _augment(s, best, empty, locked)
    for role in range(crews.shape[1]):
        number, column = crews[_HOLDERS, role] - needs.first_candidate if role < needs.roles else NONE, role
        while column and number != NONE and crews[DRAFT, column - 1] > number and not needs.boundaries >> column & 1:
            crews[DRAFT, column] = crews[DRAFT, column - 1]
            column -= 1
        crews[DRAFT, column] = number
    return True


@inlined
def match(s: Search, needs: Needs) -> bool:
    """Into the draft's row of `crews`. False if the candidates that are not UNFIT cannot fill the roles."""
    rank_applicants(s, needs)
    return fill(s, needs, 0)
