"""Who works on a mode with needs. Each way to pick a crew leaves it in the draft, which is a mode like any other."""

from rebaseline.core.search.kernels.costs import spend_weight
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import exponential, uniform
from rebaseline.core.search.kernels.machine.references import copy_record
from rebaseline.core.search.kernels.machine.vector import unlikely
from rebaseline.core.search.kernels.rules import bays, same_people
from rebaseline.core.search.kernels.rules.capacity import earliest_fit, hold
from rebaseline.core.search.kernels.rules.days_off import finish_of
from rebaseline.core.search.kernels.rules.matching import UNFIT, match
from rebaseline.core.search.kernels.rules.overloads import span_penalty
from rebaseline.core.search.kernels.rules.same_people import LAST_RESORT
from rebaseline.core.search.kernels.state import AT_ONCE, DRAFT, PROBE, Applicant, ScheduledJob, Search
from rebaseline.core.search.problem.arrays import FAR, NONE, Mode
from rebaseline.core.search.problem.records import Array

_MUST = 1e15
_NEW, _UNUSUAL, _WANTED = 0.4, 0.2, 0.1  # All less than a cent, so they only settle ties.


@inlined
def template_of(s: Search, job: ScheduledJob) -> int:
    """The job's mode, whoever works in it."""
    return job.mode if job.crew_mode == NONE else s.people.templates[job.mode]


@inlined
def needs_crew(s: Search, job: ScheduledJob, mode: int) -> bool:
    return job.crew_mode != NONE and mode < s.people.first_crew_mode and mode != job.given.dummy_mode


@inlined
def draft_mode(s: Search) -> int:
    return len(s.problem.modes) + DRAFT


@kernel
def _write_mode(s: Search, template: int, target: int) -> int:
    """The template with the drafted crew."""
    people, needs, uses = s.people, s.problem.needs[template], s.people.uses
    given, mode, first = people.modes[template], people.modes[target], people.modes[target].first_use
    copy_record(mode, given)
    people.templates[target], end = template, first
    for item in range(given.first_use - given.end_use, needs.roles):
        source, slot = given.end_use + item, first if item >= 0 else end
        if item >= 0:
            applicant = people.applicants[needs.first_candidate + people.crews[DRAFT, item]]
            source, mode.has_calendar = applicant.use, mode.has_calendar | (applicant.given.use.days > 0)
            mode.switch_cost += applicant.given.fee
            mode.surcharge += applicant.given.wage
        while slot < end and uses[slot].row != uses[source].row:
            slot += 1
        if slot == end or uses[slot].units < uses[source].units:
            copy_record(uses[slot], uses[source])
        end = max(end, slot + 1)
    mode.first_use, mode.end_use = first, end
    mode.switch_cost += s.problem.terms[0].switch_weight * (max(0, mode.surcharge) - max(0, given.surcharge))
    return target


@kernel
def keep_draft(s: Search, job: ScheduledJob) -> int:
    """The draft as a crew mode of the job, which is touched and not placed in its spare one."""
    people, old, template = s.people, job.old_mode, s.people.templates[draft_mode(s)]
    spare = job.crew_mode + (old == job.crew_mode)
    is_same = old >= people.first_crew_mode and people.templates[old] == template
    for role in range(people.crews.shape[1]):
        is_same = is_same and people.crews[old - people.first_crew_mode, role] == people.crews[DRAFT, role]
        people.crews[spare - people.first_crew_mode, role] = people.crews[DRAFT, role]
    return old if is_same else _write_mode(s, template, spare)


@kernel
def has_newcomers(s: Search, job: ScheduledJob) -> bool:
    """Whether its crew has anybody whom it did not open with."""
    found = False
    if job.mode >= s.people.first_crew_mode:
        needs = s.problem.needs[template_of(s, job)]
        for role in range(needs.roles):
            number = s.people.crews[job.mode - s.people.first_crew_mode, role]
            found |= not s.problem.candidates[needs.first_candidate + number].is_opening
    return found


@inlined
def plan_cell(s: Search, job: ScheduledJob, row: int) -> int:
    """What a plan's rows from the second on say of the job."""
    if row == 1:
        return template_of(s, job)
    return (
        s.people.crews[job.mode - s.people.first_crew_mode, row - 2] if job.mode >= s.people.first_crew_mode else NONE
    )


@inlined
def draft_planned(s: Search, job: ScheduledJob, plan: Array) -> int:
    for role in range(len(plan) - 2):
        s.people.crews[DRAFT, role] = plan[2 + role, job.index]
    return _write_mode(s, int(plan[1, job.index]), draft_mode(s))


@inlined
def _is_new_hire(applicant: Applicant) -> bool:
    return applicant.given.wage > 0 and not applicant.given.is_opening


@kernel
def _weigh(s: Search, job: ScheduledJob, template: int, by_costs: bool) -> None:
    """Each candidate's fixed cost. Unless `by_costs`, it only ranks the job's opening crew first, and hires last."""
    people, needs, terms = s.people, s.problem.needs[template], s.problem.terms[0]
    mode_weight, loyalty = s.settings.mode_weight * by_costs, _NEW * by_costs
    wage_weight = spend_weight(s) * by_costs
    for index in range(needs.first_candidate, needs.end_candidate):
        applicant = people.applicants[index]
        applicant.fixed_cost = mode_weight * applicant.given.fee + _WANTED * applicant.given.demand
        if applicant.given.wage:
            surcharge = (mode_weight * terms.switch_weight * applicant.given.wage + _WANTED) * _is_new_hire(applicant)
            applicant.fixed_cost += surcharge + wage_weight * applicant.given.wage
        applicant.fixed_cost -= _MUST * applicant.given.stays + _UNUSUAL * applicant.given.is_opening
        applicant.cost, applicant.start = applicant.fixed_cost, NONE
    if job.mode >= people.first_crew_mode and people.templates[job.mode] == template:
        for role in range(needs.roles):
            number = people.crews[job.mode - people.first_crew_mode, role]
            people.applicants[needs.first_candidate + number].fixed_cost -= loyalty


@inlined
def _probe(s: Search, template: int, applicant: Applicant) -> Mode:
    """The template with this candidate as its only use."""
    probe, given = s.people.modes[len(s.problem.modes) + PROBE], s.problem.modes[template]
    probe.duration, probe.elapsed, probe.is_unbroken = given.duration, given.elapsed, given.is_unbroken
    probe.first_use, probe.end_use = applicant.use, applicant.use + 1
    probe.clock_row = given.clock_row
    probe.has_calendar = applicant.given.use.days != 0 or given.elapsed != 0
    return s.problem.modes[len(s.problem.modes) + PROBE]


@inlined
def _match(s: Search, job: ScheduledJob, template: int, hard: float, soft: float) -> bool:
    """The last two are as in `same_people.match`."""
    if unlikely(s.problem.sides[s.problem.modes[template].side].end_role != 0):
        return same_people.match(s, job.index, template, hard, soft)
    return match(s, s.problem.needs[template])


@inlined
def crew_cost_weight(s: Search) -> float:
    """What a cent for a further person adds to the energy."""
    terms = s.problem.terms[0]
    return s.settings.mode_weight * terms.switch_weight + s.settings.overrun_weight * terms.spend_overrun


@kernel
def draft_following(s: Search, job: ScheduledJob, template: int) -> int:
    """The people that its crew rules have already, and otherwise those that it has."""
    needs, old = s.problem.needs[template], s.problem.modes[job.mode]
    _weigh(s, job, template, False)
    for index in range(needs.first_candidate, needs.end_candidate):
        applicant = s.people.applicants[index]
        for use in range(old.first_use, old.end_use):
            applicant.cost -= s.problem.uses[use].row == applicant.given.use.row
    _match(s, job, template, LAST_RESORT, LAST_RESORT)
    return _write_mode(s, template, draft_mode(s))


@kernel
def draft_opening(s: Search, job: ScheduledJob, template: int) -> int:
    """The people that the job opened with, as far as they go. Jobs that are placed in turn keep hard crew rules."""
    _weigh(s, job, template, False)
    _match(s, job, template, LAST_RESORT * s.move.is_list_open, 0.0)
    return _write_mode(s, template, draft_mode(s))


@kernel
def draft_random(s: Search, job: ScheduledJob, template: int, start: int) -> int:
    """People who are cheap and little in demand at `start`."""
    needs, unit, duration = s.problem.needs[template], s.settings.unit, s.problem.modes[template].duration
    _weigh(s, job, template, True)
    if job.placed_mode != NONE:
        hold(s, s.problem.modes[job.placed_mode], job.placed_start, job.placed_finish, -1)
    noise = s.tuning.switches.crew_noise * unit * s.settings.step * exponential(s.rng) ** 2
    start = max(0, job.given.min_start, min(start, s.horizon))
    for index in range(needs.first_candidate, needs.end_candidate):
        applicant = s.people.applicants[index]
        finish = min(s.horizon, finish_of(s, _probe(s, template, applicant), start))
        applicant.cost = applicant.fixed_cost + noise * uniform(s.rng) + unit * max(0, finish - start - duration)
        applicant.cost += span_penalty(s, applicant.given.use, start, finish)
        if unlikely(applicant.given.use.claim != 0):
            applicant.cost += bays.span_penalty(s, applicant.given.use.claim, start, finish, applicant.given.use.units)
    if job.placed_mode != NONE:
        hold(s, s.problem.modes[job.placed_mode], job.placed_start, job.placed_finish, 1)
    _match(s, job, template, LAST_RESORT, crew_cost_weight(s))
    return _write_mode(s, template, draft_mode(s))


@kernel
def _with_room_in_bay(s: Search, probe: Mode, start: int, last: int) -> int:
    while start != NONE:
        period = bays.lack(s, s.problem.uses[probe.first_use], start, finish_of(s, probe, start), 1)
        if period == NONE:
            break
        start = earliest_fit(s, probe, period + 1, last, NONE)
    return start


@kernel
def is_shut_out(s: Search, template: int) -> bool:
    """Whether some role has only candidates that are bays with no room to come."""
    needs, roles = s.problem.needs[template], 0
    for index in range(needs.first_candidate, needs.end_candidate):
        roles |= s.problem.candidates[index].roles * (not bays.is_shut(s, s.problem.candidates[index].use))
    return roles != (1 << needs.roles) - 1


@kernel
def draft_earliest(s: Search, job: ScheduledJob, template: int, start: int, last: int, urgency: float) -> int:
    """The first start up to `last` for which a crew is free, or NONE. Waiting for somebody costs `urgency` a period."""
    needs, applicants = s.problem.needs[template], s.people.applicants
    _weigh(s, job, template, True)
    start = earliest_fit(s, s.problem.modes[template], start, last, NONE)
    while start != NONE:
        for index in range(needs.first_candidate, needs.end_candidate):
            applicant = applicants[index]
            if applicant.start < start:
                probe = _probe(s, template, applicant)
                found = earliest_fit(s, probe, start, last, NONE)
                if unlikely(applicant.given.use.claim != 0):
                    found = _with_room_in_bay(s, probe, found, last)
                applicant.start, applicant.finish = (FAR, FAR) if found == NONE else (found, finish_of(s, probe, found))
            if applicant.start == FAR and applicant.given.stays:
                return NONE
            wait = applicant.finish - start
            applicant.cost = UNFIT if applicant.start == FAR else applicant.fixed_cost + urgency * wait
            applicant.cost += LAST_RESORT * (urgency >= AT_ONCE and _is_new_hire(applicant))
        s.move.work += 1
        if not _match(s, job, template, LAST_RESORT, LAST_RESORT if urgency >= AT_ONCE else crew_cost_weight(s)):
            break
        latest = start
        for role in range(needs.roles):
            latest = max(latest, applicants[needs.first_candidate + s.people.crews[DRAFT, role]].start)
        if latest == start:  # Each is free alone. Together they may wait over more days off, and so need longer.
            return earliest_fit(s, s.problem.modes[_write_mode(s, template, draft_mode(s))], start, last, NONE)
        start = earliest_fit(s, s.problem.modes[template], latest, last, NONE)
    return NONE
