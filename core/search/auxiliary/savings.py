"""The search for cheaper modes and people: spend against jobs disturbed, with no due date missed by more."""

import numpy as np

from rebaseline.core.search.problem.arrays import NONE, Problem
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.objective import PERIOD
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.restarts import search_alone
from rebaseline.core.search.shifting import allowing_crews_of
from rebaseline.core.search.tuning import TUNING
from rebaseline.core.search.vns import front_of


def has_prices(problem: Problem) -> bool:
    return bool(problem.modes["surcharge"].any() or problem.candidates["wage"].any())


def savings_problem(encoding: Encoding, repair: Problem, plan: Array) -> Problem | None:
    """With `plan` as its baseline. The time cost is the spend that could be avoided. None if there is none."""
    if not has_prices(repair):
        return None
    problem = repair.opening_with(plan)._replace(
        modes=repair.modes.copy(), due_dates=repair.due_dates.copy(), terms=repair.terms.copy()
    )
    jobs, modes, candidates, owners = problem.jobs, problem.modes, problem.candidates, repair.mode_owners
    is_fixed = np.array([bool(work.past) or work.job.pinned for work in encoding.jobs], bool)
    numbers = np.arange(len(modes))
    is_option = np.where(is_fixed[owners], numbers == plan[1, owners], numbers != jobs["dummy_mode"][owners])
    least = np.minimum.reduceat(np.where(is_option, modes["surcharge"], modes["surcharge"].max()), jobs["first_mode"])
    modes["surcharge"] = (modes["surcharge"] - least[owners]).clip(0)
    if len(candidates):
        candidates["wage"] *= ~is_fixed[candidates["use"]["job"]]
        candidates["stays"] |= candidates["is_opening"] & is_fixed[candidates["use"]["job"]]
        candidates["fee"] = PERIOD * (1 - candidates["is_opening"])
    if not problem.surcharges(plan).any():
        return None
    modes["switch_cost"] = PERIOD
    modes["switch_cost"][plan[1]] = 0
    jobs["base_start"], jobs["base_mode"] = plan[:2]
    jobs["delay_cost"] = jobs["advance_cost"] = jobs["slack_weight"] = 0
    jobs["move_cost"] = PERIOD
    fixed_start, fixed_mode = plan[:2, is_fixed]
    for name, value in {
        "min_start": fixed_start,
        "max_start": fixed_start,
        "first_mode": fixed_mode,
        "end_mode": fixed_mode + 1,
        "dummy_mode": NONE,
    }.items():
        jobs[name][is_fixed] = value
    problem = problem._replace(crew_rules=allowing_crews_of(repair, plan))
    problem.crew_rules["is_hard"], problem.crew_rules["cost"] = 1, 0  # No saving is to bring in further people.
    _bound_by_due_dates(encoding, problem, plan)
    for name, term in {"switch_weight": 0, "spend_cost": 1, "fixed_cost": 0}.items():
        problem.terms[name] = term
    problem.terms["time_weight"], problem.terms["mode_weight"] = 1, 0
    return problem


def _bound_by_due_dates(encoding: Encoding, problem: Problem, plan: Array) -> None:
    """Each date, or the plan's finish where that is later, becomes a bound on its jobs."""
    jobs, dates = problem.jobs, problem.due_dates
    finishes = np.array([encoding.stretch(*column).finish for column in enumerate(plan.T.tolist())])
    for numbers in (jobs["project"], jobs["due_date"]):
        is_dated = numbers != NONE
        np.maximum.at(dates["due"], numbers[is_dated], finishes[is_dated] - encoding.situation.now)
        jobs["max_finish"][is_dated] = np.minimum(jobs["max_finish"][is_dated], dates["due"][numbers[is_dated]])
    dates["late_cost"] = dates["weight"] = 0


def money_to_save(encoding: Encoding, repair: Problem, plan: Array) -> int:
    """In cents, by a search that is short enough to follow every repair."""
    if (problem := savings_problem(encoding, repair, plan)) is None:
        return 0
    known = front_of(problem, [plan])
    moves = min(TUNING.savings.most_moves, TUNING.savings.moves * int(np.count_nonzero(problem.surcharges(plan))))
    return known[0].time_cost - search_alone(problem, known, moves, 0, lambda: None).time_cost
