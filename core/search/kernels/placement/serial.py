"""Placing all jobs in the order of an open list: the serial schedule generation scheme."""

from rebaseline.core.search.kernels.machine.jit import kernel
from rebaseline.core.search.kernels.placement.fitting import fit_in_any_mode, is_starved
from rebaseline.core.search.kernels.placement.schedule import account, place, set_cursor, set_start
from rebaseline.core.search.kernels.placement.unscheduling import may_pass, place_in_turns
from rebaseline.core.search.kernels.state import Search
from rebaseline.core.search.problem.arrays import NONE


@kernel
def _let_another_pass(s: Search) -> None:
    """The first job of the list that has its parts, its bay and its predecessors goes to the cursor."""
    for position in range(s.move.cursor + 1, len(s.jobs)):
        job = s.jobs[s.order[position]]
        if may_pass(s, job):
            for passed in range(position, s.move.cursor, -1):
                s.order[passed] = s.order[passed - 1]
            s.order[s.move.cursor] = job.index
            return


@kernel
def place_in_order(s: Search, is_urgent: bool) -> bool:
    """Each job, which is touched, at its earliest fit from its target on. False if one finds no room.

    With maximum lags or bays, they go by `turns`. If that finds no plan, they go by the list, and may have faults.
    """
    set_cursor(s, 0)
    if s.problem.terms[0].unschedules and place_in_turns(s, is_urgent):
        return True
    for index in range(len(s.jobs)):
        set_start(s, s.jobs[index], max(s.jobs[index].target, s.jobs[index].given.min_start))
    while s.move.cursor < len(s.jobs):
        if is_starved(s, s.jobs[s.order[s.move.cursor]]):
            _let_another_pass(s)
        job = s.jobs[s.order[s.move.cursor]]
        start = fit_in_any_mode(s, job, job.target, is_urgent)
        if start == NONE:
            return False
        set_start(s, job, start)
        place(s, job)
        account(s, job)
        s.move.cursor += 1
    return True
