"""Mode choices that keep the budgets. Budgets are tight, so one switch often needs a partner."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.crews.choices import take_drawn
from rebaseline.core.search.kernels.machine.jit import entry, inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.schedule.ledger import begin_move, excess_after, set_mode, template_of, touch
from rebaseline.core.search.kernels.state import Record, Search
from rebaseline.core.search.problem.arrays import NONE


@inlined
def other_mode(s: Search, job: Record) -> int:
    """A random mode other than the job's own, or NONE if it has none."""
    if job.mode == job.given.phantom:
        return between(s.rng, job.given.first_mode, job.given.end_mode)
    if job.given.end_mode - job.given.first_mode < 2:
        return NONE
    mode = between(s.rng, job.given.first_mode, job.given.end_mode - 1)
    return mode + 1 if mode >= template_of(s, job) else mode


@inlined
def other_way(s: Search, job: Record) -> int:
    """Likewise, but it may be the job's own, for other people."""
    mode = other_mode(s, job)
    if job.slot != NONE and (mode == NONE or uniform(s.rng) < tuning.SAME_MODE_SHARE):
        way = s.crews.ways[template_of(s, job)]
        if way.end_hand - way.first_hand > way.seats:
            return way.template
    return mode


@inlined
def overspent_by(s: Search, job: Record) -> int:
    """A budget that the job draws on and that is overspent, or NONE."""
    mode = s.problem.modes[job.mode]
    for index in range(mode.first_charge, mode.end_charge):
        if s.schedule.left[s.problem.charges[index].budget] < 0:
            return s.problem.charges[index].budget
    return NONE


@inlined
def find_saving(s: Search, budget: Record, tries: int, slack: int) -> tuple[int, int]:
    """The best of a few random switches among a budget's jobs that this move has not touched: (job, mode).

    The switch must leave less overspending than `slack` more than there is now.
    """
    best_job, best_mode, best_excess, best_fee = NONE, NONE, s.costs.excess + slack, -1e300
    for _ in range(tries if budget.end_member > budget.first_member else 0):
        index = s.problem.members[between(s.rng, budget.first_member, budget.end_member)]
        job = s.jobs[index]
        mode = other_mode(s, job)
        if mode == NONE or job.move.stamp == s.move.stamp:
            continue
        old, new = s.problem.modes[job.mode], s.problem.modes[mode]
        excess, fee = excess_after(s, job, mode), new.switch_cost - old.switch_cost + new.area - old.area
        if excess < best_excess or (excess == best_excess and fee < best_fee):
            best_job, best_mode, best_excess, best_fee = index, mode, excess, fee
    return best_job, best_mode


@kernel
def balance(s: Search, partners: int) -> None:
    """Switch up to `partners` more jobs, so that the switches in the journal overspend no further."""
    item = 0
    while s.costs.excess > s.move.old_excess and partners > 0 and item < s.move.size:
        budget = overspent_by(s, s.jobs[s.journal[item]])
        if budget == NONE:
            item += 1
            continue
        partners -= 1
        index, mode = find_saving(
            s, s.problem.budgets[budget], between(s.rng, tuning.FEWEST_PARTNER_TRIES, tuning.MOST_PARTNER_TRIES + 1), 1
        )
        if index != NONE:
            touch(s, index)
            take_drawn(s, s.jobs[index], mode, s.jobs[index].start)


@kernel
def meet_budgets(s: Search, steps: int) -> None:
    """Switch modes until no budget is overspent: a min-conflicts walk with noise, before any job is booked."""
    budget = 0
    while s.costs.excess > 0 and steps > 0:
        steps -= 1
        s.move.stamp += 1
        budget = (budget + 1) % len(s.problem.budgets)
        while s.schedule.left[budget] >= 0:
            budget = (budget + 1) % len(s.problem.budgets)
        slack = (
            between(s.rng, 1, tuning.BUDGET_NOISE + s.costs.excess // 2)
            if uniform(s.rng) < tuning.BUDGET_NOISE_SHARE
            else 1
        )
        index, mode = find_saving(s, s.problem.budgets[budget], tuning.BUDGET_TRIES, slack)
        if index != NONE:
            set_mode(s, s.jobs[index], mode)


@entry
def lighten_modes(search: Search, steps: int, hot: float) -> None:
    """Anneal the modes alone towards the least area within the budgets. The jobs must then be placed again."""
    s = by_reference(search)
    for step in range(steps):
        progress = step / steps
        begin_move(s)
        index, change = between(s.rng, 0, len(s.jobs)), 0.0
        project = s.problem.projects[s.jobs[index].given.project]
        for _ in range(between(s.rng, 1, 3)):
            job = s.jobs[index]
            mode = other_mode(s, job)
            if mode != NONE:
                touch(s, index)
                change += s.problem.modes[mode].area - s.problem.modes[job.mode].area
                set_mode(s, job, mode)
            index = s.problem.members[between(s.rng, project.first_member, project.end_member)]
        price = s.settings.excess_weight * tuning.LIGHTEN_PRICE_GROWTH**progress
        change += price * (s.costs.excess - s.move.old_excess)
        if change > hot * tuning.LIGHTEN_COOLING**progress * exponential(s.rng):
            for item in range(s.move.size):
                set_mode(s, s.jobs[s.journal[item]], s.jobs[s.journal[item]].move.old_mode)
