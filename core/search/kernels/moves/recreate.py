"""Ruin and recreate, for a full plan: a long job gives up its place to jobs that were put off past it."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.moves.picking import pick_job, set_size
from rebaseline.core.search.kernels.placement.fitting import adjacent_rival, earliest_fit, slack, sooner_with_others
from rebaseline.core.search.kernels.placement.schedule import put, remove, touch
from rebaseline.core.search.kernels.state import MOVED, Kind, Search
from rebaseline.core.search.problem.arrays import FAR, NONE

_MOST_JOBS = 12


@inlined
def _ruin(s: Search) -> bool:
    """Touch jobs that were put off past a long or moved one, then that one, and perhaps some next to it."""
    long, count, has_moved = pick_job(s), set_size(s, MOVED), uniform(s.rng) < s.tuning.recreating.moved_share
    for _ in range(0 if has_moved else 1 + int(s.tuning.recreating.draws * exponential(s.rng))):
        job = s.jobs[between(s.rng, 0, len(s.jobs))]
        long = job if job.finish - job.start > long.finish - long.start else long
    first = between(s.rng, 0, count)
    for entry in range(first, first + count):
        job = s.jobs[s.sets[MOVED, 0, entry % count]]
        if job.given.base_start < long.finish <= job.start and 2 * s.move.touched < _MOST_JOBS and between(s.rng, 0, 4):
            touch(s, job)
    index = long.index if s.move.touched else NONE
    while index != NONE and s.move.touched < _MOST_JOBS:
        touch(s, s.jobs[index])
        index = adjacent_rival(s, s.jobs[index]) if between(s.rng, 0, 2) else NONE
    return s.move.touched > 0


@inlined
def try_recreate(s: Search) -> bool:
    """Each goes to its first gap from its baseline start on, and so do the successors that it then passes."""
    s.move.kind, entry = Kind.RECREATE, 0
    if not _ruin(s):
        return False
    for lifted in range(s.move.touched):
        remove(s, s.jobs[s.journal[lifted]])
    while entry < s.move.touched:
        job, entry = s.jobs[s.journal[entry]], entry + 1
        start = earliest_fit(s, job, job.mode, job.given.base_start, FAR)
        start = sooner_with_others(s, job, job.given.base_start, start, job.given.delay_cost + 1.0)
        if start == NONE or entry > _MOST_JOBS:
            return False
        put(s, job, start)
        for link in range(job.given.first_successor, job.given.end_successor):
            successor = s.jobs[s.problem.links[link].job]
            if successor.placed_mode != NONE and slack(s, job, link) < 0:
                if successor.stamp == s.move.stamp:
                    return False
                touch(s, successor)
                remove(s, successor)
        s.move.work += 4
    return True
