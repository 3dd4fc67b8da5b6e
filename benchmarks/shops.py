"""Invented shops of people with overlapping skills, and any case counted in hours."""

import random
from typing import Any

import rebaseline
from benchmarks.generate import Case, Plain
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.result import project_finishes

_HOURS = 8
_IN_PERIODS = {"now", "at", "from", "until", "ready", "release", "due", "start", "finish", "duration", "lag", "by"}
_PER_EVENT = {"switch_cost", "reassign_cost"}


def shop(seed: int, projects: int = 30, jobs: int = 20, people: int = 40, skills: int = 8) -> Case:
    """Its baseline is a tight plan. People drop out by a capacity of 0, since CP-SAT's model has no days off."""
    rng, names = random.Random(f"shop {seed}"), [f"s{number}" for number in range(skills)]
    resources: list[Plain] = [
        {
            "id": f"w{number}",
            "capacity": 1,
            "skills": sorted({names[number % skills], *rng.sample(names, rng.randint(0, 2))}),
        }
        for number in range(people)
    ]
    resources.append({"id": "bay", "capacity": 6})
    orders = [_order(rng, f"p{number}", jobs, names, 4 * number) for number in range(projects)]
    factory = parse_factory({"id": "shop", "resources": resources, "projects": orders})
    rows = rebaseline.plan(factory, iterations=20_000, restarts=1).plans[0].rows
    for order in orders:
        order |= {"due": project_finishes(rows)[order["id"]] + rng.randint(2, 10), "late_cost": rng.randint(10, 40)}
    at = rng.randint(10, 40)
    coming = sorted((row for row in rows if row.start >= at), key=lambda row: row.start)[:60]
    running = [row for row in rows if row.start < at < (row.finish or 0)]
    events: list[Plain] = []
    for row in rng.sample(running, 3):
        events.append({"type": "duration_change", "project": row.project, "job": row.job, "by": rng.randint(1, 5)})
    for row in rng.sample(coming, 3):
        events.append(
            {"type": "supply_delay", "project": row.project, "job": row.job, "ready": row.start + rng.randint(2, 8)}
        )
    for number in rng.sample(range(people), 3):
        span = {"from": (first := at + rng.randint(0, 5)), "until": first + rng.randint(3, 10)}
        events.append({"type": "capacity_change", "resource": f"w{number}", "capacity": 0, **span})
    data = {"id": "shop", "resources": resources, "projects": orders, "baseline": [row.to_dict() for row in rows]}
    return Case(f"shop-{seed}", parse_factory(data), parse_events([event | {"at": at} for event in events]), {})


def _order(rng: random.Random, name: str, count: int, skills: list[str], release: int) -> Plain:
    jobs: list[Plain] = []
    for number in range(count):
        earlier = [job["id"] for job in jobs[-6:]] if number >= 2 else []
        needs = {skill: rng.choice((1, 1, 2)) for skill in rng.sample(skills, rng.choice((1, 1, 2)))}
        uses, duration = {"bay": 1} if rng.random() < 0.2 else {}, rng.randint(1, 10)
        modes = [{"id": "usual", "duration": duration, "uses": uses, "needs": needs}]
        if duration > 2 and rng.random() < 0.3:
            more = needs | {(skill := rng.choice(list(needs))): needs[skill] + 1}
            modes.append({"id": "rushed", "duration": -(-2 * duration // 3), "uses": uses, "needs": more})
        costs = {
            "delay_cost": rng.randint(1, 10),
            "advance_cost": rng.randint(1, 6),
            "reassign_cost": rng.randint(1, 8),
        }
        modes = [mode | {"switch_cost": rng.randint(3, 15)} for mode in modes]
        jobs.append(
            {
                "id": f"j{number}",
                "after": rng.sample(earlier, min(len(earlier), rng.randint(1, 2))),
                **costs,
                "modes": modes,
            }
        )
    return {"id": name, "release": release, "jobs": jobs}


def in_hours(case: Case, is_ragged: bool) -> Case:
    """The same work on a calendar of eight-hour days, with eight times the costs.

    A ragged one has a tenth of its durations an hour shorter. Any plan in days still serves, but hours now matter.
    """
    rng = random.Random(0)

    def scaled(data: Any, name: str = "") -> Any:
        if isinstance(data, dict):
            return data if name in ("uses", "needs") else {key: scaled(value, key) for key, value in data.items()}
        if isinstance(data, list):
            return [scaled(item) for item in data]
        if name in _IN_PERIODS | _PER_EVENT:
            return _HOURS * data - (is_ragged and name == "duration" and data > 0 and rng.random() < 0.1)
        return data

    data = case.factory.to_dict()
    for job in (job for project in data["projects"] for job in project["jobs"]):
        job.setdefault("reassign_cost", 1)
    data = scaled(data) | {"calendar": {"start": "2001-01-01", "period": "hour"}}
    data["baseline"] = [row | {"finish": None} for row in data["baseline"]]
    return Case(case.name, parse_factory(data), parse_events([scaled(event.to_dict()) for event in case.events]), {})


def shops(count: int) -> list[Case]:
    """The first is the tightest of those that were used in tuning. The others were not."""
    return [shop(seed) for seed in (0, *range(20, 19 + count))]
