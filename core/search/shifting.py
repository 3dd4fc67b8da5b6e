"""Plans made without a search: every job at its first feasible start, in a given order and modes."""

from typing import NamedTuple

from rebaseline.core.search.kernels.construct import load_plan, right_shift
from rebaseline.core.search.kernels.state import new_search
from rebaseline.core.search.outcome import solutions
from rebaseline.core.search.problem.arrays import CrewRule, Problem, Solution
from rebaseline.core.search.problem.job_order import JobOrder
from rebaseline.core.search.problem.records import Array, Table


class Shifted(NamedTuple):
    solution: Solution
    finishes: Array


def right_shifted(problem: Problem, budget_steps: int = 0) -> Shifted | None:
    """From the baseline's starts on. None if the horizon is too short."""
    search = new_search(problem)
    fits = right_shift(search, budget_steps, 0, 0.0, 0.0)
    return Shifted(solutions(search.archive)[0], search.jobs["finish"]) if fits else None


def right_shifted_from(problem: Problem, plan: Array, budget_steps: int = 0) -> Shifted | None:
    """From the plan's starts on, and with its modes and people. One that breaks no rule stays as it is."""
    trial = problem.opening_with(plan)
    trial.jobs["base_start"] = plan[0].clip(trial.jobs["min_start"])
    return right_shifted(trial._replace(order=JobOrder(problem).by(plan[0])), budget_steps)


def placed_in_turn(problem: Problem, plan: Array, keeps_crews: bool = True) -> Shifted | None:
    trial = problem.opening_with(plan)
    trial.jobs["base_start"] = trial.jobs["min_start"]
    if not keeps_crews:
        trial.candidates["is_opening"] = 0
    return right_shifted(trial._replace(order=JobOrder(problem).by(plan[0])))


def left_shifted(problem: Problem, plan: Array) -> Shifted | None:
    """None if a job would go later instead, which a negative lag can cause."""
    if (placed := placed_in_turn(problem, plan)) is None or placed.solution.fault:
        return None
    shifted = placed.solution.plan
    return None if (shifted[0] > plan[0]).any() or (shifted[1:] != plan[1:]).any() else placed


def allowing_crews_of(problem: Problem, plan: Array) -> Table[CrewRule]:
    """The crew rules, each of which allows as many further people as the plan has."""
    rules = problem.crew_rules.copy()
    if len(rules):
        load_plan(search := new_search(problem), plan)
        rules["allowed"] += search.extras * (1 - rules["is_hard"])
    return rules
