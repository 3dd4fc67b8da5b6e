"""Turns a job of a problem into a fact, once a simulation has begun it."""

import numpy as np

from rebaseline.core.search.problem.arrays import NONE, Mode, Problem
from rebaseline.core.search.problem.records import Array


def changeable(problem: Problem) -> Problem:
    """A copy for `make_fact`, in which each period of the profile is a run of its own."""
    free = np.repeat(problem.free_units, problem.free_spans)
    names = "jobs", "modes", "needs", "candidates", "sides", "stays", "ruled_roles", "crew_rules"
    tables = {name: getattr(problem, name).copy() for name in names}
    return problem._replace(**tables, free_units=free, free_spans=np.ones(len(free), np.int64))


def make_fact(problem: Problem, index: int, crew: Array, finish: int) -> None:
    """In its opening mode and at its baseline start. What it needs is taken out of the profile."""
    job, free = problem.jobs[index], problem.free_units
    mode, start = problem.modes[job.opening_mode], job.base_start
    uses, people = list(problem.uses[mode.first_use : mode.end_use]), problem.candidates[:0]
    if len(problem.needs):
        needs = problem.needs[job.opening_mode]
        people, needs.roles = problem.candidates[needs.first_candidate + crew[crew != NONE]], 0
    # A candidate's use includes those of the same resource before it.
    for use in {
        (use.row, use.first_offset): use for use in sorted([*uses, *people["use"]], key=lambda use: use.units)
    }.values():
        first, end = (
            start + use.first_offset,
            min(problem.horizon, start + use.end_offset if use.until_start else finish),
        )
        claim = problem.claims[use.claim]
        for row in {use.row, claim.own, claim.facts, claim.own_facts} - {NONE}:
            free[row + first : row + end] -= use.units
        if use.claim:
            free[claim.floor + first : claim.floor + end] = free[claim.facts + first : claim.facts + end].clip(0)
    for flow in problem.flows[mode.first_flow : mode.end_flow]:
        first = problem.time_of(flow, start, finish)
        free[flow.row + first : flow.row + problem.horizon] -= flow.units
    if mode.side:
        _fix_side(problem, index, mode, people, finish)
    mode.duration, mode.end_use, mode.end_flow = finish - start, mode.first_use, mode.first_flow
    mode.has_calendar = mode.elapsed = mode.is_unbroken = 0
    job.min_start, job.dummy_mode = start, NONE
    job.first_link = job.first_predecessor  # No maximum lag can delay it any more.
    job.first_mode, job.end_mode = job.opening_mode, job.opening_mode + 1


def _fix_side(problem: Problem, index: int, mode: Mode, people: Array, finish: int) -> None:
    side = problem.sides[mode.side]
    for stay in (problem.stays[int(number)] for number in problem.members[side.first_stay : side.end_stay]):
        if stay.opener == index:
            stay.opener, stay.first = NONE, problem.jobs[index].base_start
            stay.claim = side.first_claim and side.first_claim + stay.slot
        if stay.closer == index:
            stay.closer, stay.end = NONE, finish
    for role in problem.ruled_roles[side.first_role : side.end_role]:
        if role.role != NONE:
            role.role, role.person = NONE, people["person"][role.role] if role.role < len(people) else NONE
    side.end_stay, side.first_variant, side.end_variant = side.first_stay, 0, 0
