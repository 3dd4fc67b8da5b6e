"""Keeps every non-dominated plan that a restart meets."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.references import copy_record
from rebaseline.core.search.kernels.placement.modes import is_reassigned, save_column
from rebaseline.core.search.kernels.state import MOVED, Search


@inlined
def _switches_and_robustness(s: Search) -> tuple[int, float]:
    switches, robustness = 0, 0.0
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        switches += job.mode != job.given.base_mode and is_reassigned(s, job) and not s.problem.modes[job.mode].is_cover
        if job.given.slack_weight > 0:
            latest = job.given.fixed_predecessor_finish
            for link in range(job.given.first_predecessor, job.given.first_successor):
                latest = max(latest, s.jobs[s.problem.links[link].job].finish)
            robustness += job.given.slack_weight * max(0, job.start - latest)
    s.move.work += len(s.jobs) // 16
    return switches, robustness


@inlined
def _affected(s: Search, switches: int) -> int:
    count = max(switches, s.sets[MOVED, 0, len(s.jobs)])
    for date in range(len(s.lateness)):
        if s.lateness[date].finish > s.problem.due_dates[date].due:
            member = s.jobs[s.problem.members[s.problem.due_dates[date].first_member]]
            project = s.problem.due_dates[member.given.project]
            count += project.end_member - project.first_member
    return min(count, len(s.jobs))


@kernel
def _move_point(s: Search, source: int, target: int) -> None:
    """Those in between move up, with their slots."""
    points, spare, step = s.archive.points, len(s.archive.points) - 1, 1 if target > source else -1
    copy_record(points[spare], points[source])
    for rank in range(source, target, step):
        copy_record(points[rank], points[rank + step])
    copy_record(points[target], points[spare])


@inlined
def _drop(s: Search, rank: int) -> None:
    s.archive.front.count -= 1
    _move_point(s, rank, s.archive.front.count)


@inlined
def _least_useful(s: Search) -> int:
    """The inner point that alone dominates the least area."""
    points, least, least_area = s.archive.points, 1, 1e300
    for rank in range(1, s.archive.front.count - 1):
        width = float(points[rank + 1].mode_cost - points[rank].mode_cost)
        area = width * (points[rank - 1].time_cost - points[rank].time_cost)
        if area < least_area:
            least, least_area = rank, area
    return least


@kernel
def _insert(s: Search, rank: int) -> None:
    costs, front, points = s.costs, s.archive.front, s.archive.points
    (switches, robustness), point = _switches_and_robustness(s), points[rank]
    is_tied = rank < front.count and point.mode_cost == costs.mode_cost and point.time_cost == costs.time_cost
    is_tied = is_tied and costs.drift == point.drift and costs.flow == point.flow
    if is_tied and (switches, -robustness) >= (point.switches, -point.robustness - 1e-9):
        return
    front.improvements += not is_tied
    while rank < front.count and points[rank].time_cost >= costs.time_cost:
        _drop(s, rank)
    _move_point(s, front.count, rank)
    front.count += 1
    point.time_cost, point.mode_cost = costs.time_cost, costs.mode_cost
    point.drift, point.flow, point.switches, point.robustness = costs.drift, costs.flow, switches, robustness
    plan, point.affected = s.archive.plans[point.slot], _affected(s, switches)
    for index in range(len(s.jobs)):
        save_column(s, s.jobs[index], plan)
    if front.count == len(s.archive.plans):
        _drop(s, _least_useful(s))


@inlined
def _has_changed(s: Search) -> bool:
    for entry in range(s.move.touched):
        job = s.jobs[s.journal[entry]]
        if job.start != job.old_start or job.mode != job.old_mode:
            return True
    return False


@kernel
def offer(s: Search) -> None:
    """Archive the schedule unless a plan there beats it. Fewer faults, then less overrun, beat everything."""
    costs, front, points = s.costs, s.archive.front, s.archive.points
    fault, rank = costs.breach + costs.excess, 0
    if fault > front.fault or (fault == front.fault and costs.overrun > front.overrun):
        return
    if fault < front.fault or costs.overrun < front.overrun:
        front.fault, front.overrun, front.count = fault, costs.overrun, 0
    while rank < front.count and points[rank].mode_cost < costs.mode_cost:
        rank += 1
    if rank > 0 and points[rank - 1].time_cost <= costs.time_cost:
        return
    if rank < front.count and points[rank].mode_cost == costs.mode_cost:
        rival = points[rank]
        gain = rival.time_cost - costs.time_cost
        if gain < 0 or (gain == 0 and ((costs.drift, costs.flow) > (rival.drift, rival.flow) or not _has_changed(s))):
            return
    _insert(s, rank)
