"""When the visits can begin in their present order, how much follows each, and which precede which."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.vector import LANES, store_larger
from rebaseline.core.search.kernels.routes.state import Routes
from rebaseline.core.search.problem.arrays import NONE


@inlined
def is_first(r: Routes, visit: int) -> bool:
    return visit == r.routes[r.visits[visit].route].first


@inlined
def _ready(r: Routes, visit: int) -> int:
    """By its own route."""
    route = r.routes[r.visits[visit].route]
    return route.release if visit == route.first else r.visits[visit - 1].head + r.visits[visit - 1].step


@inlined
def _swap(r: Routes, lowest: int, top: int, done: int) -> int:
    """These routes of the stack wait for each other. Returns the turns that are done, or NONE in a deadlock."""
    head = 0
    for depth in range(lowest, top + 1):
        route = r.routes[r.stack[depth]]
        if r.visits[r.visits[route.cursor].previous].delay > 0 or (depth > lowest and route.cursor != route.goal):
            return NONE
        head = max(head, _ready(r, route.cursor))
    for depth in range(lowest, top + 1):
        route, turn = r.routes[r.stack[depth]], r.turns[done + depth - lowest]
        r.visits[route.cursor].head, turn.visit, turn.swap = head, route.cursor, done
        route.cursor += 1
    return done + top + 1 - lowest


@kernel
def find_heads(r: Routes) -> int:
    """Of the routes that are not out. Returns how many `turns` there are, or NONE in a deadlock."""
    done = 0
    for number in range(len(r.routes)):
        route = r.routes[number]
        route.cursor, route.depth = route.end if route.is_out else route.first, NONE
    for number in range(len(r.routes)):
        top, r.stack[0], r.routes[number].goal, r.routes[number].depth = 0, number, r.routes[number].end - 1, 0
        while top >= 0 and done != NONE:
            route = r.routes[r.stack[top]]
            if route.cursor > route.goal:
                route.depth, top = NONE, top - 1
                continue
            visit, head = r.visits[route.cursor], _ready(r, route.cursor)
            if visit.previous < r.stays:
                before = r.visits[visit.previous]
                other = r.routes[before.route]
                if before.releaser >= other.cursor and other.depth == NONE:
                    top += 1
                    r.stack[top], other.goal, other.depth = before.route, before.releaser, top
                    continue
                if before.releaser >= other.cursor:
                    done = _swap(r, other.depth, top, done) if before.releaser == other.cursor else NONE
                    continue
                head = max(head, r.visits[before.releaser].head + before.delay)
            visit.head, r.turns[done].visit, r.turns[done].swap = head, route.cursor, done
            route.cursor, done = route.cursor + 1, done + 1
    return done


@kernel
def find_tails(r: Routes, turns: int) -> None:
    while turns:
        first, tail = r.turns[turns - 1].swap, 0
        for turn in range(first, turns):
            index = r.turns[turn].visit
            visit = r.visits[index]
            tail = max(tail, visit.step + (r.visits[index + 1].tail if index + 1 < r.routes[visit.route].end else 0))
            if visit.releaser == index and visit.next < r.stays:
                tail = max(tail, visit.delay + r.visits[visit.next].tail)
            if first + 1 == turns and not is_first(r, index) and r.visits[index - 1].releaser == index:
                tail = max(tail, r.visits[r.visits[index - 1].next].tail)
        for turn in range(first, turns):
            r.visits[r.turns[turn].visit].tail = tail
        turns = first


@kernel
def list_gaps(r: Routes) -> None:
    count = 0
    for lane in range(len(r.first_gaps) - 1):
        r.first_gaps[lane], index = count, r.visits[r.stays + lane].next
        while True:
            r.gaps[count].lane, r.gaps[count].before, count = lane, index, count + 1
            if index >= r.stays:
                break
            r.visits[index].rank, index = count - r.first_gaps[lane], r.visits[index].next
    r.first_gaps[len(r.first_gaps) - 1] = count


@inlined
def join(r: Routes, target: int, one: int, other: int) -> None:
    """Rows of `clocks`."""
    for lane in range(0, r.width, LANES):
        store_larger(r.clocks, target * r.width + lane, one * r.width + lane, other * r.width + lane)


@kernel
def find_clocks(r: Routes, turns: int) -> None:
    """The row after the last visit's stays empty."""
    first = 0
    while first < turns:
        end, leader = first + 1, r.turns[first].visit
        while end < turns and r.turns[end].swap == first:
            end += 1
        previous = r.visits[leader].previous
        freeing = r.visits[previous].releaser if previous < r.stays and end == first + 1 else r.stays
        join(r, leader, r.stays if is_first(r, leader) else leader - 1, freeing)
        for turn in range(first + 1, end):
            join(r, leader, leader, r.stays if is_first(r, r.turns[turn].visit) else r.turns[turn].visit - 1)
        for turn in range(first, end):
            visit = r.visits[r.turns[turn].visit]
            r.clocks[leader * r.width + visit.lane] = max(visit.rank, r.clocks[leader * r.width + visit.lane])
        for turn in range(first + 1, end):
            join(r, r.turns[turn].visit, leader, leader)
        first = end
