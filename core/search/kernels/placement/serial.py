"""Placing all jobs in the order of an open list: the serial schedule generation scheme."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.placement.fitting import earliest_fit, sooner_with_others
from rebaseline.core.search.kernels.placement.modes import added_excess, set_opening_crew
from rebaseline.core.search.kernels.placement.schedule import account, place, set_cursor, set_start
from rebaseline.core.search.kernels.rules import people, stocks
from rebaseline.core.search.kernels.state import AT_ONCE, ScheduledJob, Search
from rebaseline.core.search.problem.arrays import FAR, NONE

MOST_PASSES = 20


@inlined
def _fit_in_any_mode(s: Search, job: ScheduledJob, is_urgent: bool) -> int:
    """The first start from its target on. If the job's mode finds no room for good, another mode is tried.

    Unless `is_urgent`, it keeps a whole crew, except where a search would have to delay it and others would pay.
    """
    given, current, first, start = job.given, job.mode, job.target, NONE
    if current == given.dummy_mode and stocks.has_flows(s.problem.modes[given.first_mode]):
        current = given.opening_mode if given.opening_mode != current else given.first_mode
    for turn in range(given.first_mode - 1, max(given.first_mode, given.dummy_mode + 1)):
        mode = current if turn < given.first_mode else turn
        if mode != current and mode != given.dummy_mode and added_excess(s, job, mode) > 0:
            continue
        is_drafted = people.needs_crew(s, job, mode)
        if is_drafted or mode != job.mode:
            set_opening_crew(s, job, mode)
        start = earliest_fit(s, job, job.mode, first, FAR)
        is_open = is_urgent or (is_drafted and people.has_newcomers(s, job))
        if start == NONE or is_open or (s.settings.unit and start > job.old_start):
            urgency = AT_ONCE if is_open else given.delay_cost + s.tuning.switches.urgency * s.settings.unit + 1
            start = sooner_with_others(s, job, first, start, urgency)
        if start != NONE:
            break
        first = 0
    return start


@inlined
def _is_starved(s: Search, job: ScheduledJob) -> bool:
    return job.given.dummy_mode != NONE and stocks.is_starved(s, s.problem.modes[job.given.first_mode])


@kernel
def _let_another_pass(s: Search) -> None:
    """The first job of the list that has its parts and its predecessors goes to the cursor."""
    for position in range(s.move.cursor + 1, len(s.jobs)):
        job = s.jobs[s.order[position]]
        is_ready = not _is_starved(s, job)
        for link in range(job.given.first_predecessor, job.given.first_successor):
            is_ready = is_ready and s.jobs[s.problem.links[link].job].placed_mode != NONE
        if is_ready:
            for passed in range(position, s.move.cursor, -1):
                s.order[passed] = s.order[passed - 1]
            s.order[s.move.cursor] = job.index
            return


@kernel
def place_in_order(s: Search, is_urgent: bool, passes: int) -> bool:
    """Each job, which is touched, at its earliest fit from its target on. False if one finds no room.

    A job may be bound by one that comes later in the list. So while a breach remains, further passes begin from where
    the last one put the jobs.
    """
    set_cursor(s, 0)
    for index in range(len(s.jobs)):
        set_start(s, s.jobs[index], max(s.jobs[index].target, s.jobs[index].given.min_start))
    for done in range(passes):
        set_cursor(s, 0)
        has_changed = not done
        while s.move.cursor < len(s.jobs):
            if _is_starved(s, s.jobs[s.order[s.move.cursor]]):
                _let_another_pass(s)
            job = s.jobs[s.order[s.move.cursor]]
            start = _fit_in_any_mode(s, job, is_urgent)
            if start == NONE:
                return False
            has_changed |= start != job.start
            set_start(s, job, start)
            place(s, job)
            account(s, job)
            s.move.cursor += 1
        s.move.work += done * len(s.jobs)
        if not (s.costs.breach and has_changed):
            break
    return True
