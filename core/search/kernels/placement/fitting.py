"""Where a job fits by all rules together, and which jobs are next to it."""

from rebaseline.core.search.kernels.costs import spend_weight
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.placement.modes import added_excess, set_opening_crew
from rebaseline.core.search.kernels.placement.schedule import hold, set_mode, set_start
from rebaseline.core.search.kernels.rules import capacity, days_off, links, people, stocks
from rebaseline.core.search.kernels.state import AT_ONCE, ScheduledJob, Search
from rebaseline.core.search.problem.arrays import FAR, NONE


@inlined
def earliest_start(s: Search, job: ScheduledJob, mode: int) -> int:
    """If no resource were short."""
    return links.earliest_start(s, job, s.problem.modes[mode])


@kernel
def latest_start(s: Search, job: ScheduledJob, mode: int, finish: int) -> int:
    """Likewise, and to end by `finish`."""
    latest = links.latest_start(s, job, s.problem.modes[mode])
    return latest if finish == FAR else min(latest, days_off.start_to_finish_by(s, s.problem.modes[mode], finish))


@inlined
def slack(s: Search, job: ScheduledJob, link: int) -> int:
    return links.slack(s, job, link)


@inlined
def _held_start(job: ScheduledJob) -> int:
    return NONE if job.placed_mode == NONE else job.placed_start


@kernel
def _fit_with_parts(s: Search, job: ScheduledJob, number: int, first: int, last: int, is_earliest: bool) -> int:
    """A stock does not show whose parts it lacks, so a placed job is lifted meanwhile."""
    mode, found = s.problem.modes[number], NONE
    if job.placed_mode != NONE:
        hold(s, job, -1)
    first, last = stocks.earliest_start(s, mode, first), stocks.latest_start(s, mode, min(last, s.horizon))
    if first <= last and is_earliest:
        found = capacity.earliest_fit(s, mode, first, last, NONE)
    elif first <= last:
        found = capacity.latest_fit(s, mode, last, first, NONE)
    if job.placed_mode != NONE:
        hold(s, job, 1)
    return found


@inlined
def earliest_fit(s: Search, job: ScheduledJob, mode: int, first: int, last: int) -> int:
    """The first start in `[first, last]` that moves no job before it, or NONE. A placed job looks only earlier."""
    first = max(first, earliest_start(s, job, mode))
    if first <= last and stocks.has_flows(s.problem.modes[mode]):
        return _fit_with_parts(s, job, mode, first, last, True)
    return NONE if first > last else capacity.earliest_fit(s, s.problem.modes[mode], first, last, _held_start(job))


@inlined
def latest_fit(s: Search, job: ScheduledJob, mode: int, first: int, last: int, finish: int) -> int:
    """The last such start that moves no job after it, and ends by `finish`. A placed job looks only later."""
    last = min(last, latest_start(s, job, mode, finish))
    if first <= last and stocks.has_flows(s.problem.modes[mode]):
        return _fit_with_parts(s, job, mode, first, last, False)
    return NONE if first > last else capacity.latest_fit(s, s.problem.modes[mode], last, first, _held_start(job))


@kernel
def first_gap(s: Search, job: ScheduledJob) -> int:
    """A removed job's first fit from its baseline start on, with any people. Or NONE."""
    template = people.template_of(s, job)
    if not people.needs_crew(s, job, template):
        return earliest_fit(s, job, job.mode, job.given.base_start, FAR)
    first = max(job.given.base_start, earliest_start(s, job, template))
    first = stocks.earliest_start(s, s.problem.modes[template], first)
    return people.draft_earliest(s, job, template, first, FAR, AT_ONCE)


@kernel
def _with_other_people(s: Search, job: ScheduledJob, first: int, found: int, urgency: float) -> int:
    mode, draft, template = s.problem.modes[job.mode], s.problem.modes[people.draft_mode(s)], people.template_of(s, job)
    finish = FAR if found == NONE else days_off.finish_of(s, mode, found)
    # Without its crew's days off, the job may end too soon for a link into its finish.
    first = max(first, earliest_start(s, job, job.mode), earliest_start(s, job, template))
    first = stocks.earliest_start(s, mode, first) if stocks.has_flows(mode) else first
    if first == FAR or (found == first and not mode.has_calendar):
        return found
    start = people.draft_earliest(s, job, template, first, finish - mode.duration - 1, urgency)
    if start == NONE or (
        stocks.has_flows(mode) and _fit_with_parts(s, job, people.draft_mode(s), start, start, True) < 0
    ):
        return found
    extra, gain = draft.switch_cost - mode.switch_cost, finish - days_off.finish_of(s, draft, start)
    is_allowed = extra <= 0 or s.costs.mode_cost + extra <= s.settings.mode_cap
    price = s.settings.mode_weight * extra + spend_weight(s) * (draft.surcharge - mode.surcharge)
    if found != NONE and not (is_allowed and urgency * gain > price):
        return found
    set_mode(s, job, people.draft_mode(s))
    return start


@inlined
def sooner_with_others(s: Search, job: ScheduledJob, first: int, found: int, urgency: float) -> int:
    """`found` is a removed job's earliest fit from `first` on, or NONE. If other people would pay, it takes them."""
    if job.crew_mode == NONE or job.mode == job.given.dummy_mode:
        return found
    return _with_other_people(s, job, first, found, urgency)


@inlined
def fit_in_any_mode(s: Search, job: ScheduledJob, first: int, is_urgent: bool) -> int:
    """The first start from `first` on. If the job's mode finds no room for good, another mode is tried.

    Unless `is_urgent`, it keeps a whole crew, except where a search would have to delay it and others would pay.
    """
    given, current, start = job.given, job.mode, NONE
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
def is_starved(s: Search, job: ScheduledJob) -> bool:
    return job.given.dummy_mode != NONE and stocks.is_starved(s, s.problem.modes[job.given.first_mode])


@inlined
def adjacent_rival(s: Search, job: ScheduledJob) -> int:
    mode = s.problem.modes[job.mode]
    return capacity.adjacent_rival(s, mode, job.start, job.finish) if mode.end_use > mode.first_use else NONE


@inlined
def shift_alone(s: Search, job: ScheduledJob, start: int) -> bool:
    """On paper, to the first working period from `start` on that fixed work allows. False if it passes the horizon."""
    mode = s.problem.modes[job.mode]
    start = days_off.earliest_for(s, mode, max(start, job.given.min_start), job.given.min_finish)
    set_start(s, job, days_off.next_working(s, mode, start))
    return job.finish <= s.horizon
