"""Keeps every non-dominated plan that a restart meets."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.problem.arrays import Archive, Array, Record, Search


@inlined
def _robustness(s: Search) -> float:
    robustness = 0.0
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        if job.rho > 0:
            latest = job.pred_floor
            for link in range(job.first_pred, job.end_pred):
                latest = max(latest, s.jobs[s.links[link].job].finish)
            robustness += job.rho * max(0, job.start - latest)
    s.state[0].work += len(s.jobs) // 16
    return robustness


@inlined
def _swap(points: Array, a: int, b: int) -> None:
    one, two = points[a], points[b]
    one.time_cost, two.time_cost = two.time_cost, one.time_cost
    one.mode_cost, two.mode_cost = two.mode_cost, one.mode_cost
    one.slot, two.slot = two.slot, one.slot
    one.flow, two.flow = two.flow, one.flow
    one.robustness, two.robustness = two.robustness, one.robustness


@inlined
def _remove(state: Record, points: Array, place: int) -> None:
    state.front_size -= 1
    for later in range(place, state.front_size):
        _swap(points, later, later + 1)


@inlined
def _least_useful(state: Record, points: Array) -> int:
    """The inner point that alone dominates the least area."""
    least, least_area = 1, 1e300
    for place in range(1, state.front_size - 1):
        width = float(points[place + 1].mode_cost - points[place].mode_cost)
        area = width * (points[place - 1].time_cost - points[place].time_cost)
        if area < least_area:
            least, least_area = place, area
    return least


@inlined
def save_plan(s: Search, plan: Array) -> None:
    for index in range(len(s.jobs)):
        plan[0, index], plan[1, index] = s.jobs[index].start, s.jobs[index].mode


@kernel
def _insert(s: Search, archive: Archive, place: int) -> None:
    state, points = s.state[0], archive.points
    robustness, rival = _robustness(s), points[place]
    tied = place < state.front_size and rival.mode_cost == state.mode_cost and rival.time_cost == state.time_cost
    if tied and state.flow == rival.flow and robustness <= rival.robustness + 1e-9:
        return
    state.improved += not tied or state.flow < rival.flow
    while place < state.front_size and points[place].time_cost >= state.time_cost:
        _remove(state, points, place)
    for later in range(state.front_size, place, -1):
        _swap(points, later, later - 1)
    state.front_size += 1
    point = points[place]
    point.time_cost, point.mode_cost = state.time_cost, state.mode_cost
    point.flow, point.robustness = state.flow, robustness
    save_plan(s, archive.plans[point.slot])
    if state.front_size == len(points):
        _remove(state, points, _least_useful(state, points))


@inlined
def _has_changed(s: Search) -> bool:
    for entry in range(s.state[0].journal_size):
        job = s.jobs[s.journal[entry]]
        if job.start != job.old_start or job.mode != job.old_mode:
            return True
    return False


@inlined
def offer(s: Search, archive: Archive) -> None:
    """Archive the schedule unless a plan there beats it. Fewer faults, then less overrun, beat everything."""
    state, points = s.state[0], archive.points
    fault = state.breach + state.excess
    if fault > state.level_fault or (fault == state.level_fault and state.overrun > state.level_overrun):
        return
    if fault < state.level_fault or state.overrun < state.level_overrun:
        state.level_fault, state.level_overrun, state.front_size = fault, state.overrun, 0
    place = 0
    while place < state.front_size and points[place].mode_cost < state.mode_cost:
        place += 1
    if place > 0 and points[place - 1].time_cost <= state.time_cost:
        return
    if place < state.front_size and points[place].mode_cost == state.mode_cost:
        gain = points[place].time_cost - state.time_cost
        if gain < 0 or (gain == 0 and (state.flow > points[place].flow or not _has_changed(s))):
            return
    _insert(s, archive, place)
