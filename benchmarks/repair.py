"""The adopted plan's cost and the front's hypervolume, beside right-shift and CP-SAT in the same run."""

import json
import time
from argparse import Namespace
from collections.abc import Iterator
from statistics import geometric_mean, mean
from typing import Any, NamedTuple

import rebaseline
from benchmarks.generate import Case, cases_of
from benchmarks.measures import Point, cheapest, front, hypervolume, points_of, table
from rebaseline.core.amending.amend import amend
from rebaseline.core.model.result import SearchReport
from rebaseline.core.repair import Repair

Front = list[Point]
_SMALL = 30


class Run(NamedTuple):
    name: str
    jobs: int
    best: Front
    is_proven: bool
    right_shift: Front
    cpsat: Front
    one_second: list[Front]  # By seed.
    ten_seconds: Front
    default: Front
    default_seconds: float

    def cost(self, found: Front) -> float:
        return cheapest(found, self.best) if found else float("nan")


def _solved(case: Case, **effort: Any) -> Front:
    return points_of(rebaseline.solve(case.factory, case.events, workers=2, **effort).plans)


def measure(case: Case, options: Namespace) -> Run:
    repair = Repair(amend(case.factory, case.events))
    first = repair.conclude([], SearchReport()).plans
    short = [_solved(case, time_limit=1, seed=seed) for seed in range(options.seeds)]
    long = _solved(case, time_limit=10) if case.jobs > _SMALL else []
    began = time.monotonic()
    default, seconds = _solved(case), time.monotonic() - began
    best, is_proven, rival = front(case.reference.get("best_known", [])), case.reference.get("proven", False), []
    if options.cpsat and first and not is_proven:
        from benchmarks.cpsat import Peer

        peer = Peer(repair.situation, first[0])
        if case.jobs > _SMALL:
            rival = points_of([peer.least_total(options.cpsat)])
        elif proven := peer.proven_front(options.cpsat):
            best, is_proven = points_of(proven), True
    # A case with no stored reference is measured against everything that this run found.
    best = best or front(point for points in (*short, long, default, rival) for point in points)
    return Run(case.name, case.jobs, best, is_proven, points_of(first), rival, short, long, default, seconds)


def _line(name: str, runs: list[Run]) -> tuple[object, ...]:
    short = [run.cost(points) for run in runs for points in run.one_second]
    return (
        name,
        geometric_mean(short),
        max(short),
        *(
            geometric_mean(run.cost(getattr(run, rival)) for run in runs)
            for rival in ("cpsat", "right_shift", "ten_seconds")
        ),
        geometric_mean(run.cost(run.default) for run in runs),
        f"{mean(run.default_seconds for run in runs):.1f}",
        mean(hypervolume(points, run.best) for run in runs for points in run.one_second),
    )


def _small_lines(runs: list[Run]) -> Iterator[tuple[object, ...]]:
    for run in runs:
        yield (
            run.name,
            "yes" if run.is_proven else "no",
            f"{run.one_second.count(run.best)} of {len(run.one_second)}",
            max(map(run.cost, run.one_second)),
            "yes" if run.default == run.best else "no",
            f"{run.default_seconds:.2f}",
        )


def main(options: Namespace) -> None:
    runs = [measure(case, options) for case in cases_of(options)]
    (options.out / "repair.json").write_text(json.dumps([run._asdict() for run in runs]))
    rest, tiers = [run for run in runs if run.jobs > _SMALL], dict[str, list[Run]]()
    for run in rest:
        tiers.setdefault(run.name.partition("-")[0], []).append(run)
    header = "1 s", "Worst run", f"CP-SAT, {options.cpsat:g} s", "Right-shift", "10 s", "Default", "Its seconds"
    table(("Cases", *header, "Hypervolume, 1 s"), (_line(f"{len(runs)} {tier}", runs) for tier, runs in tiers.items()))
    table(("Case", *header, "Hypervolume, 1 s"), (_line(run.name, [run]) for run in rest))
    table(
        ("Small case", "Proven", "Whole front, 1 s", "Cost, worst run", "Default: whole front", "Its seconds"),
        _small_lines([run for run in runs if run.jobs <= _SMALL]),
    )
