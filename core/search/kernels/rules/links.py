"""Links between jobs, and the bounds that links with fixed work have become.

A maximum lag is a link backwards, from the later job to the earlier one. Those stand outside a job's predecessors and
successors, so job lists ignore them. Placing cannot always keep them, so their breach is priced.
"""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.lanes import Lanes, positive
from rebaseline.core.search.kernels.machine.random_numbers import between
from rebaseline.core.search.kernels.rules.days_off import earliest_for, first_after, last_before, start_to_finish_by
from rebaseline.core.search.kernels.state import ScheduledJob, Search
from rebaseline.core.search.kernels.violations import link_constraint, list_violation
from rebaseline.core.search.problem.arrays import NONE, Link, Mode


@inlined
def _lagged(s: Search, link: Link, before: ScheduledJob) -> int:
    """The earliest that the link lets its successor start, or finish."""
    time = before.finish if link.from_finish else before.start
    return time + link.lag if link.source == NONE else first_after(s, link.source, time, link.minutes, link.target)


@inlined
def _unlagged(s: Search, link: Link, after: ScheduledJob) -> int:
    """The latest that the link lets its predecessor start, or finish."""
    time = after.finish if link.to_finish else after.start
    return time - link.lag if link.source == NONE else last_before(s, link.target, time, link.minutes, link.source)


@inlined
def counts(s: Search, job: ScheduledJob) -> bool:
    """A removed job bounds nobody, unless it is only beyond the cursor."""
    return (job.placed_mode != NONE) | (s.move.is_list_open != 0)


@inlined
def earliest_start(s: Search, job: ScheduledJob, mode: Mode) -> int:
    start, finish = job.given.min_start, job.given.min_finish
    for index in range(job.given.first_link, job.given.first_successor):
        link = s.problem.links[index]
        if counts(s, s.jobs[link.job]):
            bound = _lagged(s, link, s.jobs[link.job])
            start, finish = (start, max(finish, bound)) if link.to_finish else (max(start, bound), finish)
    return earliest_for(s, mode, start, finish)


@inlined
def latest_start(s: Search, job: ScheduledJob, mode: Mode) -> int:
    start, finish = job.given.max_start, job.given.max_finish
    for index in range(job.given.first_successor, job.given.end_link):
        link = s.problem.links[index]
        if counts(s, s.jobs[link.job]):
            bound = _unlagged(s, link, s.jobs[link.job])
            start, finish = (start, min(finish, bound)) if link.from_finish else (min(start, bound), finish)
    return min(start, start_to_finish_by(s, mode, finish))


@inlined
def slack(s: Search, job: ScheduledJob, index: int) -> int:
    """The periods to spare on one of the job's links. Negative if it is broken."""
    link = s.problem.links[index]
    before, after = (job, s.jobs[link.job]) if index >= job.given.first_successor else (s.jobs[link.job], job)
    return (after.finish if link.to_finish else after.start) - _lagged(s, link, before)


@inlined
def _slack_gained(s: Search, job: ScheduledJob, index: int) -> int:
    """On one of its links, by what this move has done to the job."""
    link = s.problem.links[index]
    if index >= job.given.first_successor:
        return job.old_finish - job.finish if link.from_finish else job.old_start - job.start
    return job.finish - job.old_finish if link.to_finish else job.start - job.old_start


@kernel
def _account_max_lags(s: Search, job: ScheduledJob) -> None:
    """A breach counts for the later job."""
    for index in range(job.given.first_link, job.given.first_predecessor + 1):
        later = job if index == job.given.first_predecessor else s.jobs[s.problem.links[index].job]
        breach = _past_deadlines(later)
        for link in range(later.given.end_successor, later.given.end_link):
            breach += max(0, -slack(s, later, link))
        s.costs.breach, later.breach = s.costs.breach + breach - later.breach, breach


@inlined
def _past_deadlines(job: ScheduledJob) -> int:
    return max(0, job.start - job.given.max_start, job.finish - job.given.max_finish)


@inlined
def account_breach(s: Search, job: ScheduledJob) -> None:
    """Placing keeps every link but the deadlines and the maximum lags, so only those are priced."""
    if job.given.end_link - job.given.first_link > job.given.end_successor - job.given.first_predecessor:
        _account_max_lags(s, job)
    else:
        s.costs.breach, job.breach = s.costs.breach + _past_deadlines(job) - job.breach, _past_deadlines(job)


@inlined
def _rate(s: Search, index: int) -> float:
    return s.violations.link_floor + s.constraints.penalties[link_constraint(s, index)]


@inlined
def penalties(s: Search, job: ScheduledJob, starts: Lanes, finishes: Lanes) -> Lanes:
    """Of the links and deadlines that the job would break at each start."""
    given = job.given
    found = (positive(starts - given.max_start) + positive(finishes - given.max_finish)) * s.settings.fault_weight
    for index in range(given.first_link, given.end_link):
        link, is_ahead = s.problem.links[index], index >= given.first_successor
        bound = _unlagged(s, link, s.jobs[link.job]) if is_ahead else _lagged(s, link, s.jobs[link.job])
        times = finishes if (link.from_finish if is_ahead else link.to_finish) else starts
        found += positive((times - bound) * (2 * is_ahead - 1)) * _rate(s, index)
    return found


@inlined
def added_penalty(s: Search, job: ScheduledJob) -> float:
    """By this move, on the job's links. One to another touched job counts half for each."""
    found = 0.0
    for index in range(job.given.first_link, job.given.end_link):
        link, spare = s.problem.links[index], slack(s, job, index)
        before, is_shared = spare - _slack_gained(s, job, index), s.jobs[link.job].stamp == s.move.stamp
        before -= _slack_gained(s, s.jobs[link.job], link.twin) if is_shared else 0
        found += (min(0, before) - min(0, spare)) * _rate(s, index) * (1 - is_shared / 2)
    return found


@inlined
def list_broken(s: Search, job: ScheduledJob) -> None:
    for index in range(job.given.first_link, job.given.end_link):
        if slack(s, job, index) < 0:
            list_violation(s, link_constraint(s, index))


@inlined
def _owner(s: Search, index: int) -> ScheduledJob:
    return s.jobs[s.problem.links[s.problem.links[index].twin].job]


@inlined
def breach_of(s: Search, index: int) -> int:
    return -slack(s, _owner(s, index), index)


@inlined
def is_max_lag(s: Search, index: int) -> bool:
    return not _owner(s, index).given.first_predecessor <= index < _owner(s, index).given.end_successor


@inlined
def either_end(s: Search, index: int) -> int:
    return s.problem.links[index if between(s.rng, 0, 2) else s.problem.links[index].twin].job
