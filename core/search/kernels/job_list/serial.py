"""The schedule as a list of jobs by start, for moves that place jobs afresh in list order (a serial scheme).

Only the jobs before a cursor hold capacity. Jobs are placed from the move's first changed place until the old schedule
fits again, so it costs the jobs in that window and not the whole list.
"""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.crews.choices import sooner_with_others
from rebaseline.core.search.kernels.machine.jit import entry, inlined
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.schedule.ledger import account, energy, touch, undo_accounts
from rebaseline.core.search.kernels.schedule.profile import book, first_fit, hold, unbook
from rebaseline.core.search.kernels.schedule.timing import earliest_start, finish_of
from rebaseline.core.search.kernels.state import Record, Search
from rebaseline.core.search.problem.arrays import FAR, NONE


@inlined
def _hold(s: Search, job: Record, sign: int) -> None:
    hold(s, s.problem.modes[job.booked], job.start, job.finish, sign)


@inlined
def seek(s: Search, place: int) -> None:
    """Move the cursor."""
    window = s.job_list.window
    step = 1 if place > window.cursor else -1
    for passed in range(min(place, window.cursor), max(place, window.cursor)):
        _hold(s, s.jobs[s.schedule.order[passed]], step)
    window.cursor = place


@inlined
def _is_hopeless(s: Search, drift: float, ceiling: float) -> bool:
    window = s.job_list.window
    stake = window.stake + s.settings.drift_weight * (len(s.jobs) - window.cursor)
    return s.costs.time_cost + s.settings.flow_weight * s.costs.flow + drift * stake > ceiling


@inlined
def place_from_cursor(s: Search, ceiling: float, steps: int) -> bool:
    """Place jobs from the cursor on. After `steps` have moved, give up if the energy is heading above `ceiling`."""
    window = s.job_list.window
    unsettled = window.unsettled  # Jobs that start before this may be affected.
    drift = 0.0  # How much later the last few jobs went. In a tight plan all the rest will, too.
    ceiling -= energy(s) - s.costs.time_cost - s.settings.flow_weight * s.costs.flow
    while window.cursor < len(s.jobs):
        index = s.schedule.order[window.cursor]
        job = s.jobs[index]
        if job.start < unsettled + window.overhang or job.move.stamp == s.move.stamp:
            lowest = max(job.job_list.target, earliest_start(s, job, s.problem.modes[job.mode]))
            start = first_fit(s, s.problem.modes[job.mode], lowest, FAR, FAR)
            start = sooner_with_others(s, index, lowest, start, window.urgency)
            if start == NONE:
                return False
            drift += tuning.DRIFT_WEIGHT * (start - job.start - drift)
            if start != job.start or job.move.stamp == s.move.stamp:
                touch(s, index)
                finish = finish_of(s.problem, s.problem.modes[job.mode], start)
                unsettled = max(unsettled, max(finish, job.finish) + job.given.lead + 1)
                job.start, job.finish, job.booked = start, finish, job.mode
                account(s.costs, job)
                steps -= 1
                if steps < 0 and window.cursor >= window.high and _is_hopeless(s, drift, ceiling):
                    return False
        elif window.cursor >= window.high:
            break
        _hold(s, job, 1)
        window.cursor += 1
    return True


@inlined
def undo_reorder(s: Search) -> None:
    window = s.job_list.window
    if window.low < window.cursor:
        seek(s, window.low)
    for place in range(window.first_copied, window.end_copied):
        s.schedule.order[place] = s.job_list.old_order[place]
    for item in range(s.move.size):
        job = s.jobs[s.journal[item]]
        job.booked, job.start, job.job_list.target = (
            job.move.old_mode,
            job.move.old_start,
            min(job.move.old_start, job.given.base_start),
        )
        job.finish = finish_of(s.problem, s.problem.modes[job.booked], job.start)
    undo_accounts(s)


@inlined
def _set_key(s: Search, job: Record) -> None:
    """A job sorts by its start, but never ahead of a predecessor: with a negative lag it may start first."""
    job.job_list.key, job.job_list.target = job.start, min(job.start, job.given.base_start)
    for link in range(job.given.first_pred, job.given.end_pred):
        job.job_list.key = max(job.job_list.key, s.jobs[s.problem.links[link].job].job_list.key)
    s.job_list.window.overhang = max(s.job_list.window.overhang, job.job_list.key - job.start)


@inlined
def _sift(s: Search, place: int, by_number: bool) -> None:
    index = s.schedule.order[place]
    job = s.jobs[index]
    while place > 0:
        other = s.schedule.order[place - 1]
        if s.jobs[other].job_list.key < job.job_list.key or (
            s.jobs[other].job_list.key == job.job_list.key and (other < index or not by_number)
        ):
            break
        s.schedule.order[place], s.jobs[other].place = other, place
        place -= 1
    s.schedule.order[place], job.place = index, place


@inlined
def sort_window(s: Search) -> None:
    """Put the jobs that a kept move placed back in order."""
    for place in range(s.job_list.window.low, s.job_list.window.cursor):
        _set_key(s, s.jobs[s.schedule.order[place]])
        _sift(s, place, False)


@entry
def begin_list(search: Search) -> None:
    s = by_reference(search)
    s.job_list.window.cursor = s.job_list.window.overhang = 0
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        unbook(s, job)
        job.booked = job.mode
        _set_key(s, job)
    for place in range(len(s.jobs)):
        _sift(s, place, True)


@entry
def end_list(search: Search) -> None:
    s = by_reference(search)
    seek(s, 0)
    for index in range(len(s.jobs)):
        book(s, s.jobs[index], s.jobs[index].start, s.jobs[index].mode)
