"""The adopted plan's cost and the front's hypervolume, beside right-shift and CP-SAT in the same run."""

import json
import time
from argparse import Namespace
from collections.abc import Iterable
from statistics import geometric_mean, mean
from typing import Any, NamedTuple

import rebaseline
from benchmarks import aircraft
from benchmarks.generate import Case, cases_of
from benchmarks.measures import Point, cheapest, front, hypervolume, points_of, table
from benchmarks.plant import plants
from benchmarks.shops import shops
from rebaseline.core.amending.amend import amend
from rebaseline.core.model.result import SearchReport
from rebaseline.core.repair import Repair

Front = list[Point]
_SMALL = 30
_GENERATORS = {"shops": shops, "plants": plants}
_LONGER, _CLEAR_GAIN = 10, 0.05  # A settled result is tested against a search that is at least so many times as long.


class Run(NamedTuple):
    points: Front
    seconds: float
    is_settled: bool


class Measured(NamedTuple):
    name: str
    best: Front
    least_cost: float
    is_proven: bool
    right_shift: Front
    cpsat: Front
    one_second: list[Run]  # By seed,
    default: list[Run]  # and so is this.
    long: Run | None

    def cost(self, found: Front) -> float:
        return cheapest(found, [(self.best[0][0], self.least_cost, 0)]) if found else float("nan")

    def unsettled(self) -> list[bool]:
        """For each settled result, whether the long run is clearly cheaper."""
        return [
            self.cost(self.long.points) < (1 - _CLEAR_GAIN) * self.cost(run.points)
            for run in self.default
            if self.long and run.is_settled
        ]


def _run(case: Case, **effort: Any) -> Run:
    began, result = time.monotonic(), rebaseline.solve(case.factory, case.events, workers=2, **effort)
    return Run(points_of(result.plans), time.monotonic() - began, result.search.settled)


def measure(case: Case, options: Namespace) -> Measured:
    repair = Repair(amend(case.factory, case.events))
    first = repair.conclude([], SearchReport()).plans
    short, default = ([_run(case, time_limit=limit, seed=seed) for seed in range(options.seeds)] for limit in (1, None))
    best, is_proven, rival = front(case.reference.get("best_known", [])), case.reference.get("proven", False), []
    if options.cpsat and first and not is_proven:
        from benchmarks.cpsat import Peer

        peer = Peer(repair.situation, first[0])
        if case.jobs > _SMALL:
            rival = points_of([peer.least_total(options.cpsat)])
        elif proven := peer.proven_front(options.cpsat):
            best, is_proven = points_of(proven), True
    seconds = max([options.long, *(_LONGER * run.seconds for run in default if run.is_settled)])
    long = None if is_proven else _run(case, time_limit=seconds, seed=options.seeds)
    if long:
        best = front([*best, *rival, *(point for run in (*short, *default, long) for point in run.points)])
    least = min(case.reference.get("least_cost", float("inf")), *(time + mode for _, time, mode in best))
    return Measured(case.name, best, least, is_proven, points_of(first), rival, short, default, long)


def _line(name: str, cases: list[Measured]) -> tuple[object, ...]:
    short = [case.cost(run.points) for case in cases for run in case.one_second]
    default = [case.cost(run.points) for case in cases for run in case.default]
    unsettled = [is_beaten for case in cases for is_beaten in case.unsettled()]
    return (
        name,
        geometric_mean(short),
        max(short),
        mean(hypervolume(run.points, case.best) for case in cases for run in case.one_second),
        geometric_mean(case.cost(case.cpsat) for case in cases),
        geometric_mean(case.cost(case.right_shift) for case in cases),
        geometric_mean(default),
        max(default),
        f"{mean(run.seconds for case in cases for run in case.default):.1f}",
        f"{sum(unsettled)} of {len(unsettled)}",
    )


def _proven_line(case: Measured) -> tuple[object, ...]:
    whole = (sum(run.points == case.best for run in runs) for runs in (case.one_second, case.default))
    worst = max(case.cost(run.points) for run in (*case.one_second, *case.default))
    return case.name, len(case.default), *whole, worst, f"{mean(run.seconds for run in case.default):.2f}"


def _cases(options: Namespace) -> Iterable[Case]:
    if options.only == "aircraft" and options.data:
        return aircraft.cases(options.data)
    if options.only not in ("", *_GENERATORS):
        raise SystemExit("repair takes --only shops or plants, or --only aircraft with --data")
    return _GENERATORS[options.only](options.generate) if options.only else cases_of(options)


def main(options: Namespace) -> None:
    cases = [measure(case, options) for case in _cases(options)]
    (options.out / "repair.json").write_text(json.dumps([case._asdict() for case in cases]))
    rest, tiers = [case for case in cases if not case.is_proven], dict[str, list[Measured]]()
    for case in rest:
        tiers.setdefault(case.name.partition("-")[0], []).append(case)
    header = "1 s", "Worst run", "Hypervolume", f"CP-SAT, {options.cpsat:g} s", "Right-shift"
    header_of_default = "No limit", "Worst run", "Its seconds", "Settled too soon"
    table(("Cases", *header, *header_of_default), (_line(f"{len(of)} {tier}", of) for tier, of in tiers.items()))
    table(("Case", *header, *header_of_default), (_line(case.name, [case]) for case in rest))
    table(
        ("Proven case", "Seeds", "Whole front, 1 s", "With no limit", "Cost, worst run", "Seconds with no limit"),
        (_proven_line(case) for case in cases if case.is_proven),
    )
