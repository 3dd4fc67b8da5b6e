"""Drafts the cheapest crew, by what the caller has made each hand cost.

The sets of hands that can all be seated form a matroid, so taking the cheapest that still can be is optimal.
"""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.vector import lowest_bit
from rebaseline.core.search.kernels.state import DRAFT, HOLDERS, PATH, Crews, Record
from rebaseline.core.search.problem.arrays import NONE, Array

UNFIT = 1e300


@inlined
def _seat(hands: Array, people: Array, hand: int, empty: int) -> int:
    """Seat a hand, moving others along if need be. Returns the seats that are still empty."""
    seen = pending = 0
    seat, reach = NONE, hands[hand].given.seats
    while not reach & empty:
        fresh = reach & ~seen
        seen, pending = seen | fresh, pending | fresh
        while fresh:
            people[PATH, lowest_bit(fresh)] = seat
            fresh &= fresh - 1
        if not pending:
            return empty
        seat, pending = lowest_bit(pending), pending & pending - 1
        reach = hands[people[HOLDERS, seat]].given.seats
    free = lowest_bit(reach & empty)
    empty ^= 1 << free
    while seat != NONE:
        people[HOLDERS, free] = people[HOLDERS, seat]
        free, seat = seat, people[PATH, seat]
    people[HOLDERS, free] = hand
    return empty


@kernel
def match(crews: Crews, way: Record) -> bool:
    """Into the draft's row of `people`. False if the hands that are not UNFIT cannot fill the seats."""
    hands, people = crews.hands, crews.people
    for index in range(way.first_hand + 1, way.end_hand):
        if hands[index].given.use.row == hands[index - 1].given.use.row:  # Units are taken in turn.
            hands[index].cost = max(hands[index].cost, hands[index - 1].cost)
    empty = (1 << way.seats) - 1
    while empty:
        best, least = NONE, UNFIT
        for index in range(way.first_hand, way.end_hand):
            if hands[index].cost < least:
                best, least = index, hands[index].cost
        if best == NONE:
            return False
        hands[best].cost = UNFIT
        empty = _seat(hands, people, best, empty)
    for seat in range(people.shape[1]):
        number = people[HOLDERS, seat] - way.first_hand if seat < way.seats else NONE
        place = seat
        while place and number != NONE and people[DRAFT, place - 1] > number:
            people[DRAFT, place] = people[DRAFT, place - 1]
            place -= 1
        people[DRAFT, place] = number
    return True
