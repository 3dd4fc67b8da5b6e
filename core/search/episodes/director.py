"""Shares a restart's moves among its purposes, and sets up each episode."""

import math
import random
from collections import Counter

from rebaseline.core.search.episodes.aims import Aim, Aims, Point
from rebaseline.core.search.episodes.episode import Episode, Scale
from rebaseline.core.search.problem.arrays import Problem
from rebaseline.core.search.tuning import Tuning


class Director:
    """For one of `count` restarts, which will make about `moves` moves."""

    def __init__(
        self, problem: Problem, tuning: Tuning, rng: random.Random, count: int, moves: float, is_opening: bool
    ) -> None:
        self._tuning, self._rng, self._moves, self._is_opening = tuning, rng, moves, is_opening
        self._scale, jobs, purposes = Scale(problem, tuning), len(problem.jobs), tuning.purposes
        self._aims, self._has_modes = Aims(tuning, rng, self._scale.even, problem.policy), problem.has_choices
        self._can_relax = self._scale.can_overload and tuning.relaxation.moves > 0
        # List moves are at their best on a short list. Decoding a wide plan as a list costs more the larger it is.
        size, thrift = min(1.0, jobs / purposes.small), min(1.0, purposes.large / max(1, jobs)) ** 2
        self._list_share = tuning.annealing.list_share * (1 - size / 2) * thrift
        self._size, self._shakes, self._last_length = size, 1, 0.0
        detail = purposes.detail_share + (1 - 2 * purposes.detail_share) * (1 - size**2)
        aside = (1 - detail) * math.sqrt(min(1, 2 / count))  # More restarts go to the adopted plan.
        few, sweep = aside * purposes.few_switches_share * self._has_modes, aside * purposes.sweep_share * thrift
        shares = {"adopted": 1 - detail - few - sweep, "few switches": few, "sweep": sweep, "detail": detail}
        self._shares = {purpose: share for purpose, share in shares.items() if share > 0}
        self._spent, self._purpose = Counter[str](), "adopted"
        self._unpolished: tuple[Aim, float] | None = None

    def note(self, improved: bool, moves: int) -> None:
        """The rule of VNS: shake harder while nothing improves, and gently again once something does."""
        self._shakes = 1 if improved else self._shakes % self._tuning.annealing.most_shakes + 1
        self._spent[self._purpose] += moves
        self._last_length, self._is_opening = moves, False

    def next(self, front: list[Point]) -> Episode:
        if self._unpolished:
            (aim, share), self._unpolished = self._unpolished, None
            return self._polish(aim.renewed(front), share * self._last_length)
        self._purpose = min(self._shares, key=lambda purpose: self._spent[purpose] / self._shares[purpose])
        if self._purpose == "sweep":
            return self._sweep(self._aims.capped(front))
        if self._purpose == "detail":
            aim, share = self._aims.detail(front), self._tuning.relaxation.detail_share * (1 - self._size)
            return self._relaxed(aim, 1 / 3) if self._can_relax and self._rng.random() < share else self._shaken(aim)
        aim, waves = self._aims.adopted(front), self._tuning.waves
        aim = self._aims.few_switches(front) if self._purpose == "few switches" else aim
        stretch = math.sqrt(max(1, self._moves * waves.per_second / waves.moves_per_second))
        return self._relaxed(aim, stretch) if self._can_relax else self._shaken(aim)

    def _relaxed(self, aim: Aim, stretch: float) -> Episode:
        relaxation, penalties, staffed = self._tuning.relaxation, self._tuning.penalties, self._tuning.staffed
        scale, is_adopted = self._scale, self._purpose == "adopted"
        # With few switches a repair must reach further: a whole project may have to wait.
        bold = max(1, aim.mode_weight / scale.even) ** relaxation.boldness if self._purpose == "few switches" else 1
        ease = scale.staffing**2  # Colleagues are a way out only as far as most jobs have some.
        self._unpolished, switches = (aim, relaxation.polish), bool(aim.mode_cap or aim.origin.mode_cost)
        settings = self._settings(aim) | {
            "mode_share": self._has_modes * switches * self._tuning.switches.relaxed_share * staffed.mode_share**ease,
            "penalty_floor": penalties.floor * scale.unit * bold**2 * staffed.floor**ease,
            "link_floor": penalties.link_floor * scale.unit * bold**2,
            "penalty_rise": penalties.rise * scale.unit * bold * staffed.rise**ease,
            "far_share": self._tuning.shifts.far_share,
            "gap_share": self._tuning.shifts.gap_share,
            "stride": self._tuning.shifts.stride * scale.duration / scale.step,
        }

        def schedule(progress: float) -> dict[str, float]:
            anchored = (progress - relaxation.roaming) / (1 - relaxation.roaming)
            heat = relaxation.anchor_hot * (relaxation.anchor_cold / relaxation.anchor_hot) ** anchored
            return {
                "anchor_heat": heat * scale.step_cost * (anchored >= 0),
                "stickiness": relaxation.stickiness * scale.typical_delay * scale.step * (1 - progress),
                "feasible_share": penalties.feasible * (penalties.feasible_end / penalties.feasible) ** progress,
            }

        return Episode(
            aim.origin.slot,
            settings,
            "relaxed",
            relaxation.hot * bold * scale.step_cost * staffed.hot**ease,
            relaxation.cold * bold * scale.step_cost,
            relaxation.moves * stretch,
            relaxation.most_jobs,
            most_moves=relaxation.most_of_moves * self._shares[self._purpose] * self._moves,
            time_share=relaxation.most_of_time,
            afresh=self._is_opening or (is_adopted and self._rng.random() < relaxation.afresh_share),
            schedule=schedule,
            adaptation=penalties.adaptation * bold,
            overtime=staffed.overtime * scale.staffing * is_adopted,
        )

    def _polish(self, aim: Aim, moves: float) -> Episode:
        annealing, step_cost = self._tuning.annealing, self._scale.step_cost
        hot, cold = annealing.hot / 2 * step_cost, annealing.cold * step_cost
        return Episode(aim.origin.slot, self._settings(aim), "ripple", hot, cold, moves, 0, moves)

    def _sweep(self, aim: Aim) -> Episode:
        """Where a delay runs through the whole plan, reordering wins it back a period at a time."""
        scale, tuning = self._scale, self._tuning
        settings = self._settings(aim, bool(aim.mode_cap or aim.origin.mode_cost) / 2) | {
            "depth": tuning.job_list.sweep_depth,
            "rivals_passed": 2 * tuning.job_list.rivals_passed,
            "drift_weight": scale.unit,
            "cap_weight": tuning.job_list.sweep_cap * scale.even,
        }
        hot, cold = tuning.annealing.hot * scale.step_cost, 2 * tuning.annealing.cold * scale.step_cost
        moves, most_jobs = tuning.job_list.sweep_moves, tuning.relaxation.most_jobs
        return Episode(aim.origin.slot, settings, "sweep", hot, cold, moves, most_jobs)

    def _shaken(self, aim: Aim) -> Episode:
        """One that keeps every schedule feasible."""
        annealing, step_cost = self._tuning.annealing, self._scale.step_cost
        factor = 2 if self._rng.random() < self._list_share else 1
        return Episode(
            aim.origin.slot,
            self._settings(aim, factor) | {"depth": factor * self._tuning.ripple.depth},
            "list" if factor == 2 else "ripple",
            annealing.hot * step_cost,
            annealing.cold * step_cost,
            factor * annealing.moves,
            annealing.most_jobs,
            shakes=self._shakes if self._has_modes and self._rng.random() < annealing.shake_share else 0,
        )

    def _settings(self, aim: Aim, switch_factor: float = 1) -> dict[str, float]:
        return self._scale.settings | {
            "mode_weight": aim.mode_weight,
            "mode_cap": aim.mode_cap,
            "cap_weight": self._tuning.weights.cap * max(aim.slope, self._scale.even),
            "mode_share": self._has_modes * switch_factor * self._tuning.switches.share,
        }
