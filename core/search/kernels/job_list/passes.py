"""Passes over all jobs. They run between `begin_list` and `end_list`, and are undone like any list move."""

from rebaseline.core.search.kernels.crews.choices import AT_ONCE, sooner_with_others
from rebaseline.core.search.kernels.job_list.moves import begin_reorder
from rebaseline.core.search.kernels.job_list.serial import seek
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.schedule.ledger import account, begin_move, project_finish, touch
from rebaseline.core.search.kernels.schedule.profile import first_fit, hold, last_fit
from rebaseline.core.search.kernels.schedule.timing import earliest_start, finish_of, latest_start, start_to_finish_by
from rebaseline.core.search.kernels.state import Record, Search, WholeScratch
from rebaseline.core.search.problem.arrays import FAR, NONE


@kernel
def begin_whole(s: Search, w: WholeScratch) -> None:
    """Begin a move in which each job's turn is its start, until the caller changes it."""
    begin_move(s)
    begin_reorder(s)
    seek(s, 0)
    window = s.job_list.window
    window.low, window.high, window.end_copied = 0, len(s.jobs), len(s.jobs)
    for index in range(len(s.jobs)):
        s.job_list.old_order[index], w.turns[index] = s.schedule.order[index], s.jobs[index].start
        touch(s, index)


@kernel
def _sort(s: Search, w: WholeScratch) -> None:
    """Fill `w.listed` with the jobs by turn. It is a counting sort, so ties keep their order."""
    first, last = FAR, -FAR
    for index in range(len(s.jobs)):
        first, last = min(first, w.turns[index]), max(last, w.turns[index])
    span = min(last - first, len(w.counts) - 1)
    for turn in range(span + 1):
        w.counts[turn] = 0
    for index in range(len(s.jobs)):
        w.counts[min(span, w.turns[index] - first)] += 1
    before = 0
    for turn in range(span + 1):
        w.counts[turn], before = before, before + w.counts[turn]
    for place in range(len(s.jobs)):
        index = s.schedule.order[place]
        turn = min(span, w.turns[index] - first)
        w.listed[w.counts[turn]] = index
        w.counts[turn] += 1


@kernel
def relist(s: Search, w: WholeScratch) -> None:
    """Order the list by turns, with each job after its predecessors."""
    for index in range(len(s.jobs)):
        given, turn = s.jobs[index].given, w.turns[index]
        for link in range(given.first_pred, given.end_pred):
            turn = max(turn, w.turns[s.problem.links[link].job])
        w.turns[index] = turn
    _sort(s, w)
    for place in range(len(s.jobs)):
        s.schedule.order[place] = w.listed[place]


@inlined
def _put(s: Search, job: Record, mode: Record, start: int) -> None:
    job.start, job.finish, job.booked = start, finish_of(s.problem, mode, start), job.mode
    hold(s, mode, start, job.finish, 1)


@inlined
def _slide(s: Search, job: Record, mode: Record, start: int) -> None:
    if start != NONE:
        hold(s, mode, job.start, job.finish, -1)
        _put(s, job, mode, start)


@inlined
def _shift_right(s: Search, w: WholeScratch) -> None:
    """Each job as late as it can go without ending its project, or for a makespan the whole plan, any later."""
    last = 0
    for index in range(len(w.ends)):
        w.ends[index] = project_finish(s, s.problem.projects[index])
        last = max(last, w.ends[index])
    for index in range(len(w.ends)):
        project = s.problem.projects[index]
        if not project.late_cost:
            w.ends[index] = max(w.ends[index], min(last, project.hard_due))
    for index in range(len(s.jobs)):
        w.turns[index] = s.jobs[index].finish
    _sort(s, w)
    for place in range(len(s.jobs) - 1, -1, -1):
        job = s.jobs[w.listed[place]]
        mode, end = s.problem.modes[job.mode], w.ends[job.given.project]
        if job.given.date != NONE:
            end = min(end, w.ends[job.given.date])
        latest = min(latest_start(s, job, mode), start_to_finish_by(s.problem, mode, end))
        if latest > job.start:
            _slide(s, job, mode, last_fit(s, mode, latest, job.start + 1, job.finish))
        w.turns[w.listed[place]] = job.start


@inlined
def _shift_left(s: Search, w: WholeScratch) -> None:
    _sort(s, w)
    for place in range(len(s.jobs)):
        job = s.jobs[w.listed[place]]
        mode = s.problem.modes[job.mode]
        earliest = earliest_start(s, job, mode)
        if earliest < job.start:
            _slide(s, job, mode, first_fit(s, mode, earliest, job.start - 1, job.start))
        w.turns[w.listed[place]] = job.start


@kernel
def rebuild(s: Search, w: WholeScratch, justifies: bool) -> bool:
    """Place the jobs by turns. False if one finds no room.

    Justifying then shifts all of them right and left again, which closes gaps.
    """
    relist(s, w)
    for place in range(len(s.jobs)):
        job = s.jobs[s.schedule.order[place]]
        lowest = earliest_start(s, job, s.problem.modes[job.mode])
        start = first_fit(s, s.problem.modes[job.mode], lowest, FAR, FAR)
        start = sooner_with_others(s, s.schedule.order[place], lowest, start, AT_ONCE)
        if start == NONE:
            s.job_list.window.cursor = place
            return False
        _put(s, job, s.problem.modes[job.mode], start)
    s.job_list.window.cursor = len(s.jobs)
    if justifies:
        _shift_right(s, w)
        _shift_left(s, w)
    for index in range(len(s.jobs)):
        account(s.costs, s.jobs[index])
    return True
