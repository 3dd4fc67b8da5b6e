"""New turns for many jobs at once, in a first baseline. Moving a project job by job would be uphill all the way."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.state import Record, Search, WholeScratch
from rebaseline.core.search.problem.arrays import Array


@inlined
def _either_way(rng: Record, typical: float) -> int:
    return (1 + int(typical * exponential(rng))) * (2 * between(rng, 0, 2) - 1)


@inlined
def _any_project(s: Search) -> int:
    return s.jobs[between(s.rng, 0, len(s.jobs))].given.project


@inlined
def _centre(s: Search, project: Record) -> float:
    total = 0
    for place in range(project.first_member, project.end_member):
        total += s.jobs[s.problem.members[place]].start
    return total / (project.end_member - project.first_member)


@inlined
def _stretch(s: Search, w: WholeScratch, project: Record, anchor: float, factor: float, shift: float) -> None:
    for place in range(project.first_member, project.end_member):
        index = s.problem.members[place]
        w.turns[index] = int(anchor + (w.turns[index] - anchor) * factor + shift + 0.5)


@inlined
def move_project(s: Search, w: WholeScratch) -> None:
    """Swap a project with one that ends near it, shift it, or draw its jobs together so that it does not idle."""
    index, choice = _any_project(s), uniform(s.rng)
    own, end = s.problem.projects[index], s.schedule.ends[index].finish
    centre = _centre(s, own)
    if choice < tuning.PROJECTS_SWAP:
        nearest = index
        for _ in range(tuning.PROJECT_SWAP_TRIES):
            other = _any_project(s)
            is_nearer = abs(s.schedule.ends[other].finish - end) < abs(s.schedule.ends[nearest].finish - end)
            if other != index and (nearest == index or is_nearer):
                nearest = other
        gap = _centre(s, s.problem.projects[nearest]) - centre
        _stretch(s, w, own, 0, 1, gap)
        _stretch(s, w, s.problem.projects[nearest], 0, 1, -gap)
    elif choice < tuning.PROJECT_SHIFT:
        _stretch(s, w, own, 0, 1, _either_way(s.rng, tuning.PROJECT_STRIDE * (end - centre)))
    else:
        _stretch(s, w, own, centre if between(s.rng, 0, 2) else end, uniform(s.rng), 0)


@inlined
def queue_projects(s: Search, w: WholeScratch, queue: Array, changes: bool) -> None:
    """Give each project one turn, its place in `queue[1]`. That is `queue[0]`, with one project moved if `changes`."""
    count = queue.shape[1]
    one = between(s.rng, 0, count)
    other = min(count - 1, max(0, one + changes * _either_way(s.rng, tuning.PROJECTS_PASSED)))
    for place in range(count):
        queue[1, place] = queue[0, place]
    step = other - one if between(s.rng, 0, 2) else 1 if other > one else -1
    while one != other:
        queue[1, one], queue[1, one + step] = queue[1, one + step], queue[1, one]
        one += step
    for place in range(count):
        project = s.problem.projects[queue[1, place]]
        _stretch(s, w, project, place, 0, 0)


@inlined
def cross(s: Search, w: WholeScratch, mother: Array, father: Array) -> None:
    """The mother's order, but the father's for a span of time, and a few jobs out of turn."""
    count, last = len(s.jobs), 0
    since, until = mother[between(s.rng, 0, count)], mother[between(s.rng, 0, count)]
    since, until = min(since, until), max(since, until)
    for index in range(count):
        last = max(last, mother[index])
    for index in range(count):
        later = since + father[index] if father[index] < until else until + last + mother[index]
        w.turns[index] = mother[index] if mother[index] < since else later
    for _ in range(int(tuning.MUTATIONS * exponential(s.rng))):
        w.turns[between(s.rng, 0, count)] += _either_way(s.rng, s.settings.stride)
