"""What each engine, move and safeguard gains: the search with one switched off, against the whole search.

Moves are counted, so the result does not depend on the machine's load. Both sides have the same cases and seeds.
"""

import math
from argparse import Namespace
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.generate import Case
from benchmarks.measures import Point, front, hypervolume, mean_and_error, share_found, table
from benchmarks.tuning_cases import FIRST_BASELINES, REPAIRS, repair_of
from rebaseline.core.repair import Repair
from rebaseline.core.search.effort import Effort, usable_cores
from rebaseline.core.search.kernels.state import Kind
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.problem.arrays import Solution
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.restarts import search_with
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.tuning import TUNING, Tuning
from rebaseline.core.search.vns import Restart
from rebaseline.core.search.waves import Wave, Waves, adopted, policy_cost

KINDS = REPAIRS | FIRST_BASELINES
_USUAL, _DENSE, _TIGHT, _FULL = ("medium", "large"), ("dense",), ("tight",), ("full",)
# The settings that switch a part off, and the kinds of case that it is meant for.
PARTS: dict[str, tuple[str, tuple[str, ...]]] = {
    "Relaxed engine": ("relaxation.moves=0", _USUAL),
    "Swaps": ("shifts.swap_share=0", _TIGHT),
    "Shifting blocks": ("shifts.block_share=0", ("earliness",)),
    "Cold episodes": ("relaxation.cold_share=0", ("earliness",)),
    "Reinserting far off": ("shifts.far_share=0 far.far_share=0", _FULL),
    "Kicks": ("relaxation.kick_share=0", ("full", "absence")),
    "The anchor": ("relaxation.roaming=0.999", _TIGHT),
    "Picking violators": ("picking.violator_share=0", _USUAL),
    "Congestion penalties": ("penalties.congestion=0", _TIGHT),
    "Faster decay where there is room": ("penalties.spare_decay=0", _TIGHT),
    "Adapting penalties": ("penalties.adaptation=0", ("shop", "pull forward")),
    "Their haste before the first plan": ("penalties.haste=1", ("pinned",)),
    "Low penalties with people": ("staffed.floor=1 staffed.rise=1 staffed.hot=1", ("shop",)),
    "Regrouping": ("switches.regroup_share=0", ("plant",)),
    "Far episodes": ("far.opening_moves=0 far.most_share=0", _FULL),
    "Their charge for each moved job": ("far.stickiness=0", ("full", "absence")),
    "Ruin and recreate": ("recreating.moves=0", ("absence",)),
    "Episodes for few switches": ("purposes.few_switches_share=0", _USUAL),
    "Their bolder settings": ("relaxation.boldness=0", ("one crew",)),
    "Sweeps": ("purposes.sweep_share=0", ("medium", "shop")),
    "Details": ("purposes.small=1 purposes.detail_share=0", ("small", "dense")),
    "Their firmer penalties": ("details.firmness=1 details.rise=1", _DENSE),
    "Their leaving out congestion": ("details.congestion=0.2", _DENSE),
    "Extending the front": ("details.extend_share=0", _DENSE),
    "The longer wait for `settled`": ("waves.patience=0", ("no limit",)),
    "Compacting": ("first_baseline.relaxed_share=0", ("dated",)),
    "Lightening modes": ("first_baseline.lighten_steps=0", ("many projects",)),
    "Moving projects": ("first_baseline.project_moves=0", ("projects",)),
    "Crossover": ("first_baseline.generations=1000000", ("one mode",)),
    "Routes": ("routing.share=0", ("routes",)),
}
HEADER = "Without", "Cases", "Runs", "Cost, %", "Hypervolume, %", "Best points found, %"
_OVERRUN_WEIGHT = 20


class Run(NamedTuple):
    cost: float
    points: list[Point]
    tallies: Array
    moves: int


def tuning_with(settings: str) -> Tuning:
    tuning = TUNING
    for setting in settings.split():
        path, value = setting.split("=")
        group, name = path.split(".")
        kind = type(getattr(tuning, group)).__annotations__[name]
        tuning = replace(tuning, **{group: replace(getattr(tuning, group), **{name: kind(value)})})
    return tuning


@cache
def _case(kind: str, source: int | Path) -> Repair:
    """The generated case of that number, or the one in that folder."""
    return repair_of(Case.read(source)) if isinstance(source, Path) else KINDS[kind].make(source)


def sources_of(kind: str, options: Namespace) -> Sequence[int | Path]:
    """With `--cases`, a kind has the subfolders whose names begin with it."""
    if not options.cases:
        return range(options.generate * KINDS[kind].multiple)
    if not (folders := sorted(options.cases.glob(f"{kind}-*"))):
        raise SystemExit(f"{options.cases} has no subfolder whose name begins with '{kind}-'; choose with --only")
    return folders


def run(kind: str, source: int | Path, seed: int, settings: str, moves: int | None) -> Run:
    repair, tuning, tallies = _case(kind, source), tuning_with(settings), np.zeros((len(Kind), 4), np.int64)
    problem = repair.problem
    assert problem

    def run_wave(wave: Wave, known: list[Solution]) -> tuple[list[Outcome], float]:
        speed = tuning.waves.moves_per_second  # With no limit, the clock goes by counted moves too.
        outcomes, limits = [], Limits(iterations=int(min(wave.moves or 0, speed * (wave.seconds or math.inf))))
        for index in range(2):
            restart = Restart(problem, [plan.plan for plan in known], f"{seed} {wave.number} {index}", limits, tuning)
            restart.set(is_timed=not settings)
            outcomes.append(search_with(restart, wave.number, 2, limits.likely_moves()))
            tallies[:] += restart.search.tallies.tolist()
        return outcomes, max(outcome.moves for outcome in outcomes) / speed

    waves = Waves(patience=tuning.waves.patience)
    known = waves.run(problem, repair.origin, Effort(iterations=moves or KINDS[kind].moves), run_wave)
    points = front((0, found.time_cost + _OVERRUN_WEIGHT * found.overrun, found.mode_cost) for found in known)
    cost = policy_cost(problem, adopted(problem, known)) + _OVERRUN_WEIGHT * known[0].overrun
    return Run(cost, points, tallies, waves.moves)


def _change(values: list[float]) -> str:
    mean, error = mean_and_error(values)
    return f"{100 * mean:+.1f} ± {200 * error:.1f}"


def _tally_lines(tallies: Array) -> Iterator[tuple[object, ...]]:
    for kind, (trials, kept, gains, cycles) in zip(Kind, tallies.tolist(), strict=True):
        if trials:
            shares = (f"{share:.1%}" for share in (kept / trials, gains / trials, cycles / max(1, tallies[:, 3].sum())))
            yield kind.name.replace("_", " ").capitalize(), f"{trials:,}", *shares, f"{cycles // trials:,}"


def main(options: Namespace) -> None:
    """`--only` names parts, or gives other settings to try on all their cases, as in "job_list.depth=9"."""
    names = options.only.split(",") if options.only else list(PARTS)
    parts = {
        name: PARTS.get(name, (name, tuple(FIRST_BASELINES if name.startswith("first_baseline") else REPAIRS)))
        for name in names
    }
    with ProcessPoolExecutor(usable_cores()) as pool:

        @cache
        def runs(kind: str, settings: str) -> list[Run]:
            cases = sources_of(kind, options)
            tasks = [(kind, case, seed, settings, options.moves) for case in cases for seed in range(options.seeds)]
            return list(pool.map(run, *zip(*tasks, strict=True), chunksize=options.seeds))

        def line(name: str, settings: str, kinds: tuple[str, ...]) -> tuple[object, ...]:
            costs, volumes, points, moves = [], [], [], []
            for kind in kinds:
                pairs = list(zip(runs(kind, ""), runs(kind, settings), strict=True))
                for index, (whole, without) in enumerate(pairs):
                    same_case = pairs[index - index % options.seeds :][: options.seeds]
                    best = front(point for pair in same_case for side in pair for point in side.points)
                    costs.append(math.log(max(1, without.cost) / max(1, whole.cost)))
                    moves.append(without.moves / whole.moves)
                    volumes.append(hypervolume(without.points, best) - hypervolume(whole.points, best))
                    points.append(share_found(without.points, best) - share_found(whole.points, best))
            fronts = (_change(values) if kinds[0] in REPAIRS else "" for values in (volumes, points))
            cases = ", ".join(kinds) + ("" if KINDS[kinds[0]].moves else f", in {fmean(moves):.0%} of the moves")
            return name, cases, len(costs), _change(costs), *fronts

        table(HEADER, (line(name, *parts[name]) for name in parts))
        used = {kind for _, kinds in parts.values() for kind in kinds}
        for title, kinds in (("Move in repairs", REPAIRS), ("Move in first baselines", FIRST_BASELINES)):
            tallies = np.zeros((len(Kind), 4), np.int64)
            tallies = sum((found.tallies for kind in used & kinds.keys() for found in runs(kind, "")), tallies)
            table((title, "Trials", "Kept", "Gains", "Share of the time", "Cycles each"), _tally_lines(tallies))
