"""Takes back what a search has changed at no cost and for no gain. Nothing in the energy does that."""

from rebaseline.core.search.kernels.archive import offer
from rebaseline.core.search.kernels.costs import account_due_dates, finish_limit
from rebaseline.core.search.kernels.machine.jit import entry, inlined, kernel
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.placement.fitting import earliest_fit, latest_fit, latest_start
from rebaseline.core.search.kernels.placement.modes import is_reassigned, set_opening_crew
from rebaseline.core.search.kernels.placement.schedule import begin_move, keep, put, remove, set_mode, touch
from rebaseline.core.search.kernels.state import ScheduledJob, Search
from rebaseline.core.search.problem.arrays import FAR, NONE

_MOST_PASSES = 20


@inlined
def _is_adrift(job: ScheduledJob) -> bool:
    return not (job.time_cost or job.mode_cost) and job.given.base_mode != NONE and job.start != job.given.base_start


@kernel
def _put_if_it_fits(s: Search, job: ScheduledJob, start: int) -> bool:
    """With no link broken, and nothing later for its due date."""
    last = min(start, latest_start(s, job, job.mode, finish_limit(s, job)))
    fits = earliest_fit(s, job, job.mode, start, last) != NONE
    if fits:
        put(s, job, start)
    return fits


@inlined
def _go_back(s: Search, job: ScheduledJob, with_mode: bool) -> bool:
    """To its target, and if that is free to the baseline's mode and people."""
    if with_mode and not s.problem.modes[job.mode].switch_cost:
        set_opening_crew(s, job, job.given.base_mode)
        if is_reassigned(s, job):
            set_mode(s, job, job.old_mode)
    if not s.costs.excess and _put_if_it_fits(s, job, job.target):
        return True
    set_mode(s, job, job.old_mode)
    return False


@inlined
def _return_together(s: Search, starts: bool, modes: bool) -> None:
    """Jobs may stand in each other's old places, so all are lifted first. Those that cannot go back stay."""
    for position in range(len(s.jobs)):
        job = s.jobs[s.problem.order[position]]
        moves = starts and _is_adrift(job)
        if moves or (modes and not s.problem.modes[job.mode].switch_cost and is_reassigned(s, job)):
            touch(s, job)
            remove(s, job)
            job.target = job.given.base_start if moves else job.start
    for done in range(_MOST_PASSES):
        is_whole, is_last = True, done == _MOST_PASSES - 1
        for turn in range(s.move.touched):
            job = s.jobs[s.journal[turn]]
            if job.target != FAR and (is_last or not _go_back(s, job, modes)):
                job.target = FAR
                is_whole &= not is_last and _put_if_it_fits(s, job, job.old_start)
        for turn in range(0 if is_whole else s.move.touched):  # One that has gone back is in the way of one that stays.
            job = s.jobs[s.journal[turn]]
            if job.target != FAR:
                remove(s, job)
                set_mode(s, job, job.old_mode)
            else:
                put(s, job, job.old_start)
        if is_whole:
            break


@inlined
def _draw_nearer(s: Search) -> None:
    """Late jobs from the first on, and then early ones from the last."""
    count = len(s.jobs)
    for turn in range(2 * count):
        job = s.jobs[s.problem.order[min(turn, 2 * count - 1 - turn)]]
        if _is_adrift(job) and (job.start > job.given.base_start) == (turn < count):
            if turn < count:
                start = earliest_fit(s, job, job.mode, job.given.base_start, job.start - 1)
            else:
                start = latest_fit(s, job, job.mode, job.start + 1, job.given.base_start, finish_limit(s, job))
            if start != NONE:
                put(s, job, start)


@inlined
def _hand_back(s: Search) -> None:
    """A colleague who has taken a job over keeps it only until its crew is back, if that costs no more."""
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        for number in range(job.given.first_mode, job.given.end_mode):
            cover, mode = s.problem.modes[number], s.problem.modes[job.mode]
            if cover.is_cover and not mode.is_cover and cover.switch_cost <= mode.switch_cost and is_reassigned(s, job):
                touch(s, job)
                remove(s, job)
                set_mode(s, job, number)
                if not _put_if_it_fits(s, job, job.start):
                    set_mode(s, job, job.old_mode)
                    put(s, job, job.start)


@entry
def undo_drift(search: Search) -> None:
    """For a schedule with no fault."""
    s = by_reference(search)
    for stage in range(5):
        begin_move(s)
        if stage < 3:
            _return_together(s, stage != 1, stage != 2)
        elif stage == 3:
            _draw_nearer(s)
        else:
            _hand_back(s)
        account_due_dates(s)
        keep(s)
        offer(s)
