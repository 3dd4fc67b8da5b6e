"""Giving a job another mode, with people for it and within the budgets."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, uniform
from rebaseline.core.search.kernels.placement.schedule import has_side_constraints, put, set_mode
from rebaseline.core.search.kernels.rules import budgets, people, same_people
from rebaseline.core.search.kernels.state import ScheduledJob, Search
from rebaseline.core.search.problem.arrays import NONE
from rebaseline.core.search.problem.records import Array

_NOISE_SHARE = 0.1  # Of the steps in the walk to a first choice of modes.


@inlined
def template_of(s: Search, job: ScheduledJob) -> int:
    return people.template_of(s, job)


@kernel
def other_mode(s: Search, job: ScheduledJob, same_share: float) -> int:
    """A random template other than the job's, or NONE. By `same_share` it is the job's, if others could work in it."""
    first, end, template, mode = job.given.first_mode, job.given.end_mode, people.template_of(s, job), NONE
    if job.mode == job.given.dummy_mode:
        return between(s.rng, first, end)
    if end - first > 1:
        mode = between(s.rng, first, end - 1)
        mode += mode >= template
    if job.crew_mode != NONE and same_share and (mode == NONE or uniform(s.rng) < same_share):
        needs = s.problem.needs[template]
        return template if needs.end_candidate - needs.first_candidate > needs.roles else mode
    return mode


@inlined
def set_opening_crew(s: Search, job: ScheduledJob, mode: int) -> None:
    """As `set_mode`. A template gets the people that the job opened with, as far as they go."""
    set_mode(s, job, people.draft_opening(s, job, mode) if people.needs_crew(s, job, mode) else mode)


@inlined
def random_crew(s: Search, job: ScheduledJob, mode: int, start: int) -> int:
    """The mode itself, or for a template the draft."""
    return people.draft_random(s, job, mode, start) if people.needs_crew(s, job, mode) else mode


@kernel
def _follow(s: Search, job: ScheduledJob, rule: int) -> None:
    """Take the bay and the people that the move has given the rule's other jobs."""
    template = people.template_of(s, job)
    side, least = (
        s.problem.sides[s.problem.modes[template].side],
        same_people.surplus(s, rule, job.index, template, True),
    )
    for variant in range(side.first_variant, side.end_variant):
        count = same_people.surplus(s, rule, job.index, variant, True)
        template, least = (variant, count) if count < least else (template, least)
    set_mode(s, job, people.draft_following(s, job, template) if people.needs_crew(s, job, template) else template)


@kernel
def regroup(s: Search, job: ScheduledJob, template: int) -> None:
    """On paper, give a job this mode with any people, and the other jobs of its crew rules the same people."""
    s.engine.is_regrouping, entry = 1, s.move.touched
    set_mode(s, job, random_crew(s, job, template, job.start))
    while entry < s.move.touched:
        side, entry = s.problem.sides[s.problem.modes[s.jobs[s.journal[entry]].mode].side], entry + 1
        for role in range(side.first_role, side.end_role):
            rule = s.problem.ruled_roles[role].rule
            for member in range(s.problem.crew_rules[rule].first_member, s.problem.crew_rules[rule].end_member):
                other = s.jobs[s.problem.members[member]]
                if s.extras[rule] and other.stamp != s.move.stamp and other.mode != other.given.dummy_mode:
                    _follow(s, other, rule)
    s.engine.is_regrouping = 0


@inlined
def has_crew_rule(s: Search, job: ScheduledJob) -> bool:
    mode = s.problem.modes[job.mode]
    return has_side_constraints(mode) and s.problem.sides[mode.side].end_role > 0


@kernel
def is_reassigned(s: Search, job: ScheduledJob) -> bool:
    """Whether it has another mode or other people than in the baseline, even at no cost."""
    base = job.given.base_mode
    return base != NONE and (people.template_of(s, job) != base or people.has_newcomers(s, job))


@inlined
def save_column(s: Search, job: ScheduledJob, plan: Array) -> None:
    plan[0, job.index] = job.start
    for row in range(1, len(plan)):
        plan[row, job.index] = people.plan_cell(s, job, row)


@inlined
def set_planned_mode(s: Search, job: ScheduledJob, plan: Array) -> None:
    mode = int(plan[1, job.index])
    set_mode(s, job, people.draft_planned(s, job, plan) if people.needs_crew(s, job, mode) else mode)


@kernel
def take_from_plan(s: Search, job: ScheduledJob, plan: Array) -> None:
    """Its start, mode and people, if they differ."""
    is_other = job.start != plan[0, job.index]
    for row in range(1, len(plan)):
        is_other |= people.plan_cell(s, job, row) != plan[row, job.index]
    if is_other:
        set_planned_mode(s, job, plan)
        put(s, job, int(plan[0, job.index]))


@kernel
def added_excess(s: Search, job: ScheduledJob, mode: int) -> int:
    """How much more would be overspent if the job took that mode."""
    before, added = s.costs.excess, 0
    for sign in (1, -1):
        added = s.costs.excess - before
        budgets.charge(s, s.problem.modes[job.mode], -sign)
        budgets.charge(s, s.problem.modes[mode], sign)
    return added


@kernel
def _find_saving(s: Search, budget: int, tolerance: int, may_be_touched: bool) -> tuple[int, int]:
    """The best of a few random switches among a budget's jobs, as (job, mode). It adds less excess than `tolerance`."""
    best_job, best_mode, least, least_cost = NONE, NONE, tolerance, -1e300
    for _ in range(s.tuning.switches.partner_tries):
        job = s.jobs[budgets.any_spender(s, budget)]
        mode = other_mode(s, job, 0.0)
        if mode != NONE and (may_be_touched or job.stamp != s.move.stamp):
            added, area = added_excess(s, job, mode), s.areas[mode] - s.areas[people.template_of(s, job)]
            cost = s.problem.modes[mode].switch_cost - s.problem.modes[job.mode].switch_cost + area
            if added < least or (added == least and cost < least_cost):
                best_job, best_mode, least, least_cost = job.index, mode, added, cost
    return best_job, best_mode


@kernel
def balance_budgets(s: Search) -> bool:
    """Switch up to three more jobs. Returns whether the move then overspends no further."""
    entry, partners = 0, 3
    while s.costs.excess > s.move.old_excess and partners and entry < s.move.touched:
        job = s.jobs[s.journal[entry]]
        budget = budgets.overspent_by(s, s.problem.modes[job.mode])
        if budget == NONE:
            entry += 1
            continue
        (index, mode), partners = _find_saving(s, budget, 1, False), partners - 1
        if index != NONE:
            set_mode(s, s.jobs[index], random_crew(s, s.jobs[index], mode, s.jobs[index].start))
    return s.costs.excess <= s.move.old_excess


@inlined
def meet_budgets(s: Search, steps: int) -> None:
    """Switch modes until no budget is overspent: a min-conflicts walk with noise. Crews are left to be picked."""
    budget = 0
    while s.costs.excess > 0 and steps > 0:
        steps, budget = steps - 1, (budget + 1) % len(s.balances)
        while s.balances[budget] >= 0:
            budget = (budget + 1) % len(s.balances)
        tolerance = between(s.rng, 1, 4 + s.costs.excess // 2) if uniform(s.rng) < _NOISE_SHARE else 1
        index, mode = _find_saving(s, budget, tolerance, True)
        if index != NONE:
            set_mode(s, s.jobs[index], mode)
