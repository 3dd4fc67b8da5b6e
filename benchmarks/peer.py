"""This checkout against another, `--peer FOLDER`, in turns on the same cases and seeds."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measures import best_known, cheapest, front, hypervolume, mean_and_error, table

Rows = Iterator[tuple[object, ...]]
_HERE = Path(__file__).parents[1]
_LOAD = "from rebaseline.core.search.warmup import load_kernels; load_kernels()"
# It runs in either checkout, so it keeps to the public API.
_SERVE = f"""{_LOAD}
import json, sys, rebaseline
for line in sys.stdin:
    path, events, objective, effort = json.loads(line)
    factory = rebaseline.read_factory(path)
    if objective:
        plan = rebaseline.plan(factory, objective, workers=2, **effort).plans[0]
        answer = plan.makespan if objective == "makespan" else plan.total_delay
    else:
        plans = rebaseline.solve(factory, rebaseline.read_events(events, factory), workers=2, **effort).plans
        answer = [[float(plan.overrun), float(plan.time_cost), float(plan.mode_cost)] for plan in plans]
    print(json.dumps(answer), flush=True)
"""


class _Pair:
    def __init__(self, peer: Path) -> None:
        command, pipe = [sys.executable, "-c", _SERVE], subprocess.PIPE
        self._processes = [
            subprocess.Popen(command, cwd=at, stdin=pipe, stdout=pipe, text=True) for at in (peer, _HERE)
        ]

    def ask(self, path: Path, objective: str | None, seconds: float, seed: int) -> list[Any]:
        """The peer's answer, and ours. Which goes first alternates."""
        task = [str(path.resolve()), str(path.resolve().with_name("events.jsonl")), objective]
        answers = [None, None]
        for side in (seed % 2, 1 - seed % 2):
            process = self._processes[side]
            assert process.stdout
            print(json.dumps([*task, {"time_limit": seconds, "seed": seed}]), file=process.stdin, flush=True)
            answers[side] = json.loads(process.stdout.readline())
        return answers

    def close(self) -> None:
        for process in self._processes:
            process.communicate()


def _line(name: str, pairs: list[tuple[float, float]], is_cost: bool = True) -> tuple[object, ...]:
    """Costs by geometric means, and the difference with twice its standard error."""
    scale, back = (math.log, math.exp) if is_cost else (float, float)
    sides = [[scale(value) for value in side] for side in zip(*pairs, strict=True)]
    change, error = mean_and_error([ours - theirs for theirs, ours in zip(*sides, strict=True)])
    worst = (back((max if is_cost else min)(side)) for side in sides)
    means = (back(mean_and_error(side)[0]) for side in sides)
    return name, len(pairs), *means, f"{100 * change:+.1f} ± {200 * error:.1f}", *worst


def _repairs(pair: _Pair, options: Namespace) -> Rows:
    costs, volumes = dict[str, list[Any]](), dict[str, list[Any]]()
    for path in sorted(options.cases.glob("*/factory.json")):
        best = front(json.loads(path.with_name("reference.json").read_text())["best_known"])
        for seed in range(options.seeds):
            fronts = [front(points) for points in pair.ask(path, None, 1, seed)]
            for tier in (path.parent.name.partition("-")[0], "all"):
                costs.setdefault(tier, []).append([cheapest(found, best) for found in fronts])
                volumes.setdefault(tier, []).append([hypervolume(found, best) for found in fronts])
    yield from (_line(f"Cost, {tier}", costs[tier]) for tier in sorted(costs))
    yield from (_line(f"Hypervolume, {tier}", volumes[tier], is_cost=False) for tier in sorted(volumes))


def _plans(pair: _Pair, options: Namespace, name: str) -> tuple[object, ...]:
    folder, pairs = options.data / name, list[Any]()
    suffix, objective, seconds = (".txt", "delay", 10) if name == "mista" else (".json", "makespan", 1)
    for instance, best in best_known(folder).items():
        for seed in range(options.seeds if name != "mista" or instance.startswith("X") else 0):
            pairs.append([found / best for found in pair.ask(folder / (instance + suffix), objective, seconds, seed)])
    return _line("MISTA X, 10 s" if name == "mista" else "MSPSP, 1 s", pairs)


def _compiling(checkout: Path) -> float:
    with tempfile.TemporaryDirectory() as cache:
        began, environment = time.monotonic(), os.environ | {"REBASELINE_CACHE_DIR": cache}
        subprocess.run([sys.executable, "-c", _LOAD], cwd=checkout, env=environment, check=True, capture_output=True)
        return time.monotonic() - began


def main(options: Namespace) -> None:
    if not (options.peer and options.cases and options.data):
        raise SystemExit("peer needs --peer, --cases and --data")
    parts = (options.only or "repairs,mspsp,mista,compiling").split(",")

    def lines() -> Rows:
        pair = _Pair(options.peer)
        yield from _repairs(pair, options) if "repairs" in parts else ()
        yield from (_plans(pair, options, name) for name in ("mspsp", "mista") if name in parts)
        pair.close()
        if "compiling" in parts:
            yield _line("Cold compile, s", [(_compiling(options.peer), _compiling(_HERE)) for _ in range(2)])

    table(("Measure", "Runs", "Peer", "Ours", "Difference, %", "Peer's worst", "Our worst"), lines())
