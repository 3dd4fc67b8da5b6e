"""The search for a first baseline, whose only cost is finishing late. With no plan to stay near, it cools only once."""

import numpy as np

from rebaseline.core.search import tuning
from rebaseline.core.search.episodes.episode import Scale
from rebaseline.core.search.kernels.anneal import anneal_by_list
from rebaseline.core.search.kernels.anneal_whole import anneal_by_project, anneal_by_queue, breed
from rebaseline.core.search.kernels.job_list.serial import begin_list, end_list
from rebaseline.core.search.kernels.modes.budgets import lighten_modes
from rebaseline.core.search.kernels.state import new_whole_scratch, templates_of
from rebaseline.core.search.problem.arrays import NONE, Problem
from rebaseline.core.search.problem.workload import areas, tails
from rebaseline.core.search.vns import SLICE, Restart

PERIOD = 100  # What one period of the objective costs.
_JOBS_PER_MOVE = 16  # Placing so many takes about as long as a list move.


class FirstBaseline:
    """`restart` will make about `moves` moves. It must have a copy of the problem's modes, whose areas are set here."""

    def __init__(self, restart: Restart, problem: Problem, moves: float) -> None:
        self._restart, self._problem, self._moves = restart, problem, moves
        self._count, self._duration = len(problem.jobs), Scale(problem).duration
        self._kernel_state = restart.search, new_whole_scratch(problem), restart.archive
        self._projects = np.unique(problem.jobs["project"])
        self._goals = 1 if problem.makespan_cost.any() else len(self._projects)
        self._choice = float(np.mean(problem.jobs["end_mode"] - problem.jobs["first_mode"] > 1))
        self._staffing = float(np.mean(restart.search.jobs["slot"] != NONE))
        self._pass = 1 + self._count // _JOBS_PER_MOVE  # The moves that one pass over all jobs counts for.
        weights = problem.projects["weight"]
        overrun_weight = tuning.PLAN_OVERRUN_WEIGHT * PERIOD / (weights[weights > 0].min() if weights.any() else 1)
        self._fault_weight = tuning.PLAN_FAULT_WEIGHT * max(PERIOD, overrun_weight * weights.max())
        restart.set(
            unit=PERIOD,
            overrun_weight=overrun_weight,
            fault_weight=self._fault_weight,
            excess_weight=self._fault_weight,
            end_swept=self._count,
            mode_share=tuning.PLAN_MODE_SHARE * max(self._choice, self._staffing),
            stamina=tuning.PLAN_STAMINA,
            stride=tuning.MUTATION_STRIDE * self._duration,
        )

    def search(self, is_opening: bool) -> None:
        restart = self._restart
        if is_opening:
            self._choose_modes()
            restart.place_in_order(-tails(self._problem, templates_of(restart.search)))
            if self._goals > 1:
                self._queue_projects()
            restart.go_back()
        self._weigh_modes()
        # Crossing plans beats annealing where there is one goal and few modes, if there is time for generations.
        share = (self._goals == 1) * (1 - max(self._choice, self._staffing))
        size = min(tuning.LARGEST_BROOD, int(share * self._moves / (3 * self._pass) / tuning.GENERATIONS))
        share *= size >= tuning.SMALLEST_BROOD
        if share < 1:
            self._anneal(1 - share)
        if share:
            restart.go_back()
            self._breed(size)

    def _weigh_modes(self, memory: float = 0) -> None:
        """Modes flee from the scarce resources and so make others scarce. Some `memory` keeps that from swinging."""
        search, modes = self._restart.search, self._problem.modes
        fresh = areas(self._problem, templates_of(search), int(search.jobs["finish"].max()))
        modes["area"] = memory * modes["area"] + (1 - memory) * fresh
        if self._staffing:
            search.problem.modes["area"] = modes["area"][search.crews.ways["template"]]

    def _choose_modes(self) -> None:
        """Those that take least of the scarce resources. Which are scarce depends on the modes in turn."""
        restart, problem, total = self._restart, self._problem, sum(tuning.LIGHTEN_STEPS)
        for steps in tuning.LIGHTEN_STEPS if self._choice else ():
            self._weigh_modes()
            typical = float(problem.modes["area"].mean())
            restart.set(excess_weight=tuning.LIGHTEN_PRICE * typical * problem.budgets["share"].max())
            per_job = min(self._count, tuning.LIGHTEN_SHARE * self._moves / total)
            lighten_modes(restart.search, int(steps * per_job), tuning.LIGHTEN_HOT * typical)
        restart.set(excess_weight=self._fault_weight)

    def _queue_projects(self) -> None:
        """Projects end soonest if they run in turn: the smallest first, or else the one that is due first."""
        restart, problem, search = self._restart, self._problem, self._restart.search
        modes, owners = templates_of(search), problem.jobs["project"]
        work = np.bincount(owners, areas(problem, modes, int(search.jobs["finish"].max())).take(modes))[self._projects]
        by_due = self._projects[np.lexsort((work, problem.projects["hard_due"][self._projects]))]
        by_tail = restart.job_order.by(-tails(problem, modes))
        begin_list(search)
        search.schedule.order[:] = by_tail
        tried = []
        for order in (self._projects[work.argsort(kind="stable")], by_due):
            anneal_by_queue(*self._kernel_state, queue := np.array([order, order]), 1, 0.0)
            tried.append(((search.costs["overrun"], search.costs["time_cost"]), queue))
        (_, cost), queue = min(tried, key=lambda own: own[0])
        length = min(tuning.QUEUE_SHARE * restart.moves_left(), self._pass * len(self._projects) ** 3)
        for progress, allowed in restart.stages(length, tuning.QUEUE_SHARE):
            tries = 2 + self._tries(allowed, 1)
            anneal_by_queue(*self._kernel_state, queue, tries, tuning.QUEUE_HOT * cost * (1 - progress))
            restart.moves += min(allowed, tries * self._pass)
        end_list(search)

    def _anneal(self, share: float) -> None:
        """List moves, and now and then moves of whole projects."""
        restart, search, count = self._restart, self._restart.search, self._count
        leisure = min(1, share * self._moves / count / tuning.PLAN_AMPLE_MOVES)
        hot = tuning.PLAN_HOT * PERIOD * self._duration * self._goals**tuning.PLAN_HEAT_POWER * leisure**0.5
        # If all jobs of a project move by a period, their flow counts about as much as the period itself.
        flow_weight = tuning.PLAN_GUIDANCE * PERIOD * self._goals / (2 * count)
        gap = count * (tuning.JUSTIFY_MOVES if self._goals == 1 else tuning.JUSTIFY_PROJECTS_MOVES)
        restart.set(drift_weight=2 * flow_weight)
        turn, owed, weighed = restart.moves, 0, 0.0
        begin_list(search)
        for progress, allowed in restart.stages(share * restart.moves_left(), share):
            temperature = hot * tuning.PLAN_COOLING**progress
            if progress > weighed + tuning.REWEIGHING_GAP:
                weighed = progress
                self._weigh_modes(tuning.REWEIGHING_MEMORY)
            if restart.moves >= turn and not owed:
                owed = 1 + tuning.PROJECT_MOVES * (self._goals > 1)
            if owed:
                tries = min(owed, 1 + 8 * self._tries(allowed, 3))
                restart.set(flow_weight=0)
                anneal_by_project(*self._kernel_state, tries, temperature)
                restart.moves += min(allowed, 3 * self._pass * tries)
                turn, owed = restart.moves + gap, owed - tries
            else:
                restart.set(flow_weight=flow_weight, area_share=tuning.PLAN_AREA_SHARE * (1 - progress) ** 2)
                allowed = min(allowed, turn - restart.moves)
                restart.moves += anneal_by_list(search, restart.archive, allowed, 4 * SLICE, temperature, 1.0, 0)
        end_list(search)

    def _breed(self, size: int) -> None:
        """The first parents are the best plan so far, and orders by the longest tail with some noise."""
        restart, search = self._restart, self._restart.search
        noise = np.random.default_rng(restart.rng.getrandbits(63)).exponential(size=(size, self._count))
        ahead = tails(self._problem, templates_of(search))
        brood = (ahead.max() - ahead + tuning.BROOD_SPREAD * self._duration * noise).astype(np.int32)
        brood[0], energies = search.jobs["start"], np.full(size, np.inf)
        restart.set(flow_weight=0)
        begin_list(search)
        for progress, allowed in restart.stages(restart.moves_left()):
            children = self._tries(allowed, 3)
            breed(*self._kernel_state, brood, energies, children, tuning.BROOD_PRESSURE * progress)
            restart.moves += min(allowed, 3 * self._pass * children)
        end_list(search)

    def _tries(self, moves: int, passes: int) -> int:
        """How many tries, of so many passes each, to make before the next look at the clock."""
        return 1 + min(moves // self._pass, 8 * SLICE // self._count) // passes
