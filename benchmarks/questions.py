"""Quotes beside a what-if and CP-SAT, and how far bottlenecks agree from seed to seed."""

import time
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import rebaseline
from benchmarks.generate import generate
from benchmarks.measures import table
from rebaseline import Factory, Project
from rebaseline.core.checking.checker import Checker
from rebaseline.core.model.parsing import parse_factory
from rebaseline.core.model.result import Plan, project_finishes
from rebaseline.core.record.situation import Situation
from rebaseline.producers.samples import sample_factory

Rows = Iterator[tuple[object, ...]]


def _factories() -> Iterator[tuple[str, Factory]]:
    for projects in (5, 20):
        factory = _tightened(sample_factory(1, seed=78, projects=projects))
        yield f"Equipment maker, {sum(1 for _ in factory.jobs())} jobs", factory
    for projects in (4, 20):
        yield f"Generated, {30 * projects} jobs", generate(78, projects, 30, 1).factory


def _tightened(factory: Factory) -> Factory:
    """Planned afresh, and with each project due a week after it ends."""
    factory = rebaseline.plan(factory, iterations=20_000).applied_to(factory)
    ends = project_finishes(factory.baseline or [])
    return factory.model_copy(
        update={"projects": [project.model_copy(update={"due": ends[project.id] + 5}) for project in factory.projects]}
    )


def _repeat_order(factory: Factory) -> Project:
    """The first project again. It draws on no budget, since those are spent."""
    order: dict[str, Any] = factory.projects[0].to_dict() | {"id": "again", "due": None, "late_cost": None}
    budgets = {resource.id for resource in factory.resources if resource.kind == "budget"}
    for mode in (mode for job in order["jobs"] for mode in job["modes"]):
        mode["uses"] = {name: units for name, units in mode["uses"].items() if name not in budgets}
    return Project.model_validate(order)


def _span(values: list[int]) -> str:
    return str(values[0]) if len(set(values)) == 1 else f"{min(values)} to {max(values)}"


def _cpsat_finish(factory: Factory, order: Project, unmoved: Plan, seconds: float) -> str:
    """With nobody made late, from our plan in which nothing else moves."""
    from benchmarks.cpsat import Peer

    ends = project_finishes(unmoved.rows)
    projects = [
        project.to_dict() | {"due": max(project.due or 0, ends[project.id]), "late_cost": None}
        for project in factory.projects
    ]
    data = factory.to_dict() | {"projects": [*projects, order.to_dict()], "baseline": unmoved.rows}
    situation = Situation(parse_factory(data))
    plan, is_proven = Peer(situation, Checker(situation).plan(unmoved.rows)).earliest_finish(order.id, seconds)
    return f"{project_finishes((plan or unmoved).rows)[order.id]}{', proven' * is_proven}"


def quotes(options: Namespace) -> Rows:
    for name, factory in _factories():
        order = _repeat_order(factory)
        found, seconds = [], []
        for seed in range(options.seeds):
            began = time.monotonic()
            found.append(rebaseline.quote(factory, order, seed=seed))
            seconds.append(time.monotonic() - began)
        what_if = rebaseline.solve(factory, [rebaseline.ProjectAdded(project=order)]).plans[0]
        yield (
            name,
            project_finishes(what_if.rows)[order.id],
            *(_span([quote.options[place].finish for quote in found]) for place in (0, 1, -1)),
            _cpsat_finish(factory, order, found[0].result.plans[0], options.cpsat) if options.cpsat else "",
            f"{max(seconds):.1f}",
        )


def bottlenecks(options: Namespace) -> Rows:
    for name, factory in _factories():
        found, seconds = [], []
        for seed in range(options.seeds):
            began = time.monotonic()
            found.append(rebaseline.bottlenecks(factory, seed=seed))
            seconds.append(time.monotonic() - began)
        named = [{bottleneck.resource for bottleneck in run.bottlenecks} for run in found]
        yield (
            name,
            len(found[0].tried),
            len(set.intersection(*named)),
            len(set.union(*named)),
            _span([max([0, *(bottleneck.saved.periods for bottleneck in run.bottlenecks)]) for run in found]),
            _span([run.noise.periods for run in found]),
            f"{max(seconds):.1f}",
        )


def main(options: Namespace) -> None:
    dates = "What-if", "Nothing moved", "Nobody late", "Earliest", f"Nobody late, CP-SAT {options.cpsat:g} s"
    savings = "Tried", "Named on every seed", "On any", "Greatest saving, periods", "Noise"
    for part, header in ((quotes, dates), (bottlenecks, savings)):
        if not options.only or part.__name__ in options.only.split(","):
            table(("Factory", *header, "Worst s"), part(options))
