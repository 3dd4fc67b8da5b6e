"""Gains that are too small for the ablation to show: each run has a random third of the lesser parts switched off.

Every run then tells about every part, so the same time gives less noise.
"""

import math
import random
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import compress, product

import numpy as np

from benchmarks.ablation import HEADER, KINDS, PARTS, Run, run, sources_of
from benchmarks.measures import front, hypervolume, share_found, table
from benchmarks.tuning_cases import REPAIRS
from rebaseline.core.search.effort import usable_cores
from rebaseline.core.search.problem.records import Array

# Without one of these a search is so poor that it would hide the others.
_ESSENTIAL = {"Relaxed engine", "Picking violators", "Reinserting far off", "Far episodes", "Details"}


def _effects(is_off: Array, values: list[float], seeds: int) -> Array:
    """For each part, the effect and its standard error. By least squares, with a level for each case."""
    design, parts = np.hstack([is_off, np.eye(len(values) // seeds).repeat(seeds, axis=0)]), is_off.shape[1]
    effects = np.linalg.lstsq(design, values, rcond=None)[0]
    variance = np.square(values - design @ effects).sum() / max(1, len(values) - design.shape[1])
    return np.column_stack([effects, np.sqrt(variance * np.linalg.pinv(design.T @ design).diagonal())])[:parts]


def _measures(runs: list[Run], seeds: int) -> Iterator[tuple[float, float, float]]:
    for first in range(0, len(runs), seeds):
        best = front(point for found in runs[first : first + seeds] for point in found.points)
        for found in runs[first : first + seeds]:
            yield math.log(max(1, found.cost)), hypervolume(found.points, best), share_found(found.points, best)


def _screen(pool: Executor, kind: str, options: Namespace) -> Iterator[tuple[object, ...]]:
    names = [name for name, (_, meant_for) in PARTS.items() if kind in meant_for and name not in _ESSENTIAL]
    if not names:
        return
    sources = sources_of(kind, options)
    rng, count = random.Random(kind), len(sources) * options.seeds
    is_off = np.array([[rng.random() < 1 / 3 for _ in names] for _ in range(count)])
    settings = [" ".join(PARTS[name][0] for name in compress(names, row)) for row in is_off]
    cases, seeds = zip(*product(sources, range(options.seeds)), strict=True)
    runs = list(pool.map(run, [kind] * count, cases, seeds, settings, [options.moves] * count, chunksize=options.seeds))
    columns = [
        _effects(is_off, list(values), options.seeds) for values in zip(*_measures(runs, options.seeds), strict=True)
    ]
    for name, *effects in zip(names, *columns, strict=True):
        cells = [f"{100 * effect:+.1f} ± {200 * error:.1f}" for effect, error in effects]
        yield name, kind, count, *(cells if kind in REPAIRS else (cells[0], "", ""))


def main(options: Namespace) -> None:
    """`--only` names the kinds of case."""
    kinds = options.only.split(",") if options.only else KINDS
    with ProcessPoolExecutor(usable_cores()) as pool:
        table(HEADER, (line for kind in kinds for line in _screen(pool, kind, options)))
