"""The search for a regular objective, as in a first baseline. There is no plan to stay near."""

import numpy as np

from rebaseline.core.search.episodes.aims import Aim
from rebaseline.core.search.episodes.recipes import Recipes
from rebaseline.core.search.kernels.anneal import anneal_feasible, anneal_whole_list
from rebaseline.core.search.kernels.construct import load_plan, set_list_open
from rebaseline.core.search.kernels.routes.insertion import anneal_routes
from rebaseline.core.search.kernels.routes.state import earliest_starts, new_routes
from rebaseline.core.search.kernels.state import Kind, plan_of, templates_of
from rebaseline.core.search.problem.arrays import FAR, NONE
from rebaseline.core.search.problem.objective import PERIOD
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.problem.workload import areas, tails
from rebaseline.core.search.shifting import right_shifted_from
from rebaseline.core.search.vns import Restart

_JOBS_PER_MOVE = 16  # Placing so many takes about as long as a list move.
_SMALLEST_POPULATION, _LARGEST_POPULATION = 10, 2000
_VISITS_PER_MOVE, _ROUTING_SLICE = 24, 2_000
_MOST_ROUTING = 0.95  # Of the time. The rest is for placing what it has found.
_KEEP_ALL = 1e200  # A temperature.


class FirstBaseline:
    """`restart` will make about `moves` moves."""

    def __init__(self, restart: Restart, moves: float) -> None:
        self._restart, self._moves, self._tuning = restart, moves, restart.tuning.first_baseline
        self._problem = problem = restart.problem
        self._recipes, self._count = Recipes(problem, restart.tuning), len(problem.jobs)
        scale, self._duration = self._recipes.scale, self._recipes.scale.duration
        self._goals = 1 if problem.terms[0].makespan_cost else len(np.unique(problem.jobs["project"]))
        self._has_modes = np.mean(problem.jobs["end_mode"] - problem.jobs["first_mode"] > 1)
        self._choice = float(max(self._has_modes, np.mean(restart.search.jobs["crew_mode"] != NONE)))
        self._pass = 1 + self._count // _JOBS_PER_MOVE  # The moves that one pass over all jobs counts for.
        self._settings = scale.settings | {"step": 1, "fine_share": 0, "flow_weight": 0, "end_swept": self._count}
        self._settings |= {"depth": self._tuning.depth, "mode_share": restart.tuning.switches.share * self._choice}
        restart.set(**self._settings)

    def search(self, is_opening: bool) -> None:
        restart = self._restart
        if is_opening:
            if self._has_modes:
                if self._problem.terms[0].spend_overrun:  # It opens with the cheapest modes, which may well do.
                    self._try_orders()
                self._lighten_modes()
            self._try_orders()
            restart.go_back()
        self._reroute()
        self._weigh_modes()
        # Crossing plans beats annealing where there is one goal and few modes, if there is time for generations.
        share = (self._goals == 1) * (1 - self._choice)
        size = min(_LARGEST_POPULATION, int(share * self._moves / (3 * self._pass) / self._tuning.generations))
        share *= size >= _SMALLEST_POPULATION
        if share < 1:
            self._improve(1 - share)
        if share:
            restart.go_back()
            self._breed(size)

    def _reroute(self) -> None:
        """Find a good order in each bay, for as much of the time as bays are of all that the jobs need."""
        restart, problem, tuning = self._restart, self._problem, self._restart.tuning.routing
        others = np.count_nonzero(problem.uses["claim"] == 0) + problem.needs["roles"].sum()
        share = tuning.share * len(problem.stays) / max(1, len(problem.stays) + others) / min(2, self._goals)
        if not (share and (found := new_routes(restart.search, restart.tuning, restart.rng.getrandbits(63)))):
            return
        (routes, openers), share = found, min(share, _MOST_ROUTING)
        cost = 1 + routes.stays // _VISITS_PER_MOVE
        for progress, allowed in restart.stages(share * restart.moves_left(), share):
            heat = tuning.hot * (tuning.cold / tuning.hot) ** progress * routes.progress.length * PERIOD
            anneal_routes(routes, tries := 1 + min(allowed, _ROUTING_SLICE) // cost, heat)
            restart.moves += min(allowed, tries * cost)
        plan, floors = plan_of(restart.search), np.zeros(self._count, np.int64)
        np.maximum.at(floors, openers, routes.visits["best_head"][: routes.stays])
        plan[0] = earliest_starts(restart.search, floors, is_alone=False)
        if shifted := right_shifted_from(problem, plan):
            restart.call(load_plan, shifted.solution.plan)
        restart.go_back()

    def _try_orders(self) -> None:
        restart = self._restart
        restart.place_in_order(-self._tails())
        # A large job may fit only while nothing else is placed.
        restart.place_in_order(-tails(self._problem, self._weigh_modes()[templates_of(restart.search)]))
        if self._goals > 1:
            self._queue_projects()

    def _tails(self) -> Array:
        return tails(self._problem, self._problem.modes["duration"][templates_of(self._restart.search)])

    def _weigh_modes(self) -> Array:
        search, end = self._restart.search, int(self._restart.search.jobs["finish"].max())
        search.areas[: len(self._problem.modes)] = found = areas(
            self._problem, templates_of(search), end, self._tuning.scarcity
        )
        return found

    def _lighten_modes(self) -> None:
        """Towards those that take least of the scarce resources."""
        typical = float(self._weigh_modes().mean())
        steps = int(min(self._tuning.lighten_steps * self._count, self._moves / 2))
        penalty = 3 * typical * float(self._problem.budgets["share"].max())
        self._restart.place_in_order(self._restart.search.jobs["start"], (steps, typical, penalty))

    def _move_all(self, kind: Kind, tries: int, allowed: int, temperature: float) -> int:
        """Whole-list moves, which take three passes each, since they justify. Returns how many were tried."""
        restart, cost = self._restart, 3 * self._pass
        restart.set(whole_kind=kind)
        tried = restart.anneal(anneal_whole_list, min(tries, 1 + allowed // cost), temperature)
        restart.moves += min(allowed, tried * cost)
        return tried

    def _queue_projects(self) -> None:
        """Projects end soonest if they run in turn: the smallest first, or else the one that is due first."""
        restart, problem, modes = self._restart, self._problem, templates_of(self._restart.search)
        work = np.bincount(problem.jobs["project"], self._weigh_modes().take(modes), len(problem.due_dates))
        ahead = self._tails()
        for queue in (work.argsort(kind="stable"), np.lexsort((work, problem.due_dates["hard_due"]))):
            restart.place_in_order(queue.argsort()[problem.jobs["project"]] * FAR - ahead)

    def _improve(self, share: float) -> None:
        """Find a good order of the jobs, and then compact it, in as many episodes as there is time for."""
        restart, relaxed = self._restart, self._tuning.relaxed_share * self._recipes.scale.can_overload
        self._anneal(share * (1 - relaxed))
        for progress, allowed in restart.stages(share * restart.moves_left(), share) if relaxed else ():
            episode = self._recipes.compacting(Aim(restart.front()[0], 1))
            time_share = share * (1 - progress) / (1 - share * progress)  # Of what is left.
            restart.run(episode._replace(most_moves=allowed, time_share=time_share))

    def _anneal(self, share: float) -> None:
        """List moves, and now and then moves of whole projects."""
        restart, tuning, count = self._restart, self._tuning, self._count
        leisure = min(1, share * self._moves / count / tuning.ample_moves)
        hot = tuning.hot * PERIOD * self._duration * (self._goals * leisure) ** 0.5
        turn, owed = restart.moves, 0
        restart.call(set_list_open, True)
        for progress, allowed in restart.stages(share * restart.moves_left(), share):
            temperature = hot / 10**progress
            if restart.moves < turn and not owed:
                restart.moves += restart.anneal(anneal_feasible, min(allowed, turn - restart.moves), temperature)
                continue
            if owed:
                owed -= self._move_all(Kind.WHOLE_PROJECT, owed, allowed, temperature)
            else:
                self._move_all(Kind.WHOLE_JUSTIFY, 1, allowed, _KEEP_ALL)
                owed = tuning.project_moves * (self._goals > 1)
            turn = restart.moves + tuning.project_gap * count
        restart.call(set_list_open, False)

    def _breed(self, size: int) -> None:
        """The first parents are the best plan so far, and orders by the longest tail with some noise."""
        restart, ahead = self._restart, self._tails()
        noise = np.random.default_rng(restart.rng.getrandbits(63)).exponential(size=(size, self._count))
        population = (ahead.max() - ahead + 2 * self._duration * noise).astype(np.int32)
        population[0] = restart.search.jobs["start"]
        restart.search = restart.search._replace(population=population, energies=np.full(size, np.inf))  # type: ignore[arg-type]
        restart.set(**self._settings, stride=3 * self._duration)
        restart.call(set_list_open, True)
        for progress, allowed in restart.stages(restart.moves_left()):
            restart.set(selection=self._tuning.selection * progress)
            self._move_all(Kind.WHOLE_CROSSOVER, allowed, allowed, _KEEP_ALL)
        restart.call(set_list_open, False)
