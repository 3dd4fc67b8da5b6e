"""Invented benchmark cases, shaped like the multi-project, multi-mode sets of the literature."""

import json
import random
import re
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from rebaseline import Event, Factory, plan, read_events, read_factory, solve
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.result import SearchReport
from rebaseline.core.repair import Repair

Plain = dict[str, Any]
# Projects, jobs in each, events.
SIZES = {"small": (1, 20, 3), "medium": (5, 20, 4), "large": (20, 30, 6)}


class Case(NamedTuple):
    name: str
    factory: Factory
    events: list[Event]
    reference: Plain  # What is known of the case already.

    @property
    def jobs(self) -> int:
        return sum(len(project.jobs) for project in self.factory.projects)

    @classmethod
    def read(cls, folder: Path) -> "Case":
        factory, known = read_factory(folder / "factory.json"), folder / "reference.json"
        reference = json.loads(known.read_text()) if known.exists() else {}
        return cls(folder.name, factory, read_events(folder / "events.jsonl", factory), reference)


def suite(seeds: int) -> list[Case]:
    """Each size, plain and with link types, cross-project links, pins and pauses."""
    return [
        generate(seed, *size, rich=rich)._replace(name=f"{tier}-{'rich' if rich else 'plain'}-{seed}")
        for tier, size in SIZES.items()
        for rich in (False, True)
        for seed in range(seeds)
    ]


def generate(
    seed: int,
    projects: int,
    jobs: int,
    events: int,
    rich: bool = False,
    halls: int = 1,
    is_tight: bool = False,
    shares_crew: bool = False,
) -> Case:
    """The projects queue for one shared resource. With several `halls`, each has its own, so the plan is wider.

    A tight baseline comes from `plan`, and has almost no slack. With `shares_crew`, all queue for one crew too.
    """
    rng = random.Random(f"{seed} {projects} {jobs} {rich}")
    data: Plain = {"id": "generated", "projects": [], "baseline": []}
    data["resources"] = [{"id": f"hall{hall}", "capacity": rng.randint(14, 20)} for hall in range(halls)]
    for number in range(projects):
        _add_project(rng, data, f"p{number}", jobs, f"hall{number % halls}", 12 * (number // halls), rich)
    if shares_crew:
        for mode in (mode for project in data["projects"] for job in project["jobs"] for mode in job["modes"]):
            mode["uses"] = {re.sub(".*-crew", "p0-crew", name): units for name, units in mode["uses"].items()}
    return _disrupted(rng, data, events, rich, is_tight)._replace(name=f"{projects * jobs}-jobs-{seed}")


def dense(seed: int, jobs: int) -> Case:
    """One project with ample budgets and a tight baseline, whose jobs all use both of its resources."""
    rng, data = random.Random(f"{seed} {jobs}"), Plain(id="generated", projects=[], baseline=[])
    data["resources"] = [{"id": "hall", "capacity": rng.randint(16, 26)}]
    _add_project(rng, data, "p", jobs, "hall", 0, rich=False)
    for resource in data["resources"][1:]:
        resource["capacity"] = round(1.4 * resource["capacity"])
    for job in data["projects"][0]["jobs"]:
        for name in ("hall", "p-crew"):
            for mode, units in zip(job["modes"], _falling_needs(rng), strict=True):
                mode["uses"][name] = units
    return _disrupted(rng, data, 3, rich=False, is_tight=True)


def _disrupted(rng: random.Random, data: Plain, events: int, rich: bool, is_tight: bool) -> Case:
    """With a baseline, due dates just after it, and events that call for a repair."""
    # Pushing a baseline that ignores resources to the right gives one that respects them.
    first = Repair(parse_factory(data)).conclude([], SearchReport()).plans[0]
    if is_tight:
        first = plan(data | {"baseline": None}, iterations=50_000, restarts=1).plans[0]
    data["baseline"] = [row.to_dict() for row in first.rows]
    finishes = {row.project: 0 for row in first.rows}
    for row in first.rows:
        finishes[row.project] = max(finishes[row.project], row.finish or 0)
    for project in data["projects"]:
        project["due"] = finishes[project["id"]] + rng.randint(2, 10)
        if len(data["projects"]) > 1 or rng.random() < 0.5:
            project["late_cost"] = rng.randint(10, 40)
    while True:
        factory, batch = parse_factory(data), parse_events(_events(rng, data, events, rich))
        trial = solve(factory, batch, iterations=2000, restarts=1)
        if trial.plan and trial.plan.time_cost + trial.plan.mode_cost > 0:
            return Case("", factory, batch, {})


def _add_project(rng: random.Random, data: Plain, name: str, count: int, hall: str, release: int, rich: bool) -> None:
    jobs: list[Plain] = []
    ends: dict[str, int] = {}
    spent: Counter[str] = Counter()
    for number in range(count):
        earlier = [job["id"] for job in jobs[-8:]] if number >= 3 else []
        before = rng.sample(earlier, min(len(earlier), rng.randint(1, 3)))
        modes = _modes(rng, name, hall)
        mode, start = rng.choice(modes), max([release, *(ends[other] for other in before)])
        after: list[Any] = [_link(rng, other) if rich and rng.random() < 0.3 else other for other in before]
        if rich and data["projects"] and rng.random() < 0.05:
            after.append({"project": data["projects"][-1]["id"], "job": f"j{rng.randrange(count // 2)}"})
        costs = {
            "delay_cost": rng.randint(1, 10),
            "advance_cost": rng.randint(1, 6),
            "duration_sd": rng.randint(0, 4) / 2,
        }
        jobs.append({"id": f"j{number}", "after": after, **costs, "modes": modes})
        ends[f"j{number}"] = start + mode["duration"]
        spent.update(mode["uses"])
        data["baseline"].append({"project": name, "job": f"j{number}", "mode": mode["id"], "start": start})
    data["projects"].append({"id": name, "release": release, "weight": rng.randint(1, 3), "jobs": jobs})
    data["resources"].append({"id": f"{name}-crew", "capacity": rng.randint(12, 20)})
    for budget in (f"{name}-cash", f"{name}-parts"):
        data["resources"].append({"id": budget, "kind": "budget", "capacity": spent[budget] + rng.randint(0, 8)})


def _falling_needs(rng: random.Random) -> list[int]:
    return sorted((rng.randint(1, 10) for _ in range(3)), reverse=True)


def _modes(rng: random.Random, project: str, hall: str) -> list[Plain]:
    """The quicker a mode, the more it needs."""
    durations = sorted(rng.randint(1, 10) for _ in range(3))
    names = [*rng.sample([hall, f"{project}-crew"], rng.randint(1, 2)), f"{project}-cash", f"{project}-parts"]
    needs = {name: _falling_needs(rng) for name in names}
    return [
        {
            "id": f"m{m}",
            "duration": durations[m],
            "uses": {n: needs[n][m] for n in names},
            "switch_cost": rng.randint(3, 15),
        }
        for m in range(3)
    ]


def _link(rng: random.Random, job: str) -> Plain:
    return {"job": job, "type": rng.choice(("FS", "SS", "FF", "SF")), "lag": rng.randint(-2, 3)}


def _events(rng: random.Random, data: Plain, count: int, rich: bool) -> list[Plain]:
    rows = sorted(data["baseline"], key=lambda row: row["start"])
    at = max(1, int(min(300, rows[-1]["start"]) * rng.uniform(0.05, 0.25)))
    coming = [row for row in rows if row["start"] >= at]
    running = [row for row in rows if row["start"] < at < row["finish"]] or coming
    jobs = {(project["id"], job["id"]): job for project in data["projects"] for job in project["jobs"]}
    capacities = {resource["id"]: resource["capacity"] for resource in data["resources"]}
    events: list[Plain] = []
    for kind in ("duration", "capacity", "supply", "demand", "duration", "supply")[:count]:
        row = rng.choice(running if kind in ("duration", "capacity") else coming[: max(6, min(120, len(coming)) // 3)])
        target = {"project": row["project"], "job": row["job"]}
        resource, units = next(
            iter(next(m for m in jobs[row["project"], row["job"]]["modes"] if m["id"] == row["mode"])["uses"].items())
        )
        if kind == "duration":
            events.append({"type": "duration_change", **target, "by": rng.randint(1, 5)})
        elif kind == "supply":
            events.append({"type": "supply_delay", **target, "ready": row["start"] + rng.randint(2, 8)})
        elif kind == "demand":
            events.append(
                {"type": "demand_change", **target, "mode": row["mode"], "resource": resource, "demand": units + 2}
            )
        else:  # In a rich case the cut is deep enough to pause the job.
            first, capacity = (at, units - 1) if rich else (at + rng.randint(0, 3), capacities[resource] // 2)
            events.append(
                {
                    "type": "capacity_change",
                    "resource": resource,
                    "capacity": capacity,
                    "from": first,
                    "until": first + rng.randint(2, 5),
                }
            )
    for row in rng.sample(coming[len(coming) // 2 :], 1 + len(coming) // 100) if rich else ():
        events.append({"type": "pin", "project": row["project"], "job": row["job"], "start": row["start"] + 8})
    return [{"id": f"e{number}", "at": at, **event} for number, event in enumerate(events)]


def cases_of(options: Namespace) -> list[Case]:
    """The cases in the folder `--cases`, or else generated ones."""
    if options.cases is None:
        return suite(options.generate)
    folders = sorted(path.parent for path in options.cases.glob("*/factory.json"))
    if not folders:
        raise SystemExit(f"{options.cases} has no subfolder with a factory.json")
    return [Case.read(folder) for folder in folders]
