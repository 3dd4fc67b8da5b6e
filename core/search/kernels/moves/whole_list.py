"""New turns for all jobs at once, in a first baseline. Moving a project job by job would be uphill all the way.

A job's turn is its `key`.
"""

from rebaseline.core.search.kernels.costs import energy, last_finish
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.moves.job_list import sort_window
from rebaseline.core.search.kernels.moves.picking import either_way
from rebaseline.core.search.kernels.placement.fitting import earliest_fit, latest_fit
from rebaseline.core.search.kernels.placement.schedule import put, rewind, touch
from rebaseline.core.search.kernels.placement.serial import place_in_order
from rebaseline.core.search.kernels.state import Kind, Search
from rebaseline.core.search.problem.arrays import FAR, NONE


@kernel
def _sort(s: Search) -> None:
    """Fill `listed` with the jobs by turn. It is a counting sort, so ties keep their order."""
    counts, first, last, before = s.counts, FAR, -FAR, 0
    for index in range(len(s.jobs)):
        first, last = min(first, s.jobs[index].key), max(last, s.jobs[index].key)
    span = min(last - first, len(counts) - 1)
    for turn in range(span + 1):
        counts[turn] = 0
    for index in range(len(s.jobs)):
        counts[min(span, s.jobs[index].key - first)] += 1
    for turn in range(span + 1):
        counts[turn], before = before, before + counts[turn]
    for position in range(len(s.jobs)):
        turn = min(span, s.jobs[s.order[position]].key - first)
        s.listed[counts[turn]] = s.order[position]
        counts[turn] += 1


@kernel
def _reorder(s: Search) -> None:
    """By turns, with each job after its predecessors."""
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        for link in range(job.given.first_predecessor, job.given.first_successor):
            job.key = max(job.key, s.jobs[s.problem.links[link].job].key)
    _sort(s)
    for position in range(len(s.jobs)):
        s.order[position] = s.listed[position]


@inlined
def _justify(s: Search) -> None:
    """Close gaps: each job as late as it can go without ending its project, or the plan, later. Then each early."""
    last = 0
    for date in range(len(s.lateness)):
        s.lateness[date].limit = last_finish(s, date, NONE)
        last = max(last, s.lateness[date].limit)
    for date in range(len(s.lateness)):
        if not s.problem.due_dates[date].late_cost:
            s.lateness[date].limit = max(s.lateness[date].limit, min(last, s.problem.due_dates[date].hard_due))
    for index in range(len(s.jobs)):
        s.jobs[index].key = s.jobs[index].finish
    for is_left in (False, True):
        _sort(s)
        for turn in range(len(s.jobs)):
            job = s.jobs[s.listed[turn if is_left else len(s.jobs) - 1 - turn]]
            if is_left:
                start = earliest_fit(s, job, job.mode, 0, job.start - 1)
            else:
                date = job.given.project if job.given.due_date == NONE else job.given.due_date
                limit = min(s.lateness[date].limit, s.lateness[job.given.project].limit)
                start = latest_fit(s, job, job.mode, job.start + 1, FAR, limit)
            if start != NONE:
                put(s, job, start)
            job.key = job.start


@kernel
def _centre(s: Search, project: int) -> float:
    due_date, total = s.problem.due_dates[project], 0
    for member in range(due_date.first_member, due_date.end_member):
        total += s.jobs[s.problem.members[member]].start
    return total / (due_date.end_member - due_date.first_member)


@kernel
def _stretch(s: Search, project: int, anchor: float, factor: float, shift: float) -> None:
    for member in range(s.problem.due_dates[project].first_member, s.problem.due_dates[project].end_member):
        job = s.jobs[s.problem.members[member]]
        job.key = int(anchor + (job.key - anchor) * factor + shift + 0.5)


@inlined
def _move_project(s: Search) -> None:
    """Swap a project with one that ends near it, shift it, or draw its jobs together so that it does not idle."""
    project, choice = s.jobs[between(s.rng, 0, len(s.jobs))].given.project, between(s.rng, 0, 3)
    end, centre, nearest = s.lateness[project].finish, _centre(s, project), project
    if choice == 0:
        for _ in range(3):
            other = s.jobs[between(s.rng, 0, len(s.jobs))].given.project
            is_nearer = abs(s.lateness[other].finish - end) < abs(s.lateness[nearest].finish - end)
            if other != project and (nearest == project or is_nearer):
                nearest = other
        gap = _centre(s, nearest) - centre
        _stretch(s, project, 0.0, 1.0, gap)
        _stretch(s, nearest, 0.0, 1.0, -gap)
    elif choice == 1:
        _stretch(s, project, 0.0, 1.0, float(either_way(s, 0.7 * (end - centre))))
    else:
        _stretch(s, project, centre if between(s.rng, 0, 2) else float(end), uniform(s.rng), 0.0)


@inlined
def _cross(s: Search) -> None:
    """The mother's order, but the father's for a span of time, and a few jobs out of turn."""
    count, size, last = len(s.jobs), len(s.population), 0
    s.engine.mother = between(s.rng, 0, size)
    s.engine.father = (s.engine.mother + between(s.rng, 1, size)) % size
    mother, father = s.population[s.engine.mother], s.population[s.engine.father]
    since, until = mother[between(s.rng, 0, count)], mother[between(s.rng, 0, count)]
    since, until = min(since, until), max(since, until)
    for index in range(count):
        last = max(last, mother[index])
    for index in range(count):
        later = since + father[index] if father[index] < until else until + last + mother[index]
        s.jobs[index].key = mother[index] if mother[index] < since else later
    for _ in range(int(s.tuning.first_baseline.mutations * exponential(s.rng))):
        s.jobs[between(s.rng, 0, count)].key += either_way(s, s.settings.stride)


@inlined
def _admit_child(s: Search) -> None:
    """It competes with the parent that it resembles, or now and then with the worse one."""
    mother, father, likeness = s.engine.mother, s.engine.father, 0
    for index in range(len(s.jobs)):
        start = s.jobs[index].start
        likeness += abs(start - s.population[father, index]) - abs(start - s.population[mother, index])
    by_energy = uniform(s.rng) < s.settings.selection
    rival = mother if (s.energies[mother] >= s.energies[father] if by_energy else likeness >= 0) else father
    if energy(s) <= s.energies[rival]:
        s.energies[rival] = energy(s)
        for index in range(len(s.jobs)):
            s.population[rival, index] = s.jobs[index].start


@inlined
def try_whole_list(s: Search) -> bool:
    s.move.kind = kind = s.settings.whole_kind
    rewind(s, 0, len(s.jobs))
    for index in range(len(s.jobs)):
        touch(s, s.jobs[index])
        s.jobs[index].key, s.jobs[index].target = s.jobs[index].start, 0
    if kind == Kind.WHOLE_CROSSOVER:
        _cross(s)
    elif kind == Kind.WHOLE_PROJECT:
        _move_project(s)
    if s.problem.terms[0].unschedules:
        _sort(s)
        for turn in range(len(s.jobs)):
            s.turns[turn] = s.listed[turn]
    _reorder(s)
    if not place_in_order(s, True):
        return False
    _justify(s)
    return True


@inlined
def end_whole_list(s: Search, is_kept: bool) -> None:
    if s.move.kind != Kind.WHOLE_CROSSOVER:  # List moves go on from here.
        if is_kept:
            _reorder(s)
        sort_window(s, 0, len(s.jobs))
    elif is_kept:
        _admit_child(s)
