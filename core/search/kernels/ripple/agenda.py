"""The jobs that a move has still to look at, in a heap ordered by phase and then by time."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.schedule.ledger import touch
from rebaseline.core.search.kernels.schedule.profile import unbook
from rebaseline.core.search.kernels.state import Record, Search
from rebaseline.core.search.problem.arrays import NONE

# A move first puts a job where it was aimed, then pushes jobs earlier, latest first, then pushes and pulls jobs in
# rising time, and last lets early jobs slide back towards their baseline.
AIMED, BACKWARD, FORWARD, RELAX = 0, 1, 2, 3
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


@inlined
def enqueue(s: Search, job: Record, index: int, key: int) -> None:
    """Put a job on the agenda. An earlier entry for it lapses. The caller has made sure of room."""
    heap = s.ripple.heap
    job.ripple.key, job.ripple.queued = key, s.move.stamp
    entry, place = (key << _JOB_BITS) | index, s.ripple.manner.heap_size
    s.ripple.manner.heap_size += 1
    while place > 0 and heap[(place - 1) >> 1] > entry:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = entry


@inlined
def is_full(s: Search) -> bool:
    """Whether one more step could overflow the heap: it adds each job twice at most."""
    return s.ripple.manner.heap_size + 2 * len(s.jobs) + 8 > len(s.ripple.heap)


@inlined
def next_job(s: Search) -> int:
    """The next job, or NONE if the top entry has lapsed."""
    heap = s.ripple.heap
    top = heap[0]
    s.ripple.manner.heap_size -= 1
    size, place = s.ripple.manner.heap_size, 0
    last = heap[size]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= last:
            break
        heap[place], place = heap[child], child
    heap[place] = last
    index = top & ((1 << _JOB_BITS) - 1)
    job = s.jobs[index]
    if job.ripple.queued != s.move.stamp or job.ripple.key != top >> _JOB_BITS:
        return NONE
    job.ripple.queued = 0
    return index


@inlined
def lift(s: Search, index: int, key: int) -> None:
    """Take a job out of the schedule until its turn comes."""
    job = s.jobs[index]
    touch(s, index)
    if job.booked != NONE:
        unbook(s, job)
    enqueue(s, job, index, key)


@inlined
def invite(s: Search, index: int) -> None:
    """Let a booked job that is off its baseline start try to come closer to it."""
    job = s.jobs[index]
    if job.start != job.given.base_start and job.booked != NONE and job.ripple.queued != s.move.stamp:
        enqueue(s, job, index, key_for(FORWARD if job.start > job.given.base_start else RELAX, job.start))
