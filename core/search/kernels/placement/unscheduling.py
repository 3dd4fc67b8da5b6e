"""Placing all jobs in turn where there are maximum lags: the serial scheme with an unscheduling step.

Every job that is not placed stands at the earliest start that the links allow. If a job finds room only so late that a
placed one would have to follow it, the jobs from that one on are taken out again (after Franck, Neumann and Schwindt).
The turns need not respect the links, since a job with a negative lag may have to go before its predecessor.
"""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, uniform
from rebaseline.core.search.kernels.placement.fitting import earliest_start, fit_in_any_mode, is_starved, slack
from rebaseline.core.search.kernels.placement.schedule import account, place, remove, set_start
from rebaseline.core.search.kernels.state import ScheduledJob, Search
from rebaseline.core.search.problem.arrays import NONE

_QUEUED = -1  # A job's mark.


@inlined
def _enqueue(s: Search, job: ScheduledJob, end: int) -> int:
    """`listed` is a ring. Returns its new end."""
    if job.mark == _QUEUED:
        return end
    job.mark, s.listed[end % len(s.jobs)] = _QUEUED, job.index
    return end + 1


@kernel
def _propagate(s: Search, end: int, releases: bool) -> int:
    """From the queued jobs. Returns the first turn of a placed job that must go later, or NONE past the horizon.

    If it `releases` such jobs later, that is noted for when they are placed again.
    """
    first, turn = 0, len(s.jobs)
    while first < end:
        job, first = s.jobs[s.listed[first % len(s.jobs)]], first + 1
        job.mark, turn = 0, NONE if job.finish > s.horizon else turn
        for link in range(job.given.first_successor, job.given.end_link if turn != NONE else 0):
            if slack(s, job, link) < 0:
                other = s.jobs[s.problem.links[link].job]
                start = earliest_start(s, other, other.mode)
                if other.placed_mode == NONE:
                    set_start(s, other, start)
                    end = _enqueue(s, other, end)
                else:
                    turn, other.release = min(turn, other.key), start if releases else other.release
    s.move.work += end // 2
    return turn


@kernel
def _go_back(s: Search, turn: int) -> int:
    """Take out the jobs from that turn on, and any before it that their releases call for. Returns the next turn."""
    while turn != NONE:
        for later in range(turn, len(s.jobs)):
            job = s.jobs[s.turns[later]]
            remove(s, job)
            set_start(s, job, job.release)
        end = 0
        for later in range(turn, len(s.jobs)):
            job = s.jobs[s.turns[later]]
            set_start(s, job, max(job.release, min(s.horizon + 1, earliest_start(s, job, job.mode))))
            job.key, end = later, _enqueue(s, job, end)
        conflict = _propagate(s, end, True)
        if conflict >= turn:
            break
        turn = conflict
    return turn


@inlined
def _promote(s: Search, turn: int, to: int) -> None:
    index = s.turns[turn]
    for passed in range(turn, to, -1):
        s.turns[passed] = s.turns[passed - 1]
    s.turns[to] = index


@kernel
def place_in_turns(s: Search, is_urgent: bool) -> bool:
    """In the order of `turns`, with the cursor at 0. False if that does not come to an end: then none is placed."""
    count, tuning = len(s.jobs), s.tuning.unscheduling
    for index in range(count):
        s.jobs[index].release = max(s.jobs[index].target, s.jobs[index].given.min_start)
    turn, steps = _go_back(s, 0), tuning.least_steps + tuning.steps * count
    while NONE < turn < count and steps >= 0:
        for later in range(turn, count):
            if not is_starved(s, s.jobs[s.turns[later]]):
                _promote(s, later, turn)
                break
        job = s.jobs[s.turns[turn]]
        start, job.key = fit_in_any_mode(s, job, job.release, is_urgent), turn
        if start == NONE:
            break
        set_start(s, job, start)
        place(s, job)
        releases = uniform(s.rng) >= tuning.promotion_share  # Or else it gets an earlier turn, ahead of its rivals.
        conflict = _propagate(s, _enqueue(s, job, 0), releases)
        if NONE < conflict < count and not releases:
            _promote(s, turn, between(s.rng, conflict, max(turn, conflict + 1)))
        turn, steps = (turn + 1, steps) if conflict == count else (_go_back(s, conflict), steps - 1)
    for index in range(count):
        if turn == count:
            account(s, s.jobs[index])
        else:
            remove(s, s.jobs[index])
    s.move.cursor = count * (turn == count)
    return turn == count
