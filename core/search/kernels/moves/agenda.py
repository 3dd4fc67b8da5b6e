"""The jobs that a ripple has still to look at, in a heap ordered by phase and then by time."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.placement.schedule import remove, touch
from rebaseline.core.search.kernels.state import ScheduledJob, Search
from rebaseline.core.search.problem.arrays import NONE

# A move first puts a job at its target, then pushes jobs earlier, latest first, then pushes and pulls jobs in rising
# time, and last lets early jobs slide back towards their baseline.
TARGETED, BACKWARD, FORWARD, SLIDING = 0, 1, 2, 3
_JOB_BITS, _TIME_BITS = 20, 24
_ORIGIN = 1 << (_TIME_BITS - 1)


@inlined
def key_for(phase: int, period: int) -> int:
    return (phase << _TIME_BITS) + _ORIGIN + (period if phase == FORWARD else -period)


@inlined
def phase_of(key: int) -> int:
    return key >> _TIME_BITS


@inlined
def period_of(key: int) -> int:
    """The period of a FORWARD key."""
    return (key & ((1 << _TIME_BITS) - 1)) - _ORIGIN


@kernel
def enqueue(s: Search, job: ScheduledJob, key: int) -> None:
    """An earlier entry for the job lapses. The caller has made sure of room."""
    heap, entry, slot = s.scratch, (key << _JOB_BITS) | job.index, s.engine.heap_size
    job.key, job.mark = key, s.move.stamp
    s.engine.heap_size += 1
    while slot > 0 and heap[(slot - 1) >> 1] > entry:
        heap[slot] = heap[(slot - 1) >> 1]
        slot = (slot - 1) >> 1
    heap[slot] = entry


@inlined
def is_full(s: Search) -> bool:
    """Whether one more step could overflow the heap: it adds each job twice at most."""
    return s.engine.heap_size + 2 * len(s.jobs) + 8 > len(s.scratch)


@inlined
def next_job(s: Search) -> int:
    """The next job, or NONE if the top entry has lapsed."""
    s.engine.heap_size -= 1
    heap, size, slot = s.scratch, s.engine.heap_size, 0
    top, last = heap[0], heap[size]
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= last:
            break
        heap[slot], slot = heap[child], child
    heap[slot] = last
    job = s.jobs[top & ((1 << _JOB_BITS) - 1)]
    if job.mark != s.move.stamp or job.key != top >> _JOB_BITS:
        return NONE
    job.mark = 0
    return job.index


@kernel
def lift(s: Search, job: ScheduledJob, phase: int, period: int) -> None:
    """Take a job out of the schedule until its turn comes."""
    touch(s, job)
    remove(s, job)
    enqueue(s, job, key_for(phase, period))


@inlined
def invite(s: Search, job: ScheduledJob) -> None:
    """Let a placed job that is off its baseline start try to come closer to it."""
    if (job.start != job.given.base_start) & (job.placed_mode != NONE) & (job.mark != s.move.stamp):
        enqueue(s, job, key_for(FORWARD if job.start > job.given.base_start else SLIDING, job.start))
