"""The paper's comparison: its VNS against GA, SA and tabu search, and ours against all four. One thread each."""

import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from statistics import mean, median

from benchmarks.generate import SIZES, Case, cases_of, generate
from benchmarks.measures import Point, front, generational_distance, hypervolume, spacing, table
from benchmarks.rivals import Rival
from rebaseline.core.amending.amend import amend
from rebaseline.core.repair import Repair
from rebaseline.core.search.episodes.director import Director
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.tuning import TUNING
from rebaseline.core.search.vns import Restart

Trace = list[tuple[float, list[Point]]]  # The front at each moment at which it changed, and at the end.
Method = Callable[[Rival], Iterator[None]]
_SECONDS, _TUNING_SECONDS = 1.0, 0.25
_GRIDS: dict[str, tuple[Callable[..., Iterator[None]], list[tuple[float, float]]]] = {
    "GA": (Rival.genetic, list(product((30, 100, 300), (0.5, 2.0)))),
    "SA": (Rival.annealing, list(product((2.0, 6.0, 20.0), (100, 500)))),
    "Tabu": (Rival.tabu, list(product((1.0, 3.0, 8.0), (2, 6)))),
}


class _Recorder:
    """Looking at the archive is not counted as search time."""

    def __init__(self, restart: Restart) -> None:
        self.trace: Trace = []
        self._restart, self._seen, self._began = restart, -1, time.perf_counter()
        self.look()

    def look(self) -> float:
        now, state = time.perf_counter(), self._restart.archive.front
        elapsed = now - self._began
        if state.improvements != self._seen and not state.fault:
            self._seen = int(state.improvements)
            points = [(int(state.overrun), point.time_cost, point.mode_cost) for point in self._restart.front()]
            self.trace.append((elapsed, front([cost / 100 for cost in point] for point in points)))
            self._began += time.perf_counter() - now
        return elapsed

    def close(self) -> Trace:
        return [*self.trace, (self.look(), self.trace[-1][1] if self.trace else [])]


def run_rival(repair: Repair, method: Method, seed: int, seconds: float) -> Trace:
    assert repair.problem
    rival = Rival(repair.problem, repair.first.plan, seed)
    recorder = _Recorder(rival.restart)
    for _ in method(rival):
        if recorder.look() >= seconds:
            break
    return recorder.close()


def run_ours(repair: Repair, seed: int) -> Trace:
    class Watched(Limits):
        def moves_left(self, moves: int) -> int:
            return 200 if recorder.look() < _SECONDS else 0

    assert repair.problem
    restart = Restart(repair.problem, [repair.first.plan], f"{seed} 0", Watched())
    recorder = _Recorder(restart)
    restart.explore(
        Director(repair.problem, TUNING, restart.rng, 1, _SECONDS * TUNING.waves.moves_per_second, is_opening=True)
    )
    return recorder.close()


def _with(method: Callable[..., Iterator[None]], *settings: float) -> Method:
    return lambda rival: method(rival, *settings)


def tuned() -> dict[str, Method]:
    """Each rival's best setting, on generated cases that are not measured afterwards."""
    cases = [generate(900 + seed, *SIZES[tier]) for tier in ("small", "medium") for seed in range(2)]
    repairs = [Repair(amend(case.factory, case.events)) for case in cases]
    bests = [run_ours(repair, 0)[-1][1] for repair in repairs]
    run_rival(repairs[0], _with(Rival.paper_vns, 1), 0, 0)
    chosen = {}
    for name, (method, grid) in _GRIDS.items():
        run_rival(repairs[0], _with(method, *grid[0]), 0, 0)  # Compiles it.

        def quality(settings: tuple[float, float], method: Callable[..., Iterator[None]] = method) -> float:
            fronts = (run_rival(repair, _with(method, *settings), 0, _TUNING_SECONDS)[-1][1] for repair in repairs)
            return mean(map(hypervolume, fronts, bests))

        settings = max(grid, key=quality)
        print(f"{name} is tuned to {settings}", flush=True)
        chosen[name] = _with(method, *settings)
    return chosen


def _time_to(trace: Trace, quality: float, best: list[Point]) -> float:
    return next((when for when, found in trace if hypervolume(found, best) >= quality - 1e-9), float("inf"))


def _rows(trials: list[tuple[dict[str, Trace], list[Point]]]) -> Iterator[tuple[object, ...]]:
    for name in trials[0][0]:
        finals = [(traces[name][-1][1], best) for traces, best in trials]
        qualities = [hypervolume(*final) for final in finals]
        cases = [(traces, quality, best) for (traces, best), quality in zip(trials, qualities, strict=True)]
        ours = [_time_to(traces["Rebaseline"], quality, best) / traces[name][-1][0] for traces, quality, best in cases]
        level = [
            _time_to(traces["Rebaseline"], quality, best) / _time_to(traces[name], quality, best)
            for traces, quality, best in cases
            if quality > hypervolume(traces[name][0][1], best)
        ]
        # The paper's measure: the time that its VNS saves in reaching the quality that both reach.
        saved = []
        for traces, quality, best in cases:
            paper = traces["Paper's VNS, 100"]
            both = min(quality, hypervolume(paper[-1][1], best))
            if both > hypervolume(paper[0][1], best):  # Else it has merely kept the plan that all start from.
                saved.append(1 - _time_to(paper, both, best) / _time_to(traces[name], both, best))
        yield (
            name,
            mean(traces[name][-1][0] for traces, _ in trials),
            mean(qualities),
            mean(generational_distance(*final) for final in finals if final[0]),
            mean(spacing(*final) for final in finals),
            f"{median(saved):.0%}" if name in _GRIDS and saved else "",
            *(
                ("", "", "")
                if name == "Rebaseline"
                else (median(ours), f"{sum(r <= 0.1 for r in ours)} of {len(ours)}", median(level) if level else "")
            ),
        )


def main(options: Namespace) -> None:
    methods = {f"Paper's VNS, {upper:,}": _with(Rival.paper_vns, upper) for upper in (100, 1_000, 10_000)} | tuned()
    cases = [case for case in cases_of(options) if case.jobs <= 150]
    groups = {
        "The paper's nine jobs": [Case.read(Path(__file__).parent.parent / "examples" / "paper")] * 5,
        "20 to 30 jobs": [case for case in cases if case.jobs <= 30],
        "31 to 150 jobs": [case for case in cases if case.jobs > 30],
    }
    for title, members in groups.items():
        trials = []
        for seed, case in enumerate(members):
            repair = Repair(amend(case.factory, case.events))
            traces = {
                name: run_rival(repair, method, seed, _SECONDS if name in _GRIDS else 1e9)
                for name, method in methods.items()
            }
            traces["Rebaseline"] = run_ours(repair, seed)
            trials.append((traces, front(point for trace in traces.values() for point in trace[-1][1])))
        header = (
            "Seconds",
            "Hypervolume",
            "GD",
            "Spacing",
            "Paper's VNS saves",
            "Ours to match ÷ its run",
            "Within a tenth",
            "Ours ÷ its time to that quality",
        )
        if trials:
            table((title, *header), _rows(trials))
