"""Keeps every non-dominated plan that a restart meets."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.schedule.ledger import has_other_way
from rebaseline.core.search.kernels.state import Archive, Record, Search
from rebaseline.core.search.problem.arrays import NONE, Array


@inlined
def _switches_and_robustness(s: Search) -> tuple[int, float]:
    switches, robustness = 0, 0.0
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        switches += has_other_way(s, job)
        if job.given.rho > 0:
            latest = job.given.pred_floor
            for link in range(job.given.first_pred, job.given.end_pred):
                latest = max(latest, s.jobs[s.problem.links[link].job].finish)
            robustness += job.given.rho * max(0, job.start - latest)
    s.move.work += len(s.jobs) // 16
    return switches, robustness


@inlined
def _swap(points: Array, a: int, b: int) -> None:
    one, two = points[a], points[b]
    one.time_cost, two.time_cost = two.time_cost, one.time_cost
    one.mode_cost, two.mode_cost = two.mode_cost, one.mode_cost
    one.slot, two.slot = two.slot, one.slot
    one.drift, two.drift = two.drift, one.drift
    one.flow, two.flow = two.flow, one.flow
    one.switches, two.switches = two.switches, one.switches
    one.robustness, two.robustness = two.robustness, one.robustness


@inlined
def _remove(front: Record, points: Array, place: int) -> None:
    front.size -= 1
    for later in range(place, front.size):
        _swap(points, later, later + 1)


@inlined
def _least_useful(front: Record, points: Array) -> int:
    """The inner point that alone dominates the least area."""
    least, least_area = 1, 1e300
    for place in range(1, front.size - 1):
        width = float(points[place + 1].mode_cost - points[place].mode_cost)
        area = width * (points[place - 1].time_cost - points[place].time_cost)
        if area < least_area:
            least, least_area = place, area
    return least


@inlined
def save_plan(s: Search, plan: Array) -> None:
    for index in range(len(s.jobs)):
        plan[0, index], plan[1, index] = s.jobs[index].start, s.jobs[index].mode
    for index in range(len(s.jobs) if len(plan) > 2 else 0):
        slot = s.jobs[index].mode - s.crews.first_slot
        plan[1, index] = s.crews.ways[s.jobs[index].mode].template
        for seat in range(len(plan) - 2):
            plan[2 + seat, index] = NONE if slot < 0 else s.crews.people[slot, seat]


@kernel
def _insert(s: Search, archive: Archive, place: int) -> None:
    costs = s.costs
    front = archive.front
    points = archive.points
    (switches, robustness), rival = _switches_and_robustness(s), points[place]
    tied = place < front.size and rival.mode_cost == costs.mode_cost and rival.time_cost == costs.time_cost
    tied = tied and costs.drift == rival.drift and costs.flow == rival.flow
    if tied and (switches, -robustness) >= (rival.switches, -rival.robustness - 1e-9):
        return
    front.improved += not tied
    while place < front.size and points[place].time_cost >= costs.time_cost:
        _remove(front, points, place)
    for later in range(front.size, place, -1):
        _swap(points, later, later - 1)
    front.size += 1
    point = points[place]
    point.time_cost, point.mode_cost = costs.time_cost, costs.mode_cost
    point.drift, point.flow, point.switches, point.robustness = costs.drift, costs.flow, switches, robustness
    save_plan(s, archive.plans[point.slot])
    if front.size == len(points):
        _remove(front, points, _least_useful(front, points))


@inlined
def _has_changed(s: Search) -> bool:
    for entry in range(s.move.size):
        job = s.jobs[s.journal[entry]]
        if job.start != job.move.old_start or job.mode != job.move.old_mode:
            return True
    return False


@inlined
def offer(s: Search, archive: Archive) -> None:
    """Archive the schedule unless a plan there beats it. Fewer faults, then less overrun, beat everything."""
    costs = s.costs
    front = archive.front
    points = archive.points
    fault = costs.breach + costs.excess
    if fault > front.fault or (fault == front.fault and costs.overrun > front.overrun):
        return
    if fault < front.fault or costs.overrun < front.overrun:
        front.fault, front.overrun, front.size = fault, costs.overrun, 0
    place = 0
    while place < front.size and points[place].mode_cost < costs.mode_cost:
        place += 1
    if place > 0 and points[place - 1].time_cost <= costs.time_cost:
        return
    if place < front.size and points[place].mode_cost == costs.mode_cost:
        rival = points[place]
        gain = rival.time_cost - costs.time_cost
        if gain < 0 or (gain == 0 and ((costs.drift, costs.flow) > (rival.drift, rival.flow) or not _has_changed(s))):
            return
    _insert(s, archive, place)
