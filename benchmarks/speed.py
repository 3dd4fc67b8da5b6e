"""Scaling with workers and with size, the time limit, memory and start-up."""

import datetime as dt
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import mean, median
from typing import Any, TypeVar

import psutil
import xlsxwriter

import rebaseline
from benchmarks.generate import SIZES, Case, generate
from benchmarks.measures import cheapest, front, hypervolume, points_of, table
from rebaseline.core.amending.amend import amend
from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.model.result import Result, SearchReport
from rebaseline.core.repair import Repair

T = TypeVar("T")
_COMMAND = str(Path(sys.executable).with_name("rebaseline"))


def timed(action: Callable[..., T], *arguments: Any, **options: Any) -> tuple[float, T]:
    began = time.perf_counter()
    value = action(*arguments, **options)
    return time.perf_counter() - began, value


def _solve(case: Case, limit: float, workers: int = 2, seed: int = 0) -> Result:
    return rebaseline.solve(case.factory, case.events, time_limit=limit, workers=workers, seed=seed)


def _rate(result: Result) -> float:
    return result.search.moves / result.search.seconds


def workers() -> Iterator[tuple[object, ...]]:
    for tier in ("medium", "large"):
        ratios, qualities = [], []
        for seed in range(5):
            case = generate(seed, *SIZES[tier], rich=seed % 2 == 1)
            one, two = _solve(case, 1, 1), _solve(case, 1, 2)
            best = front(points_of(one.plans) + points_of(two.plans))
            ratios.append(_rate(two) / _rate(one))
            qualities.append([hypervolume(points_of(result.plans), best) for result in (one, two)])
        yield tier, mean(ratios), *map(mean, zip(*qualities, strict=True))


@gc_paused()
def _first_repair(case: Case) -> Result:
    return Repair(amend(case.factory, case.events)).conclude([], SearchReport())


def _command(case: Case, *flags: str, **environment: str) -> tuple[float, float]:
    """The seconds beyond its search, and the peak megabytes, of `rebaseline solve`."""
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder) / "factory.json", Path(folder) / "events.jsonl"
        files[0].write_text(case.factory.to_json())
        rebaseline.write_events(case.events, files[1])
        began, peak = time.perf_counter(), 0
        with (Path(folder) / "result.json").open("w+") as out:
            process = psutil.Popen(
                [_COMMAND, "solve", *files, "--json", *flags], stdout=out, env=os.environ | environment
            )
            while process.poll() is None:
                peak = max(peak, process.memory_info().rss)
                time.sleep(0.01)
            seconds = time.perf_counter() - began
            out.seek(0)
            result = json.load(out)
    assert result["plans"]
    return seconds - result["search"]["seconds"], peak / 2**20


def sizes() -> Iterator[tuple[object, ...]]:
    for name, shape, halls, limit in (
        ("6,000, in a long plan", (200, 30), 1, 1),
        ("6,000, in a wide plan", (200, 30), 10, 1),
        ("20,000", (500, 40), 50, 3),
    ):
        case = generate(0, *shape, 6, halls=halls)
        solved, patient = [timed(_solve, case, limit, seed=seed) for seed in range(3)], _solve(case, 30)
        yield (
            name,
            timed(_first_repair, case)[0],
            limit,
            max(seconds for seconds, _ in solved),
            max(cheapest(points_of(result.plans), points_of(patient.plans)) for _, result in solved),
            round(_command(case, "--time-limit", str(limit))[1]),
        )


def limits() -> Iterator[tuple[object, ...]]:
    for tier in ("medium", "large"):
        case = generate(0, *SIZES[tier])
        yield (
            case.jobs,
            *(max(timed(_solve, case, limit, seed=seed)[0] for seed in range(3)) for limit in (0.1, 0.3, 1)),
        )


def start_up() -> Iterator[tuple[object, ...]]:
    small, large = (generate(0, *SIZES[tier]) for tier in ("small", "large"))
    runs = [timed(subprocess.check_output, [_COMMAND, "--help"])[0] for _ in range(5)]
    yield "`--help`", median(runs), max(runs)
    for case in (small, large):
        runs = [_command(case, "--time-limit", "1")[0] for _ in range(5)]
        yield f"`solve` on {case.jobs} jobs, beyond its search", median(runs), max(runs)
    with tempfile.TemporaryDirectory() as folder:
        runs = [_command(small, REBASELINE_CACHE_DIR=f"{folder}/{number}")[0] for number in range(3)]
        yield f"`solve` on {small.jobs} jobs with a cold cache", median(runs), max(runs)
        rebaseline.write_factory(generate(0, 200, 30, 1).factory, workbook := Path(folder) / "plan.xlsx")
        yield "Reading a workbook of 6,000 jobs with 3 modes each", timed(rebaseline.read_factory, workbook)[0], ""
        _write_task_list(workbook)
        yield "Reading one with a task list of 6,000 jobs", timed(rebaseline.read_factory, workbook, warn=len)[0], ""


def _write_task_list(path: Path) -> None:
    """Like Microsoft Project's export: 300 summary rows with a chain of 20 tasks each."""
    calendar, rng = rebaseline.Calendar(start=dt.date(2027, 3, 1)), random.Random(0)
    rows: list[list[object]] = [["ID", "Name", "Outline Level", "Duration", "Start", "Finish", "After", "Resources"]]
    for start in range(300):
        rows.append([len(rows), f"Order {start}", 1])
        for place, days in enumerate(rng.choices(range(1, 7), k=20)):
            dates = calendar.label(start), calendar.label(start := start + days, end=True)
            rows.append([len(rows), "Task", 2, f"{days} days", *dates, (place and len(rows) - 1) or "", f"W{place}"])
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)


def main(options: Namespace) -> None:
    headers = {
        workers: ("Cases", "Moves per second, two workers ÷ one", "Hypervolume, one", "Hypervolume, two"),
        sizes: ("Jobs", "First checked repair, s", "Limit, s", "Worst s", "Worst cost ÷ that at 30 s", "Peak MB"),
        limits: ("Jobs", "0.1 s limit, worst", "0.3 s limit, worst", "1 s limit, worst"),
        start_up: ("Start-up", "Seconds", "Worst"),
    }
    for part, header in headers.items():
        if not options.only or part.__name__ in options.only.split(","):
            table(header, part())
