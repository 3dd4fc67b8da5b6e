"""With REBASELINE_SELF_CHECK set, every move and undo is compared with a schedule that is built from nothing."""

import os
from collections.abc import Callable

import numpy as np

from rebaseline.core.search.kernels.anneal import anneal_relaxed
from rebaseline.core.search.kernels.construct import first_misplaced, load_plan
from rebaseline.core.search.kernels.state import Search, new_search, plan_of
from rebaseline.core.search.problem.arrays import FAR, NONE, Problem
from rebaseline.core.search.problem.records import Array

Anneal = Callable[[Search, int, int, float, float], int]
_JOB_FIELDS = ["start", "finish", "time_cost", "mode_cost", "breach", "drift", "flow"]


class SelfCheckError(AssertionError):
    pass


def is_on() -> bool:
    return bool(os.environ.get("REBASELINE_SELF_CHECK"))


def _bookings(search: Search) -> list[tuple[int, ...]]:
    """As the index has them: job, first cell, end cell and units."""
    found, bookings, uses = [], search.capacity.bookings.tolist(), search.problem.uses[["job", "row", "units"]].tolist()
    for cell in np.flatnonzero(search.capacity.first_booking != NONE).tolist():
        index = int(search.capacity.first_booking[cell])
        while index != NONE:
            (job, row, units), (_, end, index, _) = uses[index], bookings[index]
            found.append((job, cell, max(cell, row + end), units))
    return sorted(found)


def _lift_from_bays(whole: Search, removed: set[int], is_open: bool) -> None:
    """Work the bays' rows out from nothing, as they are without those jobs."""
    problem, horizon, jobs = whole.problem, whole.horizon, whole.jobs
    claims = problem.claims.tolist()
    loads = {claim[:4]: np.zeros((3, horizon), np.int64) for claim in claims[1:]}
    if not loads:
        return
    initial, sums = np.repeat(problem.free_units, problem.free_spans).astype(np.int64), dict[tuple[int, ...], Array]()

    def add(number: int, kind: int, first: int, end: int, units: int) -> None:
        """The kinds are uses, stays, and the stays that have begun."""
        if number:
            loads[claims[number][:4]][kind, first:end] += units

    for job in (jobs[index] for index in range(len(jobs)) if index not in removed):
        mode = problem.modes[job.mode]
        for use in problem.uses[mode.first_use : mode.end_use]:
            end = job.start + use.end_offset if use.until_start else job.finish
            add(use.claim, 0, job.start + use.first_offset, end, use.units)
    for stay in (stay for stay in problem.stays if stay.opener not in removed):
        number, first, end = stay.claim, stay.first, stay.end
        if stay.opener != NONE:
            opened = problem.sides[problem.modes[jobs[stay.opener].mode].side].first_claim
            number, first = opened and opened + stay.slot, jobs[stay.opener].start
        if stay.closer != NONE:
            closer = jobs[stay.closer]
            end = (
                horizon * is_open
                if stay.closer in removed
                else closer.finish * (closer.mode != closer.given.dummy_mode)
            )
        for kind in (1, 2)[: 1 + (stay.opener == NONE)]:
            add(number, kind, first, end, problem.claims[number].units)
    for (floor, own, facts, own_facts), (used, held, begun) in loads.items():
        running = -initial[own : own + horizon] if own != NONE else 0
        whole_load = used + held if own == NONE else np.maximum(held, used + running) - running
        total = sums.setdefault((floor, facts), np.zeros((2, horizon), np.int64))
        total += whole_load, np.maximum(begun, running) - running
        for row, value in ((own, held - used - running), (own_facts, begun - running)):
            if row != NONE:
                whole.capacity.free[row : row + horizon] = value
    for (floor, facts), (whole_load, begun) in sums.items():
        spare = initial[floor : floor + horizon] - whole_load
        if facts != NONE:
            whole.capacity.free[facts : facts + horizon] = left = initial[facts : facts + horizon] - begun
            spare = initial[facts : facts + horizon] - whole_load + np.maximum(0, -left)
        whole.capacity.free[floor : floor + horizon] = spare


def verify(problem: Problem, search: Search, is_relaxed: bool = False) -> None:
    """Raises SelfCheckError with all that differs."""
    fresh, capacity, is_open = new_search(problem), search.capacity, search.move.is_list_open
    least, free = np.minimum(0, fresh.capacity.free), fresh.capacity.free
    load_plan(fresh, plan_of(search))
    for row in set(problem.claims[["own", "facts", "own_facts"]].view(np.ndarray).tolist()):
        for first in (first for first in row if first != NONE):  # No load on these rows is an overload.
            least[first : first + search.horizon] = -2 * FAR
    overloaded = np.flatnonzero(free < least)
    removed, bookings = set(search.order[search.move.cursor :].tolist()), _bookings(fresh)
    for job, first, end, units in bookings:
        free[first:end] += units * (job in removed)
    for index in removed:
        job = fresh.jobs[index]
        mode = fresh.problem.modes[job.mode]
        for flow in problem.flows[mode.first_flow : mode.end_flow]:
            first = problem.time_of(flow, job.start, job.finish)
            free[flow.row + first : flow.row + search.horizon] += flow.units
    _lift_from_bays(fresh, removed, bool(is_open))
    misplaced = first_misplaced(fresh, search.constraints.flags)
    listed = search.constraints.violated[: search.violations.violated]
    overspent = len(free) + len(problem.links) + np.flatnonzero(fresh.balances < 0)
    holds = {
        "costs": search.costs.item() == fresh.costs.item(),  # type: ignore[attr-defined]
        "jobs": search.jobs[_JOB_FIELDS].tolist() == fresh.jobs[_JOB_FIELDS].tolist(),
        "lateness": np.array_equal(search.lateness["finish"], fresh.lateness["finish"]),
        "budgets": np.array_equal(search.balances, fresh.balances),
        "capacity": np.array_equal(capacity.free, free),
        "crew rules": np.array_equal(search.extras, fresh.extras),
        "index": _bookings(search) == ([] if is_open else bookings),
        "order": sorted(search.order.tolist()) == list(range(len(search.jobs))),
        "overloads": np.isin(overloaded - overloaded % search.horizon % search.settings.step, listed).all(),
        "overspending": not is_relaxed or np.isin(overspent, listed).all(),
        "links and days off": misplaced == NONE,
    }
    if wrong := [name for name, is_right in holds.items() if not is_right]:
        raise SelfCheckError(f"after move {search.move.stamp}, these are wrong: {', '.join(wrong)}")


def checked_move(problem: Problem, search: Search, anneal: Anneal, temperature: float) -> None:
    before, order, kept = plan_of(search), search.order.copy(), search.tallies["kept"].sum()
    anneal(search, 1, 1, temperature, 1.0)
    is_same = np.array_equal(before, plan_of(search)) and np.array_equal(order, search.order)
    if search.tallies["kept"].sum() == kept and not is_same:
        raise SelfCheckError(f"move {search.move.stamp} was undone, but left a change")
    verify(problem, search, anneal is anneal_relaxed)
