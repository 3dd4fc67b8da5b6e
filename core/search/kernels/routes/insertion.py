"""Takes routes out and puts them back, and keeps the result by the Metropolis rule."""

from rebaseline.core.search.kernels.machine.jit import entry, inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.routes.state import NO_WAY, Route, Routes
from rebaseline.core.search.kernels.routes.times import find_clocks, find_heads, find_tails, is_first, join, list_gaps
from rebaseline.core.search.problem.arrays import FAR, NONE
from rebaseline.core.search.problem.objective import PERIOD


@inlined
def _clock(r: Routes, row: int, lane: int) -> int:
    return r.clocks[row * r.width + lane]


@inlined
def _way_row(r: Routes, position: int, gap: int) -> int:
    """In `clocks`, which has the ways of the last two visits."""
    return r.stays + 1 + (position & 1) * len(r.gaps) + gap


@inlined
def _lies_well_after(r: Routes, visit: int, lane: int, rank: int) -> bool:
    """Whether a visit must begin later than the one after that gap, and not just at the same instant."""
    first = visit
    while _clock(r, visit, lane) > rank:
        previous = r.visits[visit].previous
        if not is_first(r, visit) and _clock(r, visit - 1, lane) > rank:
            return True
        if previous >= r.stays or r.visits[previous].releaser == first:
            break
        visit = r.visits[previous].releaser
        if r.visits[previous].delay > 0:
            return _clock(r, visit, lane) > rank
    return False


@inlined
def _extend(r: Routes, route: Route, position: int, parent: int, lane: int, limit: float, noise: float) -> None:
    """Go on from the way into the gap `parent`, to each gap of a lane that the route's next visit can reach."""
    index, tuning = route.first + position, r.tuning
    visit, row = r.visits[index], _way_row(r, position - 1, parent) if position else r.stays
    ready, bound, cost, blocked, old_lane = route.release, 0, 0.0, r.stays, r.gaps[parent].lane
    if position:
        old = r.ways[(position - 1) * len(r.gaps) + parent]
        ready, bound, cost = old.start + r.visits[index - 1].step, old.bound, old.cost
        blocked = (
            r.gaps[parent].before if r.visits[index - 1].releaser == index else r.stays
        )  # It waits for this start.
    for gap in range(r.first_gaps[lane] + _clock(r, row, lane), r.first_gaps[lane + 1]):
        following = r.visits[r.gaps[gap].before]
        before = r.visits[following.previous]  # A lane's own visit is never in the way: its head and its tail are 0.
        freeing = before.releaser if following.previous < r.stays else r.stays
        start = max(ready, r.visits[freeing].head + before.delay)
        longest, pushed = max(bound, start + visit.rest), 0
        if blocked < r.stays:
            longest, pushed = max(longest, start + r.visits[blocked].tail), max(0, start - r.visits[blocked].head)
            rank = parent - r.first_gaps[old_lane]
            if _clock(r, freeing, old_lane) > rank and (
                before.delay > 0 or _lies_well_after(r, freeing, old_lane, rank)
            ):
                break
        if longest > limit:
            break
        longest, pushing = max(longest, start + visit.length + following.tail), 0
        if r.gaps[gap].before < r.stays:
            pushing = max(0, start + visit.length - following.head)
        if longest <= limit and _clock(r, freeing, lane) <= gap - r.first_gaps[lane]:
            paid = cost + tuning.pushing * pushed + noise * uniform(r.rng)
            score = paid + tuning.pushing * pushing + longest + tuning.earliness * start
            way = r.ways[position * len(r.gaps) + gap]
            if score < way.score:
                way.score, way.cost, way.start, way.bound, way.parent = score, paid, start, longest, parent
                join(r, _way_row(r, position, gap), row, freeing)


@kernel
def _insert(r: Routes, route: Route, limit: float) -> bool:
    """Along the way that seems to lengthen the plan least, by heads and tails. False if none is within `limit`."""
    noise, first, end = 2 * r.tuning.noise * r.progress.length * uniform(r.rng), 0, 1
    for position in range(route.end - route.first):
        visit = r.visits[route.first + position]
        for gap in range(r.first_gaps[visit.first_lane], r.first_gaps[visit.end_lane]):
            r.ways[position * len(r.gaps) + gap].score = NO_WAY
        for parent in range(first, end):
            is_open = not position or r.ways[(position - 1) * len(r.gaps) + parent].score < NO_WAY
            for lane in range(visit.first_lane, visit.end_lane if is_open else 0):
                _extend(r, route, position, parent, lane, limit, noise * (1 if position else 3))
        first, end = r.first_gaps[visit.first_lane], r.first_gaps[visit.end_lane]
    best, least, row = NONE, NO_WAY, (route.end - route.first - 1) * len(r.gaps)
    for gap in range(first, end):
        best, least = (gap, r.ways[row + gap].score) if r.ways[row + gap].score < least else (best, least)
    if best == NONE:
        return False
    for index in range(route.end - 1, route.first - 1, -1):
        r.visits[index].next, best = r.gaps[best].before, r.ways[(index - route.first) * len(r.gaps) + best].parent
    for index in range(route.first, route.end):
        visit = r.visits[index]
        following = r.visits[visit.next]
        visit.lane, visit.previous = following.lane, following.previous
        r.visits[following.previous].next = following.previous = index
    route.is_out = 0
    return True


@inlined
def _take_out(r: Routes) -> int:
    """A few routes, which are often next to each other in a lane. Returns how many."""
    count = 1 if uniform(r.rng) < r.tuning.single_share else 2 + int(r.tuning.more_routes * exponential(r.rng))
    count = min(count, len(r.routes))
    for taken in range(count):
        number = between(r.rng, 0, len(r.routes))
        if taken and between(r.rng, 0, 2):
            last = r.routes[r.removed[taken - 1]]
            visit = r.visits[between(r.rng, last.first, last.end)]
            neighbour = visit.kept_next if between(r.rng, 0, 2) else visit.kept_previous
            number = r.visits[neighbour].route if neighbour < r.stays else number
        while r.routes[number].is_out:
            number = between(r.rng, 0, len(r.routes))
        r.removed[taken], r.routes[number].is_out = number, 1
        for index in range(r.routes[number].first, r.routes[number].end):
            visit = r.visits[index]
            r.visits[visit.previous].next, r.visits[visit.next].previous = visit.next, visit.previous
    return count


@kernel
def _judge(r: Routes, ceiling: float) -> None:
    """Keep the present order if it has no deadlock and is within `ceiling`, and otherwise go back."""
    progress, energy, makespan = r.progress, 0.0, 0
    for number in range(len(r.routes)):
        r.routes[number].is_out = 0
    is_kept = ceiling > 0 and find_heads(r) != NONE
    for number in range(len(r.routes)):
        date, last = r.routes[number].given, r.visits[r.routes[number].end - 1]
        finish, makespan = last.head + last.step, max(makespan, last.head + last.step)
        energy += date.late_cost * max(0, finish - date.due) + r.tuning.mean_finish * PERIOD * finish / len(r.routes)
        energy += progress.overrun_weight * date.weight * max(0, finish - date.hard_due)
    energy += progress.makespan_cost * makespan
    is_kept &= energy <= ceiling
    is_best = is_kept and energy < progress.best_energy
    for index in range(len(r.visits)):
        visit = r.visits[index]
        if is_kept:
            visit.kept_lane, visit.kept_previous, visit.kept_next = visit.lane, visit.previous, visit.next
            visit.best_head = visit.head if is_best else visit.best_head
        else:
            visit.lane, visit.previous, visit.next = visit.kept_lane, visit.kept_previous, visit.kept_next
    if is_kept:
        progress.energy, progress.makespan, progress.best_energy = energy, makespan, min(energy, progress.best_energy)


@entry
def anneal_routes(routes: Routes, moves: int, temperature: float) -> None:
    r = by_reference(routes)
    if r.progress.energy == NO_WAY:
        _judge(r, NO_WAY)
    for _ in range(moves):
        margin = temperature * exponential(r.rng)
        limit, fits = r.progress.makespan + margin / PERIOD if r.progress.makespan_cost else float(FAR), True
        for taken in range(_take_out(r)):
            turns = find_heads(r) if fits else NONE
            fits = turns != NONE
            if fits:
                list_gaps(r)
                find_tails(r, turns)
                find_clocks(r, turns)
                fits = _insert(r, r.routes[r.removed[taken]], limit)
        _judge(r, (r.progress.energy + margin) * fits)
