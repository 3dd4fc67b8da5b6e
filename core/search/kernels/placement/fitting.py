"""Where a job fits by all rules together, and which jobs are next to it."""

from rebaseline.core.search.kernels.costs import spend_weight
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.placement.modes import added_excess, set_opening_crew
from rebaseline.core.search.kernels.placement.schedule import has_side_constraints, hold, set_mode, set_start
from rebaseline.core.search.kernels.rules import bays, capacity, days_off, links, people, same_people, stocks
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
def _fit_with_sides(s: Search, job: ScheduledJob, number: int, first: int, last: int, step: int) -> int:
    """Going forward (1) or back (-1). Stocks and floors do not show whose load they have, so the job is lifted."""
    mode, found = s.problem.modes[number], NONE
    if job.placed_mode != NONE:
        hold(s, job, -1)
    first, last = stocks.earliest_start(s, mode, first), stocks.latest_start(s, mode, min(last, s.horizon))
    while 0 <= first <= last:
        found = (
            capacity.earliest_fit(s, mode, first, last, NONE)
            if step > 0
            else capacity.latest_fit(s, mode, last, first, NONE)
        )
        chance = bays.next_chance(s, job, mode, found, step) if len(s.stays) and found != NONE else found
        if chance == found:
            break
        found, first, last = (NONE, chance, last) if step > 0 else (NONE, first, chance)
    if job.placed_mode != NONE:
        hold(s, job, 1)
    else:
        bays.update_stays(s, mode, NONE)
    return found


@inlined
def earliest_fit(s: Search, job: ScheduledJob, mode: int, first: int, last: int) -> int:
    """The first start in `[first, last]` that moves no job before it, or NONE. A placed job looks only earlier."""
    first = max(first, earliest_start(s, job, mode))
    if first <= last and has_side_constraints(s.problem.modes[mode]):
        return _fit_with_sides(s, job, mode, first, last, 1)
    return NONE if first > last else capacity.earliest_fit(s, s.problem.modes[mode], first, last, _held_start(job))


@inlined
def latest_fit(s: Search, job: ScheduledJob, mode: int, first: int, last: int, finish: int) -> int:
    """The last such start that moves no job after it, and ends by `finish`. A placed job looks only later."""
    last = min(last, latest_start(s, job, mode, finish))
    if first <= last and has_side_constraints(s.problem.modes[mode]):
        return _fit_with_sides(s, job, mode, first, last, -1)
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
    if has_side_constraints(mode):
        first = stocks.earliest_start(s, mode, first)
        first = _fit_with_sides(s, job, template, first, FAR, 1) if bays.last_end(s, mode) else first
    if first in (NONE, FAR) or (found == first and not mode.has_calendar):
        return found
    start, breach, cost = people.draft_earliest(s, job, template, first, finish - mode.duration - 1, urgency), 0, 0
    if start != NONE and has_side_constraints(mode):
        start = _fit_with_sides(s, job, people.draft_mode(s), start, finish - mode.duration - 1, 1)
        if urgency < AT_ONCE:  # Otherwise all jobs are being placed, and the rest will follow this one.
            breach, cost = same_people.added(s, job, people.draft_mode(s))
    if start == NONE:
        return found
    extra, gain = draft.switch_cost - mode.switch_cost, finish - days_off.finish_of(s, draft, start)
    is_allowed = breach <= 0 and (extra + cost <= 0 or s.costs.mode_cost + extra + cost <= s.settings.mode_cap)
    price = s.settings.mode_weight * extra + spend_weight(s) * (draft.surcharge - mode.surcharge)
    if found != NONE and not (is_allowed and urgency * gain > price + people.crew_cost_weight(s) * cost):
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
def _may_take(s: Search, job: ScheduledJob, variant: int) -> bool:
    """A job that is placed in turn takes another bay only if that is free of charge."""
    return s.problem.modes[variant].switch_cost <= s.problem.modes[people.template_of(s, job)].switch_cost


@kernel
def _in_first_free_bay(s: Search, job: ScheduledJob, first: int) -> int:
    """The job's mode, or a variant that can start sooner."""
    side, best, least = s.problem.sides[s.problem.modes[job.mode].side], job.mode, FAR
    for turn in range(side.first_variant - 1, side.end_variant if side.end_variant > side.first_variant + 1 else 0):
        variant = people.template_of(s, job) if turn < side.first_variant else turn
        if _may_take(s, job, variant) and not bays.is_shut_out(s, job, s.problem.modes[variant]):
            start = earliest_fit(s, job, variant, first, least - 1)
            best, least = (best, least) if start == NONE else (job.mode if turn < side.first_variant else turn, start)
    return best


@inlined
def fit_in_any_mode(s: Search, job: ScheduledJob, first: int, is_urgent: bool) -> int:
    """The first start from `first` on. If the job's mode finds no room for good, another mode is tried.

    Unless `is_urgent`, it keeps a whole crew, except where a search would have to delay it and others would pay.
    """
    given, current, start = job.given, job.mode, NONE
    if has_side_constraints(s.problem.modes[given.first_mode]):
        if current == given.dummy_mode:
            current = given.opening_mode if given.opening_mode != current else given.first_mode
        else:
            current = _in_first_free_bay(s, job, first)
        if current == job.mode and same_people.is_broken(s, s.problem.modes[current], is_urgent):
            current = people.template_of(s, job)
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


@kernel
def is_shut_out(s: Search, job: ScheduledJob) -> bool:
    """Whether it must wait for a stay whose end is not known yet."""
    template = job.given.first_mode if job.mode == job.given.dummy_mode else people.template_of(s, job)
    side, found = s.problem.sides[s.problem.modes[template].side], True
    for variant in range(side.first_variant, side.end_variant):
        found &= not _may_take(s, job, variant) or bays.is_shut_out(s, job, s.problem.modes[variant])
    return side.end_variant > 0 and (found or (job.crew_mode != NONE and people.is_shut_out(s, template)))


@inlined
def is_starved(s: Search, job: ScheduledJob) -> bool:
    """Of parts, or of a bay."""
    if job.given.dummy_mode == NONE:
        return False
    return stocks.is_starved(s, s.problem.modes[job.given.first_mode]) or (len(s.stays) > 0 and is_shut_out(s, job))


@inlined
def reach(s: Search, job: ScheduledJob) -> int:
    """Until when what the move has done to a job bears on others."""
    end, mode = max(job.finish, job.old_finish) + job.given.reach, s.problem.modes[job.mode]
    return max(end, bays.last_end(s, mode)) if has_side_constraints(mode) and job.mode != job.old_mode else end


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
