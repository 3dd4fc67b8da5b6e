"""Placing jobs whether or not they fit. Links, capacities and budgets may be broken at a penalty.

A constraint's penalty rises for as long as it is broken, and all decay towards their floor. They do so far faster
where there is room to spare, so a stretch that is only just full stays dear.
"""

import math

from rebaseline.core.search.kernels.costs import (
    account_due_dates,
    energy,
    mode_energy_at,
    spend_weight,
    timing_energies,
)
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.lanes import Lanes, filled, load, lower, positive, ramp, store
from rebaseline.core.search.kernels.machine.random_numbers import between
from rebaseline.core.search.kernels.placement.schedule import account, has_side_constraints, place, remove
from rebaseline.core.search.kernels.rules import bays, budgets, days_off, links, overloads, same_people, stocks
from rebaseline.core.search.kernels.state import ScheduledJob, Search
from rebaseline.core.search.kernels.violations import (
    budget_constraint,
    decay_penalty,
    raise_penalty,
    unlist_violation,
)
from rebaseline.core.search.problem.arrays import NONE

BARRED = 1e20  # An energy that no start which may be taken comes near.
_UPDATES_PER_DECAY = 16


@inlined
def lift_for_pricing(s: Search, job: ScheduledJob) -> None:
    """Until `put_back`, the job holds and spends nothing. This needs no undo."""
    remove(s, job)
    budgets.charge(s, s.problem.modes[job.mode], -1)


@inlined
def put_back(s: Search, job: ScheduledJob, stays: bool) -> None:
    """Unless it `stays`, the move places it."""
    budgets.charge(s, s.problem.modes[job.mode], 1)
    if stays:
        place(s, job)


@kernel
def _price_side_constraints(s: Search, job: ScheduledJob, number: int, first: int, stride: int) -> float:
    """Into `Search.window`, for its starts. Returns what crew rules add at any start."""
    mode, terms, (breach, cost) = s.problem.modes[number], s.problem.terms[0], same_people.added(s, job, number)
    stocks.list_penalties(s, mode, first, stride)
    bays.add_penalties(s, job, mode, first, stride)
    before = s.costs.mode_cost + mode.switch_cost - s.problem.modes[job.mode].switch_cost
    found = mode_energy_at(s, before + cost * terms.switch_weight) - mode_energy_at(s, before)
    return found + s.settings.overrun_weight * terms.spend_overrun * cost + s.settings.fault_weight * breach


@inlined
def energies(s: Search, job: ScheduledJob, number: int, first: int, stride: int, ceiling: float) -> Lanes:
    """What a lifted job would add in that mode, with its penalties, at starts that are `stride` apart from `first` on.

    All are BARRED if the mode alone passes `ceiling`.
    """
    mode, others = s.problem.modes[number], s.costs.mode_cost - s.problem.modes[job.mode].switch_cost - job.mode_cost
    staying = mode_energy_at(s, others + mode.switch_cost)
    moving = mode_energy_at(s, others + mode.switch_cost + job.given.move_cost) - staying
    fixed = staying - mode_energy_at(s, others) + budgets.penalty(s, mode)
    fixed += spend_weight(s) * (mode.surcharge - s.problem.modes[job.mode].surcharge)
    if fixed > ceiling or first + mode.duration > s.horizon:
        return filled(BARRED)
    starts = ramp() * stride + first
    is_plain = stride == 1 and not (mode.has_spans or days_off.may_wait(s, mode, first))
    if is_plain:
        finishes = starts + mode.duration
    else:
        days_off.list_finishes(s, mode, first, stride)
        finishes = load(s.window.finishes, 0)
    shifts = starts - job.given.base_start
    found = overloads.penalties(s, mode, first, stride, is_plain) + links.penalties(s, job, starts, finishes)
    if has_side_constraints(mode):
        store(s.window.finishes, 0, finishes)
        fixed += _price_side_constraints(s, job, number, first, stride)
        found += load(s.window.penalties, 0)
    found += timing_energies(s, job, starts, finishes) + lower(shifts * shifts, 1) * (moving + s.settings.stickiness)
    return found + (positive(finishes - s.horizon) + positive(filled(job.given.min_finish) - finishes)) * BARRED + fixed


@inlined
def _penalty(s: Search, job: ScheduledJob, number: int, start: int, finish: int) -> float:
    mode = s.problem.modes[number]
    found = overloads.penalty(s, mode, start, finish)
    if has_side_constraints(mode):
        found += stocks.penalty(s, mode, start, finish) + bays.penalty(s, job, mode, start, finish)
    return found


@inlined
def place_within(s: Search, ceiling: float) -> bool:
    """Place the touched jobs at their new starts. Gives up once the energy and the added penalties pass `ceiling`."""
    for entry in range(s.move.touched):
        job = s.jobs[s.journal[entry]]
        account(s, job)
        remove(s, job)
        ceiling += _penalty(s, job, job.old_mode, job.old_start, job.old_finish)
        base = job.given.base_start
        ceiling -= links.added_penalty(s, job) + s.settings.stickiness * (
            int(job.start != base) - (job.old_start != base)
        )
    account_due_dates(s)
    ceiling -= energy(s)
    for entry in range(s.move.touched):
        job = s.jobs[s.journal[entry]]
        if ceiling >= 0 or has_side_constraints(s.problem.modes[job.mode]):  # A gift may lower the penalties.
            ceiling -= _penalty(s, job, job.mode, job.start, job.finish)
        if ceiling < 0:
            return False
        place(s, job)
    return True


@kernel
def list_violations(s: Search, job: ScheduledJob) -> None:
    overloads.list_overloads(s, job)
    if has_side_constraints(s.problem.modes[job.given.first_mode]):
        stocks.list_shortages(s, s.problem.modes[job.given.first_mode])
        bays.list_overloads(s, job)
    links.list_broken(s, job)
    budgets.list_overspent(s, s.problem.modes[job.mode])


@inlined
def _size(s: Search, constraint: int) -> float:
    """How far it is broken, where a typical job or a step counts as 1. If it holds, minus what it has to spare."""
    if constraint < len(s.capacity.free):
        return overloads.size_of(s, overloads.fullest(s, constraint))
    if constraint < budget_constraint(s, 0):
        return links.breach_of(s, constraint - len(s.capacity.free)) / s.settings.step
    return budgets.overspending(s, constraint - budget_constraint(s, 0))


@inlined
def _holds(s: Search, constraint: int) -> bool:
    """As `_size`, but with no division."""
    if constraint < len(s.capacity.free):
        return s.capacity.free[overloads.fullest(s, constraint)] >= 0
    if constraint < budget_constraint(s, 0):
        return links.breach_of(s, constraint - len(s.capacity.free)) <= 0
    return s.balances[constraint - budget_constraint(s, 0)] >= 0


@inlined
def any_violator(s: Search) -> int:
    """A job that has a part in a random broken constraint, or NONE."""
    while s.violations.violated:
        entry = between(s.rng, 0, s.violations.violated)
        constraint = int(s.constraints.violated[entry])
        if _holds(s, constraint):
            unlist_violation(s, entry)
        elif constraint < len(s.capacity.free):
            if stocks.is_stock(s, constraint):
                return stocks.any_party(s, overloads.fullest(s, constraint))
            if bays.is_floor(s, constraint):
                return bays.any_party(s, overloads.fullest(s, constraint))
            return overloads.any_holder(s, overloads.fullest(s, constraint))
        elif constraint < budget_constraint(s, 0):
            return links.either_end(s, constraint - len(s.capacity.free))
        else:
            return budgets.any_spender(s, constraint - budget_constraint(s, 0))
    return NONE


@kernel
def is_feasible(s: Search) -> bool:
    """Or as near to it as any plan in the archive: those may break maximum lags and budgets."""
    if s.costs.excess + s.costs.breach > s.archive.front.fault:
        return False
    for entry in range(s.violations.violated - 1, -1, -1):
        constraint = int(s.constraints.violated[entry])
        link = constraint - len(s.capacity.free)
        if _holds(s, constraint):
            unlist_violation(s, entry)
        elif link < 0 or (link < len(s.problem.links) and not links.is_max_lag(s, link)):
            return False
    return True


@inlined
def _set_pressure(s: Search, pressure: float) -> None:
    s.violations.pressure, s.violations.floor = pressure, s.settings.penalty_floor * math.sqrt(pressure)
    s.violations.link_floor = s.settings.link_floor * math.sqrt(pressure)


@kernel
def update_penalties(s: Search) -> None:
    """They rise faster while feasible schedules are rarer than wanted, and slower while they are more common."""
    violations, settings, tuning = s.violations, s.settings, s.tuning.penalties
    for entry in range(violations.violated - 1, -1, -1):
        size = _size(s, s.constraints.violated[entry])
        if size > 0:
            by = settings.penalty_rise * violations.pressure * (1.5 + min(size, 2)) / 2
            raise_penalty(s, s.constraints.violated[entry], by)
        else:
            unlist_violation(s, entry)
    violations.countdown = int(settings.penalty_trials * (tuning.interval + violations.violated))
    violations.updates, violations.trials = violations.updates + 1, violations.trials + violations.countdown
    if violations.updates % _UPDATES_PER_DECAY == 0:
        for entry in range(violations.raised - 1, -1, -1):
            constraint = int(s.constraints.raised[entry])
            spare = max(0, min(-_size(s, constraint), 2)) * (constraint < budget_constraint(s, 0))
            decay_penalty(s, entry, 1 - tuning.decay - tuning.spare_decay * spare)
        lack = 1 - violations.was_feasible / settings.feasible_share
        pressure = violations.pressure * math.exp(settings.pressure_rate * violations.trials * lack)
        _set_pressure(s, max(tuning.least_pressure, min(pressure, 1e4)))
        violations.was_feasible = violations.trials = 0


@inlined
def clear_penalties(s: Search) -> None:
    while s.violations.raised:
        decay_penalty(s, 0, 0.0)
    while s.violations.violated:
        unlist_violation(s, 0)
    s.violations.countdown = 0
    _set_pressure(s, 1.0)
