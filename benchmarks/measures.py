"""Indicators of a front's quality, and how results are printed."""

import csv
import platform
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

import moocore
import numpy as np

from rebaseline import Plan
from rebaseline.core.search import pareto
from rebaseline.core.search.effort import usable_cores

Point = tuple[float, float, float]  # overrun, time cost, mode cost


def front(points: Iterable[Sequence[float]]) -> list[Point]:
    return pareto.front(((float(a), float(b), float(c)) for a, b, c in points), lambda point: point)


def total_cost(plan: Plan | None) -> float:
    assert plan
    return float(plan.time_cost + plan.mode_cost)


def points_of(plans: Iterable[Plan]) -> list[Point]:
    return front((float(plan.overrun), float(plan.time_cost), float(plan.mode_cost)) for plan in plans)


def hypervolume(found: list[Point], best: list[Point]) -> float:
    """Relative to `best`, up to a corner at 1.1 × its worst costs + 1. More overrun scores 0."""
    if not found or found[0][0] > best[0][0]:
        return 0.0
    corner = [1.1 * best[-1][1] + 1, 1.1 * best[0][2] + 1]
    return float(
        moocore.hypervolume(np.array(found)[:, 1:], corner) / moocore.hypervolume(np.array(best)[:, 1:], corner)
    )


def share_found(found: list[Point], best: list[Point]) -> float:
    return len({*found} & {*best}) / len(best)


def cheapest(found: list[Point], best: list[Point]) -> float:
    if not found or found[0][0] > best[0][0]:
        return float("inf")
    return min(time + mode for _, time, mode in found) / min(time + mode for _, time, mode in best)


def _scaled(points: list[Point], best: list[Point]) -> np.ndarray:
    return np.array(points)[:, 1:] / np.maximum(1, np.array(best)[:, 1:].max(axis=0))


def generational_distance(found: list[Point], best: list[Point]) -> float:
    """The mean distance from a found point to the nearest best one: IGD with the roles swapped."""
    return float(moocore.igd(_scaled(best, best), ref=_scaled(found, best)))


def spacing(found: list[Point], best: list[Point]) -> float:
    """Schott's: the deviation of the distances between nearest neighbours. moocore has none."""
    if len(found) < 3:
        return 0.0
    scaled = _scaled(found, best)
    distances = np.abs(scaled[:, np.newaxis] - scaled).sum(axis=2) + np.diag([np.inf] * len(found))
    return float(distances.min(axis=1).std(ddof=1))


def mean_and_error(values: Sequence[float]) -> tuple[float, float]:
    """With its standard error."""
    return float(np.mean(values)), float(np.std(values, ddof=1) / len(values) ** 0.5) if len(values) > 1 else 0.0


def best_known(folder: Path, column: int = 1) -> dict[str, float]:
    """By instance, from the folder's `best.csv`. That of an infeasible one is infinite."""
    with (folder / "best.csv").open() as file:
        lines = islice(csv.reader(file), 1, None)
        return {line[0]: float(line[column].replace("infeasible", "inf")) for line in lines}


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{usable_cores()} cores of {model[1] if model else platform.machine()}, Python {platform.python_version()}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, row by row as they come."""
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        cells = (f"{cell:.3f}".replace("nan", "") if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
