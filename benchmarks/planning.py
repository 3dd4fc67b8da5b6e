"""First baselines: against PSPLIB's known makespans, against CP-SAT on MISTA, and robust against tight."""

import math
import random
import re
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean

import rebaseline
from benchmarks.generate import generate
from benchmarks.measures import best_known, table
from rebaseline import Factory, Hazards
from rebaseline.core.checking.checker import ideal_finishes
from rebaseline.core.record.situation import Situation
from rebaseline.producers.samples import sample_factory

Rows = Iterator[tuple[object, ...]]


def psplib(options: Namespace) -> Rows:
    for name in ("j10", "j20"):
        listing = next((options.data / "psplib-optima").glob(f"{name}*")).read_text()
        known = {
            f"{name}{a}_{b}.mm": int(c)
            for a, b, c in re.findall(r"^\s*(\d+),\s*(\d+),\s*(\d+),", listing, re.MULTILINE)
        }
        paths = sorted((options.data / "mista" / f"{name}.mm").glob("*.mm"))[:: options.every]
        plans = [
            rebaseline.plan(rebaseline.read_factory(path), "makespan", time_limit=1, workers=2).plan for path in paths
        ]
        gaps = [100 * (plan.makespan / known[path.name] - 1) for plan, path in zip(plans, paths, strict=True) if plan]
        yield name, len(paths), len(gaps), sum(gap <= 0 for gap in gaps), mean(gaps)


def _cpsat_delay(factory: Factory, seconds: float) -> int | None:
    from pyjobshop import Model

    model, tasks = Model(), {}
    resources = {
        resource.id: (model.add_consumable if resource.kind == "budget" else model.add_renewable)(resource.capacity)
        for resource in factory.resources
    }
    ideal = ideal_finishes(Situation(factory))
    for project in factory.projects:
        whole = model.add_job(release_date=project.release, due_date=ideal[project.id])
        for job in project.jobs:
            tasks[project.id, job.id] = task = model.add_task(job=whole)
            for mode in job.modes:
                model.add_mode(task, [resources[name] for name in mode.uses], mode.duration, list(mode.uses.values()))
    for project, job in factory.jobs():
        for before, _, _ in job.links(project.id):
            model.add_end_before_start(tasks[before], tasks[project.id, job.id])
    model.set_objective(weight_total_tardiness=1)
    objective = model.solve(time_limit=seconds, display=False, num_workers=2).objective
    return round(objective) if objective < float("inf") else None


def _set_x(options: Namespace, column: int) -> dict[Path, float]:
    """Sets A and B were used in tuning."""
    folder = options.data / "mista"
    return {folder / f"{name}.txt": best for name, best in best_known(folder, column).items() if name.startswith("X")}


def _delay(path: Path, seconds: float, workers: int) -> int:
    return rebaseline.plan(rebaseline.read_factory(path), time_limit=seconds, workers=workers).plans[0].total_delay


def mista(options: Namespace) -> Rows:
    gaps = []
    for path, best in _set_x(options, 1).items():
        gaps.append(100 * ((delay := _delay(path, 10, 2)) / best - 1))
        rival = options.cpsat and (_cpsat_delay(rebaseline.read_factory(path), options.cpsat) or "no plan")
        yield path.stem, round(best), delay, gaps[-1], rival
    yield "mean", "", "", mean(gaps), ""


def mista_long(options: Namespace) -> Rows:
    """On one thread, as the published runs were, and two instances at a time."""
    published, gaps = _set_x(options, 2), []
    with ProcessPoolExecutor(2) as pool:
        delays = pool.map(partial(_delay, seconds=300, workers=1), published)
        for (path, usual), delay in zip(published.items(), delays, strict=True):
            gaps.append(100 * (delay / usual - 1))
            yield path.stem, usual, delay, gaps[-1]
    yield "mean", "", "", mean(gaps)


def makespans(options: Namespace) -> Rows:
    for folder in (options.data / "mmlib100", options.data / "j120"):
        gaps = []
        for name, best in best_known(folder).items():
            result = rebaseline.plan(rebaseline.read_factory(folder / name), "makespan", time_limit=2, workers=2)
            gaps.append(100 * (result.plans[0].makespan / best - 1))
        yield folder.name, len(gaps), mean(gaps), max(gaps)


def rules(options: Namespace) -> Rows:
    for name, seconds in (("stock", 1), ("max-lags", 2), ("bays", 10)):
        known = sorted(best_known(folder := options.data / name).items())
        for half, cases in (("used in tuning", known[::2]), ("held out", known[1::2])):
            gaps, wrong = [], 0
            for (instance, best), seed in product(cases, range(options.seeds)):
                factory = rebaseline.read_factory(folder / f"{instance}.json")
                result = rebaseline.plan(factory, "makespan", time_limit=seconds, workers=2, seed=seed)
                wrong += (result.status == "infeasible") != (best == math.inf)
                if result.plan and best < math.inf:
                    gaps.append(100 * (result.plan.makespan / best - 1))
            yield f"{name}, {half}", len(cases) * options.seeds, wrong, mean(gaps), max(gaps)


def aircraft(options: Namespace) -> Rows:
    for name, optimum in best_known(folder := options.data / "aircraft").items():
        data = rebaseline.read_factory(folder / f"{name}.json").to_dict()
        jobs, found = data["projects"][0]["jobs"], []
        for order in (jobs, jobs[::-1], random.Random(name).sample(jobs, len(jobs))):
            data["projects"][0]["jobs"] = order
            found.append(rebaseline.plan(data, "makespan", time_limit=2, workers=2).plans[0].makespan)
        yield name, round(optimum), *found, 100 * (max(found) / optimum - 1)


def earliness(options: Namespace) -> Rows:
    optima = best_known(folder := options.data / "rcpsp-wet")
    for seed in range(options.seeds):
        factories = (rebaseline.read_factory(folder / f"{name}.json") for name in optima)
        costs = [
            rebaseline.solve(factory, time_limit=1, workers=2, seed=seed).plans[0].time_cost for factory in factories
        ]
        yield seed, len(costs), sum(cost == best for cost, best in zip(costs, optima.values(), strict=True))


def _unplanned(seed: int, margin: float | None) -> Factory:
    """An invented equipment maker with its own due dates, or a generated case due some margin after its tight plan."""
    if margin is None:
        return sample_factory(seed, seed=100 + seed).model_copy(update={"baseline": None})
    factory = generate(100 + seed, 3, 20, 1).factory
    free = factory.model_copy(
        update={
            "baseline": None,
            "projects": [project.model_copy(update={"due": None}) for project in factory.projects],
        }
    )
    rows = rebaseline.plan(free, iterations=100_000).plans[0].rows
    ends = {project.id: max(row.finish or 0 for row in rows if row.project == project.id) for project in free.projects}
    return free.model_copy(
        update={
            "projects": [
                project.model_copy(update={"due": round(ends[project.id] * (1 + margin))}) for project in free.projects
            ]
        }
    )


def robust(options: Namespace) -> Rows:
    for title, margin in (
        ("Equipment makers", None),
        ("Generated, due 50% after the tight plan", 0.5),
        ("Generated, due 25% after", 0.25),
    ):
        costs: dict[str, list[float]] = {"delay": [], "robust": []}
        punctual: dict[str, list[float]] = {"delay": [], "robust": []}
        for seed in range(4):
            factory = _unplanned(seed, margin)
            for objective in ("delay", "robust"):
                planned = rebaseline.plan(factory, objective, iterations=100_000).applied_to(factory)
                risk = rebaseline.risk(planned, Hazards(runs=options.runs, seed=seed))
                costs[objective].append(risk.mean_repair_cost)
                punctual[objective] += [project.on_time or 0 for project in risk.projects]
        savings = [1 - buffered / tight for tight, buffered in zip(*costs.values(), strict=True)]
        yield (
            title,
            *(round(mean(values)) for values in costs.values()),
            f"{mean(savings):.0%}",
            f"{min(savings):.0%}",
            *(f"{mean(shares):.1%}" for shares in punctual.values()),
        )


def main(options: Namespace) -> None:
    headers = {
        robust: ("Cases", "Repair cost, tight", "Robust", "Saved, mean", "Least", "On time, tight", "Robust"),
        psplib: ("Set", "Instances", "Feasible", "At the optimum, 1 s", "Mean gap, %"),
        mista: ("Instance", "Best known", "Rebaseline, 10 s", "Above it, %", f"CP-SAT, {options.cpsat:g} s"),
        mista_long: ("Instance", "Published mean, 300 s", "Rebaseline, 300 s", "Above it, %"),
        makespans: ("Set", "Instances", "Above the best known at 2 s, mean %", "Worst"),
        rules: ("Set", "Runs", "Wrong about feasibility", "Above the best known, mean %", "Worst"),
        aircraft: ("Instance", "Optimum", "At 2 s, in the file's order", "Reversed", "Shuffled", "Worst, % above"),
        earliness: ("Seed", "Instances", "At the proven optimum, 1 s"),
    }
    for part, header in headers.items():
        if (not options.only or part.__name__ in options.only.split(",")) and (options.data or part is robust):
            table(header, part(options))
