"""The invented cases that the search is tuned on. The same seed gives the same case."""

import random
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import rebaseline
from benchmarks.generate import Case, dense, generate
from benchmarks.measures import total_cost
from benchmarks.pins import pins_for
from benchmarks.plant import plant
from benchmarks.shops import in_hours, shop
from rebaseline.core.amending.amend import amend
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.result import Objective
from rebaseline.core.planning import Planning
from rebaseline.core.pulling import PullForward
from rebaseline.core.repair import Repair


class Kind(NamedTuple):
    """Cases of one kind. `moves` is for each of two restarts: few enough that the search has not yet settled.

    With none, no limit is given, and the search ends when it would on a machine of the usual speed.
    """

    make: Callable[[int], Repair]
    moves: int | None
    multiple: int = 1  # Of the number of cases that is asked for. Quick ones can be many.


def repair_of(case: Case) -> Repair:
    return Repair(amend(case.factory, case.events))


def _small(seed: int) -> Repair:
    return repair_of(generate(seed, 1, 16 + 4 * (seed % 3), 4, rich=seed % 3 == 2, is_tight=seed % 2 == 0))


def _dense(seed: int) -> Repair:
    return repair_of(dense(seed, 20 + 10 * (seed % 2)))


def _medium(seed: int) -> Repair:
    return repair_of(generate(seed, 3 + 2 * (seed % 3), 20, 4, rich=seed % 3 == 2, is_tight=seed % 2 == 0))


def _large(seed: int) -> Repair:
    return repair_of(generate(seed, 10 + 5 * (seed % 3), 30, 6, halls=1 + seed % 3, is_tight=seed % 2 == 0))


def _tight(seed: int) -> Repair:
    return repair_of(generate(seed, 8 + 4 * (seed % 2), 30, 6, is_tight=True))


def _one_crew(seed: int) -> Repair:
    return repair_of(generate(seed, 12 + 4 * (seed % 2), 25, 6, is_tight=True, shares_crew=True))


def _tight_medium(seed: int) -> Repair:
    return repair_of(generate(100 + seed, 6 + 2 * (seed % 2), 25, 6, is_tight=True, shares_crew=seed % 4 < 2))


def _pinned(seed: int) -> Repair:
    """With one crew, and every job pinned that a good plan leaves alone."""
    case = generate(seed, 16, 25, 12, is_tight=True, shares_crew=True)
    factory = amend(case.factory, case.events)
    plans = rebaseline.solve(factory, iterations=100_000, restarts=2, workers=1).plans
    pins, _ = pins_for(factory, min(plans, key=total_cost))
    return Repair(amend(factory, parse_events(pins)))


def _earliness(seed: int) -> Repair:
    """A baseline of wishes that ignore the links, where each job has its own costs for being early and late."""
    rng, data = random.Random(seed), _network(seed)
    for job in data["projects"][0]["jobs"]:
        job |= {"advance_cost": rng.randint(0, 5), "delay_cost": rng.randint(0, 5)}
        wish = max(0, int(job["id"][1:]) + rng.randint(-30, 30))
        data.setdefault("baseline", []).append({"project": "p", "job": job["id"], "mode": "m", "start": wish})
    for resource in data["resources"]:
        resource["capacity"] *= 2
    return Repair(parse_factory(data))


def _shop(seed: int) -> Repair:
    case = shop(seed, 15 * (1 + seed % 2), people=32 + 8 * (seed % 2))
    return repair_of(in_hours(case, is_ragged=True) if seed % 3 == 2 else case)


def _full(seed: int, is_absence: bool = False) -> Repair:
    """Six people with no idle time for 400 periods and more. The first job takes longer.

    With `is_absence` a person is out instead. That plan is twice as long, and has short jobs but for a few late ones.
    """
    rng, free, jobs, rows = random.Random(seed), [0] * 6, list[Any](), list[Any]()
    while (start := min(free)) < (400 + 100 * (seed % 3)) * (2 if is_absence else 1):
        duration, name = rng.choice((1, 1, 2, 2, 4, 8) if is_absence else (1, 2, 2, 4, 4, 6, 8, 16)), f"j{len(jobs)}"
        crew = [person for person in range(6) if free[person] == start][: rng.randint(1, 3) if jobs else 2]
        if is_absence and start > 300 and len(crew) == 3 and rng.random() < 0.3:
            duration = 48
        after = [row["job"] for row in rows[-20:] if row["finish"] <= start and rng.random() < 0.04]
        mode = {"id": "m", "duration": duration, "needs": {"fitting": len(crew)}}
        jobs.append({"id": name, "after": after, "modes": [mode]})
        assigned = {"fitting": [f"f{person}" for person in crew]}
        rows.append({"project": "p", "job": name, "mode": "m", "start": start, "finish": start + duration})
        rows[-1]["assigned"] = assigned
        free = [start + duration if person in crew else free[person] for person in range(6)]
    people = [{"id": f"f{person}", "capacity": 1, "skills": ["fitting"]} for person in range(6)]
    plant = parse_factory({"resources": people, "projects": [{"id": "p", "jobs": jobs}], "baseline": rows})
    absence = {"type": "absence", "resource": "f0", "from": 10, "until": 58}
    overrun = {"type": "duration_change", "project": "p", "job": "j0", "by": 12}
    return Repair(amend(plant, parse_events([absence if is_absence else overrun])))


def _hard_dates(seed: int) -> Repair:
    case = generate(seed, 4 + 3 * (seed % 3), 20, 6, is_tight=seed % 2 == 0)
    data = case.factory.to_dict()
    for project in data["projects"]:
        project |= {"due": project["due"] - 2, "late_cost": None}
    return repair_of(case._replace(factory=parse_factory(data)))


def _plant(seed: int) -> Repair:
    return repair_of(plant(seed, 12))


def _pull(seed: int) -> Repair:
    return PullForward(generate(seed, 3 + 3 * (seed % 3), 20, 1).factory, 0)


def _undated(case: Case, objective: Objective) -> Repair:
    data = case.factory.model_copy(update={"baseline": None}).to_dict()
    for project in data["projects"]:
        project["due"] = None
    return Planning(parse_factory(data), objective)


def _projects(seed: int) -> Repair:
    return _undated(generate(seed, 5 + 5 * (seed % 3), 20, 1, halls=1 + seed % 2), "delay")


def _many_projects(seed: int) -> Repair:
    return _undated(generate(seed, 20, 30, 1, halls=1 + seed % 2), "delay")


def _makespan(seed: int) -> Repair:
    return _undated(generate(seed, 4, 25, 1, halls=2), "makespan")


def _network(seed: int) -> dict[str, Any]:
    """One project whose jobs each use most of four resources."""
    rng, jobs, names = random.Random(seed), list[Any](), [f"r{number}" for number in range(4)]
    for number in range(120):
        uses = {name: rng.randint(1, 10) for name in rng.sample(names, rng.randint(2, 4))}
        after = [job["id"] for job in rng.sample(jobs[-40:], rng.randint(1, 2))] if number >= 4 else []
        jobs.append(
            {"id": f"j{number}", "after": after, "modes": [{"id": "m", "duration": rng.randint(1, 10), "uses": uses}]}
        )
    resources = [{"id": name, "capacity": rng.randint(18, 30)} for name in names]
    return {"resources": resources, "projects": [{"id": "p", "jobs": jobs}]}


def _one_mode(seed: int) -> Repair:
    return Planning(parse_factory(_network(seed)), "makespan")


def _crews(seed: int) -> Repair:
    return _undated(shop(seed, 5, people=12, skills=4), "makespan")


def _routes(seed: int) -> Repair:
    """Each of ten projects passes through six bays, and stays in one until the next is free."""
    rng, names, projects = random.Random(seed), [f"bay{number}" for number in range(6)], []
    for number in range(10):
        lengths = [length for _ in names for length in (0, rng.randint(1, 99))] + [0]
        jobs = [
            {"id": f"j{step}", "after": [f"j{step - 1}"] * (step > 0), "modes": [{"id": "m", "duration": length}]}
            for step, length in enumerate(lengths)
        ]
        stays = [
            {"resource": name, "from": f"j{2 * step}", "until": f"j{2 * step + 2}"}
            for step, name in enumerate(rng.sample(names, len(names)))
        ]
        projects.append({"id": f"p{number}", "jobs": jobs, "occupies": stays})
    resources = [{"id": name, "capacity": 1} for name in names]
    return Planning(parse_factory({"resources": resources, "projects": projects}), "makespan")


def _dated(seed: int) -> Repair:
    return Planning(shop(seed, 15).factory, "delay")


REPAIRS = {
    "small": Kind(_small, 15_000, 2),
    "dense": Kind(_dense, 15_000, 2),
    "medium": Kind(_medium, 50_000),
    "large": Kind(_large, 80_000),
    "tight": Kind(_tight, 60_000, 2),
    "one crew": Kind(_one_crew, 40_000, 2),
    "pinned": Kind(_pinned, 60_000, 2),
    "earliness": Kind(_earliness, 50_000, 2),
    "shop": Kind(_shop, 30_000),
    "plant": Kind(_plant, 15_000),
    "full": Kind(_full, 20_000),
    "absence": Kind(partial(_full, is_absence=True), 50_000),
    "hard dates": Kind(_hard_dates, 40_000),
    "pull forward": Kind(_pull, 40_000),
    "no limit": Kind(_tight_medium, None),
}
FIRST_BASELINES = {
    "projects": Kind(_projects, 150_000),
    "many projects": Kind(_many_projects, 30_000),
    "dated": Kind(_dated, 100_000),
    "modes": Kind(_makespan, 60_000),
    "one mode": Kind(_one_mode, 300_000),
    "crews": Kind(_crews, 15_000),
    "routes": Kind(_routes, 30_000),
}
