"""What the engine for routes works on. A lane is one unit of a bay."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rebaseline.core.search.kernels.machine.vector import LANES
from rebaseline.core.search.kernels.state import Random, Search
from rebaseline.core.search.problem.arrays import NONE, DueDate, Problem
from rebaseline.core.search.problem.records import Array, Record, Table, integers
from rebaseline.core.search.tuning import Routing, Tuning, as_record

NO_WAY = 1e300


class Visit(Record):
    """A stay. A route's stand in a row, and after all of them comes one for each lane, which closes its ring."""

    route: int
    step: int  # The least periods from its start to the next one's, or to the project's end.
    length: int  # The least that it lasts.
    releaser: int  # The visit whose start frees the lane: the next one, if the project waits here. Or else itself,
    delay: int  # so many periods later.
    first_lane: int  # Those of its bay.
    end_lane: int
    lane: int
    previous: int  # In the lane.
    next: int
    kept_lane: int  # As the last move that was kept left them.
    kept_previous: int
    kept_next: int
    rank: int  # Its place in the lane, from 1.
    rest: int  # The steps from here on.
    head: int  # Its earliest start,
    tail: int  # and the longest path from there to the end.
    best_head: int


class Route(Record):
    first: int  # Its visits.
    end: int
    release: int
    is_out: int
    cursor: int  # While heads are worked out: its first visit that has none,
    goal: int  # the one that another route waits for,
    depth: int  # and its place on the stack of those that wait, or NONE.
    given: DueDate


class Turn(Record):
    """Visits in an order in which none waits for a later one."""

    visit: int
    swap: int  # The first turn of the visits that begin at one instant, each in the lane that another frees.


class Gap(Record):
    """A place in a lane. Those of a lane stand in order, and the last is its end."""

    lane: int
    before: int  # The visit that follows it, or the lane's own.


class Way(Record):
    """The best that was found to put a route's visits up to one of them, with that one in a gap."""

    score: float
    cost: float
    start: int
    bound: int  # On the makespan.
    parent: int  # The gap of the visit before.


class Progress(Record):
    makespan_cost: int
    overrun_weight: float
    length: float  # Of a typical visit.
    energy: float
    makespan: int
    best_energy: float


class Routes(NamedTuple):
    visits: Table[Visit]
    stays: int  # How many of the visits are.
    routes: Table[Route]
    turns: Table[Turn]
    stack: Table[int]
    removed: Table[int]
    clocks: Array  # A row for each visit, which counts for each lane the visits that cannot begin after it.
    width: int  # Of a row. The visits' are followed by an empty one, and by two for each gap.
    gaps: Table[Gap]
    first_gaps: Table[int]  # Per lane.
    ways: Table[Way]  # Per visit of one route, and gap.
    progress: Progress
    tuning: Routing
    rng: Random


def earliest_starts(search: Search, floors: Array, is_alone: bool) -> list[int]:
    """By links, with the jobs' present lengths. If it `is_alone`, a project has no links to others."""
    jobs, links = search.jobs["given"], search.problem.links[["job", "from_finish", "to_finish", "lag"]].tolist()
    starts, lengths = (
        np.maximum(floors, jobs["min_start"]).tolist(),
        (search.jobs["finish"] - search.jobs["start"]).tolist(),
    )
    projects = jobs["project"].tolist()
    for index, (first, end) in enumerate(jobs[["first_predecessor", "first_successor"]].tolist()):
        for before, from_finish, to_finish, lag in links[first:end]:
            if projects[before] == projects[index] or not is_alone:
                time = starts[before] + lengths[before] * from_finish + lag
                starts[index] = max(starts[index], time - lengths[index] * to_finish)
    return starts


def _waits_there(problem: Problem, closer: int, opener: int) -> bool:
    """Whether the one stay lasts until the other begins."""
    job = problem.jobs[closer]
    links = problem.links[job.first_predecessor : job.first_successor]
    return closer == opener or bool(((links["job"] == opener) & (links["from_finish"] == 0)).any())


def _lanes(search: Search, stays: list[int]) -> tuple[list[list[int]], dict[int, tuple[int, int]]]:
    """The places in `stays` that each lane has, and the lanes of each place's bay. In this order none can deadlock."""
    problem, claims = search.problem, search.problem.claims[search.stays["claim"][stays]]
    free, by_floor = np.repeat(problem.free_units, problem.free_spans), defaultdict[int, list[int]](list)
    for place, floor in enumerate(claims["floor"].tolist()):
        by_floor[floor].append(place)
    lanes, slices = list[list[int]](), dict[int, tuple[int, int]]()
    for floor, places in by_floor.items():
        count = min(len(places), max(1, free[floor + search.horizon - 1] // claims["units"][places[0]]))
        slices |= dict.fromkeys(places, (len(lanes), len(lanes) + count))
        lanes += (places[lane::count] for lane in range(count))
    return lanes, slices


def new_routes(search: Search, tuning: Tuning, seed: int) -> tuple[Routes, list[int]] | None:
    """In the present modes and bays, with each visit's opener. None unless the stays are routes yet to begin."""
    problem, by_project = search.problem, defaultdict[int, list[int]](list)
    openers, closers = (problem.stays[name].tolist() for name in ("opener", "closer"))
    if NONE in openers + closers or search.costs.excess:
        return None
    starts = earliest_starts(search, np.zeros(len(search.jobs), np.int64), is_alone=True)
    finishes = (starts + search.jobs["finish"] - search.jobs["start"]).tolist()
    for stay in sorted(range(len(openers)), key=lambda stay: (starts[openers[stay]], finishes[closers[stay]])):
        if openers[stay] != closers[stay] or finishes[closers[stay]] > starts[openers[stay]]:  # Or it holds nothing.
            by_project[int(problem.jobs["project"][openers[stay]])].append(stay)
    pairs = [pair for stays in by_project.values() for pair in pairwise(stays)]
    if not pairs or any(finishes[closers[stay]] > starts[openers[then]] for stay, then in pairs):
        return None
    stays, values, bounds = [stay for stays in by_project.values() for stay in stays], list[int](), list[int]()
    for route, (project, own) in enumerate(by_project.items()):
        date, first = problem.due_dates[project], len(values) // 6
        end = max(finishes[job] for job in problem.members[date.first_member : date.end_member].tolist())
        bounds += first, first + len(own), starts[openers[own[0]]]
        for visit, (stay, then) in enumerate(zip(own, [*own[1:], None], strict=True), first):
            start, finish = starts[openers[stay]], max(starts[openers[stay]], finishes[closers[stay]])
            following = end if then is None else starts[openers[then]]
            waits = then is not None and finish == following and _waits_there(problem, closers[stay], openers[then])
            values += (
                route,
                following - start,
                finish - start,
                visit + waits,
                (finish - start) * (not waits),
                end - start,
            )
    lanes, slices = _lanes(search, stays)
    visits = Visit.of("route step length releaser delay rest", values + [0] * 6 * len(lanes))
    visits[["first_lane", "end_lane"]][: len(stays)] = [slices[place] for place in range(len(stays))]
    for lane, places in enumerate(lanes):
        ring = np.array([len(stays) + lane, *places])
        visits["lane"][ring], visits["next"][ring], visits["previous"][ring] = lane, np.roll(ring, -1), np.roll(ring, 1)
    routes = Route.of("first end release", bounds)
    routes["given"] = problem.due_dates[list(by_project)]
    found = routes_of(visits, routes, len(lanes), tuning, seed)
    found.progress.makespan_cost, found.progress.overrun_weight = (
        problem.terms[0].makespan_cost,
        search.settings.overrun_weight,
    )
    return found, [openers[stay] for stay in stays]


def routes_of(visits: Table[Visit], routes: Table[Route], lanes: int, tuning: Tuning, seed: int) -> Routes:
    count, width = len(visits) - lanes, -(-lanes // LANES) * LANES
    length = max(1, visits["length"].sum() / max(1, count))
    return Routes(
        visits,
        count,
        routes,
        Turn.table(count),
        integers(range(len(routes) + 1)),
        integers(range(len(routes))),
        np.zeros((count + 1 + 2 * len(visits)) * width, np.int32),
        width,
        Gap.table(len(visits)),
        integers(range(lanes + 1)),
        Way.table(len(visits) * (routes["end"] - routes["first"]).max(initial=0)),
        Progress.one(length=length, energy=NO_WAY, best_energy=NO_WAY),
        as_record(tuning).routing,
        Random.one(state=seed),
    )
