"""One repair: from a factory whose events are applied, by way of restarts, to a checked Result."""

import math
import time
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

import numpy as np

from rebaseline.core.amending.amend import amend
from rebaseline.core.checking.baseline import result_of
from rebaseline.core.checking.checker import Checker
from rebaseline.core.checking.lateness import must_be_late
from rebaseline.core.explaining.options import options_of
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.decision import Option
from rebaseline.core.model.errors import PlanError, TooLargeError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_events
from rebaseline.core.model.parts import Key, job_name
from rebaseline.core.model.result import Plan, Result, SearchReport, project_finishes
from rebaseline.core.record.firm import Firm, firmness, freeze_end, hold, is_planned, least_start
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Stretch
from rebaseline.core.search import pareto
from rebaseline.core.search.auxiliary.firmness import firmest
from rebaseline.core.search.auxiliary.savings import has_prices, money_to_save
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.problem.arrays import NONE, Problem, Solution
from rebaseline.core.search.problem.diagnosis import broken_crew_rules, cause_of_fault, hopeless_budget, hopeless_job
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.objective import Objective
from rebaseline.core.search.problem.obstacles import Cure, NoPlanError, unpinning
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.problem.rows import RowMaker
from rebaseline.core.search.restarts import run_restart
from rebaseline.core.search.shifting import left_shifted, right_shifted
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.vns import front_of
from rebaseline.core.search.waves import adopted, policy_cost

BUDGET_STEPS = 200_000
_RESULT_SHARE, _PLAN_SHARE, _MOST_PLANS_WAITED_FOR = 0.6, 0.15, 12  # Shares of the rehearsal's time.
_SAVINGS_SHARE = 1.2  # Likewise, for the search for money to save.
_LEAST_PLANS, _GRACE = 3, 0.1  # Seconds that a result may be late to have the ends of the front, and so a choice.
_FIRM_SHARE = 0.4  # Of a time limit, for finding the firm jobs that can stay.
_QUICK_MOVES = 5_000
_CURE_EFFORT = 30_000  # Jobs prepared in all, while looking for cures.


class Repair:
    """`problem` and `origin` are what restarts need. `problem` is None if there is nothing to search for."""

    encoding: Encoding
    objective: Objective
    first: Solution
    _rehearsal = 0.0  # Seconds.

    def __init__(
        self,
        factory: Factory,
        let_go: bool = False,
        lapsed: frozenset[tuple[str, str]] = frozenset(),
        time_limit: float | None = None,
    ) -> None:
        self._firm_deadline = time.monotonic() + _FIRM_SHARE * (time_limit or math.inf)
        self.problem: Problem | None = None
        self._obstacle: NoPlanError | None = None
        self._checked_ahead: dict[bytes, Plan] = {}
        self._known: dict[Key, Stretch] = {}  # A plan to begin from, beside the right-shift repair.
        self._lapses: list[str] = []
        self._prepare(Situation(factory, let_go, lapsed))
        if any(rule.can_lapse for rule in self.situation.crew_rules) and not self._obstacle and self.first.fault:
            broken = broken_crew_rules(self.encoding, self.quick().solutions[0].plan)
            if more := {rule.name for rule in broken if rule.can_lapse}:
                self._prepare(Situation(factory, let_go, lapsed := lapsed | more))
        if self.situation.has_deadlines and (self._obstacle or self.quick().solutions[0].fault):
            self._prepare(Situation(factory, True, lapsed))
        if not self._obstacle and (factory.freeze or any(work.job.appointment for work in self.encoding.jobs)):
            self._keep_firm_jobs()

    def _keep_firm_jobs(self) -> None:
        """Prepare again, with the firm jobs held to all that some plan can keep of their baseline."""
        situation, encoding, end = self.situation, self.encoding, freeze_end(self.situation)
        firm = {index: kept for index, work in enumerate(encoding.jobs) if (kept := firmness(situation, work))}
        if (plan := self._firmest(firm)) is None:
            self._lapses = [message("solving.firm_jobs_not_kept")]
            return
        for index, (work, column) in enumerate(zip(encoding.jobs, plan.T.tolist(), strict=True)):
            self._known[work.key] = stretch = encoding.stretch(index, column)
            if is_planned(work) and stretch.start < least_start(work, end):
                self._lapses.append(message("solving.pulled_into_freeze", job=job_name(work.key)))
            elif is_planned(work):
                work.earliest = least_start(work, end)
            if index in firm:
                hold(work, firm[index], stretch, end)
        self._prepare(situation)

    def _firmest(self, firm: dict[int, Firm]) -> Array | None:
        found = firmest(self.encoding, self._arrays, self.first, firm, self._firm_deadline)
        return found.plan if found else None

    def _prepare(self, situation: Situation) -> None:
        self.situation, self.problem, self._obstacle = situation, None, None
        try:
            self.encoding = self._encode(situation)
            self.objective = self._objective()
            problem, self.first = self._first_solution()
            self._arrays = problem
        except (NoPlanError, TooLargeError) as error:
            self._obstacle = error if isinstance(error, NoPlanError) else NoPlanError(str(error), is_proven=False)
            return
        if self.first.fault and (obstacle := hopeless_budget(self.encoding) or hopeless_job(self.encoding)):
            self._obstacle = obstacle
        elif any(self.first[:5]) or (problem.jobs["base_mode"] == NONE).any():
            self.problem = problem

    def _encode(self, situation: Situation) -> Encoding:
        return Encoding(situation)

    def _objective(self) -> Objective:
        return self.encoding.repair_objective

    def _first_solution(self) -> tuple[Problem, Solution]:
        if not self._known:
            return first_solution(self.encoding, self.objective)
        stretches = [self._known[work.key] for work in self.encoding.jobs]
        end = max((stretch.finish for stretch in stretches), default=0) - self.situation.now
        problem, first = first_solution(self.encoding, self.objective, end)
        return problem, adopted(problem, front_of(problem, [first.plan, self.encoding.plan(stretches)]))

    @property
    def origin(self) -> list[Solution]:
        """The plans that the first wave begins from."""
        return [self.first]

    def quick(self) -> Outcome:
        """The right-shift repair, or a short search if that breaks a budget or a pin."""
        if self.problem is None or not self.first.fault:
            return Outcome([self.first])
        return run_restart(self.problem, [self.first], 0, 0, 0, 1, Limits(iterations=_QUICK_MOVES))

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self.situation)

    @cached_property
    def _row_maker(self) -> RowMaker:
        return RowMaker(self.encoding)

    def rehearse(self) -> None:
        """Judge the baseline's rows ahead of time. Good plans keep most of them, so concluding is quicker."""
        if self.problem is not None:
            began, plan = time.monotonic(), self.problem.opening_plan()
            plan[0] = np.maximum(plan[0], self.problem.jobs["min_start"])
            self._checker.faults(self._row_maker.rows(plan))
            self._rehearsal = time.monotonic() - began

    def check_ahead(self, known: Sequence[Solution], deadline: float) -> None:
        """Check a merged set during the last wave, which leaves many of its plans standing."""
        for solution in known:
            if not solution.fault and time.monotonic() < deadline:
                self._checked_ahead[solution.plan.tobytes()] = self._plan_of(solution)

    @cached_property
    def _result_share(self) -> float:
        return _RESULT_SHARE + _SAVINGS_SHARE * (self.problem is not None and has_prices(self.problem))

    def seconds_to_conclude(self, plans: int) -> float:
        """A guess from the rehearsal, for plans that keep most of the baseline."""
        return self._rehearsal * (self._result_share + _PLAN_SHARE * min(plans, _MOST_PLANS_WAITED_FOR))

    def conclude(self, found: Sequence[Solution], report: SearchReport, deadline: float = math.inf) -> Result:
        """With no plans, from a quick repair. Each passes the checker, which must also arrive at the same costs.

        Plans that there is no time to check by `deadline` are left out, but never the one that is adopted.
        """
        best, obstacle = self._best([] if report.fallback and found[0].fault else found)
        if obstacle is None:
            result = self._result(self._checked_in_time(best, deadline))
            bounds = result.unavoidable or []
            names = must_be_late(self.situation, result.plans[0], bounds) if result.status == "late" else None
            certainty = {"proven": None if names is None else bool(names), "proven_late": names or None}
            return result.model_copy(update={"search": report, **certainty})
        situation, cures = self.situation, _cures(self.situation, obstacle)
        return Result(
            status="infeasible",
            cause=str(obstacle),
            cures=cures,
            proven=obstacle.is_proven,
            now=situation.now,
            warnings=situation.warnings,
            search=report,
        )

    def _best(self, found: Sequence[Solution]) -> tuple[list[Solution], NoPlanError | None]:
        if self._obstacle:
            return [], self._obstacle
        best = pareto.front(found or self.quick().solutions, Solution.rank)
        return best, cause_of_fault(self.encoding, self._arrays, best[0].plan) if best[0].fault else None

    def _checked_in_time(self, best: list[Solution], deadline: float) -> list[tuple[Solution, Plan]]:
        costs = [policy_cost(self._arrays, solution) for solution in best]
        # After the adopted plan come the ends of the front, and then ever finer steps between them.
        turns = sorted(
            range(len(best)),
            key=lambda place: (costs[place] > min(costs), 0 < place < len(best) - 1, -(place & -place)),
        )
        plans: dict[int, Plan] = {}
        last = best[turns[0]].plan
        for place in turns if deadline < math.inf else range(len(best)):
            # Each changed job costs what it did in the rehearsal.
            seconds = self._rehearsal * (best[place].plan != last).any(axis=0).sum() / max(1, last.shape[1])
            seconds += max(0, self.seconds_to_conclude(1) - _GRACE * (len(plans) < _LEAST_PLANS))
            if not plans or time.monotonic() + seconds <= deadline:
                plans[place], last = self._checked(best[place]), best[place].plan
        return [(best[place], plans[place]) for place in sorted(plans)]

    def _result(self, checked: list[tuple[Solution, Plan]]) -> Result:
        plans = [plan for _, plan in checked]
        chosen = pareto.choose(plans, self.situation.factory.policy, [solution.drift for solution, _ in checked])
        advice = self._gains(*checked[chosen]) | {"options": self._options(plans, chosen)}
        return result_of(plans, chosen, self.situation, self._lapses).model_copy(update=advice)

    def _options(self, plans: list[Plan], chosen: int) -> list[Option] | None:
        return options_of(self.situation, plans, chosen)

    def _gains(self, solution: Solution, plan: Plan) -> dict[str, object]:
        saving = Decimal(money_to_save(self.encoding, self._arrays, solution.plan)) / 100
        return {"time_to_gain": self._time_to_gain(solution, plan) or None, "money_to_save": saving or None}

    def _time_to_gain(self, solution: Solution, plan: Plan) -> int:
        """By how much projects would end sooner if every job simply went as early as it can."""
        if (shifted := left_shifted(self._arrays, solution.plan)) is None:
            return 0
        finishes, now = dict(self.encoding.reserved.fixed_finish), self.situation.now
        for work, finish in zip(self.encoding.jobs, shifted.finishes.tolist(), strict=True):
            finishes[work.key[0]] = max(finishes.get(work.key[0], 0), now + finish)
        planned = project_finishes(plan.rows)
        return sum(planned[name] - finishes[name] for name in {work.key[0] for work in self.encoding.jobs})

    def _plan_of(self, solution: Solution) -> Plan:
        ahead = self._checked_ahead.get(solution.plan.tobytes())
        return ahead or self._checker.plan(self._row_maker.rows(solution.plan))

    def _checked(self, solution: Solution) -> Plan:
        plan = self._plan_of(solution)
        claimed, found = self.encoding.costs(solution), (plan.overrun, plan.time_cost, plan.mode_cost)
        if claimed != found:
            raise PlanError(message("solving.costs_disagree", claimed=claimed, found=found))
        return plan


def first_solution(encoding: Encoding, objective: Objective, least_horizon: int = 0) -> tuple[Problem, Solution]:
    """The problem and its right-shift repair, on a horizon that leaves the search room beyond it."""
    horizon, ample = (max(periods, least_horizon) for periods in encoding.horizons())
    faulty = None
    while True:
        problem = encoding.problem(horizon, objective)
        shifted = right_shifted(problem, BUDGET_STEPS)
        if shifted and (horizon == ample or 4 * shifted.finishes.max(initial=0) <= 3 * horizon):
            # Projects that wait for bays may be in their dummy modes only because the horizon is short.
            if not (len(problem.stays) and (shifted.solution.plan[1] == problem.jobs["dummy_mode"]).any()):
                return problem, shifted.solution
            faulty = faulty or (problem, shifted.solution)
        if faulty and (horizon == ample or 2 * horizon * len(encoding.resources) > limits.PROFILE_CELLS):
            return faulty
        if horizon == ample:
            raise NoPlanError(message("solving.past_horizon", limit=limits.HORIZON), is_proven=False)
        horizon = min(ample, 2 * horizon)


def _cures(situation: Situation, first: NoPlanError) -> list[Cure] | None:
    """Take away one obstacle after another. The events are offered only once a plan has been found with them."""
    factory, found = situation.factory, dict[tuple[object, ...], Cure]()
    obstacle: NoPlanError | None = first
    tries = max(4, min(30, _CURE_EFFORT // max(1, len(situation.work))))
    while obstacle and obstacle.cures and tries:
        cures, tries = obstacle.cures, tries - 1
        if tries == 1 and cures[0]["type"] == "unpin":  # There are too many to find one by one.
            cures = [unpinning(work) for work in situation.work if work.job.pinned and work.movable]
        found |= {tuple(str(value) for name, value in cure.items() if name != "capacity"): cure for cure in cures}
        obstacle = Repair(amend(factory, parse_events(found.values())))._best([])[1]
    return None if obstacle else list(found.values())
