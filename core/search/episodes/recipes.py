"""The settings of each kind of episode."""

from rebaseline.core.search.episodes.aims import Aim
from rebaseline.core.search.episodes.episode import Episode, Scale
from rebaseline.core.search.problem.arrays import FAR, Problem
from rebaseline.core.search.tuning import Tuning


class Recipes:
    def __init__(self, problem: Problem, tuning: Tuning) -> None:
        self.scale, self._tuning, self._has_modes = Scale(problem, tuning), tuning, problem.has_choices

    def relaxed(
        self, aim: Aim, length: float, is_adopted: bool = False, firmness: float = 1, heat: float = 1
    ) -> Episode:
        """`length` is a factor on its moves, `firmness` one on its penalties, and `heat` one on its temperatures."""
        tuning, scale = self._tuning, self.scale
        relaxation, penalties, staffed = tuning.relaxation, tuning.penalties, tuning.staffed
        # With few switches a repair must go further: a whole project may have to wait.
        bold = 1 if is_adopted else max(1, aim.mode_weight / scale.even) ** relaxation.boldness
        ease = scale.staffing**2  # Colleagues are a way out only as far as most jobs have some.

        def schedule(progress: float) -> dict[str, float]:
            anchored = (progress - relaxation.roaming) / (1 - relaxation.roaming)
            fall = (relaxation.anchor_cold / relaxation.anchor_hot) ** max(0, anchored)
            return {
                "anchor_heat": relaxation.anchor_hot * fall * heat * scale.step_cost * (anchored >= 0),
                "congestion": penalties.congestion * (1 - progress),
                "feasible_share": penalties.feasible * (penalties.feasible_end / penalties.feasible) ** progress,
            }

        settings = self._settings(aim, tuning.switches.relaxed_share * staffed.mode_share**ease) | {
            "penalty_floor": penalties.floor * scale.unit * bold**2 * staffed.floor**ease * firmness,
            "link_floor": penalties.link_floor * scale.unit * bold**2 * firmness,
            "penalty_rise": penalties.rise * scale.unit * bold * staffed.rise**ease * firmness,
            "far_share": tuning.shifts.far_share,
            "gap_share": tuning.shifts.gap_share,
            "kick_share": relaxation.kick_share,
            "penalty_trials": penalties.trials,
            "stickiness": 0,
            "stride": tuning.shifts.stride * scale.duration / scale.step,
        }
        return Episode(
            aim.origin.slot,
            settings,
            "relaxed",
            relaxation.hot * heat * bold * scale.step_cost * staffed.hot**ease,
            relaxation.cold * heat * bold * scale.step_cost,
            relaxation.moves * length,
            relaxation.most_jobs,
            tries=16,
            time_share=relaxation.most_of_wave,
            schedule=schedule,
            adaptation=penalties.adaptation * bold,
        )

    def detail(self, aim: Aim, draw: float) -> Episode:
        """A short one that only roams. `draw`, from 0 to 1, says how firm it is."""
        details = self._tuning.details
        episode = self.relaxed(aim, details.length, firmness=details.firmness**draw)
        episode.settings["penalty_rise"] *= details.rise
        episode.settings.update(kick_share=0, far_share=0, penalty_trials=self._tuning.penalties.trials / details.rise)
        fixed = {"anchor_heat": 0, "congestion": details.congestion}
        return episode._replace(schedule=lambda progress: episode.schedule(progress) | fixed)

    def far(self, aim: Aim) -> Episode:
        """With penalties at which it pays to move a job past all others."""
        far, reach = self._tuning.far, self.scale.reach
        episode = self.relaxed(aim, far.length, firmness=reach)
        episode.settings.update(far_share=far.far_share, gap_share=far.gap_share)
        stickiness = far.stickiness * self.scale.step_cost * reach
        return episode._replace(
            most_jobs=self._tuning.annealing.most_jobs // 2,
            schedule=lambda progress: episode.schedule(progress) | {"stickiness": stickiness * (1 - progress)},
        )

    def recreating(self, aim: Aim) -> Episode:
        """Finds nearer places for the jobs that a far episode has put off."""
        tuning, most_jobs = self._tuning.recreating, self._tuning.annealing.most_jobs // 2
        hot = tuning.hot * self.scale.step_cost * self.scale.reach
        return Episode(aim.origin.slot, self._settings(aim, 0), "recreate", hot, hot / 10, tuning.moves, most_jobs)

    def compacting(self, aim: Aim) -> Episode:
        """For a first baseline. It only roams, with penalties so low that late projects push the others aside."""
        softness = self._tuning.first_baseline.softness
        episode = self.relaxed(aim, 1, is_adopted=True, firmness=softness)
        episode.settings.update(kick_share=0, flow_weight=0, penalty_trials=2 * self._tuning.penalties.trials)
        return episode._replace(
            hot=softness * episode.hot,
            cold=softness * episode.cold,
            moves_per_job=self._tuning.first_baseline.relaxed_moves,
            most_jobs=FAR,
            tries=4,
            schedule=lambda progress: episode.schedule(progress) | {"anchor_heat": 0},
        )

    def listed(self, aim: Aim) -> Episode:
        """One that keeps every schedule feasible, for loads that are too large to be relaxed."""
        annealing, settings = self._tuning.annealing, self._settings(aim, 2 * self._tuning.switches.share)
        hot, cold = annealing.hot * self.scale.step_cost, annealing.cold * self.scale.step_cost
        return Episode(aim.origin.slot, settings, "list", hot, cold, annealing.moves, annealing.most_jobs)

    def sweep(self, aim: Aim) -> Episode:
        """Where a delay runs through the whole plan, reordering wins it back a period at a time."""
        scale, tuning = self.scale, self._tuning
        settings = self._settings(aim, tuning.switches.share / 2) | {
            "depth": tuning.job_list.sweep_depth,
            "rivals_passed": 2 * tuning.job_list.rivals_passed,
            "drift_weight": scale.unit,
            "cap_weight": tuning.job_list.sweep_cap * scale.even,
        }
        hot, cold = tuning.annealing.hot * scale.step_cost, 2 * tuning.annealing.cold * scale.step_cost
        moves, most_jobs = tuning.job_list.sweep_moves, tuning.relaxation.most_jobs
        return Episode(aim.origin.slot, settings, "sweep", hot, cold, moves, most_jobs, tries=3)

    def _settings(self, aim: Aim, mode_share: float) -> dict[str, float]:
        return self.scale.settings | {
            "mode_weight": aim.mode_weight,
            "mode_cap": aim.mode_cap,
            "cap_weight": max(aim.origin.time_cost, self.scale.even),  # No gain outweighs a cent past the cap.
            "mode_share": mode_share * (self._has_modes and bool(aim.mode_cap or aim.origin.mode_cost)),
        }
