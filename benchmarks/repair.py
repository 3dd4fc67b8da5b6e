"""Quality against time, beside right-shift and CP-SAT in the same run."""

import json
import time
from argparse import Namespace
from pathlib import Path
from statistics import mean
from typing import Any

import rebaseline
from benchmarks.generate import Case, cases_of
from benchmarks.measures import Point, cheapest, front, hypervolume, points_of, table
from rebaseline.core.amending.amend import amend
from rebaseline.core.model.result import SearchReport
from rebaseline.core.repair import Repair

LIMITS = (0.03, 0.1, 0.3, 1.0, 10.0)
_SMALL = 30


def measure(case: Case, options: Namespace) -> dict[str, Any]:
    repair = Repair(amend(case.factory, case.events))
    first = repair.conclude([], SearchReport()).plans
    run: dict[str, Any] = {
        "name": case.name,
        "jobs": case.jobs,
        "right_shift": points_of(first),
        "ours": {},
        "cpsat": [],
    }
    for limit in LIMITS[:-1] if case.jobs <= _SMALL else LIMITS:
        seeds = range(options.seeds if limit == 1 else 1)
        results = (
            rebaseline.solve(case.factory, case.events, time_limit=limit, workers=2, seed=seed) for seed in seeds
        )
        run["ours"][limit] = [points_of(result.plans) for result in results]
    began = time.monotonic()
    run["default"] = points_of(rebaseline.solve(case.factory, case.events, workers=2).plans), time.monotonic() - began
    best, run["proven"] = front(case.reference.get("best_known", [])), case.reference.get("proven", False)
    if options.cpsat and first and not run["proven"]:
        from benchmarks.cpsat import Peer

        peer, found, began = Peer(repair.situation, first[0]), list(first), time.monotonic()
        if case.jobs <= _SMALL and (proven := peer.proven_front(options.cpsat)):
            best, run["proven"] = points_of(proven), True
        elif case.jobs > _SMALL:
            for plan in peer.weighted_sums(options.cpsat):
                found.append(plan)
                run["cpsat"].append((time.monotonic() - began, points_of(found)))
    # A case with no stored reference is measured against everything that this run found.
    seen = [own for fronts in run["ours"].values() for own in fronts] + [own for _, own in run["cpsat"]]
    run["best"] = best or front(point for own in seen for point in own)
    run["stored_cpsat"] = front(case.reference.get("cpsat_60s", []))
    return run


def _mean(indicator: Any, fronts: list[list[Point]], best: list[Point]) -> float:
    return mean(indicator(found, best) for found in fronts)


def _final_cpsat(run: dict[str, Any]) -> list[Point]:
    return run["cpsat"][-1][1] if run["cpsat"] else run["right_shift"]


def report(runs: list[dict[str, Any]]) -> None:
    small, rest = [run for run in runs if run["jobs"] <= _SMALL], [run for run in runs if run["jobs"] > _SMALL]
    table(
        ("Small case", "Jobs", "Proven", "Whole front, 1 s", "Hypervolume, 1 s", "Default: whole front", "Default: s"),
        (
            (
                run["name"],
                run["jobs"],
                "yes" if run["proven"] else "no",
                f"{run['ours'][1].count(run['best'])} of {len(run['ours'][1])}",
                _mean(hypervolume, run["ours"][1], run["best"]),
                "yes" if run["default"][0] == run["best"] else "no",
                run["default"][1],
            )
            for run in small
        ),
    )
    rows = [
        (
            run["name"],
            run["jobs"],
            hypervolume(run["right_shift"], run["best"]),
            hypervolume(_final_cpsat(run), run["best"]) if run["cpsat"] else float("nan"),
            hypervolume(run["stored_cpsat"], run["best"]) if run["stored_cpsat"] else float("nan"),
            _mean(hypervolume, run["ours"][1], run["best"]),
            min(hypervolume(found, run["best"]) for found in run["ours"][1]),
            _mean(cheapest, run["ours"][1], run["best"]),
            _mean(hypervolume, run["ours"][10], run["best"]),
        )
        for run in rest
    ]
    means = [("mean", "", *(mean(column) for column in list(zip(*rows, strict=True))[2:]))] if rows else []
    header = (
        "Case",
        "Jobs",
        "Right-shift",
        "CP-SAT",
        "CP-SAT, stored",
        "1 s",
        "1 s, worst seed",
        "Cheapest, 1 s",
        "10 s",
    )
    table(header, rows + means)


def draw(runs: list[dict[str, Any]], cpsat_seconds: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    tiers = {"31 to 150 jobs": range(_SMALL + 1, 151), "more than 150 jobs": range(151, 10**6)}
    for axes, (title, sizes) in zip(figure.subplots(1, 2, sharey=True), tiers.items(), strict=True):
        own = [run for run in runs if run["jobs"] in sizes]
        axes.set(xscale="log", xlabel="seconds", title=f"{title} ({len(own)} cases)")
        axes.grid(alpha=0.3)
        if not own:
            continue
        ours = [mean(_mean(hypervolume, run["ours"][limit], run["best"]) for run in own) for limit in LIMITS]
        axes.plot(LIMITS, ours, "o-", label="Rebaseline")
        moments = [cpsat_seconds * share / 5 + 1 for share in range(1, 6)] if cpsat_seconds else []
        reached = [
            mean(
                hypervolume([run["right_shift"], *(f for t, f in run["cpsat"] if t <= moment)][-1], run["best"])
                for run in own
            )
            for moment in moments
        ]
        axes.plot(moments, reached, "s-", label="CP-SAT")
        axes.axhline(
            mean(hypervolume(run["right_shift"], run["best"]) for run in own),
            color="grey",
            ls="--",
            label="right-shift",
        )
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 0.12))
    figure.axes[0].set_ylabel("hypervolume ÷ best known")
    figure.savefig(path, dpi=110)


def main(options: Namespace) -> None:
    runs = []
    for case in cases_of(options):
        print(f"{case.name} ...", flush=True)
        runs.append(measure(case, options))
    (options.out / "repair.json").write_text(json.dumps(runs))
    report(runs)
    draw(runs, options.cpsat, options.out / "quality.png")
    print(f"\nDrew {options.out / 'quality.png'}")
