"""Simulates a baseline being carried out, with a short run of the repair search after every piece of bad news.

Late parts become known when a job is due to start, and its real duration once it is under way. Jobs that have
started or are pinned when the simulation begins go as planned.
"""

import numpy as np

from rebaseline.core.model.base import cents
from rebaseline.core.model.errors import ConflictError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.time.extra_periods import regular_lag
from rebaseline.core.record.situation import Situation
from rebaseline.core.risk.begun import changeable, make_fact
from rebaseline.core.risk.report import Hazards, Run, dated_jobs, spread_of
from rebaseline.core.risk.trouble import draw_trouble, real_duration
from rebaseline.core.search import pareto
from rebaseline.core.search.effort import GiveWay
from rebaseline.core.search.episodes.aims import Aim
from rebaseline.core.search.episodes.recipes import Recipes
from rebaseline.core.search.kernels.construct import load_plan
from rebaseline.core.search.problem.arrays import FAR, NONE, Problem
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.obstacles import NoPlanError
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.problem.rows import planned_stretches
from rebaseline.core.search.shifting import allowing_crews_of
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.tuning import TUNING
from rebaseline.core.search.vns import Restart

_MOVES_PER_JOB = 4  # Of the short repairs,
_MOVES_WHILE_LATE = 10  # and while something is late. With fewer, they pay far more for a day than it takes.
_FIRMNESS = 4  # A factor on their penalties. At the usual ones, so few moves seldom end in a feasible plan.
_SETTLED_JOBS = 5  # With more, slack is lost that a plain dispatching rule keeps.


class Simulation:
    def __init__(self, factory: Factory, hazards: Hazards, give_way: GiveWay = lambda: None) -> None:
        self.give_way = give_way
        give_way()
        situation = Situation(factory)
        give_way()
        try:
            self.encoding = Encoding(situation, all_may_begin=True)
        except NoPlanError as error:
            raise ConflictError(str(error)) from None
        self.hazards, self.weights = hazards, [float(weight) for weight in pareto.weights_of(factory.policy)]
        self.sds = np.array([work.job.duration_sd for work in self.encoding.jobs])
        self.spread = spread_of(factory, hazards)
        self.fees = np.array([cents(mode.switch_cost) if mode else 0 for mode in self.encoding.modes], np.int64)
        self.reassign_fees = np.array([cents(work.job.reassign_cost) for work in self.encoding.jobs], np.int64)
        # Finishes and due dates go by project, and then by dated job.
        dated, movable = dated_jobs(factory), {work.key: index for index, work in enumerate(self.encoding.jobs)}
        fixed = [self.encoding.reserved.fixed_finish.get(project.id, 0) for project in factory.projects]
        self.fixed_finishes = np.array(fixed + [job.planned for job in dated], np.int64)
        dues = [FAR if project.due is None else project.due for project in factory.projects]
        no_later = regular_lag(factory.calendar, 0, is_maximum=True)  # An extra shift right after a date is in time.
        self.dues = np.array([due - no_later for due in (*dues, *(job.due for job in dated))], np.int64)
        moving = [(place, movable[job.key]) for place, job in enumerate(dated, len(fixed)) if job.key in movable]
        self.dated_places, self.dated_jobs = np.array(moving, np.int64).reshape(-1, 2).T
        self._horizon = self.encoding.horizons()[0] + 50
        self._problem = self.encoding.problem(self._horizon, self.encoding.repair_objective)
        self.baseline = self._problem.opening_plan()
        if len(self._problem.crew_rules):  # It matters who has which role.
            self.baseline = self.encoding.plan(planned_stretches(self.encoding, factory.baseline or []))
        for work, job in zip(self.encoding.jobs, self._problem.jobs, strict=True):
            if work.set_rests:  # All its modes stand for the one that it is in.
                self.fees[job.first_mode : job.end_mode] = 0

    def run(self, number: int) -> Run:
        """The same number draws the same trouble for each job, whatever the baseline."""
        problem = self._problem
        while (run := _Execution(self, problem, number).carry_out()) is None:
            problem = self.encoding.problem(2 * problem.horizon, self.encoding.repair_objective)
        return run


class _Execution:
    def __init__(self, simulation: Simulation, problem: Problem, number: int) -> None:
        self._simulation, self._encoding, self._number = simulation, simulation.encoding, number
        self._problem = problem = changeable(problem)
        self._jobs, self._modes, self._plan = problem.jobs, problem.modes, simulation.baseline.copy()
        self._mode_owners = problem.mode_owners
        rng, durations = (
            np.random.default_rng([simulation.hazards.seed, number]),
            self._modes["duration"][self._jobs["opening_mode"]],
        )
        sds = np.where(simulation.sds > 0, simulation.sds, simulation.spread * durations)
        self._factors, self._late = (draws[0] for draws in draw_trouble(rng, durations, sds, simulation.hazards, 1))
        self._open = np.ones(len(self._jobs), bool)
        self._finishes = np.array([self._finish(index) for index in range(len(self._jobs))], np.int64)
        self._cost = 0
        self._blamed: list[tuple[int, Array]] = []  # A job, and the finishes that it made later.

    def _finish(self, index: int, overrun: int = 0) -> int:
        situation, work, column = self._encoding.situation, self._encoding.jobs[index], self._plan[:, index].tolist()
        stretch = self._encoding.stretch(index, column) if self._encoding.modes[column[1]] else None
        if stretch is None or stretch in work.set_rests:
            return column[0] + int(self._modes["duration"][column[1]]) + overrun
        duration = max(0, work.duration(stretch.mode, stretch.start) + overrun)
        return situation.availability.finish(stretch.mode, stretch.start, duration) - situation.now

    def _watched_finishes(self) -> Array:
        simulation, by_job = self._simulation, self._finishes + self._encoding.situation.now
        finishes = simulation.fixed_finishes.copy()
        np.maximum.at(finishes, self._jobs["project"], by_job)
        finishes[simulation.dated_places] = by_job[simulation.dated_jobs]
        return finishes

    def carry_out(self) -> Run | None:
        """None if the horizon was too short."""
        jobs, dues = self._jobs, self._simulation.dues
        while self._open.any():
            self._simulation.give_way()
            self._settle()
            now = int(self._plan[0, self._open].min())
            due_now = np.flatnonzero(self._open & (self._plan[0] == now))
            before = self._watched_finishes()
            if self._late[due_now].any():
                trouble = self._late[due_now]
                jobs["min_start"][due_now] = np.maximum(jobs["min_start"][due_now], now + trouble)
                self._late[due_now] = 0
            else:
                trouble = np.array([self._start(index) for index in due_now.tolist()])
                now += 1
            # Finishing early changes nothing, unless there is lateness to make up.
            if (trouble.max() > 0 or (trouble.any() and (before > dues).any())) and not self._repair(now):
                return None
            if trouble.max() > 0:
                self._blamed.append(
                    (int(due_now[trouble.argmax()]), self._watched_finishes() > np.maximum(before, dues))
                )
        finishes = self._watched_finishes()
        culprits = {self._encoding.jobs[index].key for index, hit in self._blamed if (hit & (finishes > dues)).any()}
        return Run(self._cost / 100, finishes.tolist(), sorted(culprits))

    def _settle(self) -> None:
        """Make the plan the baseline for the jobs that start next, and pay for their moves.

        A short search leaves needless delays further off. In the baseline they would be kept, since an earlier start
        costs too, and so add up from repair to repair.
        """
        jobs, starts = self._jobs, self._plan[0]
        last = np.sort(starts[self._open])[:_SETTLED_JOBS][-1]
        shifts = (starts - jobs["base_start"]) * self._open
        shifts[(starts > last) & (shifts > 0)] = 0
        self._cost += int(np.maximum(shifts * jobs["delay_cost"], -shifts * jobs["advance_cost"]).sum())
        jobs["base_start"] += shifts

    def _start(self, index: int) -> int:
        """Fix a job with its real duration, and return its overrun."""
        mode, planned = self._modes[self._jobs[index].opening_mode], self._finishes[index]
        overrun = int(real_duration(np.array(mode.duration), self._factors[index]) - mode.duration)
        finish = self._finish(index, overrun) if overrun else int(planned)
        self._finishes[index], self._open[index] = finish, False
        make_fact(self._problem, index, self._plan[2:, index], finish)
        self._plan[2:, index] = NONE
        return int(self._finishes[index] - planned)

    def _repair(self, now: int) -> bool:
        jobs, is_open, (on_time, on_mode) = self._jobs, self._open, self._simulation.weights
        jobs["min_start"][is_open] = np.maximum(jobs["min_start"][is_open], now)
        self._modes["surcharge"] -= self._problem.surcharges(self._plan)[self._mode_owners]
        self._modes["switch_cost"] = self._simulation.fees + self._modes["surcharge"].clip(0)
        self._modes["switch_cost"][jobs["opening_mode"]] = 0
        self._problem.crew_rules[:] = allowing_crews_of(self._problem, self._plan)  # They have been paid for.
        restart = Restart(self._problem, [], f"{self._number} {now}", Limits())
        recipes, mode_weight = Recipes(self._problem, TUNING), on_mode / max(on_time, 0.01)
        restart.set(unit=recipes.scale.unit, mode_weight=mode_weight)  # So that colleagues step in where that pays.
        if not restart.place_in_order(self._plan[0]):
            return False
        if is_open.any() and (restart.search.costs.time_cost or restart.search.costs.overrun):
            aim, can_relax = Aim(restart.front()[0], mode_weight), recipes.scale.can_overload
            episode = recipes.relaxed(aim, 1, True, _FIRMNESS) if can_relax else recipes.listed(aim)
            is_late = (self._watched_finishes() > self._simulation.dues).any()
            moves, most_jobs = _MOVES_WHILE_LATE if is_late else _MOVES_PER_JOB, TUNING.annealing.most_jobs
            restart.run(episode._replace(moves_per_job=moves, most_jobs=most_jobs))
        chosen = min(restart.front(), key=lambda point: on_time * point.time_cost + on_mode * point.mode_cost)
        self._cost += chosen.mode_cost
        plan = restart.archive.plans[chosen.slot].copy()
        restart.call(load_plan, plan)  # For its finishes.
        self._adopt(plan, restart.search.jobs["finish"])
        return True

    def _adopt(self, plan: Array, finishes: Array) -> None:
        jobs, is_open = self._jobs, self._open
        is_switched = (plan[1:, is_open] != self._plan[1:, is_open]).any()
        self._plan[:, is_open], self._finishes[is_open] = plan[:, is_open], finishes[is_open]
        jobs["opening_mode"] = jobs["base_mode"] = self._plan[1]
        if len(candidates := self._problem.candidates) and is_switched:
            candidates[:] = self._problem.opening_with(self._plan).candidates
            candidates["fee"] = self._simulation.reassign_fees[candidates["use"]["job"]] * (
                1 - candidates["is_opening"]
            )
