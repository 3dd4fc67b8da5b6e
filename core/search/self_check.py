"""With REBASELINE_SELF_CHECK set, every move and undo is compared with a schedule that is built from nothing."""

import os
from collections.abc import Callable

import numpy as np

from rebaseline.core.search.kernels.anneal import anneal_relaxed
from rebaseline.core.search.kernels.construct import first_misplaced, load_plan
from rebaseline.core.search.kernels.state import Search, new_search, templates_of
from rebaseline.core.search.problem.arrays import NONE, Problem
from rebaseline.core.search.problem.records import Array

Anneal = Callable[[Search, int, int, float, float], int]
_JOB_FIELDS = ["start", "finish", "time_cost", "mode_cost", "breach", "drift", "flow"]


class SelfCheckError(AssertionError):
    pass


def is_on() -> bool:
    return bool(os.environ.get("REBASELINE_SELF_CHECK"))


def plan_of(search: Search) -> Array:
    jobs, people = search.jobs, search.people
    plan = np.full(search.archive.plans.shape[1:], NONE, np.int32)
    plan[:2], is_staffed = (jobs["start"], templates_of(search)), jobs["mode"] >= people.first_crew_mode
    plan[2:, is_staffed] = people.crews[jobs["mode"][is_staffed] - people.first_crew_mode].T
    return plan


def _bookings(search: Search) -> list[tuple[int, ...]]:
    """As the index has them: job, first cell, end cell and units."""
    found, bookings, uses = [], search.capacity.bookings.tolist(), search.problem.uses[["job", "row", "units"]].tolist()
    for cell in np.flatnonzero(search.capacity.first_booking != NONE).tolist():
        index = int(search.capacity.first_booking[cell])
        while index != NONE:
            (job, row, units), (_, end, index, _) = uses[index], bookings[index]
            found.append((job, cell, max(cell, row + end), units))
    return sorted(found)


def verify(problem: Problem, search: Search, is_relaxed: bool = False) -> None:
    """Raises SelfCheckError with all that differs."""
    fresh, capacity, is_open = new_search(problem), search.capacity, search.move.is_list_open
    least, free = np.minimum(0, fresh.capacity.free), fresh.capacity.free
    load_plan(fresh, plan_of(search))
    overloaded = np.flatnonzero(free < least)
    removed, bookings = set(search.order[search.move.cursor :].tolist()), _bookings(fresh)
    for job, first, end, units in bookings:
        free[first:end] += units * (job in removed)
    for index in removed:
        job = fresh.jobs[index]
        mode = fresh.problem.modes[job.mode]
        for flow in problem.flows[mode.first_flow : mode.end_flow]:
            first = job.finish + flow.lag if flow.at_finish else job.start
            free[flow.row + first : flow.row + search.horizon] += flow.units
    misplaced = first_misplaced(fresh, search.constraints.flags)
    listed = search.constraints.violated[: search.violations.violated]
    overspent = len(free) + len(problem.links) + np.flatnonzero(fresh.balances < 0)
    holds = {
        "costs": search.costs.item() == fresh.costs.item(),  # type: ignore[attr-defined]
        "jobs": search.jobs[_JOB_FIELDS].tolist() == fresh.jobs[_JOB_FIELDS].tolist(),
        "lateness": np.array_equal(search.lateness["finish"], fresh.lateness["finish"]),
        "budgets": np.array_equal(search.balances, fresh.balances),
        "capacity": np.array_equal(capacity.free, free),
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
