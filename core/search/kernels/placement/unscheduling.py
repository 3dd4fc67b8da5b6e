"""Placing all jobs in turn where there are maximum lags or bays: the serial scheme with an unscheduling step.

Every job that is not placed stands at the earliest start that the links allow. If a job finds room only so late that a
placed one would have to follow it, the jobs from that one on are taken out again (after Franck, Neumann and Schwindt).
The turns need not respect the links, since a job with a negative lag may have to go before its predecessor.
A stay that lasts longer than it seemed to unschedules the job that entered its bay last.
"""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, uniform
from rebaseline.core.search.kernels.placement.fitting import (
    earliest_start,
    fit_in_any_mode,
    is_shut_out,
    is_starved,
    slack,
)
from rebaseline.core.search.kernels.placement.schedule import account, place, remove, set_start
from rebaseline.core.search.kernels.rules import bays
from rebaseline.core.search.kernels.state import Placing, ScheduledJob, Search
from rebaseline.core.search.problem.arrays import NONE

_QUEUED = -1  # A job's mark.
_MOST_PUSHES = 2  # If a job must give way to a stay more often in a row, the stay waits for it.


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
def may_pass(s: Search, job: ScheduledJob) -> bool:
    """Whether it can go ahead of one that is starved."""
    for link in range(job.given.first_predecessor, job.given.first_successor):
        if s.jobs[s.problem.links[link].job].placed_mode == NONE:
            return False
    return not is_starved(s, job)


@kernel
def _make_room(s: Search, job: ScheduledJob) -> int:
    """For the stays of a job that has just been placed. Returns the turn to go back to, as `_propagate` does."""
    side = s.problem.sides[s.problem.modes[job.mode].side]
    for member in range(side.first_stay, side.end_stay):
        stay = s.stays[s.problem.members[member]]
        is_whole = stay.given.closer == NONE or s.jobs[stay.given.closer].placed_mode != NONE
        period, row = bays.overload(s, stay, -1) if is_whole else NONE, s.problem.claims[stay.claim].floor
        if period != NONE:
            victim = bays.last_entrant(s, row + period)
            stay.victim, stay.pushes = victim, 1 + stay.pushes * (victim == stay.victim)
            victim = stay.given.opener if stay.pushes > _MOST_PUSHES and stay.given.opener != NONE else victim
            if victim == NONE:
                return NONE
            while period + 1 < stay.end and s.capacity.free[row + period + 1] < 0:
                period += 1
            s.jobs[victim].release = period + 1
            return s.jobs[victim].key
    return len(s.jobs)


@kernel
def _set_apart(s: Search, turn: int) -> int:
    """The cycle structure that has this turn goes after all that came before it. Returns the turn to go on from."""
    cycle, end = s.problem.cycles[s.turns[turn]], 0
    while turn and s.problem.cycles[s.turns[turn - 1]] == cycle:
        turn -= 1
    for other in range(len(s.jobs)):
        job = s.jobs[s.turns[other]]
        end = max(end, job.finish) if other < turn else end
        if other >= turn and s.problem.cycles[job.index] == cycle:
            job.release = max(end, job.target, job.given.min_start)
    return _go_back(s, turn)


@kernel
def _try_turns(s: Search, is_urgent: bool, by_cycles: bool) -> bool:
    """If it goes `by_cycles`, one that takes too many steps among the others is placed by itself."""
    count, tuning = len(s.jobs), s.tuning.unscheduling
    for index in range(count):
        s.jobs[index].release = max(s.jobs[index].target, s.jobs[index].given.min_start)
    turn, steps = _go_back(s, 0), tuning.least_steps + tuning.steps * count
    bays.update_all(s)
    cycle, spent = NONE, 0
    while NONE < turn < count and steps >= 0:
        if by_cycles and s.problem.cycles[s.turns[turn]] != cycle:
            cycle, spent = s.problem.cycles[s.turns[turn]], 0
        if by_cycles and spent >= tuning.cycle_steps:
            turn, spent = _set_apart(s, turn), -count
            continue
        for later in range(turn + 1, count if is_starved(s, s.jobs[s.turns[turn]]) else 0):
            if may_pass(s, s.jobs[s.turns[later]]):
                _promote(s, later, turn)
                break
        job = s.jobs[s.turns[turn]]
        is_wary = s.engine.placing == Placing.WARY and len(s.stays) > 0
        if is_wary and is_shut_out(s, job):
            break
        start, job.key = fit_in_any_mode(s, job, job.release, is_urgent), turn
        if start == NONE or (is_wary and job.mode == job.given.dummy_mode):
            break
        set_start(s, job, start)
        place(s, job)
        releases = uniform(s.rng) >= tuning.promotion_share  # Or else it gets an earlier turn, ahead of its rivals.
        conflict = _propagate(s, _enqueue(s, job, 0), releases)
        if NONE < conflict < count and not releases:
            _promote(s, turn, between(s.rng, conflict, max(turn, conflict + 1)))
        conflict = _make_room(s, job) if conflict == count else conflict
        steps, spent = steps - (conflict != count), spent + (conflict != count)
        turn = turn + 1 if conflict == count else _go_back(s, conflict)
    for index in range(count):
        if turn == count:
            account(s, s.jobs[index])
        else:
            remove(s, s.jobs[index])
    return turn == count


@kernel
def _queue_projects(s: Search) -> None:
    """One after another, which cannot deadlock. Those that stand in a bay go first."""
    count = 0
    for entry in range(-len(s.stays), len(s.jobs)):
        stay = s.problem.stays[max(0, -1 - entry)]
        index = s.turns[entry] if entry >= 0 else stay.closer if stay.opener == NONE else NONE
        for turn in range(len(s.jobs) if index != NONE and s.jobs[index].mark != _QUEUED else 0):
            job = s.jobs[s.order[turn]]
            if job.given.project == s.jobs[index].given.project:
                job.mark, s.listed[count], count = _QUEUED, job.index, count + 1
    for turn in range(count):
        s.turns[turn], s.jobs[s.listed[turn]].mark = s.listed[turn], 0


@kernel
def _queue_cycles(s: Search) -> None:
    """Each cycle structure's jobs in a row, as soon as the first has its turn and those before it are queued."""
    count, turn, cycles = 0, 0, s.problem.cycles
    while count < len(s.jobs):
        first, turn, end = s.jobs[s.turns[turn]], (turn + 1) % len(s.jobs), count
        for other in range(len(s.jobs) if first.mark != _QUEUED else 0):
            job = s.jobs[s.turns[other]]
            if cycles[job.index] == cycles[first.index] and end != NONE:
                s.listed[end], end = job.index, end + 1
                for link in range(job.given.first_link, job.given.first_successor):
                    before = s.jobs[s.problem.links[link].job]
                    end = end if before.mark == _QUEUED or cycles[before.index] == cycles[first.index] else NONE
        for entry in range(count, end):
            s.jobs[s.listed[entry]].mark = _QUEUED
        count = max(count, end)
    for turn in range(count):
        s.turns[turn], s.jobs[s.listed[turn]].mark = s.listed[turn], 0


@kernel
def place_in_turns(s: Search, is_urgent: bool) -> bool:
    """In the order of `turns`, with the cursor at 0. False if that does not come to an end: then none is placed.

    Where it does not, safer orders are tried: project by project, and cycle structure by cycle structure.
    """
    fits = False
    for attempt in range(4):
        if (attempt in (1, 2) and not len(s.stays)) or (attempt == 3 and not len(s.problem.cycles)):
            continue
        s.engine.placing = Placing.BOLD.value if attempt else Placing.WARY.value
        for index in range(len(s.stays)):
            s.stays[index].pushes = 0
        if attempt == 2:
            _queue_projects(s)
        elif attempt == 3:
            _queue_cycles(s)
        fits = _try_turns(s, is_urgent, attempt == 3)
        if fits:
            break
    s.engine.placing, s.move.cursor = Placing.BY_LIST.value, len(s.jobs) * fits
    bays.update_all(s)
    return fits
