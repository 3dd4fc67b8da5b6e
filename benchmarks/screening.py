"""Gains that are too small for the ablation to show: each run has a random quarter of the lesser parts switched off.

Every run then tells about every part, so the same time gives about a third of the noise.
"""

import math
import random
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor

import numpy as np

from benchmarks.ablation import PARTS, Run, run
from benchmarks.measures import front, hypervolume, table
from benchmarks.tuning_cases import FIRST_BASELINES, REPAIRS
from rebaseline.core.search.effort import usable_cores
from rebaseline.core.search.problem.records import Array

# Without one of these a search is so poor that it would hide the others.
_ESSENTIAL = {"Relaxed engine", "Picking violators", "Reinserting far off", "Low penalties with people"}


def _effects(is_off: Array, values: list[float], seeds: int) -> Array:
    """For each part, the effect and its standard error. By least squares, with a level for each case."""
    design, parts = np.hstack([is_off, np.eye(len(values) // seeds).repeat(seeds, axis=0)]), is_off.shape[1]
    effects = np.linalg.lstsq(design, values, rcond=None)[0]
    variance = np.square(values - design @ effects).sum() / max(1, len(values) - design.shape[1])
    return np.column_stack([effects, np.sqrt(variance * np.linalg.pinv(design.T @ design).diagonal())])[:parts]


def _volumes(runs: list[Run], seeds: int) -> Iterator[float]:
    for first in range(0, len(runs), seeds):
        best = front(point for found in runs[first : first + seeds] for point in found.points)
        yield from (hypervolume(found.points, best) for found in runs[first : first + seeds])


def _screen(pool: Executor, kind: str, names: list[str], options: Namespace) -> list[str]:
    rng, count = random.Random(kind), options.generate * options.seeds
    is_off = np.array([[rng.random() < 1 / 4 for _ in names] for _ in range(count)])
    settings = [" ".join(PARTS[name][0] for name in np.array(names)[row]) for row in is_off]
    cases, seeds = zip(*(divmod(number, options.seeds) for number in range(count)), strict=True)
    runs = list(pool.map(run, [kind] * count, cases, seeds, settings, chunksize=options.seeds))
    measures = [[math.log(found.cost) for found in runs], list(_volumes(runs, options.seeds))][: 1 + (kind in REPAIRS)]
    return [
        " / ".join(f"{100 * effect:+.1f}" + "*" * (abs(effect) > 2 * error) for effect, error in effects)
        for effects in zip(*(_effects(is_off, values, options.seeds).tolist() for values in measures), strict=True)
    ]


def main(options: Namespace) -> None:
    """Each cell has the change in cost / hypervolume, in percent. A star marks more than twice the standard error."""
    with ProcessPoolExecutor(usable_cores()) as pool:
        for family in (REPAIRS, FIRST_BASELINES):
            kinds = [kind for kind in family if not options.only or kind in options.only.split(",")]
            names = [
                name for name, (_, meant_for) in PARTS.items() if meant_for[0] in family and name not in _ESSENTIAL
            ]
            columns = [_screen(pool, kind, names, options) for kind in kinds]
            table(("Without", *kinds), zip(names, *columns, strict=True))
